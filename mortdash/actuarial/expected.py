"""The deaths that a reference would give among a scheme's lives, cell by cell."""

from typing import NamedTuple

import numpy as np

from mortdash.actuarial.base_table import BaseTable
from mortdash.actuarial.closure import LAST_AGE
from mortdash.arrays import Floats
from mortdash.experience.experience import Experience
from mortdash.experience.surface import AGE_SHIFTS

_AGES = np.arange(LAST_AGE + 12)


class Reference(NamedTuple):
    """`rates` at each single age from 0, (ages, years), NaN where there is none. `lives` weighs the ages of a band.

    `deaths` are those behind each rate, and are infinite where it is exact.
    """

    rates: Floats
    lives: Floats
    deaths: Floats

    @classmethod
    def of(cls, source: Experience | BaseTable, years: np.ndarray, shift: float = 0.0) -> "Reference":
        """For years of age that start `shift` below their labels."""
        if isinstance(source, BaseTable):
            forces = source.forces.reindex(_AGES).to_numpy()[:, None].repeat(len(years), axis=1)
            alive = np.exp(-np.nancumsum(forces, axis=0))
            return cls(_moved(forces, -shift), alive, np.full(forces.shape, np.inf))
        widths = np.diff([*source.ages, source.oldest + 1])

        def single(cells: Floats) -> Floats:
            known = source.frame(np.where(source.admitted, cells, np.nan)).reindex(columns=years).to_numpy()
            grid = np.full((len(_AGES), len(years)), np.nan)
            grid[source.ages[0] : source.oldest + 1] = np.repeat(known, widths, axis=0)
            return grid

        shares = 1 / widths[:, None]
        deaths = np.full(source.deaths.shape, np.inf) if source.rates_only else source.deaths * shares / source.lumps
        rates = _moved(single(source.observed_rates), AGE_SHIFTS[source.age_basis] - shift)
        return cls(rates, single(source.exposure * shares), single(deaths))

    def on_rows_of(self, scheme: Experience) -> tuple[Floats, Floats]:
        """The rates and the deaths behind them, as (the scheme's rows, years)."""
        end = scheme.oldest + 1
        weighted, lives, deaths = (
            np.add.reduceat(cells[:end], scheme.ages) for cells in (self.rates * self.lives, self.lives, self.deaths)
        )
        return weighted / np.where(lives > 0, lives, np.nan), deaths


def _moved(rates: Floats, by: float) -> Floats:
    """The rates at ages higher by this much, which is at most a year either way."""
    if not by:
        return rates
    neighbours = np.roll(rates, -int(np.sign(by)), axis=0)
    return neighbours if abs(by) == 1 else np.asarray(rates + abs(by) * (neighbours - rates))
