"""The model as a state that moves from one year to the next.

The state is, in order: the trend of log μ at each age, cohort parts included; how far today's pace differs from the
usual one, at every fifth age; the smooth generation effect at each age; and the effect of each single birth year.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from mortdash.arrays import Floats, Ints
from mortdash.models.adaptive.settings import KNOT_SPACING, Part, Settings, seniority, youth

_ROOT_3 = np.sqrt(3)
# Dropping weights below this keeps the transition sparse, and moves no result.
_NEGLIGIBLE = 1e-14


def matern(positions: Floats, reach: float) -> Floats:
    """The Matérn 3/2 correlation between each pair of positions."""
    distance = _ROOT_3 * np.abs(positions - positions[:, None]) / reach
    return np.asarray((1 + distance) * np.exp(-distance))


def root_of(covariance: Floats) -> Floats:
    """The symmetric square root. Unlike a pivoted one it hangs on no rounding, so a seed means the same anywhere."""
    sizes, shapes = np.linalg.eigh(covariance)
    return np.asarray((shapes * np.sqrt(np.maximum(sizes, 0))) @ shapes.T)


@dataclass(frozen=True, eq=False)
class System:
    """state(t + 1) = `transition` state(t) + `drift` + a surprise of covariance `noise`.

    A year's log μ is the state's first rows, plus `weather` and `cell`, which pass. `pace_basis`, (rows, knots),
    spreads the pace over the ages.
    """

    ages: Floats
    start_mean: Floats
    start_covariance: Floats
    transition: sparse.csr_array
    drift: Floats
    noise: Floats
    weather: Floats
    cell: Floats
    pace_basis: Floats

    @property
    def rows(self) -> int:
        return len(self.ages)

    @property
    def pace(self) -> slice:
        return slice(self.rows, self.rows + self.pace_basis.shape[1])

    @property
    def pace_kept(self) -> float:
        """The share of today's departure from the usual pace that is left after a year."""
        return float(self.transition[self.pace.start, self.pace.start])

    @property
    def has_cohorts(self) -> bool:
        return len(self.drift) > self.pace.stop

    @property
    def usual_pace(self) -> Floats:
        return -self.drift[: self.rows]

    @property
    def passing(self) -> Floats:
        return self.weather + np.diag(self.cell)

    def cohort_parts(self, states: Floats) -> Floats:
        """(2, rows, ...) from (state, ...): the generation effect, and that of the single birth year."""
        shape = (2, self.rows, *states.shape[1:])
        return states[self.pace.stop :].reshape(shape) if self.has_cohorts else np.zeros(shape)

    def next_mean(self, mean: Floats) -> Floats:
        return np.asarray(self.transition @ mean + self.drift)

    def next_covariance(self, covariance: Floats) -> Floats:
        moved = self.transition @ np.ascontiguousarray((self.transition @ covariance).T)
        moved += self.noise
        return np.asarray(moved)


def system_for(settings: Settings, starts: Ints, oldest: int, last_year: int) -> System:
    """For rows that start at these ages. Bands mix birth years, and so have no cohort parts."""
    ends = np.append(starts[1:] - 1, oldest)
    ages, parts = (starts + ends) / 2, settings.parts
    knots = np.arange(ages[0] // KNOT_SPACING, np.ceil(ages[-1] / KNOT_SPACING) + 1) * KNOT_SPACING
    basis = np.maximum(1 - np.abs(ages[:, None] - knots) / KNOT_SPACING, 0.0)

    def smooth(part: Part, at: Floats) -> Floats:
        return np.outer(part.deviation(at), part.deviation(at)) * matern(settings.positions(at), part.reach)

    pace, kept = smooth(parts["pace"], knots), parts["pace"].persistence
    steps = smooth(parts["steps"], ages) + np.diag(parts["rough"].deviation(ages) ** 2)
    # Each block is a covariance in the first year, a transition, and the covariance of a year's surprises.
    blocks = [(_level(ages), np.eye(len(ages)), steps), (pace, kept * np.eye(len(knots)), (1 - kept**2) * pace)]
    if (ends == starts).all():
        births = np.arange(len(ages) + 1.0)
        single = np.exp(-np.abs(births - births[:, None]) / parts["birth year"].reach)
        blocks.append(_cohort_block(parts["generation"], ages, matern(births, parts["generation"].reach)))
        blocks.append(_cohort_block(parts["birth year"], ages, single))
    start, transition, noise = (block_diag(*each) for each in zip(*blocks, strict=True))
    rows, cohorts = len(ages), len(ages) + len(knots)
    transition[:rows, rows:cohorts] = basis

    # Adding the cohort parts into the first rows lets the filter read a year's log μ off the top of the state.
    adding = np.zeros_like(start)
    adding[:rows, cohorts:] = np.tile(np.eye(rows), len(blocks) - 2)
    into, back = (sparse.csr_array(np.eye(len(start)) + sign * adding) for sign in (1, -1))
    transition = into @ transition @ back
    mean, drift = np.zeros((2, len(start)))
    standard = np.exp(settings.standard[np.minimum(np.arange(oldest + 1), len(settings.standard) - 1)])
    mean[:rows] = np.log(np.add.reduceat(standard, starts) / (ends - starts + 1))
    drift[:rows] = -settings.usual_pace(ages, last_year)
    return System(
        ages=ages,
        start_mean=mean,
        start_covariance=into @ start @ into.T,
        transition=sparse.csr_array(np.where(np.abs(transition) > _NEGLIGIBLE, transition, 0.0)),
        drift=drift,
        noise=into @ noise @ into.T,
        weather=smooth(parts["weather"], ages),
        cell=parts["cell"].deviation(ages) ** 2,
        pace_basis=basis,
    )


def _level(ages: Floats) -> Floats:
    """The first year's log μ about the standard curve: all but free, and freest where the curve has its kinks."""
    slope, young = 0.3 * seniority(ages), 0.8 * np.sqrt(youth(ages))
    smooth = 2.0**2 + np.outer(slope, slope) + 0.12**2 * matern(ages, 24) + np.outer(young, young) * matern(ages, 12)
    return np.asarray(smooth + np.diag((0.015 + 0.05 * youth(ages) + np.exp(-ages / 2)) ** 2))


def _cohort_block(part: Part, ages: Floats, correlation: Floats) -> tuple[Floats, Floats, Floats]:
    """Each cohort moves up an age and keeps most of its effect. The newest takes after those just before it.

    `correlation` is between the newest cohort and those of the year before, youngest first.
    """
    present = correlation[1:, 1:]
    moving = np.eye(len(ages), k=-1)
    moving[0] = np.linalg.solve(present, correlation[0, 1:])
    moving *= part.persistence
    deviation = part.deviation(ages)
    scale = np.outer(deviation, deviation)
    return scale * present, moving * deviation[:, None] / deviation, scale * (present - moving @ present @ moving.T)
