"""Which rows of a table are data, and each one's year, ages and labels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mortdash.arrays import Ints, Mask
from mortdash.errors import InputError
from mortdash.reading.files.sheet import Cell, Cells, quoted, text_of
from mortdash.reading.limits import MAX_AGE
from mortdash.reading.tables.columns import Column
from mortdash.reading.tables.layout import Table
from mortdash.reading.words import vocabulary
from mortdash.reading.words.labels import FIRST_YEAR, LAST_YEAR, ages_of, year_of
from mortdash.reading.words.numbers import is_missing, is_number
from mortdash.wording import counted, spans

_RULES = {
    "year": f"is not a single calendar year from {FIRST_YEAR} to {LAST_YEAR}. Correct it, or remove the row",
    "age": f"is not an age from 0 to the limit of {MAX_AGE}. Write it as 65, 65-69 or 110+, or remove the row",
}


class NotByAgeAndYear(InputError):
    """A table lacks one of the two axes, as a summary beside the real tables does."""


@dataclass(frozen=True, eq=False)
class Rows:
    """`kept` indexes the table's body. `keys` has the kept rows' years (rows,) and ages (rows, 2), as present.

    `sections` has, for each kept row, the last sex and the last quantity named by a heading line above it: (2, rows).
    `unlabelled` rows have figures but no key: they must turn out to be totals.
    """

    kept: Ints
    keys: dict[str, Ints]
    sections: Cells
    unlabelled: Ints
    notes: tuple[str, ...]


def mapped(cells: Cells, read: Callable[[Cell], Any], blank: Any) -> np.ndarray:
    """Read each distinct cell once."""
    codes, distinct = pd.factorize(cells)
    return np.array([blank if (value := read(cell)) is None else value for cell in distinct])[codes]


def filled_down(cells: Cells) -> Cells:
    """A pivot table gives a label only on the first row that it applies to."""
    return cells[np.maximum.accumulate(np.where(cells != "", np.arange(len(cells)), 0))]


def sort_rows(table: Table, columns: list[Column]) -> Rows:
    body = table.body
    places = {column.role: column.number for column in columns if column.role in _RULES}
    for axis in set(_RULES) - {table.across} - set(places):
        raise NotByAgeAndYear(f"{table.name} has no column of {axis}s. Give it one, headed {axis}.")
    keys, readable = {}, {}
    for axis, number in places.items():
        keys[axis] = (
            mapped(body[:, number], year_of, -1) if axis == "year" else mapped(body[:, number], ages_of, (-1, -1))
        )
        readable[axis] = keys[axis].reshape(len(body), -1)[:, 0] >= 0
    if len(places) == 2:
        _fill_years(body[:, places["year"]], keys, readable)
    good: Mask = np.logical_and.reduce(list(readable.values()))

    values = [column.number for column in columns if column.holds_values]
    sections = np.full((2, len(body)), "", object)
    left_out: dict[str, list[int]] = {}
    for row in np.flatnonzero(~good & (body != "").any(axis=1)).tolist():
        faulty = {axis: number for axis, number in places.items() if not readable[axis][row]}
        kind = _kind_of_row(table, row, faulty, values, is_keyed=len(faulty) < len(places))
        heading = table.sheet.line(table.rows[row]) if kind == "notes" else ""
        heading = body[row, next(iter(faulty.values()))] if kind == "subtotals" else heading
        named = (vocabulary.sex_of(heading), vocabulary.quantity_of(heading))
        if is_section := any(named) and not vocabulary.leftover(heading):
            sections[:, row] = [name or "" for name in named]
        if kind != "notes" or not is_section:
            left_out.setdefault(kind, []).append(row)
    kept = np.flatnonzero(good)
    if not len(kept):
        raise InputError(f"{table.name} has a header but no rows of figures under it. Check that it is whole.")
    _require_whole_lines(table, kept, columns)
    unit = "line" if table.sheet.separator else "row"
    notes = tuple(
        f"{counted(len(rows), unit)} of {kind} ({spans(table.rows[rows] + 1)})" for kind, rows in left_out.items()
    )
    unlabelled = np.array(left_out.get("unlabelled totals", []), dtype=int)
    return Rows(
        kept,
        {axis: key[kept] for axis, key in keys.items()},
        np.array([filled_down(names)[kept] for names in sections]),
        unlabelled,
        notes,
    )


def _fill_years(cells: Cells, keys: dict[str, Ints], readable: dict[str, Mask]) -> None:
    """Carry years down, but only in a table that never repeats them: elsewhere a blank year is a fault."""
    blank = (cells == "") & readable["age"]
    if blank.any() and not (readable["year"][1:] & (keys["year"][1:] == keys["year"][:-1])).any():
        carried = mapped(filled_down(cells), year_of, -1)
        keys["year"] = np.where(blank, carried, keys["year"])
        readable["year"] = keys["year"] >= 0


def _kind_of_row(table: Table, row: int, faulty: dict[str, int], values: list[int], is_keyed: bool) -> str:
    """Why a row with an unreadable year or age may be left out. Raises if it looks like data."""
    cells = table.body[row]
    labels = [vocabulary.words(cells[number]) for number in faulty.values()]
    filled = [cell for cell in cells[values] if not is_missing(cell)]
    figures = sum(map(is_number, filled))
    if not figures or (not is_keyed and figures < max(len(values), len(filled)) / 2):
        return "notes"
    if any(vocabulary.TOTALS.search(vocabulary.words(cell)) for cell in cells[list(faulty.values())]) or (
        not any(labels) and any(vocabulary.TOTALS.search(vocabulary.words(cell)) for cell in cells[: values[0]])
    ):
        return "totals"
    if any(vocabulary.sex_of(label) and not vocabulary.leftover(label) for label in labels):
        return "subtotals"
    if any(vocabulary.UNSTATED.fullmatch(label) for label in labels):
        return "unstated age or year"
    if (
        "year" in faulty
        and text_of(cells[faulty["year"]]).endswith("-")
        and year_of(text_of(cells[faulty["year"]])[:-1])
    ):
        return "counts from before a change of territory"
    if not any(text_of(cells[number]) for number in faulty.values()):
        return "unlabelled totals"
    if (
        not is_keyed
        and len(table.sheet.line(table.rows[row]).split()) > 2
        and not any(map(is_number, cells[: values[0]]))
        and figures < len(filled) * 0.8
    ):
        return "notes"
    axis, number = next((axis, number) for axis, number in faulty.items() if text_of(cells[number]))
    raise InputError(f"{table.sheet.place(table.rows[row], number)}: {quoted(cells[number])} {_RULES[axis]}.")


def _require_whole_lines(table: Table, kept: Ints, columns: list[Column]) -> None:
    """With only spaces between cells, a blank one shifts the rest into the wrong columns."""
    if not table.sheet.is_spaced:
        return
    last = max(column.number for column in columns if column.heading)
    short = kept[table.body[kept, last] == ""]
    if len(short):
        raise InputError(
            f"{table.sheet.place(table.rows[short[0]])} has fewer values than the header has columns, so it is not "
            "clear which is missing. Write a dot or NA in its place."
        )
