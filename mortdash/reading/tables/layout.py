"""Finding the tables in a sheet: their titles, their header rows and their bodies."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np
import pandas as pd

from mortdash.arrays import Ints
from mortdash.reading.files.sheet import Cell, Cells, Sheet, text_of
from mortdash.reading.tables.headers import (
    SEARCH_ROWS,
    axis_across,
    first_header,
    has_figures,
    is_key,
    is_subheader,
)
from mortdash.reading.words import vocabulary
from mortdash.reading.words.labels import ages_of, any_ages_of, year_in_heading, year_of

_MOST_CANDIDATES = 5000


@dataclass(frozen=True, eq=False)
class Table:
    """One table in a sheet: its titles, its headings and its rows.

    `headings` holds, for each of the sheet's columns, its cells from the header rows, the main one first.

    `across` is "year" or "age" where that axis runs along the header, and "" for a long table. `rows` are the
    sheet's rows below the header, and `titles` the lines above it, the nearest first. A table by age alone has an
    `age_column`, and may be named after a `year`.
    """

    sheet: Sheet
    name: str
    header_row: int
    across: str
    headings: tuple[tuple[Cell, ...], ...]
    rows: Ints
    titles: tuple[str, ...]
    stands_alone: bool = True
    age_column: int | None = None
    year: int | None = None

    @property
    def body(self) -> Cells:
        """Return the sheet's cells in the table's rows, below its header."""
        return self.sheet.cells[self.rows[0] : self.rows[-1] + 1]

    @property
    def has_years(self) -> bool:
        """Say whether the table has calendar years.

        The durations of a select table run along its header just as ages would, but no years run down it.
        """
        if self.across != "age":
            return self.age_column is None or self.year is not None
        return any(year_of(cell) for cell in self.body[:5, :4].ravel())


def find_tables(sheet: Sheet) -> list[Table]:
    """Find a sheet's tables by age and year, from the top down."""
    cells = sheet.cells
    first = first_header(cells)
    if first is None:
        return _unnamed_table(sheet)
    headers = [first, *_later_headers(cells, first)]
    starts = [0, *(_title_start(cells, header) for header in headers[1:])]
    tables: list[Table] = []
    for number, (start, header, end) in enumerate(zip(starts, headers, [*starts[1:], len(cells)], strict=True)):
        name = sheet.name if len(headers) == 1 else f"{sheet.name} #{number + 1}"
        if table := _table(sheet, name, start, header, end, axis_across(cells[header]) or ""):
            titles = table.titles + (still_standing(tables[-1].titles, table.titles) if tables else ())
            tables.append(replace(table, titles=titles, stands_alone=len(headers) == 1 and not sheet.is_panel))
    return tables


def still_standing(earlier: tuple[str, ...], titles: tuple[str, ...]) -> tuple[str, ...]:
    """Return the earlier table's titles that also hold for a table with these `titles`.

    A title such as "Males" holds for the tables below it, until another names a sex.
    """
    readers = [read for read in (vocabulary.sex_of, vocabulary.quantities_in) if any(map(read, titles))]
    return tuple(title for title in earlier if not any(read(title) for read in readers))


def _later_headers(cells: Cells, first: int) -> list[int]:
    """Further tables below the first start with a header of the same kind, sharing some of its cells."""
    kind, labels = axis_across(cells[first]), set(cells[first]) - {""}
    codes, distinct = pd.factorize(cells[first + 1 :, 0])
    # A row that starts with a year or an age is data, unless the first header started with that very cell.
    plausible = np.array([cell == cells[first, 0] or not is_key(cell) for cell in distinct], dtype=bool)
    rows = first + 1 + np.flatnonzero(plausible[codes])
    if len(rows) > _MOST_CANDIDATES:
        rows = rows[cells[rows, 0] == cells[first, 0]][:_MOST_CANDIDATES]
    return [
        int(row)
        for row in rows
        if (cells[row, 0] == cells[first, 0] != "" or len(labels & set(cells[row])) >= max(2, len(labels) // 4))
        and axis_across(cells[row]) == kind
    ]


def _title_start(cells: Cells, header: int) -> int:
    start = header
    while start > 0 and not has_figures(cells[start - 1]):
        start -= 1
    return start


def _table(sheet: Sheet, name: str, start: int, header: int, end: int, across: str) -> Table | None:
    cells = sheet.cells
    # Blank cells, which put a heading over its columns, do not survive in spaced text.
    above = (
        []
        if sheet.is_spaced
        else list(takewhile(lambda row: is_subheader(cells[row]), range(header - 1, start - 1, -1)))
    )
    below = [] if sheet.is_spaced else list(takewhile(lambda row: is_subheader(cells[row]), range(header + 1, end)))
    rows = np.arange(header + 1 + len(below), end)
    if not len(rows):
        return None
    main = _aligned(sheet, cells[header], rows, across)
    layers = [filled_across(main) if below else main, *(filled_across(cells[row]) for row in above), *cells[below]]
    titles = tuple(filter(None, (title_of(sheet, row) for row in range(header - 1 - len(above), start - 1, -1))))
    return Table(sheet, name, header, across, tuple(zip(*layers, strict=True)), rows, titles)


def title_of(sheet: Sheet, row: int) -> str:
    """Return a title line, with the commas that the splitting took out of it."""
    return (", " if sheet.separator == "," else " ").join(text_of(cell) for cell in sheet.cells[row] if cell != "")


def filled_across(row: Iterable[Cell]) -> list[Cell]:
    """Fill each blank with the text to its left. A merged cell holds its text only in its first column."""
    filled: list[Cell] = []
    for cell in row:
        filled.append(cell if text_of(cell) or not filled else filled[-1])
    return filled


def _aligned(sheet: Sheet, header: Cells, rows: Ints, across: str) -> list[Cell]:
    """Move a header right where it leaves out the cells over the row labels, as R's and spaced text's do."""
    filled = sheet.cells[rows[:200]] != ""
    widths = (filled.shape[1] - np.argmax(filled[:, ::-1], axis=1))[filled.sum(axis=1) > 1]
    short = int(np.median(widths)) - (len(header) - int(np.argmax(header[::-1] != ""))) if len(widths) else 0
    if across:
        starts_with_label = (year_in_heading if across == "year" else ages_of)(header[0]) is not None
        names_its_key = any(vocabulary.axis_of(cell) in {"year", "age"} - {across} for cell in header)
        short = max(short, 1) if starts_with_label and not names_its_key else 0
    else:
        numbered = [text_of(cell) for cell in sheet.cells[rows[:200], 0] if cell != ""]
        short = int(
            short == 1
            and all(map(str.isdigit, numbered))
            and len(set(numbered)) == len(numbered)
            and not all(map(year_of, numbered))
        )
    return ([""] * short + list(header))[: max(len(header), len(header) + short - int(np.argmax(header[::-1] != "")))]


def _unnamed_table(sheet: Sheet) -> list[Table]:
    """A long table whose headings are unknown or absent. It must have a column of years and one of ages."""
    cells = sheet.cells
    top = next((row for row in range(min(len(cells), SEARCH_ROWS)) if has_figures(cells[row])), None)
    if top is None:
        return []
    sample = [list(filter(text_of, column)) for column in cells[top : top + 50].T]
    has = [
        any(len(c) > 1 and np.mean([read(cell) is not None for cell in c]) > 0.8 for c in sample)
        for read in (year_of, any_ages_of)
    ]
    width = np.count_nonzero(cells[top] != "")
    if not all(has) or width < 3:
        return []
    header = next((row for row in range(top - 1, -1, -1) if (cells[row] != "").any()), -1)
    if header >= 0 and np.count_nonzero(cells[header] != "") >= width - 1:
        return list(filter(None, [_table(sheet, sheet.name, 0, header, len(cells), "")]))
    headings = tuple((f"no. {column + 1}" if sample[column] else "",) for column in range(cells.shape[1]))
    titles = tuple(filter(None, (title_of(sheet, row) for row in range(top - 1, -1, -1))))
    return [Table(sheet, sheet.name, top, "", headings, np.arange(top, len(cells)), titles)]
