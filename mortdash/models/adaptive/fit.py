"""What the Adaptive model found."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtri

from mortdash.arrays import Floats, Ints
from mortdash.errors import require_whole
from mortdash.experience.events import EVENTS
from mortdash.models.adaptive.system import System
from mortdash.models.fit import Fit
from mortdash.wording import spans

Z95 = float(ndtri(0.975))
FURTHEST = 150


@dataclass(frozen=True)
class Shock:
    """A year set apart. `excess` is its rise in log μ, averaged over the deaths, with that standard `deviation`."""

    year: int
    excess: float
    deviation: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AdaptiveFit(Fit):
    """`states`, (state, years), are posterior means, and `covariance` is the last year's. `passing`, (rows, years),
    is each year's weather and shock. `breaks` are the years in which rates moved to a new level for good.

    `vintage` is the last year that informed the usual pace, and `knows_to` the last that informed any setting. They
    are after the data's last only where that ends early.

    `precision`, (rows,), is what a year like the last says of each log μ. `shock_weights` are the user's, by year.
    """

    system: System
    states: Floats
    covariance: Floats
    passing: Floats
    set_apart: tuple[Shock, ...]
    breaks: tuple[int, ...]
    vintage: int
    knows_to: int
    precision: Floats
    shock_weights: Mapping[int, float]

    @property
    def details(self) -> tuple[str, ...]:
        set_apart = spans(self.shocks.index, 40) or "none"
        return (
            f"Edition {self.edition}",
            f"International improvement calibrated to {self.vintage}",
            f"Years set apart: {set_apart}",
        )

    @property
    def latest_excess(self) -> Floats:
        """In log μ at each age, if the last fitted year was a shock year; otherwise zero."""
        column = int(np.flatnonzero(self.experience.used.any(axis=0))[-1])
        is_shock = any(shock.year == self.experience.years[column] for shock in self.set_apart)
        return self.passing[:, column] if is_shock else np.zeros(self.system.rows)

    @cached_property
    def log_rates(self) -> Floats:
        return self.states[: self.system.rows] + self.passing

    def states_in(self, years: Ints) -> Floats:
        """Posterior means in any years from the data's first on, as (state, years)."""
        columns, future = years - self.experience.years[0], [self.states[:, -1]]
        for _ in range(columns.max() + 1 - self.states.shape[1]):
            future.append(self.system.next_mean(future[-1]))
        states = np.hstack([self.states[:, :-1], np.transpose(future)])[:, columns]
        last = int(self.experience.years[-1])
        states[: self.system.rows] += self.system.swung(np.maximum(years, last), last)
        return states

    def pace(self, years_on: int = 0) -> pd.DataFrame:
        """The yearly improvement at each age, without cohort parts, so many years after the data's last.

        Columns central, lower95, upper95, and usual: the world's pace in that year, which it fades toward.
        """
        system, where = self.system, self.system.pace
        years_on = require_whole("The years on", years_on, 0, FURTHEST)
        moving = system.transition[where, where].toarray()
        departure, covariance = self.states[where, -1], self.covariance[where, where]
        for _ in range(years_on):
            departure, covariance = moving @ departure, moving @ covariance @ moving.T + system.noise[where, where]
        usual = system.world_pace(int(self.experience.years[-1]) + years_on)
        change = system.pace_basis @ departure - usual
        width = Z95 * np.sqrt(((system.pace_basis @ covariance) * system.pace_basis).sum(axis=1))
        changes = {"central": change, "lower95": change + width, "upper95": change - width, "usual": -usual}
        return -np.expm1(pd.DataFrame(changes, self.experience.row_index))

    @property
    def generations(self) -> pd.DataFrame:
        """The share by which the cohort parts raise μ, ages down and years across. Zero for age bands."""
        return self.experience.frame(np.expm1(self.system.cohort_parts(self.states).sum(axis=0)))

    @property
    def generations_today(self) -> pd.DataFrame:
        """The last year of `generations`, by birth year. Columns central, lower95 and upper95."""
        reading = self.system.cohort_parts(np.eye(len(self.covariance))).sum(axis=0)
        central, width = reading @ self.states[:, -1], Z95 * np.sqrt(((reading @ self.covariance) * reading).sum(1))
        born = pd.Index(self.experience.birth_years[:, -1], name="birth year")
        effects = {"central": central, "lower95": central - width, "upper95": central + width}
        return np.expm1(pd.DataFrame(effects, born)).sort_index()

    @property
    def shocks(self) -> pd.DataFrame:
        """The years set apart. Columns excess (a share of the trend's deaths), lower95, upper95 and event."""
        years = pd.Index([shock.year for shock in self.set_apart], name="year", dtype=int)
        excess, width = np.reshape([(one.excess, Z95 * one.deviation) for one in self.set_apart], (-1, 2)).T
        shares = np.expm1(pd.DataFrame({"excess": excess, "lower95": excess - width, "upper95": excess + width}, years))
        return shares.assign(event=[EVENTS.get(year, "") for year in years])
