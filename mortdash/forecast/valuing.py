"""The values that anything with future death rates can give."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Self

import pandas as pd

from mortdash.actuarial.base_table import Base
from mortdash.actuarial.interest import Interest
from mortdash.forecast.tables import Measure, require_closed


class Valuing(ABC):
    @abstractmethod
    def part(self, series: str | None) -> Self: ...

    @abstractmethod
    def by_year(self, measure: Measure, years: Iterable[int]) -> pd.Series: ...

    def value(self, measure: Measure, year: int) -> float:
        return float(require_closed(self.by_year(measure, [year]).to_numpy(), year)[0])

    def life_expectancy(
        self, age: float, year: int, kind: str = "period", *, series: str | None = None, base: Base | None = None
    ) -> float:
        """Years still to live at exact `age` in `year`: temporary, where the table is not closed."""
        return self.part(series).value(Measure(age, kind, base=base), year)

    def annuity(
        self,
        age: float,
        year: int,
        interest: Interest = 0.05,
        kind: str = "cohort",
        timing: str = "arrears",
        *,
        series: str | None = None,
        base: Base | None = None,
        increase: float = 0.0,
        frequency: int = 1,
        deferment: float = 0,
    ) -> float:
        """The value of 1 a year for life, paid in "arrears" or in advance ("due"), on these rates or a `base`.

        `interest` is a flat rate, or spot rates by term. Payment starts after `deferment` years, comes in `frequency`
        parts a year, and rises by `increase` on each anniversary of its start.
        """
        measure = Measure(age, kind, interest, timing, base, increase, frequency, deferment)
        return self.part(series).value(measure, year)
