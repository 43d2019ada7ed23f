"""Projecting a P-spline by extending its penalty: the future is a stretch of missing data."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import cholesky_banded

from mortdash.actuarial.closure import LAST_AGE
from mortdash.arrays import Floats, Ints
from mortdash.diagnostics.comparison import scale_of
from mortdash.errors import InputError
from mortdash.forecast.banded import banded_inverse
from mortdash.forecast.projection import NO_YEARLY_SURPRISES, Projection
from mortdash.forecast.tables import MAX_HORIZON
from mortdash.models.fit import Fit
from mortdash.models.likelihood import ERRORS
from mortdash.models.splines import Smoother, Spline


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SplineProjection(Projection):
    """`covariance`, (rows, time splines, time splines), is that of each age's own coefficients along time."""

    spline: Spline
    covariance: Floats

    def period_and_cohort(self, years: Ints) -> tuple[Floats, Floats]:
        surface = self.spline.on_grid(self.fit.experience.row_ages, years) - self.fit.alpha[:, None]
        return (np.zeros_like(surface), surface) if self.fit.model.has_cohorts else (surface, np.zeros_like(surface))

    @property
    def has_cohort_term(self) -> bool:
        """A smooth surface has no terms, even where it is smoothed along generations."""
        return False

    def log_variance(self, years: Ints, base_year: int | None = None) -> Floats:
        values = self.spline.time_values(
            self.fit.experience.row_ages, np.append(base_year or self.jump_off_year, years)
        )
        change = values[:, 1:] - values[:, :1] * (self.anchored | (base_year is not None))[:, None, None]
        return np.asarray(np.maximum(((change @ self.covariance) * change).sum(axis=2), 0.0))

    def index_fan(self, index: str) -> pd.DataFrame:
        raise InputError(f"{self.name} is a smooth surface, and has no index. Ask for its rate_fan instead.")

    @property
    def allowance(self) -> str:
        return f"the uncertainty in the smooth surface, {NO_YEARLY_SURPRISES}"


def extend(fit: Fit, spline: Spline) -> tuple[Spline, Floats]:
    """The longer spline, and its covariance. Its length moves the result, so it runs as far as any projection can."""
    experience = fit.experience
    to_year = int(experience.years[-1]) + MAX_HORIZON + max(LAST_AGE, experience.oldest) - int(experience.ages[0])
    found = Smoother(experience, ERRORS[fit.errors](experience), spline.axis, to_year).solve(spline.smoothing)
    if not found.converged:
        raise InputError(f"{fit.name} cannot be extended into the future. Set more even smoothing by hand.")
    ages, times = found.spline.coefficients.shape
    factor = cholesky_banded(found.information + found.penalty, lower=True)
    # The coefficients run through the ages first.
    blocks = banded_inverse(factor, ages).reshape(times, ages, times, ages)
    covariance = np.empty((len(spline.age_basis), times, times))
    for time, block in enumerate(blocks):
        by_row = (spline.age_basis @ block.reshape(ages, -1)).reshape(-1, times, ages)
        covariance[:, time] = (by_row @ spline.age_basis[..., None])[..., 0]
    return found.spline, scale_of(fit) * covariance
