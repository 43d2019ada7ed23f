"""Reading the pensions in force: a list of members with no history, totals by age, or an extract."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from mortdash.arrays import Floats
from mortdash.errors import InputError
from mortdash.experience.in_force import KEYS, NO_SECTION, STATUSES, InForce
from mortdash.reading.corrections import CHOICES, COLUMN, Correction, Corrections
from mortdash.reading.files.containers import open_all
from mortdash.reading.files.people import is_a_count
from mortdash.reading.files.sheet import Cell, File, quoted, text_of
from mortdash.reading.members import amounts, records
from mortdash.reading.members.assembly import survey_members
from mortdash.reading.members.days import days_of
from mortdash.reading.members.in_force import DAYS_A_YEAR, in_force_of
from mortdash.reading.members.layout import columns_of, name_of, require_one_of_each
from mortdash.reading.members.recognising import is_age, sheets_at_a_glance, table_of_pensions
from mortdash.reading.members.rows import Rows
from mortdash.reading.members.statuses import pension_statuses_of, statuses_of
from mortdash.reading.pipeline import correction_of
from mortdash.reading.questions import Question
from mortdash.reading.tables import context
from mortdash.reading.tables.cells import mapped
from mortdash.reading.tables.column import IGNORE, UNKNOWN, Column
from mortdash.reading.tables.layout import Table, find_tables
from mortdash.reading.words import members, numbers, vocabulary
from mortdash.reading.words.dates import BLANK
from mortdash.reading.words.labels import OPEN, ages_of
from mortdash.wording import counted, listing

_OLDEST = 120
# Any year would do for the ages of those whose births are known.
_AGES_AT = 2000
_COUNT = re.compile(
    r"(?:(?:no|number|count) (?:of )?)?(?:lives|members|pensioners|people|head ?count)(?: count)?|count|number|n"
)
_AVERAGE = vocabulary.any_of(r"average|avg|ave|mean|each|per (?:member|head|life|pensioner|person|capita)")
_EXPERIENCE = vocabulary.any_of(r"deaths?|expos\w+")
_SEXES = ("female", "male")


def is_pension_list(files: Sequence[File]) -> bool:
    """Say from their headings whether files are a list of pensions, or totals of pensions by age. Never raises.

    They are if each table has a sex, an age or a date of birth, and a pension, and none has deaths or dates of exit.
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
    return bool(has_sexes and rows.having("amount") and (rows.having("birth") or rows.having("age")))


def _has_history(rows: Rows) -> bool:
    """Say whether a table has dates of death or of exit, or counts deaths."""
    texts = [*(column.heading for column in rows.columns), *context.context_of(rows.table)]
    counts_deaths = any(is_a_count(text) and vocabulary.quantity_of(text) == "deaths" for text in texts)
    is_by_amounts = any(_EXPERIENCE.search(vocabulary.words(column.heading)) for column in rows.having("amount"))
    return bool(rows.having("death") or rows.having("exit") or counts_deaths or is_by_amounts)


def pensions_from(files: Sequence[File], corrections: Corrections) -> InForce:
    opened = open_all(files, for_members=True)
    sheets = [sheet for sheet in (*opened.people, *opened.sheets) if sheet.cells.size]
    tables = [table for sheet in sheets if not sheet.is_hidden and (table := table_of_pensions(sheet))]
    if not tables:
        raise InputError(
            f"{files[0].name} has no table of pensions. Give columns for the sex, the age or date of birth, and the "
            "yearly pension."
        )
    each = [_rows(table, correction_of(table, corrections), len(tables) == 1) for table in tables]
    if any(rows.having("death") or rows.having("exit") for rows in each):
        return _of_an_extract(files, corrections)
    by_birth = {bool(rows.having("birth")) for rows in each}
    if len(by_birth) > 1:
        raise InputError("Some of these tables give dates of birth, and others ages. Give one or the other in all.")
    for rows in each:
        _keep_filled(rows)
    amounts.agree_units(each)
    for rows in (rows for rows in each if amounts.period_in_doubt(rows)):
        problem = f"{rows.table.name}: {amounts.period_in_doubt(rows)}. Say what period each amount is for."
        raise Question(problem, rows.table.name, "per", choices=CHOICES["per"])
    factor, unit = amounts.to_yearly(each)
    frame = _counted_once(pd.concat([part for rows in each for part in _pensions(rows)], ignore_index=True), each)
    frame["pension"] *= factor
    notes = [*(f"{rows.table.name}: {note}." for rows in each for note in rows.notes), unit]
    if unused := [sheet.name for sheet in sheets if sheet.name not in {table.name for table in tables}]:
        notes.append(f"No pension is taken from {listing(unused)}.")
    warnings = amounts.unlike_amounts(each)
    is_personal = any(rows.having(role) for rows in each for role in ("birth", "id", "name"))
    has_counts = any(rows.having("lives") for rows in each)
    if is_personal or (not has_counts and frame.duplicated([*KEYS, "age"]).any()):
        return in_force_of(frame, _AGES_AT if True in by_birth else None, False, notes, warnings)
    # These are totals as they came, so nothing is merged.
    frame = frame.assign(section=frame["section"].replace("", NO_SECTION), lives=frame["lives"] * has_counts)
    totals = frame[[*KEYS, "age", "spread", "lives", "pension"]]
    return InForce(
        totals, None, False, round(totals["lives"].sum()), float(totals["pension"].sum()), tuple(notes), tuple(warnings)
    )


def _of_an_extract(files: Sequence[File], corrections: Corrections) -> InForce:
    found = survey_members(open_all(files, for_members=True), corrections)
    if not (found and (in_force := found.required().in_force)):
        raise InputError(
            f"{files[0].name} has deaths or exits, but no pensions in force that can be read. List only the living, "
            "each with a sex, a date of birth and a yearly pension."
        )
    return in_force


def _is_count(heading: Cell) -> bool:
    words = (word for word in vocabulary.words(heading).split() if vocabulary.sex_of(word) is None)
    return bool(_COUNT.fullmatch(" ".join(words)))


def _is_average(column: Column) -> bool:
    return bool(_AVERAGE.search(vocabulary.words(column.heading)))


def _rows(table: Table, correction: Correction, is_alone: bool) -> Rows:
    columns = columns_of(table, correction, is_alone)
    has_births = any(column.role == "birth" for column in columns)
    has_sexes = any(column.role == "sex" for column in columns)
    has_a_total = any(one.role == "amount" and not _is_average(one) for one in columns)

    def understood(column: Column) -> Column:
        sex = None if has_sexes or members.is_of_another_life(column.heading) else vocabulary.sex_of(column.heading)
        if column.told:
            return replace(column, sex=sex)
        if has_a_total and column.role == "amount" and _is_average(column):
            return replace(column, role=IGNORE)
        if is_age(column.heading):
            return replace(column, role=IGNORE if has_births else "age")
        if _is_count(column.heading) and not has_births and not any(c.role == "name" for c in columns):
            return replace(column, role="lives", sex=sex)
        if sex in _SEXES and ("amount" in members.roles_of(column.heading) or not vocabulary.leftover(column.heading)):
            return replace(column, role="amount", sex=sex)
        # Without deaths or exits, the date on which a pension started is of no use.
        return replace(column, role=IGNORE) if column.role in ("entry", UNKNOWN) else column

    return Rows(table, list(map(understood, columns)), correction, is_alone)


def _keep_filled(rows: Rows) -> None:
    """Set aside blank lines, totals and footnotes; and the dead."""
    for role, what in ((("birth", "age"), "age or date of birth"), (("amount",), "yearly pension")):
        if not any(map(rows.having, role)):
            raise InputError(f"{rows.table.name} has no column for the {what}. Add one, or head it plainly.")
    key = next(column for column in rows.columns if column.role in ("birth", "age"))
    has_figures = [
        mapped(rows.cells(column), lambda cell: bool(re.search(r"\d", text_of(cell))), False, bool)
        for column in (key, *rows.having("amount"))
    ]
    is_kept = np.any(has_figures, axis=0)
    for place in np.flatnonzero(~has_figures[0]):
        cells = rows.table.body[place]
        is_total = any(vocabulary.TOTALS.search(vocabulary.words(cell)) for cell in cells)
        has_a_sex = any(vocabulary.sex_of_series(text_of(cells[one.number])) for one in rows.having("sex"))
        is_kept[place] = (is_kept[place] or has_a_sex) and not is_total
    for column in rows.having("sex"):
        is_kept &= mapped(rows.cells(column), lambda cell: vocabulary.sex_of(cell) != "total", True, bool)
    if (is_other := ~is_kept & (rows.table.body != "").any(axis=1)).any():
        rows.notes.append(f"{rows.named(is_other)} left out, as a heading, a total or a remark")
    rows.places = np.flatnonzero(is_kept)
    if not len(rows):
        raise InputError(f"{rows.table.name} has headings but no pensions. Add a row for each member or age.")
    said = statuses_of(rows) if _has_an_end(rows) else None
    if said and (has_ended := said.dead | said.gone).any():
        rows.notes.append(f"left out, as dead or gone: {counted(int(has_ended.sum()), 'member')}")
        rows.places = rows.places[~has_ended]


def _has_an_end(rows: Rows) -> bool:
    """Whether any status says that a pension has ceased. A column that says so of nobody needs no question."""
    for column in rows.columns:
        labels = pd.unique(rows.cells(column)) if "status" in (column.role, *members.roles_of(column.heading)) else []
        plain = [vocabulary.words(members.status_of(label)) for label in labels]
        if any(members.GONE.search(one) or members.means_death(one, column.heading, set(plain)) for one in plain):
            rows.columns = [replace(one, role="status") if one is column else one for one in rows.columns]
            return True
    return False


def _pensions(rows: Rows) -> Iterator[pd.DataFrame]:
    """One frame; or where the sexes are in columns, one for each."""
    ages, spreads = _ages(rows)
    about = {
        "status": np.array(STATUSES)[pension_statuses_of(rows)],
        "section": records.labels_of(rows, "group"),
        "age": ages,
        "spread": spreads,
        **{role: records.keys_of(rows, role) for role in ("id", "tranche")},
    }
    columns = rows.columns
    for sex in dict.fromkeys(column.sex for column in rows.having("amount")):
        rows.columns = [
            one if one.sex == sex or one.role not in ("amount", "lives") else replace(one, role=IGNORE)
            for one in columns
        ]
        require_one_of_each(rows.table, rows.columns)
        pensions = amounts.amounts_of(rows)
        sexes = np.full(len(rows), sex) if sex else records.sexes_of(rows)
        if not np.isin(sexes, _SEXES).all():
            raise InputError(f"{rows.table.name} does not tell men from women. Add a column of sex.")
        # In a grid, an empty cell is an age that has nobody of that sex.
        rows.refuse({"no pension": np.isnan(pensions) & (not sex)}, "Give each one's yearly pension, or 0.")
        lives = [numbers.glance(rows.cells(column)) for column in rows.having("lives")]
        counts = lives[0] if lives else np.ones(len(rows))
        rows.refuse({"a count of lives that is negative or no number": ~(counts >= 0) & (pensions > 0)})
        if any(map(_is_average, rows.having("amount"))):
            if not lives:
                raise InputError(f"{rows.table.name} has average pensions. Add the number of members, or give totals.")
            rows.notes.append("each average pension is multiplied by its number of members")
            pensions = pensions * np.nan_to_num(counts)
        frame = pd.DataFrame(about | {"sex": sexes, "lives": np.nan_to_num(counts), "pension": pensions})
        yield frame[~np.isnan(pensions)]
    rows.columns = columns
    used = (f"{name_of(rows.table, one)} as {one.role}" for one in columns if one.role not in (IGNORE, "name"))
    rows.notes.insert(0, f"{counted(len(rows), 'row')}, with {listing(used, 20)}")


def _ages(rows: Rows) -> tuple[Floats, Floats]:
    """Exact ages, and for a band of them, the standard deviation of an even spread across it."""
    if rows.having("birth"):
        born, today = days_of(rows)["birth"], date.today().toordinal()
        faults = {"no date of birth": born == BLANK, "a birth in the future": born > today}
        rows.refuse(faults | {f"an age over {_OLDEST}": (born > BLANK) & (today - born >= (_OLDEST + 1) * DAYS_A_YEAR)})
        return (date(_AGES_AT, 1, 1).toordinal() - born) / DAYS_A_YEAR, np.zeros(len(rows))
    column, *others = rows.having("age")
    if others:
        problem = f"{rows.table.name}: both {quoted(column.heading)} and {quoted(others[0].heading)} could be the age."
        raise Question(
            f"{problem} Say to ignore the second, or remove one.",
            rows.table.name,
            COLUMN + others[0].heading,
            choices=[IGNORE],
        )
    codes, cells = pd.factorize(rows.cells(column))
    ends = np.array([_age_range(cell) for cell in cells])[codes]
    rows.refuse(
        {
            "an age that is missing, open-ended or no number": np.isnan(ends[:, 0]),
            f"an age over {_OLDEST}": ends[:, 1] >= _OLDEST + 1,
        },
        "Give each an age, or a band with two ends.",
    )
    is_exact = bool((ends % 1).any()) or "exact" in vocabulary.words(column.heading).split()
    basis = (
        "exact" if is_exact else rows.correction.age_basis or vocabulary.age_basis_of(column.heading, True) or "last"
    )
    rows.notes.append(f"ages are taken as {'exact' if is_exact else f'at {basis} birthday'}, on the valuation date")
    widths = ends[:, 1] - ends[:, 0]
    middles = ends.mean(axis=1) + {"last": 0.5, "next": -0.5}.get(basis, 0.0)
    return middles.clip(0), np.where(widths > 0, (widths + 1) / np.sqrt(12), 0.0)


def _age_range(cell: Cell) -> tuple[float, float]:
    if re.fullmatch(r"\d+(?:[.,]\d+)?", text := text_of(cell)):
        return (float(text.replace(",", ".")),) * 2
    ages = ages_of(cell)
    return (ages.first, ages.last) if ages and ages.last != OPEN and (ages.first or not ages.last) else (np.nan, np.nan)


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
