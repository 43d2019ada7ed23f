"""Adaptive's central projection after one more year of deaths. Its refit is one more step of its filter."""

from dataclasses import dataclass

import numpy as np

from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError
from mortdash.forecast.adaptive import AdaptiveProjection
from mortdash.forecast.adaptive_member import AdaptiveMemberProjection
from mortdash.forecast.projection import Projection
from mortdash.models.adaptive.fit import AdaptiveFit
from mortdash.models.adaptive.gap import FADING
from mortdash.models.adaptive.kalman import Whitener
from mortdash.models.adaptive.system import root_of
from mortdash.simulation.adaptive_member_paths import PathsWithGap
from mortdash.simulation.adaptive_paths import Singles
from mortdash.simulation.paths import CHUNK, Paths


def draw_surprises(projection: Projection, generator: np.random.Generator, count: int) -> Floats:
    """Draw how far next year's log μ is seen to be from its forecast, as (count, rows).

    With a parent, these are the parent's, followed by a standard normal for each row of the gap.
    """
    if isinstance(projection, AdaptiveMemberProjection):
        of_gap = generator.standard_normal((count, projection.fit.own_gap.system.rows))
        return np.hstack([draw_surprises(projection.of_parent, generator, count), of_gap])
    assert isinstance(projection, AdaptiveProjection)
    covariance, expected = _a_year_ahead(projection.fit)[1], np.maximum(projection.fit.precision, 1e-9)
    departures = generator.standard_normal((count, len(covariance))) @ root_of(covariance).T
    means = expected * np.exp(departures)
    # The year's level is taken on the log scale, and each age's chance about it on a straight one.
    return np.asarray(departures + generator.poisson(means) / means - 1)


def updated_paths(projection: Projection, surprises: Floats) -> Paths:
    """The central projection after each row of `draw_surprises`."""
    count = len(surprises)
    if isinstance(projection, AdaptiveMemberProjection):
        gap = projection.fit.own_gap
        ahead, rows = gap.system.next_covariance(gap.covariance), gap.system.rows
        whitener = Whitener.of(ahead[:rows, :rows] + gap.system.passing, gap.precision).matrix
        revisions = ahead[:, :rows] @ whitener.T @ surprises[:, -rows:].T
        of_parent = updated_paths(projection.of_parent, surprises[:, :-rows])
        return _UpdatedMember(projection=projection, count=count, revisions=revisions, of_parent=of_parent)
    assert isinstance(projection, AdaptiveProjection)
    ahead, covariance = _a_year_ahead(projection.fit)
    whitener = Whitener.of(covariance, projection.fit.precision).matrix
    revisions = ahead[:, : len(covariance)] @ whitener.T @ whitener @ surprises.T
    return _UpdatedAlone(projection=projection, count=count, revisions=revisions)


def _a_year_ahead(fit: AdaptiveFit) -> tuple[Floats, Floats]:
    """The covariances of next year's state, and of its log μ."""
    ahead, rows = fit.system.next_covariance(fit.covariance), fit.system.rows
    return ahead, ahead[:rows, :rows] + fit.system.passing


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Updated(Paths):
    """`revisions`, (states, runs), are what each run's year does to the state. Nothing more is drawn."""

    revisions: Floats
    seed: int = 0
    sources: tuple[str, ...] = ("noise",)

    def only(self, source: str) -> Paths:
        raise InputError("A year's revision is not split by its source.")

    def describe(self, source: str) -> str:
        return "one more year of deaths"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _UpdatedAlone(_Updated):
    projection: AdaptiveProjection

    def modelled(self, paths: Ints, years: Ints, rows: slice) -> Floats:
        fit, system = self.projection.fit, self.projection.fit.system
        steps = np.maximum(years - fit.experience.years[-1], 0)
        moves, state = [np.zeros((system.rows, len(paths)))], self.revisions[:, paths]
        for _ in range(steps.max()):
            moves.append(state[: system.rows])
            state = system.transition @ state
        return self.projection.modelled_log_rates(years)[rows] + np.array(moves)[steps, rows].T


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _UpdatedMember(_Updated, PathsWithGap):
    """Its `revisions` are of the gap."""

    projection: AdaptiveMemberProjection

    def _departures(self, chunk: int, steps: int) -> Singles:
        whole, fading = np.split(self.revisions[:, chunk * CHUNK : (chunk + 1) * CHUNK], 2)
        later = [whole - fading * (1 - FADING.persistence**step) for step in range(steps)]
        return np.array([np.zeros_like(whole), *later], np.float32)
