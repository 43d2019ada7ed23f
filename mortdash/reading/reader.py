"""Reading files, from disk or from an upload."""

import os
import string
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath

from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset, Source
from mortdash.reading.corrections import Corrections, correction_for, require_known
from mortdash.reading.datasets.series import Joined, join
from mortdash.reading.files.containers import Unpacker
from mortdash.reading.files.sheet import File, Sheet
from mortdash.reading.limits import MAX_FILE_BYTES
from mortdash.reading.tables.columns import Column, interpret, non_data
from mortdash.reading.tables.layout import Table, find_tables
from mortdash.reading.tables.melt import Melted, melt
from mortdash.reading.tables.reshaping import panels
from mortdash.reading.tables.rows import NotByAgeAndYear
from mortdash.reading.words import vocabulary
from mortdash.resources import bundled
from mortdash.wording import listing

_NEEDED = "mortdash needs deaths and exposures, or rates, by age for each of several calendar years."


@dataclass
class Found:
    """A table, and as much as has been made of it."""

    table: Table
    columns: list[Column] = field(default_factory=list)
    melted: Melted | None = None
    unused_because: str = ""


@dataclass
class Survey:
    """What came of some files: a data set, or an error. The tables are kept either way, to show and to correct."""

    tables: list[Found] = field(default_factory=list)
    dataset: Dataset | None = None
    error: InputError | None = None


def read(*paths: str | os.PathLike[str], corrections: Corrections | None = None) -> Dataset:
    """Read deaths and exposures from any number of files, in any order.

    `corrections` maps a file's name, a table's name or "*" to what the reader should be told about it, such as
    `{"population.csv": {"date": "12-31"}}`.
    """
    files = [load(Path(path)) for path in paths]
    if len(files) == 1 and is_saved(files[0]):
        from mortdash.reading.saved import opened  # pydantic is slow to import

        return opened(files[0])[0]
    repeated = {name for name, count in Counter(file.name for file in files).items() if count > 1}
    names = [
        f"{Path(path).resolve().parent.name}/{file.name}" if file.name in repeated else file.name
        for path, file in zip(paths, files, strict=True)
    ]
    corrections = {
        Path(key).name if Path(key) in map(Path, paths) and key not in names else key: value
        for key, value in (corrections or {}).items()
    }
    found = survey([File(name, file.content) for name, file in zip(names, files, strict=True)], corrections)
    if found.dataset is None:
        raise found.error or InputError(_NEEDED)
    return found.dataset


def demo() -> Dataset:
    """Denmark, 1974-2012, from Statistics Denmark, as tabulated in the R package Epi (data set M.dk)."""
    return replace(read(bundled("data") / "denmark.csv"), name="Denmark")


def is_saved(file: File) -> bool:
    """Whether this is a saved analysis, or what is left of one."""
    return file.name.endswith(".mortdash") or b'"mortdash analysis"' in file.content[:100]


def load(path: Path) -> File:
    try:
        with path.open("rb") as stream:
            return File(
                path.name, stream.read(min(os.fstat(stream.fileno()).st_size or MAX_FILE_BYTES, MAX_FILE_BYTES) + 1)
            )
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path to the file.") from None


def survey(files: Sequence[File], corrections: Corrections) -> Survey:
    found = Survey()
    try:
        found.dataset = _dataset(sorted(set(files)), corrections, found.tables)
    except InputError as error:
        found.error = error
    return found


def _dataset(files: Sequence[File], corrections: Corrections, tables: list[Found]) -> Dataset:
    if not files:
        raise InputError(f"No file was given. {_NEEDED}")
    if saved := next(filter(is_saved, files), None):
        raise InputError(f"{saved.name} is a saved analysis, which holds its own data. Open it on its own.")
    unpacker = Unpacker()
    sheets = [panel for sheet in unpacker.sheets(files) for panel in panels(sheet)]
    tables += [Found(table) for sheet in sheets for table in find_tables(sheet)]
    require_known(corrections, (n for one in tables for n in _names(one.table)))
    with_tables = {one.table.sheet.name for one in tables}
    empty = [sheet for sheet in sheets if sheet.name not in with_tables]
    _require_tables(files, tables, empty)

    faults = []
    for one in tables:
        try:
            _make_sense_of(one, corrections)
        except InputError as error:
            faults.append((one, error))
    useful = {one.table.sheet.file for one in tables if one.melted}
    for one, fault in faults:
        if not isinstance(fault, NotByAgeAndYear) or one.table.sheet.file not in useful:
            raise fault
        one.unused_because = "not by age and year"
    records = [records for one in tables if one.melted for records in one.melted.records]
    if not records:
        raise InputError(f"{tables[0].table.name} is {tables[0].unused_because or 'empty'}. {_NEEDED}")
    joined = join(records)
    sources = [
        *(_source(one, joined) for one in tables),
        *(Source(sheet.name, "left out: no table by age and year") for sheet in empty),
        *(Source(name, "left out: not a data file") for name in unpacker.skipped),
    ]
    notes = [
        f"{one.table.name}: {note}."
        for one in tables
        if one.melted and one.table.name in joined.used
        for note in one.melted.notes
    ]
    name = _capitalised(joined.population) if joined.population else PurePath(files[0].name).stem
    return Dataset(name, joined.surfaces, tuple(sources), tuple(dict.fromkeys(notes + joined.notes)))


def _capitalised(population: str) -> str:
    """Short names are likely to be codes, such as UK."""
    return population.upper() if len(population) <= 3 else string.capwords(population.lstrip("0 ") or population)


def _names(table: Table) -> tuple[str, ...]:
    return table.sheet.file, table.sheet.name, table.name


def _make_sense_of(found: Found, corrections: Corrections) -> None:
    correction = correction_for(corrections, "*", *_names(found.table))
    if correction.role == "ignore":
        found.unused_because = "ignored, as asked"
    elif (what := non_data(found.table)) and not (correction.role or correction.columns):
        found.unused_because = what
    else:
        found.columns = interpret(found.table, correction)
        found.melted = melt(found.table, found.columns, correction)


def _require_tables(files: Sequence[File], tables: list[Found], empty: list[Sheet]) -> None:
    """A file that the user chose must hold a table. Notes in a workbook or an archive are just left out."""
    useful = {one.table.sheet.file for one in tables}
    for sheet in empty:
        if not tables or (sheet.file not in useful and any(sheet.file == file.name for file in files)):
            top = vocabulary.words(" ".join(sheet.line(row)[:80] for row in range(min(len(sheet.cells), 8))))
            what = (
                "looks like a life table for a single period"
                if vocabulary.LIFE_TABLE.search(top)
                else "has no table by age and year"
            )
            raise InputError(
                f"{sheet.file} {what}. {_NEEDED} Give columns headed year, age, deaths and exposure, or a grid of "
                "ages by years."
            )
    if not tables:
        raise InputError(f"{files[0].name} is empty. {_NEEDED}")


def _source(found: Found, joined: Joined) -> Source:
    uses = joined.used.get(found.table.name)
    if not uses or not found.melted:
        return Source(found.table.name, f"left out: {found.unused_because or 'not needed, or with no partner'}")
    series = listing(dict.fromkeys(name for names in uses.values() for name in names), most=5)
    left_out = f"; left out: {listing(found.melted.left_out)}" if found.melted.left_out else ""
    return Source(found.table.name, f"{listing(uses)} for {series}{left_out}")
