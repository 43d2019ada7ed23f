"""Telling the rows of members, or of their totals by age, from the other lines of a list or an extract."""

import re

import numpy as np

from mortdash.arrays import Mask
from mortdash.experience.in_force import IN_PAYMENT
from mortdash.reading.files.sheet import Cell, Cells, text_of
from mortdash.reading.members.rows import Rows
from mortdash.reading.tables.cells import mapped
from mortdash.reading.words import members, numbers, vocabulary
from mortdash.reading.words.dates import BLANK, day_of
from mortdash.reading.words.labels import ages_of
from mortdash.reading.words.members import DATES

_AGES = ("age", "cohort")
_SUMS = ("amount", "head count")
_DETAILS = (*DATES, *_AGES, *_SUMS, "sex", "status")


def keep_members(rows: Rows) -> None:
    """Set aside blank lines, totals, footnotes and repeated headings, and say which they were.

    A row with a date or an age is a member's. So is one that lacks them and has other details, to be refused by its
    line later on.
    """
    is_member = np.zeros(len(rows), bool)
    for column in (column for role in (*DATES, *_AGES) for column in rows.having(role)):
        is_key = _is_a_day if column.role in DATES else _is_an_age
        is_member[~is_member] = mapped(rows.cells(column)[~is_member], is_key, False, bool)
    last = np.flatnonzero(is_member).max() if is_member.any() else len(rows)
    is_other, is_subheading = np.zeros((2, len(rows)), bool)
    for place in np.flatnonzero(~is_member)[(rows.table.body[~is_member] != "").any(axis=1)]:
        cells = rows.table.body[place]
        is_member[place] = _has_a_members_details(rows, cells, is_below_the_last=place > last)
        is_other[place] = not is_member[place]
        is_subheading[place] = is_other[place] and place < last and _names_a_status(cells)
    if rows.having("amount") and not any(members.is_heading_of_status(column.heading) for column in rows.columns):
        rows.refuse({"a line that gives the status of those below it": is_subheading}, "Put it in a column of status.")
    if any(map(rows.having, _AGES)):
        is_other |= is_member & _are_subtotals(rows, is_member)
    if is_other.any():
        rows.notes.append(f"{rows.named(is_other)} left out, as a heading, a total or a remark")
    rows.keep(is_member & ~is_other)


def _is_a_day(cell: Cell) -> bool:
    return day_of(cell) > BLANK


def _is_an_age(cell: Cell) -> bool:
    return numbers.is_number(cell) or ages_of(cell) is not None


def _has_a_members_details(rows: Rows, cells: Cells, is_below_the_last: bool) -> bool:
    used = {column: text_of(cells[column.number]) for column in rows.columns if column.role in _DETAILS}
    is_heading = all(text.lower() in column.heading.lower() for column, text in used.items())
    if is_heading or any(vocabulary.TOTALS.search(vocabulary.words(cell)) for cell in cells):
        return False
    filled = {column.role: text for column, text in used.items() if text}
    # At the foot, one cell alone is a remark, and figures alone are sums.
    if is_below_the_last and (len(filled) < 2 or set(filled) <= set(_SUMS)):
        return False
    return bool(vocabulary.sex_of_series(filled.get("sex", "")) or re.search(r"\d", "".join(filled.values())))


def _names_a_status(cells: Cells) -> bool:
    """Say whether a line is no more than a title such as "Deferred members"."""
    filled = [vocabulary.words(cell) for cell in cells if cell != ""]
    is_a_title = len(filled) == 1 and len(filled[0].split()) <= 3 and not vocabulary.TOTALS.search(filled[0])
    return is_a_title and members.status_named(filled[0]) not in (None, IN_PAYMENT)


def _are_subtotals(rows: Rows, has_an_age: Mask) -> Mask:
    """Find the rows by age that sum others: those labelled "Total" or "All", in a column that has other labels."""

    def is_total(cell: Cell) -> bool:
        return bool(vocabulary.TOTALS.match(vocabulary.words(cell))) or vocabulary.sex_of(cell) == "total"

    subtotals = np.zeros(len(rows), bool)
    for column in rows.columns:
        if column.role in ("sex", "status", "group") or members.is_heading_of_status(column.heading):
            says_total = mapped(rows.cells(column), is_total, False, bool)
            if not says_total[has_an_age].all():
                subtotals |= says_total
    return subtotals
