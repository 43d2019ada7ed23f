"""Any two of deaths, exposure and rates become deaths and central exposure."""

import re
from dataclasses import replace

import numpy as np

from mortdash.arrays import Floats
from mortdash.errors import InputError
from mortdash.experience.surface import NOMINAL_EXPOSURE, Surface
from mortdash.reading import credibility
from mortdash.reading.corrections import EXPOSURES, RATES
from mortdash.reading.credibility import Verdict
from mortdash.reading.datasets import checks
from mortdash.reading.datasets.grids import Grid, aligned
from mortdash.reading.questions import Incomplete, Question
from mortdash.reading.tables.context import context_of
from mortdash.reading.words import vocabulary
from mortdash.reading.words.labels import OPEN
from mortdash.wording import spans

_DATE_NAMES = {0.0: "1 January", 0.5: "mid-year", 1.0: "31 December"}


def roles_to_use(roles: set[str]) -> tuple[str, ...]:
    """The two quantities that say most; or rates alone; or nothing, where these do not suffice."""
    exposure = next((role for role in EXPOSURES if role in roles), None)
    rates = next((role for role in RATES if role in roles), None)
    deaths = "deaths" if "deaths" in roles else None
    chosen = tuple(filter(None, (deaths, exposure, rates)))[:2]
    return chosen if len(chosen) == 2 or rates else ()


def lacking(name: str, role: str, series: str) -> Incomplete:
    has, needs = ("deaths", "exposures") if role == "deaths" else (f"{role}s", "deaths")
    which = "" if series == "all" else f" for {series}"
    return Incomplete(f"{name} holds {has} but no {needs}{which}. Add the file of {needs}, or of death rates.")


def surface_of(grids: dict[str, Grid], series: str, notes: list[str]) -> Surface:
    """`grids` has the quantities that `roles_to_use` chose, in its order."""
    if "survivors" in grids:
        grids["rates"] = _from_survivors(grids.pop("survivors"), notes)
    for role in set(grids) & set(RATES):
        checks.require_rates(grids[role], role)
    if "q" in grids:
        grids["q"] = _yearly(grids["q"], notes)
    if "head count" in grids:
        other = next(grid for role, grid in grids.items() if role != "head count")
        grids["head count"] = _mid_year(grids["head count"], other, notes)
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


def _mid_year(counts: Grid, other: Grid, notes: list[str]) -> Grid:
    """Exposure as the head count interpolated to the middle of each year."""
    date = _date(counts, other, notes)
    when = _DATE_NAMES.get(date, f"{12 * date:.0f} months into the year")
    if date == 0.5:
        notes.append(f"{counts.name}: the population is taken as at mid-year, and so as the exposure.")
        return counts
    if len(counts.years) < 2:
        raise Incomplete(f"{counts.name} has one head count, and exposure needs two a year apart. Add the other.")
    notes.append(f"{counts.name}: exposure is derived by interpolating the head counts of {when} to mid-year.")
    later_share = (0.5 - date) % 1
    has_closing = np.isfinite(counts.closing)
    if has_closing.any():
        years = spans(counts.years[has_closing.any(axis=0)])
        notes.append(
            f"{counts.name}: the territory changed in {years}. Each year uses the counts on its own territory."
        )
    closing = np.where(has_closing, counts.closing, counts.values)
    values = (1 - later_share) * counts.values[:, :-1] + later_share * closing[:, 1:]
    return replace(counts, years=counts.years[:-1] if date < 0.5 else counts.years[1:], values=values)


def _date(counts: Grid, other: Grid, notes: list[str]) -> float:
    records = counts.sources[0]
    table = records.table
    for date in (
        records.correction.date,
        vocabulary.date_of([records.year_label, records.heading, *context_of(table)]),
    ):
        if date is not None:
            return date
    # Counts that bracket the other file's years, with one more at one end, give their date away.
    extra = (int(other.years[0] - counts.years[0]), int(counts.years[-1] - other.years[-1]))
    if extra in ((0, 1), (1, 0)):
        notes.append(f"{counts.name} has one year more than {other.name}, from which its date is inferred.")
        return float(extra[0])
    # A column or a sheet called "population" is the usual stand-in for exposure. A table so titled is a count.
    is_named = "head count" in map(vocabulary.quantity_of, (records.heading, table.sheet.tab))
    is_titled = "head count" in map(vocabulary.quantity_of, table.titles)
    if not records.correction.role and (is_named or not is_titled):
        return 0.5
    raise Question(
        f"{table.name} is a head count, not an exposure, and does not say its date. Give the day of the year on which "
        "it was taken, such as 1 January, mid-year or 31 December.",
        table.name,
        "date",
        "12-31",
    )


def _surface(grid: Grid, deaths: Floats, exposure: Floats, rates_only: bool = False) -> Surface:
    ages = np.array([one.first for one in grid.ages])
    closed = [one for one in grid.ages if one.last != OPEN]
    last_width = closed[-1].last - closed[-1].first + 1 if closed and len(closed) == len(ages) else 1
    return Surface(ages, grid.years, deaths, exposure, len(closed) < len(ages), last_width, rates_only)
