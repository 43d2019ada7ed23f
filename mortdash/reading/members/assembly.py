"""From sheets of members to a data set of totals."""

from collections.abc import Sequence
from dataclasses import fields, replace
from datetime import date
from pathlib import PurePath

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError
from mortdash.experience.dataset import BY_AMOUNTS, Dataset, Source
from mortdash.experience.surface import Surface
from mortdash.reading import credibility
from mortdash.reading.corrections import Corrections, require_known
from mortdash.reading.datasets.checks import verdict_on
from mortdash.reading.datasets.remarks import INCREDIBLE
from mortdash.reading.deciding import Decider, Reading
from mortdash.reading.files.sheet import Sheet
from mortdash.reading.limits import MAX_AGE, MAX_GRID_CELLS, MAX_SERIES
from mortdash.reading.members.layout import columns_of, places_of, table_of_members
from mortdash.reading.members.lives import Lives, LivesReader
from mortdash.reading.members.period import period_of
from mortdash.reading.members.tabulation import tabulate
from mortdash.reading.pipeline import Found, Survey, correction_of
from mortdash.reading.tables.column import IGNORE, UNKNOWN
from mortdash.reading.tables.layout import Table, find_tables
from mortdash.wording import listing


def survey_members(sheets: Sequence[Sheet], corrections: Corrections) -> Survey[Dataset] | None:
    """None if no sheet holds member records."""
    tables = [table for sheet in sheets if not sheet.is_hidden and (table := table_of_members(sheet))]
    if not tables:
        return None
    found = Survey[Dataset]([Found(table) for table in tables], is_personal=True)
    others = [sheet for sheet in sheets if all(sheet is not table.sheet for table in tables)]
    try:
        for sheet in (one for one in others if one.file not in {t.sheet.file for t in tables} and find_tables(one)):
            raise InputError(f"{tables[0].name} holds member records, and {sheet.name} totals. Load each on its own.")
        require_known(corrections, [name for sheet in sheets for name in (sheet.file, sheet.name)])
        found.tables = [Found(table, columns_of(table, correction_of(table, corrections))) for table in tables]
        decider = Decider(lambda reading: _dataset(tables, others, reading), lambda _: credibility.Verdict.POSSIBLE)
        found.result = decider.decide(Reading(corrections))
    except InputError as error:
        found.error = error
    return found


def _dataset(tables: list[Table], others: list[Sheet], reading: Reading) -> Dataset:
    parts, sources, notes = [], [], list(reading.assumptions)
    for table in tables:
        correction = correction_of(table, reading.corrections)
        if correction.role == IGNORE:
            others = [*others, table.sheet]
            continue
        columns = columns_of(table, correction)
        reader = LivesReader(table, places_of(table, columns), correction)
        parts.append(reader.read())
        notes += [f"{table.name}: {note}." for note in reader.notes]
        used = listing((f"{c.heading} as {c.role}" for c in columns if c.role not in (IGNORE, UNKNOWN)), 20)
        unused = listing(c.heading for c in columns if c.role in (IGNORE, UNKNOWN))
        taken_as = f"records of {len(parts[-1].birth):,} members: {used}" + (f"; left out: {unused}" if unused else "")
        sources.append(Source(table.name, taken_as))
    if not parts:
        raise InputError("Every table of members is ignored. Use one.")
    lives = _joined(parts, tables)
    given = next(filter(None, (correction_of(table, reading.corrections).period for table in tables)), None)
    surfaces = _surfaces(lives, *period_of(lives, given, tables[0].name, notes))
    notes.append(
        "Exposure is counted to the day, by age last birthday: from the day of entry up to, but not on, the day of "
        "exit. Only these totals are kept."
    )
    if any(verdict_on(one) == credibility.Verdict.INCREDIBLE for one in surfaces.values() if one.squares is None):
        notes.insert(0, f"The death rates {INCREDIBLE}. Check the period, and which members are marked as dead.")
    sources += [Source(sheet.name, "left out: no member records") for sheet in others]
    return Dataset(PurePath(tables[0].sheet.file).stem, surfaces, tuple(sources), tuple(notes), len(notes))


def _joined(parts: list[Lives], tables: list[Table]) -> Lives:
    joined = {}
    for name in (field.name for field in fields(Lives)):
        own = [found for part in parts if (found := getattr(part, name)) is not None]
        if 0 < len(own) < len(parts):
            names = listing(table.name for table in tables)
            raise InputError(f"Only some of {names} have {name}. Give the same columns in each, or ignore that one.")
        joined[name] = np.concatenate(own) if own else None
    return Lives(**joined)  # type: ignore[arg-type]


def _surfaces(lives: Lives, first: date, last: date) -> dict[str, Surface]:
    """Each sex in the whole scheme, and then in each group; by lives, and by amounts if there are any."""
    sex_codes, sexes = pd.factorize(lives.series, sort=True)
    group_codes, groups = pd.factorize(lives.series[:0] if lives.groups is None else lives.groups, sort=True)
    count, years = len(sexes) * max(len(groups), 1), np.arange(first.year, last.year + 1)
    if 2 * (count + len(sexes)) > MAX_SERIES or 2 * count * MAX_AGE * len(years) > MAX_GRID_CELLS:
        raise InputError(f"{len(groups):,} groups make too many series. Merge some, or ignore the column of groups.")
    codes = sex_codes + len(sexes) * group_codes if len(groups) else sex_codes
    weights = [np.ones(len(codes))] + ([] if lives.amounts is None else [lives.amounts, lives.amounts**2])
    totals = np.zeros((2, len(weights), count, MAX_AGE + 2, len(years)))
    totals[:, :, : codes.max() + 1] = tabulate(lives, codes, weights, first, last)
    totals = totals.reshape(2, len(weights), -1, len(sexes), MAX_AGE + 2, len(years))
    by_group = {"": totals.sum(axis=2)}
    if len(groups) > 1:
        by_group |= {name or "no group": totals[:, :, number] for number, name in enumerate(groups)}
    surfaces: dict[str, Surface] = {}
    for group, own in by_group.items():
        for number, sex in enumerate(sexes):
            surfaces |= _series(f"{group} {sex}".strip(), own[0, :, number], own[1, :, number], years)
    if not surfaces:
        raise InputError(f"No member is exposed from {first} to {last}. Give another period.")
    return surfaces


def _series(name: str, deaths: Floats, exposure: Floats, years: Ints) -> dict[str, Surface]:
    """The arrays are (by lives, by amounts and by their squares; ages from 0; years)."""
    lived = np.flatnonzero(exposure[0].any(axis=1))
    if not len(lived):
        return {}
    if lived[-1] > MAX_AGE:
        raise InputError(f"A member who has not left is over {MAX_AGE} by {years[-1]}. Give their exit, or a period.")
    ages = np.arange(lived[0], min(max(lived[-1], *np.flatnonzero(deaths[0].any(axis=1)), 0), MAX_AGE) + 1)
    found = {name: Surface(ages, years, deaths[0, ages], exposure[0, ages])}
    if len(deaths) > 1 and exposure[1].any():
        by_amounts = {"deaths": deaths[1, ages], "exposure": exposure[1, ages], "squares": exposure[2, ages]}
        found[name + BY_AMOUNTS] = replace(found[name], **by_amounts)
    return found
