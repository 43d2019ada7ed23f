"""Drawing the paths of a projection's indices, from its own parameters or from a bootstrap's."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from mortdash.arrays import Floats, Ints
from mortdash.forecast.arima import TimeSeries
from mortdash.forecast.indices import IndexProjection
from mortdash.forecast.terms import correlation_of
from mortdash.models.structure import Term
from mortdash.progress import checkpoint
from mortdash.simulation.bootstrap import Refit
from mortdash.simulation.paths import USUAL_PATHS
from mortdash.simulation.series import draw, reestimated

_MOST_TREND_TERMS = 3
_KEPT_YEARS = 160

# For each term, its time series in each refit.
Dynamics = tuple[Sequence[TimeSeries], ...]


@dataclass(frozen=True, eq=False)
class TermPaths:
    """`loading` (refits, rows) and `past` (refits, labels from `first`), then `future` (paths, steps)."""

    term: Term
    loading: Floats
    first: int
    past: Floats
    future: Floats

    def on_grid(self, paths: Ints, rows: slice, ages: Ints, years: Ints) -> Floats:
        """The term's part of log μ, as (rows or 1, years, paths). The paths take the refits in turn."""
        refits = paths % len(self.past)
        labels = self.term.labels(ages[rows] if self.term.is_cohort else ages[:1], years)
        index = np.hstack([self.past[refits], self.future[paths]]).T.take(labels - self.first, axis=0)
        return index if (self.loading == 1).all() else by_path(self.loading, paths, rows) * index

    def part(self, rows: slice) -> "TermPaths":
        return replace(self, loading=self.loading[:, rows])


def by_path(by_refit: Floats, paths: Ints, rows: slice) -> Floats:
    """From (refits, rows) to (rows, 1, paths), or to (rows, 1, 1) where all paths share the one refit."""
    refits = paths % len(by_refit) if len(by_refit) > 1 else np.array([0])
    return by_refit[:, rows].T.take(refits, axis=1)[:, None]


def dynamics_of(projection: IndexProjection, refits: Sequence[Refit] | None) -> Dynamics:
    if refits is None:
        return tuple([term.series] for term in projection.terms)
    found = []
    for number, term in enumerate(projection.terms):
        checkpoint()
        start = term.series.first - term.fitted.labels[0]
        samples = np.array([refit.terms[number].index for refit in refits])
        found.append(reestimated(term.series, samples[:, start : start + len(term.series.values)]))
    return tuple(found)


def _normals(seed: int, term: int, years: int, count: int) -> Floats:
    """A back-test wants the same ones at every cut-off, so those of the usual size are kept."""
    if years <= _KEPT_YEARS and count <= USUAL_PATHS:
        return _kept_normals(seed, term, count)[:years]
    return np.random.default_rng([seed, 1, term]).standard_normal((years, count))


@lru_cache(maxsize=4)
def _kept_normals(seed: int, term: int, count: int) -> Floats:
    return np.random.default_rng([seed, 1, term]).standard_normal((_KEPT_YEARS, count))


def draw_terms(
    projection: IndexProjection,
    refits: Sequence[Refit],
    dynamics: Dynamics,
    count: int,
    seed: int,
    sources: Collection[str],
    period_only: bool,
) -> tuple[TermPaths, ...]:
    """Paths that reach far enough for the youngest cohort of the horizon's year to die out, unless `period_only`.

    Each term has its own random stream, filled a year at a time, so a longer horizon extends the same paths.
    """
    ages, closure = projection.fit.experience.ages, projection.closure
    end = projection.years[-1:] + (0 if period_only else closure.last_age - closure.youngest)
    kinds = [term.fitted.term for term in projection.terms]
    lasts = [term.series.last for term in projection.terms]
    steps = [int(kind.labels(ages, end).max()) - last for kind, last in zip(kinds, lasts, strict=True)]
    shape = (_MOST_TREND_TERMS + max(steps), count)
    normals = np.array([_normals(seed, number, *shape) for number in range(len(kinds))])
    normals[:, :_MOST_TREND_TERMS] *= "drift" in sources
    normals[:, _MOST_TREND_TERMS:] *= "noise" in sources

    futures = [np.empty((count, length)) for length in steps]
    for number in range(min(len(refits), count)):
        checkpoint()
        own, series = slice(number, None, len(refits)), [each[number] for each in dynamics]
        mixed = np.tensordot(np.linalg.cholesky(correlation_of(kinds, series)), normals[..., own], 1)
        for future, one, shocks in zip(futures, series, mixed, strict=True):
            drift, noise = shocks[:_MOST_TREND_TERMS], shocks[_MOST_TREND_TERMS:][: future.shape[1]]
            future[own] = np.transpose(sum(draw(one, drift, noise)))

    found = []
    for number, (kind, last, future) in enumerate(zip(kinds, lasts, futures, strict=True)):
        terms = [refit.terms[number] for refit in refits]
        labels = np.arange(terms[0].labels[0], last + 1)
        past = np.array([np.interp(labels, *term.fitted) for term in terms])
        found.append(TermPaths(kind, np.array([term.loading for term in terms]), int(labels[0]), past, future))
    return tuple(found)
