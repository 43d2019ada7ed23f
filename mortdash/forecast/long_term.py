"""What a user assumes for the Adaptive model: a long-term rate of improvement, and an excess that stays."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError

FULL_TO_AGE, NIL_AT_AGE = 85, 110
LOWEST_RATE, HIGHEST_RATE = -0.03, 0.06
NOT_THE_CMI = "This is not the CMI's model, and the same rate gives other figures there."


@dataclass(frozen=True)
class Outlook:
    """`long_term_rate` is a yearly fall in μ, and `lasting_excess` a share of the last year's excess."""

    long_term_rate: float | None = None
    lasting_excess: float = 0.0

    def __post_init__(self) -> None:
        rate = self.long_term_rate
        if rate is not None and not (isinstance(rate, Real) and LOWEST_RATE <= rate <= HIGHEST_RATE):
            raise InputError(
                f"The long-term rate cannot be {rate}. Give a fraction from {LOWEST_RATE} to {HIGHEST_RATE}: 0.015 is "
                "1.5% a year."
            )
        if not (isinstance(self.lasting_excess, Real) and 0 <= self.lasting_excess <= 1):
            raise InputError(f"The share of the excess that stays cannot be {self.lasting_excess}. Give 0 to 1.")

    @property
    def is_assumed(self) -> bool:
        return self.long_term_rate is not None or self.lasting_excess > 0

    def pace(self, ages: Floats) -> Floats:
        """The long-term yearly fall in log μ at each age."""
        taper = np.interp(ages, (FULL_TO_AGE, NIL_AT_AGE), (1.0, 0.0))
        return np.asarray(-np.log1p(-(self.long_term_rate or 0.0) * taper))


def years_faded(steps: Ints, kept: float) -> Floats:
    """Of so many years, how many count at the long-term pace, if a share `kept` of today's is left after each."""
    return np.asarray(steps - (1 - kept**steps) / (1 - kept))
