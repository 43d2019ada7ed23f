"""What every layout comes down to: figures, each with its year, its ages and its place in the file."""

from dataclasses import dataclass, replace

import numpy as np

from mortdash.arrays import Floats, Ints, Mask
from mortdash.reading.corrections import Correction
from mortdash.reading.tables.layout import Table

# The year of a table that names none.
NO_YEAR = 0


@dataclass(frozen=True, eq=False, kw_only=True)
class Records:
    """One quantity of one series in one table. The arrays run in step; `ages` is (cells, 2), first and last.

    `role` is None where nothing says what the figures are, and `is_from_context` where no heading does. `population`
    is what the table itself says of whom they cover, and `kind` is period or cohort where a column says so.
    `year_label` is a year as the table writes it, which may be a date. `parts` tells apart the pieces of one cell, such
    as Lexis triangles. A cell that `closes` is a count from before a change of territory.
    """

    table: Table
    correction: Correction
    role: str | None
    population: str
    sex: str
    kind: str
    heading: str
    year_label: str
    age_basis: str | None
    of_life_table: bool
    is_from_context: bool
    years: Ints
    ages: Ints
    parts: Ints
    closes: Mask
    values: Floats
    rows: Ints
    columns: Ints
    # What must be said of these figures if they are used.
    notes: tuple[str, ...] = ()

    def place(self, cell: int) -> str:
        """Return where one of the cells lies in the user's file."""
        return self.table.sheet.place(int(self.rows[cell]), int(self.columns[cell]))

    def subset(self, kept: Mask) -> "Records":
        """Return the records of the kept cells."""
        arrays = ("years", "ages", "parts", "closes", "values", "rows", "columns")
        return replace(self, **{name: getattr(self, name)[kept] for name in arrays})

    def by_age(self) -> tuple[Floats, Floats]:
        """Return the first ages that have figures, and the mean figure at each."""
        known = np.isfinite(self.values)
        ages, codes = np.unique(self.ages[known, 0], return_inverse=True)
        return ages.astype(float), np.bincount(codes, self.values[known]) / np.bincount(codes)


@dataclass(frozen=True, kw_only=True)
class Melted:
    """The records of one table, and an account of how they were read.

    `notes` tell of changes made to the figures, and `assumptions` of how their labels were understood.

    `covers` has, by its heading, what each column of labels says where it says the same in every row.
    `own_rates` are rates that stand beside deaths and exposure, as best they can be read.
    """

    records: list[Records]
    left_out: list[str]
    notes: list[str]
    assumptions: list[str]
    unplaced_deaths: float
    covers: dict[str, str]
    own_rates: list[Records]
