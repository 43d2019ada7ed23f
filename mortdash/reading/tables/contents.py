"""A look at what a table's columns hold, before any of it is read in earnest."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints
from mortdash.reading.files.sheet import Cell, text_of
from mortdash.reading.limits import MAX_FOOTER_ROWS
from mortdash.reading.tables.headers import has_figures
from mortdash.reading.tables.layout import Table
from mortdash.reading.words.labels import any_ages_of
from mortdash.reading.words.numbers import glance, is_missing, is_number

_SAMPLE_SIZE = 60


class Contents:
    """Samples of a table's columns, which go by their numbers."""

    def __init__(self, table: Table) -> None:
        self._body = table.body
        self._samples: dict[int, list[Cell]] = {}

    @cached_property
    def _footer_start(self) -> int:
        count = len(self._body)
        ends = range(count, max(count - MAX_FOOTER_ROWS, 0), -1)
        return next((end for end in ends if has_figures(self._body[end - 1])), count)

    def is_blank(self, number: int) -> bool:
        """Say whether a column has nothing in it, even among the footnotes."""
        return not self.sample(number) and not any(map(text_of, self._body[self._footer_start :, number]))

    def sample(self, number: int) -> list[Cell]:
        """Return filled cells from all along a column, less its last rows, which may be totals."""
        if number not in self._samples:
            cells = self._body[: self._footer_start, number]
            filled = cells[cells != ""]
            filled = filled[: max(len(filled) * 4 // 5, min(len(filled), 4))]
            spread = [cell for cell in filled[:: max(len(filled) // _SAMPLE_SIZE, 1)] if text_of(cell)]
            self._samples[number] = spread or [cell for cell in pd.unique(filled)[:_SAMPLE_SIZE] if text_of(cell)]
        return self._samples[number]

    def labels(self, number: int) -> list[Cell]:
        """Return the cells that come again and again down a column.

        There are none where they are many, as figures are.
        """
        counts = pd.Series(self._body[: self._footer_start, number], dtype=object).value_counts()
        return [cell for cell in counts.index[counts > 2] if text_of(cell)] if len(counts) <= _SAMPLE_SIZE else []

    def share(self, number: int, test: Callable[[Cell], object]) -> float:
        """Return the share of a column's sample that passes a test."""
        cells = self.sample(number)
        return sum(bool(test(cell)) for cell in cells) / max(len(cells), 1)

    def mostly(self, number: int, test: Callable[[Cell], object]) -> bool:
        """Say whether over 70% of a column's sample passes a test."""
        return self.share(number, test) > 0.7

    def is_numeric(self, number: int) -> bool:
        """Say whether a column is mostly numbers, or marks for missing ones."""
        return self.mostly(number, lambda cell: is_number(cell) or is_missing(cell))

    def by_age(self, age_column: int, numbers: list[int]) -> tuple[Floats, dict[int, Floats]]:
        """Return the ages, and each of these columns' figures in the first row of each age: one series, as a rule."""
        labels = pd.Series(self._body[: self._footer_start, age_column]).drop_duplicates().iloc[:500]
        rows = {ages.first: row for row, label in labels[::-1].items() if (ages := any_ages_of(label))}
        ordered: Ints = np.array([rows[age] for age in sorted(rows)], dtype=int)
        return np.array(sorted(rows), float), {number: glance(self._body[ordered, number]) for number in numbers}
