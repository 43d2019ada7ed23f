"""Head counts become exposure, for the same lives as the deaths beside them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mortdash.errors import InputError
from mortdash.reading.corrections import REACHED
from mortdash.reading.datasets import own_rates
from mortdash.reading.datasets.grids import Grid, aligned, grid_of
from mortdash.reading.questions import Incomplete, Question
from mortdash.reading.tables.context import context_of
from mortdash.reading.tables.records import Records
from mortdash.reading.words import vocabulary
from mortdash.reading.words.labels import OPEN, Ages
from mortdash.wording import spans

# A date is the share of the year gone by.
_DATE_NAMES = {0.0: "1 January", 0.5: "mid-year", 1.0: "31 December"}
_AS_CORRECTIONS = {0.0: "01-01", 0.5: "07-01", 1.0: "12-31"}
_ENDS = {
    0.0: re.compile(r"\b(?:start|begin\w*|opening|boy|debut|anfang)\b|^\D+ 1$"),
    1.0: re.compile(r"\b(?:end|closing|eoy|fin|ende)\b|^\D+ 2$"),
}


def grid_of_counts(counts: Sequence[Records], series: str, notes: list[str]) -> Grid:
    """Make a grid of head counts. Where each year has one at its start and one at its end, the second closes it."""
    starts, ends = ([records for records in counts if _end_of_year(records) == date] for date in _ENDS)
    if not (starts and ends and len(starts) + len(ends) == len(counts)):
        return grid_of(counts, series, notes)
    closing = [replace(records, years=records.years + 1, closes=np.ones(len(records.years), bool)) for records in ends]
    grid = grid_of([*starts, *closing], series, notes)
    both = np.isfinite(grid.values + grid.closing)
    if not both.any() or np.isclose(grid.values[both], grid.closing[both], rtol=0.01).mean() < 0.7:
        # No year starts as the last one ended, so these are not what they seem, and clash as any repeats do.
        return grid_of(counts, series, notes)
    notes.append(f"{grid.name}: of each year's two head counts, one is taken as at its start and one as at its end.")
    dated = (replace(records, correction=replace(records.correction, date=0.0)) for records in starts)
    return replace(grid, sources=(*dated, *ends))


def _end_of_year(counts: Records) -> float | None:
    """Tell which end of the year a count is for. HMDHFDplus heads them Male1 and Male2."""
    heading = vocabulary.words(counts.heading)
    return next((date for date, pattern in _ENDS.items() if pattern.search(heading)), _stated_date(counts))


def as_exposure(counts: Grid, other: Grid, rates: list[Records], notes: list[str]) -> Grid:
    """Interpolate head counts to the middle of each year. `other` has the deaths or rates that they go with."""
    date = _date(counts, other, rates, notes)
    exposure = _on_date(counts, other, date)
    if date == 0.5:
        notes.append(f"{counts.name}: the population is taken as at mid-year, and so as the exposure.")
    else:
        when = _DATE_NAMES.get(date, f"{12 * date:.0f} months into the year")
        notes.append(f"{counts.name}: exposure is derived by interpolating the head counts of {when} to mid-year.")
    if date != 0.5 and any(source.closes.any() for source in counts.sources):
        years = spans(counts.years[np.isfinite(counts.closing).any(axis=0)])
        notes.append(
            f"{counts.name}: the territory changed in {years}. Each year uses the counts on its own territory."
        )
    if _basis(other) == REACHED:
        notes.append(
            f"{other.name} is by the age reached in the year, so each age is paired with the head counts of its own "
            "generation. That makes the ages age nearest birthday."
        )
    return exposure


def _basis(grid: Grid) -> str | None:
    return next((source.age_basis for source in grid.sources if source.age_basis), None)


def _on_date(counts: Grid, other: Grid, date: float) -> Grid:
    """Give the exposure, if the counts were taken on this date."""
    follows_generations = _basis(other) == REACHED
    if date == 0.5:
        if not (follows_generations and _basis(counts) == "last"):
            return counts
        # At mid-year, half of a generation has had its birthday.
        return _labelled(counts, REACHED, values=(counts.values + _a_year_older(counts, counts.values)) / 2)
    if len(counts.years) < 2:
        raise Incomplete(f"{counts.name} has one head count, and exposure needs two a year apart. Add the other.")
    earlier = counts.values[:, :-1]
    later = np.where(np.isfinite(counts.closing), counts.closing, counts.values)[:, 1:]
    if follows_generations or _basis(counts) == REACHED:
        _require_turn_of_year(counts, other, date)
        if date == 0 and _basis(counts) == REACHED:
            # Each label is already a generation's, and a year later that generation is one row down.
            later = _a_year_younger(counts, later)
        elif follows_generations:
            earlier = _a_year_older(counts, earlier)
        counts = _labelled(counts, REACHED if follows_generations else None)
    later_share = (0.5 - date) % 1
    values = (1 - later_share) * earlier + later_share * later
    return replace(counts, years=counts.years[:-1] if date < 0.5 else counts.years[1:], values=values)


def _require_turn_of_year(counts: Grid, other: Grid, date: float) -> None:
    """Generations can be followed only in counts by whole years of age, taken as one year turns into the next."""
    if date not in (0.0, 1.0) or _basis(counts) in ("nearest", "next"):
        raise InputError(
            f"{other.name} and {counts.name} cannot be paired by the age reached in the year. Give head counts by age "
            "last birthday, on 1 January or 31 December."
        )
    if date == 0 and _basis(counts) == REACHED != _basis(other):
        raise Question(
            f"{counts.name} is by the age reached in the year, and {other.name} does not say that it is. Confirm that "
            "it is, or give both on one basis.",
            other.sources[0].table.name,
            "age_basis",
            choices=[REACHED],
        )


def _labelled(counts: Grid, age_basis: str | None, values: np.ndarray | None = None) -> Grid:
    sources = tuple(replace(source, age_basis=age_basis) for source in counts.sources)
    return replace(counts, sources=sources, values=counts.values if values is None else values)


def _a_year_older(counts: Grid, values: np.ndarray) -> np.ndarray:
    """Move each count to the next age. Nobody is yet born who will reach age 0, and an open group keeps its own."""
    _require_single_ages(counts)
    moved = np.vstack([np.full(values.shape[1], 0.0 if counts.ages[0] == Ages(0, 0) else np.nan), values[:-1]])
    if counts.ages[-1].last == OPEN:
        moved[-1] += values[-1]
    return moved


def _a_year_younger(counts: Grid, values: np.ndarray) -> np.ndarray:
    """Move each count to the age before. An open group cannot be split, so it gives nothing."""
    _require_single_ages(counts)
    single = np.where(np.isnan(counts.widths)[:, None], np.nan, values)
    return np.vstack([single[1:], np.full(values.shape[1], np.nan)])


def _require_single_ages(counts: Grid) -> None:
    if (counts.widths > 1).any():
        raise InputError(
            f"{counts.name} is in age bands, so it cannot be paired with figures by the age reached in the year. Give "
            "head counts at single ages."
        )


def _stated_date(counts: Records) -> float | None:
    """Read a count's date from its headings or titles. In a table of counts alone, "Age on 1 January" gives it too."""
    headings = [layers[0] for layers in counts.table.headings]
    has_deaths = "deaths" in map(vocabulary.quantity_of, headings)
    of_ages = [] if has_deaths else [heading for heading in headings if vocabulary.axis_of(heading) == "age"]
    return vocabulary.date_of([counts.year_label, counts.heading, *context_of(counts.table), *of_ages])


def _date(counts: Grid, other: Grid, rates: list[Records], notes: list[str]) -> float:
    records = counts.sources[0]
    table = records.table
    if records.correction.date is not None:
        return records.correction.date
    stated = _stated_date(records)
    # Counts that bracket the other file's years, with one more at one end, give their date away.
    extra = (int(other.years[0] - counts.years[0]), int(counts.years[-1] - other.years[-1]))
    inferred = float(extra[0]) if extra in ((0, 1), (1, 0)) else None
    # A column or a sheet called "population" is the usual stand-in for exposure. A table so titled is a count.
    is_named = "head count" in map(vocabulary.quantity_of, (records.heading, table.sheet.tab))
    is_titled = "head count" in map(vocabulary.quantity_of, table.titles)
    usual = 0.5 if not records.correction.role and (is_named or not is_titled) else None
    date = next((date for date in (stated, inferred, usual) if date is not None), None)

    shown = _date_by_rates(counts, other, rates, date)
    if shown is not None and stated is not None:
        raise Question(
            f"{table.name} is headed as head counts of {_DATE_NAMES[stated]}, but the death rates beside them are "
            f"those of counts of {_DATE_NAMES[shown]}. Give the month and the day on which they were taken.",
            table.name,
            "date",
            choices=[_AS_CORRECTIONS[shown], _AS_CORRECTIONS[stated]],
        )
    if shown is not None:
        notes.append(f"{counts.name} does not say its date. The rates given show it to be {_DATE_NAMES[shown]}.")
        return shown
    if date is None:
        raise Question(
            f"{table.name} is a head count, not an exposure, and does not say its date. Give the day of the year on "
            "which it was taken, such as 1 January, mid-year or 31 December.",
            table.name,
            "date",
            "12-31",
        )
    if stated is None and inferred is not None:
        notes.append(f"{counts.name} has one year more than {other.name}, from which its date is inferred.")
    return date


def _date_by_rates(counts: Grid, deaths: Grid, rates: list[Records], supposed: float | None) -> float | None:
    """Find the date, other than the supposed one, on which the counts alone give the file's own rates."""
    if not rates or len(counts.years) < 2 or (supposed is not None and supposed not in _DATE_NAMES):
        return None
    gaps = {}
    for date in _DATE_NAMES:
        try:
            died, lived = aligned(deaths, _on_date(counts, deaths, date), [], (True, True))
        except InputError:
            return None
        gaps[date] = own_rates.gap(rates, died.ages, died.years, died.values, lived.values)
    best = min(gaps, key=lambda date: gaps[date])
    rivals = [gap for date, gap in gaps.items() if date != best]
    return best if best != supposed and all(own_rates.rules_out(gaps[best], gap) for gap in rivals) else None
