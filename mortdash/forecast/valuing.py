"""The values that anything with future death rates can give."""

from abc import ABC, abstractmethod
from datetime import date
from typing import Generic, Self, TypeVar

from mortdash.actuarial.base_table import Base
from mortdash.actuarial.dates import ValuationDate
from mortdash.actuarial.interest import Interest
from mortdash.arrays import Floats
from mortdash.forecast.tables import Measure

Value = TypeVar("Value", float, Floats)


class Valuing(ABC, Generic[Value]):
    """A projection gives one value, and sample paths one for each path."""

    @abstractmethod
    def part(self, series: str | None) -> Self: ...

    @abstractmethod
    def value(self, measure: Measure, year: int) -> Value: ...

    def value_on(self, measure: Measure, when: int | date | ValuationDate) -> Value:
        """Value a measure on a day, or on 1 January of a year."""
        if not isinstance(when, date | ValuationDate):
            return self.value(measure, when)
        day = ValuationDate.of(when)
        return self.value(measure.on(day), day.year)

    def life_expectancy(
        self, age: float, year: int | date, kind: str = "period", *, series: str | None = None, base: Base | None = None
    ) -> Value:
        """Years still to live at exact `age` on a date, or on 1 January of a year.

        They are temporary where the table is not closed.
        """
        return self.part(series).value_on(Measure(age, kind, base=base), year)

    def annuity(
        self,
        age: float,
        year: int | date,
        interest: Interest = 0.05,
        kind: str = "cohort",
        timing: str = "arrears",
        *,
        series: str | None = None,
        base: Base | None = None,
        increase: float = 0.0,
        frequency: int = 1,
        deferment: float = 0,
    ) -> Value:
        """The value of 1 a year for life, paid in "arrears" or in advance ("due"), on these rates or a `base`.

        `interest` is a flat rate, or spot rates by term. Payment starts after `deferment` years, comes in `frequency`
        parts a year, and rises by `increase` on each anniversary of its start.
        """
        measure = Measure(age, kind, interest, timing, base, increase, frequency, deferment)
        return self.part(series).value_on(measure, year)
