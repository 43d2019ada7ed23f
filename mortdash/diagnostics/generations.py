"""Each run of birth years against the runs on both sides of it, and the generations that stand out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from mortdash.arrays import Floats, Ints
from mortdash.diagnostics.departures import Departures
from mortdash.wording import span

_RUN = 9
_REACH = _RUN // 2
# A year counts if it sees most of the run, and this many of the neighbours on each side.
_FEWEST_NEIGHBOURS = 3
# A run must be seen in this many years, or in this share of a short window's.
_FEWEST_YEARS, _SHARE_OF_YEARS = 10, 0.75
# Where the backdrop would absorb more of a generation than this leaves, the window cannot size it.
_LEAST_RESPONSE = 0.3
# Errors are measured between blocks of years, since one year's carries over to the next.
_BLOCK = 6
# A run is seen in few blocks, so its scatter is steadied by that of all runs, given the weight of this many.
_BORROWED_BLOCKS = 4
# Some ten independent runs are looked at, so chance often gives one of them two standard errors.
_STANDS_OUT = 3.0
# In a large population even a trifle is significant.
_LEAST_SIZE = 0.01
_MOST_GENERATIONS = 3
# The standard deviation, in birth years, of the broadest generation that an interval allows for.
_BROAD_BELL = 6.0


@dataclass(frozen=True)
class Generation:
    """Birth years whose mortality differs from their neighbours' by the share `excess`, with its 95% interval."""

    first: int
    last: int
    excess: float
    lower95: float
    upper95: float

    @property
    def born(self) -> str:
        return span(self.first, self.last)


@dataclass(frozen=True, eq=False)
class Runs:
    """The run around each of `centres` against its neighbours. Sizes are differences of log rates.

    A size is scaled for a generation with sharp edges. It is multiplied by `if_smooth` for a broad and smooth one, of
    which the backdrop absorbs more. `echoes[i, j]` is the size that run i would show if run j were raised by one,
    and nothing else were.
    """

    centres: Ints
    sizes: Floats
    if_smooth: Floats
    errors: Floats
    margins: Floats
    echoes: Floats

    def profile(self) -> pd.DataFrame:
        """Each run's excess, by the birth year in its middle, and a 95% interval that allows for either shape."""
        logs = {
            "excess": self.sizes,
            "lower95": np.minimum(self.sizes - self.margins, (self.sizes - self.margins) * self.if_smooth),
            "upper95": np.maximum(self.sizes + self.margins, (self.sizes + self.margins) * self.if_smooth),
        }
        shares = {name: np.expm1(values) for name, values in logs.items()}
        return pd.DataFrame(shares, index=pd.Index(self.centres, name="birth year"))

    def generations(self) -> tuple[Generation, ...]:
        """Up to three runs that stand out and do not overlap, in order of their size less three standard errors.

        A peak makes its neighbours look like troughs, so a run must also stand out without the echo of those named.
        """
        profile, unexplained = self.profile(), self.sizes
        named: list[int] = []
        for run in np.argsort(_STANDS_OUT * self.errors - np.abs(self.sizes), kind="stable"):
            overlaps = any(abs(self.centres[run] - self.centres[other]) < _RUN for other in named)
            least = min(abs(self.sizes[run]), np.sign(self.sizes[run]) * unexplained[run])
            if not overlaps and least > max(_STANDS_OUT * self.errors[run], self.margins[run], _LEAST_SIZE):
                named.append(run)
                unexplained = unexplained - unexplained[run] * self.echoes[:, run]
        centres = self.centres[named[:_MOST_GENERATIONS]].tolist()
        return tuple(Generation(born - _REACH, born + _REACH, *profile.loc[born].tolist()) for born in centres)


def measure_runs(found: Departures) -> Runs:
    """Compare each run with its neighbours in every year that sees both, and average over those years."""
    births = np.arange(found.birth_years.min(), found.birth_years.max() + 1)
    comparison = _Comparison(found, births)
    fewest_years = min(_FEWEST_YEARS, _SHARE_OF_YEARS * found.used.any(axis=0).sum())
    seen = np.flatnonzero((comparison.precision > 0).sum(axis=1) >= fewest_years)

    # The backdrop absorbs part of any generation. Raise each run in turn to see how much, and scale that back.
    responses = np.zeros((len(births), len(births)))
    raised = np.abs(found.birth_years[:, :, None] - births[seen]) <= _REACH
    responses[:, seen] = comparison.means(found.backdrop.remainder(raised.astype(float))) if seen.size else 0.0
    kept = np.flatnonzero(responses.diagonal() >= _LEAST_RESPONSE)
    response = responses.diagonal()[kept]

    excess = found.backdrop.remainder(found.excess)
    errors, freedom = _errors(comparison.by_year(excess)[kept], comparison.precision[kept], found.years)
    return Runs(
        centres=births[kept],
        sizes=comparison.means(excess[:, :, None])[kept, 0] / response,
        if_smooth=response / _response_to_a_bell(found, comparison, births, kept),
        errors=errors / response,
        margins=stdtrit(freedom, 0.975) * errors / response,
        echoes=responses[np.ix_(kept, kept)] / response[:, None],
    )


def _response_to_a_bell(found: Departures, comparison: "_Comparison", births: Ints, runs: Ints) -> Floats:
    """Return the share of its true size that each run would show, if it were the top of a bell."""
    if not runs.size:
        return np.zeros(0)
    bells = np.exp(-(((found.birth_years[:, :, None] - births[runs]) / _BROAD_BELL) ** 2) / 2)
    own, beside = (np.exp(-(((np.arange(_RUN) - _REACH + shift) / _BROAD_BELL) ** 2) / 2).mean() for shift in (0, _RUN))
    shown = comparison.means(found.backdrop.remainder(bells))[runs, np.arange(len(runs))]
    return np.maximum(shown / (own - beside), _LEAST_RESPONSE / 2)


class _Comparison:
    """In each year, the mean of a run less a straight line between the means of the runs on its two sides.

    Arrays are (birth years, years). `precision` is one ÷ the variance by chance, or zero if too little is seen.
    """

    def __init__(self, found: Departures, births: Ints) -> None:
        self._found = found
        self._rows = found.birth_years - births[0]
        self._n_births = len(births)
        self._totals = np.maximum(self._sums(found.weights), 1e-100)

        older, own, younger = self._sums(found.used.astype(float))
        is_seen = (own > _REACH) & (np.minimum(older, younger) >= _FEWEST_NEIGHBOURS)
        older, own, younger = self._sums(found.weights * self._rows) / self._totals
        along = (own - older) / np.where(is_seen, younger - older, np.inf)
        self._shares = np.stack([along - 1, np.ones_like(along), -along]) * is_seen / self._totals
        variance = (self._shares**2 * self._sums(found.weights**2 * found.variance)).sum(axis=0)
        self.precision = 1 / np.where(is_seen, variance, np.inf)

    def by_year(self, cells: Floats) -> Floats:
        """The comparison of `cells`, which are (ages, years)."""
        return (self._shares * self._sums(self._found.weights * cells)).sum(axis=0)

    def means(self, surfaces: Floats) -> Floats:
        """Each run's comparison, averaged over the years by their precision: (ages, years, count) to (runs, count)."""
        return self._mean_of_cells @ surfaces.reshape(self._rows.size, -1)

    @cached_property
    def _mean_of_cells(self) -> Floats:
        """What each cell counts for in each run's mean, as (runs, cells)."""
        shares = self._shares * self.precision / np.maximum(self.precision.sum(axis=1, keepdims=True), 1e-100)
        rows, years = self._rows.ravel(), np.indices(self._rows.shape)[1].ravel()
        counts = np.zeros((self._n_births, rows.size))
        for later in range(-_RUN - _REACH, _RUN + _REACH + 1):
            cells = np.flatnonzero((rows >= later) & (rows - later < self._n_births))
            runs = rows[cells] - later
            counts[runs, cells] = shares[(later + _RUN + _REACH) // _RUN, runs, years[cells]]
        return counts * self._found.weights.ravel()

    def _sums(self, cells: Floats) -> Floats:
        """Totals of `cells` over the older run, the run itself and the younger, as (3, birth years, years)."""
        padded = np.zeros((self._n_births + 3 * _RUN - 1, cells.shape[1]))
        np.put_along_axis(padded, self._rows + _RUN + _REACH, cells, axis=0)
        runs = np.lib.stride_tricks.sliding_window_view(padded, _RUN, axis=0).sum(axis=2)
        return np.stack([runs[: -2 * _RUN], runs[_RUN:-_RUN], runs[2 * _RUN :]])


def _errors(by_year: Floats, precision: Floats, years: Ints) -> tuple[Floats, Floats]:
    """The standard error of each run's mean, never below chance's, and its degrees of freedom."""
    total = precision.sum(axis=1)
    deviations = by_year - ((precision * by_year).sum(axis=1) / total)[:, None]
    in_block = (years[:, None] // _BLOCK == np.unique(years // _BLOCK)) * 1.0
    block_precision = precision @ in_block
    squares = (((precision * deviations) @ in_block) ** 2 / np.maximum(block_precision, 1e-100)).sum(axis=1)
    freedom = (block_precision > 0).sum(axis=1) - 1
    pooled = squares.sum() / max(freedom.sum(), 1)
    dispersion = (squares + _BORROWED_BLOCKS * pooled) / (freedom + _BORROWED_BLOCKS)
    return np.sqrt(np.maximum(dispersion, 1.0) / total), freedom + _BORROWED_BLOCKS
