"""Simulated deaths that scatter about a fit as the real ones do."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mortdash.arrays import Floats
from mortdash.models.fit import Fit

_QUANTILES = 101


class Resampler(Protocol):
    """Arrays run over the cells in use."""

    @property
    def expected(self) -> Floats: ...

    def draw(self, generator: np.random.Generator) -> Floats: ...


@dataclass(frozen=True, eq=False)
class PoissonDeaths:
    """Deaths come in lumps of the dispersion, which multiplies their variance by it and leaves their mean."""

    expected: Floats
    dispersion: float

    @classmethod
    def about(cls, fit: Fit) -> "PoissonDeaths":
        return cls(_expected(fit), max(float(np.mean(_residuals(fit) ** 2)), 1.0))

    def draw(self, generator: np.random.Generator) -> Floats:
        return np.asarray(self.dispersion * generator.poisson(self.expected / self.dispersion))


@dataclass(frozen=True, eq=False)
class ResidualDeaths:
    """Deviance residuals, drawn with replacement and turned back into deaths.

    A residual from a thin cell is biased when it lands in a full one, and the other way round. Each cell's
    `correction` brings its mean back to the expected deaths.
    """

    expected: Floats
    residuals: Floats
    correction: Floats

    @classmethod
    def about(cls, fit: Fit, source: Fit) -> "ResidualDeaths":
        """The residuals are those of `source`."""
        expected, residuals = _expected(fit), _residuals(source)
        slices = np.array_split(np.sort(residuals), min(_QUANTILES, len(residuals)))
        mean = sum(deaths_at(np.full(len(expected), part.mean()), expected) * len(part) for part in slices)
        return cls(expected, residuals, expected * len(residuals) / np.maximum(mean, 1e-300))

    def draw(self, generator: np.random.Generator) -> Floats:
        return self.correction * deaths_at(generator.choice(self.residuals, len(self.expected)), self.expected)


def deaths_at(residuals: Floats, expected: Floats) -> Floats:
    """The deaths that have these deviance residuals; none, where even that falls short.

    With y = deaths ÷ expected, y log y − y + 1 = residual² ÷ (2 expected). The left side is convex, so Newton's
    method converges on each side of y = 1.
    """
    size = residuals / np.sqrt(expected)
    target, possible = size**2 / 2, size > -np.sqrt(2)
    ratio = np.maximum(1 + size + size**2 / 6, 1e-12)
    unsettled = np.flatnonzero(possible & (np.abs(size) > 1e-3))
    for _ in range(50):
        y = ratio[unsettled]
        step = y - (y - 1 + target[unsettled]) / np.log(y)
        ratio[unsettled] = np.maximum(y - step, 1e-12)
        unsettled = unsettled[np.abs(step) > 1e-6 * y]
        if not len(unsettled):
            break
    return np.where(possible, ratio * expected, 0.0)


def _expected(fit: Fit) -> Floats:
    used = fit.experience.used
    return np.maximum(fit.experience.exposure[used] * np.exp(fit.log_rates[used]), 1e-12)


def _residuals(fit: Fit) -> Floats:
    """Unweighted deviance residuals, widened for the degrees of freedom that the fit used up."""
    used, cells = fit.experience.used, fit.cells()
    squares = 2 * np.maximum(cells.loss[used], 0) / fit.experience.weights[used]
    return np.sign(cells.score[used]) * np.sqrt(squares * fit.n_cells / (fit.n_cells - fit.n_params))
