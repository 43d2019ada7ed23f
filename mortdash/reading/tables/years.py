"""Years that only their neighbours explain are written out, before any table is looked for."""

import datetime
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from mortdash.reading.files.sheet import Cell, Cells, Sheet, quoted, text_of
from mortdash.reading.tables.column import Wanted
from mortdash.reading.tables.headers import SEARCH_ROWS
from mortdash.reading.words import vocabulary
from mortdash.reading.words.labels import year_in_heading, year_of

_MOST_CELLS = 400_000
_SUFFIXED = re.compile(r"(\D*[^\W\d_])[ _.'’-]?(\d\d)(\D*)")
_STEP = re.compile(r"(\d{4}) ?(?:[-–/→]|->|to) ?(\d{4}|\d\d)")
_LATER = vocabulary.any_of(r"ult(?:imate)?|long ?term|ltr|thereafter|later|onwards?|subsequent|after|beyond|post")


def with_plain_years(sheet: Sheet, wanted: Wanted) -> Sheet:
    """Write out in full a sheet's years that are given as two digits, or in a scale as spans or as "Ultimate"."""
    if wanted.is_scale and 0 < sheet.cells.size <= _MOST_CELLS:
        return _with_ultimate_year(_with_steps(sheet))
    # Two digits give a year only where it cannot lie in the future.
    return sheet if wanted.picks_one else _with_centuries(sheet)


def _with_centuries(sheet: Sheet) -> Sheet:
    """Headings such as pop_01 and pop_02 are years, where a column has the ages and none has the years."""
    for number, row in enumerate(sheet.cells[:SEARCH_ROWS]):
        suffixed = {place: match for place, cell in enumerate(row) if (match := _SUFFIXED.fullmatch(text_of(cell)))}
        axes = {vocabulary.axis_of(cell) for place, cell in enumerate(row) if suffixed and place not in suffixed}
        if "age" not in axes or axes & {"year", "cohort"} or any(map(year_in_heading, row)):
            continue
        now = datetime.date.today().year
        years = {place: now - (now - int(match[2])) % 100 for place, match in suffixed.items()}
        written = {place: f"{match[1]} {years[place]} {match[3]}".strip() for place, match in suffixed.items()}
        written = {place: text for place, text in written.items() if year_in_heading(text)}
        run = sorted({years[place] for place in written})
        could_be_months = [year % 100 for year in run] == list(range(1, 13))
        if len(run) >= 3 and run[-1] - run[0] == len(run) - 1 and not could_be_months:
            cells, first = sheet.cells.copy(), min(written)
            cells[number, list(written)] = list(written.values())
            note = f"The headings are taken to give years, so that {quoted(row[first])} is for {years[first]}."
            return replace(sheet, cells=cells, notes=(*sheet.notes, note))
    return sheet


def _with_steps(sheet: Sheet) -> Sheet:
    """A scale's figure for 2019-2020 takes q from the one year to the other, as its figure for 2020 does."""
    steps = {
        cell: int(step[1]) + 1
        for cell in pd.unique(sheet.cells.ravel())
        if (step := _STEP.fullmatch(text_of(cell))) and str(int(step[1]) + 1).endswith(step[2])
    }
    if len(steps) < 2:
        return sheet
    cells, (label, year) = sheet.cells.copy(), next(iter(steps.items()))
    for cell, later in steps.items():
        cells[sheet.cells == cell] = str(later)
    return replace(sheet, cells=cells, notes=(*sheet.notes, f"A span such as {quoted(label)} is the fall into {year}."))


def _with_ultimate_year(sheet: Sheet) -> Sheet:
    """A label such as "Ultimate" among a scale's years is the year after them, which holds from then on."""
    cells, notes = sheet.cells.copy(), []
    for label in filter(_means_later, pd.unique(cells.ravel())):
        for row, column in np.argwhere(sheet.cells == label):
            if years := _years_in(sheet.cells[row]) or _years_around(sheet.cells[:, column], row):
                year = _first_year_of(label) or max(years) + 1
                cells[row, column] = str(year)
                notes.append(f"The figures for {quoted(label)} are used from {year} on.")
    return replace(sheet, cells=cells, notes=(*sheet.notes, *dict.fromkeys(notes)))


def _means_later(cell: Cell) -> bool:
    if not isinstance(cell, str) or len(cell) > 60 or (year_in_heading(cell) and not cell.startswith(">")):
        return False
    return bool(_LATER.search(vocabulary.words(cell)) or re.fullmatch(r"> ?=? ?\d{4}", cell))


def _years_in(cells: Cells) -> set[int]:
    """The years among some labels, if most are years. Those of a title are not."""
    years = [year_of(cell) for cell in pd.unique(cells) if text_of(cell) and not _means_later(cell)]
    distinct_years = set(filter(None, years))
    return distinct_years if len(distinct_years) >= len(years) / 2 else set()


def _years_around(column: Cells, row: int) -> set[int]:
    """The years down a column, if the label in this row stands among them, and not above their heading."""
    neighbours = [*column[max(row - 1, 0) : row], *column[row + 1 : row + 2]]
    if not any(year_of(cell) or cell == column[row] for cell in neighbours):
        return set()
    # In a long table the label comes again for every age, so only the rows near it are looked at.
    return _years_in(column[max(row - 400, 0) : row + 400])


def _first_year_of(label: str) -> int | None:
    written = re.search(r"((?:after|beyond|post|>)[ -]*)?(\d{4})", label.lower())
    if not written:
        return None
    says_after, year = written[1], int(written[2])
    return year + 1 if says_after else year
