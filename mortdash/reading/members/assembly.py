"""From sheets of members to a data set of totals, and an account of every row."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import PurePath

import numpy as np
import pandas as pd

from mortdash.actuarial.dates import end_of_month
from mortdash.arrays import Floats
from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset, Source
from mortdash.experience.in_force import SQUARES, InForce
from mortdash.experience.member_groups import RowAccount
from mortdash.experience.surface import Surface
from mortdash.reading import credibility
from mortdash.reading.corrections import Corrections, require_known
from mortdash.reading.datasets.checks import verdict_on
from mortdash.reading.datasets.remarks import INCREDIBLE
from mortdash.reading.files.containers import Opened
from mortdash.reading.members import bands, in_force, series
from mortdash.reading.members.amounts import agree_units, to_yearly, unlike_amounts
from mortdash.reading.members.columns import columns_of, has_ages_for_births, unused_money
from mortdash.reading.members.entitlements import leavers_left_out
from mortdash.reading.members.groups import groups_of
from mortdash.reading.members.layout import name_of, table_of_members
from mortdash.reading.members.lives import Lives, Register
from mortdash.reading.members.period import period_of
from mortdash.reading.members.questions import require_clear
from mortdash.reading.members.rows import Rows
from mortdash.reading.members.totals import in_force_of
from mortdash.reading.pipeline import Found, Survey, correction_of
from mortdash.reading.tables.column import IGNORE, UNKNOWN
from mortdash.reading.tables.layout import find_tables
from mortdash.wording import counted, listing

_METHOD = (
    "Exposure is counted to the day, by age last birthday: from the day of entry up to, but not on, the day of exit. "
    "Only these totals are kept."
)


def survey_members(opened: Opened, corrections: Corrections) -> Survey[Dataset] | None:
    """Read member records into a data set of totals. Return None if no sheet holds any."""
    tables = [table for sheet in opened.people if not sheet.is_hidden and (table := table_of_members(sheet))]
    if not tables:
        return None
    survey = Survey[Dataset]([Found(table) for table in tables], is_personal=True)
    try:
        files = {table.sheet.file for table in tables}
        for sheet in opened.sheets:
            if sheet.file not in files and sheet.cells.size and find_tables(sheet):
                raise InputError(
                    f"{tables[0].name} holds member records, and {sheet.name} totals. Load each on its own."
                )
        require_known(corrections, [name for sheet in opened.sheets for name in (sheet.file, sheet.name)])
        read = []
        for table in tables:
            correction = correction_of(table, corrections)
            read.append(Rows(table, columns_of(table, correction, len(tables) == 1), correction, len(tables) == 1))
        survey.tables = [Found(rows.table, rows.columns) for rows in read]
        survey.result = _dataset(_of_use(read), opened)
    except InputError as error:
        survey.error = error
    return survey


def _of_use(tables: list[Rows]) -> list[Rows]:
    """Those that give births and entries, and those that say by identifier who left."""
    tables = [rows for rows in tables if rows.correction.role != IGNORE]
    if not tables:
        raise InputError("Every table of members is ignored. Use one.")
    # A list of addresses or of spouses says nothing of who was exposed.
    tables = [rows for rows in tables if any(map(rows.having, ("entry", "exit", "death", UNKNOWN)))] or tables
    if all(has_ages_for_births(rows.table, rows.columns) for rows in tables):
        raise InputError(
            f"{tables[0].table.name} looks like member records, but has no date of birth. An age or a year of birth "
            "is not enough to count exposure to the day. Add that column."
        )
    for rows in tables:
        require_clear(rows.table, rows.columns)
    whole = [rows for rows in tables if rows.having("birth") and rows.having("entry")]
    for rows in tables:
        if rows not in whole and not (rows.having("id") and any(whole_rows.having("id") for whole_rows in whole)):
            role = "entry" if rows.having("birth") else "birth"
            remedy = "Add that column" + (", or give the table the role of ignore." if len(tables) > 1 else ".")
            raise InputError(f"{rows.table.name} looks like member records, but has no date of {role}. {remedy}")
    if not any(rows.having("death") or (rows.having("exit") and rows.having("status")) for rows in tables):
        raise InputError(
            f"{tables[0].table.name} looks like member records, but does not say who died and when. Add a date of "
            "death, or a date of exit and a column of status."
        )
    return tables


def _dataset(tables: list[Rows], opened: Opened) -> Dataset:
    agree_units(tables)
    register, lines = Register(tables), sum(map(len, tables))
    lives = register.lives()
    money = list(dict.fromkeys(name for rows in tables for name in unused_money(rows.table, rows.columns)))
    notes = [*(f"{rows.table.name}: {note}." for rows in tables for note in rows.notes), *register.notes]
    if not any(rows.having("amount") for rows in tables):
        notes.append("No column of amounts was found, so all is by lives. If there is one, give it that role.")
    if money:
        notes.append(
            f"Left out, though they may hold money: {listing(money, 20)}. To add columns up, give each the role of "
            "amount."
        )
    given = next(filter(None, (rows.correction.period for rows in tables)), None)
    period = period_of(lives, given, tables[0].table.name, notes)
    everyone, in_period = lives, series.in_period(lives, *period, notes)
    lives, members_rows = series.hiding_members(in_period, notes), sum(map(len, tables))
    left_out = {
        "Blank lines, headings, totals and remarks": lines - members_rows,
        "Further rows of the same life, such as tranches": members_rows - everyone.count,
        "Lives with no exposure in the period": everyone.count - in_period.count,
        "Lives of a sex with too few to hide in a total": in_period.count - lives.count,
    }
    days = (day.isoformat() for day in period)
    account = RowAccount(
        lines, lives.count, int(lives.died.sum()), next(days), next(days), {why: n for why, n in left_out.items() if n}
    )
    lives = series.with_usable_amounts(lives, notes, money)
    surfaces = series.surfaces_of(lives, *period)
    edges = bands.edges_of(lives)
    in_bands = bands.bands_of(lives, edges)
    by_band, groups = bands.band_surfaces(lives, in_bands, *period), groups_of(lives, in_bands, *period, notes)
    pensions = _in_force(everyone, edges, register, tables, period[1])
    notes = [_account(lives, surfaces, members_rows, period), *notes, *_about(pensions), _METHOD]
    by_lives = [surface for surface in surfaces.values() if surface.squares is None]
    if any(verdict_on(surface) == credibility.Verdict.INCREDIBLE for surface in by_lives):
        notes.insert(0, f"The death rates {INCREDIBLE}. Check the period, and which members are marked as dead.")
    sources = list(map(_source, tables))
    if unused := unused_parts(opened, tables):
        notes.insert(-1, f"No member is taken from {unused}.")
        sources.append(Source(unused, "left out: hidden, or no member records"))
    kept = None if pensions is None or pensions.totals.empty else pensions
    name = PurePath(tables[0].table.sheet.file).stem
    dataset = Dataset(name, surfaces, tuple(sources), tuple(notes), len(notes), by_band, kept, is_of_members=True)
    return replace(dataset, member_groups=groups, row_account=account)


def unused_parts(opened: Opened, tables: Sequence[Rows]) -> str:
    """Count the files and sheets that gave nothing. They are not named, as one may be called after a member."""
    used = {rows.table.name for rows in tables}
    count = len(opened.skipped) + sum(sheet.name not in used for sheet in opened.sheets)
    if not count:
        return ""
    return "1 other file or sheet" if count == 1 else f"{count:,} other files or sheets"


def _in_force(
    lives: Lives, edges: dict[str, Floats], register: Register, tables: list[Rows], period_end: date
) -> InForce | None:
    """Those alive at the extract's end. None if no such member has a pension."""
    end = in_force.last_day(lives, period_end)
    is_listed, year = in_force.not_known_to_have_ended(lives), in_force.nearest_new_year(end)
    lives, has_left = lives.only(is_listed), ~in_force.have_no_exit(lives, end)[is_listed]
    if not (lives.amount[~has_left] > 0).any():
        return None
    factor, unit = to_yearly(tables)
    members = in_force.members_of(lives, year)
    members = members.assign(
        pension=factor * members["pension"],
        **{SQUARES: (factor * members["pension"]) ** 2},
        band=bands.bands_of(lives, edges),
        is_left_out=has_left,
    )
    notes = [f"They are those alive and in the scheme on {date.fromordinal(end)}, where the extract ends.", unit]
    warnings = []
    if has_left.any():
        warnings.append(leavers_left_out(int(has_left.sum()), register.where(lives.only(has_left))))
    if (lacks := np.isnan(lives.amount) & ~has_left).any():
        whose = f"{counted(int(lacks.sum()), 'living member')} with no pension, in {register.where(lives.only(lacks))}"
        warnings.append(f"Left out: {whose}. Give each a pension, and load the extract again.")
    totals = in_force_of(members, year, True, notes, [*warnings, *unlike_amounts(tables)])
    # The very last date in the file is one member's, so only its month is kept.
    return replace(totals, last_day=end_of_month(date.fromordinal(end)))


def _about(pensions: InForce | None) -> list[str]:
    if not pensions:
        return []
    if pensions.totals.empty:
        return ["No pensions in force are kept, as the living are too few to hide in a total."]
    lives, pension = round(pensions.totals["lives"].sum()), pensions.totals["pension"].sum()
    note = f"In force at its end: {counted(lives, 'member')}, with {pension:,.0f} a year."
    if lives == pensions.listed:
        return [note]
    return [f"{note} The file has {counted(pensions.listed, 'living member')}.", *pensions.warnings]


def _source(rows: Rows) -> Source:
    names = {column: name_of(rows.table, column) for column in rows.columns}
    used = listing((f"{name} as {column.role}" for column, name in names.items() if column.role != IGNORE), 20)
    unused = listing(name for column, name in names.items() if column.role == IGNORE)
    taken_as = f"{counted(len(rows), 'row')} of member records: {used}" + (f"; left out: {unused}" if unused else "")
    return Source(rows.table.name, taken_as)


def _account(lives: Lives, surfaces: dict[str, Surface], rows: int, period: tuple[date, date]) -> str:
    exposure = sum(surfaces[sex].exposure.sum() for sex in pd.unique(lives.sex) if sex in surfaces)
    who = f"{lives.count:,} {'life' if lives.count == 1 else 'lives'}"
    account = (
        f"{counted(rows, 'row')} gave {who}, with {counted(int(lives.died.sum()), 'death')} in {exposure:,.1f} years "
        f"of exposure from {period[0]} to {period[1]}."
    )
    if not lives.amount.any():
        return account
    total = lives.amount[lives.are_last_spells].sum()
    ceased = lives.amount[lives.died].sum()
    return f"{account} Their pensions total {total:,.0f}, of which {ceased:,.0f} ceased by death."
