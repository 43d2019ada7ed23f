"""What the cohort effect is worth: the difference that the Adaptive model's cohort parts make to a value."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError
from mortdash.forecast.projection import Projection
from mortdash.forecast.tables import Measure, require_age, require_years
from mortdash.models.adaptive.member import holder_of_state
from mortdash.models.adaptive.system import root_of
from mortdash.models.blas import one_thread

_Z95 = 1.959964


class Worth(NamedTuple):
    """A value with the cohort parts and `without` them, and the standard `deviation` of their difference."""

    value: float
    without: float
    deviation: float

    @property
    def difference(self) -> float:
        return self.value - self.without

    @property
    def interval(self) -> tuple[float, float]:
        return self.difference - _Z95 * self.deviation, self.difference + _Z95 * self.deviation


def cohort_worth(projection: Projection, measure: Measure, year: int) -> Worth:
    """All else stays as it was fitted, so `without` is the value for an average generation of the same time.

    The doubt is that about the generations today, and not about how they will change.
    """
    if "generations" not in projection.fit.model.offers:
        raise InputError(f"{projection.name} cannot tell a cohort effect from the trend. Use the Adaptive model.")
    fit, (holder, held) = projection.fit, holder_of_state(projection.fit)
    system = holder.system
    fit.experience.require_single_ages("Valuing a cohort effect")
    # Each column is one independent way in which today's state could be out, by a tenth of a standard deviation.
    nudges = root_of(holder.covariance[system.pace.stop :, system.pace.stop :]) / 10
    moving = system.transition[system.pace.stop :, system.pace.stop :]

    def rates_in(years: Ints, rows: slice) -> Floats:
        period, cohort = projection.period_and_cohort(years)
        steps, states = np.maximum(years - fit.experience.years[-1], 0), [nudges]
        for _ in range(steps.max()):
            states.append(moving @ states[-1])
        moves = np.reshape(states, (len(states), 2, system.rows, -1)).sum(axis=1)[steps, held].T
        effects = np.vstack([[np.zeros_like(cohort), cohort], cohort + moves])
        return np.exp((fit.alpha[:, None] + period)[rows] + effects[:, rows])

    # On a base table the generations would cancel against those of its year, so it is turned into multiples.
    age, own = require_age(fit.experience, measure.whole_age), projection.on(None).tables
    require_years(fit.experience, [year])
    years = np.arange(year, year + own.closure.last_age - age + 1)

    with one_thread():
        forces = replace(own, tail=None).forces(rates_in, age, years)
        forces = forces * (
            projection.tables.forces(projection.rates_for(measure), age, years, measure.base) / forces[1]
        )
        without, value, *nudged = measure.value(forces, np.array([0]))[:, 0]
    return Worth(float(value), float(without), 10 * float(np.linalg.norm(np.array(nudged) - value)))
