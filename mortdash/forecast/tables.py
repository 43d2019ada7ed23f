"""Life expectancies and annuities from a surface of rates, observed or projected."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from mortdash.actuarial import life_table
from mortdash.actuarial.base_table import Base, BaseTable
from mortdash.actuarial.closing import closure_of
from mortdash.actuarial.closure import Closure
from mortdash.actuarial.dates import ValuationDate
from mortdash.actuarial.interest import Interest, YieldCurve
from mortdash.actuarial.level import Level
from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError, require_choice, require_whole
from mortdash.experience.experience import Experience

MAX_HORIZON = 150

# From some years and a slice of the rows to rates, (..., rows, years).
Rates = Callable[[Ints, slice], Floats]


@dataclass(frozen=True)
class Measure:
    """What to value: the life expectancy at `age`, or, given an interest rate, an annuity.

    With a `base` table, the rates supply only its improvements. `into_year` is the share of the valuation's year that
    has
    gone by. The rest are as for `life_table.annuity`.
    """

    age: float
    kind: str = "period"
    interest: Interest | None = None
    timing: str = "arrears"
    base: Base | None = None
    increase: float = 0.0
    frequency: int = 1
    deferment: float = 0
    into_year: float = 0.0

    def __post_init__(self) -> None:
        require_base(self.base)
        if not (isinstance(self.age, Real) and math.isfinite(self.age)) or isinstance(self.age, bool):
            raise InputError(f"There is no figure for age {self.age}. Give a number of years, such as 65 or 65.5.")

    @property
    def whole_age(self) -> int:
        """The age last birthday, at which its table of rates must start."""
        return math.floor(self.age)

    def on(self, when: ValuationDate) -> "Measure":
        """Return the same measure for a day within the year in which it is valued."""
        return replace(self, into_year=when.into_year)

    @property
    def terms(self) -> str:
        """An annuity's, such as "in arrears, at 5% interest"."""
        assert self.interest is not None
        parts = ["in arrears" if self.timing == "arrears" else "in advance"]
        if self.frequency > 1:
            parts[0] = f"{'monthly' if self.frequency == 12 else f'{self.frequency} times a year'} {parts[0]}"
        if self.deferment:
            parts.append(f"deferred {self.deferment:g} year{'' if self.deferment == 1 else 's'}")
        if self.increase:
            parts.append(f"{'rising' if self.increase > 0 else 'falling'} by {abs(100 * self.increase):g}% a year")
        parts.append(f"at {YieldCurve.of(self.interest)}")
        return ", ".join([*parts, "on the base table"] if isinstance(self.base, BaseTable) else parts)

    def pays_by(self, end: int) -> bool:
        """Whether an annuity's first payment falls within a table that ends at this exact age."""
        start = self.age + self.deferment
        return round(start + 1 / self.frequency, 12) <= end if self.timing == "arrears" else start < end

    def value(self, table: Floats, columns: Ints) -> Floats:
        """In the years of these `columns` of a table of forces, (..., ages from `whole_age` on, years)."""
        start = self.age - self.whole_age
        forces = life_table.forces_met(life_table.part_way_on(table, self.into_year), columns, self.kind, start)
        if self.interest is None:
            return life_table.life_expectancy(forces, start)
        terms = self.timing, self.increase, self.frequency, self.deferment
        return life_table.annuity(forces, self.interest, *terms, start)


def require_base(base: object) -> None:
    if not isinstance(base, Base | None):
        raise InputError("Give a base table as mortdash.BaseTable(q, year, scaling), or a mortdash.Level(ratio).")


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
    """Tables for the rows of an experience, all closed in one way, and on one `base` unless a measure has its own.

    `tail` gives, for some years, multiples of the closed rates above the oldest fitted age. `scores`, (draws, 2), say
    how far out the base's level is in each draw.
    """

    experience: Experience
    closure: Closure
    base: Base | None = None
    tail: Callable[[Ints], Floats] | None = None
    scores: Floats | None = None

    @classmethod
    def of(cls, experience: Experience) -> "LifeTables":
        return cls(experience, closure_of(experience))

    def forces(self, rates_in: Rates, age: int, years: Ints, base: Base | None = None) -> Floats:
        """Closed tables, as (..., single ages from `age` on, years). Only the rows that they need are asked for.

        `age` may be above the oldest fitted one.
        """
        row = self._first_row(min(age, self.closure.oldest))
        closure = replace(self.closure, starts=self.closure.starts[row:])

        def closed(years: Ints) -> Floats:
            table = closure.close(rates_in(years, slice(row, None)))
            if self.tail:
                table[..., closure.oldest + 1 - closure.youngest :, :] *= self.tail(years)
            return table[..., age - closure.youngest :, :]

        base, table = base or self.base, closed(years)
        ages = np.arange(age, age + table.shape[-2], dtype=float)
        if isinstance(base, BaseTable):
            table = base.improved(age, table, closed(require_years(self.experience, [base.year], "The base year")))
        elif isinstance(base, Level):
            table *= base.factors(ages)[:, None]
        if base and base.doubt and self.scores is not None:
            table = table * base.doubt.errors(ages, self.scores)[..., None]
        return table

    def values(self, rates_in: Rates, measure: Measure, years: Iterable[int]) -> Floats:
        """A measure in each year, as (..., years)."""
        require_choice("The kind", measure.kind, life_table.KINDS)
        age, chosen = require_age(self.experience, measure.whole_age), require_years(self.experience, years)
        last = chosen.max() + (self.closure.last_age - age if measure.kind == "cohort" else bool(measure.into_year))
        table = self.forces(rates_in, age, np.arange(chosen.min(), last + 1), measure.base)
        return measure.value(table, chosen - chosen.min())

    def by_year(self, rates_in: Rates, measure: Measure, years: Iterable[int]) -> pd.Series:
        chosen = require_years(self.experience, years)
        return pd.Series(self.values(rates_in, measure, chosen), pd.Index(chosen, name="year"))

    def slopes(self, rates: Floats, age: int) -> Floats:
        """How period life expectancy moves with each log rate, for (rows, years) rates, and in that shape."""
        step, row = 1e-4, self._first_row(age)
        closure, count = replace(self.closure, starts=self.closure.starts[row:]), len(rates) - row
        nudged = rates[row:, :, None] * np.exp(step * np.eye(count, count + 1))[:, None]
        table = closure.close(nudged.transpose(2, 0, 1))[:, age - closure.youngest :]
        expectancies, slopes = life_table.life_expectancy(table.swapaxes(1, 2)), np.zeros(rates.shape)
        slopes[row:] = (expectancies[:-1] - expectancies[-1]) / step
        return slopes

    def _first_row(self, age: int) -> int:
        """The youngest that a closed table from this age needs."""
        return min(self.experience.row_of(age), len(self.closure.starts) - len(self.closure.curve_ages))

    def observed(self, measure: Measure) -> pd.Series:
        """The measure from the raw rates. A cohort has a value once it has passed the oldest fitted age.

        Its remaining years, above that age, then use the last year's closure. Nothing is observed on a base.
        """
        if self.base or measure.base:
            return pd.Series(index=pd.Index([], dtype=int, name="year"), dtype=float)
        experience = self.experience
        rates, end = experience.observed_rates, int(experience.years[-1])

        def rates_in(years: Ints, rows: slice) -> Floats:
            return rates[rows, np.minimum(years, end) - experience.years[0]]

        found = self.by_year(rates_in, measure, experience.years)
        if measure.kind == "cohort":
            found = found[found.index + experience.oldest - measure.whole_age <= end]
        return found.dropna()

    def observed_gain(self, age: float, years: int = 30) -> Gain | None:
        """The trend in observed period life expectancy over the last so many years that are not excluded."""
        past = replace(self, base=None).observed(Measure(age))
        past = past.drop(list(self.experience.exclude_years), errors="ignore").iloc[-years:]
        if len(past) < 2:
            return None
        return Gain(int(past.index[0]), int(past.index[-1]), 10 * float(np.polyfit(past.index, past, 1)[0]))
