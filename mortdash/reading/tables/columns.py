"""What each column of a table means. Headings speak first, then content, and the figures have the last word."""

from dataclasses import replace

from mortdash.arrays import Floats
from mortdash.reading import credibility
from mortdash.reading.corrections import COLUMN, EXPOSURES, RATES, ROLES, Correction
from mortdash.reading.credibility import Verdict
from mortdash.reading.files.sheet import quoted, text_of
from mortdash.reading.questions import Question, Unstated
from mortdash.reading.tables import strays
from mortdash.reading.tables.column import IGNORE, LABEL, UNKNOWN, VALUES, Column, Wanted
from mortdash.reading.tables.contents import Contents
from mortdash.reading.tables.headings import from_headings
from mortdash.reading.tables.keys import with_keys
from mortdash.reading.tables.layout import Table
from mortdash.reading.tables.life_tables import with_life_table
from mortdash.reading.words import vocabulary

_VALUE_HEADINGS = ("value", "obs value", "count", "number", "wert", "valeur")
# More distinct whole numbers than this are figures. Fewer may be a grouping, such as durations.
_MOST_CODES = 10


def interpret(table: Table, correction: Correction, wanted: Wanted) -> list[Column]:
    """Return a table's columns, each with its role. Quantities that are not wanted are ignored."""
    contents = Contents(table)
    columns = with_keys(table, contents, from_headings(table, contents, correction, wanted), wanted)
    columns = _of_grid(table, contents, columns, wanted) if table.across else _of_list(table, contents, columns, wanted)
    unwanted = set(ROLES) - set(wanted.roles) | _spare_roles(columns, wanted)
    if not wanted.picks_one and _has_deaths_and_exposure({column.role for column in columns}):
        columns = [replace(column, check_role=_check_role(column)) for column in columns]
    return [replace(column, role=IGNORE) if column.role in unwanted else column for column in columns]


def _check_role(column: Column) -> str | None:
    """Give the kind of rate in a column beside deaths and exposure, unless it is headed as another basis's."""
    heading = vocabulary.words(column.heading)
    if column.of_life_table or vocabulary.NOT_OBSERVED.search(heading):
        return None
    if column.role in ("rates", "q"):
        return column.role
    is_left_over = column.role == IGNORE and not (column.told or vocabulary.quantities_in(heading))
    return "rates" if is_left_over and vocabulary.MORTALITY.search(heading) else None


def _of_grid(table: Table, contents: Contents, columns: list[Column], wanted: Wanted) -> list[Column]:
    """Years or ages run along the header, so the other columns are labels, or lie beside the grid."""
    start = min((c.number for c in columns if c.holds_values), default=len(table.headings))
    last_key = max((c.number for c in columns if c.role in ("year", "age")), default=start)
    columns = [
        strays.beside_the_grid(table, contents, c, wanted)
        if c.number > start or (c.number > last_key and not strays.parts_the_rows(table, c, start))
        else c
        for c in columns
    ]
    # "Total 1961" on every column is a habit of the heading, not a sex.
    if {column.sex for column in columns if column.holds_values} == {"total"}:
        columns = [replace(column, sex=None) for column in columns]
    return [replace(column, role=LABEL) if column.role == UNKNOWN else column for column in columns]


def _of_list(table: Table, contents: Contents, columns: list[Column], wanted: Wanted) -> list[Column]:
    """A row for each age, or each age and year, and any number of columns of figures."""
    strays.require_none_past_the_headings(table, columns)
    columns = [replace(c, role=IGNORE) if strays.is_remarks(contents, c, columns) else c for c in columns]
    numeric = [c.number for c in columns if (c.holds_values or c.role == UNKNOWN) and contents.is_numeric(c.number)]
    roles = {column.role: column.number for column in columns}
    if wanted.is_scale:
        is_named = wanted.roles[0] in roles
        columns = [
            replace(c, role=VALUES) if c.number in numeric and c.role == UNKNOWN and not is_named else c
            for c in columns
        ]
    elif "age" in roles and "measure" not in roles:
        ages, figures = contents.by_age(roles["age"], numeric)
        columns = with_life_table(columns, ages, figures)
        if wanted.picks_one:
            columns = _put_forward(columns, ages, figures, wanted)
    if not wanted.picks_one or "measure" in roles:
        columns = _with_unnamed_figures(table, contents, columns)
    return [_as_label_or_ignored(contents, c) if c.role == UNKNOWN else c for c in columns]


def _put_forward(columns: list[Column], ages: Floats, figures: dict[int, Floats], wanted: Wanted) -> list[Column]:
    """Of the columns that could be the table sought, keep those whose figures are as credible as any."""
    judge = credibility.of_expectancy if wanted.is_expectancy else credibility.of_rates_in_any_unit
    rivals = [c for c in columns if c.number in figures and c.role in (wanted.roles[0], VALUES, UNKNOWN)]
    verdicts = {column: judge(ages, figures[column.number]) for column in rivals}
    best = max([*verdicts.values(), Verdict.POSSIBLE])

    def role_of(column: Column) -> str:
        if column.told or column not in verdicts:
            return column.role
        if column.role == wanted.roles[0]:
            # With nothing better beside it, a named column stays, so that what is wrong with it can be said.
            return IGNORE if verdicts[column] == Verdict.INCREDIBLE and best in verdicts.values() else column.role
        is_code = vocabulary.CODES.search(vocabulary.words(column.heading))
        if verdicts[column] == best and not is_code:
            return VALUES
        return IGNORE if column.role == VALUES else UNKNOWN

    return [replace(column, role=role_of(column)) for column in columns]


def _with_unnamed_figures(table: Table, contents: Contents, columns: list[Column]) -> list[Column]:
    """A lone column of figures takes its quantity from elsewhere. Any other could be the very deaths or exposure."""
    unnamed = [
        c
        for c in columns
        if c.role == UNKNOWN
        and c.heading
        and contents.is_numeric(c.number)
        and not vocabulary.CODES.search(vocabulary.words(c.heading))
    ]
    roles = {column.role for column in columns if column.holds_values}
    if not unnamed or VALUES in roles or _has_deaths_and_exposure(roles):
        return columns
    called_values = [column for column in unnamed if vocabulary.words(column.heading) in _VALUE_HEADINGS]
    if not roles and (called_values or len(unnamed) == 1):
        return [replace(c, role=VALUES) if c is (called_values or unnamed)[0] else c for c in columns]
    raise _question_on(table, unnamed, roles)


def _question_on(table: Table, unnamed: list[Column], roles: set[str]) -> Question:
    heading = unnamed[0].heading
    fact = f"{table.name}: it is not clear what the column {quoted(heading)} holds."
    ask = "Say whether it is deaths, exposure or something else, or that it is to be ignored."
    proposals = [] if "deaths" in roles else ["deaths"]
    if not roles & set(EXPOSURES):
        proposals.append("exposure")
    if len(unnamed) > len(proposals) or roles & set(RATES):
        proposals.append(IGNORE)
    if vocabulary.MONEY.search(vocabulary.words(heading)):
        # Amounts rise with age just as deaths do, so the figures cannot tell.
        return Question(f"{fact} {ask}", table.name, f"{COLUMN}{heading}", choices=proposals)
    return Unstated(fact, ask, table.name, f"{COLUMN}{heading}", proposals)


def _as_label_or_ignored(contents: Contents, column: Column) -> Column:
    distinct = {text_of(cell) for cell in contents.sample(column.number)}
    are_codes = len(distinct) <= _MOST_CODES and all(map(str.isdigit, distinct))
    may_group = are_codes or not contents.is_numeric(column.number)
    return replace(column, role=LABEL if column.heading and may_group else IGNORE)


def _has_deaths_and_exposure(roles: set[str]) -> bool:
    return "deaths" in roles and bool(roles & set(EXPOSURES))


def _spare_roles(columns: list[Column], wanted: Wanted) -> set[str]:
    """Rates add nothing to deaths and exposure, and are often rounded or flagged. Survivors add nothing to rates."""
    roles = {column.role for column in columns} & set(wanted.roles)
    if _has_deaths_and_exposure(roles):
        return set(RATES)
    if wanted.picks_one:
        return roles - {min(roles, key=wanted.roles.index)} if roles else set()
    return {"survivors"} if roles & {"rates", "q"} else set()
