"""Projecting a P-spline by extending its penalty: the future is a stretch of missing data."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded

from mortdash.actuarial.closure import LAST_AGE
from mortdash.arrays import Floats, Ints
from mortdash.diagnostics.comparison import scale_of
from mortdash.errors import InputError
from mortdash.forecast.tables import MAX_HORIZON
from mortdash.models.fit import Fit
from mortdash.models.likelihood import ERRORS
from mortdash.models.splines import Smoother, Spline


@dataclass(frozen=True, eq=False)
class Extension:
    """`covariance`, (rows, time splines, time splines), is that of each age's own coefficients along time."""

    spline: Spline
    covariance: Floats

    def variance(self, ages: Ints, years: Ints, origin: int, anchored: np.ndarray) -> Floats:
        """Of log μ, as (rows, years); in the `anchored` rows, of its change since the year `origin`."""
        values = self.spline.time_values(ages, np.append(origin, years))
        change = values[:, 1:] - values[:, :1] * anchored[:, None, None]
        return np.asarray(np.maximum(((change @ self.covariance) * change).sum(axis=2), 0.0))


def extend(fit: Fit, spline: Spline) -> Extension:
    """The extension always runs as far as any projection can, since its length would otherwise move the result."""
    experience = fit.experience
    to_year = int(experience.years[-1]) + MAX_HORIZON + max(LAST_AGE, experience.oldest) - int(experience.ages[0])
    found = Smoother(experience, ERRORS[fit.errors](experience), spline.axis, to_year).solve(spline.smoothing)
    if not found.converged:
        raise InputError(f"{fit.name} cannot be extended into the future. Set more even smoothing by hand.")
    ages, times = found.spline.coefficients.shape
    factor = cholesky_banded(found.information + found.penalty, lower=True)
    inverse = cho_solve_banded((factor, True), np.eye(ages * times, order="F"), overwrite_b=True)
    blocks = inverse.reshape(ages, times, ages, times, order="F")
    covariance = np.einsum("xi,xj,isjt->xst", spline.age_basis, spline.age_basis, blocks, optimize=True)
    return Extension(found.spline, scale_of(fit) * covariance)
