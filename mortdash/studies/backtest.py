"""What each model would have forecast in the past, against what then happened."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.special import ndtri

from mortdash.actuarial.closing import closure_of
from mortdash.actuarial.closure import Closure
from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError, require_whole
from mortdash.experience.experience import Experience
from mortdash.experience.selection import MIN_YEARS
from mortdash.forecast.credibility import first_doubt
from mortdash.forecast.project import project
from mortdash.forecast.projection import Projection
from mortdash.forecast.tables import MAX_HORIZON, LifeTables, Measure, require_age, usual_age
from mortdash.models.catalogue import find_model
from mortdash.models.fitting import require_parent
from mortdash.parallel import run_all
from mortdash.simulation.bootstrap import MAX_SEED
from mortdash.simulation.paths import MAX_PATHS, USUAL_PATHS
from mortdash.simulation.spread import fan_of, spread_of, widened
from mortdash.studies.outcome import Projector
from mortdash.studies.windows import fit_window
from mortdash.wording import spans

MAX_CUTOFFS = 60
SCORED_LEVELS = (80, 95)
_USUAL_CUTOFFS = 20
# The log of a rate from fewer deaths than this is mostly noise.
_FEWEST_DEATHS = 5

Judged = bool | Literal["briefly"]


@dataclass(frozen=True, eq=False)
class Hindsight:
    """A way to fit and project one series with only the data up to a cut-off year."""

    experience: Experience
    model: str
    series: str
    fit_options: Mapping[str, Any]
    projector: Projector

    def projection(self, cutoff: int) -> Projection:
        """It runs to the year after the whole data's last."""
        first, last = self.experience.years[[0, -1]].tolist()
        fitted = fit_window(self.experience, self.model, self.fit_options, None, (first, cutoff))
        return self.projector(fitted).with_horizon(min(last + 1 - cutoff, MAX_HORIZON))


@dataclass(frozen=True, eq=False)
class Trial:
    """One cut-off. `fan` is the forecast of period life expectancy, and `scores` has a row for each later year.

    The fan includes the noise in an observed jump-off. The scores also allow for that in the outcome.
    """

    bic: float
    warnings: tuple[str, ...]
    fan: pd.DataFrame
    scores: pd.DataFrame
    knows_to: int


@dataclass(frozen=True, eq=False, repr=False)
class BackTest:
    """`trials` and `failures` are by cut-off year. `observed` is the period life expectancy at `age`."""

    model: str
    age: int
    observed: pd.Series
    trials: Mapping[int, Trial]
    failures: Mapping[int, str]

    @property
    def hindsight(self) -> str:
        """A sentence on any forecasts that had learned from their own future."""
        early = [cutoff for cutoff, trial in self.trials.items() if trial.knows_to > cutoff]
        if not early:
            return ""
        return (
            f"{self.model}'s settings were learned from 15 countries up to {self.trials[early[-1]].knows_to}, so its "
            f"forecasts from {spans(early)} had some hindsight."
        )

    def to_frame(self, cutoffs: Iterable[int] | None = None) -> pd.DataFrame:
        """A row for each cut-off and later year. Errors are forecast less observed."""
        scores = {cutoff: self.trials[cutoff].scores for cutoff in (self.trials if cutoffs is None else cutoffs)}
        frame = pd.concat(scores.values()).reset_index()
        frame.insert(0, "cutoff", np.repeat(list(scores), [len(one) for one in scores.values()]))
        return frame.assign(horizon=frame["year"] - frame["cutoff"])

    @property
    def scores(self) -> pd.DataFrame:
        """By horizon: root mean square error, bias, and the share of outcomes that each interval held."""
        return summarised(self.to_frame(), "horizon")

    def __repr__(self) -> str:
        return f"<BackTest of {self.model}: {len(self.trials)} cut-offs, {len(self.failures)} failed>"


def summarised(frame: pd.DataFrame, by: str) -> pd.DataFrame:
    """Pool the rows of `BackTest.to_frame`. Every forecast year counts alike."""
    groups = frame.assign(rate_error=frame["rate_error"] ** 2, life_error=frame["life_bias"] ** 2).groupby(by)
    kinds = ("error", "bias", *(f"held{level}" for level in SCORED_LEVELS))
    table = groups[[f"{subject}_{kind}" for subject in ("rate", "life") for kind in kinds]].mean()
    table[["rate_error", "life_error"]] **= 0.5
    return table.assign(forecasts=groups.size())


def backtest(
    experience: Experience,
    model: str = "LC",
    cutoffs: Iterable[int] | None = None,
    *,
    age: int | None = None,
    series: str | None = None,
    paths: int = USUAL_PATHS,
    seed: int = 0,
    projector: Projector | None = None,
    judged: Judged = False,
    workers: int | None = None,
    scheduler: str | None = None,
    **fit_options: Any,
) -> BackTest:
    """Refit with the data up to each cut-off year, by default the last 20, and score the forecasts.

    `projector` turns a fit into a projection, such as `functools.partial(project, jump_off="fitted")`.
    A `parent` is cut at each cut-off too.
    Each forecast keeps its warnings only if it is `judged`, as they cost more than all the rest. Judged "briefly", it
    keeps just one, which is enough to say whether it had any.
    """
    hindsight = looking_back(experience, model, series, fit_options, projector)
    own = experience.part(hindsight.series)
    measure = Measure(require_age(own, usual_age(own) if age is None else age))
    paths, seed = require_whole("The paths", paths, 100, MAX_PATHS), require_whole("The seed", seed, 0, MAX_SEED)
    observed = pd.Series(_happened(own, closure_of(own), measure, own.years), pd.Index(own.years, name="year")).dropna()
    years = checked_cutoffs(experience, cutoffs)
    work = partial(_trial, hindsight, measure, paths, seed, judged)
    doing = f"Back-testing {hindsight.model}: cut-off {{number}} of {{count}}"
    found = dict(zip(years, run_all(work, years, doing, workers, scheduler), strict=True))
    trials = {year: one for year, one in found.items() if isinstance(one, Trial)}
    if not trials:
        raise InputError(
            f"{hindsight.model} gave a forecast at none of the cut-offs. At {years[-1]}: {found[years[-1]]}"
        )
    failures = {year: one for year, one in found.items() if isinstance(one, str)}
    return BackTest(hindsight.model, measure.whole_age, observed, trials, failures)


def _happened(experience: Experience, closure: Closure, measure: Measure, years: Ints) -> Floats:
    """A period measure from the raw rates. It is NaN in a year that is excluded, or whose table cannot be closed."""
    rates, first = _mended(experience).observed_rates, experience.years[0]
    found = LifeTables(experience, closure).values(lambda years, rows: rates[rows, years - first], measure, years)
    return np.where(np.isin(years, experience.exclude_years), np.nan, found)


def _mended(experience: Experience) -> Experience:
    """With each cell that the user rules out, other than by its year, filled in from the ages on either side."""
    ruled_out = (experience.own_weights == 0) | np.isin(experience.birth_years, experience.exclude_cohorts)
    if not ruled_out.any():
        return experience
    rates = pd.DataFrame(experience.observed_rates).mask(ruled_out).interpolate(limit_area="inside").to_numpy()
    return replace(experience, deaths=np.where(ruled_out, rates * experience.exposure, experience.deaths))


def looking_back(
    experience: Experience, model: str, series: str | None, options: Mapping[str, Any], projector: Projector | None
) -> Hindsight:
    require_parent(experience, find_model(model), options.get("parent"))
    return Hindsight(experience, find_model(model).name, series or experience.series[0], options, projector or project)


def checked_cutoffs(experience: Experience, cutoffs: Iterable[int] | None) -> list[int]:
    """By default up to 20 years, none in the first half of the data and none excluded."""
    known = experience.years[experience.admitted.any(axis=0)]
    if len(known) <= MIN_YEARS:
        raise InputError(f"A back-test needs more than {MIN_YEARS} years of data. Widen the years.")
    if cutoffs is None:
        return known[max(len(known) // 2, MIN_YEARS - 1) : -1][-_USUAL_CUTOFFS:].tolist()
    if not isinstance(cutoffs, Iterable):
        raise InputError("Give the cut-offs as a list of years, such as range(1987, 2007).")
    earliest = max(int(known[MIN_YEARS - 1]), int(known[-1]) - MAX_HORIZON)
    years = sorted({require_whole("A cut-off year", year, earliest, int(known[-1]) - 1) for year in cutoffs})
    if not 1 <= len(years) <= MAX_CUTOFFS:
        raise InputError(f"There are {len(years)} cut-off years. Choose from 1 to {MAX_CUTOFFS}.")
    return years


def _trial(hindsight: Hindsight, measure: Measure, paths: int, seed: int, judged: Judged, cutoff: int) -> Trial | str:
    """A trial, or why there is none."""
    try:
        projection = hindsight.projection(cutoff).part(hindsight.series)
    except InputError as error:
        return str(error)
    experience = hindsight.experience.part(hindsight.series)
    years = projection.years[projection.years <= experience.years[-1]]
    fan = fan_of(spread_of(projection, paths, seed, period_only=True), measure, years)
    rates = projection.rates_in(years, slice(None))
    slopes = projection.tables.slopes(rates, measure.whole_age)
    fan = widened(fan, projection.jump_off_variance @ slopes**2)
    expected = rates * experience.exposure[:, years - experience.years[0]]
    noise = np.where(expected > 0, slopes**2 / np.maximum(expected, 0.5), 0.0).sum(axis=0)
    scored = fan if experience.rates_only else widened(fan, noise)
    fan["central"] = central = projection.tables.values(projection.rates_for(measure), measure, years)
    happened = _happened(experience, projection.closure, measure, years)
    columns = _rate_scores(projection, experience, years, rates) | _life_scores(central, scored, happened)
    values = np.column_stack(list(columns.values()))
    known = ~np.isnan(values).all(axis=1)
    scores = pd.DataFrame(values[known], pd.Index(years[known], name="year"), list(columns))
    bic = np.nan if projection.fit.is_part or projection.fit.has_parent else projection.fit.bic
    return Trial(bic, _warnings(projection, judged), fan, scores, projection.knows_to)


def _life_scores(central: Floats, fan: pd.DataFrame, happened: Floats) -> dict[str, Floats]:
    scores = {"life_bias": central - happened}
    for level in SCORED_LEVELS:
        lower, upper = (fan[f"{side}{level}"].to_numpy() for side in ("lower", "upper"))
        scores[f"life_held{level}"] = np.where(
            np.isnan(happened + lower), np.nan, (lower <= happened) & (happened <= upper)
        )
    return scores


def _warnings(projection: Projection, judged: Judged) -> tuple[str, ...]:
    if judged == "briefly":
        return first_doubt(projection.on(None))
    return projection.doubts if judged else ()


def _rate_scores(projection: Projection, experience: Experience, years: Ints, rates: Floats) -> dict[str, Floats]:
    """The forecast `rates` against the observed ones, in logs, over the ages, in each year.

    An interval is for the underlying rate, so the Poisson noise of the observed one, and of the jump-off, is added.
    Half a death gives every cell a logarithm, and all but removes its bias.
    """
    columns = years - experience.years[0]
    counted = not experience.rates_only
    deaths = np.where(experience.admitted, experience.deaths, np.nan)
    usual = np.nansum(deaths, axis=1) / experience.admitted.sum(axis=1)
    rows = (usual >= min(_FEWEST_DEATHS, usual.max())) | (not counted)
    deaths, exposure = deaths[:, columns] + 0.5 * counted, experience.exposure[:, columns]
    errors = np.log(np.maximum(rates, 1e-300) * exposure / np.where(deaths > 0, deaths, np.nan))[rows]
    noise = 1 / np.maximum(rates * exposure, 0.5) if counted else 0.0
    deviations = np.sqrt(projection.log_variance(years) + projection.jump_off_variance[:, None] + noise)[rows]
    seen = ~np.isnan(errors)
    count = np.where(seen.any(axis=0), seen.sum(axis=0), np.nan)
    scores = {
        "rate_error": np.sqrt(np.nansum(errors**2, axis=0) / count),
        "rate_bias": np.nansum(errors, axis=0) / count,
    }
    for level in SCORED_LEVELS:
        held = (np.abs(errors) <= ndtri(0.5 + level / 200) * deviations).sum(axis=0) / count
        scores[f"rate_held{level}"] = held if projection.has_range else np.full(len(years), np.nan)
    return scores
