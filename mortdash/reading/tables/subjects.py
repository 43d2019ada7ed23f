"""Tables that are about something other than mortality as it was observed, year by year."""

from collections.abc import Sequence

from mortdash.errors import InputError
from mortdash.reading.corrections import Correction
from mortdash.reading.questions import Question
from mortdash.reading.tables import generations
from mortdash.reading.tables.column import Column, Wanted
from mortdash.reading.tables.context import context_of
from mortdash.reading.tables.layout import Table
from mortdash.reading.words import vocabulary

_LIFE_TABLE_COLUMNS = {"lx", "tx", "ax", "px"}
_OTHER_EVENTS = vocabulary.any_of(
    r"(?:im|e)?migrat\w+|migracion\w*|\w*wanderung\w*|fertility|fecondite|fecundidad|births|naissances|geburten"
)


def other_subject(table: Table, wanted: Wanted) -> str | None:
    """Return what a table holds, if its titles say that it is nothing wanted, and its headings cannot say otherwise."""
    if not (table.across or _is_headed_as_values(table)):
        return None
    if _is_of_other_events(table):
        return "a table of births or migration"
    if wanted.is_scale:
        return None
    if any(vocabulary.EXPECTANCY.search(vocabulary.words(text)) for text in (table.sheet.tab, *table.titles)):
        return None if wanted.is_expectancy else "a table of life expectancies"
    if next(filter(None, map(vocabulary.quantity_of, context_of(table))), None) == "other":
        return "a table of something other than observed deaths, exposure or rates"
    return None


def _is_of_other_events(table: Table) -> bool:
    """Whether a table is called one of births or migrants before it is called anything to do with mortality."""
    for text in context_of(table):
        if _names_mortality(text):
            return False
        if _OTHER_EVENTS.search(vocabulary.words(text)):
            # A variant of a projection may be named after its assumptions, as "High fertility" is.
            return not any(map(_names_mortality, table.titles))
    return False


def _names_mortality(text: str) -> bool:
    subjects = (vocabulary.MORTALITY, vocabulary.EXPECTANCY, vocabulary.IMPROVEMENT)
    is_a_count = set(vocabulary.quantities_in(text)) - {"rates", "q"}
    return bool(is_a_count) or any(subject.search(vocabulary.words(text)) for subject in subjects)


def _is_headed_as_values(table: Table) -> bool:
    headings = {vocabulary.words(cells[0]) for cells in table.headings if not vocabulary.axis_of(cells[0])}
    return headings - {""} == {"value"}


def is_headed_as_life_table(table: Table) -> bool:
    """Say whether a table has the headings of a life table, such as lx beside Tx or ex."""
    headings = {vocabulary.words(cells[0]).replace(" ", "") for cells in table.headings}
    return len(headings & _LIFE_TABLE_COLUMNS) >= 2 or {"lx", "ex"} <= headings


def require_calendar_years(table: Table, columns: Sequence[Column], correction: Correction, wanted: Wanted) -> None:
    """Refuse a table that is laid out by year of birth, and ask about one that is only titled so."""
    roles = {column.role for column in columns}
    is_told = correction.years == "birth" and not wanted.picks_one
    if is_told or ("cohort" in roles and "year" not in roles and table.across != "year"):
        raise InputError(f"{table.name} is laid out by year of birth (cohort). Give figures by calendar year and age.")
    texts = [vocabulary.words(text) for text in (table.sheet.tab, *table.titles)]
    corner = table.across == "year" and vocabulary.axis_of(table.headings[0][0]) == "cohort"
    titled = any(vocabulary.BY_COHORT.search(text) and "period" not in text for text in texts) and "cohort" not in roles
    if (titled or corner) and table.has_years and not correction.years:
        if wanted.picks_one:
            raise generations.question_on(table)
        raise Question(
            f"{table.name} is titled as cohort data, so its years would be years of birth, and mortdash needs calendar "
            "years. Use the publisher's period tables, or confirm that these are calendar years.",
            table.name,
            "years",
            choices=["calendar"],
        )
