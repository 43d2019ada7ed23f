"""How one population's death rates stand to another's, and how sure that is."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from mortdash.actuarial.closure import LAST_AGE
from mortdash.arrays import Floats
from mortdash.errors import InputError

LOWEST_RATIO, HIGHEST_RATIO = 0.05, 5.0

Covariance = tuple[tuple[float, float], tuple[float, float]]
NO_DOUBT: Covariance = ((0.0, 0.0), (0.0, 0.0))


@dataclass(frozen=True)
class Level:
    """Death rates are `ratio` times a projection's own at the age `pivot`: 0.85 is 85%.

    The log of that multiple rises by `slope` a year of age between the two `ages`, and is level outside them.
    `covariance` is the doubt about the log of the ratio and about the slope. `scheme` is the one it was measured in.
    """

    ratio: float
    slope: float = 0.0
    pivot: float = 75.0
    ages: tuple[int, int] = (0, LAST_AGE)
    covariance: Covariance = NO_DOUBT
    scheme: str = ""

    def __post_init__(self) -> None:
        if not (isinstance(self.ratio, Real) and LOWEST_RATIO <= self.ratio <= HIGHEST_RATIO):
            raise InputError(
                f"The level cannot be {self.ratio}. It must be from {LOWEST_RATIO} to {HIGHEST_RATIO:g}: 0.85 is 85%."
            )

    @property
    def doubt(self) -> "Level | None":
        return self if self.covariance[0][0] else None

    def factors(self, ages: Floats) -> Floats:
        return np.asarray(self.ratio * np.exp(self.slope * self._from_pivot(ages)))

    def errors(self, ages: Floats, scores: Floats) -> Floats:
        """The multiples by which the level could be out, as (draws, ages), from (draws, 2) standard normal scores."""
        (variance, shared), (_, own) = self.covariance
        size = np.sqrt(variance)
        slopes = scores @ [shared / size, np.sqrt(max(own - shared**2 / variance, 0.0))]
        return np.asarray(np.exp(size * scores[:, :1] + slopes[:, None] * self._from_pivot(ages)))

    def _from_pivot(self, ages: Floats) -> Floats:
        return np.asarray(np.clip(ages, *self.ages) - self.pivot)

    @property
    def percentages(self) -> str:
        if not self.slope:
            return f"{self.ratio:.1%}".replace(".0%", "%")
        young, old = self.factors(np.array(self.ages, float))
        return f"from {young:.0%} at age {self.ages[0]} to {old:.0%} at {self.ages[1]}"

    @property
    def name(self) -> str:
        return self.scheme or f"Death rates at {self.percentages}"

    @property
    def note(self) -> str:
        return f"Death rates are {self.percentages} of each model's own."
