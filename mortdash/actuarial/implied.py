"""The life expectancy that raw deaths and exposures imply: a quick check that they belong together."""

from typing import NamedTuple

import numpy as np

from mortdash.actuarial.closure import Closure
from mortdash.actuarial.life_table import life_expectancy
from mortdash.experience.surface import AGE_SHIFTS, Surface
from mortdash.wording import span

_POOLED_YEARS = 5
_USUAL_AGE, _TOP_AGE = 65, 99


class Implied(NamedTuple):
    """`until` is the age at which the count stops, where the data is too young for a whole life."""

    years_left: float
    age: int
    until: int | None
    period: str

    @property
    def ages(self) -> str:
        return f"at {self.age}" if self.until is None else f"from {self.age} to {self.until}"

    def __str__(self) -> str:
        return f"a life expectancy of {self.years_left:.1f} years {self.ages} in {self.period}"


def implied_expectancy(surface: Surface) -> Implied | None:
    """Over the last five years with data, at 65 or else at the first age, up to the first age with no exposure."""
    columns = np.flatnonzero(surface.usable.any(axis=0))[-_POOLED_YEARS:]
    usable = surface.usable[:, columns]
    deaths, exposure = (np.where(usable, a[:, columns], 0.0).sum(axis=1) for a in (surface.deaths, surface.exposure))
    top = min(surface.age_range[1] - int(surface.top_age_looks_open), _TOP_AGE)
    rows = np.flatnonzero((exposure > 0) & (surface.ages <= top))
    if (surface.last_ages[rows] >= _USUAL_AGE).sum() >= 3:
        rows = rows[surface.last_ages[rows] >= _USUAL_AGE]
    rows = rows[rows - np.arange(len(rows)) == rows[:1].sum()]
    if len(rows) < 3:
        return None
    starts, oldest = tuple(surface.ages[rows].tolist()), int(surface.last_ages[rows[-1]])
    closure = Closure(starts, oldest, shift=AGE_SHIFTS[surface.age_basis])
    years_left = float(life_expectancy(closure.close((deaths[rows] / exposure[rows])[:, None])[:, 0]))
    period = span(*surface.years[columns[[0, -1]]])
    until = oldest + 1 if closure.is_temporary else None
    return Implied(years_left, starts[0], until, period) if np.isfinite(years_left) else None
