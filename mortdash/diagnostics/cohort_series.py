"""Sunamoto's view: each birth year's residuals as a time series."""

import numpy as np
import pandas as pd

from mortdash.arrays import Floats
from mortdash.diagnostics.residuals import residuals
from mortdash.errors import InputError
from mortdash.imports import late
from mortdash.models.fit import Fit

LAGS = 5
MAX_ORDER = 3
MIN_CELLS = 10


def by_cohort(fit: Fit) -> pd.DataFrame:
    """Observed less fitted log rates, birth years down and calendar years across."""
    experience = fit.experience
    if len(experience.series) > 1:
        raise InputError(f"{fit.name} covers two series. Take one, with fit.part(series).")
    experience.require_single_ages("A time series along birth years")
    born = experience.birth_years
    grid = np.full((np.ptp(born) + 1, len(experience.years)), np.nan)
    np.put_along_axis(grid, born - born.min(), residuals(fit).log_errors, axis=0)
    index = pd.RangeIndex(born.min(), born.max() + 1, name="birth year")
    return pd.DataFrame(grid, index, experience.years).dropna(how="all")


def cohort_autocorrelations(fit: Fit) -> pd.DataFrame:
    """For each birth year: cells, mean residual, autocorrelations rho1 to rho5, AR order, and phi1 to phi3.

    The order rises for as long as the last Yule-Walker coefficient exceeds 2 ÷ √cells. A cohort with under 10
    cells has only a mean.
    """
    series = by_cohort(fit)
    names = [*(f"rho{lag}" for lag in range(1, LAGS + 1)), "order", *(f"phi{lag}" for lag in range(1, MAX_ORDER + 1))]
    table = pd.DataFrame([_describe(row) for row in series.to_numpy()], series.index, names)
    return pd.concat([series.count(axis=1).rename("cells"), series.mean(axis=1).rename("mean"), table], axis=1)


def _describe(values: Floats) -> Floats:
    acf = late("statsmodels.tsa.stattools").acf
    levinson_durbin = late("statsmodels.tsa.stattools").levinson_durbin
    described, n = np.full(LAGS + 1 + MAX_ORDER, np.nan), int(np.isfinite(values).sum())
    if n < MIN_CELLS or np.nanstd(values) < 1e-12:
        return described
    correlations = acf(values, nlags=LAGS, fft=False, missing="conservative")
    solution = levinson_durbin(correlations, nlags=MAX_ORDER, isacov=True)
    partial, coefficients = solution[2], solution[4]
    order = int(np.cumprod(np.abs(partial[1:]) > 2 / np.sqrt(n)).sum())
    described[: LAGS + 1 + order] = [*correlations[1:], order, *coefficients[1 : order + 1, order]]
    return described
