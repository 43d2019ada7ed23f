"""Sunamoto's projection: each cohort's residuals go on as an AR(1) around their mean."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints, Mask
from mortdash.caveats import Caveat
from mortdash.diagnostics.cohort_series import MIN_CELLS, by_cohort, cohort_autocorrelations
from mortdash.forecast.arima import TimeSeries
from mortdash.forecast.projection import Projection
from mortdash.models.fit import Fit
from mortdash.wording import spans

AR1_SUFFIX = " + cohort AR(1)"


@dataclass(frozen=True, eq=False)
class CarriedResiduals:
    """By birth year: `mean`, `phi`, `variance`, and the `last` residual with its `year`.

    A cohort that is unborn, or has too few cells to describe, has a residual of zero.
    """

    cohorts: pd.DataFrame

    def central(self, ages: Ints, years: Ints) -> Floats:
        """The expected residual as (ages, years): the cohort's mean in the past, decaying to it in the future."""
        mean, last = self._lookup("mean", ages, years), self._lookup("last", ages, years)
        return mean + np.nan_to_num(self._decay(ages, years)) * (last - mean)

    def variance(self, ages: Ints, years: Ints) -> Floats:
        return self._lookup("variance", ages, years) * np.nan_to_num(1 - self._decay(ages, years) ** 2)

    def _decay(self, ages: Ints, years: Ints) -> Floats:
        """φ to the power of the years since the last residual; NaN up to then."""
        steps = years - self._lookup("year", ages, years)
        return np.where(steps > 0, self._lookup("phi", ages, years) ** np.maximum(steps, 0), np.nan)

    def _lookup(self, column: str, ages: Ints, years: Ints) -> Floats:
        born = years - ages[:, None]
        return np.asarray(self.cohorts[column].reindex(born.ravel(), fill_value=0.0), float).reshape(born.shape)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CohortAr1Projection(Projection):
    """The `plain` projection, plus the `carried` residuals."""

    plain: Projection
    carried: CarriedResiduals

    def period_and_cohort(self, years: Ints) -> tuple[Floats, Floats]:
        period, cohort = self.plain.period_and_cohort(years)
        return period, cohort + self.carried.central(self.fit.experience.row_ages, years)

    def log_variance(self, years: Ints, base_year: int | None = None) -> Floats:
        own = self.carried.variance(self.fit.experience.row_ages, years)
        return self.plain.log_variance(years, base_year) + own

    @property
    def time_series(self) -> Mapping[str, TimeSeries]:
        return self.plain.time_series

    def index_fan(self, index: str) -> pd.DataFrame:
        return self.plain.with_horizon(self.horizon).index_fan(index)

    @property
    def own_doubts(self) -> tuple[Caveat, ...]:
        return self.plain.own_doubts

    @property
    def allowance(self) -> str:
        return self.plain.allowance

    @cached_property
    def anchored(self) -> Mask:
        """None: the residuals already start from what was observed, along each cohort."""
        return np.zeros(len(self.fit.alpha), bool)

    @property
    def name(self) -> str:
        return self.fit.name + AR1_SUFFIX

    @property
    def title(self) -> str:
        return ""

    @property
    def origin(self) -> str:
        born = spans(self.carried.cohorts.index) or "no year"
        return f"the fitted rates plus the residuals of those born in {born}: compare LC under the fitted jump-off"


def with_cohort_ar1(plain: Projection) -> CohortAr1Projection:
    return CohortAr1Projection(
        fit=plain.fit,
        horizon=plain.horizon,
        jump_off=plain.jump_off,
        judge=plain.judge,
        plain=replace(plain, jump_off="fitted"),
        carried=_carry_residuals(plain.fit),
    )


def _carry_residuals(fit: Fit) -> CarriedResiduals:
    series, described = by_cohort(fit), cohort_autocorrelations(fit)
    cohorts = pd.DataFrame(
        {
            "mean": described["mean"],
            "phi": described["rho1"].fillna(0.0),
            "variance": series.var(axis=1, ddof=0),
            "last": series.ffill(axis=1).iloc[:, -1],
            "year": series.apply(pd.Series.last_valid_index, axis=1),
        }
    )
    return CarriedResiduals(cohorts[described["cells"] >= MIN_CELLS])
