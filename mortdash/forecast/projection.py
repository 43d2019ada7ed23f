"""Projected death rates, and the life expectancies and annuities that follow from them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from mortdash.actuarial.closure import Closure
from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError, require_choice, require_whole
from mortdash.forecast import tables
from mortdash.forecast.arima import TimeSeries, fit_series
from mortdash.forecast.credibility import doubts
from mortdash.forecast.specification import COHORT_DEFAULT, PERIOD_DEFAULT, Arima
from mortdash.forecast.tables import MAX_HORIZON, Measure
from mortdash.forecast.terms import ProjectedTerm, normal_fan
from mortdash.models.blas import one_thread
from mortdash.models.catalogue import SYMBOLS
from mortdash.models.fit import Fit

JUMP_OFFS = ("observed", "fitted")
# An observed rate from fewer deaths than this is too noisy to carry forward for ever.
MIN_JUMP_OFF_DEATHS = 10
_MAX_LOG_RATE = 50.0


@dataclass(frozen=True, eq=False, repr=False)
class Projection:
    """A fit carried forward. The `horizon` sets what `rates` and the fans show, and nothing else.

    Years within the data follow the jump-off: observed rates with the observed one, fitted rates with the
    fitted one. Either stands in where the other has no value.
    """

    fit: Fit
    horizon: int
    jump_off: str
    terms: tuple[ProjectedTerm, ...]

    @property
    def name(self) -> str:
        return self.fit.name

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
        return {term.fitted.term.index: term.series for term in self.terms}

    @property
    def rates(self) -> pd.DataFrame:
        """Central μ, fitted ages down and future years across."""
        return self.fit.experience.frame(np.exp(self.log_rates(self.years)), self.years)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the projection; empty where all is well."""
        return doubts(self.fit, self.terms, self.jump_off_year, self.horizon)

    def with_horizon(self, horizon: int) -> "Projection":
        """The same projection over another span. Nothing is estimated again."""
        return replace(self, horizon=require_whole("The horizon", horizon, 1, MAX_HORIZON))

    def life_expectancy(self, age: int, year: int, kind: str = "period") -> float:
        """Years still to live at exact `age` in `year`: temporary, where `closure.is_temporary`."""
        return self._value(Measure(age, kind), year)

    def annuity(
        self, age: int, year: int, interest: float = 0.05, kind: str = "cohort", timing: str = "arrears"
    ) -> float:
        """The value of 1 a year for life, paid in "arrears" or in advance ("due")."""
        return self._value(Measure(age, kind, interest, timing), year)

    def by_year(self, measure: Measure, years: Iterable[int] | None = None) -> pd.Series:
        """A measure in each year; by default from the data's first year to the horizon."""
        experience = self.fit.experience
        years = [*experience.years, *self.years] if years is None else years
        return tables.by_year(experience, self.rates_to, measure, years)

    def index_fan(self, index: str) -> pd.DataFrame:
        """The forecast of "kappa" or "iota", with 50, 80 and 95% intervals."""
        require_choice(f"The index of {self.name}", index, self.time_series)
        term = next(term for term in self.terms if term.fitted.term.index == index)
        last = term.fitted.term.labels(self.fit.experience.ages, self.years).max()
        labels = np.arange(term.series.last + 1, last + 1)
        return normal_fan(pd.Index(labels, name=term.fitted.term.axis), term.central(labels), term.variance(labels))

    def rate_fan(self, age: int) -> pd.DataFrame:
        """The forecast of μ at one age, with 50, 80 and 95% intervals. The indices are independent."""
        experience = self.fit.experience
        row = tables.require_age(experience, age) - experience.ages[0]
        ages, variance = experience.ages[[row]], np.zeros(self.horizon)
        for term in self.terms:
            labels = term.fitted.term.labels
            origin = labels(ages, np.array([self.jump_off_year])) if self.anchored[row] else None
            variance += term.fitted.loading[row] ** 2 * term.variance(labels(ages, self.years), origin)[0]
        fan = normal_fan(pd.Index(self.years, name="year"), self.log_rates(self.years)[row], variance)
        return np.exp(fan.clip(upper=_MAX_LOG_RATE))

    @cached_property
    def anchored(self) -> np.ndarray:
        """Which rows start from their observed rate."""
        experience = self.fit.experience
        column = self.jump_off_year - experience.years[0]
        enough = experience.deaths[:, column] >= MIN_JUMP_OFF_DEATHS
        return enough & (experience.exposure[:, column] > 0) & (self.jump_off == "observed")

    def log_rates(self, years: Ints) -> Floats:
        """Projected log μ, as (rows, years)."""
        experience = self.fit.experience
        modelled = self.modelled_log_rates(np.r_[self.jump_off_year, years])
        observed = experience.observed_rates[:, self.jump_off_year - experience.years[0]]
        shift = np.where(self.anchored, np.log(np.where(self.anchored, observed, 1.0)) - modelled[:, 0], 0.0)
        return np.minimum(modelled[:, 1:] + shift[:, None], _MAX_LOG_RATE)

    def modelled_log_rates(self, years: Ints) -> Floats:
        """The model's own log μ in any years, with no jump-off."""
        ages = self.fit.experience.row_ages
        parts = (
            term.fitted.loading[:, None] * term.central(term.fitted.term.labels(ages, years)) for term in self.terms
        )
        return np.minimum(self.fit.alpha[:, None] + sum(parts), _MAX_LOG_RATE)

    @cached_property
    def past_rates(self) -> Floats:
        experience = self.fit.experience
        observed, fitted = experience.observed_rates, np.exp(self.fit.log_rates)
        modelled = np.exp(self.modelled_log_rates(experience.years))
        rates = observed if self.jump_off == "observed" else np.where(np.isnan(fitted), observed, fitted)
        return np.where(np.isnan(rates), modelled, rates)

    def rates_to(self, last: int) -> Floats:
        """Rates from the data's first year to at least `last`, as (rows, years)."""
        future = np.arange(self.fit.experience.years[-1] + 1, last + 1)
        return np.hstack([self.past_rates, np.exp(self.log_rates(future))])

    def _value(self, measure: Measure, year: int) -> float:
        value = float(self.by_year(measure, [year]).iloc[0])
        if np.isnan(value):
            raise InputError(
                f"The life table for {year} cannot be closed: fewer than two of the top ages have a rate "
                "between 0 and 1. Lower the top age, or use the fitted jump-off."
            )
        return value

    def __repr__(self) -> str:
        return f"<Projection of {self.name} to {self.years[-1]}, {self.jump_off} jump-off>"


def project(
    fit: Fit,
    horizon: int = 30,
    jump_off: str = "observed",
    *,
    kappa: Arima = PERIOD_DEFAULT,
    iota: Arima = COHORT_DEFAULT,
    drift_uncertainty: bool = True,
) -> Projection:
    """Project a converged fit.

    The "observed" jump-off multiplies the last observed rates by the model's change since that year; an age
    with under 10 deaths then uses its fitted rate. Clipped young cohorts are forecast like unborn ones.
    """
    require_choice("The jump-off", jump_off, JUMP_OFFS)
    horizon = require_whole("The horizon", horizon, 1, MAX_HORIZON)
    if not (isinstance(kappa, Arima) and isinstance(iota, Arima)):
        raise InputError("Give kappa and iota as mortdash.Arima(order, drift, lookback).")
    if not fit.converged:
        raise InputError(f"{fit.name} is not projected, because its fit is {fit.status}. {fit.message}")
    terms = []
    with one_thread():
        for fitted in fit.terms:
            name = f"{fit.name}'s {SYMBOLS[fitted.term.index]}"
            series = fit_series(name, *fitted.fitted, iota if fitted.term.is_cohort else kappa)
            terms.append(ProjectedTerm(fitted, series, drift_uncertainty))
    return Projection(fit, horizon, jump_off, tuple(terms))
