"""Excel and OpenDocument workbooks.

calamine lays a sheet out as a full rectangle, so one far-off cell could take gigabytes. Each format's extent is
therefore measured from its raw bytes first.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from mortdash.errors import InputError
from mortdash.reading.files.error_cells import ODS_TAG, column_number, error_cells, repeats
from mortdash.reading.files.sheet import Cell, File, Sheet, letters
from mortdash.reading.limits import MAX_SHEET_CELLS

OLE_MARK = bytes.fromhex("d0cf11e0a1b11ae1")
# Half the text limit: calamine's cells are larger than Python's references.
_MAX_CELLS = MAX_SHEET_CELLS // 2
_XLSX_CELL = re.compile(rb"<(?:\w+:)?c\s[^>]*?\br=[\"']([A-Z]{1,3})(\d+)[\"'][^>]*(?<!/)>")
_XLS_DIMENSIONS = re.compile(rb"\x00\x02\x0e\x00.{4}(.{4}).{2}(.{2})\x00\x00", re.DOTALL)


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Say whether a zip archive is an xlsx or an ods workbook."""
    return bool({"xl/workbook.xml", "content.xml"} & set(archive.namelist()))


def workbook_sheets(file: File, archive: zipfile.ZipFile | None) -> list[Sheet]:
    """Return each worksheet that is not empty. `archive` is the file opened as a zip, for xlsx and ods."""
    total = 0
    extents = _zipped_extents(archive) if archive else _xls_extents(file.content)
    for rows, columns in extents:
        total += rows * columns
        if rows * columns > _MAX_CELLS or total > 2 * MAX_SHEET_CELLS:
            raise InputError(
                f"{file.name} has a sheet that reaches cell {letters(columns - 1)}{rows}, too far to read. "
                "Clear any stray cells beyond the table, or save the table as CSV."
            )
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
        tabs = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        contents = [book.get_sheet_by_name(tab.name).to_python(skip_empty_area=False) for tab in tabs]
    except BaseException as error:
        # A fault in calamine's Rust arrives as a PanicException, which is not an Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{file.name} cannot be opened as a workbook: it may be damaged or have a password. Save it again."
        ) from None
    errors = dict(zip(book.sheet_names, error_cells(file.content, archive), strict=False))
    return [
        Sheet(
            file.name,
            np.array([[_cell(value) for value in row] for row in rows], object).reshape(len(rows), -1),
            tab.name,
            is_hidden=tab.visible != SheetVisibleEnum.Visible,
            errors=tuple(errors.get(tab.name, ())),
        )
        for tab, rows in zip(tabs, contents, strict=True)
        if rows and rows[0]
    ]


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value) if value == value else ""
    return str(value).strip()


def _zipped_extents(archive: zipfile.ZipFile) -> Iterator[tuple[int, int]]:
    for name in archive.namelist():
        if name == "content.xml":
            yield from _ods_extents(archive.read(name))
        elif name.startswith("xl/") and name.endswith(".xml") and "sheet" in name.lower():
            last_row, last_column = 0, (0, b"")
            for cell in _XLSX_CELL.finditer(archive.read(name)):
                last_row, last_column = max(last_row, int(cell[2])), max(last_column, (len(cell[1]), cell[1]))
            yield last_row, column_number(last_column[1])


def _ods_extents(xml: bytes) -> Iterator[tuple[int, int]]:
    row = column = last_row = last_column = 0
    for tag in ODS_TAG.finditer(xml):
        attributes = tag[2] or b""
        count = repeats(attributes)
        if tag[1] == b"table":
            yield last_row, last_column
            row = last_row = last_column = 0
        elif tag[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value-type" in attributes:
                last_row, last_column = row, max(last_column, column)
    yield last_row, last_column


def _xls_extents(content: bytes) -> Iterator[tuple[int, int]]:
    for dimensions in _XLS_DIMENSIONS.finditer(content):
        rows, columns = struct.unpack("<IH", dimensions[1] + dimensions[2])
        if rows <= 65_536 and columns <= 256:
            yield rows, columns
