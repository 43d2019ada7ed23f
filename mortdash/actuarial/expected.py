"""The deaths that a reference would give among a scheme's lives, cell by cell."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from mortdash.actuarial.base_table import BaseTable
from mortdash.actuarial.closing import closure_of
from mortdash.actuarial.closure import LAST_AGE
from mortdash.arrays import Floats
from mortdash.experience.events import EVENTS
from mortdash.experience.experience import Experience
from mortdash.experience.surface import AGE_SHIFTS

MOST_YEARS_BEYOND = 10
_AGES = np.arange(LAST_AGE + 12)
_TREND_YEARS, _FEWEST_TREND_YEARS = 10, 5


class Reference(NamedTuple):
    """`rates` at each single age from 0, (ages, years), NaN where there is none. `lives` weighs the ages of a band.

    `deaths` are those behind each rate, and are infinite where it is exact.
    """

    rates: Floats
    lives: Floats
    deaths: Floats

    @classmethod
    def of(
        cls,
        source: Experience | BaseTable,
        years: np.ndarray,
        shift: float = 0.0,
        extend: bool = False,
        scale: pd.DataFrame | None = None,
    ) -> "Reference":
        """For years of age that start `shift` below their labels.

        With `extend`, a population's rates are carried above its oldest age, and up to `MOST_YEARS_BEYOND` its years.
        A `scale` rolls a table to each year.
        """
        if isinstance(source, BaseTable):
            forces = source.forces_in(years, scale).reindex(_AGES).to_numpy()
            alive = np.exp(-np.nancumsum(forces, axis=0))
            return cls(_moved(forces, -shift), alive, np.full(forces.shape, np.inf))
        widths = np.diff([*source.ages, source.oldest + 1])

        def in_years(cells: Floats) -> Floats:
            return source.frame(np.where(source.admitted, cells, np.nan)).reindex(columns=years).to_numpy(copy=True)

        def single(rows: Floats) -> Floats:
            grid = np.full((len(_AGES), len(years)), np.nan)
            grid[source.ages[0] : source.oldest + 1] = np.repeat(rows, widths, axis=0)
            return grid

        shares = 1 / widths[:, None]
        deaths = np.full(source.deaths.shape, np.inf) if source.rates_only else source.deaths * shares / source.lumps
        by_row = cls(*map(in_years, (source.observed_rates, source.exposure * shares, deaths)))
        if extend:
            _carry_along_trend(by_row, source, years)
        found = cls(*map(single, by_row))
        if extend:
            _close(found, by_row.rates, source)
        return found._replace(rates=_moved(found.rates, AGE_SHIFTS[source.age_basis] - shift))

    def on_rows_of(self, scheme: Experience) -> tuple[Floats, Floats]:
        """The rates and the deaths behind them, as (the scheme's rows, years)."""
        end = scheme.oldest + 1
        weighted, lives, deaths = (
            np.add.reduceat(cells[:end], scheme.ages) for cells in (self.rates * self.lives, self.lives, self.deaths)
        )
        return weighted / np.where(lives > 0, lives, np.nan), deaths


def _carry_along_trend(by_row: Reference, source: Experience, years: np.ndarray) -> None:
    """Fill in the years before and after the source's, from the trend of the nearest ten, wars and pandemics aside."""
    own = source.years[source.admitted.any(axis=0)]
    ordinary = own[~np.isin(own, list(EVENTS))]
    if len(ordinary) < _FEWEST_TREND_YEARS:
        return
    for distance, nearest in (
        (source.years[0] - years, ordinary[:_TREND_YEARS]),
        (years - source.years[-1], ordinary[-_TREND_YEARS:]),
    ):
        beyond = (distance > 0) & (distance <= MOST_YEARS_BEYOND)
        if not beyond.any():
            continue
        columns, times = nearest - source.years[0], nearest - nearest.mean()
        deaths, exposure = (np.where(source.admitted, c, 0.0)[:, columns] for c in (source.deaths, source.exposure))
        slopes = _slopes(deaths, exposure, times, source.middle_ages)
        expected = (exposure * np.exp(np.outer(slopes, times))).sum(axis=1)
        level = deaths.sum(axis=1) / np.where(expected > 0, expected, np.nan)
        by_row.rates[:, beyond] = level[:, None] * np.exp(np.outer(slopes, years[beyond] - nearest.mean()))
        by_row.lives[:, beyond] = exposure.mean(axis=1, keepdims=True)
        by_row.deaths[:, beyond] = np.inf if source.rates_only else deaths.mean(axis=1, keepdims=True)


def _slopes(deaths: Floats, exposure: Floats, times: Floats, ages: Floats) -> Floats:
    """The yearly change in each row's log rate: a Poisson regression in which that is a parabola in age."""
    design = np.vander((ages - ages.mean()) / 10, min(3, len(ages)))
    slopes, totals = np.zeros(len(ages)), deaths.sum(axis=1)
    for _ in range(8):
        shares = exposure * np.exp(np.outer(slopes, times))
        shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
        middle = shares @ times
        information = totals * (shares @ times**2 - middle**2)
        step = np.linalg.pinv(design.T * information @ design) @ design.T @ (deaths @ times - totals * middle)
        slopes += np.clip(design @ step, -0.05, 0.05)
    return slopes


def _close(single: Reference, rates_by_row: Floats, source: Experience) -> None:
    """Fill in the ages above the source's oldest as its life tables do, if it reaches high enough to be closed."""
    closure, top = replace(closure_of(source), shift=0.0), source.oldest
    if closure.is_temporary:
        return
    closed = closure.close(rates_by_row)
    above = closed[np.minimum(_AGES[top + 1 :] - closure.youngest, len(closed) - 1)]
    single.rates[top + 1 :] = above
    single.lives[top + 1 :] = single.lives[top] * np.exp(-above.cumsum(axis=0))
    single.deaths[top + 1 :] = np.nanmax(single.deaths[top - 1 : top + 1], axis=0, initial=1.0)


def _moved(rates: Floats, by: float) -> Floats:
    """The rates at ages higher by this much, which is at most a year either way."""
    if not by:
        return rates
    neighbours = np.roll(rates, -int(np.sign(by)), axis=0)
    return neighbours if abs(by) == 1 else np.asarray(rates + abs(by) * (neighbours - rates))
