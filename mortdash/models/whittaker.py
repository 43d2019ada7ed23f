"""Two-dimensional Whittaker-Henderson graduation of log q."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import LinAlgError, cho_solve_banded, cholesky_banded

from mortdash.arrays import Floats
from mortdash.errors import InputError
from mortdash.experience.events import PANDEMIC
from mortdash.experience.experience import Experience
from mortdash.models.likelihood import ERRORS
from mortdash.models.structure import Model
from mortdash.models.year_weights import YearWeightedFit, weights_by_year
from mortdash.wording import counted

# What the squared third differences are multiplied by, where the cells' weights average one.
_ALONG_AGES, _ALONG_YEARS = 400.0, 100.0
_ORDER = 3
# The log of a rate from d deaths is too low by about 1 ÷ 2d, which is 2.5% at this many.
_FEWEST_DEATHS = 20
_MOST_Q = 1 - 1e-9


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WhittakerFit(YearWeightedFit):
    """`log_q` is the graduated surface, (ages, years)."""

    log_q: Floats

    @cached_property
    def log_rates(self) -> Floats:
        return _log_forces(self.log_q)

    @property
    def details(self) -> tuple[str, ...]:
        smoothing = f"Smoothing {_ALONG_AGES:g} by age and {_ALONG_YEARS:g} by year"
        return (smoothing, *filter(None, [self.weights_in_words.rstrip(".")]))


def _log_forces(log_q: Floats) -> Floats:
    return np.log(-np.log1p(-np.minimum(np.exp(log_q), _MOST_Q)))


def graduate(values: Floats, weights: Floats, down: float, across: float) -> tuple[Floats, float]:
    """Return the surface that minimises the weighted squared error plus the penalties, and its effective dimension.

    `down` and `across` multiply the squared third differences along the two axes.
    """
    if values.shape[1] > values.shape[0]:  # the bands are narrowest with the shorter axis running fastest
        surface, dimension = graduate(values.T, weights.T, across, down)
        return surface.T, dimension
    rows, columns = values.shape
    penalty = np.zeros((_ORDER * columns + 1, rows, columns))
    of_rows, of_columns = (np.diff(np.eye(size), _ORDER, axis=0) for size in values.shape)
    for lag in range(_ORDER + 1):
        penalty[lag * columns, : rows - lag, :] += down * np.diagonal(of_rows.T @ of_rows, lag)[:, None]
        penalty[lag, :, : columns - lag] += across * np.diagonal(of_columns.T @ of_columns, lag)

    def factor(log_multiple: float) -> Floats:
        bands = penalty.reshape(len(penalty), -1).copy()
        bands[0] += np.exp(log_multiple) * weights.ravel()
        return np.asarray(cholesky_banded(bands, overwrite_ab=True, lower=True, check_finite=False))

    surface = cho_solve_banded((factor(0.0), True), (weights * values).ravel()).reshape(values.shape)
    # The trace of (W + P)⁻¹ W is the slope of log det(sW + P) in log s, which needs no inverse.
    step = 1e-3
    low, high = (2 * np.log(factor(log_multiple)[0]).sum() for log_multiple in (-step, step))
    return surface, float((high - low) / (2 * step))


def fit_whittaker(
    experience: Experience, model: Model, errors: str, shock_weights: Mapping[int, float] | None
) -> WhittakerFit:
    """The objective is the method's own, whatever the `errors`. They only say how the fit is then scored."""
    experience.require_single_ages(model.name)
    year_weights = weights_by_year(experience, model.name, dict.fromkeys(PANDEMIC, 0.0), shock_weights)
    has_deaths = experience.used & (experience.deaths > 0)
    exposure = np.where(has_deaths, 1.0 if experience.rates_only else experience.exposure, 0.0)
    weights = exposure / exposure[has_deaths].mean() * experience.weights * year_weights.to_numpy()
    observed = np.log(-np.expm1(-np.where(has_deaths, experience.observed_rates, 1.0)))
    try:
        log_q, dimension = graduate(observed, weights, _ALONG_AGES, _ALONG_YEARS)
    except LinAlgError:
        raise InputError(f"{model.name} cannot be fitted to these cells. Use ages that have more deaths.") from None

    likelihood, log_rates = ERRORS[errors](experience), _log_forces(log_q)
    deviance = 2 * float(likelihood.cells(np.where(experience.used, log_rates, 0.0)).loss.sum())
    said, caution = ["The one solution of the penalised least squares.", model.remark], _too_few_deaths(experience)
    if experience.rates_only:
        said.append("The data has no exposure, so every cell has the same weight.")
    return WhittakerFit(
        model=model,
        experience=experience,
        tilt=None,
        status="converged",
        message=" ".join([*said, caution]).strip(),
        caution=caution,
        loglik=likelihood.loglik(deviance),
        deviance=deviance,
        n_params=dimension,
        alpha=log_rates.mean(axis=1),
        terms=(),
        errors=errors,
        year_weights=year_weights,
        log_q=log_q,
    )


def _too_few_deaths(experience: Experience) -> str:
    """Return a caution where the logs of the observed rates are biased, or some have none."""
    deaths = experience.deaths[experience.admitted]
    if experience.rates_only or (np.median(deaths) >= _FEWEST_DEATHS and deaths.all()):
        return ""
    empty = f" It leaves out {counted(int((deaths == 0).sum()), 'cell')} with none." if not deaths.all() else ""
    return (
        f"It graduates the logs of rates, which are biased where deaths are few, and half of these cells have "
        f"{np.median(deaths):,.0f} or fewer.{empty} Leave out the thinnest ages, or prefer a Poisson model."
    )
