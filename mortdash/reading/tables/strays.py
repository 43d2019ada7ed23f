"""Figures that lie outside a table's headings."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from mortdash.errors import InputError
from mortdash.reading.corrections import COLUMN
from mortdash.reading.files.sheet import Cell, quoted, text_of
from mortdash.reading.questions import Question
from mortdash.reading.tables.cells import filled_down
from mortdash.reading.tables.column import IGNORE, UNKNOWN, Column, Wanted
from mortdash.reading.tables.contents import Contents
from mortdash.reading.tables.layout import Table
from mortdash.reading.words import vocabulary
from mortdash.reading.words.labels import ages_of, ages_past_the_limit
from mortdash.reading.words.numbers import is_number


def parts_the_rows(table: Table, column: Column, grid_start: int) -> bool:
    """Say whether a column before a grid numbers groups: a few codes, without which the rows' labels would repeat."""
    if column.role != UNKNOWN or grid_start >= table.body.shape[1]:
        return False
    body = table.body[table.body[:, grid_start] != "", :grid_start]
    labels = pd.DataFrame({number: filled_down(cells) for number, cells in enumerate(body.T)})
    repeats, without = (int(frame.duplicated().sum()) for frame in (labels, labels.drop(columns=column.number)))
    return repeats < without / 2 and labels[column.number].nunique() <= len(labels) / 2


def is_remarks(contents: Contents, column: Column, columns: list[Column]) -> bool:
    """Say whether a column holds only words, under a heading that it shares with columns of figures."""
    if column.told or not column.holds_values or contents.is_numeric(column.number):
        return False
    is_words = contents.mostly(column.number, lambda cell: re.search(r"[^\W\d]{2}|^\D+$", text_of(cell)))
    return is_words and any(
        (other.role, other.sex) == (column.role, column.sex) and contents.is_numeric(other.number) for other in columns
    )


def beside_the_grid(table: Table, contents: Contents, column: Column, wanted: Wanted) -> Column:
    """Ignore a column of figures next to a grid, or raise if it looks like a part of the grid gone wrong."""
    if column.role != UNKNOWN or contents.share(column.number, is_number) < 0.5:
        return column
    if table.across == "age" and column.heading in ages_past_the_limit(text_of(cells[0]) for cells in table.headings):
        return replace(column, role=IGNORE)
    if wanted.is_scale and column.heading:
        raise Question(
            f"{table.name}: the column {quoted(column.heading)} has figures but no {table.across}. If it holds for "
            "all later years, head it Ultimate. Otherwise say that it is to be ignored.",
            table.name,
            f"{COLUMN}{column.heading}",
            choices=[IGNORE],
        )
    if any(words.search(vocabulary.words(column.heading)) for words in (vocabulary.TOTALS, vocabulary.SUMMARIES)):
        return replace(column, role=IGNORE)
    if re.search(r"\d|under|<", column.heading.lower()):
        raise InputError(
            f"{table.sheet.place(table.header_row, column.number)}: the heading {quoted(column.heading)} is not a "
            f"single {table.across} that mortdash takes. Correct it, or remove the column."
        )
    if not column.heading and (wanted.is_scale or not _is_row_total(table, column)):
        raise _stray(table, column)
    return replace(column, role=IGNORE)


def require_none_past_the_headings(table: Table, columns: list[Column]) -> None:
    """Refuse figures that lie past the last heading.

    A note may run on past the last heading, but a row of data may not. Past an empty column all is notes.
    """
    last_heading = max((column.number for column in columns if column.heading), default=len(table.headings))
    ages = next((column.number for column in columns if column.role == "age"), 0)
    for column in columns:
        is_joined_on = {*range(last_heading + 1, column.number)} <= {other.number for other in columns}
        if column.role == UNKNOWN and column.number > last_heading and is_joined_on:
            rows = table.body[table.body[:, column.number] != ""][:2000]
            if any(is_number(row[column.number]) and ages_of(row[ages]) is not None for row in rows):
                raise _stray(table, column)


def _is_row_total(table: Table, column: Column) -> bool:
    """An unlabelled last column is a total if it is filled all the way down, and never has the shorter figure."""

    def digits(cell: Cell) -> int:
        return len(re.sub(r"\D|[.,]\d{1,2}$", "", text_of(cell)))

    pairs = table.body[:, column.number - 1 : column.number + 1]
    return all(
        last != "" and digits(last) >= digits(before) - 2
        for before, last in pairs
        if before != "" and is_number(before)
    )


def _stray(table: Table, column: Column) -> InputError:
    row = int(table.rows[0] + np.argmax([cell != "" and is_number(cell) for cell in table.body[:, column.number]]))
    return InputError(
        f"{table.sheet.place(row, column.number)}: {quoted(table.sheet.cells[row, column.number])} has no heading "
        "above it. Look for a stray separator or an unquoted comma in a number, or give the column a heading."
    )
