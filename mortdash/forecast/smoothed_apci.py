"""Projecting the smoothed APCI model. Its improvements, and its long-term rate, are yearly falls in log μ."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mortdash.arrays import Floats, Ints
from mortdash.forecast.converging import ConvergingProjection, Improvements, share_left
from mortdash.forecast.long_term import FULL_TO_AGE, NIL_AT_AGE, tapered
from mortdash.models.smoothed_apci import USUAL_PERIOD_SMOOTHING, SmoothedApciFit
from mortdash.wording import with_article

USUAL_LONG_TERM_RATE = 0.015
# The fitted improvements are used up to this age at most, and fall in a straight line from there to nil.
_OLDEST_USED = 100
# The years that each part takes to converge, at some ages. The cohort part goes by its age at the start.
_AGE_PERIOD_YEARS = {50: 10, 60: 20, 80: 20, 95: 5}
_COHORT_YEARS = {20: 10, 50: 40, 60: 40, 95: 5}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SmoothedApciProjection(ConvergingProjection):
    fit: SmoothedApciFit

    @property
    def start_year(self) -> int:
        return int(self.fit.experience.years[-1])

    @property
    def long_term_rate(self) -> float:
        stated = self.outlook.long_term_rate
        return USUAL_LONG_TERM_RATE if stated is None else stated

    @cached_property
    def _cohort_part(self) -> Floats:
        cells = self.fit.experience
        (cohort,) = (fitted for fitted in self.fit.terms if fitted.term.is_cohort)
        return cohort.on_grid(cells.ages, cells.years)

    @property
    def _cohort_part_at_start(self) -> Floats:
        return self._cohort_part[:, -1]

    def _at_all_ages(self, by_fitted_age: Floats) -> Floats:
        oldest = max(min(self.closure.oldest, _OLDEST_USED), self.closure.youngest)
        taper = np.interp(self.ages, (oldest, max(NIL_AT_AGE, oldest + 1)), (1.0, 0.0))
        return np.asarray(by_fitted_age[np.minimum(self.ages, oldest) - self.ages[0]] * taper[:, None])

    @cached_property
    def past_improvements(self) -> Improvements:
        parts = self.fit.log_rates - self._cohort_part, self._cohort_part
        return Improvements(*(self._at_all_ages(-np.diff(part, axis=1)) for part in parts))

    def future_improvements(self, elapsed: Ints) -> Improvements:
        ages, (age_period, cohort) = self.ages, self.past_improvements
        addition = self._at_all_ages(np.full((len(self.fit.alpha), 1), self.outlook.initial_addition))
        long_term = tapered(self.long_term_rate, ages)[:, None]
        left = share_left(elapsed, _years_at(ages, _AGE_PERIOD_YEARS)[:, None])

        # Those who were too young to be fitted at the start have no cohort part.
        age_at_start = ages[:, None] - elapsed
        initial_cohort = np.where(age_at_start >= ages[0], cohort[np.maximum(age_at_start - ages[0], 0), -1], 0.0)
        return Improvements(
            long_term + (age_period[:, -1:] + addition - long_term) * left,
            initial_cohort * share_left(elapsed, _years_at(age_at_start, _COHORT_YEARS)),
        )

    @property
    def stated_settings(self) -> tuple[str, ...]:
        said = []
        if self.fit.period_smoothing != USUAL_PERIOD_SMOOTHING:
            said.append(f"period smoothing of {self.fit.period_smoothing:g}")
        if self.outlook.initial_addition:
            said.append(f"an initial addition of {100 * self.outlook.initial_addition:g}%")
        return tuple(said)

    @property
    def improvement(self) -> tuple[str, ...]:
        sentences = (
            f"The smoothed improvements of {self.start_year} in {with_article(self.subject.population)} converge "
            "to a long-term rate "
            f"of {100 * self.long_term_rate:g}% a year, in full to age {FULL_TO_AGE} and tapering to nil at "
            f"{NIL_AT_AGE}.",
            f"The period smoothing is {self.fit.period_smoothing:g}, and the initial addition is "
            f"{100 * self.outlook.initial_addition:g}%.",
            self.fit.weights_in_words,
            self.fit.model.remark,
        )
        return tuple(filter(None, sentences))


def _years_at(ages: Ints, years_by_age: dict[int, int]) -> Floats:
    return np.asarray(np.interp(ages, list(years_by_age), list(years_by_age.values())))
