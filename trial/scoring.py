"""One forecast of the trial, and how it turned out. docs/trial.md gives the rules."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import mortdash
from mortdash import Experience, InputError, Projection
from mortdash.actuarial.life_table import life_expectancy
from mortdash.arrays import Floats, Ints
from mortdash.forecast.cohort_ar1 import AR1_SUFFIX
from mortdash.forecast.tables import LifeTables, Measure
from mortdash.models.catalogue import MODELS
from mortdash.parallel import run_all
from mortdash.simulation.spread import fan_of, spread_of, widened
from trial.countries import FIRST_YEAR, SEXES, country, populations

CUTOFFS = tuple(range(1974, 2020, 5))
FITTED_YEARS, FEWEST_YEARS, SCORED_YEARS = 40, 20, 20
PANDEMIC = (2020, 2021, 2022)
AGES, LEAD = (55, 89), 10
_E65 = Measure(65)
_PATHS = 1000


@dataclass(frozen=True)
class Entrant:
    """A model under a `name` of its own, with further arguments for `mortdash.fit` and `mortdash.project`."""

    name: str
    model: str
    fitting: Mapping[str, Any] = field(default_factory=dict)
    projecting: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def usual(cls, name: str) -> "Entrant":
        """With default settings."""
        model = name.removesuffix(AR1_SUFFIX)
        return cls(name, model, projecting={"cohort_ar1": model != name})


class Window(NamedTuple):
    """The cells that a forecast is made from, and the years that it is scored on."""

    country: str
    sex: str
    cutoff: int
    ages: tuple[int, int] = AGES

    @property
    def fitted_years(self) -> tuple[int, int]:
        first = country(self.country).surface(self.sex).year_range[0]
        return max(self.cutoff + 1 - FITTED_YEARS, FIRST_YEAR, first), self.cutoff

    @property
    def scored_years(self) -> Ints:
        last = min(self.cutoff + SCORED_YEARS, country(self.country).surface(self.sex).year_range[1])
        return np.setdiff1d(np.arange(self.cutoff + 1, last + 1), PANDEMIC)

    @property
    def is_scored(self) -> bool:
        first, last = self.fitted_years
        return last + 1 - first >= FEWEST_YEARS and len(self.scored_years) > 0


def windows(ages: tuple[int, int] = AGES, cutoffs: Sequence[int] = CUTOFFS, outside: bool = False) -> list[Window]:
    every = (Window(name, sex, cutoff, ages) for name, sex in populations(outside) for cutoff in cutoffs)
    return [window for window in every if window.is_scored]


def forecast(entrant: Entrant, window: Window) -> Projection:
    series = SEXES if MODELS[entrant.model].both_sexes else window.sex
    cells = country(window.country).select(series, window.ages, window.fitted_years)
    fit = mortdash.fit(cells, entrant.model, **entrant.fitting)
    horizon = int(window.scored_years[-1]) - window.cutoff
    return mortdash.project(fit, horizon, **entrant.projecting).part(window.sex)


def _outcome(window: Window) -> tuple[Experience, Floats, Floats]:
    """Return the experience that a forecast is scored on, and its deaths and exposures in the scored years."""
    years = window.scored_years
    # A selection needs several years, so this one starts within the fitted ones.
    later = country(window.country).select(window.sex, window.ages, (window.cutoff - 9, int(years[-1])), clip=0)
    columns = years - later.years[0]
    return later, later.deaths[:, columns], later.exposure[:, columns]


def rate_error(projection: Projection, window: Window) -> float:
    """Return the mean absolute error in the log of the death rates."""
    _, deaths, exposure = _outcome(window)
    rates = projection.rates[window.scored_years].to_numpy()
    return float(np.abs(np.log(np.maximum(rates, 1e-300) * exposure / (deaths + 0.5))).mean())


def scores_of(projection: Projection, window: Window) -> dict[str, float]:
    """Misses are forecast less observed. The cohort's are NaN unless all 20 years are scored."""
    years = window.scored_years
    later, deaths, exposure = _outcome(window)
    rates, tables = projection.rates[years].to_numpy(), LifeTables(later, projection.closure)
    happened = tables.observed(_E65)[years]
    misses = projection.by_year(_E65, years) - happened

    column = int(np.flatnonzero(years <= window.cutoff + LEAD)[-1])
    year, expected = int(years[column]), np.maximum(rates * exposure, 0.5)[:, column]
    noise = (tables.slopes(rates[:, [column]], _E65.whole_age)[:, 0] ** 2 / expected).sum()
    fan = widened(fan_of(spread_of(projection, _PATHS, 0), _E65, [year]), noise).loc[year]

    cohort_miss = np.nan
    if len(years) == SCORED_YEARS:
        row = later.row_of(_E65.whole_age)
        cohort_miss = _years_lived(rates[row:]) - _years_lived(deaths[row:] / exposure[row:])
    return {
        "life_error": misses.abs().mean(),
        "life_bias": misses.mean(),
        "rate_error": rate_error(projection, window),
        "cohort_error": abs(cohort_miss),
        "cohort_bias": cohort_miss,
        "held80": fan["lower80"] <= happened[year] <= fan["upper80"] if projection.has_range else np.nan,
        "held95": fan["lower95"] <= happened[year] <= fan["upper95"] if projection.has_range else np.nan,
        "width": fan["upper95"] - fan["lower95"],
        "miss": abs(misses[year]) if year == window.cutoff + LEAD else np.nan,
        "warned": bool(projection.warnings),
    }


def _years_lived(rates: Floats) -> float:
    """Over all the years of (ages, years) rates, by those at the first age in the first year."""
    return float(life_expectancy(rates.diagonal()))


def _scored(task: tuple[Sequence[Entrant], Window]) -> list[dict[str, object]]:
    entrants, window = task
    rows: list[dict[str, object]] = []
    for entrant in entrants:
        labels = {"model": entrant.name, "country": window.country, "sex": window.sex, "cutoff": window.cutoff}
        try:
            projection = forecast(entrant, window)
        except InputError:
            rows.append({**labels, "life_error": np.nan})
        else:
            rows.append({**labels, **scores_of(projection, window)})
    return rows


def run(
    entrants: Iterable[Entrant | str],
    ages: tuple[int, int] = AGES,
    cutoffs: Sequence[int] = CUTOFFS,
    outside: bool = False,
) -> pd.DataFrame:
    """A row for each forecast of each entrant, blank where it gave none. A name stands for default settings."""
    field = [Entrant.usual(one) if isinstance(one, str) else one for one in entrants]
    tasks = [(field, window) for window in windows(ages, cutoffs, outside)]
    batches = run_all(_scored, tasks, "The trial: {number} of {count}")
    rows = pd.DataFrame([row for batch in batches for row in batch])
    return rows.set_index(["model", "country", "sex", "cutoff"]).astype(float).sort_index()
