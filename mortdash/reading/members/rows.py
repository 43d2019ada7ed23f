"""The rows of one table of members. Messages name rows and columns, and never what is in them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from mortdash.arrays import Ints, Mask
from mortdash.errors import InputError
from mortdash.reading.corrections import Correction
from mortdash.reading.files.sheet import Cells
from mortdash.reading.tables.column import Column
from mortdash.reading.tables.layout import Table
from mortdash.wording import listing

# No series is kept, and no label quoted, that fewer lives than this have.
FEWEST_LIVES = 10
_MOST_NAMED = 10


class Rows:
    """The members' rows of one table, with its columns' roles.

    `places` are the members' rows within the table's body. `notes` gathers what was assumed.

    A table that is not alone may be given corrections that are meant for the others.
    """

    def __init__(self, table: Table, columns: list[Column], correction: Correction, is_alone: bool) -> None:
        self.table, self.columns, self.correction, self.is_alone = table, columns, correction, is_alone
        self.places: Ints = np.arange(len(table.rows))
        self._distinct: dict[int, tuple[Ints, Cells]] = {}
        self.notes: list[str] = []
        # What brings a column of amounts to the unit of the others.
        self.factors: dict[Column, float] = {}

    def __len__(self) -> int:
        return len(self.places)

    def having(self, role: str) -> list[Column]:
        """Return the columns with this role."""
        return [column for column in self.columns if column.role == role]

    def keep(self, chosen: Mask) -> None:
        """Keep only the chosen rows from now on."""
        if not chosen.all():
            self.places, self._distinct = self.places[chosen], {}

    def cells(self, column: Column) -> Cells:
        """Return a column's cells in the rows that are kept."""
        cells = self.table.body[:, column.number]
        return cells if len(cells) == len(self) else cells[self.places]

    def distinct(self, column: Column) -> tuple[Ints, Cells]:
        """Give each row's place among a column's distinct cells, and those cells. They are found only once."""
        if column.number not in self._distinct:
            codes, cells = pd.factorize(self.cells(column))
            self._distinct[column.number] = codes.astype(np.min_scalar_type(-len(cells))), cells
        return self._distinct[column.number]

    @property
    def lines(self) -> Ints:
        """Return each kept row's line in the user's file, from 1."""
        return np.asarray(self.table.rows[self.places] + 1)

    def named(self, chosen: Mask) -> str:
        """Name the chosen rows by their lines, for a message."""
        return named_lines(self.table, self.lines[chosen])

    def refuse(self, faults: dict[str, Mask], remedy: str = "Correct those members, or remove them.") -> None:
        """Raise an error that names each fault and its rows, if any row has one."""
        if problems := [f"{what} in {self.named(chosen)}" for what, chosen in faults.items() if chosen.any()]:
            raise InputError(f"{self.table.name} has {'; '.join(problems)}. {remedy}")


def named_lines(table: Table, numbers: Iterable[int]) -> str:
    """Name some lines for a message, as in "lines 3, 8 and 12". Past the first few, the rest are counted."""
    lines = sorted(numbers)
    unit = "line" if table.sheet.separator else "row"
    more = [f"{len(lines) - _MOST_NAMED:,} more"] if len(lines) > _MOST_NAMED else []
    return f"{unit if len(lines) == 1 else f'{unit}s'} {listing([*lines[:_MOST_NAMED], *more], 20)}"
