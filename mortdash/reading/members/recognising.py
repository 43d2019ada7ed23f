"""Finding a list of pensions by its headings."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Sequence

from mortdash.reading.files.containers import open_all
from mortdash.reading.files.sheet import Cell, File, Sheet, text_of
from mortdash.reading.files.workbooks import OLE_MARK, is_workbook
from mortdash.reading.members.layout import table_of_members, table_under
from mortdash.reading.tables.layout import Table
from mortdash.reading.words import members, vocabulary

_HEADER_ROWS = 30
# Enough of a text file for its titles, its headings and some rows.
_TOP_BYTES = 50_000
_ANOTHER_AGE = vocabulary.any_of(
    r"retire\w*|nra|npa|normal|entry|issue|exit|death|leaving|start|commence\w*|joining|gap|diff\w*|pension"
)
_PENSIONS = vocabulary.any_of("pensions?|annuities")


def is_age(heading: Cell) -> bool:
    """Say whether a heading is of the member's present age."""
    is_another = members.is_of_another_life(heading) or _ANOTHER_AGE.search(vocabulary.words(heading))
    return vocabulary.axis_of(heading) == "age" and not is_another


def is_year_of_birth(heading: Cell) -> bool:
    """Say whether a heading is of the member's own year of birth."""
    return vocabulary.axis_of(heading) == "cohort" and not members.is_of_another_life(heading)


def table_of_pensions(sheet: Sheet) -> Table | None:
    """Find the table that has dates of birth, or ages beside pensions."""
    for row, cells in enumerate(sheet.cells[: min(_HEADER_ROWS, len(sheet.cells) - 1)]):
        headings = list(map(text_of, cells))
        roles = {role for heading in headings for role in members.roles_of(heading)}
        if "birth" in roles and (table := table_of_members(sheet)):
            return table
        has_sexes = {"female", "male"} <= set(map(vocabulary.sex_of, headings))
        titles = vocabulary.words(" ".join([*map(sheet.line, range(row)), sheet.name]))
        is_about_pensions = has_sexes and _PENSIONS.search(titles) and not vocabulary.quantities_in(titles)
        has_ages = "birth" in roles or any(is_age(heading) or is_year_of_birth(heading) for heading in headings)
        if has_ages and ("amount" in roles or is_about_pensions):
            return table_under(sheet, headings, row + 1)
    return table_of_members(sheet)


def sheets_at_a_glance(files: Sequence[File]) -> list[Sheet]:
    """Open only the top of each text file, in an archive or not. A workbook can only be opened whole."""
    opened = open_all([top for file in files for top in _tops_of(file)], for_members=True)
    return [sheet for sheet in (*opened.people, *opened.sheets) if sheet.cells.size and not sheet.is_hidden]


def _tops_of(file: File) -> list[File]:
    stream = io.BytesIO(file.content)
    try:
        if file.content.startswith(b"\x1f\x8b"):
            return [_top_of_text(file.name, gzip.GzipFile(fileobj=stream).read(_TOP_BYTES)) or file]
        if not zipfile.is_zipfile(stream):
            return [_top_of_text(file.name, file.content[:_TOP_BYTES]) or file]
        archive = zipfile.ZipFile(stream)
        entries = [entry for entry in archive.infolist() if entry.file_size > _TOP_BYTES]
        if is_workbook(archive) or len(entries) != 1 or len(archive.infolist()) > 1:
            return [file]
        return [_top_of_text(entries[0].filename, archive.open(entries[0]).read(_TOP_BYTES)) or file]
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        return [file]  # opening it whole names the damage


def _top_of_text(name: str, start: bytes) -> File | None:
    """Cut the start of a file back to its last whole line. Return None if it is no text, or is all there."""
    end = max(start.rfind(b"\n"), start.rfind(b"\r"))
    if len(start) < _TOP_BYTES or end < 0 or start.startswith((OLE_MARK, b"PK\x03\x04", b"\x1f\x8b")):
        return None
    is_utf16 = b"\0" in start
    return File(name, start[: end - end % 2 if is_utf16 else end])
