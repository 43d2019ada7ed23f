"""Projections in which the latest improvements converge to a long-term rate, by a formula and with no range."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints
from mortdash.caveats import Caveat
from mortdash.experience.events import PANDEMIC
from mortdash.forecast.projection import Projection
from mortdash.forecast.tables import MAX_HORIZON, LifeTables
from mortdash.models.year_weights import YearWeightedFit
from mortdash.wording import spans


class Improvements(NamedTuple):
    """The two parts of the yearly fall in the log of mortality, each as (ages, years)."""

    age_period: Floats
    cohort: Floats


def share_left(elapsed: Floats | Ints, period: Floats | float) -> Floats:
    """Return what is left of the gap to the long-term rate: a cubic that is level at the period's start and end."""
    done = np.minimum(elapsed / period, 1.0)
    return np.asarray(1 - 3 * done**2 + 2 * done**3)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ConvergingProjection(Projection):
    """It starts from the fitted rates of the `start_year`, closed as any table is, and moves them by its improvements.

    Those are given at every age to the table's end, and for the past too, so that they also move a base table.
    """

    has_range: ClassVar[bool] = False

    fit: YearWeightedFit

    @property
    @abstractmethod
    def start_year(self) -> int:
        """The last year whose improvements are fitted, and not projected."""

    @property
    @abstractmethod
    def past_improvements(self) -> Improvements:
        """At all the `ages`, into each year from the data's second to the `start_year`."""

    @abstractmethod
    def future_improvements(self, elapsed: Ints) -> Improvements:
        """Return those at all the `ages`, so many years after the `start_year`. Nil gives the initial ones."""

    def improved(self, forces: Floats, factors: Floats) -> Floats:
        """Return the forces of mortality that these become, when the improvements have compounded to `factors`."""
        return forces * factors

    @property
    def _cohort_part_at_start(self) -> Floats:
        """What the cohort term adds to log μ at each fitted age in the `start_year`."""
        return np.zeros(len(self.fit.alpha))

    @property
    def ages(self) -> Ints:
        return np.arange(self.closure.youngest, self.closure.last_age + 1)

    @property
    def initial_improvements(self) -> pd.DataFrame:
        """The yearly improvement that it converges from, and the long-term rate that it converges to, by age."""
        age_period, cohort = self.future_improvements(np.array([0, MAX_HORIZON]))
        columns = {"age-period": age_period[:, 0], "cohort": cohort[:, 0], "total": (age_period + cohort)[:, 0]}
        return pd.DataFrame(columns | {"long-term": age_period[:, 1]}, pd.Index(self.ages, name="age"))

    @cached_property
    def _surfaces(self) -> tuple[Floats, Floats]:
        """μ at all the `ages`, and the cohort part of its log, in every year that can be asked for."""
        first, last = self.fit.experience.years[[0, -1]]
        # A cohort value follows a life for as many years again as the table has ages.
        future = self.future_improvements(np.arange(1, last + MAX_HORIZON + len(self.ages) + 2 - self.start_year))
        start, fallen = self.start_year - first, []
        for before, after in zip(self.past_improvements, future, strict=True):
            since_the_first = np.hstack([np.zeros((len(self.ages), 1)), before, after]).cumsum(axis=1)
            fallen.append(since_the_first - since_the_first[:, [start]])
        forces = self._closed(self.fit.log_rates[:, [start]])
        return self.improved(forces, np.exp(-fallen[0] - fallen[1])), -fallen[1]

    def _closed(self, log_rates: Floats) -> Floats:
        """Extend rates to all the `ages`, which are still counted as the data counts them."""
        return replace(self.closure, shift=0.0).close(np.exp(log_rates))

    def _columns(self, years: Ints) -> Ints:
        return np.asarray(years - self.fit.experience.years[0])

    def period_and_cohort(self, years: Ints) -> tuple[Floats, Floats]:
        forces, cohort = (surface[: len(self.fit.alpha), self._columns(years)] for surface in self._surfaces)
        cohort = cohort + self._cohort_part_at_start[:, None]
        return np.log(forces) - self.fit.alpha[:, None] - cohort, cohort

    @property
    def tables(self) -> LifeTables:
        return replace(super().tables, tail=None if self.closure.is_temporary else self._tail)

    def _tail(self, years: Ints) -> Floats:
        """Above the fitted ages a closure would make up improvements of its own. These put the method's back."""
        wanted = self._surfaces[0][:, self._columns(years)]
        return (wanted / self._closed(self.modelled_log_rates(years)))[len(self.fit.alpha) :]

    def log_variance(self, years: Ints, base_year: int | None = None) -> Floats:
        return np.zeros((len(self.fit.alpha), len(years)))

    @property
    def allowance(self) -> str:
        return "nothing, as it is deterministic"

    @property
    def origin(self) -> str:
        return f"its own smoothed rates for {self.start_year}"

    def weight_of(self, year: int) -> float:
        return float(self.fit.year_weights[year])

    @property
    def passing_years(self) -> tuple[int, ...]:
        return tuple(year for year in self._pandemic_years if not self.weight_of(year))

    @property
    def _pandemic_years(self) -> list[int]:
        """Those that are in the window and are not excluded."""
        cells = self.fit.experience
        return [year for year in cells.years[cells.used.any(axis=0)].tolist() if year in PANDEMIC]

    @property
    def own_doubts(self) -> tuple[Caveat, ...]:
        if not (in_full := [year for year in self._pandemic_years if self.weight_of(year) == 1]):
            return ()
        cause = (
            f"The pandemic's excess deaths in {spans(in_full)} are projected as if they were a trend, which probably "
            "understates life expectancy. Treat the result as a stress test."
        )
        return (Caveat("shock year", cause, "For a basis, give those years less weight or leave them out."),)
