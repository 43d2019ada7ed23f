"""What goes with an analysis, as versioned JSON: weights, tables, scales, projections, pensions and a template."""

import base64
import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import pandas as pd

from mortdash.actuarial.base_table import BaseTable
from mortdash.errors import InputError
from mortdash.experience.in_force import InForce
from mortdash.forecast.scale import project_table
from mortdash.imports import late
from mortdash.reading.base_tables import BaseTables, base_tables_from
from mortdash.reading.corrections import Corrections
from mortdash.reading.files.sheet import File
from mortdash.reading.official import OFFICIAL_COLUMNS, OfficialProjection, official_from
from mortdash.reading.pensions import pension_list_from
from mortdash.reading.picking import Picked
from mortdash.reading.q_tables import QTables, q_tables_from
from mortdash.reading.questions import Question
from mortdash.reading.scales import Scales, scales_from
from mortdash.reading.weights import read_weights
from mortdash.storage import old_lists
from mortdash.wording import listing, span

Content = TypeVar("Content")

# Version 2 adds the notes on how a table was read, and version 3 a current table that runs over years.
FORMAT_VERSION = 3


@dataclass(frozen=True)
class Kind(Generic[Content]):
    """`folder` is also the setting that holds the hash. `packed` reads an upload into what JSON can hold, and may
    give it a name. `migrated` rewrites what an earlier version stored and may no longer be kept.
    One that `is_by_sex` can have a table for the other sex added to it.
    """

    folder: str
    noun: str
    packed: Callable[[Sequence[File], Corrections], dict[str, Any]]
    unpacked: Callable[[dict[str, Any]], Content]
    version: int = FORMAT_VERSION
    migrated: Callable[[bytes], bytes] = bytes
    is_by_sex: bool = False

    def to_bytes(self, files: Sequence[File], corrections: Corrections) -> bytes:
        """Several files make one table, such as a file for each sex. `packed` may name just those that it drew on."""
        about = {"version": self.version, "name": listing(file.name for file in files)}
        return json.dumps(about | self.packed(files, corrections)).encode()

    def from_bytes(self, content: bytes) -> tuple[str, Content]:
        """The name of the file that it came from, and the table."""
        with self._refusing_damage():
            stored = json.loads(content)
            if stored["version"] > self.version:
                raise InputError(f"The {self.noun} came from a newer mortdash. Upgrade, or load the file again.")
            return str(stored.get("name", self.noun)), self.unpacked(stored)

    def joined(self, held: bytes, added: bytes) -> bytes:
        """Return one table of a women's and a men's. In any other case the one that is added replaces the other."""
        first, second = json.loads(held), json.loads(added)
        if not self.is_by_sex or ("sexes" in first) != ("sexes" in second):
            return added
        if sorted([*_sexes_in(first), *_sexes_in(second)]) != ["female", "male"]:
            return added
        cells = (
            {"sexes": first["sexes"] | second["sexes"]}
            if "sexes" in first
            else {"cells": first["cells"] + second["cells"]}
        )
        about = {
            "name": listing([first.get("name", self.noun), second["name"]]),
            "notes": [*_notes(first), *_notes(second)],
        }
        return json.dumps(second | about | cells).encode()

    def as_kept(self, content: bytes) -> bytes:
        """Give a stored table as it may be kept today. It still goes by the hash that it had, which links hold."""
        with self._refusing_damage():
            return self.migrated(content)

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError, RecursionError):
            raise InputError(f"The stored copy of the {self.noun} is damaged. Load the file again.") from None


def _sexes_in(stored: dict[str, Any]) -> set[str]:
    return set(stored["sexes"]) if "sexes" in stored else {sex for _, sex, _ in stored["cells"]}


def _cells(frame: pd.DataFrame) -> dict[str, Any]:
    return {"cells": [[*place, value] for place, value in frame.stack().dropna().items()]}


def _grid(stored: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(stored["cells"]).astype({0: int, 2: float}).pivot(index=0, columns=1, values=2)


def _notes(stored: dict[str, Any]) -> tuple[str, ...]:
    return tuple(map(str, stored.get("notes", ())))


def _account(tables: Picked, *first_notes: str) -> dict[str, Any]:
    return {"name": listing(tables.files), "notes": (*first_notes, *tables.notes)}


def _base_cells(files: Sequence[File], corrections: Corrections) -> dict[str, Any]:
    tables = base_tables_from(files, corrections)
    for sex in tables.q:
        BaseTable(tables.q[sex].dropna(), 2000)  # refuses a table that could never be used
    return _cells(tables.q) | _account(tables)


def _or_whole_table(
    read: Callable[[Sequence[File], Corrections], Content], files: Sequence[File], corrections: Corrections
) -> Content | QTables:
    """What `read` makes of the files, unless it finds no one table in them and they hold q by age and year."""
    try:
        return read(files, corrections)
    except InputError as error:
        if isinstance(error, Question) and error.setting != "use":
            raise
        try:
            return q_tables_from(files, corrections)
        except Question:
            raise
        except InputError:
            raise error from None


def _current_cells(files: Sequence[File], corrections: Corrections) -> dict[str, Any]:
    found = _or_whole_table(_base_cells, files, corrections)
    if not isinstance(found, QTables):
        return found
    first = next(iter(found.by_sex.values()))
    for q in found.by_sex.values():
        project_table(q)  # refuses a table that could never be used
    whole = f"It has q for {span(first.columns[0], first.columns[-1])}, so it needs no year and no scale."
    return {"sexes": {sex: _cells(q) for sex, q in found.by_sex.items()}} | _account(found, whole)


def _current(stored: dict[str, Any]) -> BaseTables | QTables:
    if "sexes" in stored:
        return QTables({str(sex): _grid(cells) for sex, cells in stored["sexes"].items()}, notes=_notes(stored))
    return BaseTables(_grid(stored), notes=_notes(stored))


def _official_cells(files: Sequence[File], corrections: Corrections) -> dict[str, Any]:
    found = _or_whole_table(official_from, files, corrections)
    if isinstance(found, QTables):
        frames = [project_table(q).expectancies(q.columns).assign(sex=sex) for sex, q in found.by_sex.items()]
        note = "Its life expectancies are worked out from its q, with no improvement after its last year."
        found = OfficialProjection(
            Path(found.files[0]).stem, pd.concat(frames)[list(OFFICIAL_COLUMNS)], notes=(note, *found.notes)
        )
    return {"name": found.name, "cells": found.frame.to_numpy().tolist(), "notes": found.notes}


def _official(stored: dict[str, Any]) -> OfficialProjection:
    types = dict(zip(OFFICIAL_COLUMNS, (str, str, int, int, float), strict=True))
    frame = pd.DataFrame(stored["cells"], columns=list(types)).astype(types)
    return OfficialProjection(str(stored["name"]), frame, notes=_notes(stored))


def _scale_cells(files: Sequence[File], corrections: Corrections) -> dict[str, Any]:
    found = scales_from(files, corrections)
    return {"sexes": {sex: _cells(scale) for sex, scale in found.by_sex.items()}} | _account(found)


def _scales(stored: dict[str, Any]) -> Scales:
    return Scales({str(sex): _grid(cells) for sex, cells in stored["sexes"].items()}, notes=_notes(stored))


def _pension_totals(files: Sequence[File], corrections: Corrections) -> dict[str, Any]:
    name, in_force = pension_list_from(files, corrections)
    return {"name": name} | in_force.to_json()


def _template(files: Sequence[File], _corrections: Corrections) -> dict[str, Any]:
    if len(files) != 1:
        raise InputError("Slides can have only one template. Choose one file.")
    return {"pptx": base64.b64encode(late("mortdash.reading.templates").template_from(files[0])).decode()}


WEIGHTS = Kind("weights", "cell weights", lambda files, _: _cells(read_weights(*files[0])), _grid)
BASE_TABLE = Kind(
    "base_table",
    "base table",
    _base_cells,
    lambda stored: BaseTables(_grid(stored), notes=_notes(stored)),
    is_by_sex=True,
)
CURRENT_TABLE = Kind("current_table", "current table", _current_cells, _current, is_by_sex=True)
SCALE = Kind("scale", "improvement scale", _scale_cells, _scales, is_by_sex=True)
PROPOSED_SCALE = Kind("proposed_scale", "proposed scale", _scale_cells, _scales, is_by_sex=True)
OFFICIAL = Kind("official", "official projection", _official_cells, _official)
PENSIONS = Kind(
    "pensions", "list of pensions", _pension_totals, InForce.from_json, old_lists.REGROUPED_VERSION, old_lists.regrouped
)
TEMPLATE = Kind("template", "slide template", _template, lambda stored: base64.b64decode(stored["pptx"]), version=1)
# The tables whose names appear in figures and reports, and that the user can therefore rename.
NAMED_KINDS: tuple[Kind[Any], ...] = (BASE_TABLE, CURRENT_TABLE, SCALE, PROPOSED_SCALE, OFFICIAL, PENSIONS)
KINDS: tuple[Kind[Any], ...] = (WEIGHTS, *NAMED_KINDS, TEMPLATE)
