"""A look at what one column of a table of members holds, before any of it is read in earnest."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints
from mortdash.reading.files.people import holds_dates
from mortdash.reading.files.sheet import Cells
from mortdash.reading.members.amounts import without_currency
from mortdash.reading.words import members, numbers, vocabulary
from mortdash.reading.words.dates import BLANK, day_of

# A column with more distinct labels than this is no column of status.
MOST_STATUSES = 40
_SAMPLE = 2000
_DAYS_A_CENTURY = 36525


@dataclass(frozen=True, eq=False)
class ColumnContents:
    """A sample of one column.

    `cells` are the distinct cells among the first that are filled, and `filled` is the share of rows that are.
    """

    cells: Cells
    filled: float

    @classmethod
    def of(cls, cells: Cells) -> "ColumnContents":
        """Take the sample from a whole column."""
        filled = cells[cells != ""]
        return cls(pd.unique(filled[:_SAMPLE]), len(filled) / len(cells))

    @cached_property
    def is_dated(self) -> bool:
        """Say whether the cells are written as dates, which a spreadsheet's day numbers are not."""
        return holds_dates(self.cells[:50])

    @cached_property
    def typical_day(self) -> float:
        """Return the median of the cells that can be read as days, or `BLANK` if none can."""
        days = rough_days(self.cells[:200])
        return float(np.median(days[days > BLANK])) if (days > BLANK).any() else BLANK

    @property
    def has_day_numbers(self) -> bool:
        """Say whether the column has numbers that could be a spreadsheet's days, as many amounts could be too."""
        return self.typical_day > BLANK and not self.is_dated

    @property
    def has_few_labels(self) -> bool:
        """Say whether the distinct cells are few enough to be statuses."""
        return len(self.cells) <= MOST_STATUSES

    @cached_property
    def figures(self) -> Floats:
        """Return the first cells as numbers, less any currency, with NaN for those that are none."""
        return numbers.glance(np.array([without_currency(cell)[0] for cell in self.cells[:200]], object))

    @cached_property
    def is_money(self) -> bool:
        """Say whether the cells could be amounts: at least half are numbers, and they are not written as dates."""
        return bool(len(self.figures) and np.isfinite(self.figures).mean() >= 0.5 and not self.is_dated)

    @cached_property
    def labels(self) -> set[str]:
        """Return the first cells as plain words, read as statuses are."""
        return {vocabulary.words(members.status_of(cell)) for cell in self.cells[: MOST_STATUSES + 1]}

    def names_a_death(self, heading: str) -> bool:
        """Say whether any label plainly means a death, under this heading."""
        return any(members.means_death(label, heading, self.labels) for label in self.labels)


def rough_days(cells: Cells) -> Ints:
    """Return each cell's day, near enough to tell births from entries.

    Years of two digits, which are read as 20yy, are taken out of the future.
    """
    days = np.array(list(map(day_of, cells)), np.int64)
    return np.where(days > pd.Timestamp.today().toordinal(), days - _DAYS_A_CENTURY, days)
