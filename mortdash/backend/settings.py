"""The parts of an analysis. A step takes the parts that it needs, and they are its key in the cache.

A setting's name is the same in links, in saved files and after --set. One left at None is chosen to suit the data.
"""

import re
from contextlib import suppress
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, field_validator

from mortdash.actuarial.dates import parse_date
from mortdash.actuarial.interest import Interest, YieldCurve, points_in
from mortdash.errors import InputError, blaming
from mortdash.experience.selection import MAX_CLIP
from mortdash.forecast.long_term import Outlook
from mortdash.forecast.scale import CURRENT
from mortdash.forecast.specification import MIN_POINTS, Arima
from mortdash.forecast.tables import MAX_HORIZON
from mortdash.models.adaptive.settings import require_edition
from mortdash.models.catalogue import BASELINE, MODELS, PROVEN, USUAL_PIVOT, find_model
from mortdash.models.fitting import MAX_PIVOT, MAX_STARTS
from mortdash.models.smoothed_apci import LEAST_PERIOD_SMOOTHING, MOST_PERIOD_SMOOTHING, USUAL_PERIOD_SMOOTHING
from mortdash.models.smoothing import LEAST_SMOOTHING, MOST_SMOOTHING
from mortdash.simulation.bootstrap import MAX_REFITS, MAX_SEED, MIN_REFITS, USUAL_REFITS
from mortdash.simulation.capital import MAX_RUNS, MIN_RUNS, USUAL_RUNS
from mortdash.simulation.paths import MAX_PATHS, USUAL_PATHS
from mortdash.wording import listing, parse_numbers, runs

MAX_OFFICIAL, MAX_POPULATIONS, LONGEST_NAME = 4, 16, 24
MAX_SCENARIOS, LONGEST_SCENARIO_NAME = 12, 60
PROPOSED, EARLIER = "Proposed basis", "Earlier analysis"
POOLED = "pooled"
NO_LEAD = "none"
TWO_STAGE_MODELS = tuple(name for name, model in MODELS.items() if model.allows_two_stage)
LONGEST_TITLE, LONGEST_HEADLINE, LONGEST_RECOMMENDATION, LONGEST_COMMENT = 150, 250, 600, 1500
RECOMMENDATION = "recommendation"
# A section that starts with this is a card of the dashboard.
CARD = "card-"
MOST_SECTIONS = 60
APPENDIX_SECTIONS = (
    *("choice", "spread", "values", "clean", "cohorts", "generations", "improvement", "pace", "fan", "expectancy"),
    *("annuities", "models", "backtest"),
)
# A pack's pages after its first. Before version 5 they were always printed in this order.
SECTIONS = (
    *("diagonals", "lead-map", "fading", "lead-projected", "lead-worth", "scheme-data", "level", "improvements"),
    *("expectancies", "choice", "outlook", "change", "liability", "money", "worth", "spread", "risks", "scenarios"),
    *("limits", "basis", *APPENDIX_SECTIONS[2:], "stability"),
)


def _weights_in(text: str) -> dict[int, float]:
    """Such as "2020-2021: 0, 2022: 25", in per cent."""
    weights: dict[int, float] = {}
    for part in filter(str.strip, re.split("[,;]", text)):
        match = re.fullmatch(r"\s*([12]\d{3}(?:[-–—/](?:[12]\d)?\d\d)?)\s*[:= ]\s*(\d+(?:\.\d+)?)\s*%?\s*", part)
        if not match or not (float(match[2]) == 0 or 1 <= float(match[2]) <= 100):
            raise ValueError("give each year with 0, or from 1 to 100 per cent, such as 2020-2021: 0, 2022: 25.")
        weights |= dict.fromkeys(parse_numbers(match[1]), float(match[2]) / 100)
    return weights


def _names_in(text: str) -> dict[str, str]:
    """Such as "BE = Belgium, NL = Netherlands"."""
    pairs = [[side.strip() for side in part.split("=")] for part in filter(str.strip, re.split("[,;\n]", text))]
    if not all(len(pair) == 2 and 0 < len(pair[1]) <= LONGEST_NAME for pair in pairs):
        raise ValueError(f"write each as BE = Belgium, with commas between, in up to {LONGEST_NAME} letters.")
    return {usual.lower(): name for usual, name in pairs}


def _date_in(given: object) -> object:
    if isinstance(given, str | int):
        return parse_date(str(given)) if str(given).strip() else None
    return given


def _birth_years_in(given: Any) -> tuple[int, ...]:
    with suppress(ValueError, TypeError):
        years = parse_numbers(given) if isinstance(given, str) else tuple(sorted(given))
        if len(runs(years)) <= 1 and all(year >= 1000 for year in years):
            return years
    raise ValueError("give one run of birth years, the earlier first, such as 1925-1945; or leave it blank.")


def _printable(text: str) -> str:
    """Control characters cannot go into a slide or a workbook."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", "", text)


def _section(name: str) -> str:
    if name not in ("summary", *SECTIONS) and not re.fullmatch(f"{CARD}[a-z0-9-]{{1,40}}", name):
        raise ValueError(f"there is no section {name[:20]!r}. Choose among {', '.join(SECTIONS)}, or {CARD}NAME.")
    return name


_BLANK_AS_NONE = BeforeValidator(lambda value: None if value == "" else value)
Section = Annotated[str, AfterValidator(_section)]
Words = Annotated[str, AfterValidator(_printable)]
Hash = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
Key = Annotated[str, Field(pattern="^[0-9a-f]{64}:", max_length=300)]
Numbers = Annotated[
    tuple[int, ...], BeforeValidator(lambda text: parse_numbers(text) if isinstance(text, str) else text)
]
OptionalHash = Annotated[Hash | None, _BLANK_AS_NONE]
OptionalInt = Annotated[int | None, _BLANK_AS_NONE]
OptionalFloat = Annotated[float | None, _BLANK_AS_NONE]
# Whole numbers stay whole, so that labels say 65 and not 65.0.
Years = Annotated[float, AfterValidator(lambda years: int(years) if years.is_integer() else years)]


class Part(BaseModel):
    """A group of settings that one step of the work takes together."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @property
    def datasets(self) -> tuple[str, ...]:
        """The hashes of those that it refers to."""
        return ()


class Selection(Part):
    """One population's cells."""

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

    @property
    def datasets(self) -> tuple[str, ...]:
        return (self.data,)


class ComparisonSettings(Part):
    """Which other populations stand beside the selection."""

    both_sexes: bool = False
    others: tuple[Key, ...] = Field((), title="The other populations")
    names: Words = Field("", max_length=1000, title="The short names")
    parent: Annotated[Key | Literal["pooled"] | None, _BLANK_AS_NONE] = Field(None, title="The parent")

    @field_validator("names")
    @classmethod
    def _readable_names(cls, text: str) -> str:
        _names_in(text)
        return text

    @property
    def renamed(self) -> dict[str, str]:
        """The short names from the command line, by each population's usual name in lower case."""
        return _names_in(self.names)

    @property
    def datasets(self) -> tuple[str, ...]:
        return tuple(key.partition(":")[0] for key in (*self.others, self.parent) if key and key != POOLED)


class FitSettings(Part):
    """How the models are fitted."""

    tilt: Literal["zero", "free"] = Field("zero", title="The linear trend in ι")
    errors: Literal["poisson", "gaussian", "gaussian-weighted", "svd"] = "poisson"
    # The page sets the method model by model. `two_stage` asks it of all, as earlier analyses and commands do.
    two_stage: bool = False
    two_stage_models: tuple[str, ...] = Field((), max_length=30, title="The models fitted in two stages")
    x_c: float = Field(USUAL_PIVOT, ge=0, le=MAX_PIVOT, title="M8's xc")
    age_smoothing: OptionalFloat = Field(None, ge=LEAST_SMOOTHING, le=MOST_SMOOTHING, title="The smoothing by age")
    time_smoothing: OptionalFloat = Field(None, ge=LEAST_SMOOTHING, le=MOST_SMOOTHING, title="The smoothing by time")
    period_smoothing: float = Field(
        USUAL_PERIOD_SMOOTHING, ge=LEAST_PERIOD_SMOOTHING, le=MOST_PERIOD_SMOOTHING, title="The period smoothing"
    )
    shock_weights: str = Field("", max_length=400, title="The shock years' weights")
    # A saved analysis or a link that names no edition was made with this one. A new analysis names the newest.
    edition: Annotated[str, BeforeValidator(require_edition)] = Field("2026", title="The edition")

    @field_validator("shock_weights")
    @classmethod
    def _readable_weights(cls, text: str) -> str:
        _weights_in(text)
        return text

    @field_validator("two_stage_models")
    @classmethod
    def _have_two_stages(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        models = [find_model(name) for name in names if name.strip()]
        if refused := [model.name for model in models if not model.allows_two_stage]:
            raise ValueError(f"{refused[0]} has no two-stage fit. Choose among {listing(TWO_STAGE_MODELS, 20)}.")
        return tuple(dict.fromkeys(model.name for model in models))

    def is_in_two_stages(self, name: str) -> bool:
        """Say whether a model is fitted with α fixed first.

        `two_stage` passes over the models that weight their years, which have one way of fitting.
        """
        return name in self.two_stage_models or (self.two_stage and "year weights" not in MODELS[name].offers)

    def options(self, name: str) -> dict[str, Any]:
        """Return the arguments of `fit` that this model takes."""
        model = find_model(name)
        options: dict[str, Any] = {"tilt": self.tilt, "errors": self.errors, "method": "joint"}
        if self.errors == "svd":
            options |= {"errors": "gaussian", "method": "svd" if name == BASELINE else "joint"}
        if self.is_in_two_stages(model.name):
            options["method"] = "two-stage"
        if model.has_pivot:
            options["x_c"] = self.x_c
        if "year weights" in model.offers and self.shock_weights.strip():
            options["shock_weights"] = _weights_in(self.shock_weights)
        if "period smoothing" in model.offers:
            options["period_smoothing"] = self.period_smoothing
        if "editions" in model.offers:
            options["edition"] = self.edition
        if model.smooth_along:
            options["smoothing"] = (self.age_smoothing, self.time_smoothing)
        return options


class Adoption(Part):
    """A maximum that the user chose from a search. It holds only for the settings that it was found `under`."""

    model: str
    starts: int = Field(ge=1, le=MAX_STARTS)
    seed: int = Field(ge=0)
    rank: int = Field(ge=0)
    under: str


class Models(Part):
    """Which models are ticked, and where the basis's improvements come from."""

    models: tuple[str, ...] = Field((BASELINE, "H1", PROVEN), max_length=30, title="The models")
    lead: str = Field(PROVEN, title="The lead model")
    cohort_ar1: bool = False
    proposed_scale: Hash | None = Field(None, title="The proposed scale")
    adopted: Adoption | None = None

    @field_validator("models")
    @classmethod
    def _known_models(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(find_model(name).name for name in names))

    @field_validator("lead")
    @classmethod
    def _known_lead(cls, name: str) -> str:
        return NO_LEAD if name.strip().lower() == NO_LEAD else find_model(name).name


class ProjectionSettings(Part):
    """How the classical models' indices are projected."""

    jump_off: Literal["observed", "fitted"] = "observed"
    drift_uncertainty: bool = True
    kappa_order: str = Field("0,1,0", title="The ARIMA order of κ")
    kappa_trend: Literal["linear", "quadratic"] = "linear"
    kappa_drift: bool = True
    kappa_lookback: OptionalInt = Field(None, ge=MIN_POINTS, title="The calibration period of κ")
    iota_order: str = Field("1,1,0", title="The ARIMA order of ι")
    iota_drift: bool = True
    iota_lookback: OptionalInt = Field(None, ge=MIN_POINTS, title="The calibration period of ι")
    best_lookback: bool = Field(False, title="Each model's best calibration period")
    thin_cohorts: int = Field(0, ge=0, le=20, title="The number of young cohorts to forecast")

    def options(self, model: str) -> dict[str, Any]:
        """Return the arguments of `project`, bar the horizon and the outlook."""
        best = MODELS[model].best_lookback if self.best_lookback and model in MODELS else None
        kappa = Arima(_order(self.kappa_order), self.kappa_drift, self.kappa_lookback or best, self.kappa_trend)
        iota = Arima(_order(self.iota_order), self.iota_drift, self.iota_lookback, skip_last=self.thin_cohorts)
        return {"jump_off": self.jump_off, "kappa": kappa, "iota": iota, "drift_uncertainty": self.drift_uncertainty}


# Where a new analysis on the page differs from those defaults. With three cohorts clipped, the six youngest are seen
# in under ten cells, and their ι is too noisy to carry on.
PAGE_PROJECTING: dict[str, Any] = {"thin_cohorts": 6, "best_lookback": True}


def _order(text: str) -> Any:
    if text.strip().lower() == "auto":
        return "auto"
    if not (digits := re.fullmatch(r"\(?\s*(\d)[,\s]+(\d)[,\s]+(\d)\s*\)?", text.strip())):
        raise InputError(f"An ARIMA order cannot be {text[:20]!r}. Write p,d,q such as 1,1,0, or auto.")
    return tuple(map(int, digits.groups()))


class Future(Part):
    """What can change in a projection with nothing estimated again."""

    horizon: int = Field(30, ge=1, le=MAX_HORIZON, title="The horizon")
    long_term_percent: OptionalFloat = Field(None, ge=-3, le=6, title="The long-term rate")
    lasting_percent: float = Field(0.0, ge=0, le=100, title="The excess that stays")
    addition_percent: float = Field(0.0, ge=-3, le=3, title="The initial addition")

    @property
    def outlook(self) -> Outlook:
        """The user's assumptions, as fractions."""
        rate = None if self.long_term_percent is None else self.long_term_percent / 100
        return Outlook(rate, self.lasting_percent / 100, self.addition_percent / 100)

    def options(self, model: str) -> dict[str, Any]:
        """Return the further arguments of `project` that this model takes."""
        return self.outlook.taken_by(MODELS[model]).assumed if model in MODELS else {}


class SimulationSettings(Part):
    """How sample paths and bootstraps are drawn."""

    bootstrap: Literal["none", "poisson", "residual", "P-spline AP", "P-spline AC"] = "none"
    refits: int = Field(USUAL_REFITS, ge=MIN_REFITS, le=MAX_REFITS, title="The number of refits")
    paths: int = Field(USUAL_PATHS, ge=200, le=MAX_PATHS, title="The number of paths")
    path_seed: int = Field(0, ge=0, le=MAX_SEED, title="The seed of the paths")


class Valuation(Part):
    """The age, the date and the financial terms of the quoted values."""

    value_age: Annotated[Years | None, _BLANK_AS_NONE] = Field(None, title="The age")
    # The first of these that is set decides the date, except that an extract's last day comes before `default_year`.
    valuation_date: Annotated[date | None, BeforeValidator(_date_in)] = Field(None, title="The valuation date")
    value_year: OptionalInt = Field(None, title="The valuation year")
    default_year: OptionalInt = Field(None, title="The year in which the analysis was begun")
    # Before version 5, an extract's pensions were valued on its own date, whatever the valuation year.
    two_dates: bool = False
    interest_percent: float = Field(5.0, ge=-20, le=50, title="The interest rate")
    timing: Literal["arrears", "due"] = "arrears"
    yield_curve: str = Field("", max_length=4000, title="The yield curve")
    monthly: bool = False
    increase_percent: float = Field(0.0, ge=-20, le=20, title="The yearly increase")
    deferment: Years = Field(0, ge=0, le=60, title="The deferment")

    @field_validator("yield_curve")
    @classmethod
    def _readable_curve(cls, text: str) -> str:
        """Rates that may be fractions are refused only where they are used, so that the analysis still opens."""
        if text.strip():
            points_in(text)
        return text

    @property
    def interest(self) -> Interest:
        """The yield curve, or else the interest rate as a fraction."""
        with blaming("yield_curve"):
            return YieldCurve.from_text(self.yield_curve) if self.yield_curve.strip() else self.interest_percent / 100


class BaseMortality(Part):
    """The death rates that the improvements are put on, and how any scheme measures them."""

    base_table: Hash | None = Field(None, title="The base table")
    base_year: OptionalInt = Field(None, title="The base year")
    base_percent: float = Field(100.0, ge=5, le=500, title="The percentage of base mortality")
    base_scope: Literal["everything", "annuities"] = Field("everything", title="What the base table is for")
    scheme: OptionalHash = Field(None, title="The scheme")
    scheme_series: Annotated[str | None, _BLANK_AS_NONE] = Field(None, title="The scheme's series")
    level_slope: Literal["auto", "always", "never"] = "auto"
    level_point: Literal["best", "low", "high"] = Field("best", title="The point in the base mortality's 95% range")
    level_cover: Literal["all", "overlap"] = Field("all", title="The deaths that set the base mortality")
    level_credibility: Literal["measured", "blended"] = Field("measured", title="The credibility")
    scheme_pandemic: Literal["counted", "adjusted"] = Field("counted", title="The scheme's pandemic years")
    # Before version 5, a table stood still and counted excluded years, and a liability's range had no individual risk.
    scheme_method: Literal["latest", "as saved"] = Field("latest", title="The method for a scheme")

    @property
    def datasets(self) -> tuple[str, ...]:
        return (self.scheme,) if self.scheme else ()


class EarlierAnalysis(Part):
    """The settings of an earlier analysis, with their version."""

    earlier: dict[str, Any] | None = Field(None, title="The earlier analysis")

    @property
    def datasets(self) -> tuple[str, ...]:
        return tuple(str(held) for name in ("data", "scheme") if (held := (self.earlier or {}).get(name)))


class Scenario(Part):
    """A name, and `settings` that differ from the basis's. One that `is_pinned` takes nothing from the basis."""

    name: Annotated[Words, AfterValidator(str.strip)] = Field(min_length=1, max_length=LONGEST_SCENARIO_NAME)
    settings: dict[str, Any] = Field(max_length=100)
    is_pinned: bool = False


class Scenarios(Part):
    """The scenarios beside the basis, and which two are compared."""

    scenarios: tuple[Scenario, ...] = Field((), title="The scenarios")
    differences_from: Annotated[str | None, _BLANK_AS_NONE] = Field(None, title="The row that differences are from")
    waterfall_to: Annotated[str | None, _BLANK_AS_NONE] = Field(None, title="The row that the waterfall leads to")

    @field_validator("scenarios")
    @classmethod
    def _few_and_distinct(cls, scenarios: tuple[Scenario, ...]) -> tuple[Scenario, ...]:
        if len(scenarios) > MAX_SCENARIOS:
            raise ValueError(f"there are {len(scenarios)}, and the most is {MAX_SCENARIOS}. Remove some.")
        names = [PROPOSED, CURRENT, EARLIER, *(scenario.name for scenario in scenarios)]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two rows are named “{twice[0]}”. Choose another name.")
        return scenarios

    @property
    def datasets(self) -> tuple[str, ...]:
        held = (scenario.settings.get(name) for scenario in self.scenarios for name in ("data", "scheme", "parent"))
        return tuple(str(key).partition(":")[0] for key in held if key and key != POOLED)


class Current(Part):
    """The basis now in use. `valued_basis` puts it, or its improvements alone, in place of the proposed one."""

    valued_basis: Literal["proposed", "current", "current improvements"] = Field("proposed", title="The basis valued")
    current_table: Hash | None = Field(None, title="The current table")
    current_year: OptionalInt = Field(None, title="The current table's year")
    current_percent: float = Field(100.0, ge=5, le=500, title="The percentage of the current table")
    scale: Hash | None = Field(None, title="The improvement scale")


class PensionSettings(Part):
    """The pensions to value, if they are not the scheme's own, and their terms."""

    pensions: Hash | None = Field(None, title="The list of pensions")
    retirement_age: Years = Field(65, ge=40, le=80, title="The retirement age")
    spouse_percent: float = Field(0.0, ge=0, le=100, title="The spouse's pension")
    married_percent: float = Field(80.0, ge=0, le=100, title="The share married")
    age_gap: Years = Field(3, ge=-20, le=20, title="The age gap")
    revaluation_percent: float = Field(0.0, ge=-20, le=20, title="The revaluation")
    level_factors: tuple[Literal["member type", "pension band", "section"], ...] = Field((), title="The factors")
    # The factors have taken the place of this, which earlier analyses and commands can still ask for.
    money_levels: Literal["scheme", "band", "section"] = Field("scheme", title="The base mortality for the pensions")


class StudySettings(Part):
    """The settings of back-tests, moving windows, searches and capital."""

    cutoffs: Numbers = Field((), title="The cut-off years")
    capital_runs: int = Field(USUAL_RUNS, ge=MIN_RUNS, le=MAX_RUNS, title="The number of runs")
    vary: Literal["start year", "end year", "top age"] = "start year"
    window_model: str = ""
    tilt_model: str = "H1"
    search_model: str = "M"
    starts: int = Field(40, ge=1, le=MAX_STARTS, title="The number of starts")
    seed: int = Field(0, ge=0, le=2**32, title="The seed")


class DisplayOptions(Part):
    """What the cards show. None of it changes the basis."""

    currency: Words = Field("", max_length=6, title="The currency")
    residual_scale: Literal["ratio", "scaled"] = "ratio"
    by_birth_year: bool = False
    traced_cohort: OptionalInt = Field(None, title="The birth year")
    generation: Annotated[tuple[int, ...], BeforeValidator(_birth_years_in)] = Field((), title="The generation")
    fan_ages: Numbers = Field((), max_length=8, title="The ages to show")
    target_expectancy: OptionalFloat = Field(None, gt=0, title="The target")
    smoothed: bool = True
    annuity_ages: Numbers = Field((), max_length=6, title="The annuitants' ages")
    annuity_basis: str = Field(BASELINE, title="The basis")
    official: tuple[Hash, ...] = Field((), max_length=MAX_OFFICIAL, title="The official projections")


class ReportSettings(Part):
    """What a pack holds, and what the user has written in it. Blank words leave mortdash's own."""

    storyline: Literal["auto", "cohort", "basis"] = Field("auto", title="The storyline")
    # None stands for those of the storyline.
    sections: tuple[Section, ...] | None = Field(None, max_length=MOST_SECTIONS, title="The sections")
    appendix: bool = False
    template: OptionalHash = Field(None, title="The template")
    title: Words = Field("", max_length=LONGEST_TITLE, title="The title")
    author: Words = Field("", max_length=LONGEST_TITLE, title="The author")
    reviewer: Words = Field("", max_length=LONGEST_TITLE, title="The reviewer")
    report_date: Annotated[date | None, BeforeValidator(_date_in)] = Field(None, title="The report's date")
    draft: bool = False
    question: Words = Field("", max_length=LONGEST_HEADLINE, title="The question")
    recommendation: Words = Field("", max_length=LONGEST_RECOMMENDATION, title="The recommendation")
    headlines: dict[Section, Annotated[Words, Field(max_length=LONGEST_HEADLINE)]] = Field({}, title="A headline")
    comments: dict[Section, Annotated[Words, Field(max_length=LONGEST_COMMENT)]] = Field({}, title="A comment")
    # For each edited headline, and for the recommendation, a digest of the figures that it was written for.
    edited_for: dict[str, Annotated[str, Field(max_length=64)]] = Field({}, max_length=200, title="The edits' figures")
