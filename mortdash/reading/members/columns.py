"""What each column of a table of members holds.

`roles` gives each column a role on its own evidence. `STEPS`, below, then look at the columns together, and call on
`rivals` and `doubts`. Whatever is still not clear is put to the user by `questions`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mortdash.errors import InputError
from mortdash.reading.corrections import ADD_ALL, Correction
from mortdash.reading.files.sheet import quoted, text_of
from mortdash.reading.limits import MAX_AGE
from mortdash.reading.members.contents import ColumnContents
from mortdash.reading.members.doubts import is_in_doubt
from mortdash.reading.members.layout import is_unheaded, name_of
from mortdash.reading.members.rivals import best_claims
from mortdash.reading.members.roles import role_of
from mortdash.reading.tables.column import IGNORE, UNKNOWN, Column
from mortdash.reading.tables.layout import Table
from mortdash.reading.words import members, vocabulary
from mortdash.reading.words.dates import BLANK
from mortdash.reading.words.members import DATES
from mortdash.wording import listing

# Roles that several columns can share unasked: names tell lives apart together.
SHARED_ROLES = ("name", IGNORE, UNKNOWN)
# A typical member was born at least this long before the latest of a table's other dates.
_YOUNGEST_DAYS = 16 * 365


@dataclass(frozen=True)
class _Extract:
    """A table of members, and what the user has said of it. `contents` are by the columns' numbers."""

    table: Table
    contents: list[ColumnContents]
    correction: Correction
    is_alone: bool


def columns_of(table: Table, correction: Correction, is_alone: bool) -> list[Column]:
    """Return a table's columns, each with its role.

    Two columns keep one role only where the user must choose between them. A table that is not alone may be given
    corrections that are meant for the others.
    """
    contents = [ColumnContents.of(cells) for cells in table.body.T[: len(table.headings)]]
    extract = _Extract(table, contents, correction, is_alone)
    columns = _each_on_its_own(extract)
    for step in STEPS:
        columns = step(extract, columns)
    return columns


def _each_on_its_own(extract: _Extract) -> list[Column]:
    """Give each column the role that the user gave it, or else the one that its heading and its contents show."""
    has_written_dates = any(contents.is_dated for contents in extract.contents)
    columns = []
    for number, (cell,) in enumerate(extract.table.headings):
        heading = text_of(cell)
        told = extract.correction.columns.get(heading.lower())
        role = told or role_of(heading, extract.contents[number], has_written_dates)
        columns.append(Column(number, heading, role, told=bool(told)))
    return columns


def _drop_blank_columns(extract: _Extract, columns: list[Column]) -> list[Column]:
    """Drop the columns with neither a heading nor a cell, such as a separator at each line's end makes."""
    return [
        column for column in columns if extract.contents[column.number].filled or not is_unheaded(extract.table, column)
    ]


def _refuse_corrections_of_no_column(extract: _Extract, columns: list[Column]) -> list[Column]:
    """Refuse a correction that names a column which is not there, unless it could be meant for another table."""
    absent = set(extract.correction.columns) - {column.heading.lower() for column in columns}
    if absent and extract.is_alone:
        headings = listing(column.heading for column in columns)
        raise InputError(f"{extract.table.name} has no column {min(absent)!r}. Choose from {headings}.")
    return columns


def _guess_where_nothing_is_headed(extract: _Extract, columns: list[Column]) -> list[Column]:
    """Guess roles from the contents and the order of the columns, where the table has no headings to go by."""
    if not all(is_unheaded(extract.table, column) for column in columns):
        return columns
    guesses = _guessed_dates(columns, extract.contents) | _guessed_codes_and_figures(columns, extract.contents)
    return [
        replace(column, role=guesses[column], guessed=True) if column in guesses and not column.told else column
        for column in columns
    ]


def _guessed_dates(columns: list[Column], contents: list[ColumnContents]) -> dict[Column, str]:
    """Where just two columns have a date for nearly everyone, take the earlier as births and the later as entries."""
    dated = [
        column
        for column in columns
        if column.role in (UNKNOWN, "birth", "entry")
        and contents[column.number].filled > 0.95
        and contents[column.number].is_dated
    ]
    if len(dated) != 2:
        return {}
    births, entries = sorted(dated, key=lambda column: contents[column.number].typical_day)
    return {births: "birth", entries: "entry"}


def _guessed_codes_and_figures(columns: list[Column], contents: list[ColumnContents]) -> dict[Column, str]:
    """Take a first column of codes as the identifier, other varied text as names, and other figures as in doubt."""
    guesses = {}
    for column in columns:
        sample = contents[column.number]
        if column.role != IGNORE or (sample.has_few_labels and not sample.is_money):
            continue
        if column is columns[0]:
            guesses[column] = "id"
        elif sample.is_money:
            guesses[column] = UNKNOWN
        else:
            guesses[column] = "name"
    return guesses


def _ignore_other_lives(extract: _Extract, columns: list[Column]) -> list[Column]:
    """Ignore the columns about a spouse or another dependant, whose dates and pension are not the member's.

    Only the user can say that the dependants are the lives in question, by giving their births that role.
    """
    of_others = [column for column in columns if members.is_of_another_life(column.heading)]
    if any(column.told and column.role == "birth" for column in of_others):
        return columns
    return [replace(column, role=IGNORE) if column in of_others and not column.told else column for column in columns]


def _add_up_amounts_if_asked(extract: _Extract, columns: list[Column]) -> list[Column]:
    """Where the user has said `ADD_ALL` of a column, make amounts of it and of the rivals that it was asked about with.

    Those are the filled amounts that are headed as plainly as it is, so that a total is not added to its own parts.
    """
    asked = [column for column in columns if column.role == ADD_ALL]
    if not asked:
        return columns
    is_plain = members.is_plain(asked[0].heading, "amount")
    parts = asked + [
        column
        for column in columns
        if column.role == "amount"
        and extract.contents[column.number].filled
        and members.is_plain(column.heading, "amount") == is_plain
    ]
    return [replace(column, role="amount", told=True) if column in parts else column for column in columns]


def _keep_the_best_claims(extract: _Extract, columns: list[Column]) -> list[Column]:
    """Leave each role to the columns with the best claim to it, by `RIVAL_RULES`.

    The others are ignored. A life has one birth and one death, but there are many ways to leave, so an exit that
    loses stays in doubt.
    """
    for role in dict.fromkeys(column.role for column in columns if column.role not in SHARED_ROLES):
        winners = best_claims(role, columns, extract.contents, extract.correction)
        losers_role = UNKNOWN if role == "exit" else IGNORE
        columns = [
            replace(column, role=losers_role) if column.role == role and column not in winners else column
            for column in columns
        ]
    return columns


def _mark_what_to_ask_about(extract: _Extract, columns: list[Column]) -> list[Column]:
    """Make each column with no role `UNKNOWN` if it matters, by `DOUBT_RULES`, and otherwise ignore it."""
    marked = []
    for column in columns:
        if column.told or column.role not in (UNKNOWN, IGNORE):
            marked.append(column)
        elif is_in_doubt(extract.table, column, columns, extract.contents):
            marked.append(replace(column, role=UNKNOWN))
        else:
            marked.append(replace(column, role=IGNORE))
    return marked


# In the order in which they apply. Each is given the columns as the step before left them.
STEPS: tuple[Callable[[_Extract, list[Column]], list[Column]], ...] = (
    _drop_blank_columns,
    _refuse_corrections_of_no_column,
    _guess_where_nothing_is_headed,
    _ignore_other_lives,
    _add_up_amounts_if_asked,
    _keep_the_best_claims,
    _mark_what_to_ask_about,
)


def unused_money(table: Table, columns: list[Column]) -> list[str]:
    """Return the names of the columns that are left out, though they may hold pensions."""
    ignored = [column for column in columns if column.role == IGNORE]
    return [quoted(name_of(table, column)) for column in ignored if _may_hold_pensions(table, column)]


def _may_hold_pensions(table: Table, column: Column) -> bool:
    """Say whether a column's figures are headed as amounts, or are headed as nothing else and too large for ages."""
    contents, roles = ColumnContents.of(table.body[:, column.number]), members.roles_of(column.heading)
    if not contents.is_money:
        return False
    if "amount" in roles:
        return True
    is_something_else = roles or members.says_date(column.heading) or vocabulary.axis_of(column.heading)
    return not is_something_else and bool(np.nanmax(contents.figures) > MAX_AGE)


def has_ages_for_births(table: Table, columns: list[Column]) -> bool:
    """Say whether a table gives ages or years of birth, and has no dates that are early enough to be of birth."""
    has_ages = any(vocabulary.axis_of(column.heading) in ("age", "cohort") for column in columns)
    if not has_ages or any(column.role == "birth" for column in columns):
        return False
    dated = [column for column in columns if column.role in (*DATES, UNKNOWN)]
    days = {column: ColumnContents.of(table.body[:, column.number]).typical_day for column in dated}
    latest = max(days.values(), default=BLANK)
    return not any(BLANK < day < latest - _YOUNGEST_DAYS for column, day in days.items() if column.role == UNKNOWN)
