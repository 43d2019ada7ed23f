"""Projected death rates from any source, and the life expectancies and annuities that follow from them."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from mortdash.actuarial.base_table import Base, BaseTable
from mortdash.actuarial.closing import closure_of
from mortdash.actuarial.closure import LOWEST_CLOSABLE_AGE, Closure
from mortdash.arrays import Floats, Ints, Mask
from mortdash.caveats import Caveat
from mortdash.errors import InputError, require_whole
from mortdash.experience.subject import Subject
from mortdash.forecast.arima import TimeSeries
from mortdash.forecast.long_term import Outlook
from mortdash.forecast.table_and_scale import YEARS, TableAndScale, smoothed, split
from mortdash.forecast.tables import MAX_HORIZON, LifeTables, Measure, Rates, require_base, require_closed
from mortdash.forecast.terms import normal_fan
from mortdash.forecast.valuing import Valuing
from mortdash.models.adaptive import NEWEST_EDITION
from mortdash.models.catalogue import PROVEN
from mortdash.models.fit import Fit
from mortdash.wording import listing

# An observed rate is too noisy to carry forward for ever where fewer deaths than this were expected.
MIN_JUMP_OFF_DEATHS = 10
MAX_LOG_RATE = 50.0
# An exported table is smoothed with an eye on this annuity, in so many years after the data.
_USUAL_ANNUITY, _YEARS_OF_USE = Measure(65, "cohort", 0.03), 5
NO_YEARLY_SURPRISES = "but for no surprises from year to year, so they are often too narrow"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Projection(Valuing[float]):
    """A fit carried forward. The `horizon` sets what `rates` and the fans show, and nothing else.

    Each source of future rates is a subclass, which gives the abstract members. `judge` finds the reasons for doubt
    that hold for any source.

    Years within the data follow the jump-off: observed rates with the observed one, and the model's with the fitted
    one. The model also stands in for cells that are missing or ruled out.

    With a `base`, every value, table of q and fan rests on that, moved by this source's improvements.
    """

    has_paths: ClassVar[bool] = False
    has_range: ClassVar[bool] = True

    fit: Fit
    horizon: int
    jump_off: str
    judge: Callable[["Projection"], tuple[Caveat, ...]]
    base: Base | None = None
    outlook: Outlook = field(default_factory=Outlook)

    @abstractmethod
    def period_and_cohort(self, years: Ints) -> tuple[Floats, Floats]:
        """The period and the cohort parts of log μ, beside the fit's α, each (rows, years)."""

    @abstractmethod
    def log_variance(self, years: Ints, base_year: int | None = None) -> Floats:
        """The forecast variance of log μ, as (rows, years); or of its change since a past `base_year`."""

    @property
    @abstractmethod
    def allowance(self) -> str:
        """What the intervals allow for."""

    @property
    def has_cohort_term(self) -> bool:
        """Whether some of its improvement is put down to the year of birth."""
        return bool(self.period_and_cohort(self.years[:1])[1].any())

    @property
    def time_series(self) -> Mapping[str, TimeSeries]:
        """The fitted ARIMA model of each index, by the index's name."""
        return {}

    def index_fan(self, index: str) -> pd.DataFrame:
        """The forecast of an index, such as "kappa", with 50, 80 and 95% intervals."""
        raise InputError(f"{self.name} has no index. Ask for its rate_fan instead.")

    @property
    def own_doubts(self) -> tuple[Caveat, ...]:
        """Reasons for doubt that only this source can know of."""
        return ()

    @property
    def name(self) -> str:
        return self.fit.name

    @property
    def full_name(self) -> str:
        """With its edition, if that is not the newest."""
        is_older = self.fit.edition not in (None, NEWEST_EDITION)
        return f"{self.name} ({self.fit.edition} edition)" if is_older else self.name

    @property
    def subject(self) -> Subject:
        return replace(self.fit.subject, basis=self.base.name if self.base else "")

    @property
    def improvement(self) -> tuple[str, ...]:
        """What it assumes about improvement, in sentences."""
        return (f"The trend in {self.subject.population} continues, as the {self.name} model estimates it.",)

    @property
    def passing_years(self) -> tuple[int, ...]:
        """The years whose extra deaths it does not carry forward."""
        return ()

    @property
    def takes_long_term_rate(self) -> bool:
        return "long-term rate" in self.fit.model.offers

    @property
    def long_term_rate(self) -> float | None:
        """The one rate that its improvements converge to, if it has one that can be stated."""
        return self.outlook.long_term_rate

    @property
    def converges_to(self) -> str:
        """Its long-term rate in words, to follow "converge to". It is empty if it takes none."""
        if not self.takes_long_term_rate:
            return ""
        rate = self.long_term_rate
        return "the model's own long-term rates by age" if rate is None else f"a long-term rate of {100 * rate:g}%"

    @property
    def stated_settings(self) -> tuple[str, ...]:
        """Any other settings of its own that a statement of the basis must give, each in a few words."""
        return ()

    def weight_of(self, year: int) -> float:
        """Return how far a fitted year counts toward the trend, from 0 to 1."""
        return 1.0

    def assuming(self, outlook: Outlook) -> Self:
        """Return the same projection under as much of this outlook as its model takes."""
        return replace(self, outlook=outlook.taken_by(self.fit.model)) if self.takes_long_term_rate else self

    @property
    def title(self) -> str:
        return self.fit.model.title

    @property
    def knows_to(self) -> int:
        """The last year that informed it."""
        return self.jump_off_year

    @property
    def origin(self) -> str:
        """Where the projection starts, to follow its name and "starts from"."""
        text = f"the {self.jump_off} rates of {self.jump_off_year}"
        if self.jump_off == "observed" and not self.anchored.all():
            return f"{text}, or the fitted ones where under {MIN_JUMP_OFF_DEATHS} deaths were expected or a cell is out"
        return text

    @property
    def years(self) -> Ints:
        return self.fit.experience.years[-1] + np.arange(1, self.horizon + 1)

    @cached_property
    def jump_off_year(self) -> int:
        """The last year that was fitted."""
        experience = self.fit.experience
        return int(experience.years[experience.used.any(axis=0)][-1])

    @cached_property
    def closure(self) -> Closure:
        return closure_of(self.fit.experience)

    @property
    def tables(self) -> LifeTables:
        return LifeTables(self.fit.experience, self.closure, self.base)

    @property
    def rates(self) -> pd.DataFrame:
        """Central μ, fitted ages down and future years across."""
        return self.fit.experience.frame(self.rates_on_base(self.years), self.years)

    @cached_property
    def doubts(self) -> tuple[Caveat, ...]:
        """Reasons to doubt this source's forecast; empty where all is well."""
        return self.judge(self.on(None))

    @property
    def limits(self) -> tuple[Caveat, ...]:
        """What a reader must know of its values, whichever model gave them."""
        if not self.closure.is_temporary:
            return ()
        cause = (
            "The fitted ages stop too young for a whole life, so life expectancies and annuities are temporary: they "
            f"count only {self.closure.term}."
        )
        return (Caveat("temporary", cause, f"For whole-life values, fit to age {LOWEST_CLOSABLE_AGE} or above."),)

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.limits, *self.doubts)

    def require_paths(self) -> None:
        if not self.has_range:
            raise InputError(f"{self.name} is deterministic, so it has no sample paths. For paths, choose {PROVEN}.")
        if not self.has_paths:
            raise InputError(
                f"{self.name} gives percentile bands but no sample paths. For paths, choose another model."
            )

    def on(self, base: Base | None) -> Self:
        """The same improvements, on a base table or at a level. None goes back to the source's own rates."""
        require_base(base)
        return self if base is self.base else replace(self, base=base)

    def with_horizon(self, horizon: int) -> Self:
        """The same projection over another span. Nothing is estimated again."""
        return replace(self, horizon=require_whole("The horizon", horizon, 1, MAX_HORIZON))

    def part(self, series: str | None) -> Self:
        """One series of a joint fit's projection. None will do where there is only one."""
        known = self.fit.experience.series
        if series is None and len(known) > 1:
            raise InputError(f"{self.name} covers {listing(known)}. Say which, with series= or part().")
        if series is None or (series,) == known:
            return self
        return self._of_part(self.fit.part(series))

    def _of_part(self, fit: Fit) -> Self:
        return replace(self, fit=fit)

    def year_reaching(
        self, expectancy: float, age: float, kind: str = "period", *, series: str | None = None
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

    def value(self, measure: Measure, year: int) -> float:
        return float(require_closed(self.by_year(measure, [year]).to_numpy(), year)[0])

    def by_year(self, measure: Measure, years: Iterable[int] | None = None) -> pd.Series:
        """A measure in each year; by default from the data's first year to the horizon."""
        experience = self.fit.experience
        years = [*experience.years, *self.years] if years is None else years
        return self.tables.by_year(self.part(None).rates_for(measure), measure, years)

    def rate_fan(self, age: int) -> pd.DataFrame:
        """The forecast of μ at one age, with 50, 80 and 95% intervals. They are NaN if it has no range."""
        row, years = self.part(None).fit.experience.row_of(age), self.years
        central = np.log(np.maximum(self.rates_on_base(years)[row], 1e-300))
        base_year = min(self.base.year, self.jump_off_year) if isinstance(self.base, BaseTable) else None
        variance = self.log_variance(years, base_year)[row]
        if self.base and self.base.doubt:
            variance = variance + (np.log(self.base.doubt.errors(np.array([age]), np.eye(2))) ** 2).sum()
        fan = normal_fan(pd.Index(years, name="year"), central, variance)
        return np.exp((fan if self.has_range else fan[["central"]].reindex_like(fan)).clip(upper=MAX_LOG_RATE))

    def q_table(self, base: Base | None = None, *, series: str | None = None) -> pd.DataFrame:
        """Central q: single ages down to the table's end, and years across from the data's last to the horizon.

        The first column is where the projection starts from, which is not always what was observed.
        """
        own = self.part(series).on(base or self.base)
        base = own.base
        experience, years = own.fit.experience, np.append(self.years[0] - 1, self.years)
        age = max(int(experience.ages[0]), base.q.index[0] if isinstance(base, BaseTable) else 0)

        def as_future(years: Ints, rows: slice) -> Floats:
            modelled = own.modelled_log_rates(np.append(own.jump_off_year, years))[rows]
            return own.jumped_off(modelled, np.maximum(years, own.years[0]), rows)

        rates_in = own.rates_for(Measure(age)) if isinstance(base, BaseTable) else as_future
        q = -np.expm1(-own.tables.forces(rates_in, age, years))
        return pd.DataFrame(q, pd.RangeIndex(age, age + len(q), name="age"), pd.Index(years, name="year"))

    def table_and_scale(self, *, series: str | None = None) -> tuple[BaseTable, pd.DataFrame]:
        """Return a base table and a scale of improvements for ages 20 to 120, as `project_table` takes them.

        The scale's `attrs["notes"]` say what was smoothed, and how the ages outside the fit were filled.
        """
        exported = self.part(series).for_a_valuation(_USUAL_ANNUITY, self.years[0] + np.arange(_YEARS_OF_USE))
        exported.scale.attrs["notes"] = exported.notes
        return exported.table, exported.scale

    def for_a_valuation(self, annuity: Measure, years: Iterable[int]) -> TableAndScale:
        """Smooth its q, with little change to this annuity in these years, and split it into a table and a scale."""
        if self.closure.is_temporary:
            raise InputError(
                f"The fitted ages stop below {LOWEST_CLOSABLE_AGE}, too young for a whole table. Fit older ages."
            )
        q = self.with_horizon(YEARS).q_table()
        # A later valuation would run past the table's last year.
        usable = np.clip(list(years), q.columns[0], q.columns[-1] - self.closure.last_age + 55)
        q, notes = smoothed(q, annuity, np.unique(usable).tolist())
        if isinstance(self.base, BaseTable):
            above = f"Above age {self.closure.oldest}, the improvements are those of the model's closing curve."
            return split(q, [*notes, f"{above} {self.base.closing_note}".strip()], self.base.closed)
        return split(q, [*notes, self.closure.note])

    @cached_property
    def anchored(self) -> Mask:
        """Which rows start from their observed rate.

        The choice rests on expected deaths. Observed ones would keep the high draws and drop the low.
        """
        experience = self.fit.experience
        column = self.jump_off_year - experience.years[0]
        weights = np.minimum(experience.own_weights[:, column], 1)
        enough = experience.rates_only | (weights * self._expected_at_jump_off >= MIN_JUMP_OFF_DEATHS)
        usable = experience.admitted[:, column] & (experience.deaths[:, column] > 0)
        return enough & usable & (self.jump_off == "observed")

    @property
    def jump_off_variance(self) -> Floats:
        """The Poisson noise in the log of each observed rate that the future starts from. No fan includes it."""
        is_noisy = self.anchored & (not self.fit.experience.rates_only)
        return np.divide(1, self._expected_at_jump_off, out=np.zeros(len(is_noisy)), where=is_noisy)

    @cached_property
    def _expected_at_jump_off(self) -> Floats:
        experience, year = self.fit.experience, self.jump_off_year
        return (
            experience.exposure[:, year - experience.years[0]] * np.exp(self.modelled_log_rates(np.array([year])))[:, 0]
        )

    def rates_in(self, years: Ints, rows: slice) -> Floats:
        """Central μ in any years from the data's first on, as (rows, years)."""
        return self.jumped_off(self.modelled_log_rates(np.append(self.jump_off_year, years))[rows], years, rows)

    def rates_for(self, measure: Measure) -> Rates:
        """A base table takes the model's own improvements, which do not depend on the jump-off."""
        if isinstance(measure.base or self.base, BaseTable):
            return lambda years, rows: np.exp(self.modelled_log_rates(years)[rows])
        return self.rates_in

    def rates_on_base(self, years: Ints) -> Floats:
        """Central μ as (rows, years), with NaN below a base table's first age."""
        experience = self.fit.experience
        if not isinstance(self.base, BaseTable):
            factors = self.base.factors(np.tile(experience.middle_ages, len(experience.series))) if self.base else 1.0
            return self.rates_in(years, slice(None)) * np.reshape(factors, (-1, 1))
        own, first = self.part(None), max(int(experience.ages[0]), int(self.base.q.index[0]))
        forces = pd.DataFrame(own.tables.forces(own.rates_for(Measure(first)), first, years))
        return np.asarray(forces.reindex(experience.middle_ages.round().astype(int) - first))

    def jumped_off(self, modelled: Floats, years: Ints, rows: slice, noise: Floats | float = 0.0) -> Floats:
        """Rates in `years`, from the model's (..., rows, the jump-off year and then those years) of log μ.

        `noise` perturbs the log of the observed rates that the future starts from.
        """
        experience, anchored = self.fit.experience, self.anchored[rows]
        first, past = experience.years[0], years <= experience.years[-1]
        start = np.log(np.where(anchored, experience.observed_rates[rows, self.jump_off_year - first], 1.0)) + noise
        # Both are laid out in memory as `modelled` is, since numpy is slow on arrays whose layouts differ.
        shift, rates = np.empty_like(modelled[..., 0]), np.empty_like(modelled[..., 1:])
        np.subtract(start, modelled[..., 0], out=shift)
        shift[..., ~anchored] = 0.0
        np.add(modelled[..., 1:], shift[..., None], out=rates)
        np.exp(np.minimum(rates, MAX_LOG_RATE, out=rates), out=rates)
        if past.any():
            own = np.exp(np.minimum(modelled[..., 1:][..., past], MAX_LOG_RATE))
            observed = self._believed_rates[rows, years[past] - first]
            rates[..., past] = np.where(np.isnan(observed), own, observed)
        return rates

    def modelled_log_rates(self, years: Ints) -> Floats:
        """The model's own log μ in any years, with no jump-off."""
        return np.minimum(self.fit.alpha[:, None] + sum(self.period_and_cohort(years)), MAX_LOG_RATE)

    @cached_property
    def _believed_rates(self) -> Floats:
        """The observed rates that stand for years within the data; NaN where the model's do."""
        experience = self.fit.experience
        # An excluded year still happened. A cell that the user rules out for any other reason is not believed.
        believed = (experience.own_weights > 0) & ~np.isin(experience.birth_years, experience.exclude_cohorts)
        return np.where(believed & (self.jump_off == "observed"), experience.observed_rates, np.nan)

    def __repr__(self) -> str:
        return f"<Projection of {self.name} to {self.years[-1]}, {self.jump_off} jump-off>"
