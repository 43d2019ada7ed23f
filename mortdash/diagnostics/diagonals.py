"""Do birth years explain more than the mirror diagonals t + x, which are nobody's generation?"""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from mortdash.arrays import Floats, Ints
from mortdash.diagnostics.departures import Departures
from mortdash.errors import InputError
from mortdash.imports import late

_YEARS_BETWEEN_KNOTS = 4
# A curve with less than this share of its sum of squares left is already fitted by the other terms.
_NEGLIGIBLE = 1e-8


@dataclass(frozen=True)
class DiagonalTest:
    """Each gain is a fall in the weighted sum of squares. By chance it is `dispersion` for each degree of freedom."""

    gain: float
    placebo_gain: float
    dispersion: float
    degrees_of_freedom: int
    p_value: float

    @property
    def ratio(self) -> float:
        """The gain ÷ the placebo's. A placebo that gains less than chance would is no yardstick."""
        return self.gain / max(self.placebo_gain, self.degrees_of_freedom * self.dispersion)


def diagonal_test(found: Departures) -> DiagonalTest:
    """Add a smooth curve by birth year to the backdrop and the placebo; and the placebo to the other two.

    A broad swell can be drawn along either diagonal. Each curve is added last, so that neither has the credit for it.
    """
    excess = _unexplained(found, found.excess[:, :, None])[:, 0]
    births = _curves(found, found.birth_years)
    mirrors = _curves(found, found.years + found.ages[:, None])
    births_alone, mirrors_alone = _beyond(births, mirrors), _beyond(mirrors, births)
    if not births_alone.size:
        raise InputError("In these cells, birth years cannot be told from ages and calendar years. Leave less out.")
    gain = float(((excess @ births_alone) ** 2).sum())
    placebo_gain = float(((excess @ mirrors_alone) ** 2).sum())

    freedom = births_alone.shape[1]
    both = np.hstack([mirrors, births_alone])
    residuals = excess - both @ (excess @ both)
    spare = len(excess) - found.backdrop.n_params - both.shape[1]
    # Each cell's scatter counts by its leverage on the curve, which holds whatever weights the user gave.
    leverage = (births_alone**2).sum(axis=1)
    least = float(leverage @ (found.weights * found.least_variance)[found.used]) / freedom
    dispersion = max(float(leverage @ residuals**2) / freedom * len(excess) / spare, least)
    p_value = float(fdtrc(freedom, spare, gain / freedom / dispersion))
    # In these units the gains read as likelihood ratios, and Poisson deaths have a dispersion of one.
    unit = dispersion if found.rates_only else least
    return DiagonalTest(gain / unit, placebo_gain / unit, dispersion / unit, freedom, p_value)


def _curves(found: Departures, diagonals: Ints) -> Floats:
    """An orthonormal basis, (cells, count), for what cubic splines along `diagonals` add to the backdrop."""
    step = _YEARS_BETWEEN_KNOTS
    # The knots are at fixed years, so that they stay put when the window moves.
    knots = step * np.arange(diagonals.min() // step - 3, diagonals.max() // step + 5, dtype=float)
    each = np.arange(diagonals.min(), diagonals.max() + 1.0)
    splines = (
        late("scipy.interpolate").BSpline.design_matrix(each, knots, 3).toarray()[diagonals.ravel() - diagonals.min()]
    )
    sizes = np.sqrt(found.weights.ravel() @ splines**2)
    splines = splines[:, sizes > 0] / sizes[sizes > 0]
    return _orthonormal(_unexplained(found, splines.reshape(*diagonals.shape, -1)))


def _unexplained(found: Departures, surfaces: Floats) -> Floats:
    """What the backdrop leaves of `surfaces`, (ages, years, count), weighted and as (cells, count)."""
    return found.backdrop.remainder(surfaces)[found.used] * np.sqrt(found.weights[found.used])[:, None]


def _beyond(curves: Floats, others: Floats) -> Floats:
    """An orthonormal basis for what `curves` add to `others`, which are orthonormal."""
    return _orthonormal(curves - others @ (others.T @ curves))


def _orthonormal(columns: Floats) -> Floats:
    sizes, directions = np.linalg.eigh(columns.T @ columns)
    is_new = sizes > _NEGLIGIBLE
    return columns @ (directions[:, is_new] / np.sqrt(sizes[is_new]))
