"""The one projected figure by which many fits are compared."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mortdash.errors import InputError
from mortdash.experience.experience import Experience
from mortdash.forecast.projection import Projection, project
from mortdash.forecast.tables import closure_of, require_age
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
    """The period life expectancy of one series, at one age, in one future year."""

    series: str
    age: int
    year: int
    is_temporary: bool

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
        return cls(series or experience.series[0], age, year, closure_of(experience).is_temporary)

    @property
    def label(self) -> str:
        return f"{'Temporary period' if self.is_temporary else 'Period'} e{self.age} in {self.year}"

    def measure(self, fit: Fit, projector: Projector | None = None) -> Outcome:
        if not fit.converged:
            return Outcome(fit, np.nan, (fit.message,))
        try:
            projection = (projector or project)(fit).part(self.series)
            value = projection.life_expectancy(self.age, self.year, "period")
        except InputError as error:
            return Outcome(fit, np.nan, (str(error),))
        return Outcome(fit, value, projection.warnings)


def usual_age(experience: Experience) -> int:
    return 65 if 65 in experience.ages else int(experience.ages[0])
