"""Filters the world's pace from the panel. docs/adaptive.md describes the model.

The panel's mean log μ in each five-year age band is the sum of a free level, a lasting pace that takes small random
steps, a swing in the pace that all ages share, and noise. All are Gaussian, so the posterior is exact. How the swing
moves is not known, so many kinds are tried, and each counts by its likelihood on the years in hand.
"""

from dataclasses import astuple
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import softmax

from mortdash.arrays import Floats, Ints
from mortdash.experience.events import EVENTS
from mortdash.models.adaptive.settings import KNOT_SPACING, LAST_PACE_AGE, NIL_PACE_AGE
from mortdash.models.adaptive.system import matern
from mortdash.models.adaptive.world import Swing, World, exposure_to_world
from trial.countries import FIRST_YEAR

FEWEST_YEARS = 25
SWINGS = tuple(Swing(*kind) for kind in product((0.002, 0.003, 0.005), (5, 10, 20, 40), (15, 20, 25, 30, 40)))
_BANDS = np.arange(2.0, LAST_PACE_AGE, KNOT_SPACING)
# The swing is read from these. Younger ages have waves of their own, and the oldest have poor data.
_ADULTS = (_BANDS > 40) & (_BANDS < 95)
# Standard deviations: of the first lasting pace, and of its yearly steps; of the level's yearly steps, and of its step
# in each year of a pandemic; and of what passes, across all the bands and in each alone.
_FIRST_PACE, _WANDER = 0.015, 0.001
_STEP, _SCAR = 0.003, 0.01
_WEATHER, _BAND = 0.015, 0.004
_REACH, _WEATHER_REACH = 30.0, 50.0
# A population with this many deaths a year at an age counts in full.
_ENOUGH_DEATHS = 50
# By then nothing is left of any swing.
_YEARS_AHEAD = 100


class Vintage(NamedTuple):
    """`lasting` is the lasting yearly fall in log μ, at every fifth age."""

    lasting: Floats
    world: World


def ordinary_years(count: int) -> Ints:
    """The columns, of so many, that hold no pandemic."""
    return np.array([column for column in range(count) if FIRST_YEAR + column not in EVENTS])


def panel_mean(values: Floats, precision: Floats) -> Floats:
    """(bands, ordinary years), from (populations, ages, years): the mean change in log μ since the first year.

    Each year's change is that of the populations with both its ends, so none moves the mean by joining or leaving.
    """
    early, columns = precision[..., :FEWEST_YEARS], ordinary_years(values.shape[2])
    deaths = early.sum(axis=2) / np.maximum((early > 0).sum(axis=2), 1)
    seen = precision[..., columns] > 0
    weights = np.minimum(deaths, _ENOUGH_DEATHS)[..., None] * (seen[..., 1:] & seen[..., :-1])
    changes = (weights * np.diff(values[..., columns])).sum(axis=0) / np.maximum(weights.sum(axis=0), 1e-9)
    levels = np.cumsum(np.pad(changes, ((0, 0), (1, 0))), axis=1)
    return np.asarray(levels[:LAST_PACE_AGE].reshape(len(_BANDS), KNOT_SPACING, -1).mean(axis=1))


class _Background:
    """All but the swing, for these bands and columns. Cells run through the years within each band."""

    def __init__(self, bands: Floats, columns: Ints) -> None:
        years = np.arange(columns[-1] + 1)
        before = (years < columns[:, None]).astype(float)
        pace = _FIRST_PACE**2 + _WANDER**2 * np.minimum(years, years[:, None])
        steps = _STEP**2 + _SCAR**2 * np.isin(FIRST_YEAR + years + 1, list(EVENTS))
        across, alone = matern(bands, _REACH), np.eye(len(bands))
        covariance = (
            np.kron(across, before @ (pace + np.diag(steps)) @ before.T)
            + np.kron(alone, np.ones((len(columns), len(columns))))
            + np.kron(_WEATHER**2 * matern(bands, _WEATHER_REACH) + _BAND**2 * alone, np.eye(len(columns)))
        )
        self.factor = cho_factor(covariance)
        # (cells, years): how the swing's fall in each year moves each cell.
        self.swing_effect = -np.kron(exposure_to_world(bands)[:, None], before)
        # (cells, bands): each cell's covariance with the last year's lasting pace.
        self.with_lasting = -np.kron(across, before @ pace[:, -1:])
        self.lasting_variance = float(pace[-1, -1])


def _swing(mean: Floats, columns: Ints) -> tuple[Floats, Floats, Swing]:
    """The swing's posterior mean, on into the future; its covariance up to the last year; and its typical kind."""
    background, count = _Background(_BANDS[_ADULTS], columns), columns[-1] + 1
    solved = cho_solve(background.factor, background.swing_effect)
    information, evidence = background.swing_effect.T @ solved, mean[_ADULTS].ravel() @ solved
    lags = np.arange(count + _YEARS_AHEAD)[:, None] - np.arange(count)
    log_likelihoods, means, squares = [], [], []
    for kind in SWINGS:
        prior = kind.between(lags)
        shrinking = np.linalg.inv(np.eye(count) + information @ prior[:count])
        found = prior @ shrinking @ evidence
        log_likelihoods.append((evidence @ found[:count] + np.linalg.slogdet(shrinking)[1]) / 2)
        means.append(found)
        squares.append(prior[:count] @ shrinking + np.outer(found[:count], found[:count]))
    weights = softmax(log_likelihoods)
    falls = weights @ np.array(means)
    covariance = np.tensordot(weights, squares, 1) - np.outer(falls[:count], falls[:count])
    return falls, covariance, Swing(*np.exp(weights @ np.log([astuple(kind) for kind in SWINGS])).tolist())


def vintage(values: Floats, precision: Floats) -> Vintage:
    """The world's pace as it is known in the last ordinary year of these (populations, ages, years)."""
    mean, columns = panel_mean(values, precision), ordinary_years(values.shape[2])
    falls, covariance, kind = _swing(mean, columns)

    background = _Background(_BANDS, columns)
    reading = cho_solve(background.factor, background.with_lasting).T
    through_swing = reading @ background.swing_effect
    lasting = reading @ mean.ravel() - through_swing @ falls[: len(covariance)]
    variances = background.lasting_variance - np.diag(reading @ background.with_lasting)
    variances += np.diag(through_swing @ covariance @ through_swing.T)

    knots = np.arange(0, LAST_PACE_AGE + 1, KNOT_SPACING)
    swing_doubt, lasting_doubt = np.sqrt([covariance[-1, -1], variances[_ADULTS].mean()]).tolist()
    correlation = -float((through_swing[_ADULTS] @ covariance[-1]).mean()) / (swing_doubt * lasting_doubt)
    world = World(FIRST_YEAR, falls, kind, swing_doubt, lasting_doubt, correlation, _WANDER, _REACH)
    return Vintage(np.interp(knots, [*_BANDS, NIL_PACE_AGE], [*lasting, 0.0]), world)


def vintages(values: Floats, precision: Floats) -> dict[int, Vintage]:
    """One for each ordinary year from the 25th on, from the years up to its own."""
    columns = ordinary_years(values.shape[2])[FEWEST_YEARS - 1 :].tolist()
    return {FIRST_YEAR + last: vintage(values[..., : last + 1], precision[..., : last + 1]) for last in columns}
