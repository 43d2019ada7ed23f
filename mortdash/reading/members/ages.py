"""The ages in a list of pensions, from dates of birth, years of birth, ages or bands."""

import re
from datetime import date

import numpy as np
import pandas as pd

from mortdash.arrays import Floats
from mortdash.reading.corrections import COLUMN, REACHED
from mortdash.reading.files.sheet import Cell, quoted, text_of
from mortdash.reading.members.days import DAYS_A_YEAR, days_of
from mortdash.reading.members.rows import Rows
from mortdash.reading.questions import Question
from mortdash.reading.tables.column import IGNORE
from mortdash.reading.words import numbers, vocabulary
from mortdash.reading.words.dates import BLANK
from mortdash.reading.words.labels import OPEN, ages_of

# Any year would do for the ages of those whose births are known.
AGES_AT = 2000
_OLDEST = 120


def ages_in(rows: Rows) -> tuple[Floats, Floats]:
    """Give exact ages, and for a band of them, the standard deviation of an even spread across it."""
    if rows.having("birth"):
        born, today = days_of(rows)["birth"], date.today().toordinal()
        faults = {"no date of birth": born == BLANK, "a birth in the future": born > today}
        rows.refuse(faults | {f"an age over {_OLDEST}": (born > BLANK) & (today - born >= (_OLDEST + 1) * DAYS_A_YEAR)})
        return (date(AGES_AT, 1, 1).toordinal() - born) / DAYS_A_YEAR, np.zeros(len(rows))
    if cohorts := rows.having("cohort"):
        years = numbers.glance(rows.cells(cohorts[0]))
        is_known = (years >= date.today().year - _OLDEST - 1) & (years <= date.today().year)
        rows.refuse({"a year of birth that is missing or impossible": ~is_known})
        rows.notes.append("birthdays are taken to be spread evenly over each year of birth")
        return AGES_AT - years - 0.5, np.full(len(rows), 1 / np.sqrt(12))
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
    stated = rows.correction.age_basis or vocabulary.age_basis_of(column.heading, True)
    if is_exact:
        basis = "exact"
    elif stated in (None, REACHED):
        # A list is for one day, so an age "at 31 December" is the age last birthday on that day.
        basis = "last"
    else:
        basis = str(stated)
    rows.notes.append(f"ages are taken as {'exact' if is_exact else f'at {basis} birthday'}, on the valuation date")
    widths = ends[:, 1] - ends[:, 0]
    middles = ends.mean(axis=1) + {"last": 0.5, "next": -0.5}.get(basis, 0.0)
    return middles.clip(0), np.where(widths > 0, (widths + 1) / np.sqrt(12), 0.0)


def _age_range(cell: Cell) -> tuple[float, float]:
    if re.fullmatch(r"\d+(?:[.,]\d+)?", text := text_of(cell)):
        age = float(text.replace(",", "."))
        return age, age
    ages = ages_of(cell)
    return (ages.first, ages.last) if ages and ages.last != OPEN and (ages.first or not ages.last) else (np.nan, np.nan)
