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
# Years of age for each calendar year.
_SPEEDS = (1 / 3, 1 / 2, 2 / 3, 1.0, 3 / 2, 2.0, 3.0)
# Another slope must explain this multiple of what birth years do, and this much more in units of the cells' variance.
_CLEARLY_MORE, _MORE_BY_CHANCE = 1.1, 10.0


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


def splines_along(places: Ints | Floats) -> Floats:
    """Return a basis of cubic splines at these places, as (places, terms)."""
    step = _YEARS_BETWEEN_KNOTS
    # The knots are at fixed years, so that they stay put when the window moves.
    knots = step * np.arange(places.min() // step - 3, places.max() // step + 5, dtype=float)
    return np.asarray(late("scipy.interpolate").BSpline.design_matrix(places * 1.0, knots, 3).toarray())


def speed_of_pattern(found: Departures) -> float:
    """Return how many years of age the pattern climbs in a calendar year. A generation's climbs at exactly one.

    A smooth curve is tried along lines of each slope. Another slope is returned only if it explains clearly more.
    """
    excess = _unexplained(found, found.excess[:, :, None])[:, 0]
    gains = {}
    for speed in _SPEEDS:
        # Scaled so that the knots are as far apart on the page at every slope.
        lines = (speed * found.years - found.ages[:, None]) * np.sqrt(2 / (1 + speed**2))
        curves = _curves(found, lines)
        gains[speed] = float(((excess @ curves) ** 2).sum()) - curves.shape[1]
    best = max(gains, key=lambda speed: gains[speed])
    return best if gains[best] > _CLEARLY_MORE * gains[1.0] + _MORE_BY_CHANCE else 1.0


def _curves(found: Departures, diagonals: Ints | Floats) -> Floats:
    """An orthonormal basis, (cells, count), for what cubic splines along `diagonals` add to the backdrop."""
    places, cells = np.unique(diagonals.ravel(), return_inverse=True)
    splines = splines_along(places.astype(float))[cells]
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
