"""Where a workbook has an error, or a formula that was never worked out. calamine gives both as empty cells."""

import html
import re
import struct
import zipfile
from collections.abc import Iterator

Place = tuple[int, int]

_XLSX_FAULT = re.compile(
    rb"<(?:\w+:)?c\s(?:(?=[^>]*\bt=[\"']e[\"'])|(?![^>]*\bt=[\"']str)(?=[^>]*(?<!/)><(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</[^>]*>)"
    rb"(?:<(?:\w+:)?v\s*(?:/>|></[^>]*>))?</(?:\w+:)?c>))[^>]*?\br=[\"']([A-Z]{1,3})(\d+)"
)
_XLSX_HINT = re.compile(rb"t=[\"']e[\"']|[<:]f[ >]")
ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*)?>")
# The start of a sheet; a cell that holds an error; and a formula that gave one.
_XLS_RECORD = re.compile(
    rb"\x09\x08\x10\x00\x00\x06[\x10\x20\x40]\x00|\x05\x02\x08\x00(.{4}).{3}\x01|\x06\x00.\x00(.{4}).{2}\x02.{5}\xff\xff",
    re.DOTALL,
)
_MOST_REPEATS = 10_000


def error_cells(content: bytes, archive: zipfile.ZipFile | None) -> list[list[Place]]:
    """Return, for each sheet in the workbook's order, the row and the column of each such cell, from 0."""
    if archive is None:
        return _in_xls(content)
    if "content.xml" in archive.namelist():
        return _in_ods(archive.read("content.xml"))
    return [list(_in_xlsx(archive.read(name))) if name in archive.namelist() else [] for name in _sheet_parts(archive)]


def column_number(letters: bytes) -> int:
    """Return the number of a column such as AB, from 1."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def repeats(attributes: bytes) -> int:
    """Return how many times an OpenDocument row or cell is repeated, going by its tag's attributes."""
    repeated = re.search(rb"-repeated=[\"'](\d{1,18})", attributes)
    return int(repeated[1]) if repeated else 1


def _sheet_parts(archive: zipfile.ZipFile) -> list[str]:
    def tags(part: str, name: str) -> list[dict[str, str]]:
        xml = archive.read(part).decode(errors="replace") if part in archive.namelist() else ""
        elements = re.findall(rf"<(?:\w+:)?{name}\s[^>]*>", xml)
        return [{key.lower(): value for key, _, value in re.findall(r"(\w+)=([\"'])(.*?)\2", tag)} for tag in elements]

    targets = {tag.get("id"): tag.get("target", "") for tag in tags("xl/_rels/workbook.xml.rels", "Relationship")}
    paths = [html.unescape(targets.get(tag.get("id"), "")) for tag in tags("xl/workbook.xml", "sheet")]
    return [path[1:] if path.startswith("/") else f"xl/{path}" for path in paths]


def _in_xlsx(xml: bytes) -> Iterator[Place]:
    if not _XLSX_HINT.search(xml):
        return
    for fault in _XLSX_FAULT.finditer(xml):
        yield int(fault[2]) - 1, column_number(fault[1]) - 1


def _in_ods(xml: bytes) -> list[list[Place]]:
    if b'value-type="error"' not in xml:
        return []
    sheets: list[list[Place]] = []
    row = next_row = column = 0
    for tag in ODS_TAG.finditer(xml):
        count = repeats(tag[2] or b"")
        if tag[1] == b"table":
            sheets.append([])
            next_row = 0
        elif tag[1] == b"table-row":
            row, next_row, column = next_row, next_row + count, 0
        else:
            if sheets and b'value-type="error"' in (tag[2] or b"") and count * (next_row - row) <= _MOST_REPEATS:
                sheets[-1] += [(down, column + across) for down in range(row, next_row) for across in range(count)]
            column += count
    return sheets


def _in_xls(content: bytes) -> list[list[Place]]:
    sheets: list[list[Place]] = []
    for record in _XLS_RECORD.finditer(content):
        if not (place := record[1] or record[2]):
            sheets.append([])
        elif sheets:
            sheets[-1].append(struct.unpack("<HH", place))
    return sheets
