"""The basis's tables and scales as files for a valuation system: CSV, a workbook or XTbML."""

import io
import zipfile
from collections.abc import Callable
from xml.etree import ElementTree

import pandas as pd

from mortdash.backend.results import Results
from mortdash.findings.exported import Exported, exported
from mortdash.imports import late

_DECIMALS = 8
# The codes by which XTbML names what a table holds.
_CONTENT = {"table": ("78", "Annuitant Mortality"), "scale": ("22", "Projection Scale")}
_AXES = {"Age": ("3", "Age"), "Year": ("2", "Ordinal Date")}


def _frames(lives: Exported) -> dict[str, pd.DataFrame]:
    table, scale = lives.tables.table.q.to_frame("q"), lives.tables.scale.rename_axis(columns=None)
    return {"table": table.round(_DECIMALS), "scale": scale.round(_DECIMALS) + 0.0}


def _stem(lives: Exported, part: str) -> str:
    """The base table's name holds its year, which a CSV has no other place for."""
    return f"{lives.sex}-base-table-{lives.tables.table.year}" if part == "table" else f"{lives.sex}-improvements"


def _notes(each: list[Exported]) -> list[str]:
    return [line for lives in each for line in (lives.subject.label, *lives.notes, "")]


def csv_files(results: Results) -> dict[str, bytes]:
    """Return each table as a CSV, with the notes, by file name."""
    each = exported(results)
    files = {
        f"{_stem(lives, part)}.csv": frame.to_csv(float_format=f"%.{_DECIMALS}f", lineterminator="\r\n").encode()
        for lives in each
        for part, frame in _frames(lives).items()
    }
    return files | {"notes.txt": "\r\n".join(_notes(each)).encode("utf-8-sig")}


def xtbml_files(results: Results) -> dict[str, bytes]:
    """Return each table as XTbML, by file name."""
    return {
        f"{_stem(lives, part)}.xml": _xtbml(lives, part, frame)
        for lives in exported(results)
        for part, frame in _frames(lives).items()
    }


def to_xlsx(results: Results) -> bytes:
    """Return a workbook with a sheet for each table, and one of notes."""
    each, stream, workbook = exported(results), io.BytesIO(), late("mortdash.report.workbook")
    with workbook.Workbook(stream, {"in_memory": True}) as book:
        for lives in each:
            for part, frame in _frames(lives).items():
                name = _stem(lives, part).replace("-", " ").capitalize()
                workbook.write_sheet(book, name, frame.rename_axis("Age").reset_index(), "0.000000")
        workbook.write_sheet(book, "Notes", pd.DataFrame({"Notes": _notes(each)}), "General")
    return stream.getvalue()


def zipped(make: Callable[[Results], dict[str, bytes]], results: Results) -> bytes:
    """Return a zip of the files that `make` gives."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in make(results).items():
            archive.writestr(name, content)
    return stream.getvalue()


def _xtbml(lives: Exported, part: str, frame: pd.DataFrame) -> bytes:
    """Write one table in the form that the Society of Actuaries publishes its own in."""
    year, (code, content) = lives.tables.table.year, _CONTENT[part]
    name = f"Base table for {year}, {lives.sex}" if part == "table" else f"Improvement scale from {year}, {lives.sex}"
    root = ElementTree.Element("XTbML")
    about = _add(root, "ContentClassification")
    _add(about, "TableIdentity", "0")
    _add(about, "ProviderName", "mortdash")
    _add(about, "ContentType", content, tc=code)
    _add(about, "TableName", name)
    _add(about, "TableDescription", name)
    _add(about, "Comments", " ".join([f"{lives.subject.owner}.", *lives.notes]))
    table = _add(root, "Table")
    details = _add(table, "MetaData")
    _add(details, "ScalingFactor", "0")
    _add(details, "DataType", "Floating Point", tc="2")
    _add(details, "TableDescription", name)
    for axis, labels in list({"Age": frame.index, "Year": frame.columns}.items())[: 1 if part == "table" else 2]:
        definition = _add(details, "AxisDef", id=axis)
        _add(definition, "ScaleType", _AXES[axis][1], tc=_AXES[axis][0])
        for tag, text in {
            "AxisName": axis,
            "MinScaleValue": labels[0],
            "MaxScaleValue": labels[-1],
            "Increment": 1,
        }.items():
            _add(definition, tag, str(text))
    values = _add(table, "Values")
    if part == "table":
        _add_values(values, frame["q"])
    else:
        for age, by_year in frame.iterrows():
            _add_values(_add(values, "Axis", t=str(age)), by_year)
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))


def _add(parent: ElementTree.Element, tag: str, text: str | None = None, **attributes: str) -> ElementTree.Element:
    element = ElementTree.SubElement(parent, tag, attributes)
    element.text = text
    return element


def _add_values(parent: ElementTree.Element, values: pd.Series) -> None:
    axis = _add(parent, "Axis")
    for label, value in values.items():
        _add(axis, "Y", f"{value:.{_DECIMALS}f}", t=str(label))
