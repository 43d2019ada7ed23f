"""Whether a population is like the trial's countries, so that a model's record there says something about it."""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd

from mortdash.experience.experience import Experience
from mortdash.experience.series import sex_in

FILE_NAME = "trial_panel.json"
# The panel is the median of the trial's countries' mean log rates, in five-year bands from each of these ages.
BAND_STARTS = tuple(range(55, 90, 5))
_YEARS_COMPARED, _FEWEST_YEARS, _FEWEST_AGES = 20, 10, 10
# A population is unlike the panel beyond these gaps: in log μ, and in its yearly fall. docs/trial.md tests them.
_WIDEST_LEVEL_GAP, _WIDEST_IMPROVEMENT_GAP = 0.35, 0.01


@dataclass(frozen=True)
class Resemblance:
    """Gaps from the panel over the years `first` to `last`, with their standard errors.

    `level` is in log μ, in the last year. `improvement` is positive where rates fell faster than the panel's.
    """

    first: int
    last: int
    level: float
    level_error: float
    improvement: float
    improvement_error: float

    @property
    def differs_in_level(self) -> bool:
        return abs(self.level) > max(_WIDEST_LEVEL_GAP, 2 * self.level_error)

    @property
    def differs_in_improvement(self) -> bool:
        return abs(self.improvement) > max(_WIDEST_IMPROVEMENT_GAP, 2 * self.improvement_error)

    @property
    def is_alike(self) -> bool:
        return not (self.differs_in_level or self.differs_in_improvement)


@cache
def _panel(sex: str) -> pd.DataFrame:
    """Return its log rates, with years down and bands across. Any other than one sex takes the mean of the two."""
    stored = json.loads(files(__package__).joinpath(FILE_NAME).read_text("utf-8"))
    frames = [pd.DataFrame(stored[own]).T.rename(index=int) for own in ([sex] if sex in stored else stored)]
    return sum(frames[1:], frames[0]) / len(frames)


def resemblance(experience: Experience) -> Resemblance | None:
    """Compare one series with the panel. Return None if they share too few ages or years to say."""
    panel, ages = _panel(sex_in(experience.series[0])), experience.middle_ages
    rows = (ages >= BAND_STARTS[0]) & (ages < BAND_STARTS[-1] + 5)
    rates = experience.frame(np.where(experience.admitted, experience.observed_rates, np.nan))[rows]
    years = [year for year in rates if year in panel.index and rates[year].sum() > 0][-_YEARS_COMPARED:]
    if len(years) < _FEWEST_YEARS or np.ptp(ages[rows]) < _FEWEST_AGES - 1:
        return None

    # A parabola through the bands gives the panel's rate at any age.
    middles = np.array(BAND_STARTS) + 2.0
    curves = np.polynomial.polynomial.polyfit(middles - middles.mean(), panel.loc[years].to_numpy().T, 2)
    expected = np.exp(np.polynomial.polynomial.polyval(ages[rows] - middles.mean(), curves).T)
    gaps = np.log((rates[years] / expected).mean())
    (slope, level), covariance = np.polyfit(np.array(years) - years[-1], gaps, 1, cov=True)
    slope_error, level_error = np.sqrt(np.diag(covariance))
    return Resemblance(years[0], years[-1], float(level), float(level_error), float(-slope), float(slope_error))
