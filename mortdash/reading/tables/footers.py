"""Text below the last figures is a footnote, whatever numbers it holds."""

import re

import numpy as np

from mortdash.reading.files.sheet import Cell, Cells, text_of
from mortdash.reading.limits import MAX_FOOTER_ROWS
from mortdash.reading.words.labels import any_ages_of, year_of
from mortdash.reading.words.numbers import glance, is_missing


def footer_start(body: Cells, keys: list[int], values: list[int]) -> int:
    """Return the row after the last full row of figures with a key, and after any figures that follow at once."""
    for last in range(len(body) - 1, max(len(body) - MAX_FOOTER_ROWS, 0) - 1, -1):
        if any(_key(cell) is not None for cell in body[last, keys]) and is_full(body[last, values]):
            rest = range(last + 1, len(body))
            return next((row for row in rest if np.isnan(glance(body[row, values])).all()), len(body))
    return len(body)


def is_full(cells: Cells) -> bool:
    """Say whether a row has a figure and no prose, and is at least half figures or marks for missing ones."""
    figures = int(np.isfinite(glance(cells)).sum())
    marks = sum(is_missing(cell) for cell in cells if text_of(cell))
    return figures > 0 and figures + marks >= len(cells) / 2 and not any(map(_is_prose, cells))


def is_footnote(row: Cells, last: Cells, keys: list[int], values: list[int]) -> bool:
    """Say whether a row of the footer is a footnote, although its label passes for a key, as a footnote's number does.

    `last` is the last row of data.
    """
    filled = [cell for cell in row[values] if not is_missing(cell)]
    goes_back = len(keys) == 1 and (_key(row[keys[0]]) or 0) < (_key(last[keys[0]]) or 999)
    return any(map(_is_prose, filled)) or bool(filled and goes_back and np.isnan(glance(row[values])).all())


def _key(cell: Cell) -> int | None:
    return ages.first if (ages := any_ages_of(cell)) else year_of(cell)


def _is_prose(cell: Cell) -> bool:
    return not is_missing(cell) and bool(re.search(r"[^\W\d]{2}.* |\S .*[^\W\d]{4}", text_of(cell)))
