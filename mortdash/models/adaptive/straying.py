"""A population that has not followed the world: a steady pace of its own, and its own share of the world's swing.

Both are linear in a few coefficients, which are nil for a population that follows. The two accounts are averaged by
their posterior odds. Whatever this adds to today's pace then fades, as any departure from the world's does.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from mortdash.arrays import Floats, Ints
from mortdash.models.adaptive.settings import Straying
from mortdash.models.adaptive.system import System, matern, root_of
from mortdash.models.adaptive.upsets import Search
from mortdash.models.adaptive.world import exposure_to_world


class Strayed(NamedTuple):
    """What is added to the trend of log μ, (rows, years); to the pace's part of the state, (knots, years); and to the
    covariance of the last year's state.
    """

    levels: Floats
    paces: Floats
    covariance: Floats | float


def strayed(straying: Straying | None, found: Search, years: Ints) -> Strayed:
    """From the search for shocks, whose filter follows the world. Years with no data, at either end, do not count."""
    kalman, system = found.kalman, found.kalman.system
    if not straying:
        return Strayed(np.zeros(kalman.precision.shape), np.zeros((len(system.knots), len(years))), 0.0)
    seen = np.flatnonzero(kalman.precision.any(axis=0))
    first = int(max(seen[0], seen[-1] + 1 - straying.years))
    paces = _paces(straying, system, years[first:], int(years[seen[-1]]))
    levels = system.pace_basis @ (np.cumsum(paces, axis=0) - paces)
    effects, absorbed = kalman.responses(levels)

    # The coefficients' posterior if it has strayed, and then that of the two accounts together.
    evidence = np.concatenate(found.surprises[first:]) @ effects
    variance = np.linalg.inv(np.eye(len(evidence)) + effects.T @ effects)
    mean = variance @ evidence
    chance = expit(logit(straying.chance) + (evidence @ mean + np.linalg.slogdet(variance)[1]) / 2)
    mean, variance = chance * mean, chance * (variance + (1 - chance) * np.outer(mean, mean))

    # A coefficient moves the last state only by what the other parts would not have taken up in its place.
    moves = -absorbed
    moves[: system.rows] += levels[-1]
    moves[system.pace] += paces[-1]
    earlier = ((0, 0), (first, 0))
    return Strayed(np.pad((levels @ mean).T, earlier), np.pad((paces @ mean).T, earlier), moves @ variance @ moves.T)


def _paces(straying: Straying, system: System, years: Ints, last_year: int) -> Floats:
    """The rise in log μ from each year to the next, as (years, knots, coefficients). Each is standard normal."""
    assert system.world
    known = np.minimum(years, last_year)
    falls = system.world.fallen(known + 1) - system.world.fallen(known)
    swing = straying.loading * np.outer(falls, exposure_to_world(system.knots))
    steady = straying.size * root_of(matern(system.knots, straying.reach))
    paces = np.dstack([swing, np.broadcast_to(steady, (len(years), *steady.shape))])
    return np.asarray(paces * system.pace_kept ** (years - known)[:, None, None])
