"""What one basis comes to. The page, the pack, the workbook and each scenario read their figures from here."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from werkzeug.utils import cached_property

from mortdash.actuarial.dates import ValuationDate
from mortdash.backend.money import Money
from mortdash.backend.uncertainty import Uncertainty
from mortdash.caveats import Caveat
from mortdash.errors import InputError
from mortdash.forecast.tables import Measure, require_closed
from mortdash.models.catalogue import PROVEN
from mortdash.simulation.spread import fan_of
from mortdash.studies.bases import matching_rate, percentile_of

if TYPE_CHECKING:
    from mortdash.backend.results import Results

QUOTED_AGES = (65, 75, 85)
# A long-term rate that stands in for a model's own is rounded to this many per cent.
_RATE_ROUNDING = 0.05


class Range(NamedTuple):
    """The ends of a 95% range."""

    lower95: float
    upper95: float


@dataclass(frozen=True)
class Answer:
    """The figures that one basis comes to.

    Life expectancies and annuities are for the sex in view, and the liability is for all members.

    Each figure is worked out when it is first asked for, so the quick ones never wait for the ranges or the capital.
    """

    results: "Results"

    @property
    def date(self) -> ValuationDate:
        """The valuation date."""
        return self.results.valuation_date

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        """The limits of the basis's projection, and the checks that it failed."""
        lead = self.results.basis.lead
        return (*lead.limits, *lead.doubts)

    def value(self, measure: Measure) -> float:
        """Return a life expectancy or an annuity on the valuation date."""
        return self.results.basis.lead.value_on(measure, self.date)

    def range_of(self, measure: Measure) -> Range | None:
        """Return a value's 95% range, or None where the improvements have none."""
        results = self.results
        if not results.basis.lead.has_range:
            return None

        def compute() -> Range:
            ends = Uncertainty(results).lead.percentiles(measure.on(self.date), [self.date.year], [2.5, 97.5])
            return Range(*require_closed(ends.to_numpy()[0], self.date.year).tolist())

        asked = repr(replace(measure, base=None)), bool(measure.base), str(self.date)
        return results.remember("range", (*results.basis.inputs, results.analysis.simulating, asked), compute)

    def percentile_under_proven(self, measure: Measure, value: float) -> float:
        """Return the per cent of the proven model's outcomes that are below a value, on the same base mortality."""
        paths = Uncertainty(self.results).paths(PROVEN)
        return percentile_of(value, paths, measure.on(self.date), self.date.year)

    @property
    def period_fan(self) -> pd.DataFrame | None:
        """The percentiles of period life expectancy in each projected year, where the improvements have a range."""
        results, lead = self.results, self.results.basis.lead
        if not lead.has_range:
            return None
        inputs = (*results.basis.inputs, results.analysis.simulating, results.value_age)
        return results.remember(
            "period fan", inputs, lambda: fan_of(Uncertainty(results).lead, Measure(results.value_age), lead.years)
        )

    @cached_property
    def life_expectancy(self) -> float:
        """The cohort life expectancy at the chosen age."""
        return self.value(self.results.life)

    @cached_property
    def annuity(self) -> float:
        """The annuity at the chosen age, on the chosen terms."""
        return self.value(self.results.basis.annuity)

    @cached_property
    def at_quoted_ages(self) -> dict[int, tuple[float, float]]:
        """The life expectancy and the annuity at each of the usual ages, with NaN where an age has none."""

        def at(age: int, measure: Measure) -> float:
            try:
                return self.value(replace(measure, age=age)) or np.nan
            except InputError:
                return np.nan

        _ = self.life_expectancy  # a fault that is not one age's must be raised
        return {age: (at(age, self.results.life), at(age, self.results.basis.annuity)) for age in QUOTED_AGES}

    @cached_property
    def money(self) -> Money:
        """The valuation of the pensions."""
        return Money(self.results)

    @property
    def liability(self) -> float | None:
        """The value of the pensions, or None where there are none."""
        return self.money.proposed.total if self.results.pensions else None

    @property
    def liability_range(self) -> Range | None:
        """The liability's 95% range, or None where the improvements have no paths."""
        spread = self.money.range
        return None if spread.on_paths is None else Range(spread.percentile(2.5), spread.percentile(97.5))

    @cached_property
    def long_term_percent(self) -> float | None:
        """The one long-term rate that is quoted: the stated one, or else that which gives about the same annuities.

        None where the improvements take no long-term rate.
        """
        results = self.results
        if not results.basis.lead.takes_long_term_rate:
            return None
        if (stated := results.basis.lead.long_term_rate) is not None:
            return round(100 * stated, 8)

        def compute() -> float | None:
            rates = [
                matching_rate(sex.answer.annuity, sex.basis.lead, sex.basis.annuity, self.date.year)
                for sex in results.basis.each_sex.required()
            ]
            known = [100 * rate for rate in rates if rate is not None]
            return round(round(float(np.mean(known)) / _RATE_ROUNDING) * _RATE_ROUNDING, 2) if known else None

        return results.remember(
            "long-term rate", (*results.basis.inputs, results.analysis.valuation, str(self.date)), lambda: [compute()]
        )[0]
