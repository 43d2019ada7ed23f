"""The chances that lives of any exact ages survive to the dates of their payments."""

from typing import NamedTuple

import numpy as np

from mortdash.actuarial.life_table import CERTAIN
from mortdash.arrays import Floats


class Table(NamedTuple):
    """`forces` is (ages from `first`, years from the valuation, draws). Younger lives take the first age's."""

    first: int
    forces: Floats

    @property
    def end(self) -> int:
        """The exact age beyond which nobody lives."""
        return self.first + len(self.forces)


class Survival:
    """Lives of these exact `ages` at the valuation, at these multiples of μ, which is read as in `life_table`."""

    def __init__(self, table: Table, ages: Floats, levels: Floats | float = 1.0) -> None:
        whole = np.floor(ages).astype(int)
        self._start, self._left = ages - whole, table.end - ages
        steps, last_year = np.arange(max(table.end - whole.min(), 0) + 1), table.forces.shape[1] - 1
        rows = np.clip(whole[:, None] - table.first + steps, 0, len(table.forces) - 1)
        forces = table.forces[rows, np.minimum(steps, last_year)]
        if self._start.any():
            forces += self._start[:, None, None] * (table.forces[rows, np.clip(steps - 1, 0, last_year)] - forces)
        if np.any(levels != 1):
            forces *= np.reshape(levels, (-1, 1, 1))
        # Each is (lives, years of age, draws). The hazard is from now to the start of that year of age.
        self._forces, self._hazard = forces, np.empty_like(forces)
        self._hazard[:, 0] = -_part_of_a_year(forces[:, :1], self._start)[:, 0]
        for step in steps[1:]:
            np.add(self._hazard[:, step - 1], forces[:, step - 1], out=self._hazard[:, step])

    @property
    def longest(self) -> float:
        """The most years that any of them can live."""
        return float(self._left.max())

    def chances(self, waits: Floats, count: int, in_arrears: bool) -> Floats:
        """Of being alive after each life's wait, and at so many yearly dates from then, as (lives, dates, draws)."""
        first, share = np.divmod((self._start + waits).round(12), 1)
        steps = np.minimum(first.astype(int)[:, None] + np.arange(count), self._forces.shape[1] - 1)
        lives = np.arange(len(waits))[:, None]
        hazard = self._hazard[lives, steps]
        if share.any():
            hazard += _part_of_a_year(self._forces[lives, steps], share)
        # A payment in arrears on the day that the table ends is the last.
        spare = ((self._left - waits)[:, None] - np.arange(count)).round(12)
        hazard[spare < 0 if in_arrears else spare <= 0] = np.inf
        return np.exp(np.negative(hazard, out=hazard), out=hazard)


def _part_of_a_year(forces: Floats, shares: Floats) -> Floats:
    """The hazard over each life's share of a year of age. Where q = 1 the deaths are spread evenly."""
    shares = shares[:, None, None]
    is_certain = forces > CERTAIN
    return np.where(is_certain, -np.log1p(-shares), shares * forces) if is_certain.any() else shares * forces
