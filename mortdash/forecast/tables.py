"""Life expectancies and annuities from a surface of rates, observed or projected."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from mortdash.actuarial import life_table
from mortdash.actuarial.closure import Closure
from mortdash.arrays import Floats
from mortdash.errors import require_choice, require_whole
from mortdash.experience.experience import Experience

MAX_HORIZON = 150


@dataclass(frozen=True)
class Measure:
    """What to value: the life expectancy at `age`, or, given an interest rate, an annuity."""

    age: int
    kind: str = "period"
    interest: float | None = None
    timing: str = "arrears"

    def value(self, forces: Floats) -> Floats:
        if self.interest is None:
            return life_table.life_expectancy(forces)
        return life_table.annuity(forces, self.interest, self.timing)


def closure_of(experience: Experience) -> Closure:
    return Closure(tuple(experience.ages.tolist()), experience.oldest)


def require_age(experience: Experience, age: int) -> int:
    experience.row_of(age)
    return int(age)


def by_year(
    experience: Experience, rates_to: Callable[[int], Floats], measure: Measure, years: Iterable[int]
) -> pd.Series:
    """Value a measure in each year. `rates_to(last)` gives (ages, years) rates from the data's first year."""
    require_choice("The kind", measure.kind, life_table.KINDS)
    age, first = require_age(experience, measure.age), int(experience.years[0])
    latest = int(experience.years[-1]) + MAX_HORIZON
    chosen = np.array([require_whole("The year", year, first, latest) for year in years])
    closure = closure_of(experience)
    rates = closure.close(rates_to(int(chosen.max()) + (closure.last_age - age) * (measure.kind == "cohort")))
    forces = life_table.forces_met(rates, age - closure.youngest, chosen - first, measure.kind)
    return pd.Series(measure.value(forces), pd.Index(chosen, name="year"))


def observed_by_year(experience: Experience, measure: Measure) -> pd.Series:
    """The measure from the raw rates. A cohort has a value once it has passed the oldest fitted age.

    Its remaining years, above that age, then use the last year's closure.
    """
    rates, end = experience.observed_rates, int(experience.years[-1])

    def rates_to(last: int) -> Floats:
        return np.pad(rates, ((0, 0), (0, max(last - end, 0))), mode="edge")

    values = by_year(experience, rates_to, measure, experience.years)
    if measure.kind == "cohort":
        values = values[values.index + experience.oldest - measure.age <= end]
    return values.dropna()


class Gain(NamedTuple):
    first: int
    last: int
    per_decade: float


def observed_gain(experience: Experience, age: int, years: int = 30) -> Gain | None:
    """The trend in observed period life expectancy over the last so many years that are not excluded."""
    past = (
        observed_by_year(experience, Measure(age)).drop(list(experience.exclude_years), errors="ignore").iloc[-years:]
    )
    if len(past) < 2:
        return None
    return Gain(int(past.index[0]), int(past.index[-1]), 10 * float(np.polyfit(past.index, past, 1)[0]))
