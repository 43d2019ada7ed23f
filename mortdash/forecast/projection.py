"""Projected death rates, and the life expectancies and annuities that follow from them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from mortdash.actuarial.base_table import BaseTable
from mortdash.actuarial.closure import Closure
from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError, require_choice, require_whole
from mortdash.forecast import tables
from mortdash.forecast.arima import TimeSeries
from mortdash.forecast.carried import CARRIED_SUFFIX, CarriedResiduals
from mortdash.forecast.credibility import doubts
from mortdash.forecast.extension import Extension
from mortdash.forecast.tables import MAX_HORIZON, Measure, Rates
from mortdash.forecast.terms import ProjectedTerm, correlation_of, normal_fan
from mortdash.models.fit import Fit
from mortdash.wording import listing

# An observed rate from fewer deaths than this is too noisy to carry forward for ever.
MIN_JUMP_OFF_DEATHS = 10
MAX_LOG_RATE = 50.0


@dataclass(frozen=True, eq=False, repr=False)
class Projection:
    """A fit carried forward. The `horizon` sets what `rates` and the fans show, and nothing else.

    Years within the data follow the jump-off: observed rates with the observed one, and the model's with the fitted
    one. The model also stands in for cells that are missing or ruled out.
    """

    fit: Fit
    horizon: int
    jump_off: str
    terms: tuple[ProjectedTerm, ...]
    drift_uncertainty: bool
    carried: CarriedResiduals | None = None
    extension: Extension | None = None
    remarks: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.fit.name + (CARRIED_SUFFIX if self.carried else "")

    @property
    def years(self) -> Ints:
        return self.fit.experience.years[-1] + np.arange(1, self.horizon + 1)

    @property
    def jump_off_year(self) -> int:
        """The last year that was fitted."""
        experience = self.fit.experience
        return int(experience.years[experience.used.any(axis=0)][-1])

    @property
    def closure(self) -> Closure:
        return tables.closure_of(self.fit.experience)

    @property
    def time_series(self) -> Mapping[str, TimeSeries]:
        """The fitted ARIMA model of each index, by the index's name."""
        return {term.fitted.term.index: term.series for term in self.terms if not term.fitted.term.is_known}

    @property
    def rates(self) -> pd.DataFrame:
        """Central μ, fitted ages down and future years across."""
        return self.fit.experience.frame(self.rates_in(self.years, slice(None)), self.years)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the projection; empty where all is well."""
        return self.remarks + doubts(self)

    @property
    def has_paths(self) -> bool:
        return not (self.carried or self.extension)

    def require_paths(self) -> None:
        if not self.has_paths:
            raise InputError(
                f"{self.name} gives percentile bands but no sample paths. For paths, choose another model."
            )

    def with_horizon(self, horizon: int) -> "Projection":
        """The same projection over another span. Nothing is estimated again."""
        return replace(self, horizon=require_whole("The horizon", horizon, 1, MAX_HORIZON))

    def part(self, series: str | None) -> "Projection":
        """One series of a joint fit's projection. None will do where there is only one."""
        known = self.fit.experience.series
        if series is None and len(known) > 1:
            raise InputError(f"{self.name} covers {listing(known)}. Say which, with series= or part().")
        if series is None or (series,) == known:
            return self
        fit = self.fit.part(series)
        terms = tuple(replace(term, fitted=fitted) for term, fitted in zip(self.terms, fit.terms, strict=True))
        return replace(self, fit=fit, terms=terms)

    def year_reaching(
        self, expectancy: float, age: int, kind: str = "period", *, series: str | None = None
    ) -> int | None:
        """The first year in which life expectancy is at least this; None if not within 150 years of the data."""
        values = self.part(series).with_horizon(MAX_HORIZON).by_year(Measure(age, kind))
        return next((int(year) for year in values.index[values >= expectancy]), None)

    @property
    def reduction_factors(self) -> pd.DataFrame:
        """F(x, t): each rate as a multiple of the model's rate in the jump-off year, from that year on."""
        years = np.arange(self.jump_off_year, self.years[-1] + 1)
        log_rates = self.modelled_log_rates(years)
        return self.fit.experience.frame(np.exp(log_rates - log_rates[:, :1]), years)

    def life_expectancy(self, age: int, year: int, kind: str = "period", *, series: str | None = None) -> float:
        """Years still to live at exact `age` in `year`: temporary, where `closure.is_temporary`."""
        return self.part(series)._value(Measure(age, kind), year)

    def annuity(
        self,
        age: int,
        year: int,
        interest: float = 0.05,
        kind: str = "cohort",
        timing: str = "arrears",
        *,
        series: str | None = None,
        base: BaseTable | None = None,
    ) -> float:
        """The value of 1 a year for life, paid in "arrears" or in advance ("due"), on these rates or a `base` table."""
        return self.part(series)._value(Measure(age, kind, interest, timing, base), year)

    def by_year(self, measure: Measure, years: Iterable[int] | None = None) -> pd.Series:
        """A measure in each year; by default from the data's first year to the horizon."""
        experience = self.fit.experience
        years = [*experience.years, *self.years] if years is None else years
        return tables.by_year(experience, self.part(None).rates_for(measure), measure, years)

    def index_fan(self, index: str) -> pd.DataFrame:
        """The forecast of an index, such as "kappa", with 50, 80 and 95% intervals."""
        if not self.terms:
            raise InputError(f"{self.name} is a smooth surface, and has no index. Ask for its rate_fan instead.")
        require_choice(f"The index of {self.name}", index, self.time_series)
        term = next(term for term in self.terms if term.fitted.term.index == index)
        last = term.fitted.term.labels(self.fit.experience.ages, self.years).max()
        labels = np.arange(term.series.last + 1, last + 1)
        return normal_fan(pd.Index(labels, name=term.fitted.term.axis), term.central(labels), term.variance(labels))

    def rate_fan(self, age: int) -> pd.DataFrame:
        """The forecast of μ at one age, with 50, 80 and 95% intervals."""
        row, years = self.part(None).fit.experience.row_of(age), self.years
        central = np.log(np.maximum(self.rates_in(years, slice(None))[row], 1e-300))
        fan = normal_fan(pd.Index(years, name="year"), central, self.log_variance(years)[row])
        return np.exp(fan.clip(upper=MAX_LOG_RATE))

    def q_table(self, base: BaseTable | None = None, *, series: str | None = None) -> pd.DataFrame:
        """Central q: single ages down to the table's end, and years across from the data's last to the horizon.

        The first column is where the projection starts from, which is not always what was observed.
        """
        own = self.part(series)
        experience, years = own.fit.experience, np.append(self.years[0] - 1, self.years)
        age = max(int(experience.ages[0]), base.q.index[0] if isinstance(base, BaseTable) else 0)

        def as_future(years: Ints, rows: slice) -> Floats:
            modelled = own.modelled_log_rates(np.append(own.jump_off_year, years))[rows]
            return own.jumped_off(modelled, np.maximum(years, own.years[0]), rows)

        rates_in = as_future if base is None else own.rates_for(Measure(age, base=base))
        q = -np.expm1(-tables.forces(experience, rates_in, age, years, base))
        return pd.DataFrame(q, pd.RangeIndex(age, age + len(q), name="age"), pd.Index(years, name="year"))

    def log_variance(self, years: Ints, base_year: int | None = None) -> Floats:
        """The forecast variance of log μ, as (rows, years); or of its change since a past `base_year`."""
        ages, origin = self.fit.experience.row_ages, np.array([base_year or self.jump_off_year])
        anchored = self.anchored | (base_year is not None)
        deviations = np.zeros((len(self.terms), len(ages), len(years)))
        for deviation, term in zip(deviations, self.terms, strict=True):
            labels = term.fitted.term.labels
            since = np.where(anchored[:, None], labels(ages, origin), term.series.last)
            deviation[:] = term.fitted.loading[:, None] * np.sqrt(term.variance(labels(ages, years), since))
        correlation = correlation_of([t.fitted.term for t in self.terms], [t.series for t in self.terms])
        variance = np.maximum(np.einsum("jk,jxt,kxt->xt", correlation, deviations, deviations), 0.0)
        if self.extension:
            variance += self.extension.variance(ages, years, int(origin[0]), anchored)
        return variance + (self.carried.variance(ages, years) if self.carried else 0.0)

    @cached_property
    def anchored(self) -> np.ndarray:
        """Which rows start from their observed rate."""
        experience = self.fit.experience
        column = self.jump_off_year - experience.years[0]
        deaths = np.inf if experience.rates_only else experience.deaths[:, column]
        enough = (deaths * np.clip(experience.own_weights[:, column], 1e-300, 1) >= MIN_JUMP_OFF_DEATHS) & (
            experience.deaths[:, column] > 0
        )
        # Carried residuals already start from what was observed, along each cohort.
        return enough & experience.admitted[:, column] & (self.jump_off == "observed" and not self.carried)

    def rates_in(self, years: Ints, rows: slice) -> Floats:
        """Central μ in any years from the data's first on, as (rows, years)."""
        return self.jumped_off(self.modelled_log_rates(np.append(self.jump_off_year, years))[rows], years, rows)

    def rates_for(self, measure: Measure) -> Rates:
        """A base table takes the model's own improvements, which do not depend on the jump-off."""
        return (lambda years, rows: np.exp(self.modelled_log_rates(years)[rows])) if measure.base else self.rates_in

    def jumped_off(self, modelled: Floats, years: Ints, rows: slice, noise: Floats | float = 0.0) -> Floats:
        """Rates in `years`, from the model's (..., rows, the jump-off year and then those years) of log μ.

        `noise` perturbs the log of the observed rates that the future starts from.
        """
        experience, anchored = self.fit.experience, self.anchored[rows]
        first, past = experience.years[0], years <= experience.years[-1]
        start = np.log(np.where(anchored, experience.observed_rates[rows, self.jump_off_year - first], 1.0)) + noise
        shift = np.where(anchored, start - modelled[..., 0], 0.0)
        rates = np.exp(np.minimum(modelled[..., 1:] + shift[..., None] * ~past, MAX_LOG_RATE))
        observed = self._believed_rates[rows, years[past] - first]
        rates[..., past] = np.where(np.isnan(observed), rates[..., past], observed)
        return rates

    def modelled_log_rates(self, years: Ints) -> Floats:
        """The model's own log μ in any years, with no jump-off."""
        return np.minimum(self.fit.alpha[:, None] + sum(self.period_and_cohort(years)), MAX_LOG_RATE)

    def period_and_cohort(self, years: Ints) -> tuple[Floats, Floats]:
        """The period and the cohort parts of log μ, each (rows, years)."""
        ages = self.fit.experience.row_ages
        period, cohort = np.zeros((2, len(ages), len(years)))
        for term in self.terms:
            part = cohort if term.fitted.term.is_cohort else period
            part += term.fitted.loading[:, None] * term.central(term.fitted.term.labels(ages, years))
        if self.extension:
            part = cohort if self.fit.model.has_cohorts else period
            part += self.extension.spline.on_grid(ages, years) - self.fit.alpha[:, None]
        return period, cohort + (self.carried.central(ages, years) if self.carried else 0.0)

    @cached_property
    def _believed_rates(self) -> Floats:
        """The observed rates that stand for years within the data; NaN where the model's do."""
        experience = self.fit.experience
        # An excluded year still happened. A cell that the user rules out for any other reason is not believed.
        believed = (experience.own_weights > 0) & ~np.isin(experience.birth_years, experience.exclude_cohorts)
        return np.where(believed & (self.jump_off == "observed"), experience.observed_rates, np.nan)

    def _value(self, measure: Measure, year: int) -> float:
        return float(tables.require_closed(self.by_year(measure, [year]).to_numpy(), year)[0])

    def __repr__(self) -> str:
        return f"<Projection of {self.name} to {self.years[-1]}, {self.jump_off} jump-off>"
