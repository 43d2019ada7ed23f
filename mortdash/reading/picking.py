"""The one way from files to a table for each sex, be it of q, of improvements or of life expectancies."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

import numpy as np
import pandas as pd

from mortdash.errors import InputError
from mortdash.reading import choosing
from mortdash.reading.corrections import Corrections
from mortdash.reading.credibility import Verdict
from mortdash.reading.deciding import Reading
from mortdash.reading.files.sheet import File
from mortdash.reading.pipeline import Found, Purpose, Upload, files_given, survey_for
from mortdash.reading.tables.column import Wanted
from mortdash.reading.tables.records import Records
from mortdash.reading.tables.rows import NothingOfUse


@dataclass(frozen=True, eq=False)
class Picked:
    """Tables that were read. Each kind has `notes`, and the names of the `files` that it drew on."""

    notes: tuple[str, ...] = field(default=(), kw_only=True)
    files: tuple[str, ...] = field(default=(), kw_only=True)


Slot = TypeVar("Slot")
Tables = TypeVar("Tables", bound=Picked)


@dataclass(frozen=True)
class Recipe(Generic[Slot, Tables]):
    """How one kind of table is made.

    `rivals` sorts the records that could serve into slots, such as the sexes. `build` makes the result from the
    records chosen for each slot, and may add to the notes. `refusal` follows the file's name where nothing could
    serve, and `warning` is the note for figures that `judge` finds incredible.
    """

    wanted: Wanted
    quantity: str
    refusal: str
    rivals: Callable[[list[Records]], dict[Slot, list[Records]]]
    build: Callable[[dict[Slot, list[Records]], list[str]], Tables]
    judge: Callable[[Tables], Verdict] = lambda _: Verdict.POSSIBLE
    warning: str = ""
    are_pieces: Callable[[list[Records]], bool] = choosing.fit_together

    def read(self, files: Sequence[File], corrections: Corrections) -> Tables:
        """Read files into this kind of table, or raise a question or an error."""
        return survey_for(Purpose(self.wanted, self._assemble, self.judge), files, corrections).required()

    def _assemble(self, upload: Upload, reading: Reading) -> Tables:
        records, surveyed_tables = _candidates(upload, reading, self.wanted.roles)
        slots = {slot: rivals for slot, rivals in self.rivals(records).items() if rivals}
        if not slots:
            raise InputError(f"{upload.files[0].name} {self.refusal}")
        notes: list[str] = []
        chosen = choosing.choose(slots, self.quantity, self.are_pieces, notes)
        used = [piece for pieces in chosen.values() for piece in pieces]
        notes += [note for piece in used for note in piece.notes]
        tables = self.build(chosen, notes)
        if self.judge(tables) == Verdict.INCREDIBLE:
            notes.append(self.warning)
        files = files_given(piece.table for piece in used)
        return replace(tables, notes=_account_of(used, surveyed_tables, upload, reading, notes), files=files)


def frame_for(by_sex: dict[str, pd.DataFrame], series: str, noun: str, notes: tuple[str, ...]) -> pd.DataFrame:
    """Return a copy of the table that serves for a series, with the notes in its `attrs`."""
    frame = by_sex[choosing.sex_for(list(by_sex), series, noun)].copy()
    frame.attrs["notes"] = notes
    return frame


def _candidates(upload: Upload, reading: Reading, roles: Sequence[str]) -> tuple[list[Records], list[Found]]:
    """Each table's best quantity. A column that the user has named outranks the rest, and a hidden sheet comes last."""
    shown = [table for table in upload.tables if not table.sheet.is_hidden]
    hidden = [table for table in upload.tables if table.sheet.is_hidden]
    for tables in (shown, hidden):
        try:
            surveyed_tables = upload.read(tables, reading.corrections)
        except NothingOfUse:
            continue
        records = []
        for table_records in (surveyed.melted.records for surveyed in surveyed_tables if surveyed.melted):
            best = min((piece.role or roles[0] for piece in table_records), key=roles.index, default=None)
            records += [
                piece for piece in table_records if (piece.role or roles[0]) == best and np.isfinite(piece.values).any()
            ]
        told = [piece for piece in records if piece.correction.columns.get(piece.heading.lower()) in roles]
        if records:
            return told or records, surveyed_tables
    return [], []


def _account_of(
    used: list[Records], surveyed_tables: list[Found], upload: Upload, reading: Reading, notes: list[str]
) -> tuple[str, ...]:
    """What was assumed in reading the tables that these records came from, then `notes`, then what was left out."""
    tables = {piece.table for piece in used}
    said = reading.assumed_of({table.name for table in tables})
    for surveyed in surveyed_tables:
        if surveyed.melted and surveyed.table in tables:
            said += [
                f"{surveyed.table.name}: {note}." for note in (*surveyed.melted.notes, *surveyed.melted.assumptions)
            ]
            said += surveyed.table.sheet.notes
    return tuple(dict.fromkeys([*said, *notes, *upload.left_out(tables)]))
