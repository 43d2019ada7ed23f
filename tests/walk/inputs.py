"""Simulated data of many shapes, and the files that go with an analysis."""

import numpy as np
import pandas as pd

from mortdash.experience.dataset import Dataset
from mortdash.experience.surface import NOMINAL_EXPOSURE, Surface
from mortdash.reading.files.sheet import File
from tests.simulated import true_log_rates, wave

SEXES = ("female", "male")
_LOG_LEVELS = {"female": -0.3, "male": 0.1}
_PANDEMIC_YEARS = (2020, 2021)


def populations(generator, groups, sexes, ages, years, lives, *, band=1, open_age=False, rates_only=False):
    """Each group and sex follows one trend. `lives` is the first group's exposure at its youngest single age."""
    ages, years = np.arange(ages[0], ages[1] + 1), np.arange(years[0], years[1] + 1)
    common = true_log_rates(ages, years, generator, wave if generator.random() < 0.5 else None)
    common += 0.1 * np.isin(years, _PANDEMIC_YEARS)
    starts, surfaces = np.arange(0, len(ages), band), {}
    for place, group in enumerate(groups):
        for sex in sexes:
            gap = np.cumsum(generator.normal(0, 0.005, len(years))) + 0.05 * place
            rates = np.minimum(np.exp(common + gap + _LOG_LEVELS.get(sex, 0)), 0.9)
            exposure = lives / (1 + place) * np.exp(-0.7 * np.cumsum(rates, axis=0))
            deaths = generator.poisson(exposure * rates).astype(float)
            deaths, exposure = np.add.reduceat(deaths, starts), np.add.reduceat(exposure, starts)
            if rates_only:
                deaths, exposure = deaths / exposure * NOMINAL_EXPOSURE, np.full(deaths.shape, NOMINAL_EXPOSURE)
            last_width = 1 if open_age else len(ages) - int(starts[-1])
            surface = Surface(ages[starts], years, deaths, exposure, open_age, last_width, rates_only)
            surfaces[f"{group} {sex}".strip()] = surface
    return Dataset("Simulated", surfaces)


def _q(ages, sex):
    return 1 - np.exp(-np.exp(-10.3 + 0.092 * ages + _LOG_LEVELS[sex]))


def _csv(name, frame):
    return File(name, frame.to_csv(index=False).encode())


def table_of_q(youngest, oldest):
    ages = np.arange(youngest, oldest + 1)
    return _csv("table.csv", pd.DataFrame({"age": ages} | {f"qx {sex}": _q(ages, sex) for sex in SEXES}))


def _cells(ages, years):
    return pd.MultiIndex.from_product([SEXES, ages, years], names=["sex", "age", "year"]).to_frame(index=False)


def table_of_q_by_year(first_year):
    cells = _cells(range(40, 111), range(first_year, first_year + 12))
    q = _q(cells["age"], "male") * 0.985 ** (cells["year"] - first_year) * np.where(cells["sex"] == "male", 1, 0.7)
    return _csv("projected table.csv", cells.assign(qx=q))


def scale(first_year):
    cells = _cells(range(50, 101), range(first_year, first_year + 8))
    return _csv("scale.csv", cells.assign(improvement=0.02 - 0.0003 * (cells["age"] - 50)))


def official_projection(first_year, ages=range(55, 76)):
    cells = _cells(ages, range(first_year, first_year + 12))
    period = 21 - 0.8 * (cells["age"] - 65) + 0.1 * (cells["year"] - first_year) - 2.5 * (cells["sex"] == "male")
    kinds = [cells.assign(kind="period", ex=period), cells.assign(kind="cohort", ex=1.06 * period)]
    return _csv("official.csv", pd.concat(kinds).rename(columns={"ex": "life expectancy"}))


def list_of_pensions(generator, ages_by_sex):
    """Twenty members of each sex, between its youngest and oldest age."""
    frames = [
        pd.DataFrame({"sex": sex, "exact age": generator.uniform(*ages, 20).round(2)})
        for sex, ages in ages_by_sex.items()
    ]
    members = pd.concat(frames)
    members["pension"] = generator.integers(1_000, 20_000, len(members))
    members["status"] = np.where(members["exact age"] < 60, "deferred", "in payment")
    return _csv("pensions.csv", members)
