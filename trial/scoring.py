"""One forecast of the trial, and how it turned out. docs/trial.md gives the rules."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

import mortdash
from mortdash import InputError, Projection
from mortdash.forecast.cohort_ar1 import AR1_SUFFIX
from mortdash.forecast.tables import LifeTables, Measure
from mortdash.models.catalogue import ADAPTIVE, BASELINE, MODELS
from mortdash.parallel import run_all
from mortdash.simulation.spread import fan_of, spread_of, widened
from mortdash.studies.trial_record import Record
from trial.countries import SEXES, country, populations

CUTOFFS = (1989, 1994, 1999, 2004, 2009)
FITTED_YEARS, SCORED_YEARS, LAST_SCORED = 40, 20, 2019
AGES, LEAD = (55, 89), 10
_E65 = Measure(65)


@dataclass(frozen=True)
class Forecast:
    model: str
    country: str
    sex: str
    cutoff: int
    ages: tuple[int, int] = AGES

    def projection(self) -> Projection:
        data, model = country(self.country), self.model.removesuffix(AR1_SUFFIX)
        years = (max(self.cutoff + 1 - FITTED_YEARS, data.surface(self.sex).year_range[0]), self.cutoff)
        fit = mortdash.fit(data.select(SEXES if MODELS[model].both_sexes else self.sex, self.ages, years), model)
        horizon = int(np.clip(LAST_SCORED - self.cutoff, 1, SCORED_YEARS))
        return mortdash.project(fit, horizon, cohort_ar1=model != self.model).part(self.sex)

    def scores(self) -> dict[str, float]:
        """Empty where the model gives no forecast."""
        try:
            projection = self.projection()
        except InputError:
            return {}
        later = country(self.country).select(self.sex, self.ages, tuple(projection.years[[0, -1]]), clip=0)
        rates, tables = projection.rates.to_numpy(), LifeTables(later, projection.closure)
        happened, year = tables.observed(_E65), self.cutoff + LEAD
        misses = projection.by_year(_E65, projection.years) - happened
        noise = (tables.slopes(rates, _E65.whole_age) ** 2 / np.maximum(rates * later.exposure, 0.5)).sum(axis=0)[
            LEAD - 1
        ]
        fan = widened(fan_of(spread_of(projection, 1000, 0), _E65, [year]), noise).loc[year]
        return {
            "life_error": misses.abs().mean(),
            "life_bias": misses.mean(),
            "rate_error": np.abs(np.log(np.maximum(rates, 1e-300) * later.exposure / (later.deaths + 0.5))).mean(),
            "held80": fan["lower80"] <= happened[year] <= fan["upper80"],
            "held95": fan["lower95"] <= happened[year] <= fan["upper95"],
            "width": fan["upper95"] - fan["lower95"],
            "miss": abs(misses[year]),
            "warned": bool(projection.warnings),
        }


def _scored(forecasts: list[Forecast]) -> list[dict[str, object]]:
    return [{**vars(one), **one.scores()} for one in forecasts]


def run(models: list[str], ages: tuple[int, int] = AGES) -> pd.DataFrame:
    """A row for each forecast of each model."""
    windows = [(name, sex, cutoff) for name, sex in populations() for cutoff in CUTOFFS]
    batches = [[Forecast(model, *window, ages) for model in models] for window in windows]
    rows = [row for batch in run_all(_scored, batches, "The trial: {number} of {count}") for row in batch]
    return (
        pd.DataFrame(rows)
        .set_index(["model", "country", "sex", "cutoff"])
        .drop(columns="ages")
        .astype(float)
        .sort_index()
    )


def records(scores: pd.DataFrame) -> pd.DataFrame:
    """A row a model, best first. Errors are as ratios to LC's, on the forecasts that the model gave."""
    rows = {}
    for model, own in scores.groupby("model"):
        given = own.droplevel("model").dropna(subset="life_error")
        errors = ["life_error", "rate_error"]
        ratios = given[errors].mean() / scores.loc[BASELINE].loc[given.index, errors].mean()
        rows[model] = {**ratios, **given[["held80", "held95", "width"]].mean(), "failed": 1 - len(given) / len(own)}
    return pd.DataFrame(rows).T.sort_values("life_error")


def since(model: str, cutoff: int, years: range) -> pd.Series:
    """The error and bias in period e65 over later years than the trial's, in the populations that have them."""
    misses = []
    for name, sex in populations():
        if known := [year for year in years if year <= country(name).surface(sex).year_range[1]]:
            projection = Forecast(model, name, sex, cutoff).projection()
            later = country(name).select(sex, AGES, (cutoff - 9, known[-1]), clip=0)
            misses.append(projection.by_year(_E65, known) - LifeTables(later, projection.closure).observed(_E65)[known])
    return pd.Series(
        {"error": np.mean([one.abs().mean() for one in misses]), "bias": np.mean([one.mean() for one in misses])}
    )


def warned_shares(scores: pd.DataFrame) -> tuple[float, float]:
    """Of the classical models' large ten-year misses, and of their small ones, the shares that carried a warning."""
    classical = scores.drop(ADAPTIVE, level="model", errors="ignore")
    return classical.query("miss > 1.5")["warned"].mean(), classical.query("miss < 0.5")["warned"].mean()


def table(found: Iterable[Record]) -> str:
    lines = ["| Model | e65 error | Rate error | 80% held | 95% held | Width | Failed |", "|---" * 7 + "|"]
    lines += [
        f"| {one.model} | {one.life_error:.2f} | {one.rate_error:.2f} | {one.held80:.0%} | {one.held95:.0%} "
        f"| {one.width:.1f} | {one.failed:.0%} |"
        for one in found
    ]
    return "\n".join(lines)
