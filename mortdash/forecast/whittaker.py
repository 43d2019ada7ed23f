"""Projecting a Whittaker-Henderson graduation, as the SOA's MP scales do. Its improvements are yearly falls in q."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mortdash.actuarial.base_table import forces_of
from mortdash.arrays import Floats, Ints
from mortdash.caveats import Caveat
from mortdash.forecast.converging import ConvergingProjection, Improvements, share_left
from mortdash.forecast.long_term import tapered
from mortdash.models.whittaker import WhittakerFit
from mortdash.wording import spans, with_article

# The graduation is least sure at its edge, so this many of the last years are projected instead.
_YEARS_DROPPED = 2
# The graduated improvements are used at these ages. Younger ones take the first's, and older ones fall to nil.
_YOUNGEST_USED, _OLDEST_USED, _NIL_AT_AGE = 20, 95, 115
_YEARS_BY_AGE, _YEARS_BY_COHORT = 10, 20
_MP_2020_RATES = {62: 0.0135, 80: 0.011, 95: 0.004, 115: 0.0}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WhittakerProjection(ConvergingProjection):
    fit: WhittakerFit

    @property
    def start_year(self) -> int:
        weights = self.fit.year_weights
        return int(weights.index[weights > 0][-1]) - _YEARS_DROPPED

    def improved(self, forces: Floats, factors: Floats) -> Floats:
        return forces_of(-np.expm1(-forces) * factors)

    @cached_property
    def _graduated(self) -> Floats:
        """The yearly improvement in q at all the ages, up to the start year."""
        youngest, oldest = np.clip([_YOUNGEST_USED, _OLDEST_USED], self.closure.youngest, self.closure.oldest)
        by_fitted_age = -np.expm1(np.diff(self.fit.log_q[:, : self._columns(np.array(self.start_year)) + 1], axis=1))
        taper = np.interp(self.ages, (oldest, max(_NIL_AT_AGE, oldest + 1)), (1.0, 0.0))
        return np.asarray(by_fitted_age[np.clip(self.ages, youngest, oldest) - self.ages[0]] * taper[:, None])

    @property
    def past_improvements(self) -> Improvements:
        return _in_logs(self._graduated)

    def _long_term(self, ages: Ints) -> Floats:
        if (stated := self.outlook.long_term_rate) is not None:
            return tapered(stated, ages)
        return np.asarray(np.interp(ages, list(_MP_2020_RATES), list(_MP_2020_RATES.values())))

    def future_improvements(self, elapsed: Ints) -> Improvements:
        """Return the mean of a convergence at each age and of one along each year of birth."""
        ages, initial = self.ages[:, None], self._graduated[:, -1]
        long_term = self._long_term(ages)
        by_age = long_term + (initial[:, None] - long_term) * share_left(elapsed, _YEARS_BY_AGE)

        age_at_start = ages - np.minimum(elapsed, _YEARS_BY_COHORT)
        at_the_end = self._long_term(age_at_start + _YEARS_BY_COHORT)
        at_the_start = initial[np.maximum(age_at_start - self.ages[0], 0)]
        by_cohort = at_the_end + (at_the_start - at_the_end) * share_left(elapsed, _YEARS_BY_COHORT)
        return _in_logs((by_age + by_cohort) / 2)

    @property
    def initial_improvements(self) -> pd.DataFrame:
        """It has no cohort term, so they are not split."""
        return -np.expm1(-super().initial_improvements[["total", "long-term"]])

    @property
    def has_cohort_term(self) -> bool:
        return False

    @property
    def converges_to(self) -> str:
        return "MP-2020's long-term rates" if self.long_term_rate is None else super().converges_to

    @property
    def improvement(self) -> tuple[str, ...]:
        sentences = (
            f"The graduated improvements of {self.start_year} in {with_article(self.subject.population)} converge to "
            f"{self.converges_to}, half by age over {_YEARS_BY_AGE} years and half by year of birth over "
            f"{_YEARS_BY_COHORT}.",
            self.fit.weights_in_words,
            self.fit.model.remark,
        )
        return tuple(filter(None, sentences))

    @property
    def own_doubts(self) -> tuple[Caveat, ...]:
        if super().own_doubts or not (years := self._pandemic_years):
            return super().own_doubts
        cause = f"The SOA has not fitted this method through {spans(years)}."
        if self.start_year + _YEARS_DROPPED < years[0]:
            cause += f" Nothing after {years[0] - 1} is used."
        return (Caveat("shock year", cause, "To follow its practice, end the years at 2019."),)


def _in_logs(improvements: Floats) -> Improvements:
    return Improvements(-np.log1p(-improvements), np.zeros_like(improvements))
