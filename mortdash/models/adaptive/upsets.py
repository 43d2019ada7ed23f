"""Finding the years that must not bend the trend: shocks, which pass, and breaks, which last."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mortdash.arrays import Floats, Ints
from mortdash.experience.events import EVENTS
from mortdash.models.adaptive.kalman import Filter, Upsets, Whitener, learn_from, room_for_gains
from mortdash.models.adaptive.settings import youth
from mortdash.models.adaptive.system import System, matern
from mortdash.progress import checkpoint

# The log Bayes factor and the size of log μ's departure that make a shock. Years far below trend are rarely real,
# and are mostly incomplete data.
_EXCESS_EVIDENCE, _LEAST_EXCESS = 3.0, 0.03
_DEFICIT_EVIDENCE, _LEAST_DEFICIT = 8.0, 0.10
# A departure that outlasts this many years is a break.
_LONGEST_SHOCK = 3
# A shock may leave rates higher, or lower, for good: this is the standard deviation of that, in log μ.
_SCAR = 0.025


class Search(NamedTuple):
    """`breaks` are columns. `misses` are the ordinary years' forecast errors in the general level, in standard
    deviations. `surprises` are every year's errors, as `Filter` whitens them.
    """

    kalman: Filter
    breaks: tuple[int, ...]
    misses: list[float]
    surprises: list[Floats]


def search(system: System, years: Ints, values: Floats, precision: Floats, weights: Mapping[int, float]) -> Search:
    """Go through the years, asking of each whether a shock explains it far better than ordinary change does.

    A year of a known war or pandemic is always given room for an excess, since a run of moderate ones would
    otherwise pass for a change of trend. A year with a part weight w is an ordinary one with 1 ÷ w times the noise.
    """
    rows, passing, (shapes, widest) = system.rows, system.passing, _shapes(system.ages)
    scar = _SCAR**2 * matern(system.ages, 30)
    shocks: dict[int, Floats] = {}
    breaks: dict[int, Floats] = {}
    misses: list[float] = []
    done: list[Whitener] = []
    surprises: list[Floats] = []
    mean, covariance = system.start_mean, system.start_covariance.copy(order="C")
    run: list[tuple[int, Floats, Floats]] = []
    gains = room_for_gains(system, len(years))

    def scar_in(column: int) -> Floats:
        return (1 - weights.get(int(years[column]), 0.0)) * scar

    while (column := len(done)) < len(years):
        checkpoint()
        own, errors = precision[:, column], values[:, column] - mean[:rows]
        covariance[:rows, :rows] += breaks.get(column, 0.0)
        ordinary = covariance[:rows, :rows] + passing
        whitener = Whitener.of(ordinary, own)
        if own.any() and (weight := weights.get(int(years[column]))):
            run = []
            if weight < 1:
                chance = np.divide(1, own, out=np.zeros(rows), where=own > 0)
                shocks[column] = (1 / weight - 1) * (passing + np.diag(chance))
        elif own.any() and (years[column] in EVENTS or years[column] in weights):
            shocks[column], run = widest, []
        elif own.any() and column not in breaks:
            miss = _miss(whitener, errors)
            if (shape := _shock_shape(whitener, ordinary, own, errors, miss, shapes)) is None:
                misses.append(miss)
                run = []
            else:
                shocks[column] = shape
                run.append((column, mean, covariance.copy()))
        if len(run) > _LONGEST_SHOCK:
            column, mean, covariance = run[0]
            breaks[column], done, surprises = shocks[column], done[:column], surprises[:column]
            shocks, run = {earlier: shape for earlier, shape in shocks.items() if earlier < column}, []
            continue
        if column in shocks:
            covariance[:rows, :rows] += scar_in(column)
            ordinary += shocks[column] + scar_in(column)
            whitener = Whitener.of(ordinary, own)
        learn_from(whitener, covariance, gains[column])
        done.append(whitener)
        surprises.append(whitener.matrix @ errors)
        if len(done) < len(years):
            mean, covariance = system.next_mean(mean + surprises[-1] @ gains[column]), system.advance(covariance)
    upsets = Upsets(shocks, {column: scar_in(column) for column in shocks} | breaks)
    return Search(Filter(system, precision, upsets, done, gains, covariance), tuple(breaks), misses, surprises)


def _shapes(ages: Floats) -> tuple[list[Floats], Floats]:
    """Covariances of an excess, from an even one to a war's; and one that allows for any of them."""
    even, uneven = 0.3**2 * matern(ages, 60), matern(ages, 8)
    young = np.minimum(3 * youth(ages), 1.0)
    widest = even + np.outer(0.05 + young, 0.05 + young) * uneven + np.diag((0.005 + 0.2 * young) ** 2)
    return [even, even + 0.1**2 * uneven, widest], widest


def _miss(whitener: Whitener, errors: Floats) -> float:
    level = whitener.matrix.sum(axis=1)
    return float(level @ whitener.matrix @ errors / np.linalg.norm(level))


def _shock_shape(
    whitener: Whitener, ordinary: Floats, precision: Floats, errors: Floats, miss: float, shapes: list[Floats]
) -> Floats | None:
    """The shape that explains the year best, if it is a shock."""
    count, squares = np.count_nonzero(precision), ((whitener.matrix @ errors) ** 2).sum()
    if abs(miss) < 2.5 and squares < count + 3 * np.sqrt(2 * count):
        return None
    tried = [(Whitener.of(ordinary + shape, precision), shape) for shape in shapes]
    best, shape = max(tried, key=lambda one: one[0].log_density(errors))
    evidence = best.log_density(errors) - whitener.log_density(errors)
    excess = np.average(shape @ (best.matrix @ errors @ best.matrix), weights=precision)
    is_excess = evidence > _EXCESS_EVIDENCE and excess > _LEAST_EXCESS
    is_deficit = evidence > _DEFICIT_EVIDENCE and excess < -_LEAST_DEFICIT
    return shape if is_excess or is_deficit else None
