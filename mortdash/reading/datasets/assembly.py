"""Which tables make the data set, and the account that it gives of them."""

import string
from collections import Counter
from pathlib import PurePath

from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset, Source
from mortdash.experience.series import group_of
from mortdash.reading import credibility
from mortdash.reading.corrections import EXPOSURES, RATES
from mortdash.reading.datasets import remarks
from mortdash.reading.datasets.checks import verdict_on
from mortdash.reading.datasets.series import Joined, join
from mortdash.reading.deciding import Reading
from mortdash.reading.files.sheet import Sheet
from mortdash.reading.pipeline import Found, Purpose, Upload, correction_of, files_given
from mortdash.reading.questions import Incomplete
from mortdash.reading.tables.column import Wanted
from mortdash.reading.tables.headers import SEARCH_ROWS, has_figures
from mortdash.reading.tables.layout import Table
from mortdash.reading.tables.subjects import is_headed_as_life_table
from mortdash.reading.words import vocabulary
from mortdash.wording import counted, listing

NEEDED = "mortdash needs deaths and exposures, or rates, by age for each of several calendar years."
_HIDDEN = "a hidden sheet"
_LIFE_TABLE = "a life table, whose deaths and person-years are those of an imaginary cohort"


class _NoFigures(InputError):
    pass


def _assemble(upload: Upload, reading: Reading) -> Dataset:
    """Hidden sheets are called on only if the rest is incomplete, and life tables only if there is nothing else."""
    _require_tables(upload)
    reserves = {table: why for table in upload.tables if (why := _in_reserve(table, reading))}
    for called_on, needs in ((_HIDDEN, (Incomplete, _NoFigures)), (_LIFE_TABLE, (_NoFigures,))):
        if called_on in reserves.values():
            try:
                return _dataset(upload, reading, reserves)
            except needs:
                reserves = {table: why for table, why in reserves.items() if why != called_on}
    return _dataset(upload, reading, reserves)


def _in_reserve(table: Table, reading: Reading) -> str | None:
    correction = correction_of(table, reading.corrections)
    if correction.names_roles:
        return None
    if is_headed_as_life_table(table):
        return _LIFE_TABLE
    return _HIDDEN if table.sheet.is_hidden else None


def _dataset(upload: Upload, reading: Reading, reserves: dict[Table, str]) -> Dataset:
    read = iter(upload.read([table for table in upload.tables if table not in reserves], reading.corrections))
    tables = [Found(t, unused_because=reserves[t]) if t in reserves else next(read) for t in upload.tables]
    records = [records for surveyed in tables if surveyed.melted for records in surveyed.melted.records]
    if not records:
        raise _NoFigures(f"{tables[0].table.name} is {tables[0].unused_because or 'empty'}. {NEEDED}")
    try:
        joined = join(records, [rates for surveyed in tables if surveyed.melted for rates in surveyed.melted.own_rates])
    except Incomplete as lack:
        unread = upload.left_out({piece.table for piece in records}, by_name=True)
        raise Incomplete(" ".join([str(lack), *unread])) from None
    used = {
        surveyed.table: surveyed.melted for surveyed in tables if surveyed.melted and surveyed.table.name in joined.used
    }
    notes = [f"{table.name}: {note}." for table, melted in used.items() for note in melted.notes]
    notes = list(dict.fromkeys(notes + joined.notes))
    said = [
        *remarks.on_figures(joined),
        *reading.assumed_of(joined.used),
        *remarks.on_tables(used, joined),
        *upload.left_out(used),
    ]
    said = list(dict.fromkeys(said))
    name = _name_of_several(joined) or (
        _capitalised(joined.population) if joined.population else PurePath(files_given(used)[0]).stem
    )
    return Dataset(name, joined.surfaces, _sources(tables, joined, upload), (*notes, *said), unhashed_notes=len(said))


def _name_of_several(joined: Joined) -> str:
    """Name a data set after its populations if each came in files of its own, as no one file's name is then true."""
    files: dict[str, set[str]] = {}
    for series, sources in joined.sources.items():
        files.setdefault(group_of(series), set()).update(source.table.sheet.file for source in sources)
    if len(files) < 2 or set.intersection(*files.values()):
        return ""
    return listing(map(_capitalised, filter(None, files)), most=3)


def _capitalised(population: str) -> str:
    """Short names are likely to be codes, such as UK."""
    return population.upper() if len(population) <= 3 else string.capwords(population.lstrip("0 ") or population)


def _require_tables(upload: Upload) -> None:
    """A file that the user chose must hold a table, if it looks meant as one. Any other sheet is just left out."""
    if not upload.files:
        raise InputError(f"No file was given. {NEEDED}")
    useful = {table.sheet.file for table in upload.tables}
    chosen = {name for file in upload.files for name in (file.name, PurePath(file.name).stem)}
    for sheet in upload.empty_sheets:
        top = vocabulary.words(" ".join(sheet.line(row)[:80] for row in range(min(len(sheet.cells), 8))))
        if vocabulary.LIFE_TABLE.search(top) or "qx" in top.split():
            if not upload.tables:
                raise InputError(
                    f"{sheet.file} looks like a life table for a single period. {NEEDED} Add other years' tables, or "
                    "load this one as a base table."
                )
        elif not upload.tables and len(sheet.cells) == 1 and top.count(" ") > 1:
            raise InputError(
                f"{sheet.file} has one line, and no rows below it. Check that it was saved whole. {NEEDED}"
            )
        elif not upload.tables or (sheet.file in chosen - useful and _is_meant_as_data(sheet, top)):
            raise InputError(
                f"{sheet.file} has no table by age and year. {NEEDED} Give columns headed year, age, deaths and "
                "exposure, or a grid of ages by years."
            )
    if not upload.tables:
        raise InputError(f"{upload.files[0].name} is empty. {NEEDED}")


def _is_meant_as_data(sheet: Sheet, top: str) -> bool:
    is_named = any(vocabulary.quantities_in(text) or vocabulary.sex_of(text) for text in (sheet.file, top))
    return is_named and any(map(has_figures, sheet.cells[:SEARCH_ROWS]))


def _sources(tables: list[Found], joined: Joined, upload: Upload) -> tuple[Source, ...]:
    """Say what each table was taken for. Sheets and files that gave nothing are counted: a name can be a member's."""
    used_sheets = {
        (surveyed.table.sheet.file, surveyed.table.sheet.tab)
        for surveyed in tables
        if surveyed.table.name in joined.used
    }
    parts = [(surveyed.table.sheet, _source(surveyed, joined)) for surveyed in tables]
    parts += [(sheet, Source(sheet.name, "left out: no table by age and year")) for sheet in upload.empty_sheets]
    named = [source for sheet, source in parts if (sheet.file, sheet.tab) in used_sheets]
    reasons = Counter(source.taken_as for sheet, source in parts if (sheet.file, sheet.tab) not in used_sheets)
    others = [Source(counted(count, "other table"), reason) for reason, count in reasons.items()]
    if upload.skipped:
        others.append(Source(counted(len(upload.skipped), "other item"), "left out: not data"))
    return (*named, *others)


def _source(surveyed: Found, joined: Joined) -> Source:
    uses = joined.used.get(surveyed.table.name)
    if not uses or not surveyed.melted:
        return Source(surveyed.table.name, f"left out: {surveyed.unused_because or 'not needed, or with no partner'}")
    series = listing(dict.fromkeys(name for names in uses.values() for name in names), most=5)
    left_out = f"; left out: {listing(surveyed.melted.left_out)}" if surveyed.melted.left_out else ""
    return Source(surveyed.table.name, f"{listing(uses)} for {series}{left_out}")


DATASET = Purpose(
    Wanted(("deaths", *EXPOSURES, *RATES)),
    _assemble,
    lambda dataset: credibility.of_all([verdict_on(surface) for surface in dataset.surfaces.values()]),
)
