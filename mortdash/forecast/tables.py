"""Life expectancies and annuities from a surface of rates, observed or projected."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from mortdash.actuarial import life_table
from mortdash.actuarial.base_table import BaseTable
from mortdash.actuarial.closure import Closure
from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError, require_choice, require_whole
from mortdash.experience.experience import Experience
from mortdash.forecast.closing import closure_of

MAX_HORIZON = 150

# From some years and a slice of the rows to rates, (..., rows, years).
Rates = Callable[[Ints, slice], Floats]


@dataclass(frozen=True)
class Measure:
    """What to value: the life expectancy at `age`, or, given an interest rate, an annuity.

    With a `base` table, the rates supply only its improvements.
    """

    age: int
    kind: str = "period"
    interest: float | None = None
    timing: str = "arrears"
    base: BaseTable | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.base, BaseTable | None):
            raise InputError("Give a base table as mortdash.BaseTable(q, year, scaling).")

    def value(self, forces: Floats) -> Floats:
        if self.interest is None:
            return life_table.life_expectancy(forces)
        return life_table.annuity(forces, self.interest, self.timing)


def usual_age(experience: Experience) -> int:
    return 65 if experience.ages[0] <= 65 <= experience.oldest else int(experience.ages[0])


def require_age(experience: Experience, age: int) -> int:
    experience.row_of(age)
    return int(age)


def require_years(experience: Experience, years: Iterable[int], name: str = "The year") -> Ints:
    first, last = experience.years[[0, -1]].tolist()
    return np.array([require_whole(name, year, first, last + MAX_HORIZON) for year in years])


def require_closed(found: Floats, year: int) -> Floats:
    if np.isnan(found).any():
        raise InputError(
            f"The life table for {year} cannot be closed: fewer than two of the top ages have a rate "
            "between 0 and 1. Lower the top age, or use the fitted jump-off."
        )
    return found


class Gain(NamedTuple):
    first: int
    last: int
    per_decade: float


@dataclass(frozen=True, eq=False)
class LifeTables:
    """Tables for the rows of an experience, all closed in one way."""

    experience: Experience
    closure: Closure

    @classmethod
    def of(cls, experience: Experience) -> "LifeTables":
        return cls(experience, closure_of(experience))

    def forces(self, rates_in: Rates, age: int, years: Ints, base: BaseTable | None = None) -> Floats:
        """Closed tables, as (..., single ages from `age` on, years). Only the rows that they need are asked for."""
        row = min(self.experience.row_of(age), len(self.closure.starts) - len(self.closure.curve_ages))
        closure = replace(self.closure, starts=self.closure.starts[row:])

        def closed(years: Ints) -> Floats:
            return closure.close(rates_in(years, slice(row, None)))[..., age - closure.youngest :, :]

        if base is None:
            return closed(years)
        return base.improved(age, closed(years), closed(require_years(self.experience, [base.year], "The base year")))

    def values(self, rates_in: Rates, measure: Measure, years: Iterable[int]) -> Floats:
        """A measure in each year, as (..., years)."""
        require_choice("The kind", measure.kind, life_table.KINDS)
        age, chosen = require_age(self.experience, measure.age), require_years(self.experience, years)
        last = chosen.max() + (self.closure.last_age - age if measure.kind == "cohort" else 0)
        table = self.forces(rates_in, age, np.arange(chosen.min(), last + 1), measure.base)
        return measure.value(life_table.forces_met(table, chosen - chosen.min(), measure.kind))

    def by_year(self, rates_in: Rates, measure: Measure, years: Iterable[int]) -> pd.Series:
        chosen = require_years(self.experience, years)
        return pd.Series(self.values(rates_in, measure, chosen), pd.Index(chosen, name="year"))

    def slopes(self, rates: Floats, age: int) -> Floats:
        """How period life expectancy moves with each log rate, for (rows, years) rates, and in that shape."""
        step = 1e-4
        nudged = rates * np.exp(step * np.eye(len(rates) + 1, len(rates)))[..., None]
        table = self.closure.close(nudged)[:, age - self.closure.youngest :]
        expectancies = life_table.life_expectancy(table.swapaxes(1, 2))
        return (expectancies[:-1] - expectancies[-1]) / step

    def observed(self, measure: Measure) -> pd.Series:
        """The measure from the raw rates. A cohort has a value once it has passed the oldest fitted age.

        Its remaining years, above that age, then use the last year's closure.
        """
        experience = self.experience
        rates, end = experience.observed_rates, int(experience.years[-1])

        def rates_in(years: Ints, rows: slice) -> Floats:
            return rates[rows, np.minimum(years, end) - experience.years[0]]

        found = self.by_year(rates_in, measure, experience.years)
        if measure.kind == "cohort":
            found = found[found.index + experience.oldest - measure.age <= end]
        return found.dropna()

    def observed_gain(self, age: int, years: int = 30) -> Gain | None:
        """The trend in observed period life expectancy over the last so many years that are not excluded."""
        past = self.observed(Measure(age)).drop(list(self.experience.exclude_years), errors="ignore").iloc[-years:]
        if len(past) < 2:
            return None
        return Gain(int(past.index[0]), int(past.index[-1]), 10 * float(np.polyfit(past.index, past, 1)[0]))
