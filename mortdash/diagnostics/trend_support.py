"""Whether data is large and long enough to show a trend of its own."""

from dataclasses import dataclass

import numpy as np

from mortdash.experience.experience import Experience

# A shorter run of years shows one phase of improvement, and not its long-run pace.
FEWEST_YEARS = 15
# The most that chance may blur the yearly pace, at 95%. Assumptions of 1% and of 1.5% a year must be told apart.
_WIDEST_MARGIN = 0.005


@dataclass(frozen=True)
class TrendSupport:
    """`margin` is how far chance alone could move the mean yearly improvement, at 95%."""

    deaths: float
    years: int
    margin: float

    @property
    def is_enough(self) -> bool:
        return self.years >= FEWEST_YEARS and self.margin <= _WIDEST_MARGIN

    @property
    def shortfall(self) -> str:
        reasons = []
        if self.years < FEWEST_YEARS:
            reasons.append(f"It covers {self.years} years, and a long-term trend needs {FEWEST_YEARS} or more.")
        if _WIDEST_MARGIN < self.margin < 1:
            reasons.append(
                f"With {self.deaths:,.0f} deaths, chance alone could move its yearly improvement by "
                f"{100 * self.margin:.1f} percentage points either way."
            )
        return " ".join(reasons) or "It has too few deaths."


def trend_support(experience: Experience) -> TrendSupport:
    counts = np.where(experience.admitted, experience.deaths / experience.lumps, 0.0).sum(axis=0)
    years = int(experience.admitted.any(axis=0).sum())
    if experience.rates_only or not counts.any():
        return TrendSupport(0.0, years, 0.0 if experience.rates_only else np.inf)
    information = counts @ (experience.years - np.average(experience.years, weights=counts)) ** 2
    return TrendSupport(float(counts.sum()), years, float(1.96 / np.sqrt(max(information, 1e-12))))
