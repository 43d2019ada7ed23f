"""P-splines: a tensor product of cubic B-splines, with second-order difference penalties.

The design matrix is never formed. A B-spline meets only three neighbours on each side, so the normal equations are
banded, and their entries come from two small matrix products (the array method of Currie, Durbán and Eilers).
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, cho_solve_banded, cholesky_banded

from mortdash.arrays import Floats, Ints
from mortdash.experience.experience import Experience
from mortdash.models.likelihood import Likelihood
from mortdash.models.structure import Axis, labels_on
from mortdash.progress import checkpoint

_KNOT_SPACING, _MOST_INTERVALS, _PADDING = 5, 40, 0.01
_MAX_STEPS = 60
# The age and time offsets at which a coefficient meets those after it, with age running fastest.
_OFFSETS = [(across, along) for along in range(4) for across in range(-3 if along else 0, 4)]


@dataclass(frozen=True)
class Basis:
    """Cubic B-splines on equal intervals."""

    start: float
    width: float
    intervals: int

    @classmethod
    def over(cls, points: Floats | Ints) -> "Basis":
        """A knot every five years, over the points' range widened by 1% at each end."""
        extent = float(np.ptp(points))
        intervals = int(np.clip((extent + 1) // _KNOT_SPACING, 1, min(_MOST_INTERVALS, len(points) - 1)))
        return cls(float(points.min()) - _PADDING * extent, (1 + 2 * _PADDING) * extent / intervals, intervals)

    @property
    def size(self) -> int:
        return self.intervals + 3

    def reaching(self, point: float) -> "Basis":
        return replace(self, intervals=max(self.intervals, int((point - self.start) / self.width) + 1))

    def at(self, points: Floats | Ints) -> Floats:
        """The points' shape, with one more axis for the splines."""
        distance = np.abs((points[..., None] - self.start) / self.width - np.arange(-1, self.size - 1))
        return np.asarray((np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6)


class Smoothing(NamedTuple):
    """The deviance is penalised by each × the sum of squared second differences of the coefficients that way."""

    age: float
    time: float


@dataclass(frozen=True, eq=False)
class Spline:
    """A surface of log μ. `age_basis` is (rows, age splines), and `coefficients` (age splines, time splines)."""

    axis: Axis
    age_basis: Floats
    time_basis: Basis
    coefficients: Floats
    smoothing: Smoothing

    def time_values(self, ages: Ints, years: Ints) -> Floats:
        """The time splines at each cell, as (rows, years, time splines)."""
        labels = labels_on(self.axis, ages, years)
        return self.time_basis.at(np.arange(labels.min(), labels.max() + 1))[labels - labels.min()]

    def on_grid(self, ages: Ints, years: Ints) -> Floats:
        return (self.time_values(ages, years) @ (self.age_basis @ self.coefficients)[..., None])[..., 0]


class Solution(NamedTuple):
    """`information` and `penalty` are the lower bands of the two parts of the normal equations."""

    spline: Spline
    deviance: float
    converged: bool
    information: Floats
    penalty: Floats

    @property
    def effective_dimension(self) -> float:
        """The trace of (G + P)⁻¹ G, which is the slope of log det(sG + P) at s = 1 and so needs no inverse."""
        step = 1e-3
        low, high = (
            2 * np.log(cholesky_banded(np.exp(s) * self.information + self.penalty, lower=True)[0]).sum()
            for s in (-step, step)
        )
        return float((high - low) / (2 * step))


class Smoother:
    """The cells of an experience under a spline whose time axis may run on `to_year`, where no cell has weight."""

    def __init__(self, experience: Experience, likelihood: Likelihood, axis: Axis, to_year: int | None = None) -> None:
        self._axis, self._likelihood = axis, likelihood
        labels = labels_on(axis, experience.ages, experience.years)
        points, self._places = np.arange(labels.min(), labels.max() + 1), labels - labels.min()
        self._time_basis = Basis.over(points)
        if to_year is not None:
            self._time_basis = self._time_basis.reaching(labels_on(axis, experience.ages, np.array([to_year])).max())
        self._across = Basis.over(experience.middle_ages).at(experience.middle_ages)
        self._along = self._time_basis.at(points)
        self._shape = self._across.shape[1], self._time_basis.size
        self._pairs = _neighbours(self._across.T, range(-3, 4)), _neighbours(self._along.T, range(4))
        self._roughness = [np.diff(np.eye(size), 2, axis=0) for size in self._shape]

    def solve(self, smoothing: Smoothing, start: Spline | None = None) -> Solution:
        """Newton's method on the penalised deviance, which is convex."""
        penalty, likelihood = self._penalty(smoothing), self._likelihood
        information = np.zeros_like(penalty)

        def evaluate(coefficients: Floats) -> tuple[float, Floats, Floats, Floats]:
            log_rates = np.take_along_axis(self._across @ coefficients @ self._along.T, self._places, axis=1)
            cells = likelihood.cells(np.where(likelihood.used, log_rates, 0.0))
            by_age, by_time = self._roughness[0] @ coefficients, coefficients @ self._roughness[1].T
            pull = smoothing.age * self._roughness[0].T @ by_age + smoothing.time * by_time @ self._roughness[1]
            rough = smoothing.age * (by_age**2).sum() + smoothing.time * (by_time**2).sum()
            return cells.loss.sum() + rough / 2, self._gathered(cells.score) - pull, cells.information, cells.loss

        def solved(information: Floats, side: Floats) -> Floats:
            factor = cholesky_banded(information + penalty, lower=True, check_finite=False)
            return np.asarray(cho_solve_banded((factor, True), side.ravel("F")).reshape(self._shape, order="F"))

        converged, coefficients, losses = False, np.zeros(self._shape), np.array([np.inf])
        try:
            if start is None:
                weights = likelihood.cells(likelihood.log_rates).information * (likelihood.deaths > 0)
                coefficients = solved(self._information(weights), self._gathered(weights * likelihood.log_rates))
            else:
                coefficients = start.coefficients
            loss, gradient, weights, losses = evaluate(coefficients)
            for _ in range(_MAX_STEPS):
                checkpoint()
                information = self._information(weights)
                step = solved(information, gradient)
                tolerance = 1e-10 * abs(loss) + 1e-15 * likelihood.total_information
                converged = bool(np.vdot(step, gradient) <= tolerance)
                for _ in range(30):
                    if (trial := evaluate(coefficients + step))[0] <= loss + tolerance:
                        coefficients, (loss, gradient, weights, losses) = coefficients + step, trial
                        break
                    step = step / 2
                if converged:
                    break
        except LinAlgError:
            converged = False
        spline = Spline(self._axis, self._across, self._time_basis, coefficients, smoothing)
        return Solution(spline, max(2 * float(losses.sum()), 0.0), converged, information, penalty)

    def _spread(self, cells: Floats) -> Floats:
        """(rows, years) cells laid along the time axis, with zeros where there is no cell."""
        grid = np.zeros((len(cells), len(self._along)))
        np.put_along_axis(grid, self._places, cells, axis=1)
        return grid

    def _gathered(self, cells: Floats) -> Floats:
        return self._across.T @ self._spread(cells) @ self._along

    def _information(self, weights: Floats) -> Floats:
        across, along = self._pairs
        products = (across @ self._spread(weights))[:, None] @ along.transpose(0, 2, 1)
        bands = self._no_bands()
        for age_offset, time_offset in _OFFSETS:
            bands[time_offset * self._shape[0] + age_offset] += products[age_offset + 3, time_offset].ravel("F")
        return bands

    def _penalty(self, smoothing: Smoothing) -> Floats:
        (ages, times), bands = self._shape, self._no_bands()
        by_age, by_time = (difference.T @ difference for difference in self._roughness)
        for offset in range(3):
            bands[offset] += smoothing.age * np.tile(np.pad(by_age.diagonal(offset), (0, offset)), times)
            bands[offset * ages] += smoothing.time * np.repeat(np.pad(by_time.diagonal(offset), (0, offset)), ages)
        return bands

    def _no_bands(self) -> Floats:
        return np.zeros((3 * self._shape[0] + 4, self._shape[0] * self._shape[1]))


def _neighbours(splines: Floats, offsets: range) -> Floats:
    """Each of (splines, points) times the spline that lies each offset on from it: (offsets, splines, points)."""
    padded = np.pad(splines, ((3, 3), (0, 0)))
    return np.array([splines * padded[3 + offset :][: len(splines)] for offset in offsets])
