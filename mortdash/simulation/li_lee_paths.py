"""Sample paths of Li-Lee, held as the paths of K and κ."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints
from mortdash.errors import require_choice
from mortdash.forecast.li_lee import INDICES, LiLeeProjection
from mortdash.forecast.li_lee_dynamics import Normals
from mortdash.models.blas import one_thread
from mortdash.simulation.paths import Paths

_DESCRIPTIONS = {
    "noise": "future noise",
    "drift": "the uncertainty of the drift and of κ's reversion",
    "parameters": "error in the parameters",
}
# Sets these random streams apart from others of the same seed.
_STREAM = 5


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LiLeePaths(Paths):
    """`departures` are those of K and κ from their central values: (2, sexes, years from the last fitted, paths)."""

    projection: LiLeeProjection
    departures: Floats

    def modelled(self, paths: Ints, years: Ints, rows: slice) -> Floats:
        projection = self.projection
        steps = np.maximum(years - projection.dynamics.last, 0)
        departures = self.departures[np.ix_(np.arange(len(INDICES)), np.array(projection.sexes), steps, paths)]
        # (series, ages, indices) @ (paths, series, indices, years)
        moved = projection.loadings.transpose(1, 2, 0) @ departures.transpose(3, 1, 0, 2)
        return projection.modelled_log_rates(years)[rows] + moved.reshape(len(paths), -1, len(years))[:, rows]

    def only(self, source: str) -> Paths:
        require_choice("The source", source, self.sources)
        return _drawn(self.projection, len(self), self.seed, [source], period_only=False)

    def describe(self, source: str) -> str:
        return _DESCRIPTIONS[source]

    def index(self, name: str) -> pd.DataFrame:
        years, (sex,) = self.projection.index_years(name), self.projection.part(None).sexes
        central = self.projection.dynamics.central(years)[INDICES.index(name), sex]
        departures = self.departures[INDICES.index(name), sex, 1 : len(years) + 1]
        return pd.DataFrame(central + departures.T, pd.RangeIndex(len(self), name="path"), pd.Index(years, name="year"))

    def part(self, series: str | None) -> Self:
        projection = self.projection.part(series)
        return self if projection is self.projection else replace(self, projection=projection)


def li_lee_paths(projection: LiLeeProjection, count: int, _bootstrap: None, seed: int, period_only: bool) -> LiLeePaths:
    return _drawn(
        projection, count, seed, ["drift", "noise"] if projection.drift_uncertainty else ["noise"], period_only
    )


def _drawn(projection: LiLeeProjection, count: int, seed: int, sources: Sequence[str], period_only: bool) -> LiLeePaths:
    """The parent's draws depend on the seed alone, so its members share them. A member's own depend on its deaths too.

    Each stream is filled a year at a time, so a longer horizon extends the same paths.
    """
    dynamics, closure = projection.dynamics, projection.closure
    end = int(projection.years[-1]) + (0 if period_only else closure.last_age - closure.youngest)
    deaths = np.nan_to_num([one.gap.experience.deaths for one in dynamics.stages])
    member = zlib.crc32(deaths.astype("<f4").tobytes())
    of_parent, own = np.random.default_rng([seed, _STREAM, 0]), np.random.default_rng([seed, _STREAM, 1, member])
    drift, coefficients, parent_noise, own_noise = ((*shape, count) for shape in dynamics.shapes(end))
    normals = Normals(
        drift=of_parent.standard_normal(drift) * ("drift" in sources),
        coefficients=own.standard_normal(coefficients) * ("drift" in sources),
        parent_noise=of_parent.standard_normal(parent_noise) * ("noise" in sources),
        own_noise=own.standard_normal(own_noise) * ("noise" in sources),
    )
    with one_thread():
        departures = dynamics.departures(normals)
    return LiLeePaths(projection=projection, count=count, seed=seed, sources=tuple(sources), departures=departures)
