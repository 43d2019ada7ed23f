"""Records of deaths and of exposure become one surface a series."""

import numpy as np

from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError
from mortdash.experience.reading.records import MAX_YEARS, Records
from mortdash.experience.surface import Surface
from mortdash.wording import counted, listing, span


def join(records: list[Records]) -> tuple[dict[str, Surface], list[str]]:
    """Returns the surfaces, and notes on anything left out or doubtful."""
    surfaces = {}
    notes: list[str] = []
    for series in sorted({one.series for one in records}):
        own = [one for one in records if one.series == series]
        deaths, exposure = ([one for one in own if one.quantity == kind] for kind in ("deaths", "exposure"))
        files = listing(dict.fromkeys(one.file for one in own))
        if not deaths or not exposure:
            has, lacks = ("deaths", "exposures") if deaths else ("exposures", "deaths")
            raise InputError(f"{files} holds {has} but no {lacks} for {series}. Give both files together.")
        ages, years = (_overlap(axis, deaths, exposure, files, notes) for axis in ("ages", "years"))
        is_open = any(one.open_age == ages[-1] for one in own)
        surface = Surface(ages, years, _grid(deaths, ages, years), _grid(exposure, ages, years), is_open)
        if not surface.usable.any():
            raise InputError(f"{files}: no cell of {series} has both deaths and exposure. Check the columns.")
        if unexposed := int(((surface.deaths > 0) & ~surface.usable).sum()):
            notes.append(f"{series}: {counted(unexposed, 'cell')} with deaths but no exposure get no weight.")
        surfaces[series] = surface
    return surfaces, list(dict.fromkeys(notes))


def _overlap(axis: str, deaths: list[Records], exposure: list[Records], files: str, notes: list[str]) -> Ints:
    sides = [np.concatenate([getattr(one, axis) for one in side]) for side in (deaths, exposure)]
    first, last = max(side.min() for side in sides), min(side.max() for side in sides)
    if first > last:
        raise InputError(f"{files} have no {axis} in common. Give deaths and exposures for the same {axis}.")
    if last - first >= MAX_YEARS:
        raise InputError(f"{files} span {span(first, last)}, over {MAX_YEARS} years. Look for a mistyped year.")
    if any((side.min(), side.max()) != (first, last) for side in sides):
        notes.append(f"Deaths and exposures cover different {axis}; only {span(first, last)} are kept.")
    return np.arange(first, last + 1)


def _grid(parts: list[Records], ages: Ints, years: Ints) -> Floats:
    grid = np.full((len(ages), len(years)), np.nan)
    seen: dict[tuple[int, int], str] = {}
    for part in parts:
        for year, age, value, line in zip(part.years, part.ages, part.values, part.lines, strict=True):
            if (year, age) in seen:
                raise InputError(
                    f"{part.file}, line {line}: duplicate {part.quantity} for {part.series}, age {age} in "
                    f"{year}, already given in {seen[year, age]}. Keep one of them."
                )
            seen[year, age] = f"{part.file}, line {line}"
            if ages[0] <= age <= ages[-1] and years[0] <= year <= years[-1]:
                grid[age - ages[0], year - years[0]] = value
    return grid
