"""A time series estimated again for each refit, and drawn into the future."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg.lapack import dtbtrs

from mortdash.arrays import Floats
from mortdash.forecast.arima import Process, TimeSeries, complete


def reestimated(series: TimeSeries, samples: Floats) -> list[TimeSeries]:
    """The series for each row of (refits, labels) values, with its trend and σ² estimated afresh.

    An autoregression's coefficients scatter about the fit's as their least-squares estimates do, unless that makes
    them explosive. With MA terms there is no closed form, and the ARMA coefficients are held.

    A fitted index already holds the deaths' noise, and a refit holds it twice. That would inflate σ² and drag the
    coefficients down, so both are centred on the fit's own.
    """
    process = series.process
    coefficients = np.tile(process.ar, (len(samples), 1))
    if len(process.ar) and not len(process.ma):
        estimates = _least_squares(process, samples)
        moved = coefficients + estimates - estimates.mean(axis=0)
        companion = np.tile(np.eye(len(process.ar), k=-1), (len(samples), 1, 1))
        companion[:, 0] = moved
        stationary = np.abs(np.linalg.eigvals(companion)).max(axis=1) < 0.999
        coefficients[stationary] = moved[stationary]
    found = [
        complete(replace(process, ar=ar), series.first, values)
        for ar, values in zip(coefficients, samples, strict=True)
    ]
    scale = series.sigma2 / np.mean([one.sigma2 for one in found])
    return [
        replace(one, sigma2=scale * one.sigma2, coefficient_covariance=scale * one.coefficient_covariance)
        for one in found
    ]


def _least_squares(process: Process, samples: Floats) -> Floats:
    """Regress each row's differences on their own lags and the trend, wherever no gap intervenes."""
    p, d = len(process.ar), process.differences
    windows = sliding_window_view(np.diff(samples, d), p + 1, axis=1)[..., ::-1]
    whole = np.isfinite(windows[0]).all(axis=1)
    if whole.sum() <= p + process.n_trend:
        return np.zeros((len(samples), p))
    trend = np.diff(process.powers(samples.shape[1]), d, axis=0)[p:, d:][whole]
    design = np.concatenate([windows[:, whole, 1:], np.broadcast_to(trend, (len(samples), *trend.shape))], axis=2)
    return np.asarray((np.linalg.pinv(design) @ windows[:, whole, :1])[:, :p, 0])


class Draws(NamedTuple):
    """A path is the sum of `mean` (steps, 1) and a column of each of the others, (steps, paths)."""

    mean: Floats
    drift: Floats
    noise: Floats


def draw(series: TimeSeries, drift_normals: Floats, noise_normals: Floats) -> Draws:
    """Turn standard normals, (trend terms or more, paths) and (steps, paths), into the series' future."""
    process, steps = series.process, len(noise_normals)
    d, order = process.differences, process.differences + len(process.ar)
    drift_normals = drift_normals[: process.n_trend]
    recent = series.values[len(series.values) - order :]
    if len(process.ma) or np.isnan(recent).any():
        forecast = series.forecast(steps)
        sizes, shapes = (part[..., steps - process.n_trend :] for part in np.linalg.eigh(forecast.trend))
        drift = shapes * np.sign(shapes[-1]) * np.sqrt(np.maximum(sizes, 0))
        noise = np.linalg.cholesky(forecast.noise / series.sigma2) * np.sqrt(series.sigma2)
        return Draws(forecast.mean[:, None], drift @ drift_normals, noise @ noise_normals)

    # An autoregression's future depends on its last few values alone, and its recursion is a banded solve.
    polynomial = np.append(1.0, -process.ar)
    for _ in range(d):
        polynomial = np.convolve(polynomial, [1.0, -1.0])
    powers = process.powers(len(series.values) + steps)[len(series.values) - order :]
    known = np.column_stack([recent, powers[:order]])
    sides = np.zeros((steps, known.shape[1] + noise_normals.shape[1]), order="F")
    for step in range(min(order, steps)):
        sides[step, : known.shape[1]] = -polynomial[:step:-1] @ known[step:]
    sides[:, known.shape[1] :] = np.sqrt(series.sigma2) * noise_normals
    solved = dtbtrs(np.repeat(polynomial[:, None], steps, axis=1), sides, uplo="L", overwrite_b=True)[0]
    leverage = powers[order:] - solved[:, 1 : known.shape[1]]
    drift = leverage[:, d:] @ np.linalg.cholesky(series.coefficient_covariance[d:, d:])
    mean = solved[:, :1] + leverage @ series.coefficients[:, None]
    return Draws(mean, drift @ drift_normals, solved[:, known.shape[1] :])
