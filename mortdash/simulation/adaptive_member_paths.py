"""Sample paths of the Adaptive model with a parent: the parent's own paths, plus those of the gap."""

import zlib
from abc import abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np

from mortdash.arrays import Floats, Ints
from mortdash.forecast.adaptive import AdaptiveProjection
from mortdash.forecast.adaptive_member import AdaptiveMemberProjection
from mortdash.forecast.projection import Projection
from mortdash.models.adaptive.gap import FADING
from mortdash.models.adaptive.system import root_of
from mortdash.simulation.adaptive_paths import Singles, state_paths
from mortdash.simulation.paths import CHUNK, SOURCES, Paths

_DESCRIPTIONS = {
    "noise": "future change in the parent and the gap",
    "drift": "the uncertainty in the parent's improvement",
    "parameters": "current mortality and the current gap",
}
# Sets these random streams apart from others of the same seed.
_STREAM = 6
_KEPT_BYTES = 64_000_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PathsWithGap(Paths):
    """A member's paths, as its parent's plus departures from the central gap."""

    projection: AdaptiveMemberProjection
    of_parent: Paths

    @abstractmethod
    def _departures(self, chunk: int, steps: int) -> Singles:
        """From the central gap, as (the last year of data and at least so many more, rows, a chunk's paths)."""

    def modelled(self, paths: Ints, years: Ints, rows: slice) -> Floats:
        fit = self.projection.fit
        wanted = range(len(fit.of_parent.alpha))[fit.held][rows]
        held, steps = slice(wanted.start, wanted.stop, wanted.step), fit.own_gap.steps_to(years)
        apart = (
            self.projection.modelled_log_rates(years)[rows] - self.of_parent.projection.modelled_log_rates(years)[held]
        )
        departures = self._departures(int(paths[0]) // CHUNK, int(steps.max()))[steps, rows][..., paths % CHUNK]
        return self.of_parent.modelled(paths, years, held) + apart + departures.T


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AdaptiveMemberPaths(PathsWithGap):
    """The parent's draws depend on the seed alone, so its members share them. The gap's depend on the deaths too.

    The stream is used a year at a time, so a longer horizon extends the same paths.
    """

    kept: dict[int, Singles] = field(default_factory=dict)

    def only(self, source: str) -> Paths:
        return replace(self, of_parent=self.of_parent.only(source), sources=(source,), kept={})

    def _departures(self, chunk: int, steps: int) -> Singles:
        if len(self.kept.get(chunk, ())) > steps:
            return self.kept[chunk]
        member = zlib.crc32(np.nan_to_num(self.projection.fit.experience.deaths).astype("<f4").tobytes())
        departures = self._drawn(np.random.default_rng([self.seed, _STREAM, chunk, member]), steps)
        if (chunk + 1) * departures.nbytes <= _KEPT_BYTES:
            self.kept[chunk] = departures
        return departures

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"kept": {}}

    def _drawn(self, generator: np.random.Generator, steps: int) -> Singles:
        gap, rows = self.projection.fit.own_gap, self.projection.fit.own_gap.system.rows
        today = root_of(gap.covariance) * ("parameters" in self.sources)
        step, weather = (
            root_of(each).astype(np.float32) * ("noise" in self.sources)
            for each in (gap.system.noise[rows:, rows:], gap.system.weather)
        )

        def drawn(root: Singles) -> Singles:
            return root @ generator.standard_normal((len(root), CHUNK), np.float32)

        whole, fading = np.split(drawn(today.astype(np.float32)), 2)
        constant, departures = whole - fading, [whole]
        for _ in range(steps):
            fading = FADING.persistence * fading + drawn(step)
            departures.append(constant + fading + drawn(weather))
        return np.array(departures, np.float32)

    def describe(self, source: str) -> str:
        return _DESCRIPTIONS[source]


def filter_paths(projection: Projection, count: int, bootstrap: object, seed: int, period_only: bool) -> Paths:
    """Of an Adaptive projection, with a parent or alone."""
    if not isinstance(projection, AdaptiveMemberProjection):
        return state_paths(cast(AdaptiveProjection, projection), count, bootstrap, seed, period_only)
    of_parent = state_paths(projection.of_parent, count, bootstrap, seed, period_only)
    return AdaptiveMemberPaths(projection=projection, count=count, seed=seed, sources=SOURCES, of_parent=of_parent)
