"""Telling a header row from a title or a row of figures."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from mortdash.reading.files.sheet import Cell, Cells, text_of
from mortdash.reading.words import vocabulary
from mortdash.reading.words.labels import ages_of, year_in_heading, year_of
from mortdash.reading.words.numbers import is_missing, is_number

SEARCH_ROWS = 200


def first_header(cells: Cells) -> int | None:
    """Return the first row that is a header, if one is near the top."""
    rows = range(min(len(cells), SEARCH_ROWS))
    return next((row for row in rows if axis_across(cells[row]) is not None and not _names_a_grid(cells, row)), None)


def _names_a_grid(cells: Cells, row: int) -> bool:
    """Whether a row only names the two axes of the grid whose years or ages run along the next."""
    names = [cell for cell in dict.fromkeys(cells[row]) if text_of(cell)]
    return all(map(vocabulary.axis_of, names)) and any(map(axis_across, cells[row + 1 : row + 2]))


def axis_across(row: Cells) -> str | None:
    """Return "year" or "age" where that axis runs along a header, "" for a long table's, and None for other rows."""
    filled = [cell for cell in row if text_of(cell)]
    while (
        len(filled) > 2 and not year_in_heading(filled[-1]) and vocabulary.TOTALS.search(vocabulary.words(filled[-1]))
    ):
        if vocabulary.axis_of(filled[-2]):
            break
        filled.pop()
    years = [(year, year) if (year := year_in_heading(cell)) else None for cell in filled]
    while years and years[0] and not years[-1] and vocabulary.axis_of(filled[len(years) - 1]):
        years.pop()  # the rows' labels stand after the grid
    if _runs_along(filled, years, fewest=2):
        return "year"
    if _runs_along(filled, [ages_of(cell) for cell in filled], fewest=3):
        return "age"
    axes = {vocabulary.axis_of(cell) for cell in filled}
    is_long = "age" in axes and axes & {"year", "cohort"} and len(row) >= 3
    return "" if is_long and not any(map(is_number, filled)) and not _is_prose(filled) else None


def is_subheader(row: Cells) -> bool:
    """Say whether a row names sexes or quantities over several of the columns."""
    filled = [cell for cell in row[1:] if text_of(cell) and not vocabulary.axis_of(cell)]
    if {vocabulary.words(cell) for cell in filled} in ({"m", "f"}, {"m", "f", "t"}):
        return True
    named = [(vocabulary.sex_of(c), vocabulary.quantity_of(c)) for c in filled if not vocabulary.leftover(c)]
    named = [sex_and_quantity for sex_and_quantity in named if any(sex_and_quantity)]
    return len(set(named)) >= 2 and len(named) >= len(filled) / 2 and not any(map(is_number, filled))


def is_key(cell: Cell) -> bool:
    """Say whether a cell is a year or an age."""
    return year_of(cell) is not None or ages_of(cell) is not None


def has_figures(row: Cells) -> bool:
    """Say whether a row looks like data: it has a number, and is at least half numbers, keys or missing marks."""
    filled = [cell for cell in row if cell != ""]
    values = sum(is_number(cell) or is_missing(cell) or is_key(cell) for cell in filled)
    return any(map(is_number, filled)) and values >= max(2, len(filled) / 2)


def _runs_along(cells: list[Cell], labels: Sequence[tuple[int, int] | None], fewest: int) -> bool:
    """Whether most of a row is years, or ages, that follow one another."""
    readable = [label for label in labels if label]
    if len(set(readable)) < fewest:
        return False
    start = labels.index(readable[0])
    steps = [
        later[0] == earlier[1] + 1 or later[0] - earlier[0] in (4, 5, 10)
        for earlier, later in pairwise(_finest(readable))
    ] or [False]
    if len(readable) < 0.7 * (len(labels) - start) - 1 or np.mean(steps) < 0.6:
        return False
    # Two or three years with words between them are a title, such as "Deaths, 1995 to 2000".
    if len(readable) < 4 and None in labels[start : start + len(readable)]:
        return False
    # A row of figures may hold a few neighbouring numbers too, but it starts with a label that is itself a number.
    if start:
        return not any(map(is_number, cells[:start]))
    return len(readable) >= len(labels) - 1 and all(steps[:-1])


def _finest(labels: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """In order, less any band that only adds up others, as 65-69 or 65+ does beside single ages."""
    distinct = sorted(set(labels))
    return [
        (first, last)
        for first, last in distinct
        if first == last or not any(first <= a and b <= last and (a, b) != (first, last) for a, b in distinct)
    ]


def _is_prose(cells: list[Cell]) -> bool:
    """A title such as "Deaths by age, sex and year" looks like a header once it is split."""
    joining = {"by", "and", "par", "nach", "naar"}
    return any(joining & set(vocabulary.words(cell).split()) for cell in cells) or text_of(cells[0]).startswith("# ")
