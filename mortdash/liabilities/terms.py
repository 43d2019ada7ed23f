"""How the pensions are paid, and to whom."""

from dataclasses import dataclass
from numbers import Real

from mortdash.actuarial.interest import Interest, YieldCurve
from mortdash.actuarial.life_table import TIMINGS
from mortdash.errors import InputError, require_choice, require_whole

LEFT_OUT = (
    "Left out: lump sums, guarantees, expenses, new entrants and future service; tranches with different increases; "
    "and any spouse's pension before the member would have retired."
)
_RANGES = {
    "increase": ("The yearly increase", -0.2, 0.2, "0.03 is 3%"),
    "revaluation": ("The revaluation", -0.2, 0.2, "0.03 is 3% a year"),
    "retirement_age": ("The retirement age", 0, 100, "such as 65"),
    "spouse": ("The spouse's share", 0, 1, "0.5 is half"),
    "married": ("The share married", 0, 1, "0.8 is 80%"),
    "age_gap": ("The age gap", -30, 30, "3 makes the man three years older"),
}


@dataclass(frozen=True)
class Terms:
    """As in `value_pensions`."""

    interest: Interest
    increase: float = 0.0
    frequency: int = 1
    timing: str = "arrears"
    retirement_age: float = 65
    spouse: float = 0.0
    married: float = 0.8
    age_gap: float = 3
    revaluation: float = 0.0

    def __post_init__(self) -> None:
        YieldCurve.of(self.interest)
        require_choice("The timing", self.timing, TIMINGS)
        object.__setattr__(self, "frequency", require_whole("The number of payments a year", self.frequency, 1, 52))
        for name, (title, lowest, highest, example) in _RANGES.items():
            value = getattr(self, name)
            if not (isinstance(value, Real) and lowest <= float(value) <= highest):
                raise InputError(f"{title} cannot be {value}. Give a number from {lowest} to {highest}: {example}.")

    @property
    def passing(self) -> float:
        """The share of a pension that is expected to pass on, if a spouse outlives the member."""
        return self.spouse * self.married

    def spouse_older_by(self, sex: str) -> float:
        """For a member of this sex."""
        return self.age_gap if sex == "female" else -self.age_gap
