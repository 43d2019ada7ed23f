"""Sample paths of a model with indices, held as the paths of those."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints
from mortdash.errors import require_choice
from mortdash.forecast.indices import IndexProjection
from mortdash.models.blas import one_thread
from mortdash.simulation.bootstrap import Bootstrap, Refit
from mortdash.simulation.drawing import Dynamics, TermPaths, by_path, draw_terms, dynamics_of
from mortdash.simulation.paths import SOURCES, Paths

_DESCRIPTIONS = {"noise": "future noise", "drift": "the drift's uncertainty", "parameters": "error in the parameters"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class IndexPaths(Paths):
    wide_chunk: ClassVar[int] = 500

    projection: IndexProjection
    dynamics: Dynamics
    terms: tuple[TermPaths, ...]

    def modelled(self, paths: Ints, years: Ints, rows: slice) -> Floats:
        alpha, ages = by_path(self._ages[0], paths, rows), self.projection.fit.experience.row_ages
        total = np.broadcast_to(alpha, (len(alpha), len(years), len(paths))).copy()
        for term in self.terms:
            total += term.on_grid(paths, rows, ages, years)
        return total.transpose(2, 0, 1)

    def only(self, source: str) -> Paths:
        require_choice("The source", source, self.sources)
        if source == "parameters":
            return _drawn(self.projection, self.bootstrap, self.dynamics, len(self), self.seed, [source])
        return _drawn(self.projection, None, dynamics_of(self.projection, None), len(self), self.seed, [source])

    def describe(self, source: str) -> str:
        return _DESCRIPTIONS[source]

    def jump_off_noise(self, paths: Ints, rows: slice) -> Floats:
        return self._ages[1][paths % len(self._ages[1]), rows]

    def index(self, name: str) -> pd.DataFrame:
        columns = self.projection.index_fan(name).index
        term = next(term for term in self.terms if term.term.index == name)
        return pd.DataFrame(term.future[:, : len(columns)], pd.RangeIndex(len(self), name="path"), columns)

    def part(self, series: str | None) -> Self:
        projection = self.projection.part(series)
        if series is None or projection is self.projection:
            return self
        rows, refitted = self.projection.fit.experience.rows_of(series), self.bootstrap and self.bootstrap.part(series)
        return replace(self, projection=projection, bootstrap=refitted, terms=tuple(t.part(rows) for t in self.terms))

    @cached_property
    def _ages(self) -> tuple[Floats, Floats]:
        """α and the jump-off's noise, each (refits, rows)."""
        refits = _refits(self.projection, self.bootstrap)
        return np.array([refit.alpha for refit in refits]), np.array([refit.noise for refit in refits])


def index_paths(
    projection: IndexProjection, count: int, bootstrap: Bootstrap | None, seed: int, period_only: bool
) -> IndexPaths:
    wanted = (bootstrap is not None, projection.drift_uncertainty, True)
    sources = [source for source, is_wanted in zip(SOURCES, wanted, strict=True) if is_wanted]
    with one_thread():
        dynamics = dynamics_of(projection, bootstrap.refits if bootstrap else None)
    return _drawn(projection, bootstrap, dynamics, count, seed, sources, period_only)


def _refits(projection: IndexProjection, bootstrap: Bootstrap | None) -> Sequence[Refit]:
    return bootstrap.refits if bootstrap else [Refit.of(projection.fit)]


def _drawn(
    projection: IndexProjection,
    bootstrap: Bootstrap | None,
    dynamics: Dynamics,
    count: int,
    seed: int,
    sources: Collection[str],
    period_only: bool = False,
) -> IndexPaths:
    with one_thread():
        terms = draw_terms(projection, _refits(projection, bootstrap), dynamics, count, seed, sources, period_only)
    return IndexPaths(
        projection=projection,
        count=count,
        seed=seed,
        sources=tuple(sources),
        bootstrap=bootstrap,
        dynamics=dynamics,
        terms=terms,
    )
