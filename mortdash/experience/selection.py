"""Choosing a window of the data, and refusing one that cannot be fitted."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mortdash.arrays import Ints
from mortdash.errors import InputError, SettingError, require_whole
from mortdash.experience.experience import Experience
from mortdash.experience.surface import Surface
from mortdash.experience.weights import weights_on
from mortdash.wording import counted, span, spans

Range = tuple[int, int]

MIN_AGES = 5
MIN_YEARS = 5
MAX_CLIP = 50


def select(
    surfaces: Mapping[str, Surface],
    ages: Range | None,
    years: Range | None,
    clip: int,
    exclude_years: Iterable[int],
    exclude_cohorts: Iterable[int],
    weights: pd.DataFrame | ArrayLike | None,
) -> Experience:
    """Cut the window from each surface and weight its cells."""
    all_years = _common([surface.year_range for surface in surfaces.values()])
    all_ages = _common([surface.age_range for surface in surfaces.values()])
    years = _checked("years", all_years if years is None else years, all_years)
    if ages is None:
        ages = _common([_populated_ages(surface.cut(all_ages, years)) for surface in surfaces.values()])
    open_group = any(s.open_age and s.age_range[1] == all_ages[1] for s in surfaces.values())
    why = f" {all_ages[1] + 1}+ is an open age group, which is never fitted as a single age."
    ages = _checked("ages", ages, all_ages, why if open_group else "")
    clip = require_whole("The number of clipped cohorts", clip, 0, MAX_CLIP)

    for surface in surfaces.values():
        if surface.is_banded and (bands := len(surface.ages) - surface.open_age) < MIN_AGES:
            raise InputError(
                f"The data are too small to fit: they have {counted(bands, 'closed age band')}, and a fit needs at "
                f"least {MIN_AGES}. Give narrower bands, or single ages."
            )
    windows = [surface.cut(ages, years) for surface in surfaces.values()]
    grid_ages, grid_years = windows[0].ages, windows[0].years
    if any(not np.array_equal(window.ages, grid_ages) for window in windows):
        raise InputError("These series group their ages differently, so they cannot be fitted together.")
    if len({window.age_basis for window in windows}) > 1:
        raise InputError("These series count their ages from different birthdays, so they cannot be fitted together.")
    squares = [window.squares for window in windows if window.squares is not None]
    experience = Experience(
        series=tuple(surfaces),
        ages=grid_ages,
        years=grid_years,
        deaths=np.vstack([window.deaths for window in windows]),
        exposure=np.vstack([window.exposure for window in windows]),
        own_weights=np.tile(weights_on(weights, grid_ages, grid_years), (len(windows), 1)),
        clip=0 if windows[0].is_banded else clip,  # bands have no cohorts
        last_width=windows[0].last_width,
        rates_only=any(window.rates_only for window in windows),
        age_basis=windows[0].age_basis,
        squares=np.vstack(squares) if len(squares) == len(windows) else None,
        exclude_years=_within("year", exclude_years, grid_years),
        exclude_cohorts=_within("birth year", exclude_cohorts, grid_years - grid_ages[:, None]),
    )
    require_enough(experience)
    return experience


def whole(series: str, surface: Surface) -> Experience:
    """Every cell but an open age group's, however few: enough to count, if not to fit."""
    cells = surface.cut(surface.age_range, surface.year_range)
    kept = ("ages", "years", "deaths", "exposure", "last_width", "rates_only", "age_basis", "squares")
    return Experience((series,), own_weights=np.ones_like(cells.deaths), **{n: getattr(cells, n) for n in kept})


def narrowed(experience: Experience, ages: Range | None = None, years: Range | None = None) -> Experience:
    """A smaller window of an experience, clipped afresh."""
    surfaces = {
        name: Surface(
            part.ages, part.years, part.deaths, part.exposure, False, part.last_width, part.rates_only, part.age_basis
        )
        for name in experience.series
        for part in [experience.part(name)]
    }
    first = experience.part(experience.series[0])
    ages = ages or (int(first.ages[0]), first.oldest)
    exclusions = experience.exclude_years, experience.exclude_cohorts
    weights = None if (first.own_weights == 1).all() else first.frame(first.own_weights)
    cells = select(surfaces, ages, years, experience.clip, *exclusions, weights)
    return replace(cells, population=experience.population, pooled=experience.pooled)


def suggest(surface: Surface) -> tuple[Range, Range]:
    """Ages and years worth looking at first.

    Those are the pension ages, up to where deaths thin out, over the years since 1961: earlier years bring
    wars and epidemics that swamp a cohort effect.
    """
    first, last = surface.year_range
    years = (max(first, min(1961, last - 39)), last)
    window = surface.cut(surface.age_range, years)
    youngest, oldest = _populated_ages(window)
    deaths = np.where(window.usable, window.deaths, 0).mean(axis=1)
    oldest = min(oldest, 95, int(surface.last_ages[-1]) - surface.top_age_looks_open)
    well_observed = window.ages[(deaths >= 5) & (window.ages <= oldest)]
    if surface.is_banded:
        oldest = int(window.last_ages[window.last_ages <= max(oldest, window.last_ages[0])][-1])
    elif len(well_observed) >= 20:
        youngest, oldest = int(well_observed[0]), int(well_observed[-1])
    return _wide_enough(window, (max(youngest, min(45, oldest - 30)), max(youngest, oldest))), years


def _wide_enough(window: Surface, ages: Range) -> Range:
    """Widen a range that takes in too few bands to fit: to younger ones first, then to older."""
    start, end = np.searchsorted(window.ages, [ages[0], ages[1] + 1]).tolist()
    if not window.is_banded or end - start >= MIN_AGES:
        return ages
    lowest = int(np.searchsorted(window.ages, _populated_ages(window)[0]))
    start = max(min(start, end - MIN_AGES), lowest)
    end = min(start + MIN_AGES, len(window.ages))
    return int(window.ages[max(end - MIN_AGES, 0)]), int(window.last_ages[end - 1])


def _populated_ages(window: Surface) -> Range:
    """Leave off the ages at either end that have no deaths, or exposure in under half the years."""
    usable = window.usable
    enough = usable.sum(axis=1) >= usable.any(axis=0).sum() / 2
    ages = window.ages[enough & (np.where(usable, window.deaths, 0).sum(axis=1) > 0)]
    return (int(ages[0]), int(window.last_ages[window.ages == ages[-1]][0])) if len(ages) else window.age_range


def _common(ranges: list[Range]) -> Range:
    first, last = max(first for first, _ in ranges), min(last for _, last in ranges)
    if first > last:
        raise InputError("These series have no single ages or no years in common. Choose others.")
    return first, last


def _checked(name: str, chosen: Range, available: Range, why: str = "") -> Range:
    try:
        first, last = (require_whole(name, end, -99_999, 99_999) for end in chosen)
    except (TypeError, ValueError):
        raise InputError(
            f"Give the {name} as two whole numbers, the first and the last, such as {available}."
        ) from None
    if first > last:
        problem = f"The {name} run backwards, from {first} to {last}. Put the lower one first."
        raise SettingError(problem, f"{name[:-1]}_from")
    if first < available[0] or last > available[1]:
        raise SettingError(
            f"The {name} {span(first, last)} reach outside the data.{why if last > available[1] else ''} "
            f"Choose {name} within {span(*available)}.",
            f"{name[:-1]}_{'to' if last > available[1] else 'from'}",
        )
    return first, last


def _within(noun: str, chosen: Iterable[int], available: Ints) -> tuple[int, ...]:
    """Exclusions that fall in the window. Others exclude nothing, so one list serves any window."""
    if isinstance(chosen, str) or not isinstance(chosen, Iterable):
        raise InputError(f"Give the excluded {noun}s as a list, such as (2020, 2021).")
    whole = {require_whole(f"An excluded {noun}", item, 1000, 2999) for item in chosen}
    return tuple(sorted(whole & set(np.unique(available).tolist())))


def require_enough(experience: Experience) -> None:
    used = experience.used
    n_ages, n_years = len(experience.ages), int(used.any(axis=0).sum())
    if n_ages < MIN_AGES or n_years < MIN_YEARS:
        raise InputError(
            f"The window is too small to fit: it has {counted(n_ages, 'age')} and "
            f"{counted(n_years, 'usable year')}, and a fit needs at least {MIN_AGES} ages and {MIN_YEARS} "
            "years. Widen the ages or the years, or clip and exclude less."
        )
    thin = experience.row_ages[used.sum(axis=1) < 3]
    if len(thin):
        raise InputError(
            f"The window is too small to fit at age {spans(thin)}: fewer than 3 years there have "
            f"{'deaths' if experience.needs_deaths else 'exposure'} and are neither clipped nor excluded."
            " Leave those ages out, widen the years or clip less."
        )
    if not experience.deaths[used].any():
        raise InputError("The window holds no deaths. Choose other ages, years or another series.")
