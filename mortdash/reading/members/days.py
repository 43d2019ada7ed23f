"""The days on which the members of one table were born, entered, left and died."""

import re
from datetime import date

import numpy as np
import pandas as pd

from mortdash.arrays import Ints, Mask
from mortdash.errors import InputError
from mortdash.reading.corrections import CHOICES, COLUMN
from mortdash.reading.files.sheet import ERROR, quoted, text_of
from mortdash.reading.members.rows import Rows
from mortdash.reading.questions import Question
from mortdash.reading.tables.cells import mapped
from mortdash.reading.tables.column import IGNORE, Column
from mortdash.reading.words.dates import BLANK, ORDERS, UNREADABLE, Dates, Form, century_earlier
from mortdash.reading.words.members import DATES, names_leaving

# The exit of a member who has not left.
NEVER = date.max.toordinal()
DAYS_A_YEAR = 365.25
# Someone who enters younger than the first could as well be a century older, unless that passes the second.
_YOUNGEST, _OLDEST = 16 * 365, 115 * 365


def days_of(rows: Rows) -> dict[str, Ints]:
    """Return each member's day for each of `DATES`, with `BLANK` where there is none.

    Of several exits, the earliest counts, "last exit" is the latest, and "exit from the scheme" is the earliest
    of those that stand beside a date of leaving.
    """
    dates = {column: Dates.of(rows.cells(column)) for role in DATES for column in rows.having(role)}
    for column, written in dates.items():
        if written.is_half_converted:
            raise InputError(
                f"{rows.table.name}: a spreadsheet seems to have swapped the day and the month of some dates of "
                f"{column.role}, and left the others as text. Export the file again, with dates like 1950-06-30."
            )
    order = rows.correction.dates or _order(rows, list(dates.values()))
    days = {role: np.full(len(rows), BLANK) for role in (*DATES, "last exit", "exit from the scheme")}
    leaving = [column for column in rows.having("exit") if names_leaving(column.heading)]
    short: dict[str, Mask] = {}
    unreadable = {role: np.zeros(len(rows), bool) for role in DATES}
    for column, written in dates.items():
        column_days, is_short = written.days(order), written.written_as(Form.SHORT_YEAR)
        is_ahead = is_short & (column_days > date.today().toordinal())
        column_days[is_ahead] = century_earlier(column_days[is_ahead])
        if column.role in ("exit", "death"):
            column_days[_marked_as_none(rows, column, column_days)] = BLANK
        unreadable[column.role] |= column_days == UNREADABLE
        if column.role == "exit":
            _require_after_entry(rows, column, column_days, days["entry"])
            days["last exit"] = np.maximum(days["last exit"], column_days)
            if leaving and column not in leaving:
                days["exit from the scheme"] = _earlier(days["exit from the scheme"], column_days)
            column_days = _earlier(days["exit"], column_days)
        days[column.role], short[column.role] = column_days, is_short
    what = "that does not exist, or is not written in full like 1950-06-30,"
    rows.refuse(
        {f"a date of {role} {what}": is_unreadable for role, is_unreadable in unreadable.items()},
        "Correct those members. Only an empty cell means that there is no date.",
    )
    if any(written.written_as(Form.DAY_NUMBER).any() for written in dates.values()):
        rows.notes.append("dates given as numbers are read as a spreadsheet's, on which 36526 is 1 January 2000")
    return days | _with_centuries(rows, days, short) if any(map(np.any, short.values())) else days


def _earlier(days: Ints, others: Ints) -> Ints:
    return np.where((days > BLANK) & ((others == BLANK) | (days < others)), days, others)


def _require_after_entry(rows: Rows, column: Column, exits: Ints, entries: Ints) -> None:
    """A pensioner's date of leaving is often that of leaving service, on or before the day that the pension starts."""
    if not column.told and 2 * ((exits > BLANK) & (exits <= entries)).sum() > max((exits > BLANK).sum(), 2):
        raise Question(
            f"{rows.table.name}: most dates under {quoted(column.heading)} are no later than entry, so it may be when "
            "members left service, and not the scheme. Say whether to ignore it.",
            rows.table.name,
            f"{COLUMN}{column.heading}",
            choices=(IGNORE, "exit"),
        )


def _order(rows: Rows, columns: list[Dates]) -> str:
    votes = np.sum([dates.votes for dates in columns], axis=0)
    order = ORDERS[int(votes.argmax())]
    if not any(dates.is_ambiguous for dates in columns):
        return order
    if votes[0] == votes[1]:
        name = rows.table.name
        problem = f"In the dates of {name}, the day and the month could be either way round. Say which comes first."
        raise Question(problem, name, "dates", choices=ORDERS)
    rows.notes.append(f"dates are read with the {order}, as some can be read no other way")
    return order


def _marked_as_none(rows: Rows, column: Column, days: Ints) -> Mask:
    """Cells such as NULL or 00/00/0000, once the user has said that they mean no date.

    That is asked only where a system could have written them: one mark throughout, and no cell left empty.
    """
    is_mark = days == UNREADABLE
    cells = rows.cells(column)[is_mark]
    is_mark[is_mark] = mapped(cells, lambda cell: not re.search("[1-9]", text_of(cell)) and cell != ERROR, False, bool)
    if not is_mark.any():
        return is_mark
    fact = f"{quoted(column.heading)} has a mark that is no date in {rows.named(is_mark)}"
    if rows.correction.marks:
        rows.notes.append(f"{fact}; as asked, those members have no date of {column.role}")
        return is_mark
    if len(pd.unique(cells)) == 1 and not (days == BLANK).any():
        problem = f"{rows.table.name}: {fact}. If it means that there is no {column.role}, say that it is a blank."
        raise Question(problem, rows.table.name, "marks", choices=CHOICES["marks"])
    return np.zeros(len(days), bool)


def _with_centuries(rows: Rows, days: dict[str, Ints], short: dict[str, Mask]) -> dict[str, Ints]:
    """Each year of two digits is the latest that keeps birth < entry ≤ exit ≤ today."""
    today = np.full(len(rows), date.today().toordinal())

    def no_later_than(limit: Ints, role: str) -> Ints:
        role_days = days[role]
        for _ in range(2):
            role_days = np.where(short.get(role, False) & (role_days > limit), century_earlier(role_days), role_days)
        return role_days

    settled = {role: days[role] for role in ("exit", "death")}
    end = np.min(
        [np.where(end_days == BLANK, today, np.minimum(end_days, today)) for end_days in settled.values()], axis=0
    )
    settled["entry"] = no_later_than(end, "entry")
    entry = np.where(settled["entry"] == BLANK, end, settled["entry"])
    birth = no_later_than(entry, "birth")
    older = century_earlier(birth)
    either = short.get("birth", False) & (entry - birth < _YOUNGEST) & (entry - older < _OLDEST)
    if either.any() and not rows.correction.born:
        raise Question(
            f"{rows.table.name}: with a year of birth of two digits, the member in {rows.named(either)} could have "
            "entered as a child or at over 100. Say whether they were born in the earlier century or the later.",
            rows.table.name,
            "born",
            choices=CHOICES["born"],
        )
    rows.notes.append("years of two digits are put in the latest century that keeps the dates of a life in order")
    return settled | {"birth": np.where(either & (rows.correction.born == "earlier"), older, birth)}
