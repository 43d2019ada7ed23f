"""The typical death rates of the trial's countries, by which a user's population is judged to be like them or not."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from mortdash.studies import resemblance
from mortdash.studies.resemblance import BAND_STARTS
from trial.countries import FIRST_YEAR, SEXES, country, populations
from trial.scoring import AGES, Window

# Few countries have the years since the pandemic, and their median would be of other countries.
_LAST_YEAR = 2019


def typical_log_rates(sex: str) -> pd.DataFrame:
    """Return the countries' median of the mean log rate in each band, with years down and bands across."""
    frames = []
    for name in (name for name, own in populations() if own == sex):
        cells = country(name).select(sex, AGES, None, clip=0)
        log_rates = cells.frame(np.log((cells.deaths + 0.5) / cells.exposure))
        frames.append(log_rates.groupby(np.searchsorted(BAND_STARTS, cells.ages, side="right")).mean().T)
    return pd.concat(frames).groupby(level="year").median().loc[FIRST_YEAR:_LAST_YEAR]


def write() -> None:
    sexes = []
    for sex in SEXES:
        rows = [f'  "{year}": {json.dumps(row.round(3).tolist())}' for year, row in typical_log_rates(sex).iterrows()]
        sexes.append(f' "{sex}": {{\n' + ",\n".join(rows) + "\n }")
    Path(resemblance.__file__).with_name(resemblance.FILE_NAME).write_text("{\n" + ",\n".join(sexes) + "\n}\n", "utf-8")


def was_alike(window: Window) -> bool:
    """Return whether the page would have taken a population to be like the panel, at a forecast's cut-off."""
    found = resemblance.resemblance(country(window.country).select(window.sex, window.ages, window.fitted_years))
    return bool(found and found.is_alike)
