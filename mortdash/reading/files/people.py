"""Knowing a sheet that lists people, before anything can quote or keep one of its cells."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from mortdash.reading.files.sheet import Cells, Sheet, text_of
from mortdash.reading.words import members, vocabulary
from mortdash.reading.words.dates import BLANK, day_of, looks_like_date
from mortdash.reading.words.labels import any_ages_of
from mortdash.reading.words.numbers import is_number

_HEADER_ROWS, _SAMPLE_ROWS, _SEARCH_COLUMNS = 30, 20, 200
# Totals give each label a row for every age or year, or else a column.
_FEWEST_NAMES, _SHARE_OF_NAMES, _NAME_ROWS, _MOST_FIGURES = 20, 0.4, 2000, 15
_NAME = re.compile(r"[^\W\d_][\w'’.,-]*(?: [\w'’.,-]+){0,3}")
_COUNTS = ("deaths", "exposure", "head count", "rates", "q")
_OF_A_MEMBER = vocabulary.any_of(r"at death|of death|pension|increase|start|end")


class Header(NamedTuple):
    """The header of a table of members.

    `headings` has a text for each column, blank where it has none. The members start at `first_row`.
    """

    headings: list[str]
    first_row: int


def lists_people(sheet: Sheet) -> bool:
    """Say whether a sheet has a row for each person, be it of use as member records or not."""
    cells = sheet.cells[:_NAME_ROWS, :_SEARCH_COLUMNS]
    top = [cell for cell in pd.unique(cells[:_HEADER_ROWS].ravel()) if isinstance(cell, str) and cell[:1].isalpha()]
    if any(map(members.is_personal, top)) or header_of_members(sheet):
        return True
    return _has_names(cells) and not any(vocabulary.quantity_of(cell) in ("exposure", "head count") for cell in top)


def header_of_members(sheet: Sheet) -> Header | None:
    """Find the header of a table of members.

    There is none unless the sheet has dates of birth, or other dates such as members have and no totals.
    """
    cells = sheet.cells[: _HEADER_ROWS + _SAMPLE_ROWS, :_SEARCH_COLUMNS]
    header = _by_headings(cells) or _by_dates(cells)
    if header is None:
        return None
    body = cells[header.first_row :]
    dated = np.array([holds_dates(column) for column in body.T])
    roles = [set(members.roles_of(heading)) for heading in header.headings]
    is_date = dated | [members.says_date(heading) for heading in header.headings]
    if any("birth" in column_roles for column_roles, sure in zip(roles, is_date, strict=True) if sure):
        return header
    if any(is_a_count(heading) for heading, sure in zip(header.headings, is_date, strict=True) if not sure):
        # The dates of totals repeat from row to row.
        varies = any(len(set(column)) > 0.4 * len(column) > 8 for column in body.T[dated])
        return header if varies and dated.sum() >= 2 else None
    named = set().union(*roles)
    has_start = "entry" in named and bool(named & {"exit", "death", "amount"})
    return header if dated.sum() >= 2 or has_start or (is_date.any() and "id" in named) else None


def is_a_count(heading: str) -> bool:
    """Say whether a heading is of totals or rates.

    "Deaths" is, and "Age at death", "Pension increase rate" and "Exposure start" are not.
    """
    return vocabulary.quantity_of(heading) in _COUNTS and not _OF_A_MEMBER.search(vocabulary.words(heading))


def holds_dates(cells: Cells) -> bool:
    """Say whether most of the distinct cells are written as dates.

    Marks with no digit in them, such as NULL, count for nothing either way.
    """
    with_digits = [cell for cell in pd.unique(cells) if re.search("[1-9]", text_of(cell))]
    return 2 * sum(map(looks_like_date, with_digits)) > len(with_digits)


def _is_wordy(row: Cells) -> bool:
    filled = row[row != ""]
    return len(filled) >= 2 and not any(is_number(cell) or looks_like_date(cell) for cell in filled)


def _names_a_birth(row: Cells) -> bool:
    """Say whether a row has a heading of birth, no date, and more words than figures."""
    texts = [cell for cell in row[row != ""] if not (is_number(cell) or looks_like_date(cell))]
    is_mostly_words = 2 * len(texts) > (row != "").sum() > 2
    return (
        is_mostly_words
        and any("birth" in members.roles_of(text) for text in texts)
        and not any(map(looks_like_date, row))
    )


def _by_headings(cells: Cells) -> Header | None:
    """The row that names most kinds of date above columns that have days in them, with any row that completes it."""

    def dates_named(row: int) -> int:
        named = [set(members.roles_of(cell)) & set(members.DATES) for cell in cells[row]]
        below = cells[row + 1 :].T
        with_days = [
            date_roles
            for date_roles, column in zip(named, below, strict=True)
            if date_roles and max(map(day_of, column)) > BLANK
        ]
        return len(set().union(*named)) if with_days or {"birth"} in named else 0

    top = range(min(len(cells) - 1, _HEADER_ROWS))
    # A spare column may have a figure among the headings, such as a year or its sum.
    scores = {row: dates_named(row) for row in top if _is_wordy(cells[row]) or _names_a_birth(cells[row])}
    if not any(scores.values()):
        return None
    row = max(scores, key=lambda candidate: scores[candidate])
    headings = [text_of(cell) for cell in cells[row]]
    dates = [bool(set(members.roles_of(heading)) & set(members.DATES)) for heading in headings]
    if row + 1 in scores and _is_wordy(cells[row + 1]) and (cells[row + 1, dates] != "").all():
        return Header(_joined(headings, [text_of(cell) for cell in cells[row + 1]]), row + 2)
    above = [text_of(cell) for cell in cells[row - 1]] if row else []
    if any(above[2:]) and not any(is_number(cell) or looks_like_date(cell) for cell in above):
        return Header(_joined(above, headings), row + 1)
    return Header(headings, row + 1)


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """Two rows of headings as one. A heading such as "Spouse" reaches across the blanks to its right."""
    joined, reaching = [], ""
    for above, below in zip(upper, lower, strict=True):
        if above:
            reaching = above if members.is_of_another_life(above) else ""
        joined.append(f"{above or (reaching if below else '')} {below}".strip())
    return joined


def _by_dates(cells: Cells) -> Header | None:
    """Where the headings are in unknown words, or there are none."""
    dated = [place for place, column in enumerate(cells[len(cells) // 2 :].T) if holds_dates(column)]
    first = next((row for row in range(len(cells)) if sum(map(looks_like_date, cells[row, dated])) >= 2), None)
    if first is None:
        return None
    # Rows above may be members with a date missing, who must be accounted for.
    while first:
        above = cells[first - 1]
        if _is_wordy(above) and (above[dated] != "").all():
            return Header([text_of(cell) for cell in above], first)
        if (above != "").sum() <= 2:
            break
        first -= 1
    return Header([""] * cells.shape[1], first)


def _has_names(cells: Cells) -> bool:
    """Whether a column has another word on most rows, with a few figures beside it."""
    middle = cells[len(cells) // 2] if len(cells) >= _FEWEST_NAMES else ()
    if not 0 < sum(map(is_number, middle)) < _MOST_FIGURES:
        return False
    for column in cells.T[[bool(_NAME.fullmatch(text_of(cell))) for cell in middle]]:
        names = [cell for cell in pd.unique(column) if _NAME.fullmatch(text_of(cell)) and not any_ages_of(cell)]
        if len(names) >= max(_FEWEST_NAMES, _SHARE_OF_NAMES * len(cells)):
            return True
    return False
