"""Runs that cover their distribution evenly, so that a far percentile needs few of them.

Drawing is cheap and valuing is dear. So a large pool is drawn, and ranked by a linear estimate of each draw's value.
Only the draws at evenly spaced ranks are valued. At the top, which matters most, more are
valued and then thinned by their true values. A poor estimate costs precision, but the runs stay a fair sample.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from mortdash.arrays import Floats, Ints
from mortdash.progress import Progress, checkpoint, current, reporting_to

# The 99.5th percentile of a pool of 100,000 normal draws has a standard error of 0.6% of itself.
_POOL_PER_RUN, _LARGEST_POOL, _DRAWN_AT_ONCE = 100, 250_000, 10_000
# In this share of the runs at the top, each is chosen from so many that are valued.
_TOP_SHARE, _FEWEST_AT_TOP, _VALUED_PER_RUN = 0.015, 3, 12
# A run's departure from the estimate is taken to be like those of the runs within so many ranks of it.
_NEIGHBOURS = 15
# Sets this random stream apart from others of the same seed.
_STREAM = 5

# From a generator and a count to draws, as (count, parts).
Draw = Callable[[np.random.Generator, int], Floats]
# From draws to their values, with NaN for any that has none.
Revalue = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Runs:
    """`valued` has the value, or NaN, of the draw at each of these rising `ranks` among the pool's sorted `scores`."""

    count: int
    valued: Floats
    ranks: Ints
    scores: Floats

    @property
    def values(self) -> Floats:
        """The equally likely values of the runs that gave one, shuffled so that any part of them is a fair sample."""
        return np.random.default_rng(_STREAM).permutation(_thinned(self.valued, self.count))

    def replicates(self, count: int) -> Iterator[Floats]:
        """Yield values as other seeds might give them: from another pool, with other departures from the estimate."""
        generator, is_sound, size = np.random.default_rng(0), np.isfinite(self.valued), len(self.scores)
        ranks, valued = self.ranks[is_sound], self.valued.copy()
        curve = np.polynomial.Polynomial.fit(self.scores[ranks], valued[is_sound], 3 if np.ptp(self.scores) else 0)
        departures, gaps = valued[is_sound] - curve(self.scores[ranks]), np.diff([-1, *ranks, size])
        places = np.arange(len(ranks))
        lowest, highest = np.maximum(places - _NEIGHBOURS, 0), np.minimum(places + _NEIGHBOURS, places[-1])
        for _ in range(count):
            # Sums of gamma variates give the order statistics of a uniform sample, with no need to draw all of it.
            sums = np.cumsum(generator.gamma(gaps))
            scores = self.scores[(size * sums[:-1] / sums[-1]).astype(int)]
            valued[is_sound] = curve(scores) + departures[generator.integers(lowest, highest + 1)]
            yield _thinned(valued, self.count)


def stratified_runs(draw: Draw, revalue: Revalue, runs: int, seed: int) -> Runs:
    """Make so many runs, one from each slice of the distribution."""
    generator, size = np.random.default_rng([seed, _STREAM]), min(_POOL_PER_RUN * runs, _LARGEST_POOL)
    batches = []
    for first in range(0, size, _DRAWN_AT_ONCE):
        checkpoint()
        batches.append(draw(generator, min(_DRAWN_AT_ONCE, size - first)).astype(np.float32))
    # The estimate takes a moment, and is kept off the bar of progress so that the runs can fill it.
    with reporting_to(Progress(stop=current().stop)):
        centre, slopes = _linear_estimate(batches[0].astype(float), revalue)
    scores = np.concatenate([(batch - centre) @ slopes for batch in batches])
    order, ranks = np.argsort(scores, kind="stable"), (_valued_levels(runs) * size).astype(int)
    chosen = [batches[batch][row] for batch, row in zip(*np.divmod(order[ranks], _DRAWN_AT_ONCE), strict=True)]
    return Runs(runs, revalue(np.array(chosen, float)), ranks, scores[order])


def levels_of(runs: int) -> Floats:
    """The share of the distribution below each of the sorted runs.

    These are the levels that `numpy.percentile` takes sorted values to have. That would put the first and the last at
    the very ends, so they stand in the middle of their half slices.
    """
    return np.clip(np.arange(runs), 0.25, runs - 1.25) / (runs - 1)


def _below_the_top(runs: int) -> int:
    return runs - max(round(_TOP_SHARE * runs), _FEWEST_AT_TOP)


def _valued_levels(runs: int) -> Floats:
    """The runs' own levels, and at the top, finer ones that include them."""
    body = _below_the_top(runs)
    fine = np.arange(round((body - 0.5) * _VALUED_PER_RUN), (runs - 1) * _VALUED_PER_RUN) / _VALUED_PER_RUN
    return np.append(levels_of(runs)[:body], fine / (runs - 1))


def _thinned(valued: Floats, runs: int) -> Floats:
    """From the values at the `_valued_levels` to those of the runs. A run whose own draw gave none is left out."""
    body = _below_the_top(runs)
    lower, top = valued[:body], valued[body:]
    places = np.round((levels_of(runs)[body:] * (runs - 1) - (body - 0.5)) * _VALUED_PER_RUN).astype(int)
    places, ordered = places[np.isfinite(top[places])], np.sort(top[np.isfinite(top)])
    return np.append(lower[np.isfinite(lower)], ordered[places * len(ordered) // len(top)])


def _linear_estimate(sample: Floats, revalue: Revalue) -> tuple[Floats, Floats]:
    """Return a draw that is typical of the top, and the value's slopes there. Those at the mean find the top."""
    steps = sample.std(axis=0)
    scores = sample @ _slopes(sample.mean(axis=0), steps, revalue)
    typical = sample[scores >= np.quantile(scores, 1 - _TOP_SHARE)].mean(axis=0)
    return typical, _slopes(typical, steps, revalue)


def _slopes(draw: Floats, steps: Floats, revalue: Revalue) -> Floats:
    """The value's slope in each part of a draw, over these steps; nil where there is no step, or no value."""
    varies, slopes = steps > 0, np.zeros(len(draw))
    values = revalue(np.vstack([draw, draw + np.diag(steps)[varies]]))
    slopes[varies] = np.nan_to_num(values[1:] - values[0]) / steps[varies]
    return slopes
