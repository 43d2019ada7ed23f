"""The steps that every file goes through, whatever it is read for."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

from mortdash.errors import InputError
from mortdash.reading.corrections import Correction, Corrections, correction_for, require_known
from mortdash.reading.credibility import Verdict
from mortdash.reading.deciding import Decider, Reading
from mortdash.reading.files.containers import Opened, open_all
from mortdash.reading.files.sheet import File, Sheet
from mortdash.reading.tables import needs, subjects
from mortdash.reading.tables.by_age import is_for_spans_of_years, run_of_years, tables_by_age
from mortdash.reading.tables.column import Column, Wanted
from mortdash.reading.tables.columns import interpret
from mortdash.reading.tables.layout import Table, find_tables
from mortdash.reading.tables.melt import melt
from mortdash.reading.tables.records import Melted
from mortdash.reading.tables.reshaping import panels
from mortdash.reading.tables.rows import NothingOfUse
from mortdash.reading.tables.years import with_plain_years
from mortdash.wording import counted, listing

Result = TypeVar("Result")


@dataclass(frozen=True)
class Found:
    """A table, and as much as has been made of it."""

    table: Table
    columns: Sequence[Column] = ()
    melted: Melted | None = None
    fault: InputError | None = None
    unused_because: str = ""


@dataclass
class Survey(Generic[Result]):
    """What came of some files: a result, or an error. The tables are kept either way, to show and to correct.

    Files that are about people one by one must never be stored.
    """

    tables: list[Found] = field(default_factory=list)
    result: Result | None = None
    error: InputError | None = None
    is_personal: bool = False

    def required(self) -> Result:
        """Return the result, or raise the error that there was in its place."""
        if self.result is None:
            raise self.error or InputError("Nothing was read.")
        return self.result


class Upload:
    """Some files, opened once. Each table is melted once for each set of corrections that is tried on it."""

    def __init__(self, opened: Opened, wanted: Wanted) -> None:
        self.files, self.skipped, self._wanted = opened.files, opened.skipped, wanted
        sheets = [with_plain_years(sheet, wanted) for sheet in opened.sheets]
        parted = {sheet: panels(sheet, wanted.needs_years) for sheet in sheets}
        tables = {panel: find_tables(panel) for sheet_panels in parted.values() for panel in sheet_panels}
        if not wanted.needs_years:
            tables = _or_by_age(parted, tables)
        elif not any(tables.values()):
            tables = _run_of_years(list(parted)) or tables
        self.tables = [table for panel_tables in tables.values() for table in panel_tables]
        self.empty_sheets = [sheet for sheet, panel_tables in tables.items() if not panel_tables]
        self._melted: dict[tuple[Table, str], Found] = {}
        self.latest: dict[Table, Found] = {}

    def read(self, tables: Sequence[Table], corrections: Corrections) -> list[Found]:
        """Make what can be made of each table, under these corrections.

        A table's fault is raised if the table is needed. Any other table with a fault is passed over.
        """
        surveyed_tables = [self._read(table, correction_of(table, corrections)) for table in tables]
        self.latest |= {surveyed.table: surveyed for surveyed in surveyed_tables}
        useful = {surveyed.table.sheet.file for surveyed in surveyed_tables if surveyed.melted}
        read = [records for surveyed in surveyed_tables if surveyed.melted for records in surveyed.melted.records]
        # Where nothing could be read, a fault among the figures says more than a table that has none.
        for surveyed in sorted(surveyed_tables, key=lambda surveyed: isinstance(surveyed.fault, NothingOfUse)):
            if not surveyed.fault or (isinstance(surveyed.fault, NothingOfUse) and surveyed.table.sheet.file in useful):
                continue
            if needs.is_needed(surveyed.table, correction_of(surveyed.table, corrections), read, self._wanted):
                raise surveyed.fault
        return surveyed_tables

    def left_out(self, used: Collection[Table], *, by_name: bool = False) -> list[str]:
        """Say which files gave nothing, and which tables were passed over for a fault.

        A name can be a member's, so they are only counted, unless the sentences are for a message that is not kept.
        """
        files = [sheet.file for sheet in (*(table.sheet for table in self.tables), *self.empty_sheets)]
        unused = dict.fromkeys(file for file in files if file not in {table.sheet.file for table in used})
        faulty = [
            surveyed.table.name
            for surveyed in self.latest.values()
            if surveyed.fault and not isinstance(surveyed.fault, NothingOfUse)
        ]
        sentences = []
        if unused:
            sentences.append(f"Nothing is taken from {listing(unused) if by_name else counted(len(unused), 'file')}.")
        if faulty:
            which = listing(faulty) if by_name else counted(len(faulty), "table")
            sentences.append(f"{which} could not be read, and the rest is read without it.")
        return sentences

    def _read(self, table: Table, correction: Correction) -> Found:
        key = table, repr(correction)
        if key not in self._melted:
            self._melted[key] = _made_sense_of(table, correction, self._wanted)
        return self._melted[key]


@dataclass(frozen=True)
class Purpose(Generic[Result]):
    """What some files are read for.

    `assemble` makes the result under one reading, or raises. `judge` says whether its figures can be believed.
    """

    wanted: Wanted
    assemble: Callable[[Upload, Reading], Result]
    judge: Callable[[Result], Verdict]


def survey_for(purpose: Purpose[Result], files: Sequence[File] | Opened, corrections: Corrections) -> Survey[Result]:
    """Read files for a purpose. An error in the input is kept in the survey, and not raised."""
    survey = Survey[Result]()

    def attempt(reading: Reading) -> Result:
        upload.latest = {table: Found(table) for table in upload.tables}
        try:
            return purpose.assemble(upload, reading)
        finally:
            shown.append(list(upload.latest.values()))

    shown: list[list[Found]] = []
    try:
        upload = Upload(files if isinstance(files, Opened) else open_all(files), purpose.wanted)
        survey.tables = [Found(table) for table in upload.tables]
        require_known(corrections, [*(name for table in upload.tables for name in _names(table)), *dict(upload.files)])
        survey.result = Decider(attempt, purpose.judge).decide(Reading(corrections))
        survey.tables = shown[-1]
    except InputError as error:
        survey.error, survey.tables = error, next(iter(shown), survey.tables)
    return survey


def files_given(used: Iterable[Table]) -> tuple[str, ...]:
    """Return the names of the user's files that these tables came from."""
    return tuple(sorted({table.sheet.given_as or table.sheet.file for table in used}))


def correction_of(table: Table, corrections: Corrections) -> Correction:
    """Merge the corrections that apply to a table: those for all, for its file, for its sheet and for itself."""
    return correction_for(corrections, "*", *_names(table))


def _names(table: Table) -> tuple[str, ...]:
    return table.sheet.file, table.sheet.name, table.name


def _made_sense_of(table: Table, correction: Correction, wanted: Wanted) -> Found:
    if correction.role == "ignore":
        return Found(table, unused_because="ignored, as asked")
    if not correction.names_roles and (subject := subjects.other_subject(table, wanted)):
        return Found(table, unused_because=subject)
    surveyed = Found(table)
    try:
        surveyed = replace(surveyed, columns=interpret(table, correction, wanted))
        may_be_cohorts = wanted.is_expectancy or wanted.is_scale or wanted.takes_generations
        if not may_be_cohorts and any(column.holds_values for column in surveyed.columns):
            subjects.require_calendar_years(table, surveyed.columns, correction, wanted)
        return replace(surveyed, melted=melt(table, list(surveyed.columns), correction, wanted))
    except InputError as fault:
        why = "not by age and year" if isinstance(fault, NothingOfUse) else "it could not be read"
        return replace(surveyed, fault=fault, unused_because=why)


def _or_by_age(parted: dict[Sheet, list[Sheet]], tables: dict[Sheet, list[Table]]) -> dict[Sheet, list[Table]]:
    """A sheet whose tables do not run over years is searched again, for tables by age alone."""
    by_sheet = {}
    for sheet, sheet_panels in parted.items():
        by_year = [table for panel in sheet_panels for table in tables[panel]]
        is_by_year = bool(by_year) and all(table.has_years and not is_for_spans_of_years(table) for table in by_year)
        by_sheet[sheet] = by_year if is_by_year else tables_by_age(sheet)
    return by_sheet


def _run_of_years(sheets: list[Sheet]) -> dict[Sheet, list[Table]]:
    """Tables by age alone, such as life tables, that are each named after a year."""
    by_sheet = {sheet: tables_by_age(sheet) for sheet in sheets}
    years = run_of_years([table for sheet_tables in by_sheet.values() for table in sheet_tables])
    dated = {
        sheet: [replace(table, year=years[table]) for table in sheet_tables if table in years]
        for sheet, sheet_tables in by_sheet.items()
    }
    return dated if years else {}
