"""Sunamoto's projection: each cohort's residuals go on as an AR(1) around their mean."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints
from mortdash.diagnostics.cohort_series import MIN_CELLS, by_cohort, cohort_autocorrelations
from mortdash.errors import InputError
from mortdash.models.fit import Fit

CARRIED_SUFFIX = " + cohort AR(1)"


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


def carry_residuals(fit: Fit) -> CarriedResiduals:
    if fit.model.has_cohorts:
        raise InputError(f"{fit.name} already has a cohort term. The cohort AR(1) is for LC's residuals.")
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
