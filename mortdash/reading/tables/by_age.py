"""Finding tables by age alone, such as a life table. They are known by a column of ages, whatever stands above it."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise, takewhile
from pathlib import PurePath

import numpy as np

from mortdash.reading.files.sheet import Cell, Cells, Sheet, text_of
from mortdash.reading.tables.contents import Contents
from mortdash.reading.tables.headers import has_figures
from mortdash.reading.tables.layout import Table, filled_across, still_standing, title_of
from mortdash.reading.words import vocabulary
from mortdash.reading.words.labels import ages_of, any_ages_of, middle_year_in
from mortdash.reading.words.numbers import is_number

_MOST_CELLS = 400_000
_MOST_LAYERS = 6
_SPAN = re.compile(r"[12]\d{3} ?(?:[-–—/_]|to|à|bis) ?(?:[12]\d)?\d\d")


def tables_by_age(sheet: Sheet) -> list[Table]:
    """Find a sheet's tables by age alone, be they side by side or one above another."""
    if sheet.cells.size > _MOST_CELLS:
        return []
    blocks = _blocks(sheet.cells)
    ages = next(filter(None, (_age_columns(sheet.cells, *block) for block in blocks)), [])
    # A table starts at its ages, unless each ends with them.
    cuts = [number + 1 for number in ages[:-1]] if ages[-1:] == [sheet.cells.shape[1] - 1] else ages[1:]
    if not cuts:
        return _stacked(sheet)
    return [
        table
        for start, end in pairwise([0, *cuts, sheet.cells.shape[1]])
        for table in _stacked(
            replace(sheet, cells=sheet.cells[:, start:end], first_column=sheet.first_column + start, is_panel=True)
        )
    ]


def is_for_spans_of_years(table: Table) -> bool:
    """Say whether a column of years holds spans, such as 2011-2013. Each is then the name of a table by age alone."""
    years = [number for number, layers in enumerate(table.headings) if vocabulary.axis_of(layers[0]) == "year"]
    if table.across or not years:
        return False
    contents = Contents(table)
    return all(contents.mostly(number, lambda cell: _SPAN.fullmatch(text_of(cell))) for number in years)


def run_of_years(tables: list[Table]) -> dict[Table, int | None]:
    """Return the year that each table is named after, if their names are otherwise alike.

    Unrelated tables are no run.
    """
    named = {table: name for table in tables if (name := _name_with_year(table))}
    years = {table: middle_year_in(name) for table, name in named.items()}
    wordings = Counter(map(vocabulary.leftover, named.values()))
    return years if len(set(years.values())) > 1 and max(wordings.values()) > 1 else {}


def _name_with_year(table: Table) -> str | None:
    names = (*table.titles[:1], table.sheet.tab, *table.titles[1:], PurePath(table.sheet.file).stem)
    return next(filter(middle_year_in, names), None)


def _is_figures(row: Cells) -> bool:
    if np.count_nonzero(row != "") < 2 or any(
        vocabulary.axis_of(cell) == "age" and not any_ages_of(cell) for cell in row[:1]
    ):
        return False
    return has_figures(row) or any(re.fullmatch(r"0?[.,]\d+(e-\d+)?", text_of(cell), re.IGNORECASE) for cell in row)


def _blocks(cells: Cells) -> list[tuple[int, int, int]]:
    """For each table: where its titles start, its first row of figures, and its end. A header starts a new one."""
    openings: list[tuple[int, int]] = []
    last, has_header = -1, True
    for number, row in enumerate(cells):
        if _is_figures(row):
            if has_header:
                openings.append((last + 1, number))
            last, has_header = number, False
        elif np.count_nonzero(row != "") > 1 and not any_ages_of(row[0]):
            has_header = True
    ends = [start for start, _ in openings[1:]] + [len(cells)]
    return [(start, first, end) for (start, first), end in zip(openings, ends, strict=False)]


def _age_columns(cells: Cells, start: int, first: int, end: int) -> list[int]:
    """Those headed as ages, or failing any, those that count up as ages do. One beside another repeats it."""
    rows = [row for row in cells[first:end][:300] if _is_figures(row)]
    headed, counting = [], []
    for number in range(cells.shape[1]):
        readings = [any_ages_of(row[number]) for row in rows if text_of(row[number])]
        ages = list(dict.fromkeys(filter(None, readings)))
        if not ages or sum(map(bool, readings)) < 0.7 * len(readings):
            continue
        if any(vocabulary.axis_of(cell) == "age" for cell in cells[max(start, first - _MOST_LAYERS) : first, number]):
            headed.append(number)
        steps = [later.first == earlier.last + 1 for earlier, later in pairwise(ages)]
        if len(ages) >= 5 and np.mean(steps) >= (0.6 if ages == sorted(ages) else 0.9):
            counting.append(number)
    # A women's table beside a men's may head its ages y.
    age_columns = sorted({*headed, *(n for n in counting if not headed or n > headed[0] + 1)})
    if not headed and age_columns[:2] == [0, 1]:
        age_columns = age_columns[1:]  # the first only numbers the rows
    age_columns = [number for number in age_columns if number - 1 not in age_columns]
    # Ages in the last column have their figures before them, unless the first ages have none before them.
    has_figures_first = (
        bool(age_columns) and age_columns[0] > 0 and any(is_number(row[age_columns[0] - 1]) for row in rows)
    )
    return [number for number in age_columns if number + 1 < cells.shape[1] or has_figures_first]


def _stacked(sheet: Sheet) -> list[Table]:
    blocks = [(*block, ages[0]) for block in _blocks(sheet.cells) if (ages := _age_columns(sheet.cells, *block))]
    tables: list[Table] = []
    for number, (start, first, end, age_column) in enumerate(blocks, 1):
        while first > start and _leads_into(*sheet.cells[first - 1 : first + 1, age_column]):
            first -= 1  # a row of data with a fault in it, and no header
        header = _header_rows(sheet, start, first, age_column)
        above = range(min(header, default=first) - 1, start - 1, -1)
        titles = tuple(filter(None, (title_of(sheet, row) for row in above)))
        titles = (*_units_past_the_figures(sheet.cells, header, first, end), *titles)
        layers = [sheet.cells[row] if row == header[0] else filled_across(sheet.cells[row]) for row in header]
        unnamed = [f"no. {column + 1}" for column in range(sheet.cells.shape[1])]
        tables.append(
            Table(
                sheet=sheet,
                name=sheet.name if len(blocks) == 1 else f"{sheet.name} #{number}",
                header_row=max(header, default=first),
                across="",
                headings=tuple(zip(*(layers or [unnamed]), strict=True)),
                rows=np.arange(max(header, default=first - 1) + 1, end),
                titles=titles + (still_standing(tables[-1].titles, titles) if tables else ()),
                stands_alone=len(blocks) == 1 and not sheet.is_panel,
                age_column=age_column,
            )
        )
    return tables


def _leads_into(label: Cell, next_label: Cell) -> bool:
    earlier, later = ages_of(label), ages_of(next_label)
    return bool(earlier and later and earlier.last + 1 == later.first)


def _units_past_the_figures(cells: Cells, header: list[int], first: int, end: int) -> list[str]:
    """A unit over an empty column, where an unquoted comma has cut it from a heading, is the whole table's."""
    empty = ~(cells[first:end] != "").any(axis=0)
    texts = [text_of(cell) for row in header for cell in cells[row, empty]]
    return [text for text in texts if vocabulary.unit_of([text], "q") != 1 and not vocabulary.quantities_in(text)]


def _header_rows(sheet: Sheet, start: int, first: int, age_column: int) -> list[int]:
    """The lowest first. Above it, a row belongs to the header if its cells stand over columns, and is else a title."""
    cells = sheet.cells
    over_figures = [row for row in range(first - 1, start - 1, -1) if (np.delete(cells[row], age_column) != "").any()]
    if not over_figures or over_figures[0] < first - 4:
        return []
    lowest = over_figures[0]
    if sheet.is_spaced:
        return [lowest] if ((cells[lowest] != "") == (cells[first] != "")).all() else []

    def is_layer(row: int) -> bool:
        filled = np.flatnonzero(cells[row] != "")
        is_cornered = cells[row, 0] == "" or vocabulary.axis_of(cells[row, 0]) == "age"
        return len(filled) > 0 and filled[-1] > 0 and (is_cornered or bool((np.diff(filled) > 1).any()))

    return [lowest, *takewhile(is_layer, range(lowest - 1, max(start, lowest - _MOST_LAYERS) - 1, -1))]
