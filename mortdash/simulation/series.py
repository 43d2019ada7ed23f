"""A time series estimated again for each refit, and drawn into the future."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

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
    drift_normals = drift_normals[: process.n_trend]
    if not series.is_recursive:
        forecast = series.forecast(steps)
        sizes, shapes = (part[..., steps - process.n_trend :] for part in np.linalg.eigh(forecast.trend))
        drift = shapes * np.sign(shapes[-1]) * np.sqrt(np.maximum(sizes, 0))
        noise = np.linalg.cholesky(forecast.noise / series.sigma2) * np.sqrt(series.sigma2)
        return Draws(forecast.mean[:, None], drift @ drift_normals, noise @ noise_normals)

    mean, drift = series.mean_and_drift(steps)
    return Draws(mean[:, None], drift @ drift_normals, process.responses(np.sqrt(series.sigma2) * noise_normals))
