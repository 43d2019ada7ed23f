"""The cohort component of a model's improvement: the part of each yearly fall in log μ that its cohort term gives."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints
from mortdash.forecast.projection import Projection
from mortdash.forecast.tables import Measure, require_age, require_closed, require_years

# A year is reported while this share of the generation's birth years are within the fitted ages.
_SHARE_IN_VIEW = 1 / 3


class WithAndWithout(NamedTuple):
    value: float
    without: float


def projected_component(projection: Projection, born: tuple[int, int]) -> pd.Series:
    """Return the mean cohort component of those born in a range of years, in each projected year that sees them."""
    _, cohort = projection.period_and_cohort(np.append(projection.years[0] - 1, projection.years))
    birth_years = projection.years - projection.fit.experience.ages[:, None]
    is_own = (birth_years >= born[0]) & (birth_years <= born[1])
    in_view = is_own.sum(axis=0)
    means = (-np.diff(cohort, axis=1) * is_own).sum(axis=0) / np.maximum(in_view, 1)
    by_year = pd.Series(means, pd.Index(projection.years, name="year"))
    return by_year[in_view >= _SHARE_IN_VIEW * min(born[1] - born[0] + 1, len(is_own))]


def component_worth(projection: Projection, measure: Measure, year: int) -> WithAndWithout:
    """Value a measure as projected, and with no cohort component in the improvement after `year`.

    The death rates of `year` are the same in both, so the difference does not depend on where a model puts the level
    of its cohort term.
    """
    experience = projection.fit.experience
    age = require_age(experience, measure.whole_age)
    require_years(experience, [year])
    years = np.arange(year, year + projection.closure.last_age - age + 1)

    def held_and_moving(years: Ints, rows: slice) -> Floats:
        period, cohort = projection.period_and_cohort(years)
        both = np.array([np.broadcast_to(cohort[:, :1], cohort.shape), cohort])
        return np.exp((projection.fit.alpha[:, None] + period + both)[:, rows])

    # Their ratio goes on the projection's own table, so that its jump-off and any base table apply to both.
    held, moving = replace(projection.on(None).tables, tail=None).forces(held_and_moving, age, years)
    forces = projection.tables.forces(projection.rates_for(measure), age, years, measure.base)
    values = measure.value(np.array([forces, forces * held / moving]), np.array([0]))[:, 0]
    return WithAndWithout(*require_closed(values, year).tolist())
