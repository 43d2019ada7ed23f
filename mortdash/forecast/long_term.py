"""What a user assumes of the future: a long-term rate of improvement, an excess that stays, and an initial addition."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError
from mortdash.models.structure import Model, Offer

FULL_TO_AGE, NIL_AT_AGE = 85, 110
LOWEST_RATE, HIGHEST_RATE = -0.03, 0.06
MOST_ADDITION = 0.03
# What a model must offer, to take each assumption.
NEEDS: dict[str, Offer] = {
    "long_term_rate": "long-term rate",
    "lasting_excess": "lasting excess",
    "initial_addition": "initial addition",
}
NOT_THE_CMI = "This is not the CMI's model, and the same rate gives other figures there."


@dataclass(frozen=True)
class Outlook:
    """`long_term_rate` is a yearly fall in μ, and `lasting_excess` a share of the last year's excess.

    `initial_addition` is added to the yearly improvement that a projection starts with.
    """

    long_term_rate: float | None = None
    lasting_excess: float = 0.0
    initial_addition: float = 0.0

    def __post_init__(self) -> None:
        rate = self.long_term_rate
        if rate is not None and not (isinstance(rate, Real) and LOWEST_RATE <= rate <= HIGHEST_RATE):
            raise InputError(
                f"The long-term rate cannot be {rate}. Give a fraction from {LOWEST_RATE} to {HIGHEST_RATE}: 0.015 is "
                "1.5% a year."
            )
        if not (isinstance(self.lasting_excess, Real) and 0 <= self.lasting_excess <= 1):
            raise InputError(f"The share of the excess that stays cannot be {self.lasting_excess}. Give 0 to 1.")
        if not (isinstance(self.initial_addition, Real) and abs(self.initial_addition) <= MOST_ADDITION):
            raise InputError(
                f"The initial addition cannot be {self.initial_addition}. Give a fraction from −{MOST_ADDITION} to "
                f"{MOST_ADDITION}: 0.005 is 0.5% a year."
            )

    @property
    def assumed(self) -> dict[str, float]:
        """The assumptions that were made, by their names in `project`."""
        return {name: value for name, value in vars(self).items() if value != getattr(Outlook, name)}

    def taken_by(self, model: Model) -> "Outlook":
        """Return it without the assumptions that a model does not take."""
        return Outlook(**{name: value for name, value in self.assumed.items() if NEEDS[name] in model.offers})

    @property
    def is_assumed(self) -> bool:
        return bool(self.assumed)

    def pace(self, ages: Floats) -> Floats:
        """The long-term yearly fall in log μ at each age."""
        return np.asarray(-np.log1p(-tapered(self.long_term_rate or 0.0, ages)))


def tapered(rate: float, ages: Floats | Ints) -> Floats:
    """Return a long-term rate at each age."""
    return np.asarray(rate * np.interp(ages, (FULL_TO_AGE, NIL_AT_AGE), (1.0, 0.0)))


def years_faded(steps: Ints, kept: float) -> Floats:
    """Of so many years, how many count at the long-term pace, if a share `kept` of today's is left after each."""
    return np.asarray(steps - (1 - kept**steps) / (1 - kept))
