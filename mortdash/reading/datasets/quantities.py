"""Any two of deaths, exposure and rates become deaths and central exposure."""

import re
from dataclasses import replace

import numpy as np

from mortdash.arrays import Floats
from mortdash.errors import InputError
from mortdash.experience.surface import NOMINAL_EXPOSURE, Surface
from mortdash.reading import credibility
from mortdash.reading.corrections import EXPOSURES, RATES, REACHED
from mortdash.reading.credibility import Verdict
from mortdash.reading.datasets import checks, head_counts
from mortdash.reading.datasets.grids import Grid, aligned
from mortdash.reading.questions import Incomplete, Question
from mortdash.reading.tables.records import Records
from mortdash.reading.words import vocabulary
from mortdash.reading.words.labels import OPEN


def roles_to_use(roles: set[str]) -> tuple[str, ...]:
    """Return the two quantities that say most; or rates alone; or nothing, where these do not suffice."""
    exposure = next((role for role in EXPOSURES if role in roles), None)
    rates = next((role for role in RATES if role in roles), None)
    deaths = "deaths" if "deaths" in roles else None
    chosen = tuple(filter(None, (deaths, exposure, rates)))[:2]
    return chosen if len(chosen) == 2 or rates else ()


def lacking(name: str, role: str, series: str) -> Incomplete:
    """Return the error for a series that has only this one quantity."""
    has, needs = ("deaths", "exposures") if role == "deaths" else (f"{role}s", "deaths")
    which = "" if series == "all" else f" for {series}"
    return Incomplete(f"{name} holds {has} but no {needs}{which}. Add the file of {needs}, or of death rates.")


def surface_of(grids: dict[str, Grid], own_rates: list[Records], series: str, notes: list[str]) -> Surface:
    """Make one series' deaths and central exposure from its grids.

    `grids` has the quantities that `roles_to_use` chose, in its order. `own_rates` are any that it left over.
    """
    if "survivors" in grids:
        grids["rates"] = _from_survivors(grids.pop("survivors"), notes)
    for role in set(grids) & set(RATES):
        checks.require_rates(grids[role], role)
    if "q" in grids:
        grids["q"] = _yearly(grids["q"], notes)
    if "head count" in grids:
        other = next(grid for role, grid in grids.items() if role != "head count")
        grids["head count"] = head_counts.as_exposure(grids["head count"], other, own_rates, notes)
    return replace(_combined(grids, series, notes), age_basis=_age_basis(list(grids.values())))


def _age_basis(grids: list[Grid]) -> str:
    """A table that does not say is taken to agree with its partner."""
    stated = {source.age_basis: source.table.name for grid in grids for source in grid.sources if source.age_basis}
    # Over a year, those who reach an age in it are that age on average, as those of that age nearest birthday are.
    if REACHED in stated:
        stated.setdefault("nearest", stated.pop(REACHED))
    if len(stated) > 1:
        (first, first_table), (second, second_table), *_ = stated.items()
        raise Question(
            f"{first_table} is by age {first} birthday and {second_table} by age {second} birthday, so their cells "
            "hold different lives. Give both on one basis, or correct the one that is wrongly headed.",
            second_table,
            "age_basis",
            choices=[first],
        )
    return next(iter(stated), "last")


def _combined(grids: dict[str, Grid], series: str, notes: list[str]) -> Surface:
    (role, first), *rest = grids.items()
    if not rest:
        notes.append("There are rates alone, so only Gaussian fits are possible. Add deaths or exposures for Poisson.")
        rates = _force(first.values, role, notes)
        return _surface(first, rates * NOMINAL_EXPOSURE, np.where(np.isnan(rates), np.nan, NOMINAL_EXPOSURE), True)

    other_role, second = rest[0]
    first, second = aligned(first, second, notes, (True, other_role not in RATES))
    deaths, exposure = _derive(role, first.values, other_role, second.values, notes)
    surface = _surface(first, deaths, exposure)
    checks.require_plausible(surface, first, second, series, notes, measured=other_role not in RATES)
    if "initial exposure" in grids and other_role not in RATES:
        surface = replace(surface, exposure=np.maximum(exposure - deaths / 2, 0.0))
        notes.append("Central exposure is derived as initial exposure less half the deaths.")
    return surface


def _derive(role: str, first: Floats, other_role: str, second: Floats, notes: list[str]) -> tuple[Floats, Floats]:
    if other_role not in RATES:
        return first, second
    if role == "deaths":
        rates = _force(second, other_role, notes)
        exposure = first / np.where((rates > 0) & (first > 0), rates, np.nan)
        notes.append("Exposure is derived as deaths ÷ rate, so it is only as exact as the rates' rounding.")
        if ((first == 0) & np.isfinite(second)).any():
            notes.append(
                "Exposure cannot be derived in the cells with no deaths. They get no weight, which "
                "overstates mortality at ages where deaths are few."
            )
        return first, exposure
    if role == "initial exposure":
        deaths = first * (second if other_role == "q" else second / (1 + second / 2))
        notes.append("Deaths are derived from initial exposure and rates; central exposure is less half the deaths.")
        return deaths, first - deaths / 2
    notes.append("Deaths are derived as exposure × rate, so they are only as exact as the rates' rounding.")
    return first * _force(second, other_role, notes), first


def _force(values: Floats, role: str, notes: list[str]) -> Floats:
    if role != "q":
        return values
    notes.append("Each q is converted to a central rate as −log(1 − q); a q of one has none, and is left out.")
    return -np.log1p(-np.where(values < 1, values, np.nan))


def _from_survivors(grid: Grid, notes: list[str]) -> Grid:
    if len(grid.ages) < 2:
        raise Incomplete(f"{grid.name} has survivors at one age only. Give them at each age.")
    notes.append(f"{grid.name}: rates are derived from the survivors, so they are only as exact as their rounding.")
    falls = -np.diff(np.log(np.where(grid.values > 0, grid.values, np.nan)), axis=0)
    if (falls < 0).any():
        row, column = np.argwhere(falls < 0)[0]
        raise InputError(f"{grid.place(row + 1, column)}: survivors cannot rise with age. Check what this table holds.")
    return replace(grid, ages=grid.ages[:-1], values=falls / grid.widths[:-1, None])


def _yearly(grid: Grid, notes: list[str]) -> Grid:
    """In an abridged life table q is the chance of dying anywhere in the band. An insurer's is for one year."""
    widths, records = np.nan_to_num(grid.widths, nan=1.0), grid.sources[0]
    if widths.max() == 1:
        return grid
    is_so_headed = re.search(r"\b(n|5|10) ?q", vocabulary.words(records.heading))
    if not (records.of_life_table or is_so_headed or credibility.of_q(*records.by_age()) == Verdict.INCREDIBLE):
        return grid
    notes.append(f"{grid.name}: each q is taken to span its whole age band, as in an abridged life table.")
    return replace(grid, values=1 - (1 - grid.values) ** (1 / widths[:, None]))


def _surface(grid: Grid, deaths: Floats, exposure: Floats, rates_only: bool = False) -> Surface:
    ages = np.array([band.first for band in grid.ages])
    closed = [band for band in grid.ages if band.last != OPEN]
    last_width = closed[-1].last - closed[-1].first + 1 if closed and len(closed) == len(ages) else 1
    return Surface(ages, grid.years, deaths, exposure, len(closed) < len(ages), last_width, rates_only)
