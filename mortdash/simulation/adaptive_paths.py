"""Sample paths of the Adaptive model: a draw of today's state, stepped on with fresh surprises each year."""

from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mortdash.arrays import Floats, Ints
from mortdash.errors import require_choice
from mortdash.forecast.adaptive import AdaptiveProjection
from mortdash.models.adaptive.system import root_of
from mortdash.progress import checkpoint
from mortdash.simulation.paths import CHUNK, SOURCES, Paths

# Departures from the central projection are small, so single precision serves, at twice the speed.
Singles = NDArray[np.float32]

_DESCRIPTIONS = {
    "noise": "future change",
    "drift": "the uncertainty in current improvement",
    "parameters": "today's level",
}
_KEPT_BYTES = 64_000_000


class _Roots(NamedTuple):
    """Each turns standard normals into a departure: of today's state, of a year's step, and of a year's log μ."""

    today: Singles
    step: Singles
    passing: Singles


class _Drawn(NamedTuple):
    """A chunk as far as it has been drawn, with what is needed to go on."""

    departures: Singles
    state: Singles
    generator: np.random.Generator


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AdaptivePaths(Paths):
    """Each chunk of paths has its own random stream, so it is drawn when wanted, and only as far as it is wanted.

    In years within the data, a path departs from the trend as it does in the last.
    """

    projection: AdaptiveProjection
    kept: dict[int, _Drawn] = field(default_factory=dict)

    def modelled(self, paths: Ints, years: Ints, rows: slice) -> Floats:
        steps = np.maximum(years - self.projection.fit.experience.years[-1], 0)
        departures = self._departures(int(paths[0]) // CHUNK, int(steps.max()))
        chosen = departures[steps, rows].take(paths % CHUNK, axis=2).swapaxes(0, 1)
        return np.add(self.projection.modelled_log_rates(years)[rows, :, None], chosen, order="C").transpose(2, 0, 1)

    def only(self, source: str) -> Paths:
        require_choice("The source", source, self.sources)
        return replace(self, sources=(source,), kept={})

    def describe(self, source: str) -> str:
        return _DESCRIPTIONS[source]

    @cached_property
    def _roots(self) -> _Roots:
        """The "drift" is the pace, with all that goes with it. The "parameters" are the rest of today's state."""
        fit, pace = self.projection.fit, self.projection.fit.system.pace
        of_pace = fit.covariance[:, pace] @ np.linalg.inv(np.linalg.cholesky(fit.covariance[pace, pace])).T
        of_level = root_of(fit.covariance - of_pace @ of_pace.T)
        today = np.hstack([of_pace * ("drift" in self.sources), of_level * ("parameters" in self.sources)])
        future = [root_of(each) for each in (fit.system.noise, fit.system.passing)]
        if "noise" not in self.sources:
            future = [root[:, :0] for root in future]
        return _Roots(*(root.astype(np.float32) for root in (today, *future)))

    def _departures(self, chunk: int, steps: int) -> Singles:
        """From the central log μ, as (the last year of data and at least so many more, rows, paths)."""
        so_far = self.kept.get(chunk)
        if so_far and len(so_far.departures) > steps:
            return so_far.departures
        system, roots = self.projection.fit.system, self._roots
        generator = deepcopy(so_far.generator) if so_far else np.random.default_rng([self.seed, 2, chunk])
        transition = system.transition.astype(np.float32)

        def drawn(root: Singles) -> Singles:
            return root @ generator.standard_normal((root.shape[1], CHUNK), np.float32)

        state = so_far.state if so_far else drawn(roots.today)
        known = so_far.departures if so_far else state[None, : system.rows]
        departures = np.empty((steps + 1, system.rows, CHUNK), np.float32)
        departures[: len(known)] = known
        for step in range(len(known), steps + 1):
            checkpoint()
            state = transition @ state + drawn(roots.step)
            departures[step] = state[: system.rows] + drawn(roots.passing)
        if (chunk + 1) * departures.nbytes <= _KEPT_BYTES:
            self.kept[chunk] = _Drawn(departures, state, generator)
        return departures

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")} | {"kept": {}}


def state_paths(projection: AdaptiveProjection, count: int, _bootstrap: object, seed: int, _period_only: bool) -> Paths:
    return AdaptivePaths(projection=projection, count=count, seed=seed, sources=SOURCES)
