"""The one projected figure by which many fits are compared."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mortdash.actuarial.closing import closure_of
from mortdash.actuarial.life_table import life_expectancy
from mortdash.errors import InputError
from mortdash.experience.experience import Experience
from mortdash.forecast.project import project
from mortdash.forecast.projection import Projection
from mortdash.forecast.tables import require_age, usual_age
from mortdash.models.fit import Fit

Projector = Callable[[Fit], Projection]


@dataclass(frozen=True)
class Outcome:
    """A fit, where there is one, and its projected expectancy: NaN where `remarks` says why there is none."""

    fit: Fit | None
    life_expectancy: float
    remarks: tuple[str, ...]

    @property
    def status(self) -> str:
        return self.fit.status if self.fit else "not fitted"


@dataclass(frozen=True)
class Yardstick:
    """The period life expectancy of one series, at one age, in one future year; temporary, if `to_age`."""

    series: str
    age: int
    year: int
    to_age: int | None

    @classmethod
    def of(
        cls,
        experience: Experience,
        age: int | None = None,
        year: int | None = None,
        series: str | None = None,
    ) -> "Yardstick":
        """By default: the first series, at 65 if that is fitted and otherwise the youngest age, 30 years on."""
        age = require_age(experience, usual_age(experience) if age is None else age)
        year = int(experience.years[-1]) + 30 if year is None else year
        return cls(
            series or experience.series[0],
            age,
            year,
            experience.oldest + 1 if closure_of(experience).is_temporary else None,
        )

    @property
    def label(self) -> str:
        return f"Period e{self.age} in {self.year}" + (f", temporary to age {self.to_age}" if self.to_age else "")

    def measure(self, fit: Fit, projector: Projector | None = None) -> Outcome:
        if not fit.converged:
            return Outcome(fit, np.nan, (fit.message,))
        try:
            projection = (projector or project)(fit).part(self.series)
            value = projection.life_expectancy(self.age, self.year, "period")
            if self.to_age:
                table = projection.tables.forces(projection.rates_in, self.age, np.array([self.year]))
                value = float(life_expectancy(table[: self.to_age - self.age, 0]))
        except InputError as error:
            return Outcome(fit, np.nan, (str(error),))
        return Outcome(fit, value, projection.doubts)
