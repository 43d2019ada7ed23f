"""The model as a state that moves from one year to the next.

The state is, in order: the trend of log μ at each age, cohort parts included; how far today's pace differs from the
usual one, at every fifth age; the smooth generation effect at each age; and the effect of each single birth year.

The world's swing is known from the panel, so it is taken off the data before the filter, and put back after. What the
panel leaves in doubt joins the pace's part of the state only then: see `with_world_doubt`.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from mortdash.arrays import Floats, Ints
from mortdash.models.adaptive.settings import KNOT_SPACING, Part, Settings, seniority, youth
from mortdash.models.adaptive.world import World, exposure_to_world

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

    A year's log μ is the state's first rows, plus `weather` and `cell`, which pass. `pace_basis` spreads the
    pace's part of the state, which is held at the `knots`, over the rows. `world` is None where its pace stands still.
    """

    ages: Floats
    start_mean: Floats
    start_covariance: Floats
    transition: sparse.csr_array
    drift: Floats
    noise: Floats
    weather: Floats
    cell: Floats
    knots: Floats
    pace_basis: Floats
    world: World | None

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

    def swung(self, years: Ints, since: int) -> Floats:
        """What the world's swing adds to log μ between one year and each of these, as (rows, years)."""
        if not self.world:
            return np.zeros((self.rows, len(years)))
        return np.outer(exposure_to_world(self.ages), self.world.fallen(np.array(since)) - self.world.fallen(years))

    def world_pace(self, year: int) -> Floats:
        """The world's fall in log μ at each age, from this year to the next."""
        return self.usual_pace - self.swung(np.array([year + 1]), year)[:, 0]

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
        return self.advance(covariance.copy(order="C"))

    def advance(self, covariance: Floats) -> Floats:
        """As `next_covariance`, but it uses this one as scratch, since fresh memory costs more than the sums do."""
        covariance[:] = (self.transition @ covariance).T
        moved = self.transition @ covariance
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
    for first in range(cohorts, len(start), rows):
        part = slice(first, first + rows)
        for matrix in (start, transition, noise):
            matrix[:rows] += matrix[part]
        for matrix in (start, noise):
            matrix[:, :rows] += matrix[:, part]
        transition[:, part] -= transition[:, :rows]
    mean, drift = np.zeros((2, len(start)))
    standard = np.exp(settings.standard[np.minimum(np.arange(oldest + 1), len(settings.standard) - 1)])
    mean[:rows] = np.log(np.add.reduceat(standard, starts) / (ends - starts + 1))
    drift[:rows] = -settings.usual_pace(ages, last_year)
    return System(
        ages=ages,
        start_mean=mean,
        start_covariance=start,
        transition=sparse.csr_array(np.where(np.abs(transition) > _NEGLIGIBLE, transition, 0.0)),
        drift=drift,
        noise=noise,
        weather=smooth(parts["weather"], ages),
        cell=parts["cell"].deviation(ages) ** 2,
        knots=knots,
        pace_basis=basis,
        world=settings.worlds.get(settings.vintage(last_year)),
    )


def with_world_doubt(system: System, states: Floats, covariance: Floats) -> tuple[System, Floats, Floats]:
    """The system, its (state, years) means and its last covariance, with more states after the pace's own.

    They are the errors in the world's lasting pace, at each knot, and in its swing. A population's own deaths say what
    its pace is today, so each error starts with an equal and opposite one in its departure from the world's pace. The
    doubt then comes through as that departure fades.
    """
    if not (world := system.world):
        return system, states, covariance
    swing, across = world.swing, matern(system.knots, world.reach)
    shared = world.correlation**2
    today = block_diag(
        world.lasting_doubt**2 * (shared + (1 - shared) * across),
        (world.swing_doubt / swing.size) ** 2 * swing.covariance,
    )
    count = len(across)
    today[:count, count] = today[count, :count] = world.correlation * world.lasting_doubt * world.swing_doubt
    moving = block_diag(np.eye(count), swing.transition)
    kept = swing.transition @ swing.covariance @ swing.transition.T
    noise = block_diag(world.wander**2 * across, swing.covariance - kept)
    felt = exposure_to_world(system.knots)
    at_knots = np.column_stack([np.diag(felt), felt, np.zeros(count)])

    at, extra = system.pace.stop, len(today)
    added, paces = slice(at, at + extra), slice(system.rows, at + extra)

    def longer(means: Floats) -> Floats:
        return np.concatenate([means[:at], np.zeros((extra, *means.shape[1:])), means[at:]])

    def larger(old: Floats, new: Floats | float) -> Floats:
        matrix = np.zeros((len(old) + extra, len(old) + extra))
        matrix[:, :at], matrix[:, added.stop :] = longer(old[:, :at]), longer(old[:, at:])
        matrix[added, added] = new
        return matrix

    transition = larger(system.transition.toarray(), moving)
    transition[: system.rows, added] = system.pace_basis @ at_knots
    wider = replace(
        system,
        start_mean=longer(system.start_mean),
        start_covariance=larger(system.start_covariance, 0.0),
        transition=sparse.csr_array(transition),
        drift=longer(system.drift),
        noise=larger(system.noise, noise),
        pace_basis=np.hstack([system.pace_basis, system.pace_basis @ at_knots]),
    )
    offset, covariance = np.vstack([-at_knots, np.eye(extra)]), larger(covariance, 0.0)
    covariance[paces, paces] += offset @ today @ offset.T
    return wider, longer(states), covariance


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
