"""Improvement as actuaries quote it: the yearly fall in death rates, by age band."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mortdash.diagnostics.suspects import shock_years
from mortdash.experience.events import EVENTS
from mortdash.experience.experience import Experience
from mortdash.forecast.projection import Projection
from mortdash.forecast.scale import ScaleProjection

Band = tuple[int, int]

_EDGES = (0, 15, 45, 55, 65, 75, 85, 200)
_FEWEST_AGES, _FEWEST_YEARS = 3, 5


def age_bands(experience: Experience) -> list[Band]:
    """The usual ten-year bands of later life, cut to the fitted ages."""
    ends = np.append(experience.ages[1:] - 1, experience.oldest)
    groups = np.searchsorted(_EDGES, experience.ages, side="right")
    bands = [(int(experience.ages[groups == g][0]), int(ends[groups == g][-1])) for g in np.unique(groups)]
    return [band for band in bands if band[1] - band[0] + 1 >= _FEWEST_AGES] or bands


def ordinary_years(experience: Experience) -> list[int]:
    shocks = {shock.year for shock in shock_years(experience)} | set(EVENTS)
    return [int(year) for year in experience.years[experience.admitted.any(axis=0)] if year not in shocks]


def observed_pace(experience: Experience, band: Band, years: Sequence[int]) -> float:
    """The trend in the band's deaths against those at its mean rates, over these years."""
    cells = experience.admitted & _rows(experience, band)[:, None] & np.isin(experience.years, years)
    deaths, exposure = (np.where(cells, array, 0.0) for array in (experience.deaths, experience.exposure))
    actual, expected = deaths.sum(axis=0), deaths.sum(axis=1) / np.maximum(exposure.sum(axis=1), 1e-30) @ exposure
    seen = actual > 0
    if seen.sum() < _FEWEST_YEARS:
        return np.nan
    return float(-np.expm1(np.polyfit(experience.years[seen], np.log(actual[seen] / expected[seen]), 1)[0]))


def projected_pace(projection: Projection, band: Band, first: int, last: int) -> float:
    """The mean yearly fall into each year from `first` to `last`."""
    ends = projection.modelled_log_rates(np.array([first - 1, last]))[_rows(projection.fit.experience, band)]
    return float(-np.expm1(np.diff(ends).mean() / (last - first + 1)))


def scale_pace(current: ScaleProjection, band: Band, first: int, last: int) -> float:
    ends: pd.DataFrame = np.log(current.q_table([first - 1, last]).loc[band[0] : band[1]])
    return float(-np.expm1((ends[last] - ends[first - 1]).mean() / (last - first + 1)))


def _rows(experience: Experience, band: Band) -> np.ndarray:
    return np.asarray((experience.ages >= band[0]) & (experience.ages <= band[1]))
