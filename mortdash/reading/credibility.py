"""Whether figures by age could be those of human beings.

The bounds are wide on purpose: they admit Sweden in 1751 and the healthiest insured lives. Arrays run in step with
`ages`, which rise. NaN is passed over.
"""

from enum import IntEnum

import numpy as np

from mortdash.arrays import Floats

# What a rate may have been multiplied by: per 1,000, per cent and per 100,000.
SCALE_NAMES = ("0.001", "0.01", "0.00001")
SCALES = tuple(map(float, SCALE_NAMES))
# What a life table's survivors start from.
RADIXES = (1.0, 1e3, 1e4, 1e5, 1e6, 1e7)
_FEWEST_AGES = 5
_JUDGED_AGES = (5, 100)
_ADULT_AGES = (40, 95)
# Adult log rates climb by about 0.1 a year of age. Within the second pair of bounds, little else would look like them.
_POSSIBLE_SLOPES, _TELLING_SLOPES = (0.01, 0.25), (0.03, 0.2)
# Rates come with no count, and are judged as if among this many lives.
_NOMINAL_LIVES = 1e5


class Verdict(IntEnum):
    """How far some figures look like those of human beings.

    `POSSIBLE` is for figures too few or too noisy to speak either way.
    """

    INCREDIBLE = 0
    POSSIBLE = 1
    CONVINCING = 2


def of_all(verdicts: list[Verdict]) -> Verdict:
    """Combine the verdicts on the parts of a reading.

    One incredible part spoils a reading, and one convincing part speaks for the rest.
    """
    return Verdict.INCREDIBLE if Verdict.INCREDIBLE in verdicts else max(verdicts, default=Verdict.POSSIBLE)


def usual_rates(ages: Floats) -> Floats:
    """Return death rates that are roughly those of adults in a rich country today."""
    return 0.012 * np.exp(0.095 * (ages - 65))


def of_mortality(ages: Floats, deaths: Floats, exposure: Floats) -> Verdict:
    """Judge deaths and exposure by age. Rates must lie within human bounds, and rise through adult life."""
    judged = np.isfinite(deaths) & (exposure > 0) & (ages >= _JUDGED_AGES[0]) & (ages <= _JUDGED_AGES[1])
    if judged.sum() < _FEWEST_AGES:
        return Verdict.POSSIBLE
    ages, deaths, exposure = ages[judged], deaths[judged], exposure[judged]
    usual = usual_rates(ages)
    fewest, most = 0.05 * usual * exposure, np.minimum(0.06 + 7.5 * usual, 1.5) * exposure
    outside = (deaths < fewest - 4 * np.sqrt(fewest)) | (deaths > most + 4 * np.sqrt(most) + 1)
    if outside.mean() > 0.05:
        return Verdict.INCREDIBLE
    adult = (deaths > 0) & (ages >= _ADULT_AGES[0]) & (ages <= _ADULT_AGES[1])
    if adult.sum() < _FEWEST_AGES:
        return Verdict.POSSIBLE
    slope, error = _slope(ages[adult], np.log(deaths[adult] / exposure[adult]), deaths[adult])
    if slope + 3 * error < _POSSIBLE_SLOPES[0] or slope - 3 * error > _POSSIBLE_SLOPES[1]:
        return Verdict.INCREDIBLE
    is_telling = slope - 2 * error > _TELLING_SLOPES[0] and slope < _TELLING_SLOPES[1]
    return Verdict.CONVINCING if is_telling else Verdict.POSSIBLE


def _slope(ages: Floats, log_rates: Floats, deaths: Floats) -> tuple[float, float]:
    """With its standard error, from Poisson noise or the scatter about the line, whichever is larger."""
    x, y = (values - np.average(values, weights=deaths) for values in (ages, log_rates))
    spread = deaths @ x**2
    slope = deaths @ (x * y) / spread
    scatter = deaths @ (y - slope * x) ** 2 / (len(ages) - 2)
    return float(slope), float(np.sqrt(max(float(scatter), 1.0) / spread))


def of_rates(ages: Floats, rates: Floats) -> Verdict:
    """Judge central death rates that come with no count of lives."""
    if (rates < 0).any():
        return Verdict.INCREDIBLE
    return of_mortality(ages, np.where(rates > 0, rates, np.nan) * _NOMINAL_LIVES, np.full(len(ages), _NOMINAL_LIVES))


def of_rates_in_any_unit(ages: Floats, rates: Floats) -> Verdict:
    """Return the best verdict on rates, taken as they stand, per cent, per 1,000 or per 100,000."""
    return max(of_rates(ages, rates * scale) for scale in (1.0, *SCALES))


def of_q(ages: Floats, q: Floats) -> Verdict:
    """Judge yearly probabilities of death."""
    if (q > 1).any():
        return Verdict.INCREDIBLE
    return of_rates(ages, -np.log1p(-np.where(q < 1, q, np.nan)))


def of_survivors(ages: Floats, survivors: Floats) -> Verdict:
    """Judge a life table's survivors. They never rise, and they fall as people die."""
    known = survivors > 0
    ages, survivors = ages[known], survivors[known]
    return of_rates(ages[:-1], -np.diff(np.log(survivors)) / np.diff(ages))


def of_expectancy(ages: Floats, years_left: Floats) -> Verdict:
    """Judge life expectancies by age. After childhood it falls with age, but by less than a year a year."""
    judged = np.isfinite(years_left) & (ages <= _JUDGED_AGES[1])
    ages, years_left = ages[judged], years_left[judged]
    if ((years_left <= 0) | (years_left > np.maximum(115 - ages, 20))).any():
        return Verdict.INCREDIBLE
    judged = (ages >= _JUDGED_AGES[0]) & (ages <= _ADULT_AGES[1])
    if judged.sum() < _FEWEST_AGES:
        return Verdict.POSSIBLE
    ages, years_left = ages[judged], years_left[judged]
    falls = -np.diff(years_left) / np.diff(ages)
    if not 0.1 < falls.mean() < 0.995 or (ages + years_left).max() < 60:
        return Verdict.INCREDIBLE
    # Figures to one decimal can make a step look a tenth too long or too short.
    is_smooth = falls.min() > -0.11 and falls.max() < 1.11
    return Verdict.CONVINCING if is_smooth and _implies_its_own_rates(ages, years_left) else Verdict.POSSIBLE


def _implies_its_own_rates(ages: Floats, years_left: Floats) -> bool:
    """Life expectancy falls by 1 − μe a year, and under Gompertz's law e gives μ roughly. A head count does not."""
    old = ages[1:] >= min(50, ages[-3])
    steps, middles = np.diff(ages)[old], ((years_left[1:] + years_left[:-1]) / 2)[old]
    shortfall = (steps + np.diff(years_left)[old]).sum()
    return bool(0.4 < shortfall / (steps * middles * 0.056 / np.expm1(0.1 * middles)).sum() < 3)
