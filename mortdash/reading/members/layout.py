"""Where a sheet's table of members lies, and what its columns are called. `columns` decides what they hold."""

import numpy as np

from mortdash.reading.files.people import header_of_members
from mortdash.reading.files.sheet import Sheet, letters
from mortdash.reading.tables.column import Column
from mortdash.reading.tables.layout import Table


def table_of_members(sheet: Sheet) -> Table | None:
    """Return a sheet's table of members, or None if it has none."""
    header = header_of_members(sheet)
    return table_under(sheet, *header) if header else None


def table_under(sheet: Sheet, given: list[str], first_row: int) -> Table:
    """Return the table that starts at `first_row`, under these headings.

    A column with no heading goes by its number, or in a workbook by its letter.
    """
    headings: list[str] = []
    for number, heading in enumerate(given):
        place = _place(sheet, number)
        if heading.lower() in map(str.lower, headings):
            headings.append(f"{heading} ({place})")
        else:
            headings.append(heading or place)
    last_title_row = first_row - 2 if any(given) else first_row - 1
    titles = tuple(filter(None, map(sheet.line, range(last_title_row, -1, -1))))
    rows = np.arange(first_row, len(sheet.cells))
    return Table(sheet.with_errors(), sheet.name, first_row - 1, "", tuple(zip(headings)), rows, titles)


def _place(sheet: Sheet, number: int) -> str:
    return str(number + 1) if sheet.separator else letters(number)


def is_unheaded(table: Table, column: Column) -> bool:
    """Say whether the file gives a column no heading, so that it goes by its number or its letter."""
    return column.heading == _place(table.sheet, column.number)


def name_of(table: Table, column: Column) -> str:
    """Return what a message calls a column."""
    return f"column {column.heading}" if is_unheaded(table, column) else column.heading
