"""Exact central exposure and deaths, by age last birthday and calendar year.

A day counts as one over the number of days in its year. Those born on 29 February age on 1 March in other years.
"""

from datetime import date

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints
from mortdash.reading.limits import MAX_AGE
from mortdash.reading.members.lives import Lives
from mortdash.reading.words.dates import NUMPY_ZERO

_AGES = MAX_AGE + 2
# Of a year with no 29 February.
_DAYS_BEFORE_MARCH = 59


def tabulate(lives: Lives, codes: Ints, weights: list[Floats], first: date, last: date) -> tuple[Floats, Floats]:
    """Deaths and exposure from the `first` day to the `last`, each (weights, series, ages from 0, years).

    `codes` numbers each life's series.
    """
    years, count = range(first.year, last.year + 1), int(codes.max()) + 1
    deaths, exposure = np.zeros((2, len(weights), count * _AGES, len(years)))
    birth_codes, births = pd.factorize(lives.birth)
    born, day_of_year, is_after_february = _birthdays(births)
    first_cells = codes * _AGES
    for column, year in enumerate(years):
        start, end = date(year, 1, 1).toordinal(), date(year + 1, 1, 1).toordinal()
        opens, closes = max(start, first.toordinal()), min(end, last.toordinal() + 1)
        seen = np.flatnonzero((lives.entry < closes) & (lives.exit >= opens))
        enters, leaves = np.maximum(lives.entry[seen], opens), np.minimum(lives.exit[seen], closes)
        birth = birth_codes[seen]
        birthday = (start + day_of_year + (end - start - 365) * is_after_february)[birth]
        turns = np.clip(birthday, enters, leaves)
        # In the year of birth no day comes before the birthday, so that place stays empty.
        older = first_cells[seen] + np.minimum(year - born, _AGES - 1)[birth]
        younger = np.maximum(older - 1, 0)
        dies = np.flatnonzero((lives.died & (lives.exit < closes))[seen])
        at_death = np.where(leaves[dies] >= birthday[dies], older[dies], younger[dies])
        spans = (younger, (turns - enters).astype(float)), (older, (leaves - turns).astype(float))
        for number, weight in enumerate(each[seen] for each in weights):
            deaths[number, :, column] = np.bincount(at_death, weight[dies], count * _AGES)
            for places, days in spans:
                exposure[number, :, column] += np.bincount(places, weight * days, count * _AGES) / (end - start)
    shape = len(weights), count, _AGES, len(years)
    return deaths.reshape(shape), exposure.reshape(shape)


def _birthdays(birth: Ints) -> tuple[Ints, Ints, Ints]:
    """The year of birth; the days before the birthday in a year of 365; and whether a leap day adds one to those."""
    days = (birth - NUMPY_ZERO).astype("datetime64[D]")
    years = days.astype("datetime64[Y]")
    before = (days - years).astype(np.int64)
    leap_days = ((years + 1).astype("datetime64[D]") - years).astype(np.int64) - 365
    is_after_february = (before >= _DAYS_BEFORE_MARCH + leap_days).astype(np.int64)
    return years.astype(np.int64) + 1970, before - leap_days * is_after_february, is_after_february
