"""How far each cell's deaths depart from a backdrop that has no generations, and how far chance would take them."""

from dataclasses import dataclass

import numpy as np

from mortdash.arrays import Floats, Ints, Mask
from mortdash.diagnostics.backdrop import Backdrop
from mortdash.errors import InputError
from mortdash.experience.experience import Experience
from mortdash.imports import late
from mortdash.wording import counted

# The backdrop gains a degree for each so many ages or years, so that it is about as supple in any window.
_AGES_A_DEGREE, _YEARS_A_DEGREE = 25, 50
# For a lead it is stiffer by age, since each degree takes away a shape that the leads could have had.
_AGES_A_DEGREE_FOR_LEADS = 45
# Added to each cell's variance for a lead, so that it is an average over a generation's life, and not only over the
# ages at which most die.
_EVENING_VARIANCE = 0.02**2
_FEWEST_AGES, _FEWEST_YEARS = 15, 8
# An age or a year with fewer deaths cannot fix its own part of the backdrop.
_FEWEST_DEATHS = 5
# This trace of a death in each cell keeps the fit finite in a corner of the table that has none.
_TRACE = 1e-3
_MOST_STEPS, _LONGEST_STEP, _SETTLED = 25, 1.0, 1e-4
# The standard deviation, in years of age, of the window over which scatter is measured.
_AGES_POOLED = 4.0
# Rates alone have no Poisson floor under their scatter, and may have been smoothed: allow them 0.1% at least.
_LEAST_VARIANCE_OF_RATES = 1e-6


@dataclass(frozen=True, eq=False)
class Departures:
    """Arrays are (ages, years). `excess` is actual ÷ expected − 1, and `variance` is its variance, as measured.

    `least_variance` is the floor under that: Poisson's, with deaths by amounts counted as the number of equal deaths
    that would vary as much.
    """

    ages: Ints
    years: Ints
    excess: Floats
    variance: Floats
    least_variance: Floats
    rates_only: bool
    backdrop: Backdrop

    @property
    def weights(self) -> Floats:
        """The user's weight ÷ the variance; zero in cells that are left out."""
        return self.backdrop.weights

    @property
    def used(self) -> Mask:
        return self.weights > 0

    @property
    def birth_years(self) -> Ints:
        return self.years - self.ages[:, None]


def departures(experience: Experience, without_cohorts: tuple[int, ...], for_leads: bool = False) -> Departures:
    """Fit the backdrop to log rates by Poisson likelihood, and measure the cells against it."""
    wanted = experience.used & ~np.isin(experience.birth_years, without_cohorts) & (experience.lumps > 0)
    deaths = _ratio(experience.deaths, experience.lumps, wanted)
    used = wanted & _has_enough_deaths(deaths, experience.rates_only)
    degrees = _degrees(used)
    if for_leads:
        degrees = max(round(used.any(axis=1).sum() / _AGES_A_DEGREE_FOR_LEADS), 1), max(degrees[1], 1)
    deaths, exposure = deaths * used, _ratio(experience.exposure, experience.lumps, used)
    own_weights = used * experience.weights / experience.weights[used].mean()

    expected = _expected_deaths(deaths, exposure, own_weights, degrees)
    excess = _ratio(deaths - expected, expected, used)
    poisson = _ratio(np.ones(used.shape), expected, used)
    least = np.where(used, _LEAST_VARIANCE_OF_RATES, 0.0) if experience.rates_only else poisson
    variance = np.maximum(poisson * _dispersion_by_age(excess, expected, used, degrees), least)
    weighted_by = poisson + _EVENING_VARIANCE if for_leads else variance
    backdrop = Backdrop(_ratio(own_weights, weighted_by, used), *degrees)
    return Departures(experience.ages, experience.years, excess, variance, least, experience.rates_only, backdrop)


def _has_enough_deaths(deaths: Floats, rates_only: bool) -> Mask:
    """The cells whose age and whose year both have enough deaths to be fitted."""
    fewest = 0 if rates_only else _FEWEST_DEATHS
    return np.outer(deaths.sum(axis=1) > fewest, deaths.sum(axis=0) > fewest)


def _degrees(used: Mask) -> tuple[int, int]:
    """The backdrop's degrees in age and in time. A window too small for any test is refused."""
    ages, years = int(used.any(axis=1).sum()), int(used.any(axis=0).sum())
    if ages < _FEWEST_AGES or years < _FEWEST_YEARS:
        raise InputError(
            f"The test for a cohort effect needs {_FEWEST_AGES} ages and {_FEWEST_YEARS} years, each with over "
            f"{_FEWEST_DEATHS} deaths. This window has {counted(ages, 'such age')} and {counted(years, 'such year')}. "
            "Years of war or pandemic do not count. Widen the window, or test a larger population."
        )
    degrees = round(ages / _AGES_A_DEGREE), round(years / _YEARS_A_DEGREE)
    # The birth years and the placebo will take up to a parameter for every two ages or years.
    if used.sum() < 1.5 * (Backdrop(used.astype(float), *degrees).n_params + (ages + years) / 2):
        raise InputError(
            f"The test for a cohort effect cannot be made on only {counted(int(used.sum()), 'cell')}. "
            "Widen the window, or leave less out."
        )
    return degrees


def _expected_deaths(deaths: Floats, exposure: Floats, weights: Floats, degrees: tuple[int, int]) -> Floats:
    """The backdrop's deaths, by Fisher scoring from each age's crude rate."""
    used = weights > 0
    crude = _ratio(deaths.sum(axis=1), exposure.sum(axis=1), used.sum(axis=1) > 0)
    expected = exposure * np.maximum(crude, 1e-12)[:, None]
    deaths = deaths + _TRACE * np.minimum(expected, 1.0)
    for _ in range(_MOST_STEPS):
        excess = _ratio(deaths - expected, expected, used)
        step = used * (excess - Backdrop(weights * expected, *degrees).remainder(excess))
        longest = np.abs(step).max()
        expected = expected * np.exp(step / max(1.0, longest / _LONGEST_STEP))
        if longest < _SETTLED:
            break
    return expected


def _dispersion_by_age(excess: Floats, expected: Floats, used: Mask, degrees: tuple[int, int]) -> Floats:
    """Pearson's dispersion among the cells near each age, as (ages, 1)."""
    smoothed = late("scipy.ndimage").gaussian_filter1d
    squares = smoothed((expected * excess**2).sum(axis=1), _AGES_POOLED)
    cells = smoothed(used.sum(axis=1, dtype=float), _AGES_POOLED)
    share_free = 1 - Backdrop(used.astype(float), *degrees).n_params / used.sum()
    return _ratio(squares, cells * share_free, cells > 0)[:, None]


def _ratio(top: Floats, bottom: Floats, where: Mask) -> Floats:
    """`top` ÷ `bottom`, and zero outside `where`."""
    return np.divide(top, bottom, out=np.zeros(where.shape), where=where)
