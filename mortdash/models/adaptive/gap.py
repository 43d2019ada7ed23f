"""A member's gap to its parent in log μ: a Gaussian process with a part that stays and a part that fades."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mortdash.arrays import Floats, Ints, Mask
from mortdash.experience.experience import Experience
from mortdash.models.adaptive.kalman import Filter, Smoothed, Upsets
from mortdash.models.adaptive.observations import Observations, observe
from mortdash.models.adaptive.settings import Part, youth
from mortdash.models.adaptive.system import System, matern
from mortdash.models.adaptive.upsets import search

CONSTANT = Part(0.2, reach=40)
FADING = Part(0.05, reach=25, fade=20)
# The member's own good and bad years, beside the parent's.
WEATHER = Part(0.01, reach=25)
# Infancy and the accident hump differ from place to place in ways that are not smooth. This is the size at birth.
_ROUGH = 0.1
_MOST_STEPS, _LONGEST_STEP, _CONVERGED = 100, 1.0, 1e-6


@dataclass(frozen=True, eq=False)
class Gap:
    """The state is the whole gap at each age, and then the part of it that fades.

    `states`, (state, years), are posterior means, and `covariance` is the last year's. `passing`, (rows, years), is
    each year's weather and shock. `precision`, (rows,), is what a year like the last says of the gap.
    """

    system: System
    years: Ints
    states: Floats
    covariance: Floats
    passing: Floats
    precision: Floats
    set_apart: tuple[int, ...]
    breaks: tuple[int, ...]

    def central(self, years: Ints) -> Floats:
        """Without what passes, in any years from the data's first on, as (rows, years)."""
        whole, fading = np.split(self.states[:, np.minimum(years, self.years[-1]) - self.years[0]], 2)
        return np.asarray(whole - fading * (1 - FADING.persistence ** self.steps_to(years)))

    def steps_to(self, years: Ints) -> Ints:
        return np.maximum(years - self.years[-1], 0)

    def covariances(self, steps: int, of_change: bool = False) -> Iterator[Floats]:
        """(rows, rows), in the data's last year and so many more; or of the gap's change since that year."""
        system, rows = self.system, self.system.rows
        covariance, with_start = self.covariance, self.covariance[:, :rows]
        for step in range(steps + 1):
            found = covariance[:rows, :rows] + (system.weather if step else 0.0)
            if of_change:
                found += self.covariance[:rows, :rows] - with_start[:rows] - with_start[:rows].T
                with_start = system.transition @ with_start
            yield found
            covariance = system.next_covariance(covariance)


class Learned(NamedTuple):
    gap: Gap
    observations: Observations
    dimension: float
    converged: bool


def learn_gap(
    offset: Experience, errors: str, parent: System, held: slice, unseen: Mask, weights: Mapping[int, float]
) -> Learned:
    """`offset` has for exposures the deaths that the parent's rates give, so its log rates are the gap.

    `held` are the member's rows among the parent's, and `unseen` the years in which the parent has no data.
    """
    system, years = _system(parent, held), offset.years
    observations = observe(offset, errors, system)
    found = search(system, years, *observations.linearised(observations.rough), weights)
    upsets = found.kalman.upsets
    weather = {int(column): parent.weather[held, held] for column in np.flatnonzero(unseen)}
    kalman, smoothed, converged = _find_mode(
        system, observations, replace(upsets, passing={**weather, **upsets.passing})
    )
    latest = len(years) - 1 - np.argmax(kalman.precision[:, ::-1] > 0, axis=1)
    gap = Gap(
        system=system,
        years=years,
        states=smoothed.states,
        covariance=(kalman.covariance + kalman.covariance.T) / 2,
        passing=smoothed.weather + smoothed.shocks,
        precision=kalman.precision[np.arange(system.rows), latest],
        set_apart=tuple(int(years[column]) for column in sorted(upsets.passing)),
        # A wide gap in the first year is no break.
        breaks=tuple(int(years[column]) for column in found.breaks if offset.used[:, :column].any()),
    )
    return Learned(gap, observations, _dimension(kalman), converged)


def _system(parent: System, held: slice) -> System:
    """It has no pace and no cohort parts. Its cells scatter as the parent's do."""
    ages = parent.ages[held]
    constant, fading, weather = (part.size**2 * matern(ages, part.reach) for part in (CONSTANT, FADING, WEATHER))
    constant += np.diag((_ROUGH * youth(ages)) ** 2)
    kept, in_both = FADING.persistence, np.kron(np.ones((2, 2)), fading)
    return replace(
        parent,
        ages=ages,
        start_mean=np.zeros(2 * len(ages)),
        start_covariance=np.kron([[1, 0], [0, 0]], constant) + in_both,
        transition=sparse.csr_array(np.kron([[1, kept - 1], [0, kept]], np.eye(len(ages)))),
        drift=np.zeros(2 * len(ages)),
        noise=(1 - kept**2) * in_both,
        weather=weather,
        cell=parent.cell[held],
        pace_basis=np.zeros((len(ages), 0)),
    )


def _find_mode(system: System, observations: Observations, upsets: Upsets) -> tuple[Filter, Smoothed, bool]:
    """Newton's method from the rough gap."""
    gap = observations.rough
    for _ in range(_MOST_STEPS):
        values, precision = observations.linearised(gap)
        kalman = Filter.run(system, precision, upsets)
        smoothed = kalman.smooth(values)
        found = smoothed.states[: system.rows] + smoothed.weather + smoothed.shocks
        change = found + system.cell[:, None] * smoothed.pull - gap
        if np.abs(change[observations.likelihood.used]).max() < _CONVERGED:
            return kalman, smoothed, True
        gap = gap + np.clip(change, -_LONGEST_STEP, _LONGEST_STEP)
    return kalman, smoothed, False


def _dimension(kalman: Filter) -> float:
    """The sum of each cell's hold on its own fitted value."""
    dimension = 0.0
    for column, curvature in kalman.curvatures():
        seen = kalman.precision[:, column] > 0
        variance = 1 / kalman.precision[seen, column] + kalman.system.cell[seen]
        dimension += (1 - curvature.diagonal()[seen] * variance).sum()
    return float(dimension)
