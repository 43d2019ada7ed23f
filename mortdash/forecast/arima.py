"""ARIMA models of an index that may have gaps.

statsmodels estimates the AR and MA coefficients, bar a lone AR one. Given those, the index is a Gaussian vector
around a polynomial trend, so the drift follows by generalised least squares and the forecast by conditioning.
That gives what statsmodels' intervals lack: the drift's uncertainty, and the covariance between future years.
"""

import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve, toeplitz
from scipy.linalg.lapack import dpotrf, dtbtrs, dtrtrs

from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError
from mortdash.forecast.specification import MIN_POINTS, Arima, Order
from mortdash.imports import late

# `catch_warnings` changes state that all threads share.
_estimating = threading.Lock()


class Forecast(NamedTuple):
    """The mean (steps,) and its errors' covariances (steps, steps), from future noise and from the trend."""

    mean: Floats
    noise: Floats
    trend: Floats


@dataclass(frozen=True, eq=False)
class Process:
    """An ARIMA process with unit innovations, around a polynomial trend of the given degree."""

    ar: Floats
    differences: int
    ma: Floats
    degree: int

    @property
    def order(self) -> Order:
        return len(self.ar), self.differences, len(self.ma)

    @property
    def n_trend(self) -> int:
        """Trend terms that survive differencing. The lower powers only place the series' start."""
        return max(self.degree + 1 - self.differences, 0)

    @cached_property
    def polynomial(self) -> Floats:
        """The weights of a value and its lags, in the AR part and the differences together."""
        polynomial = np.append(1.0, -self.ar)
        for _ in range(self.differences):
            polynomial = np.convolve(polynomial, [1.0, -1.0])
        return polynomial

    def responses(self, shocks: Floats) -> Floats:
        """Where (steps, columns) shocks take a pure autoregression from rest. Its recursion is a banded solve."""
        return np.asarray(dtbtrs(np.repeat(self.polynomial[:, None], len(shocks), axis=1), shocks, uplo="L")[0])

    def powers(self, length: int) -> Floats:
        return np.vander(np.arange(length) / 10.0, self.differences + self.n_trend, increasing=True)

    def covariance(self, length: int) -> Floats:
        matrix = toeplitz(self._autocovariances(length))
        for _ in range(self.differences):
            matrix = matrix.cumsum(axis=0).cumsum(axis=1)
        return matrix

    def _autocovariances(self, length: int) -> Floats:
        """Of the differences, by the Yule-Walker equations. statsmodels' own would cost each refit more than this."""
        p, q = len(self.ar), len(self.ma)
        if not p + q:
            return np.eye(1, length)[0]
        polynomial, lags = np.append(1.0, -self.ar), np.arange(p + 1)
        equations = np.zeros((p + 1, p + 1))
        np.add.at(equations, (lags[:, None], np.abs(lags[:, None] - lags)), polynomial)
        head = np.linalg.solve(equations, np.eye(p + 1)[0])
        sides = np.zeros(length + p + q)
        sides[: p + 1] = np.convolve(polynomial, head)[: p + 1]
        pure = dtbtrs(np.repeat(polynomial[:, None], len(sides), axis=1), sides, uplo="L")[0]
        moving = np.append(1.0, self.ma)
        return np.convolve(np.append(pure[q:0:-1], pure), np.correlate(moving, moving, "full"), "valid")[:length]


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """A fitted process. `values` run over consecutive labels from `first`, with NaN in the gaps.

    σ² divides by the observations less the estimated terms, as R's forecast package does.
    """

    process: Process
    first: int
    values: Floats
    coefficients: Floats
    coefficient_covariance: Floats
    sigma2: float
    aicc: float
    innovations: Floats
    converged: bool = True

    @property
    def last(self) -> int:
        return self.first + len(self.values) - 1

    @property
    def label(self) -> str:
        trend = ("", " with drift", " with a quadratic trend")[self.process.degree if self.process.n_trend else 0]
        return "ARIMA({},{},{})".format(*self.process.order) + trend

    @property
    def terms(self) -> dict[str, float]:
        """The estimates by name: ar1…, ma1…, sigma2, and the trend's level, drift and curvature.

        The level is the trend's at `first`, the drift its slope at `last`, and the curvature its factor of years².
        """
        process = self.process
        found = {f"ar{lag}": value for lag, value in enumerate(process.ar, 1)}
        found |= {f"ma{lag}": value for lag, value in enumerate(process.ma, 1)}
        for power in range(process.differences, len(self.coefficients)):
            found[("level", "drift", "curvature")[power]] = self.coefficients[power] / 10.0**power
        if "curvature" in found and "drift" in found:
            found["drift"] = self._last_slope @ self.coefficients
        return {name: float(value) for name, value in found.items()} | {"sigma2": self.sigma2}

    @property
    def drift_error(self) -> float:
        """The drift's standard error; NaN where there is no drift."""
        slope = self._last_slope
        return float(np.sqrt(slope @ self.coefficient_covariance @ slope)) if "drift" in self.terms else np.nan

    @property
    def _last_slope(self) -> Floats:
        """The trend's slope at the last value, as weights on its coefficients."""
        return np.array([0.0, 0.1, 0.02 * (len(self.values) - 1)])[: len(self.coefficients)]

    @property
    def is_recursive(self) -> bool:
        """Whether its future hangs on its last few values alone, as an autoregression's does if none is missing."""
        return not len(self.process.ma) and bool(np.isfinite(self._recent).all())

    @property
    def _recent(self) -> Floats:
        return self.values[len(self.values) + 1 - len(self.process.polynomial) :]

    def mean(self, steps: int) -> Floats:
        """The `forecast`'s mean alone."""
        return self._carried_on(steps)[0] if self.is_recursive else self._conditioned(steps).mean

    def forecast(self, steps: int) -> Forecast:
        """The next `steps` values after `last`."""
        if not self.is_recursive:
            return self._conditioned(steps)
        (mean, drift), responses = self.mean_and_drift(steps), self.process.responses(np.eye(steps))
        return Forecast(mean, self.sigma2 * responses @ responses.T, drift @ drift.T)

    def mean_and_drift(self, steps: int) -> tuple[Floats, Floats]:
        """Where it `is_recursive`: the mean, and the (steps, trend terms) root of the trend's covariance."""
        (mean, leverage), d = self._carried_on(steps), self.process.differences
        return mean, leverage[:, d:] @ np.linalg.cholesky(self.coefficient_covariance[d:, d:])

    def _carried_on(self, steps: int) -> tuple[Floats, Floats]:
        """By recursion: the mean, and how it moves with each of the trend's coefficients, as (steps, coefficients)."""
        process, order = self.process, len(self._recent)
        powers = process.powers(len(self.values) + steps)[len(self.values) - order :]
        known = np.column_stack([self._recent, powers[:order]])
        starts = np.zeros((steps, known.shape[1]))
        for step in range(min(order, steps)):
            starts[step] = -process.polynomial[:step:-1] @ known[step:]
        carried = process.responses(starts)
        leverage = powers[order:] - carried[:, 1:]
        return carried[:, 0] + leverage @ self.coefficients, leverage

    def _conditioned(self, steps: int) -> Forecast:
        n = len(self.values)
        known = np.flatnonzero(np.isfinite(self.values))
        covariance, powers = self.process.covariance(n + steps), self.process.powers(n + steps)
        factor = cho_factor(covariance[np.ix_(known, known)])
        weights = cho_solve(factor, covariance[known, n:]).T
        leverage = powers[n:] - weights @ powers[known]
        mean = weights @ self.values[known] + leverage @ self.coefficients
        total = leverage @ self.coefficient_covariance @ leverage.T

        # What is left with the trend taken as known: the noise, and the doubt about the series' start.
        start = powers[known, : self.process.differences]
        lever = leverage[:, : self.process.differences]
        doubt = self.sigma2 * lever @ np.linalg.solve(start.T @ cho_solve(factor, start), lever.T)
        noise = self.sigma2 * (covariance[n:, n:] - weights @ covariance[known, n:]) + doubt
        return Forecast(mean, noise, total - doubt)


def fit_series(name: str, labels: Ints, values: Floats, choice: Arima) -> TimeSeries:
    """Fit an index, given at `labels`, which need not be consecutive. `name` is for messages."""
    if choice.skip_last and len(labels) > 3 * choice.skip_last + MIN_POINTS:
        labels, values = labels[: -choice.skip_last], values[: -choice.skip_last]
    if choice.lookback:
        recent = labels > labels[-1] - choice.lookback
        labels, values = labels[recent], values[recent]
    series = np.full(labels[-1] - labels[0] + 1, np.nan)
    series[labels - labels[0]] = values
    degree = choice.degree

    orders = [(p, 1, q) for p, q in product(range(3), repeat=2)] if choice.order == "auto" else [choice.order]
    orders = [order for order in orders if len(values) >= max(MIN_POINTS, sum(order) + degree + 3)]
    if not orders:
        raise InputError(
            f"{name} has {len(values)} fitted values, too few for this time series. "
            "Choose a lower order, a longer look-back or more years."
        )
    fitted = [found for order in orders if (found := _fit_order(int(labels[0]), series, order, degree))]
    if choice.order == "auto":
        fitted = [found for found in fitted if found.converged and not is_borderline(found.process)]
    if not fitted:
        raise InputError(f"This ARIMA order cannot be estimated for {name}. Choose a lower order.")
    return min(fitted, key=lambda found: found.aicc)


def is_borderline(process: Process) -> bool:
    """Whether an AR or MA root is almost on the unit circle, where the estimates mean little."""
    roots = np.r_[np.roots(np.r_[1, -process.ar]), np.roots(np.r_[1, process.ma])]
    return bool((np.abs(roots) > 0.99).any())


def _fit_order(first: int, values: Floats, order: Order, degree: int) -> TimeSeries | None:
    p, d, q = order
    try:
        walk = complete(Process(np.zeros(0), d, np.zeros(0), degree), first, values)
        # A series that lies exactly on its trend has no noise to model.
        if p + q == 0 or walk.sigma2 <= 1e-20 * np.nanmax(values**2):
            return walk
        if (p, q) == (1, 0):
            return _first_order(walk)
        ar, ma, converged = _estimate_arma(walk, order)
        return complete(Process(ar, d, ma, degree), first, values, converged)
    except (LinAlgError, ValueError):
        return None


def _first_order(walk: TimeSeries) -> TimeSeries:
    """The default for ι has one coefficient, so a line search finds its exact maximum, in a tenth of the time."""
    minimize_scalar = late("scipy.optimize").minimize_scalar

    def at(coefficient: float) -> TimeSeries:
        return complete(replace(walk.process, ar=np.array([coefficient])), walk.first, walk.values)

    criterion = _first_order_deviance(walk) if np.isfinite(walk.values).all() else lambda phi: at(phi).aicc
    return at(minimize_scalar(criterion, bounds=(-0.9999, 0.9999), options={"xatol": 1e-7}).x)


def _first_order_deviance(walk: TimeSeries) -> Callable[[float], float]:
    """`complete`'s, up to a constant, for a series with no gaps: its sums of squares are quadratic in φ."""
    powers, d = walk.process.powers(len(walk.values)), walk.process.differences
    columns = np.column_stack([powers, walk.values - powers @ walk.coefficients])
    steps = _whitened(walk.process, columns, np.arange(len(columns)))[0]
    whole, lagged, inner = steps.T @ steps, steps[1:].T @ steps[:-1], steps[1:-1].T @ steps[1:-1]
    crossed = lagged + lagged.T

    def deviance(phi: float) -> float:
        factor, failed = dpotrf(whole - phi * crossed + phi**2 * inner, lower=True)
        if failed:
            raise LinAlgError("The series has no noise about its trend.")
        logs = 2 * np.log(factor.diagonal())
        return float((len(steps) - d) * logs[-1] + logs[:d].sum() - np.log(1 - phi**2))

    return deviance


def _estimate_arma(walk: TimeSeries, order: Order) -> tuple[Floats, Floats, bool]:
    """Exact maximum likelihood by statsmodels, on the series detrended and scaled to unit innovations."""
    ARIMA = late("statsmodels.tsa.arima.model").ARIMA  # the defaults never need it
    p, d, q = order
    powers = walk.process.powers(len(walk.values))
    scaled = (walk.values - powers @ walk.coefficients) / np.sqrt(walk.sigma2)
    trend = [0] * d + [1] * walk.process.n_trend if walk.process.n_trend else "n"
    with _estimating, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = ARIMA(scaled, order=order, trend=trend, concentrate_scale=True)
        start = np.r_[np.zeros(walk.process.n_trend), model.start_params[-(p + q) :]]
        result = model.fit(start_params=start, cov_type="none", method_kwargs={"maxiter": 200})
    ar, ma = np.split(result.params[-(p + q) :], [p])
    # The optimiser also reports failure when its line search stalls at the maximum itself.
    outcome = result.mle_retvals
    return ar, ma, bool(outcome["converged"] or np.abs(outcome["gopt"]).max() < 1e-3)


def _whitened(process: Process, columns: Floats, known: Ints) -> tuple[Floats, float]:
    """The `known` rows as independent innovations, and the log determinant of their covariance."""
    if len(known) == len(columns) and len(process.ar) <= 1 and not len(process.ma) and (np.abs(process.ar) < 1).all():
        # The defaults need no matrix, which matters over a thousand refits.
        phi, columns = float(process.ar.sum()), columns.copy()
        for coefficient in [1.0] * process.differences + [phi]:
            columns[1:] -= coefficient * columns[:-1]
        columns[0] *= np.sqrt(1 - phi**2)
        return columns, -float(np.log(1 - phi**2))
    factor, failed = dpotrf(process.covariance(len(columns))[known][:, known], lower=True)
    if failed:
        raise LinAlgError("The process is not stationary.")
    return dtrtrs(factor, columns[known], lower=True)[0], 2 * float(np.log(factor.diagonal()).sum())


def complete(process: Process, first: int, values: Floats, converged: bool = True) -> TimeSeries:
    """The trend, σ² and AICc that go with given AR and MA coefficients."""
    known = np.flatnonzero(np.isfinite(values))
    whitened, log_determinant = _whitened(process, np.column_stack([process.powers(len(values)), values]), known)
    powers = whitened[:, :-1]
    information = powers.T @ powers
    inverse = np.linalg.inv(information)
    coefficients = inverse @ (powers.T @ whitened[:, -1])
    innovations = whitened[:, -1] - powers @ coefficients
    squares = max(float(innovations @ innovations), 1e-200)

    # The likelihood is that of the differences: the start is integrated out, in units of one step.
    d = process.differences
    n, n_terms = len(known) - d, len(process.ar) + len(process.ma) + process.n_trend
    log_determinant += np.linalg.slogdet(information[:d, :d])[1]
    log_determinant += d * (d - 1) * np.log(10.0)
    deviance = n * (np.log(2 * np.pi * squares / n) + 1) + log_determinant
    aicc = deviance + 2 * (n_terms + 1) * n / max(n - n_terms - 2, 1e-3)
    sigma2 = squares / (n - n_terms)
    return TimeSeries(
        process, first, values, coefficients, sigma2 * inverse, sigma2, float(aicc), innovations, converged
    )
