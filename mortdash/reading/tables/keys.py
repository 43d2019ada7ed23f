"""Finding the key columns by what they hold, and keeping one of each."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

import pandas as pd

from mortdash.reading.corrections import COLUMN, ROLES
from mortdash.reading.files.sheet import Cell, quoted, text_of
from mortdash.reading.questions import Question
from mortdash.reading.tables.column import IGNORE, LABEL, UNKNOWN, Column, Wanted
from mortdash.reading.tables.contents import Contents
from mortdash.reading.tables.layout import Table
from mortdash.reading.words import vocabulary
from mortdash.reading.words.labels import OPEN, Ages, ages_of, any_ages_of, year_of


def _is_sex(cell: Cell) -> bool:
    return vocabulary.words(cell) in ("m", "f") or bool(vocabulary.sex_of(cell) and not vocabulary.leftover(cell))


def _is_measure(cell: Cell) -> bool:
    is_named = vocabulary.quantity_of(cell) in ROLES or vocabulary.life_table_function(cell)
    return bool(is_named or vocabulary.LIFE_TABLE_LETTERS.search(vocabulary.words(cell))) and len(text_of(cell)) > 1


def _is_kind(cell: Cell) -> bool:
    return vocabulary.words(cell) in ("period", "cohort")


_TESTS: dict[str, Callable[[Cell], object]] = {"sex": _is_sex, "measure": _is_measure, "year": year_of, "age": ages_of}


def with_keys(table: Table, contents: Contents, columns: list[Column], wanted: Wanted) -> list[Column]:
    """Find by their contents the key columns that no heading names, and keep one column for each key."""
    tests = _TESTS | ({"kind": _is_kind} if wanted.is_expectancy else {})
    if table.age_column is not None:
        del tests["year"]
    for role, test in tests.items():
        columns = _with_key(table, columns, role, partial(_fits, contents, test))
    columns = _with_key(table, columns, "age", partial(_holds_ages_among_words, contents))
    for role in ("year", "age", "sex", "cohort"):
        columns = _one_of(table, contents, columns, role)
    return columns


def _fits(contents: Contents, test: Callable[[Cell], object], column: Column) -> bool:
    """A column of measures may list many that are of no use, such as births, beside those that are."""
    if contents.mostly(column.number, test):
        return True
    labels = contents.labels(column.number) if test is _is_measure and column.heading else []
    return len({vocabulary.quantity_of(label) for label in labels if _is_measure(label)}) > 1


def _with_key(table: Table, columns: list[Column], role: str, fits: Callable[..., bool]) -> list[Column]:
    """Give the role to a column that `fits`, unless a heading has claimed it."""
    grid = min((c.number for c in columns if c.holds_values and table.across), default=len(table.headings))
    named = {table.across, *("year" if column.role == "cohort" else column.role for column in columns)}
    fitting = [c for c in columns if role not in named and c.role == UNKNOWN and c.number < grid and fits(c)]
    if not fitting:
        return columns
    if len(fitting) > 1 and role in ("sex", "measure"):
        # What is the same in every row, such as the name of a data set, gives way to what tells the rows apart.
        fitting = [c for c in fitting if len(Contents(table).labels(c.number)) > 1] or fitting
    # A column that merely numbers the rows has no heading, and stands first.
    chosen = next((column for column in fitting if column.heading), fitting[-1])
    guessed = not table.across and role in ("year", "age")
    return [replace(c, role=role, guessed=guessed) if c is chosen else c for c in columns]


def _holds_ages_among_words(contents: Contents, column: Column) -> bool:
    if not contents.mostly(column.number, any_ages_of):
        return False
    return len(set(map(any_ages_of, contents.sample(column.number))) - {None}) >= 5


def _one_of(table: Table, contents: Contents, columns: list[Column], role: str) -> list[Column]:
    """Of several columns for one key, keep the readable and finest one. The others become labels."""
    rivals = [column for column in columns if column.role == role]
    if len(rivals) < 2:
        return columns
    read = vocabulary.sex_of if role == "sex" else _TESTS.get(role, year_of)
    readings = {c: [read(cell) for cell in pd.unique(table.body[:, c.number])] for c in rivals}

    def merit(column: Column) -> tuple[int, ...]:
        distinct = set(readings[column]) - {None}
        ages = sorted(band for band in distinct if isinstance(band, Ages))
        is_readable = contents.mostly(column.number, _TESTS.get(role, year_of))
        is_own_time = not vocabulary.OTHER_TIME.search(vocabulary.words(column.heading))
        marks_groups = any(band.last > band.first for band in ages)
        marks_open_group = any(band.last == OPEN for band in ages)
        # The code 1 for "under 1 year" overlaps the band 1-4.
        fits_together = all(earlier.last < later.first for earlier, later in pairwise(ages))
        return is_readable, is_own_time, len(distinct), marks_groups, marks_open_group, fits_together

    best, second, *_ = sorted(rivals, key=merit, reverse=True)
    if role != "sex" and merit(best) == merit(second) and readings[best] != readings[second]:
        raise Question(
            f"{table.name}: both {quoted(best.heading)} and {quoted(second.heading)} could be the {role}, and "
            "they differ. Say which to ignore.",
            table.name,
            f"{COLUMN}{second.heading}",
            IGNORE,
        )
    return [replace(c, role=LABEL) if c in rivals and c is not best else c for c in columns]
