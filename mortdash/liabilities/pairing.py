"""Pairing the sexes' sample paths, so that they move together as much as their death rates have."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from mortdash.actuarial import life_table
from mortdash.arrays import Floats, Ints
from mortdash.experience.events import EVENTS
from mortdash.experience.experience import Experience
from mortdash.liabilities.sources import Source

# Yearly changes at ages 55-89 in 1970-2019 gave 0.90 to 0.95 in each of the six largest countries of the trial.
_USUAL = 0.9
_FEWEST_CHANGES = 8
_RANKED_AGE = 65
# Sets this random stream apart from others of the same seed.
_STREAM = 7


def correlation_between(female: Source, male: Source) -> float | None:
    """That of the yearly changes in their data. None where their draws need no pairing, or cannot have any."""
    if not (female.count and male.count and female.projection and male.projection):
        return None
    fits = female.projection.fit, male.projection.fit
    is_one_draw = bool(female.paths and male.paths and female.paths.seed == male.paths.seed)
    if is_one_draw and (fits[0] is fits[1] or all(fit.is_part for fit in fits)):
        return None
    return correlation_of_changes(fits[0].experience, fits[1].experience)


def correlation_of_changes(female: Experience, male: Experience) -> float:
    """Estimate how closely the sexes' death rates move together from year to year."""
    (women, women_by_chance), (men, men_by_chance) = _yearly_changes(female), _yearly_changes(male)
    both = pd.concat([women, men], axis=1).dropna()
    if len(both) < _FEWEST_CHANGES or not (both.std() > 0).all():
        return _USUAL
    (of_women, shared), (_, of_men) = both.cov().to_numpy()
    # Chance in the counts hides the link, so that part of the variance is given the usual one.
    hidden = _USUAL * np.sqrt(min(women_by_chance, of_women) * min(men_by_chance, of_men))
    return float(np.clip((shared + hidden) / np.sqrt(of_women * of_men), 0.0, 1.0))


def _yearly_changes(cells: Experience) -> tuple[pd.Series, float]:
    """In the log of the standardised death rate, between ordinary years; and their variance by chance alone."""
    deaths, exposure = (np.where(cells.admitted, counts, 0.0) for counts in (cells.deaths, cells.exposure))
    expected = (deaths.sum(axis=1) / np.maximum(exposure.sum(axis=1), 1e-300)) @ exposure
    actual = pd.Series(deaths.sum(axis=0), cells.years)
    actual = actual.where((actual > 0) & ~actual.index.isin(list(EVENTS)))
    by_chance = 0.0 if cells.rates_only else 2 * float((1 / actual).mean())
    return (actual / expected).map(np.log).diff(), by_chance


def partners(women: Floats, men: Floats, first_ages: tuple[int, int], correlation: float, chunk: int) -> Ints:
    """For each of a chunk of men's tables, (draws, ages, years), the place of the women's that goes with it.

    Only their order changes, so each sex keeps its own distribution (Iman and Conover, 1982).
    """
    count = len(men)
    of_women, of_men = (_expectancies(tables, first) for tables, first in zip((women, men), first_ages, strict=True))
    scores = ndtri((np.argsort(np.argsort(of_men)) + 0.5) / count)
    apart = np.random.default_rng([_STREAM, chunk]).permutation(scores)
    if count > 2:
        apart -= scores * (scores @ apart) / (scores @ scores)
        apart *= np.linalg.norm(scores) / max(float(np.linalg.norm(apart)), 1e-12)
    wanted = correlation * scores + np.sqrt(1 - correlation**2) * apart
    return np.argsort(of_women)[np.argsort(np.argsort(wanted))]


def _expectancies(tables: Floats, first: int) -> Floats:
    cohort = life_table.forces_met(tables[:, max(_RANKED_AGE - first, 0) :], np.array([0]), "cohort")
    return life_table.life_expectancy(cohort)[:, 0]
