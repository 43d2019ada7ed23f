"""The trial of groups: do Australia's states forecast better with the nation as parent? `python -m trial.groups`."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import pandas as pd

import mortdash
from mortdash import Dataset, InputError, Projection
from mortdash.forecast.tables import LifeTables, Measure
from mortdash.simulation.spread import fan_of, spread_of, widened
from trial.countries import SEXES, folder

NATION, OUTLIER = "australia", "nt"
CUTOFFS = (1989, 1994, 1999, 2004, 2009)
FIRST_YEAR, SCORED_YEARS, LAST_SCORED = 1971, 20, 2019
AGES, LEAD = (55, 89), 10
_E65 = Measure(65)


@dataclass(frozen=True)
class Entrant:
    model: str
    has_parent: bool = False


ENTRANTS = {
    "LC alone": Entrant("LC"),
    "Li-Lee": Entrant("Li-Lee", has_parent=True),
    "Adaptive alone": Entrant("Adaptive"),
    "Adaptive with a parent": Entrant("Adaptive", has_parent=True),
}


@cache
def australia() -> Dataset:
    path = folder().parent / "groups" / "australia.csv.gz"
    if not path.exists():
        raise SystemExit(f"There is no {path}. It needs the columns state, sex, year, age, deaths and exposure.")
    return mortdash.read(path)


def states() -> list[str]:
    return sorted({series.rsplit(maxsplit=1)[0] for series in australia().series} - {NATION})


def forecast(entrant: Entrant, state: str, sex: str, cutoff: int) -> Projection:
    member, nation = (australia().select(f"{place} {sex}", AGES, (FIRST_YEAR, cutoff)) for place in (state, NATION))
    fit = mortdash.fit(member, entrant.model, parent=nation if entrant.has_parent else None)
    return mortdash.project(fit, min(LAST_SCORED - cutoff, SCORED_YEARS))


def scores(entrant: Entrant, state: str, sex: str, cutoff: int) -> dict[str, float]:
    """The mean absolute error of period e65, and whether its 95% interval held ten years on. Empty with no forecast."""
    try:
        projection = forecast(entrant, state, sex, cutoff)
    except InputError:
        return {}
    later = australia().select(f"{state} {sex}", AGES, (cutoff + 1, int(projection.years[-1])), clip=0)
    rates, tables = projection.rates.to_numpy(), LifeTables(later, projection.closure)
    happened, year = tables.observed(_E65), cutoff + LEAD
    noise = (tables.slopes(rates, _E65.whole_age) ** 2 / (rates * later.exposure).clip(min=0.5)).sum(axis=0)
    fan = widened(fan_of(spread_of(projection, 1000, 0, period_only=True), _E65, [year]), noise[LEAD - 1]).loc[year]
    return {
        "error": (projection.by_year(_E65, projection.years) - happened).abs().mean(),
        "held95": float(fan["lower95"] <= happened[year] <= fan["upper95"]),
    }


def run() -> pd.DataFrame:
    """A row for each forecast of each entrant."""
    windows = list(product(states(), SEXES, CUTOFFS))
    return pd.DataFrame(
        {"entrant": name, "state": state, "sex": sex, "cutoff": cutoff, **scores(entrant, state, sex, cutoff)}
        for name, entrant in ENTRANTS.items()
        for state, sex, cutoff in windows
    )


def table(found: pd.DataFrame) -> str:
    """Errors are on the forecasts that every entrant gave, since those that fail are the hard ones."""
    failed = found["error"].isna()
    common = found[~failed.groupby([found["state"], found["sex"], found["cutoff"]]).transform("any")]
    lines = ["| Model | e65 error | Without the Northern Territory | 95% held | Failed |", "|---" * 5 + "|"]
    for name, own in common.groupby("entrant", sort=False):
        without, tried = own[own["state"] != OUTLIER], failed[found["entrant"] == name]
        lines.append(
            f"| {name} | {own['error'].mean():.2f} | {without['error'].mean():.2f} | {own['held95'].mean():.0%} "
            f"| {tried.sum()} of {len(tried)} |"
        )
    return "\n".join(lines)


if __name__ == "__main__":
    print(table(run()))
