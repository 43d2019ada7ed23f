"""Setting a new basis beside the current one, or beside an official projection."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mortdash.actuarial.closure import LOWEST_CLOSABLE_AGE
from mortdash.actuarial.dates import ValuationDate
from mortdash.actuarial.interest import Interest
from mortdash.errors import InputError
from mortdash.forecast.long_term import HIGHEST_RATE, LOWEST_RATE
from mortdash.forecast.on_scale import table_in
from mortdash.forecast.projection import Projection
from mortdash.forecast.scale import ScaleProjection
from mortdash.forecast.tables import Measure
from mortdash.imports import late
from mortdash.reading.official import OfficialProjection
from mortdash.simulation.paths import Paths


@dataclass(frozen=True)
class Step:
    """A value on the `current` basis, then with the new rates of the `level_year`, and then on the `new` basis."""

    current: float
    relevelled: float
    new: float

    @property
    def level(self) -> float:
        return self.relevelled - self.current

    @property
    def improvement(self) -> float:
        return self.new - self.relevelled


@dataclass(frozen=True)
class Comparison:
    """`percentile` is the current value's place among the new basis's paths, and `long_term_rate` the rate at which
    the new basis would give that value. Either is None where there is none."""

    step: Step
    percentile: float | None
    long_term_rate: float | None


@dataclass(frozen=True)
class OfficialGap:
    """An official cohort life expectancy, and its `gap` from a model's, in years. `level` is the gap between their
    period values in the same year, which holds no improvement. Any may be NaN, where the publisher gives no figure."""

    name: str
    cohort: float
    gap: float
    level: float

    @property
    def improvement(self) -> float:
        return self.gap - self.level


def official_line(official: OfficialProjection, series: str, age: float, kind: str) -> pd.Series:
    """Its life expectancies by year. At a fractional age they are interpolated between the whole ages either side."""
    whole, part = divmod(age, 1)
    below = official.life_expectancy(series, whole, kind)
    return (below + part * (official.life_expectancy(series, whole + 1, kind) - below)).dropna() if part else below


def official_value(official: OfficialProjection, series: str, measure: Measure, when: ValuationDate) -> float:
    """Return its life expectancy on a day, between those of the 1 January either side; or NaN if it has none."""
    line = official_line(official, series, measure.age, measure.kind)
    this, following = (float(line.get(year, np.nan)) for year in (when.year, when.year + 1))
    return this + when.into_year * (following - this) if when.into_year else this


def official_gap(official: OfficialProjection, projection: Projection, age: float, when: ValuationDate) -> OfficialGap:
    """Against the model's forecast of the population's own rates, as that is what an official projection is of."""
    own, (series,) = projection.on(None), projection.fit.experience.series
    gaps, values = {}, {}
    for kind in ("cohort", "period"):
        measure = Measure(age, kind).on(when)
        values[kind] = np.nan if own.closure.is_temporary else official_value(official, series, measure, when)
        gaps[kind] = values[kind] - own.by_year(measure, [when.year]).iloc[0]
    return OfficialGap(official.name, values["cohort"], gaps["cohort"], gaps["period"])


def level_year(current: ScaleProjection, new: Projection) -> int:
    """The year whose rates are the level: the data's last, or the current basis's first if that is later."""
    return max(int(new.years[0]) - 1, current.first_year)


def relevelled(current: ScaleProjection, new: Projection) -> ScaleProjection:
    """The current basis's improvements, on the new one's rates in the `level_year`."""
    if new.closure.is_temporary:
        raise InputError(
            f"The fitted ages stop below {LOWEST_CLOSABLE_AGE}, so the new values are temporary, and cannot be set "
            "beside the current basis. Fit older ages."
        )
    return replace(current, table=table_in(level_year(current, new), new))


def step_between(current: ScaleProjection, new: Projection, measure: Measure, year: int) -> Step:
    return Step(*(one.value(measure, year) for one in (current, relevelled(current, new), new)))


def percentile_of(value: float, paths: Paths, measure: Measure, year: int) -> float:
    return 100 * float(np.mean(paths.value(measure, year) < value))


def matching_rate(value: float, projection: Projection, measure: Measure, year: int) -> float | None:
    """The long-term rate that gives this value, if the model takes one and any in the range allowed does."""
    if not projection.takes_long_term_rate:
        return None

    def gap(rate: float) -> float:
        return projection.assuming(replace(projection.outlook, long_term_rate=rate)).value(measure, year) - value

    if not gap(LOWEST_RATE) < 0 < gap(HIGHEST_RATE):
        return None
    return float(late("scipy.optimize").brentq(gap, LOWEST_RATE, HIGHEST_RATE, xtol=1e-7))


def compare_bases(
    current: ScaleProjection, new: Projection | Paths, age: float, year: int, interest: Interest | None = None
) -> Comparison:
    """For the cohort life expectancy or, given `interest`, the annuity. Paths also give the percentile."""
    projection, measure = new.projection if isinstance(new, Paths) else new, Measure(age, "cohort", interest)
    step = step_between(current, projection, measure, year)
    percentile = percentile_of(step.current, new, measure, year) if isinstance(new, Paths) else None
    return Comparison(step, percentile, matching_rate(step.current, projection, measure, year))
