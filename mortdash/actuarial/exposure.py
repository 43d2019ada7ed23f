"""Exact central exposure and deaths, by age last birthday and calendar year.

A day counts as one over the number of days in its year. Those born on 29 February age on 1 March in other years.
"""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints, Mask
from mortdash.errors import InputError
from mortdash.wording import listing

OLDEST_AGE = 130
_NUMPY_ZERO = date(1970, 1, 1).toordinal()
_NEVER = date.max.toordinal()
_AGES = OLDEST_AGE + 2
# Of a year with no 29 February.
_DAYS_BEFORE_MARCH = 59


class Spells(Protocol):
    """Lives that are exposed from the day of `entry` up to, but not on, that of `exit`. Days are ordinals."""

    @property
    def birth(self) -> Ints: ...

    @property
    def entry(self) -> Ints: ...

    @property
    def exit(self) -> Ints: ...

    @property
    def died(self) -> Mask: ...


class _Spells(NamedTuple):
    birth: Ints
    entry: Ints
    exit: Ints
    died: Mask


def exposure(lives: pd.DataFrame, first_day: date, last_day: date, by: Sequence[str] = ()) -> pd.DataFrame:
    """Count deaths and central exposure over an investigation, which includes both its days.

    `lives` has a row for each life, with the dates `birth`, `entry` and `exit`, and whether it `died` on that exit. One
    that has not left has no exit. A life is exposed on the day of entry and not on that of exit, and a death counts at
    the age and in the year of its day.

    The result has the columns `by`, year, age, deaths and exposure. If the lives have a `pension`, it also has
    "deaths by amounts" and "exposure by amounts".
    """
    by = [by] if isinstance(by, str) else list(by)
    spells = _checked(lives, by)
    if not (isinstance(first_day, date) and isinstance(last_day, date) and first_day <= last_day):
        raise InputError("Give the first and the last day of the investigation as dates, the earlier first.")
    if (np.minimum(spells.exit, last_day.toordinal()) - spells.birth >= 365.25 * (OLDEST_AGE + 1)).any():
        raise InputError(f"A life is over {OLDEST_AGE} before it leaves. Correct its birth, or give its exit.")
    weights = {"": np.ones(len(lives))}
    if "pension" in lives:
        weights[" by amounts"] = pd.to_numeric(lives["pension"], errors="coerce").to_numpy(float)
        if not (weights[" by amounts"] >= 0).all():
            raise InputError("A pension is missing, negative or no number. Give each life one, or drop the column.")
    groups = lives.groupby(by or np.zeros(len(lives)), dropna=False, observed=True)
    totals = tabulate(spells, groups.ngroup().to_numpy(), list(weights.values()), first_day, last_day)
    group, age, year = np.nonzero(totals[0][0] + totals[1][0])
    columns = {
        f"{name}{weighting}": grids[number, group, age, year]
        for number, weighting in enumerate(weights)
        for name, grids in zip(("deaths", "exposure"), totals, strict=True)
    }
    keys = groups.size().index.to_frame(index=False).iloc[group].reset_index(drop=True)[by]
    return keys.assign(year=first_day.year + year, age=age, **columns).sort_values(
        [*by, "year", "age"], ignore_index=True
    )


def _checked(lives: pd.DataFrame, by: list[str]) -> _Spells:
    if not isinstance(lives, pd.DataFrame) or lives.empty:
        raise InputError("Give the lives as a frame with a row for each: birth, entry, exit and died.")
    if lacking := [name for name in ("birth", "entry", "exit", "died", *by) if name not in lives]:
        raise InputError(f"The lives have no column {listing(lacking)}. Add that.")
    birth, entry, leaving = (_days(lives[name]) for name in ("birth", "entry", "exit"))
    if not lives["died"].isin([True, False]).all():
        raise InputError("The column died must be true or false for every life.")
    died = lives["died"].to_numpy(bool)
    faults = {
        "no date of birth or of entry": (birth == _NEVER) | (entry == _NEVER),
        "an entry before birth": entry < birth,
        "an exit before entry": leaving < entry,
        "a death with no date of exit": died & (leaving == _NEVER),
    }
    for fault, is_faulty in faults.items():
        if is_faulty.any():
            raise InputError(f"The lives have {fault}, in row {listing(lives.index[is_faulty])}. Correct that.")
    return _Spells(birth, entry, leaving, died)


def _days(dates: pd.Series) -> Ints:
    """Return ordinals, with the last there is for a blank. Text must be as in 2024-12-31, so that none is misread."""
    try:
        if pd.api.types.is_numeric_dtype(dates) and dates.notna().any():
            raise ValueError
        days = pd.to_datetime(dates, format="ISO8601").to_numpy("datetime64[D]")
    except (TypeError, ValueError):
        raise InputError(f"The column {dates.name} must hold dates, or text such as 2024-12-31.") from None
    return np.where(np.isnat(days), _NEVER, days.astype(np.int64) + _NUMPY_ZERO)


def tabulate(lives: Spells, codes: Ints, weights: list[Floats], first: date, last: date) -> tuple[Floats, Floats]:
    """Return deaths and exposure from the `first` day to the `last`, each (weights, series, ages from 0, years).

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
    days = (birth - _NUMPY_ZERO).astype("datetime64[D]")
    years = days.astype("datetime64[Y]")
    before = (days - years).astype(np.int64)
    leap_days = ((years + 1).astype("datetime64[D]") - years).astype(np.int64) - 365
    is_after_february = (before >= _DAYS_BEFORE_MARCH + leap_days).astype(np.int64)
    return years.astype(np.int64) + 1970, before - leap_days * is_after_february, is_after_february
