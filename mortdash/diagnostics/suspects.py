"""Data that is probably not ordinary mortality: shock years, and isolated spikes in single cohorts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints, Mask
from mortdash.diagnostics.comparison import mean_weight, scale_of
from mortdash.diagnostics.residuals import residuals
from mortdash.experience.events import EVENTS
from mortdash.experience.experience import Experience
from mortdash.models.fit import Fit
from mortdash.wording import runs, span

_AGE_GROUPS = ((0, 14), (15, 44), (45, 64), (65, 130))
_NEIGHBOURS, _ORDINARY_NEIGHBOURS, _FEWEST_YEARS = 16, 9, 8
_MAD_TO_SD = 1.4826


@dataclass(frozen=True)
class ShockYear:
    """`excess` is the share by which deaths at `ages`, the worst-hit group, exceeded the trend."""

    year: int
    excess: float
    ages: tuple[int, int]

    @property
    def description(self) -> str:
        event = f", at the time of {EVENTS[self.year]}" if self.year in EVENTS else ""
        return f"deaths at ages {span(*self.ages)} were {self.excess:.0%} above trend{event}"


@dataclass(frozen=True)
class CohortSpike:
    """`excess` is the share by which the cohort's deaths differ from what its neighbours suggest."""

    birth_year: int
    excess: float


def shock_years(experience: Experience) -> tuple[ShockYear, ...]:
    """Years in which a broad age group's deaths stand far above a robust line through the nearby years.

    Far means over 5% and four robust standard deviations; 4% and 2.5 at the time of a known war or pandemic. Years that
    are excluded are not listed, but make no difference to whether or how far another stands out.
    """
    found: dict[int, ShockYear] = {}
    admitted = replace(experience, exclude_years=()).admitted
    for youngest, oldest in _AGE_GROUPS:
        rows = (experience.row_ages >= youngest) & (experience.row_ages <= oldest)
        cells = admitted & rows[:, None]
        deaths, exposure = (np.where(cells, array, 0.0) for array in (experience.deaths, experience.exposure))
        expected = (deaths.sum(axis=1) / np.maximum(exposure.sum(axis=1), 1e-30)) @ exposure
        seen = expected > 0
        if seen.sum() < _FEWEST_YEARS:
            continue
        ages = int(experience.row_ages[rows].min()), min(oldest, experience.oldest)
        totals = (tuple(by_year[seen].tolist()) for by_year in (experience.years, deaths.sum(axis=0) + 0.5, expected))
        for year, size in _shocks(*totals).items():
            if year not in found or size > found[year].excess:
                found[year] = ShockYear(year, size, ages)
    return tuple(found[year] for year in sorted(found) if year not in experience.exclude_years)


@lru_cache(maxsize=256)
def _shocks(labels: tuple[int, ...], deaths: tuple[float, ...], expected: tuple[float, ...]) -> Mapping[int, float]:
    """Each shock's excess, measured from the nearest ordinary years alone. Every model of the same cells asks."""
    years, actual = np.array(labels), np.array(deaths)
    level, known = np.log(actual / expected), np.isin(years, list(EVENTS))
    excess = _above_trend(years, level, np.ones(len(years), bool), _NEIGHBOURS)
    spread = np.maximum(_MAD_TO_SD * np.median(np.abs(excess)), np.sqrt(np.exp(excess) / actual))
    needed = np.where(known, np.maximum(0.04, 2.5 * spread), np.maximum(0.05, 4 * spread))
    shocked = excess > needed
    # A trend that merely flattens also leaves the line, so ask for a rise on the last ordinary year too.
    shocked &= known | (level - pd.Series(level).mask(shocked).ffill().to_numpy() > 0.02)
    if (ordinary := ~(shocked | known)).sum() >= _FEWEST_YEARS - 2 and not ordinary.all():
        excess = _above_trend(years, level, ordinary, _ORDINARY_NEIGHBOURS)
        shocked = np.where(known, excess > needed, shocked & (excess > 0.03))
    return dict(zip(years[shocked].tolist(), np.expm1(excess[shocked]).tolist(), strict=True))


def _above_trend(years: Ints, values: Floats, usable: Mask, most: int) -> Floats:
    """Each value less Siegel's repeated-median line through its nearest other `usable` years."""
    count, distances = min(most, int(usable.sum()) - 1), np.abs(years - years[:, None])
    nearest = np.argsort(np.where(usable & (distances > 0), distances, np.inf), axis=1, kind="stable")[:, :count]
    x, y = years[nearest] - years[:, None], values[nearest]
    pairs = ~np.eye(count, dtype=bool)
    rise, run = ((array[:, None] - array[:, :, None])[:, pairs] for array in (y, x))
    slope = np.median(np.median((rise / run).reshape(len(years), count, -1), axis=2), axis=1)
    return values - np.median(y - slope[:, None] * x, axis=1)


def cohort_spikes(fit: Fit) -> tuple[CohortSpike, ...]:
    """Runs of one or two birth years whose deaths jump away from their neighbours'. Give it a fit of LC.

    Generations change gradually, so such a spike usually means misstated exposures.
    """
    if fit.experience.is_banded:
        return ()
    found, used = residuals(fit), fit.experience.used
    births, places = np.unique(fit.experience.birth_years[used], return_inverse=True)
    actual, expected = (np.bincount(places, deaths[used]) for deaths in (found.actual, found.expected))
    level = np.log((actual + 0.5) / (expected + 0.5))
    below, above = level - _just_before(level), level - _just_before(level[::-1])[::-1]
    jump = np.where((below * above > 0) & (np.minimum(abs(below), abs(above)) > 0.015), (below + above) / 2, 0.0)
    usual = _MAD_TO_SD * np.median(abs(np.diff(level, 2))) / np.sqrt(6) if len(level) > 2 else np.inf
    chance = np.sqrt((scale_of(fit) / mean_weight(fit) if fit.errors != "gaussian" else 1.0) / expected)
    is_spiked = abs(jump) > np.maximum(0.02, np.maximum(3 * usual, 4 * chance))
    if not is_spiked.any():
        return ()
    spiked = pd.Series(jump[is_spiked], births[is_spiked])
    # A dip beside a peak is two spikes, not one long generation.
    one_way = [*runs(spiked.index[spiked < 0]), *runs(spiked.index[spiked > 0])]
    narrow = [(first, last) for first, last in one_way if _is_narrow(spiked.loc[first:last].abs())]
    isolated = sorted(born for first, last in narrow for born in range(first, last + 1))
    return tuple(CohortSpike(born, float(np.expm1(spiked[born]))) for born in isolated)


def _just_before(level: Floats) -> Floats:
    """The median of those two to four places earlier, so that a spike two years wide cannot hide itself."""
    return np.asarray(pd.Series(level).rolling(3, min_periods=1).median().shift(2))


def _is_narrow(heights: pd.Series) -> bool:
    """Whether a run is one or two birth years wide at half its height, so that a shoulder cannot hide a spike."""
    peak = heights.index[heights > heights.max() / 2]
    return bool(peak[-1] - peak[0] < 2)
