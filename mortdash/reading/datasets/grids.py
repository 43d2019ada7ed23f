"""Records become a grid of ages by years, and two grids are brought onto the same cells."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError
from mortdash.reading.corrections import RATES
from mortdash.reading.limits import MAX_YEARS
from mortdash.reading.tables.records import Records
from mortdash.reading.words.labels import OPEN, Ages
from mortdash.wording import counted, listing, span


@dataclass(frozen=True, eq=False)
class Grid:
    """One quantity of one series, by age and year.

    `values` is (ages, years), NaN where missing. The ages follow one another with no gap or overlap.

    `closing` has the counts from just before a change of territory, in the same shape.
    """

    sources: tuple[Records, ...]
    ages: tuple[Ages, ...]
    years: Ints
    values: Floats
    closing: Floats

    @property
    def name(self) -> str:
        return listing(dict.fromkeys(records.table.name for records in self.sources), most=3)

    @property
    def widths(self) -> Floats:
        """Return the years of age that each row spans, with NaN for an open group."""
        return np.array([np.nan if ages.last == OPEN else ages.last - ages.first + 1 for ages in self.ages])

    def place(self, row: int, column: int) -> str:
        """Return where a cell lies in the user's file, or the grid's name if no file gives it."""
        for records in self.sources:
            cells = np.flatnonzero((records.ages[:, 0] == self.ages[row].first) & (records.years == self.years[column]))
            if len(cells):
                return records.place(int(cells[0]))
        return self.name


def grid_of(sources: Sequence[Records], series: str, notes: list[str]) -> Grid:
    """Lay out records as one grid. Equal repeats count once, parts of a cell are added, and clashes are refused."""
    years, ages, parts, closes, values = (
        np.concatenate([getattr(records, name) for records in sources])
        for name in ("years", "ages", "parts", "closes", "values")
    )
    owners = np.repeat(np.arange(len(sources)), [len(records.years) for records in sources])

    def place(cell: int) -> str:
        return sources[owners[cell]].place(cell - int(np.searchsorted(owners, owners[cell])))

    if np.ptp(years) >= MAX_YEARS:
        stray = int(np.abs(years - np.median(years)).argmax())
        raise InputError(
            f"{place(stray)}: the year {years[stray]} stretches the data to {span(years.min(), years.max())}, over the "
            f"limit of {MAX_YEARS} years. Correct it, or remove the early years."
        )
    label_codes, distinct = pd.factorize(ages[:, 0] * 1000 + ages[:, 1])
    labels = [Ages(*divmod(int(code), 1000)) for code in distinct]
    n_years = int(np.ptp(years)) + 1
    cells = (2 * label_codes + closes) * n_years + years - years.min()

    keep = np.flatnonzero(np.isfinite(values))
    identity = pd.factorize(cells[keep] * (parts.max() + 1) + parts[keep])[0]
    firsts = keep[np.unique(identity, return_index=True)[1]]
    if len(firsts) < len(keep):
        clashes = np.flatnonzero(~np.isclose(values[keep], values[firsts][identity], rtol=1e-9, atol=0))
        if len(clashes):
            cell, first = int(keep[clashes[0]]), int(firsts[identity[clashes[0]]])
            raise InputError(
                f"{place(cell)}: {values[cell]:,.10g} is a conflicting duplicate for {series}, age "
                f"{labels[label_codes[cell]]} in {years[cell]}, given as {values[first]:,.10g} in {place(first)}. Keep "
                "one; or, for different populations, add a column that names them."
            )
        notes.append(f"{counted(len(keep) - len(firsts), 'cell')} given twice, with the same value, counted once.")
    counts = np.bincount(cells[firsts], minlength=2 * len(labels) * n_years)
    if counts.max(initial=0) > 1:
        if sources[0].role in RATES:
            raise InputError(f"{place(0)}: rates by Lexis triangle cannot be added up. Give deaths and exposures.")
        notes.append(f"{sources[0].table.name}: the parts of each cell, by year of birth, are added up.")
    totals = np.where(counts > 0, np.bincount(cells[firsts], values[firsts], len(counts)), np.nan)
    by_label = dict(zip(labels, totals.reshape(-1, 2, n_years), strict=True))
    ladder = _ladder(by_label, sources[0].table.name, notes)
    blank = np.full((2, n_years), np.nan)
    grid = np.array([by_label.get(label, blank) for label in ladder.values()])
    if closes.any() and sources[0].role != "head count":
        notes.append(f"{sources[0].table.name}: a year marked with a minus, for the old territory, is left out.")
    return Grid(tuple(sources), tuple(ladder), np.arange(years.min(), years.max() + 1), grid[:, 0].copy(), grid[:, 1])


def _ladder(by_label: dict[Ages, Floats], name: str, notes: list[str]) -> dict[Ages, Ages]:
    """The finest ages that do not overlap, with any gaps filled. Each maps to the label that it was given under."""
    kept: list[Ages] = []
    is_taken = np.zeros(OPEN + 1, bool)
    for label in sorted(
        by_label, key=lambda ages: (ages.last == OPEN, -ages.first if ages.last == OPEN else ages.last - ages.first)
    ):
        if not is_taken[label.first : label.last + 1].any():
            is_taken[label.first : label.last + 1] = True
            kept.append(label)
    if dropped := sorted(set(by_label) - set(kept)):
        notes.append(f"{name}: the ages {listing(dropped)} overlap finer ones, and are left out.")
    kept.sort()
    steps = [later.first - earlier.first for earlier, later in pairwise(kept)]
    if (
        len(steps) >= 2
        and all(ages.last in (ages.first, OPEN) for ages in kept)
        and set(steps[2:] or steps) in ({5}, {10})
    ):
        last = Ages(
            kept[-1].first, OPEN if kept[-1].first >= 80 or kept[-1].last == OPEN else kept[-1].first + steps[-1] - 1
        )
        bands = [*(Ages(earlier.first, later.first - 1) for earlier, later in pairwise(kept)), last]
        notes.append(f"{name}: ages in steps of {steps[-1]} are taken as the starts of bands, the last being {last}.")
        return dict(zip(bands, kept, strict=True))
    ladder = {kept[0]: kept[0]}
    is_banded = any(ages.first < ages.last < OPEN for ages in kept)
    for earlier, later in pairwise(kept):
        gap = range(earlier.last + 1, later.first)
        fillers = [Ages(gap[0], gap[-1])] if is_banded and gap else [Ages(age, age) for age in gap]
        ladder |= {ages: ages for ages in (*fillers, later)}
    return ladder


def aligned(first: Grid, second: Grid, notes: list[str], addable: tuple[bool, bool]) -> tuple[Grid, Grid]:
    """Return both grids on the years and ages that they share.

    Finer ages are added up into the other's, if `addable`.
    """
    years = np.intersect1d(first.years, second.years)
    edges = sorted(
        set.intersection(*({e for ages in grid.ages for e in (ages.first, ages.last + 1)} for grid in (first, second)))
    )
    ages = [Ages(start, end - 1) for start, end in pairwise(edges)]
    for grid, can_add in zip((first, second), addable, strict=True):
        if not can_add:
            ages = [band for band in ages if band in grid.ages]
    both = listing(dict.fromkeys([first.name, second.name]))
    for axis, shared in (("years", years), ("ages", ages)):
        if not len(shared):
            raise InputError(f"{both} have no {axis} in common. Give files that cover the same {axis}.")
    if any(later.first != earlier.last + 1 for earlier, later in pairwise(ages)):
        raise InputError(f"{both} group their ages differently, and rates cannot be regrouped. Use the same ages.")
    if not len(years) == len(first.years) == len(second.years):
        ranges = " and ".join(span(grid.years[0], grid.years[-1]) for grid in (first, second))
        notes.append(f"{both} cover different years ({ranges}); only {span(years[0], years[-1])} are kept.")
    if not tuple(ages) == first.ages == second.ages:
        notes.append(f"{both} have different ages; they are joined on {ages[0]} to {ages[-1]}, adding up finer ones.")
    return _onto(first, ages, years), _onto(second, ages, years)


def _onto(grid: Grid, ages: list[Ages], years: Ints) -> Grid:
    starts = [band.first for band in grid.ages]
    rows = np.searchsorted(starts, [*(band.first for band in ages), ages[-1].last + 1])
    values = np.add.reduceat(grid.values[: rows[-1], years - grid.years[0]], rows[:-1])
    return replace(grid, ages=tuple(ages), years=years, values=values)
