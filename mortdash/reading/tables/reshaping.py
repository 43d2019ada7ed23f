"""Rearranging a sheet so that each table in it stands alone, with one label a cell."""

from dataclasses import replace
from itertools import pairwise
from pathlib import PurePath

import numpy as np

from mortdash.reading.files.sheet import Sheet, text_of
from mortdash.reading.tables.headers import SEARCH_ROWS, first_header, is_key
from mortdash.reading.words import vocabulary
from mortdash.reading.words.labels import year_in_heading
from mortdash.reading.words.numbers import is_number


def panels(sheet: Sheet, needs_years: bool) -> list[Sheet]:
    """Cut a sheet into the parts that stand side by side.

    First its labels are unpacked, and any year that it is named after is given a column.
    """
    if sheet.is_spaced:
        return [sheet]
    sheet = _with_labels_unpacked(sheet)
    return _side_by_side(_with_year_column(sheet) if needs_years else sheet)


def _with_labels_unpacked(sheet: Sheet) -> Sheet:
    """Unpack a first column such as "sex,age,geo" that holds several labels, parted by commas."""
    names = text_of(sheet.cells[0, 0]).split(",") if sheet.cells.size and sheet.separator != "," else []
    if len(names) < 2 or "age" not in names:
        return sheet
    labels = [text_of(cell).partition("\\")[0].split(",") for cell in sheet.cells[:, 0]]
    unpacked = np.array([(row + [""] * len(names))[: len(names)] for row in labels], object)
    return replace(sheet, cells=np.hstack([unpacked, sheet.cells[:, 1:]]), first_column=1 - len(names))


def _with_year_column(sheet: Sheet) -> Sheet:
    """Give a sheet or a file that is named after its one year a column that says so."""
    year = year_in_heading(sheet.tab or PurePath(sheet.file).stem)
    if not year or first_header(sheet.cells) is not None:
        return sheet
    for number, row in enumerate(sheet.cells[:SEARCH_ROWS]):
        ages = [place for place, cell in enumerate(row) if vocabulary.axis_of(cell) == "age"]
        if ages and any(vocabulary.quantity_of(cell) or vocabulary.sex_of(cell) for cell in row):
            column = np.full((len(sheet.cells), 1), "", object)
            column[number:, 0] = [str(year) if cell != "" else "" for cell in sheet.cells[number:, ages[0]]]
            column[number] = "year"
            return replace(sheet, cells=np.hstack([column, sheet.cells]), first_column=sheet.first_column - 1)
    return sheet


def _side_by_side(sheet: Sheet) -> list[Sheet]:
    """Cut where the first heading comes round again, or where something new begins after an empty column."""
    top = first_header(sheet.cells)
    if top is None:
        return [sheet]
    header, filled = sheet.cells[top], (sheet.cells[top : top + 50] != "").any(axis=0)
    left = int(filled.argmax())

    def starts_afresh(column: int) -> bool:
        cell = header[column]
        if cell == header[left] and vocabulary.axis_of(cell):
            return True
        if filled[column - 1] or not filled[column] or is_key(cell) or year_in_heading(cell) or is_number(cell):
            return False
        goes_on = vocabulary.sex_of(cell) or vocabulary.quantity_of(cell)
        return not goes_on or (column + 1 < len(header) and is_key(header[column + 1]))

    cuts = [0, *(column for column in range(left + 3, len(header)) if starts_afresh(column)), len(header)]
    if len(cuts) == 2:
        return [sheet]
    return [
        replace(sheet, cells=sheet.cells[:, start:end], first_column=sheet.first_column + start, is_panel=True)
        for start, end in pairwise(cuts)
    ]
