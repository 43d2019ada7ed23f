"""Everything that the user chose, as one frozen value."""

import hashlib
import json
import re
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Literal, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from mortdash.actuarial.interest import Interest, YieldCurve, points_in
from mortdash.errors import InputError, SettingError, blaming
from mortdash.experience.dataset import Dataset
from mortdash.experience.selection import MAX_CLIP, suggest
from mortdash.forecast.long_term import Outlook
from mortdash.forecast.specification import MIN_POINTS, Arima
from mortdash.forecast.tables import MAX_HORIZON
from mortdash.models.catalogue import ADAPTIVE, BASELINE, USUAL_PIVOT, find_model
from mortdash.models.fitting import MAX_PIVOT, MAX_STARTS
from mortdash.models.smoothing import LEAST_SMOOTHING, MOST_SMOOTHING
from mortdash.simulation.bootstrap import MAX_REFITS, MAX_SEED, MIN_REFITS, USUAL_REFITS
from mortdash.simulation.capital import MAX_RUNS, MIN_RUNS, USUAL_RUNS
from mortdash.simulation.paths import MAX_PATHS, USUAL_PATHS
from mortdash.storage.attachments import KINDS, Kind
from mortdash.wording import parse_numbers


def _number_list(value: object) -> object:
    return parse_numbers(value) if isinstance(value, str) else value


def _blank_as_none(value: object) -> object:
    return None if value == "" else value


def _weights_in(text: str) -> dict[int, float]:
    """Such as "2020-2021: 0, 2022: 25", in per cent."""
    weights: dict[int, float] = {}
    for part in filter(str.strip, re.split("[,;]", text)):
        found = re.fullmatch(r"\s*([12]\d{3}(?:-[12]\d{3})?)\s*[:= ]\s*(\d+(?:\.\d+)?)\s*%?\s*", part)
        if not found or not (float(found[2]) == 0 or 1 <= float(found[2]) <= 100):
            raise ValueError("give each year with 0, or from 1 to 100 per cent, such as 2020-2021: 0, 2022: 25.")
        weights |= dict.fromkeys(parse_numbers(found[1]), float(found[2]) / 100)
    return weights


def _printable(text: str) -> str:
    """Control characters cannot go into a slide or a workbook."""
    return re.sub(r"[\x00-\x08\x0b-\x1f]", "", text)


MAX_OFFICIAL = 4
_RECENT_YEARS = 6
NO_LEAD = "none"
LONGEST_TITLE, LONGEST_COMMENT = 150, 1500

Section = Literal[
    "basis",
    "values",
    "level",
    "diagonals",
    "clean",
    "cohorts",
    "generations",
    "improvement",
    "pace",
    "fan",
    "expectancy",
    "spread",
    "annuities",
    "models",
    "backtest",
    "stability",
]
Words = Annotated[str, AfterValidator(_printable)]
Hash = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
OptionalHash = Annotated[Hash | None, BeforeValidator(_blank_as_none)]
Numbers = Annotated[tuple[int, ...], BeforeValidator(_number_list)]
Optional = Annotated[int | None, BeforeValidator(_blank_as_none)]
OptionalFloat = Annotated[float | None, BeforeValidator(_blank_as_none)]
# Whole numbers stay whole, so that labels say 65 and not 65.0.
Years = Annotated[float, AfterValidator(lambda years: int(years) if years.is_integer() else years)]

# The settings that decide the cells, a fit on them, and a projection of that fit.
SELECTION = (
    "data",
    "series",
    "age_from",
    "age_to",
    "year_from",
    "year_to",
    "clip",
    "exclude_years",
    "exclude_cohorts",
    "weights",
)
CLIMBING = (*SELECTION, "tilt", "errors", "two_stage", "x_c", "age_smoothing", "time_smoothing", "shock_weights")
FITTING = (*CLIMBING, "adopted")
PROJECTING = (
    *FITTING,
    "jump_off",
    "kappa_trend",
    "drift_uncertainty",
    *(f"{index}_{part}" for index in ("kappa", "iota") for part in ("order", "drift", "lookback")),
)
REFITTING = (*FITTING, "bootstrap", "refits", "path_seed")
OUTLOOK = ("long_term_percent", "lasting_percent")
SIMULATING = (*PROJECTING, *OUTLOOK, "bootstrap", "refits", "path_seed", "paths", "horizon")
# Those that decide the level of mortality, an annuity's terms, and the basis now in use.
LEVEL = (
    *("scheme", "scheme_series", "level_slope", "level_cover"),
    *("base_table", "base_year", "base_percent", "base_scope"),
)
TERMS = ("interest_percent", "yield_curve", "timing", "monthly", "increase_percent", "deferment")
CURRENT = ("current_table", "current_year", "current_percent", "scale")

# What each earlier version meant by leaving these out. The first had no lead model.
_EVIDENCE = ("diagonals", "clean", "cohorts")
_FORECASTS = ("fan", "expectancy", "spread", "annuities", "models", "backtest")
_EARLIER_DEFAULTS: dict[int, dict[str, Any]] = {
    1: {"models": ("LC", "H1"), "lead": NO_LEAD, "sections": (*_EVIDENCE, *_FORECASTS)},
    2: {"sections": (*_EVIDENCE, "generations", "pace", *_FORECASTS)},
}


def _as_version_meant(settings: dict[str, Any]) -> dict[str, Any]:
    """Settings of an earlier version, with whatever makes them give the figures that they gave."""
    version = settings["version"]
    meant = _EARLIER_DEFAULTS.get(version, {}) | ({"level_cover": "overlap"} if settings.get("scheme") else {})
    if version > 2 or "base_scope" in settings:
        return meant | settings
    # A base table was for annuities alone, and with none its percentage did nothing.
    return meant | settings | ({"base_scope": "annuities"} if settings.get("base_table") else {"base_percent": 100.0})


def usual_value_year(last_year: int) -> int | None:
    """This year, where the data is recent. None stands for the year after the data."""
    today = date.today().year
    return today if 0 < today - last_year <= _RECENT_YEARS else None


class Adoption(BaseModel):
    """A maximum that the user chose from a search. It holds only for the settings that it was found `under`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    model: str
    starts: int = Field(ge=1, le=MAX_STARTS)
    seed: int = Field(ge=0)
    rank: int = Field(ge=0)
    under: str


class Analysis(BaseModel):
    """The browser holds one of these, never arrays. A setting left at None is chosen to suit the data.

    The `version` says what a setting that is left out stands for.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    version: Literal[1, 2, 3, 4] = 4
    data: Hash = Field(title="The data set")
    series: str = Field(title="The series")
    age_from: int = Field(title="The first age")
    age_to: int = Field(title="The last age")
    year_from: int = Field(title="The first year")
    year_to: int = Field(title="The last year")
    clip: int = Field(3, ge=0, le=MAX_CLIP, title="The number of clipped cohorts")
    exclude_years: Numbers = Field((), title="Excluded years")
    exclude_cohorts: Numbers = Field((), title="Excluded birth years")
    weights: Hash | None = Field(None, title="The cell weights")

    models: tuple[str, ...] = Field((BASELINE, "H1", ADAPTIVE), max_length=30, title="The models")
    lead: str = Field(ADAPTIVE, title="The lead model")
    tilt: Literal["zero", "free"] = "zero"
    errors: Literal["poisson", "gaussian", "gaussian-weighted", "svd"] = "poisson"
    two_stage: bool = False
    x_c: float = Field(USUAL_PIVOT, ge=0, le=MAX_PIVOT, title="M8's xc")
    age_smoothing: OptionalFloat = Field(None, ge=LEAST_SMOOTHING, le=MOST_SMOOTHING, title="The smoothing by age")
    time_smoothing: OptionalFloat = Field(None, ge=LEAST_SMOOTHING, le=MOST_SMOOTHING, title="The smoothing by time")
    shock_weights: str = Field("", max_length=400, title="The shock years' weights")
    adopted: Adoption | None = None

    horizon: int = Field(30, ge=1, le=MAX_HORIZON, title="The horizon")
    jump_off: Literal["observed", "fitted"] = "observed"
    drift_uncertainty: bool = True
    kappa_order: str = Field("0,1,0", title="The ARIMA order of κ")
    kappa_trend: Literal["linear", "quadratic"] = "linear"
    kappa_drift: bool = True
    kappa_lookback: Optional = Field(None, ge=MIN_POINTS, title="The look-back of κ")
    iota_order: str = Field("1,1,0", title="The ARIMA order of ι")
    iota_drift: bool = True
    iota_lookback: Optional = Field(None, ge=MIN_POINTS, title="The look-back of ι")
    cohort_ar1: bool = False
    long_term_percent: OptionalFloat = Field(None, ge=-3, le=6, title="The long-term rate")
    lasting_percent: float = Field(0.0, ge=0, le=100, title="The excess that stays")

    residual_scale: Literal["ratio", "scaled"] = "ratio"
    by_birth_year: bool = False
    traced_cohort: Optional = Field(None, title="The birth year")
    fan_ages: Numbers = Field((), max_length=8, title="The ages to show")
    value_age: Annotated[Years | None, BeforeValidator(_blank_as_none)] = Field(None, title="The age")
    value_year: Optional = Field(None, title="The valuation year")
    interest_percent: float = Field(5.0, ge=-20, le=50, title="The interest rate")
    timing: Literal["arrears", "due"] = "arrears"
    yield_curve: str = Field("", max_length=4000, title="The yield curve")
    monthly: bool = False
    increase_percent: float = Field(0.0, ge=-20, le=20, title="The yearly increase")
    deferment: Years = Field(0, ge=0, le=60, title="The deferment")
    target_expectancy: OptionalFloat = Field(None, gt=0, title="The target")
    smoothed: bool = True

    bootstrap: Literal["none", "poisson", "residual", "P-spline AP", "P-spline AC"] = "none"
    refits: int = Field(USUAL_REFITS, ge=MIN_REFITS, le=MAX_REFITS, title="The number of refits")
    paths: int = Field(USUAL_PATHS, ge=200, le=MAX_PATHS, title="The number of paths")
    path_seed: int = Field(0, ge=0, le=MAX_SEED, title="The seed of the paths")
    annuity_ages: Numbers = Field((), max_length=6, title="The annuitants' ages")
    annuity_basis: str = Field(BASELINE, title="The basis")
    base_table: Hash | None = Field(None, title="The base table")
    base_year: Optional = Field(None, title="The base year")
    base_percent: float = Field(100.0, ge=5, le=500, title="The percentage of the level")
    base_scope: Literal["everything", "annuities"] = Field("everything", title="What the base table is for")
    scheme: OptionalHash = Field(None, title="The scheme")
    scheme_series: Annotated[str | None, BeforeValidator(_blank_as_none)] = Field(None, title="The scheme's series")
    level_slope: Literal["auto", "always", "never"] = "auto"
    level_cover: Literal["all", "overlap"] = Field("all", title="The deaths that set the level")
    current_table: Hash | None = Field(None, title="The current table")
    current_year: Optional = Field(None, title="The current table's year")
    current_percent: float = Field(100.0, ge=5, le=500, title="The percentage of the current table")
    scale: Hash | None = Field(None, title="The improvement scale")
    capital_runs: int = Field(USUAL_RUNS, ge=MIN_RUNS, le=MAX_RUNS, title="The number of runs")
    official: tuple[Hash, ...] = Field((), max_length=MAX_OFFICIAL, title="The official projections")
    cutoffs: Numbers = Field((), title="The cut-off years")

    vary: Literal["start year", "end year", "top age"] = "start year"
    window_model: str = ""
    tilt_model: str = "H1"
    search_model: str = "M"
    starts: int = Field(40, ge=1, le=MAX_STARTS, title="The number of starts")
    seed: int = Field(0, ge=0, le=2**32, title="The seed")

    title: Words = Field("", max_length=LONGEST_TITLE, title="The title")
    both_sexes: bool = False
    sections: tuple[Section, ...] = Field(get_args(Section)[:-1], max_length=20, title="The sections")
    comments: dict[Section | Literal["summary"], Annotated[Words, Field(max_length=LONGEST_COMMENT)]] = Field(
        {}, title="A comment"
    )

    @model_validator(mode="before")
    @classmethod
    def _with_its_own_defaults(cls, settings: Any) -> Any:
        if isinstance(settings, dict) and settings.get("version") in (1, 2, 3):
            return _as_version_meant(settings)
        return settings

    @field_validator("models")
    @classmethod
    def _known_models(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(find_model(name).name for name in names))

    @field_validator("lead")
    @classmethod
    def _known_lead(cls, name: str) -> str:
        return NO_LEAD if name.strip().lower() == NO_LEAD else find_model(name).name

    @field_validator("shock_weights")
    @classmethod
    def _readable_weights(cls, text: str) -> str:
        _weights_in(text)
        return text

    @field_validator("yield_curve")
    @classmethod
    def _readable_curve(cls, text: str) -> str:
        """Rates that may be fractions are refused only where they are used, so that the analysis still opens."""
        if text.strip():
            points_in(text)
        return text

    @classmethod
    def parse(cls, settings: Mapping[str, Any]) -> "Analysis":
        """Validate settings from outside, turning the first fault into a sentence."""
        try:
            return cls.model_validate(settings)
        except ValidationError as error:
            fault = error.errors()[0]
            key = str(fault["loc"][0]) if fault["loc"] else "analysis"
            title = getattr(cls.model_fields.get(key), "title", None) or f"The setting {key!r}"
            if fault["type"] == "value_error":
                reason = str(fault["ctx"]["error"])
                raise SettingError(reason if reason.startswith(title) else f"{title}: {reason}", key) from None
            if fault["type"] == "missing" or fault["input"] in ("", None):
                raise SettingError(f"{title} is empty. Fill it in.", key) from None
            rule = re.sub("^Input", "It", fault["msg"]).partition(", unable")[0]
            raise SettingError(f"{title} cannot be {str(fault['input'])[:40]}. {rule}.", key) from None

    @classmethod
    def opening(cls, dataset: Dataset, series: str | None = None) -> "Analysis":
        """A sensible first look at a data set."""
        series = series.strip().lower() if series else "female" if "female" in dataset.series else dataset.series[0]
        (age_from, age_to), (year_from, year_to) = suggest(dataset.surface(series))
        rates_only = dataset.surface(series).rates_only
        return cls.parse(
            {"data": dataset.content_hash, "series": series, "errors": "gaussian" if rates_only else "poisson"}
            | {"clip": min(3, max((year_to - year_from - 4) // 2, 0))}  # a few years cannot spare three cohorts
            | {"age_from": age_from, "age_to": age_to, "year_from": year_from, "year_to": year_to}
            | {"value_year": usual_value_year(year_to)}
        )

    def key(self, names: tuple[str, ...]) -> list[Any]:
        """These settings, in a form that JSON can hold."""
        values = [getattr(self, name) for name in names]
        return [value.model_dump() if isinstance(value, BaseModel) else value for value in values]

    def attachments(self) -> list[tuple[Kind[Any], str]]:
        """The stored tables that it refers to."""
        held = [(kind, getattr(self, kind.folder) or ()) for kind in KINDS]
        return [(kind, name) for kind, names in held for name in ([names] if isinstance(names, str) else names)]

    def fit_options(self, model: str) -> dict[str, Any]:
        by_svd = self.errors == "svd" and model == BASELINE
        errors, declared = "gaussian" if self.errors == "svd" else self.errors, find_model(model)
        method = "two-stage" if self.two_stage and not declared.is_learned else "svd" if by_svd else "joint"
        options: dict[str, Any] = {"tilt": self.tilt, "errors": errors, "method": method}
        if declared.has_pivot:
            options["x_c"] = self.x_c
        if declared.is_learned and self.shock_weights.strip():
            options["shock_weights"] = _weights_in(self.shock_weights)
        if declared.smooth_along:
            options["smoothing"] = (self.age_smoothing, self.time_smoothing)
        return options

    def projection_options(self) -> dict[str, Any]:
        """The arguments of `project`, bar the horizon."""
        series = {"kappa": self.arima("kappa"), "iota": self.arima("iota")}
        return {"jump_off": self.jump_off, **series, "drift_uncertainty": self.drift_uncertainty}

    @property
    def outlook(self) -> Outlook:
        rate = None if self.long_term_percent is None else self.long_term_percent / 100
        return Outlook(rate, self.lasting_percent / 100)

    def outlook_options(self, model: str) -> dict[str, Any]:
        """Further arguments of `project`, for the model that takes them."""
        return vars(self.outlook).copy() if model == ADAPTIVE and self.outlook.is_assumed else {}

    @property
    def interest(self) -> Interest:
        with blaming("yield_curve"):
            return YieldCurve.from_text(self.yield_curve) if self.yield_curve.strip() else self.interest_percent / 100

    def adopting(self, rank: int) -> Adoption:
        return Adoption(model=self.search_model, starts=self.starts, seed=self.seed, rank=rank, under=self._climb())

    def adoption(self, model: str) -> Adoption | None:
        adopted = self.adopted
        return adopted if adopted and (adopted.model, adopted.under) == (model, self._climb()) else None

    def _climb(self) -> str:
        """Defaults are left out, so that a setting added in a later release leaves this as it was."""
        chosen = self.model_dump(include=set(CLIMBING), exclude_defaults=True)
        return hashlib.sha256(json.dumps(chosen, sort_keys=True).encode()).hexdigest()[:16]

    def arima(self, index: Literal["kappa", "iota"]) -> Arima:
        order, drift, lookback = self.key((f"{index}_order", f"{index}_drift", f"{index}_lookback"))
        trend = self.kappa_trend if index == "kappa" else "linear"
        if order.strip().lower() == "auto":
            return Arima("auto", drift, lookback, trend)
        digits = re.fullmatch(r"\(?\s*(\d)[,\s]+(\d)[,\s]+(\d)\s*\)?", order.strip())
        if not digits:
            raise InputError(f"An ARIMA order cannot be {order[:20]!r}. Write p,d,q such as 1,1,0, or auto.")
        return Arima((int(digits[1]), int(digits[2]), int(digits[3])), drift, lookback, trend)
