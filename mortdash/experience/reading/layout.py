"""Finding the tables in a sheet: their titles, their header rows and their bodies."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from mortdash.arrays import Ints
from mortdash.experience.reading import vocabulary
from mortdash.experience.reading.labels import ages_of, year_in_heading, year_of
from mortdash.experience.reading.numbers import is_missing, is_number
from mortdash.experience.reading.sheet import Cell, Cells, Sheet, text_of

_SEARCH_ROWS = 200
_MOST_CANDIDATES = 5000


@dataclass(frozen=True, eq=False)
class Table:
    """`headings` holds, for each of the sheet's columns, its cells from the header rows, the main one first.

    `across` is "year" or "age" where that axis runs along the header, and "" for a long table. `rows` are the
    sheet's rows below the header, and `titles` the lines above it, the nearest first.
    """

    sheet: Sheet
    name: str
    header_row: int
    across: str
    headings: tuple[tuple[Cell, ...], ...]
    rows: Ints
    titles: tuple[str, ...]
    stands_alone: bool = True

    @property
    def body(self) -> Cells:
        return self.sheet.cells[self.rows[0] : self.rows[-1] + 1]


def find_tables(sheet: Sheet) -> list[Table]:
    sheet = _without_packed_labels(sheet)
    cells = sheet.cells
    first = next((row for row in range(min(len(cells), _SEARCH_ROWS)) if _across(cells[row]) is not None), None)
    if first is None:
        return _unnamed_table(sheet)
    headers = [first, *_later_headers(cells, first)]
    starts = [0, *(_title_start(cells, header) for header in headers[1:])]
    tables: list[Table] = []
    for number, (start, header, end) in enumerate(zip(starts, headers, [*starts[1:], len(cells)], strict=True)):
        name = sheet.name if len(headers) == 1 else f"{sheet.name} #{number + 1}"
        if table := _table(sheet, name, start, header, end, _across(cells[header]) or ""):
            # A header that is merely repeated, as at a page break, goes on under the same titles.
            titles = table.titles + (tables[0].titles if tables else ())
            tables.append(replace(table, titles=titles, stands_alone=len(headers) == 1))
    return tables


def _across(row: Cells) -> str | None:
    """What kind of header a row is, if it is one."""
    filled = [cell for cell in row if text_of(cell)]
    years = [(year, year) if (year := year_in_heading(cell)) else None for cell in filled]
    if _runs_along(filled, years, fewest=2):
        return "year"
    if _runs_along(filled, [ages_of(cell) for cell in filled], fewest=3):
        return "age"
    axes = {vocabulary.axis_of(cell) for cell in filled}
    is_long = "age" in axes and axes & {"year", "cohort"} and len(filled) >= 3
    return "" if is_long and not any(map(is_number, filled)) and not _is_prose(filled) else None


def _runs_along(cells: list[Cell], labels: Sequence[tuple[int, int] | None], fewest: int) -> bool:
    """Whether most of a row is years, or ages, that follow one another."""
    found = [label for label in labels if label]
    if len(set(found)) < fewest:
        return False
    start = labels.index(found[0])
    steps = [
        later[0] == earlier[1] + 1 or later[0] - earlier[0] in (4, 5, 10)
        for earlier, later in pairwise(sorted(set(found)))
    ]
    if len(found) < 0.7 * (len(labels) - start) - 1 or np.mean(steps) < 0.6:
        return False
    # Two or three years with words between them are a title, such as "Deaths, 1995 to 2000".
    if len(found) < 4 and None in labels[start : start + len(found)]:
        return False
    # A row of figures may hold a few neighbouring numbers too, but it starts with a label that is itself a number.
    return not any(map(is_number, cells[:start])) if start else len(found) >= len(labels) - 1 and all(steps[:-1])


def _is_prose(cells: list[Cell]) -> bool:
    """A title such as "Deaths by age, sex and year" looks like a header once it is split."""
    joining = {"by", "and", "par", "nach", "naar"}
    return any(joining & set(vocabulary.words(cell).split()) for cell in cells) or text_of(cells[0]).startswith("# ")


def _later_headers(cells: Cells, first: int) -> list[int]:
    """Further tables below the first start with a header of the same kind, sharing some of its cells."""
    kind, labels = _across(cells[first]), set(cells[first]) - {""}
    codes, distinct = pd.factorize(cells[first + 1 :, 0])
    # A row that starts with a year or an age is data, unless the first header started with that very cell.
    plausible = np.array([cell == cells[first, 0] or not _is_key(cell) for cell in distinct], dtype=bool)
    rows = first + 1 + np.flatnonzero(plausible[codes])
    if len(rows) > _MOST_CANDIDATES:
        rows = rows[cells[rows, 0] == cells[first, 0]][:_MOST_CANDIDATES]
    return [
        int(row)
        for row in rows
        if len(labels & set(cells[row])) >= max(2, len(labels) // 4) and _across(cells[row]) == kind
    ]


def _is_key(cell: Cell) -> bool:
    return year_of(cell) is not None or ages_of(cell) is not None


def _has_figures(row: Cells) -> bool:
    filled = [cell for cell in row if cell != ""]
    values = sum(is_number(cell) or is_missing(cell) or _is_key(cell) for cell in filled)
    return any(map(is_number, filled)) and values >= max(2, len(filled) / 2)


def _title_start(cells: Cells, header: int) -> int:
    start = header
    while start > 0 and not _has_figures(cells[start - 1]):
        start -= 1
    return start


def _table(sheet: Sheet, name: str, start: int, header: int, end: int, across: str) -> Table | None:
    cells = sheet.cells
    # Blank cells, which put a heading over its columns, do not survive in spaced text.
    keeps_places = not sheet.separator.startswith(" ")
    above = [header - 1] if header > start and keeps_places and _is_subheader(cells[header - 1]) else []
    below = [header + 1] if across and keeps_places and header + 1 < end and _is_subheader(cells[header + 1]) else []
    rows = np.arange(header + 1 + len(below), end)
    if not len(rows):
        return None
    main = _aligned(sheet, cells[header], rows, across)
    layers = [_filled_across(main) if below else main, *(_filled_across(cells[row]) for row in above), *cells[below]]
    titles = tuple(filter(None, (_title(sheet, row) for row in range(header - 1 - len(above), start - 1, -1))))
    return Table(sheet, name, header, across, tuple(zip(*layers, strict=True)), rows, titles)


def _title(sheet: Sheet, row: int) -> str:
    """A title line, with the commas that the splitting took out of it."""
    return (", " if sheet.separator == "," else " ").join(text_of(cell) for cell in sheet.cells[row] if cell != "")


def _is_subheader(row: Cells) -> bool:
    """Whether a row names sexes or quantities over several of the columns."""
    filled = [cell for cell in row[1:] if text_of(cell) and not vocabulary.axis_of(cell)]
    named = [(vocabulary.sex_of(cell), vocabulary.quantity_of(cell)) for cell in filled]
    coded = {vocabulary.words(cell) for cell in filled} in ({"m", "f"}, {"m", "f", "t"})
    return coded or (
        len(set(named)) >= 2
        and all(any(one) and not vocabulary.leftover(c) for one, c in zip(named, filled, strict=True))
    )


def _filled_across(row: Iterable[Cell]) -> list[Cell]:
    """A merged cell holds its text only in its first column."""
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
        short = max(short, 1) if starts_with_label else 0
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
    top = next((row for row in range(min(len(cells), _SEARCH_ROWS)) if _has_figures(cells[row])), None)
    if top is None:
        return []
    sample = [list(filter(text_of, column)) for column in cells[top : top + 50].T]
    has = [
        any(len(c) > 1 and np.mean([read(cell) is not None for cell in c]) > 0.8 for c in sample)
        for read in (year_of, ages_of)
    ]
    width = np.count_nonzero(cells[top] != "")
    if not all(has) or width < 3:
        return []
    header = next((row for row in range(top - 1, -1, -1) if (cells[row] != "").any()), -1)
    if header >= 0 and np.count_nonzero(cells[header] != "") >= width - 1:
        return list(filter(None, [_table(sheet, sheet.name, 0, header, len(cells), "")]))
    headings = tuple((f"no. {column + 1}" if sample[column] else "",) for column in range(cells.shape[1]))
    titles = tuple(filter(None, (_title(sheet, row) for row in range(top - 1, -1, -1))))
    return [Table(sheet, sheet.name, top, "", headings, np.arange(top, len(cells)), titles)]


def _without_packed_labels(sheet: Sheet) -> Sheet:
    """Unpack a first column such as "sex,age,geo" that holds several labels, parted by commas."""
    names = text_of(sheet.cells[0, 0]).split(",") if sheet.cells.size and sheet.separator != "," else []
    if len(names) < 2 or "age" not in names:
        return sheet
    labels = [text_of(cell).partition("\\")[0].split(",") for cell in sheet.cells[:, 0]]
    unpacked = np.array([(row + [""] * len(names))[: len(names)] for row in labels], object)
    return replace(sheet, cells=np.hstack([unpacked, sheet.cells[:, 1:]]))
