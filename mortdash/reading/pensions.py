"""Reading the pensions in force: a list of members with no history, totals by age, or an extract."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from mortdash.arrays import Ints, Mask
from mortdash.errors import InputError
from mortdash.experience.in_force import KEYS, SQUARES, STATUSES, InForce
from mortdash.reading.corrections import CHOICES, COLUMN, Correction, Corrections
from mortdash.reading.files.containers import Opened, open_all
from mortdash.reading.files.people import is_a_count
from mortdash.reading.files.sheet import Cell, File, quoted
from mortdash.reading.members import amounts, records
from mortdash.reading.members.ages import AGES_AT, ages_in
from mortdash.reading.members.assembly import survey_members, unused_parts
from mortdash.reading.members.columns import columns_of
from mortdash.reading.members.days import days_of
from mortdash.reading.members.entitlements import (
    entitlements_of,
    is_date_of_leaving,
    leavers_left_out,
    leavers_who_stay,
    require_known_statuses,
)
from mortdash.reading.members.filtering import keep_members
from mortdash.reading.members.layout import name_of
from mortdash.reading.members.questions import require_one_of_each
from mortdash.reading.members.recognising import is_age, is_year_of_birth, sheets_at_a_glance, table_of_pensions
from mortdash.reading.members.rows import Rows
from mortdash.reading.members.totals import FEWEST_IN_A_TOTAL, in_force_of, with_lives_counted_by_row, without_names
from mortdash.reading.pipeline import correction_of
from mortdash.reading.questions import Question
from mortdash.reading.tables import context
from mortdash.reading.tables.column import IGNORE, UNKNOWN, Column
from mortdash.reading.tables.layout import Table, find_tables
from mortdash.reading.words import members, numbers, vocabulary
from mortdash.reading.words.dates import BLANK
from mortdash.wording import counted, listing

_COUNT = re.compile(
    r"(?:(?:no|number|count) (?:of )?)?(?:lives|members|pensioners|people|head ?count)(?: count)?|count|number|n"
)
_AVERAGE = vocabulary.any_of(r"average|avg|ave|mean|each|per (?:member|head|life|pensioner|person|capita)")
_EXPERIENCE = vocabulary.any_of(r"(?:deaths?|expos\w+) (?:by )?amounts?|amounts? (?:of )?(?:deaths?|expos\w+)")
_BARE_NUMBER = ("number", "n")
_COUNTS = "head count"
# The roles that can give an age, the best first.
_AGES = ("birth", "age", "cohort")
_SEXES = ("female", "male")


class PensionList(NamedTuple):
    """The pensions in force that were read from some files.

    `name` lists the files that the pensions came from, and none of the others that were given.
    """

    name: str
    in_force: InForce


def is_pension_list(files: Sequence[File]) -> bool:
    """Say from their headings whether files are a list of pensions, or totals of pensions by age. Never raises.

    They are if each table has a sex, an age or a date of birth, and a pension, and none has deaths, or dates of
    both entry and exit. A date of leaving alone makes no extract.
    """
    try:
        tables = {sheet: table_of_pensions(sheet) for sheet in sheets_at_a_glance(files)}
        lists = [_rows(table, Correction(), is_alone=False) for table in tables.values() if table]
        has_other_figures = any(find_tables(sheet) for sheet, table in tables.items() if not table)
    except InputError:
        return False
    return any(map(_has_pensions_by_sex_and_age, lists)) and not (has_other_figures or any(map(_has_history, lists)))


def _has_pensions_by_sex_and_age(rows: Rows) -> bool:
    has_sexes = rows.having("sex") or any(column.sex for column in rows.columns) or context.sex_of(rows.table)
    return bool(has_sexes and rows.having("amount") and any(map(rows.having, _AGES)))


def _has_history(rows: Rows) -> bool:
    """Say whether a table has dates of death, or of entry and exit, or counts deaths."""
    texts = [*(column.heading for column in rows.columns), *context.context_of(rows.table)]
    counts_deaths = any(is_a_count(text) and vocabulary.quantity_of(text) == "deaths" for text in texts)
    is_by_amounts = any(_EXPERIENCE.search(vocabulary.words(column.heading)) for column in rows.columns)
    return bool(
        rows.having("death") or (rows.having("entry") and rows.having("exit")) or counts_deaths or is_by_amounts
    )


def pensions_from(files: Sequence[File], corrections: Corrections) -> InForce:
    """Read the pensions in force, as totals of three members or more."""
    return pension_list_from(files, corrections).in_force


def pension_list_from(files: Sequence[File], corrections: Corrections) -> PensionList:
    """Read the pensions in force from a list, from totals by age or from an extract, and name the files used."""
    opened = open_all(files, for_members=True)
    sheets = [sheet for sheet in (*opened.people, *opened.sheets) if sheet.cells.size and not sheet.is_hidden]
    tables = [table for table in map(table_of_pensions, sheets) if table]
    tables = [table for table in tables if correction_of(table, corrections).role != IGNORE]
    if not tables:
        raise InputError(
            f"{files[0].name} has no table of pensions. Give columns for the sex, the age or date of birth, and the "
            "yearly pension."
        )
    each = [_rows(table, correction_of(table, corrections), len(tables) == 1) for table in tables]
    if _is_an_extract(each):
        in_force, sources = _of_an_extract(opened, corrections)
        tables = [table for table in tables if table.name in sources]
    else:
        in_force = _of_lists(each, opened)
    used = [files[0].name] if len(files) == 1 else dict.fromkeys(table.sheet.file for table in tables)
    return PensionList(listing(used), in_force)


def _is_an_extract(each: Sequence[Rows]) -> bool:
    """Say whether the tables follow members from entry to death, as against listing them on one day."""

    def has_deaths(rows: Rows) -> bool:
        if any((rows.cells(column) != "").any() for column in rows.having("death")):
            return True
        return any(
            members.speaks_of_death(vocabulary.words(label))
            for status, exits in product(rows.having("status"), rows.having("exit"))
            for label in pd.unique(rows.cells(status)[rows.cells(exits) != ""])
        )

    return any(rows.having("entry") and rows.having("birth") for rows in each) and any(map(has_deaths, each))


def _of_an_extract(opened: Opened, corrections: Corrections) -> tuple[InForce, set[str]]:
    """Give its pensions in force, and the names of its sources."""
    survey = survey_members(opened, corrections)
    if not (survey and (in_force := survey.required().in_force)):
        raise InputError(
            f"{opened.files[0].name} has deaths or exits, but no pensions in force that can be read. List only the "
            "living, each with a sex, a date of birth and a yearly pension."
        )
    return in_force, {source.name for source in survey.required().sources}


def _of_lists(each: Sequence[Rows], opened: Opened) -> InForce:
    for rows in each:
        for roles, what in ((_AGES, "age or date of birth"), (("amount",), "yearly pension")):
            if not any(map(rows.having, roles)):
                raise InputError(f"{rows.table.name} has no column for the {what}. Add one, or head it plainly.")
        # Without deaths, the date on which a pension started is of no use.
        rows.columns = [
            replace(column, role=IGNORE) if column.role in ("entry", UNKNOWN) else column for column in rows.columns
        ]
        keep_members(rows)
        if not len(rows):
            raise InputError(f"{rows.table.name} has headings but no pensions. Add a row for each member or age.")
        _require_true_counts(rows)
    by_birth = {not rows.having("age") for rows in each}
    if len(by_birth) > 1:
        raise InputError("Some of these tables give dates of birth, and others ages. Give one or the other in all.")
    amounts.agree_units(each)
    for rows in each:
        if doubt := amounts.period_in_doubt(rows):
            problem = f"{rows.table.name}: {doubt}. Say what period each amount is for."
            raise Question(problem, rows.table.name, "per", choices=CHOICES["per"])
    factor, unit = amounts.to_yearly(each)
    warnings = amounts.unlike_amounts(each)
    parts = [part for rows in each for part in _pensions(rows, warnings)]
    if not parts:
        raise InputError(f"Every pension in {each[0].table.name} has ended. List those that are in force.")
    frame = _counted_once(pd.concat(parts, ignore_index=True), each)
    frame["pension"] *= factor
    if frame["lives"].max() <= 1:
        frame[SQUARES] = frame["pension"] * _whole_pensions(frame)
    notes = [*(f"{rows.table.name}: {note}." for rows in each for note in rows.notes), unit]
    if unused := unused_parts(opened, each):
        notes.append(f"No pension is taken from {unused}.")
    if not any(column.told for rows in each for column in rows.having("group")):
        frame = without_names(frame, notes)
    in_force = in_force_of(frame, AGES_AT if True in by_birth else None, False, notes, warnings)
    if in_force.totals.empty:
        raise InputError(
            f"{each[0].table.name} has fewer than {FEWEST_IN_A_TOTAL} members of each sex and status, and no smaller "
            "total is kept. If its rows are totals, add a column headed Number of members. To value one pension, use "
            "an annuity."
        )
    if any(rows.having(role) for rows in each for role in (_COUNTS, "birth", "id", "name")):
        return in_force
    is_grid = any(column.sex for rows in each for column in rows.having("amount"))
    has_bands = any(rows.having("age") for rows in each) and frame["spread"].any()
    return with_lives_counted_by_row(in_force, (is_grid or has_bands) and not frame.duplicated([*KEYS, "age"]).any())


def _whole_pensions(frame: pd.DataFrame) -> pd.Series:
    """Return, for each row, the pension of all its member's tranches."""
    return frame.groupby(["id", "sex", "age"])["pension"].transform("sum").where(frame["id"] != 0, frame["pension"])


def _is_count(heading: Cell) -> bool:
    words = (word for word in vocabulary.words(heading).split() if vocabulary.sex_of(word) is None)
    return bool(_COUNT.fullmatch(" ".join(words)))


def _is_average(column: Column) -> bool:
    return bool(_AVERAGE.search(vocabulary.words(column.heading)))


def _rows(table: Table, correction: Correction, is_alone: bool) -> Rows:
    columns = columns_of(table, correction, is_alone)
    columns = [replace(column, role="cohort") if _holds_years_of_birth(table, column) else column for column in columns]
    has_sexes = any(column.role == "sex" for column in columns)
    has_a_total = any(column.role == "amount" and not _is_average(column) for column in columns)

    def understood(column: Column) -> Column:
        sex = None if has_sexes or members.is_of_another_life(column.heading) else vocabulary.sex_of(column.heading)
        if column.told:
            return replace(column, sex=sex)
        if has_a_total and column.role == "amount" and _is_average(column):
            return replace(column, role=IGNORE)
        if is_age(column.heading):
            return replace(column, role="age")
        if _is_count(column.heading) and not any(other.role == "name" for other in columns):
            return replace(column, role=_COUNTS, sex=sex)
        if sex in _SEXES and ("amount" in members.roles_of(column.heading) or not vocabulary.leftover(column.heading)):
            return replace(column, role="amount", sex=sex)
        return column

    columns = list(map(understood, columns))
    best = next((role for role in _AGES if any(column.role == role for column in columns)), None)
    columns = [
        replace(column, role=IGNORE) if column.role in _AGES and column.role != best else column for column in columns
    ]
    return Rows(table, columns, correction, is_alone)


def _holds_years_of_birth(table: Table, column: Column) -> bool:
    if column.told or not (column.role == "birth" or is_year_of_birth(column.heading)):
        return False
    figures = numbers.glance(table.body[:200, column.number])
    return bool(((figures > 1800) & (figures < 2200)).mean() > 0.5)


def _require_true_counts(rows: Rows) -> None:
    """Ask about a column headed only "Number" that never repeats, as it may number the members and not count them."""
    for column in rows.having(_COUNTS):
        if column.told or vocabulary.words(column.heading) not in _BARE_NUMBER:
            continue
        counts = pd.Series(numbers.glance(rows.cells(column)))
        if counts.nunique() > 0.9 * len(rows) and len(rows) >= (3 if counts.is_monotonic_increasing else 6):
            problem = f"{quoted(column.heading)} may identify each member, or count the members in a total. Say which."
            raise Question(
                f"{rows.table.name}: {problem}", rows.table.name, COLUMN + column.heading, choices=("id", _COUNTS)
            )


def _keep_those_in_force(rows: Rows) -> tuple[Ints, Mask]:
    """Set aside the dead and the gone. Give the others' statuses, and which have an exit that nothing explains."""
    entitlements, today = entitlements_of(rows, is_list=True), date.today().toordinal()
    has_died, has_left = np.zeros((2, len(rows)), bool)
    if rows.having("death") or rows.having("exit"):
        days = days_of(rows)
        has_died, has_left = ((days[role] > BLANK) & (days[role] <= today) for role in ("death", "exit"))
    require_known_statuses(rows, entitlements, ~has_died & (~has_left | is_date_of_leaving(rows)), is_list=True)
    has_left &= ~leavers_who_stay(rows, entitlements, has_left & ~has_died, np.zeros(len(rows), bool))
    if (has_ended := has_died | entitlements.has_ended).any():
        unit = "row" if rows.having(_COUNTS) else "member"
        rows.notes.append(f"left out, as dead or gone: {counted(int(has_ended.sum()), unit)}")
    rows.keep(~has_ended)
    return entitlements.statuses[~has_ended], has_left[~has_ended]


def _pensions(rows: Rows, warnings: list[str]) -> Iterator[pd.DataFrame]:
    """Give one frame; or where the sexes are in columns, one for each."""
    statuses, has_left = _keep_those_in_force(rows)
    if not len(rows):
        return
    if has_left.any():
        warnings.append(leavers_left_out(int(has_left.sum()), f"{rows.named(has_left)} of {rows.table.name}"))
    ages, spreads = ages_in(rows)
    about = {
        "status": np.array(STATUSES)[statuses],
        "is_left_out": has_left,
        "section": records.labels_of(rows, "group"),
        "age": ages,
        "spread": spreads,
        **{role: records.keys_of(rows, role) for role in ("id", "tranche")},
    }
    columns = rows.columns
    for sex in dict.fromkeys(column.sex for column in rows.having("amount")):
        rows.columns = [
            column if column.sex == sex or column.role not in ("amount", _COUNTS) else replace(column, role=IGNORE)
            for column in columns
        ]
        require_one_of_each(rows.table, rows.columns)
        pensions = amounts.amounts_of(rows)
        sexes = np.full(len(rows), sex) if sex else records.sexes_of(rows)
        if not np.isin(sexes, _SEXES).all():
            raise InputError(f"{rows.table.name} does not tell men from women. Add a column of sex.")
        # In a grid, an empty cell is an age that has nobody of that sex.
        rows.refuse({"no pension": np.isnan(pensions) & ~has_left & (not sex)}, "Give each one's yearly pension, or 0.")
        lives = [amounts.figures_of(rows, column, "count") for column in rows.having(_COUNTS)]
        counts = lives[0] if lives else np.ones(len(rows))
        rows.refuse({"a pension with no count of lives": np.isnan(counts) & (pensions > 0)})
        if any(map(_is_average, rows.having("amount"))):
            if not lives:
                raise InputError(f"{rows.table.name} has average pensions. Add the number of members, or give totals.")
            rows.notes.append("each average pension is multiplied by its number of members")
            pensions = pensions * np.nan_to_num(counts)
        frame = pd.DataFrame(about | {"sex": sexes, "lives": np.nan_to_num(counts), "pension": pensions})
        yield frame[~np.isnan(pensions) | has_left]
    rows.columns = columns
    used = (
        f"{name_of(rows.table, column)} as {column.role}" for column in columns if column.role not in (IGNORE, "name")
    )
    rows.notes[:] = dict.fromkeys(rows.notes)
    rows.notes.insert(0, f"{counted(len(rows), 'row')}, with {listing(used, 20)}")


def _counted_once(frame: pd.DataFrame, each: Sequence[Rows]) -> pd.DataFrame:
    """A member's tranches are one life. Any other row that repeats a member is asked about."""
    keys = ["id", "sex", "age"]
    is_again = frame.duplicated(keys) & (frame["id"] != 0)
    repeats = int((is_repeat := is_again & frame.duplicated([*keys, "tranche"])).sum())
    answer, name = next(filter(None, (rows.correction.duplicates for rows in each)), None), each[0].table.name
    if repeats and not answer:
        problem = f"A member comes again in {counted(repeats, 'row')} of {name}. Say whether to add or to drop those."
        raise Question(problem, name, "duplicates", choices=("add", "drop"))
    if repeats:
        each[0].notes.append(f"a member comes again in {counted(repeats, 'row')}; the answer was to {answer} those")
    frame = frame.assign(lives=frame["lives"].mask(is_again & ~(is_repeat & (answer == "keep")), 0.0))
    return frame[~is_repeat] if answer == "drop" else frame
