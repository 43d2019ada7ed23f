"""What each column of a table of members holds, going by its heading and its contents together."""

import re
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError
from mortdash.reading.corrections import ADD_ALL, COLUMN, Correction
from mortdash.reading.files.people import header_of_members, holds_dates
from mortdash.reading.files.sheet import Cells, Sheet, letters, quoted, text_of
from mortdash.reading.limits import MAX_AGE
from mortdash.reading.members.amounts import without_currency
from mortdash.reading.questions import Question
from mortdash.reading.tables.column import IGNORE, UNKNOWN, Column
from mortdash.reading.tables.layout import Table
from mortdash.reading.words import members, numbers, vocabulary
from mortdash.reading.words.dates import BLANK, day_of
from mortdash.reading.words.members import DATES
from mortdash.wording import listing

MOST_STATUSES = 40
_SAMPLE = 2000
# A typical member was born at least this long before the latest of a table's other dates.
_YOUNGEST_DAYS = 16 * 365
# Roles that several columns can share unasked: names tell lives apart together.
_SHARED = ("name", IGNORE, UNKNOWN)


def table_of_members(sheet: Sheet) -> Table | None:
    header = header_of_members(sheet)
    return table_under(sheet, *header) if header else None


def table_under(sheet: Sheet, given: list[str], first_row: int) -> Table:
    """A column with no heading goes by its number, or in a workbook by its letter."""
    headings: list[str] = []
    for number, heading in enumerate(given):
        place = _place(sheet, number)
        headings.append(f"{heading} ({place})" if heading.lower() in map(str.lower, headings) else heading or place)
    has_headings = any(given)
    titles = tuple(filter(None, map(sheet.line, range(first_row - 1 - has_headings, -1, -1))))
    rows = np.arange(first_row, len(sheet.cells))
    return Table(sheet.with_errors(), sheet.name, first_row - 1, "", tuple(zip(headings)), rows, titles)


def _place(sheet: Sheet, number: int) -> str:
    return str(number + 1) if sheet.separator else letters(number)


def is_unheaded(table: Table, column: Column) -> bool:
    return column.heading == _place(table.sheet, column.number)


def name_of(table: Table, column: Column) -> str:
    return f"column {column.heading}" if is_unheaded(table, column) else column.heading


@dataclass(frozen=True, eq=False)
class _Contents:
    """A column's distinct cells, from the first of those that are filled, and the share of rows that are."""

    cells: Cells
    filled: float

    @classmethod
    def of(cls, cells: Cells) -> "_Contents":
        filled = cells[cells != ""]
        return cls(pd.unique(filled[:_SAMPLE]), len(filled) / len(cells))

    @cached_property
    def is_dated(self) -> bool:
        return holds_dates(self.cells[:50])

    @cached_property
    def typical_day(self) -> float:
        days = _rough_days(self.cells[:200])
        return float(np.median(days[days > BLANK])) if (days > BLANK).any() else BLANK

    @property
    def has_day_numbers(self) -> bool:
        return self.typical_day > BLANK and not self.is_dated

    @cached_property
    def figures(self) -> Floats:
        return numbers.glance(np.array([without_currency(cell)[0] for cell in self.cells[:200]], object))

    @cached_property
    def is_money(self) -> bool:
        return bool(len(self.figures) and np.isfinite(self.figures).mean() >= 0.5 and not self.is_dated)

    @cached_property
    def labels(self) -> set[str]:
        return {vocabulary.words(members.status_of(cell)) for cell in self.cells[: MOST_STATUSES + 1]}

    def meanings(self, heading: str) -> set[bool | None]:
        return {members.means_death(label, heading, self.labels) for label in self.labels}


def _rough_days(cells: Cells) -> Ints:
    """Years of two digits, which are read as 20yy, are taken out of the future."""
    days = np.array(list(map(day_of, cells)), np.int64)
    return np.where(days > pd.Timestamp.today().toordinal(), days - 36525, days)


def columns_of(table: Table, correction: Correction, is_alone: bool) -> list[Column]:
    """Two columns keep one role only where the user must choose between them."""
    contents = [_Contents.of(cells) for cells in table.body.T[: len(table.headings)]]
    columns, has_written_dates = [], any(column.is_dated for column in contents)
    for number, (cell,) in enumerate(table.headings):
        heading = text_of(cell)
        told = correction.columns.get(heading.lower())
        column = Column(number, heading, told or _role(heading, contents[number], has_written_dates), told=bool(told))
        if contents[number].filled or not is_unheaded(table, column):
            columns.append(column)
    for heading in set(correction.columns) - {column.heading.lower() for column in columns} if is_alone else ():
        raise InputError(f"{table.name} has no column {heading!r}. Choose from {listing(c.heading for c in columns)}.")
    if all(is_unheaded(table, column) for column in columns):
        columns = _proposed(columns, contents)
    # Only the user can say that the dependants are the lives in question, by giving their births that role.
    if not any(c.told and c.role == "birth" and members.is_of_another_life(c.heading) for c in columns):
        columns = [_ignored(c) if members.is_of_another_life(c.heading) else c for c in columns]
    if asked := [column.heading for column in columns if column.role == ADD_ALL]:
        rivals = [c for c in columns if c.role == "amount" and contents[c.number].filled]
        rivals = [c for c in rivals if members.is_plain(c.heading, "amount") == members.is_plain(asked[0], "amount")]
        columns = [replace(c, role="amount", told=True) if c.role == ADD_ALL or c in rivals else c for c in columns]
    for role in dict.fromkeys(column.role for column in columns if column.role not in ("name", IGNORE, UNKNOWN)):
        chosen = _best(role, columns, contents, correction)
        # A life has one birth and one death, but there are many ways to leave.
        rest = UNKNOWN if role == "exit" else IGNORE
        columns = [replace(c, role=rest) if c.role == role and c not in chosen else c for c in columns]
    return [_in_doubt_or_not(table, column, columns, contents) for column in columns]


def unused_money(table: Table, columns: list[Column]) -> list[str]:
    """The names of the columns that are left out, though they may hold pensions."""
    names = []
    for column in (column for column in columns if column.role == IGNORE):
        own, roles = _Contents.of(table.body[:, column.number]), members.roles_of(column.heading)
        is_other = roles or members.says_date(column.heading) or vocabulary.axis_of(column.heading)
        if own.is_money and ("amount" in roles or (not is_other and np.nanmax(own.figures) > MAX_AGE)):
            names.append(quoted(name_of(table, column)))
    return names


def _ignored(column: Column) -> Column:
    return column if column.told else replace(column, role=IGNORE)


def _role(heading: str, contents: _Contents, has_written_dates: bool) -> str:
    """The first role of the heading's that the contents bear out; or else what they alone show."""
    roles, is_few = members.roles_of(heading), len(contents.cells) <= MOST_STATUSES
    with_digits = sum(bool(re.search(r"\d", text_of(cell))) for cell in contents.cells[:50])
    is_other_number = {"amount", "id"} & set(roles) and not members.says_date(heading)
    has_days = contents.typical_day > BLANK or with_digits > 4 or members.says_date(heading) or not contents.filled
    for role in roles:
        if role in DATES:
            if _is_a_measure(heading, role, contents, has_written_dates):
                continue
            if contents.is_dated or (has_days and not is_other_number):
                return role
            if role in ("death", "exit") and is_few and not is_other_number:
                return "status"
        elif role == "tranche" and contents.is_money and not is_few:
            continue
        elif role == "id" or (not contents.is_dated and (role != "amount" or contents.is_money)):
            return role
    if contents.is_dated or (members.says_date(heading) and contents.has_day_numbers):
        return UNKNOWN
    if contents.filled and all(map(vocabulary.sex_of_series, contents.labels)) and "marital" not in heading.lower():
        return "sex"
    return "status" if is_few and True in contents.meanings("") and not roles else IGNORE


def _is_a_measure(heading: str, role: str, contents: _Contents, has_written_dates: bool) -> bool:
    """Say whether a column such as "Expected deaths" or "Days to exit" holds figures, and neither dates nor codes."""
    is_named_as_a_date = members.is_plain(heading, role) and "deaths" not in vocabulary.words(heading).split()
    if members.says_date(heading) or is_named_as_a_date or not contents.is_money:
        return False
    are_codes = all(len(text_of(cell)) == 1 for cell in contents.cells)
    are_days = not has_written_dates and (_rough_days(contents.cells[:200]) > BLANK).mean() > 0.9
    return not (are_codes or are_days)


def has_ages_for_births(table: Table, columns: list[Column]) -> bool:
    """Say whether a table gives ages or years of birth, and has no dates that are early enough to be of birth."""
    has_ages = any(vocabulary.axis_of(column.heading) in ("age", "cohort") for column in columns)
    if not has_ages or any(column.role == "birth" for column in columns):
        return False
    dated = [column for column in columns if column.role in (*DATES, UNKNOWN)]
    days = {column: _Contents.of(table.body[:, column.number]).typical_day for column in dated}
    latest = max(days.values(), default=BLANK)
    return not any(BLANK < day < latest - _YOUNGEST_DAYS for column, day in days.items() if column.role == UNKNOWN)


def _proposed(columns: list[Column], contents: list[_Contents]) -> list[Column]:
    """With no headings: the earliest dates are births, the next entries, and a first column of codes identifies."""
    full = [c for c in columns if c.role in (UNKNOWN, "birth", "entry") and contents[c.number].filled > 0.95]
    full = sorted((c for c in full if contents[c.number].is_dated), key=lambda c: contents[c.number].typical_day)
    roles = dict(zip(full, ("birth", "entry"), strict=True)) if len(full) == 2 else {}
    for column in (column for column in columns if column.role == IGNORE):
        own = contents[column.number]
        if len(own.cells) > MOST_STATUSES and not own.is_money:
            roles[column] = "id" if column is columns[0] else "name"
        elif own.is_money:
            roles[column] = "id" if column is columns[0] else UNKNOWN
    return [replace(c, role=roles[c], guessed=True) if c in roles and not c.told else c for c in columns]


def _best(role: str, columns: list[Column], contents: list[_Contents], correction: Correction) -> list[Column]:
    """Of the columns that could have a role, those with the best claim."""
    rivals = [column for column in columns if column.role == role]
    if told := [column for column in rivals if column.told]:
        return told
    rivals = [column for column in rivals if contents[column.number].filled or members.is_plain(column.heading, role)]
    plain = [column for column in rivals if members.is_plain(column.heading, role)]
    if role == "id":
        # A scheme's code is no identifier, and a policy's number is a worse one than its holder's.
        births = max((len(contents[c.number].cells) for c in columns if c.role == "birth"), default=0)
        sizes = {c: (contents[c.number].filled < 0.95, len(contents[c.number].cells), c.heading) for c in rivals}
        return sorted((c for c in rivals if sizes[c][1] >= 0.4 * births), key=lambda c: sizes[c])[:1]
    if role == "status":
        rivals = [column for column in rivals if contents[column.number].filled]
        telling = [column for column in rivals if True in contents[column.number].meanings(column.heading)]
        roles = {column.role for column in columns}
        if not telling and not correction.died and "death" in roles:
            return [column for column in plain if column in rivals and "exit" in roles]
        rivals = telling or rivals
        plain = [column for column in plain if column in rivals]
    if role in ("group", "tranche"):
        return sorted(plain or rivals, key=lambda column: column.heading)[:1]
    return plain or rivals


def _in_doubt_or_not(table: Table, column: Column, columns: list[Column], contents: list[_Contents]) -> Column:
    """A column that has no role is `UNKNOWN` if it could fill one that is lacking, and is otherwise ignored."""
    if column.told or column.role not in (UNKNOWN, IGNORE):
        return column
    own, roles = contents[column.number], {one.role: one for one in columns}
    is_whole = {"birth", "entry"} <= set(roles) and ("death" in roles or {"exit", "status"} <= set(roles))
    if column.role == IGNORE:
        named = members.roles_of(column.heading)
        is_a_birth = "birth" in named and "birth" not in roles and "entry" in roles
        has_day_numbers = any(c.role in DATES and contents[c.number].has_day_numbers for c in columns)
        matters = is_a_birth or (not is_whole and not named and has_day_numbers and own.has_day_numbers)
    elif not own.is_dated and is_unheaded(table, column):
        matters = "amount" not in roles
    elif is_whole:
        rows = np.flatnonzero(table.body[:, column.number] != "")[:200]
        days, entries = (_rough_days(table.body[rows, one.number]) for one in (column, roles["entry"]))
        could_end = own.filled < 0.5 or (len(own.cells) > 1 and "exit" not in roles)
        if members.names_an_end(column.heading):
            matters = bool((days >= entries).any())
        else:
            matters = could_end and 5 * (days > entries).sum() > (days > BLANK).sum()
    else:
        matters = bool(own.filled)
    return replace(column, role=UNKNOWN if matters else IGNORE)


def _asking(table: Table, column: Column, problem: str, *choices: str) -> Question:
    return Question(f"{table.name}: {problem}", table.name, f"{COLUMN}{column.heading}", choices=choices)


def require_one_of_each(table: Table, columns: list[Column]) -> dict[str, Column]:
    """The column of each role. Raises a question where several could have one."""
    ask = partial(_asking, table)
    amounts = [column for column in columns if column.role == "amount" and not column.told]
    if len(amounts) > 1:
        names = [quoted(name_of(table, column)) for column in amounts]
        adding = [ADD_ALL] * (len({members.period_of(column.heading) for column in amounts} - {None}) < 2)
        problem = f"{listing(names, 20)} could each be the amount. Say whether to use {names[1]} alone or to ignore it"
        problem += f", or, if they are the parts of one pension, to {ADD_ALL}." if adding else "."
        raise ask(amounts[1], problem, "amount", IGNORE, *adding)
    for column in (column for column in amounts if members.is_only_a_part(column.heading)):
        problem = f"{quoted(column.heading)} may be only a part of the pension. Say whether to use it as the amount."
        raise ask(column, problem, "amount", IGNORE)
    roles: dict[str, Column] = {}
    for column in columns:
        first, role, name = roles.setdefault(column.role, column), column.role, quoted(name_of(table, column))
        if first is not column and role not in _SHARED and not (role in ("amount", "exit") and column.told):
            problem = f"both {quoted(name_of(table, first))} and {name} could be the {role}"
            raise ask(column, f"{problem}. Say whether to use {name} or to ignore it.", role, IGNORE)
    return roles


def require_clear(table: Table, columns: list[Column]) -> None:
    """Raises a question where a column's role is not clear."""
    ask, roles = partial(_asking, table), require_one_of_each(table, columns)
    for role in (role for role in DATES[1:] if role in roles):
        column = roles[role]
        if not (column.told or column.guessed or members.is_plain(column.heading, role)):
            problem = f"{quoted(column.heading)} may be the member's date of {role}, or another date. Say which."
            raise ask(column, problem, role, IGNORE)
    ends = ("exit", "death") if "status" in roles else ("death", "exit")
    lacking = [role for role in ("birth", "entry", *ends) if role not in roles or role == "exit"]
    for column in (column for column in columns if column.role == UNKNOWN):
        name, cells = quoted(name_of(table, column)), table.body[:, column.number]
        if _Contents.of(cells).is_dated or not is_unheaded(table, column):
            raise ask(
                column, f"it is not clear which dates {name} holds. Say which; an exit ends exposure.", *lacking, IGNORE
            )
        raise ask(column, f"{name} has no heading. Say whether it is the pension's amount.", "amount", IGNORE)
    if "exit" in roles and not ({"death", "status"} & set(roles) or roles["exit"].told):
        name = quoted(roles["exit"].heading)
        problem = f"nothing says who died and when. Add a column of status, or say whether each {name} is a death."
        raise ask(roles["exit"], problem, "exit", "death")
