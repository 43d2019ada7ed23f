"""The Society of Actuaries' exports, as XTbML or as a CSV or workbook, become plain sheets.

A select table gives its ultimate rates.
"""

import re
from dataclasses import dataclass, replace
from xml.etree import ElementTree

import numpy as np

from mortdash.errors import InputError
from mortdash.reading.files.sheet import Cell, Cells, Sheet, text_of
from mortdash.reading.limits import MAX_SHEET_CELLS, MAX_XML_ELEMENTS

_CORNER = "Row\\Column"
_MORTALITY = re.compile(r"mortality|life table|cso|healthy lives|group life|^$", re.IGNORECASE)
SELECT_NOTE = "It is a select table. Only its ultimate rates are used, so recent entrants' mortality is overstated."


@dataclass(frozen=True, eq=False)
class _Part:
    """One table of an export. The first row of `cells` is its header, and `first_row` where that lies in the file."""

    description: str
    axes: tuple[str, ...]
    cells: Cells
    first_row: int = 1

    @property
    def is_by_year(self) -> bool:
        return all(re.fullmatch(r"[12]\d{3}", text_of(cell)) for cell in self.cells[0, 1:])

    @property
    def is_select(self) -> bool:
        return (self.cells.shape[1] > 2 or len(self.axes) > 1) and not self.is_by_year


def is_xtbml(text: str) -> bool:
    """Say whether a text is an XTbML document."""
    return bool(re.match(r"\s*<(?:\?xml|!|XTbML)", text)) and "<XTbML" in text[:100_000]


def xtbml_sheets(name: str, text: str) -> list[Sheet]:
    """Return a sheet for each table of an XTbML document, other than those of select rates."""
    root = _parsed(name, text)
    about = {field.tag: (field.text or "").strip() for field in root.iterfind("ContentClassification/*")}
    parts = [
        _Part(
            table.findtext("MetaData/TableDescription", ""),
            tuple(axis.findtext("AxisName") or axis.get("id", "") for axis in table.iterfind("MetaData/AxisDef")),
            _xml_cells(name, table),
        )
        for table in root.iterfind("Table")
    ]
    template = Sheet(name, np.empty((0, 0), object))
    return _sheets(template, about.get("TableName", ""), about.get("ContentType", ""), parts)


def _parsed(name: str, text: str) -> ElementTree.Element:
    # Entities and outside references can be declared only in a DOCTYPE, which XTbML never has.
    if "<!DOCTYPE" in text:
        raise InputError(f"{name} declares a DOCTYPE, which is not read. Download the table again, or remove it.")
    if text.count("<") - text.count("</") > MAX_XML_ELEMENTS:
        raise InputError(f"{name} is over the limit of {MAX_XML_ELEMENTS:,} XML elements. Keep only one table in it.")
    try:
        return ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{name} is not whole XML ({error}). Download the table again.") from None


def _xml_cells(name: str, table: ElementTree.Element) -> Cells:
    places = [(y.get("t", ""), "1", y.text) for y in table.iterfind("Values/Axis/Y")]
    for axis in table.iterfind("Values/Axis[@t]"):
        places += [(axis.get("t", ""), y.get("t", ""), y.text) for y in axis.iterfind("Axis/Y")]
    rows, columns = ({key: n for n, key in enumerate(dict.fromkeys(p[side] for p in places), 1)} for side in (0, 1))
    if len(rows) * len(columns) > MAX_SHEET_CELLS:
        raise InputError(f"{name} has a table over the limit of {MAX_SHEET_CELLS:,} cells. Check its ages and years.")
    if len({place[:2] for place in places}) < len(places):
        raise InputError(f"{name} gives two values for one cell. Download the table again.")
    cells = np.full((len(rows) + 1, len(columns) + 1), "", object)
    cells[1:, 0], cells[0, 1:] = list(rows), list(columns)
    for row, column, value in places:
        cells[rows[row], columns[column]] = _figure(value or "")
    return cells


def _figure(text: str) -> Cell:
    """XML always has a decimal point, so there is no mark to doubt."""
    return float(text) if re.fullmatch(r"\s*[-+]?\d*\.?\d+(?:[eE][-+]?\d\d?)?\s*", text) else text.strip()


def unpacked(sheet: Sheet) -> list[Sheet]:
    """Return the tables of an export saved as text or a workbook. Any other sheet is returned as it is."""
    if sheet.cells.shape[1] < 2 or _CORNER not in sheet.cells[:200, 0]:
        return [sheet]
    labels = [text_of(cell).rstrip(": ").lower() for cell in sheet.cells[:, 0]]

    def field(label: str, start: int, end: int) -> tuple[str, ...]:
        row = next((row for row in range(end - 1, start - 1, -1) if labels[row].endswith(label)), None)
        return () if row is None else tuple(filter(None, map(text_of, sheet.cells[row, 1:])))

    headers = np.flatnonzero(sheet.cells[:, 0] == _CORNER).tolist()
    parts, start = [], 0
    for header, limit in zip(headers, [*headers[1:], len(labels)], strict=True):
        end = next((row for row in range(header + 1, limit) if labels[row].startswith("table")), limit)
        cells = sheet.cells[header:end, sheet.cells[header] != ""]
        parts.append(
            _Part(" ".join(field("description", start, header)), field("axisname", start, header), cells, header)
        )
        start = end
    name, content = (" ".join(field(label, 0, headers[0])) for label in ("table name", "content type"))
    return _sheets(sheet, name, content, parts)


def _not_select(parts: list[_Part]) -> list[_Part]:
    """Ultimate rates may be filed under a duration too: they are then the one column that follows the select rates."""
    kept: list[_Part] = []
    for before, part in zip([None, *parts], parts, strict=False):
        follows_select = before is not None and before not in kept
        if not part.is_select or (follows_select and part.cells.shape[1] == 2):
            kept.append(part)
    return kept


def _sheets(template: Sheet, name: str, content: str, parts: list[_Part]) -> list[Sheet]:
    is_scale = "scale" in content.lower()
    if not (is_scale or _MORTALITY.search(content)):
        raise InputError(f"{template.file} is a table of {content.lower()}, not of mortality. Give another.")
    by_age = [part for part in parts if part.cells.shape[1] > 1 and "age" in (*part.axes, "age")[0].lower()]
    usable = _not_select(by_age)
    if not usable:
        raise InputError(f"{template.file} has no rates by age alone, such as ultimate ones. Give a table that has.")
    quantity = "improvement rate" if is_scale else "qx"
    sheets = []
    for number, part in enumerate(usable, 1):
        # Blank rows stand in for the lines above, so that a message can name a line of the user's own file.
        above = np.full((max(part.first_row, 1), part.cells.shape[1]), "", object)
        above[-1, 0] = f"{name}. {part.description}".strip(". ")
        header = [f"age {quantity}", *part.cells[0, 1:]] if part.is_by_year else ["age", quantity]
        sheets.append(
            replace(
                template,
                cells=np.vstack([above, np.array([header], object), part.cells[1:]]),
                tab=f"table {number}" if len(usable) > 1 else "",
                notes=(SELECT_NOTE,) if len(usable) < len(by_age) else (),
            )
        )
    return sheets
