"""What each column of a table means."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from mortdash.errors import InputError
from mortdash.reading.corrections import COLUMN, ROLES, Correction, Question
from mortdash.reading.files.sheet import Cell, quoted, text_of
from mortdash.reading.tables.layout import Table
from mortdash.reading.words import vocabulary
from mortdash.reading.words.labels import Ages, ages_of, year_in_heading, year_of
from mortdash.reading.words.numbers import is_missing, is_number
from mortdash.wording import listing

# A column of figures whose quantity comes from elsewhere: the title, the file's name or a column of measures.
VALUES = "values"
# A column that nothing is known of yet.
_UNKNOWN = "unknown"
_LIFE_TABLE_COLUMNS = {"lx", "tx", "px", "ax"}
_VALUE_HEADINGS = ("value", "obs value", "count", "number", "wert", "valeur")
# How each kind of key is known by its content.
_CONTENT: dict[str, Callable[[Cell], object]] = {
    "sex": lambda cell: (
        vocabulary.words(cell) in ("m", "f") or (vocabulary.sex_of(cell) and not vocabulary.leftover(cell))
    ),
    "measure": lambda cell: vocabulary.quantity_of(cell) in ROLES and len(text_of(cell)) > 1,
    "year": year_of,
    "age": ages_of,
}


@dataclass(frozen=True)
class Column:
    """`role` is a key such as "age", a quantity, `VALUES` or "ignore". The rest is what its heading says."""

    number: int
    heading: str
    role: str
    sex: str | None = None
    year: int | None = None
    ages: Ages | None = None
    guessed: bool = False

    @property
    def holds_values(self) -> bool:
        return self.role in (*ROLES, VALUES)


def context_of(table: Table) -> list[str]:
    """The texts that may say what a table holds, the most telling first."""
    corner = [text_of(cells[0]) for cells in table.headings if text_of(cells[0])][:1] if table.across else []
    path = PurePath(table.sheet.file)
    names = [table.sheet.tab, *table.titles] if table.stands_alone else [*table.titles, table.sheet.tab]
    return [text for text in (*corner, *names, path.stem, path.parent.name) if text]


def non_data(table: Table) -> str | None:
    """What a table is, if it is something other than observed mortality."""
    headings = {vocabulary.words(cells[0]).replace(" ", "") for cells in table.headings}
    if len(headings & _LIFE_TABLE_COLUMNS) >= 2 or {"lx", "ex"} <= headings:
        return "a life table, whose deaths and person-years are those of an imaginary cohort"
    for text in [table.sheet.tab, *table.titles] if table.across else []:
        if vocabulary.EXPECTANCY.search(vocabulary.words(text)):
            return "a table of life expectancies"
    if table.across and next(filter(None, map(vocabulary.quantity_of, context_of(table))), None) == "other":
        return "a table of something other than observed deaths, exposure or rates"
    return None


def interpret(table: Table, correction: Correction) -> list[Column]:
    """Every column that has a heading or any content."""
    body = table.body
    samples = {n: _sample(body[:, n]) if n < body.shape[1] else [] for n in range(len(table.headings))}
    codes = vocabulary.sex_codes(cell for cells in table.headings for cell in cells)
    if not any(vocabulary.words(cell) in ("f", "w", "v") for cells in table.headings for cell in cells):
        codes = {}
    columns = [
        _from_heading(table, number, codes, correction)
        for number, cells in enumerate(table.headings)
        if samples[number] or (text_of(cells[0]) and number < body.shape[1] and not table.across)
    ]
    for heading in set(correction.columns) - {column.heading.lower() for column in columns}:
        raise InputError(f"{table.name} has no column {heading!r}. Choose from {listing(c.heading for c in columns)}.")
    columns = _one_of_each_key(table, _from_content(table, columns, samples), samples)
    if table.across:
        # "Total 1961" on every column is a habit of the heading, not a sex.
        if {column.sex for column in columns if column.holds_values} == {"total"}:
            columns = [replace(column, sex=None) for column in columns]
        return _without_spare_rates([replace(c, role="label") if c.role == _UNKNOWN else c for c in columns])
    return _without_spare_rates(_long_values(table, columns, samples))


def _sample(cells: np.ndarray) -> list[Cell]:
    """A column's content: from all along it, less the last few rows, which may be notes."""
    filled = cells[cells != ""]
    filled = filled[: max(len(filled) * 4 // 5, min(len(filled), 4))]
    return [cell for cell in filled[:: max(len(filled) // 60, 1)] if text_of(cell)]


def _share(cells: list[Cell], test: Callable[[Cell], object]) -> float:
    return sum(bool(test(cell)) for cell in cells) / max(len(cells), 1)


def _from_heading(table: Table, number: int, codes: dict[str, str], correction: Correction) -> Column:
    cells = table.headings[number]
    main = text_of(cells[0])
    label = (year_in_heading if table.across == "year" else ages_of)(cells[0]) if table.across else None
    axis = vocabulary.axis_of(main) if label is None else None
    heading = main if axis else " ".join(dict.fromkeys(filter(None, map(text_of, cells))))
    sex = next(filter(None, (vocabulary.sex_of(cell) or _coded_sex(cell, codes) for cell in cells)), None)
    quantity = next((q for cell in cells if vocabulary.words(cell) not in codes and (q := _quantity(cell))), None)
    role = axis or {"other": "ignore"}.get(quantity or "", quantity) or (VALUES if sex else _UNKNOWN)
    if table.across and label is None:
        role = axis if axis and axis != table.across else _UNKNOWN
    elif table.across and role == _UNKNOWN:
        role = VALUES
    role = correction.columns.get(heading.lower(), role)
    return Column(
        number,
        heading,
        role,
        sex,
        label if isinstance(label, int) else None,
        label if isinstance(label, Ages) else None,
    )


def _coded_sex(cell: Cell, codes: dict[str, str]) -> str | None:
    """A letter, alone or beside a quantity, as in deaths_f."""
    parts = vocabulary.words(cell).split()
    return next((codes[part] for part in parts if part in codes), None) or (
        {"f": "female", "m": "male"}.get(parts[-1]) if len(parts) == 2 and vocabulary.quantity_of(parts[0]) else None
    )


def _quantity(cell: Cell) -> str | None:
    """Also a one-letter quantity that leads a heading, as in D_male or E1961. In 2020e it means estimated."""
    first = vocabulary.words(cell).partition(" ")[0]
    is_letter = first in ("d", "e", "q") and len(vocabulary.leftover(cell).split()) <= 2
    return vocabulary.quantity_of(cell) or (vocabulary.quantity_of(first) if is_letter else None)


def _from_content(table: Table, columns: list[Column], samples: dict[int, list[Cell]]) -> list[Column]:
    """Recognise, by what they hold, the keys that no heading names."""
    grid = min((c.number for c in columns if c.holds_values and table.across), default=len(table.headings))
    named = {table.across, *("year" if column.role == "cohort" else column.role for column in columns)}
    for role, test in _CONTENT.items():
        fitting = [
            c for c in columns if c.role == _UNKNOWN and c.number < grid and _share(samples[c.number], test) > 0.7
        ]
        if fitting and role not in named:
            # A column that merely numbers the rows has no heading, and stands first.
            chosen = next((column for column in fitting if column.heading), fitting[-1])
            guessed = not table.across and role in ("year", "age")
            columns[columns.index(chosen)] = replace(chosen, role=role, guessed=guessed)
    last_key = max((c.number for c in columns if c.role in ("year", "age")), default=grid) if table.across else grid
    return [_beside_the_grid(table, c, samples[c.number]) if c.number > min(grid, last_key) else c for c in columns]


def _beside_the_grid(table: Table, column: Column, sample: list[Cell]) -> Column:
    if column.role != _UNKNOWN or _share(sample, is_number) < 0.5:
        return column
    if re.search(r"\d|under|<", column.heading.lower()) and not vocabulary.TOTALS.search(
        vocabulary.words(column.heading)
    ):
        raise InputError(
            f"{table.sheet.place(table.header_row, column.number)}: the heading {quoted(column.heading)} is not a "
            f"single {table.across} that mortdash takes. Correct it, or remove the column."
        )
    if not column.heading and _share(sample, is_number) and not _is_row_total(table, column):
        raise _stray(table, column)
    return replace(column, role="ignore")


def _is_row_total(table: Table, column: Column) -> bool:
    """An unlabelled last column is a total if it is filled all the way down, and never has the shorter figure."""

    def digits(cell: Cell) -> int:
        return len(re.sub(r"\D|[.,]\d{1,2}$", "", text_of(cell)))

    pairs = table.body[:, column.number - 1 : column.number + 1]
    return all(
        last != "" and digits(last) >= digits(before) - 2
        for before, last in pairs
        if before != "" and is_number(before)
    )


def _stray(table: Table, column: Column) -> InputError:
    row = int(table.rows[0] + np.argmax([cell != "" and is_number(cell) for cell in table.body[:, column.number]]))
    return InputError(
        f"{table.sheet.place(row, column.number)}: {quoted(table.sheet.cells[row, column.number])} has no heading "
        "above it. Look for a stray separator or an unquoted comma in a number, or give the column a heading."
    )


def _one_of_each_key(table: Table, columns: list[Column], samples: dict[int, list[Cell]]) -> list[Column]:
    """Of several columns for one key, keep the readable and finest one; for ages, one that marks 100+."""

    def readings(column: Column) -> list[object]:
        read = vocabulary.sex_of if column.role == "sex" else _CONTENT.get(column.role, year_of)
        return [read(cell) for cell in pd.unique(table.body[:, column.number])]

    def merit(column: Column) -> tuple[bool, bool, int, bool]:
        found = set(readings(column)) - {None}
        return (
            _share(samples[column.number], _CONTENT.get(column.role, year_of)) > 0.7,
            not vocabulary.OTHER_TIME.search(vocabulary.words(column.heading)),
            len(found),
            any(isinstance(one, Ages) and one.last > one.first for one in found),
        )

    for role in ("year", "age", "sex", "cohort"):
        same = [column for column in columns if column.role == role]
        if len(same) < 2:
            continue
        best, *others = sorted(same, key=merit, reverse=True)
        if role != "sex" and merit(best) == merit(others[0]) and readings(best) != readings(others[0]):
            raise Question(
                f"{table.name}: both {quoted(best.heading)} and {quoted(others[0].heading)} could be the {role}, and "
                "they differ. Say which to ignore.",
                table.name,
                f"{COLUMN}{others[0].heading}",
                "ignore",
            )
        for column in others:
            columns[columns.index(column)] = replace(column, role="label")
    return columns


def _long_values(table: Table, columns: list[Column], samples: dict[int, list[Cell]]) -> list[Column]:
    """Settle the columns of a long table that no heading explains."""
    last_heading = max(column.number for column in columns if column.heading)
    unknown = [column for column in columns if column.role == _UNKNOWN]
    for column in unknown:
        if column.number > last_heading and _has_stray_figure(table, column, columns):
            raise _stray(table, column)
    numeric = [c for c in unknown if _share(samples[c.number], lambda cell: is_number(cell) or is_missing(cell)) > 0.7]
    figures = [c for c in numeric if c.heading and not vocabulary.CODES.search(vocabulary.words(c.heading))]
    named = [column for column in figures if vocabulary.words(column.heading) in _VALUE_HEADINGS]
    roles = {column.role for column in columns if column.holds_values}
    is_complete = "deaths" in roles and bool(roles & {"exposure", "initial exposure", "head count"})
    values = (named or figures)[0] if not roles and (named or len(figures) == 1) else None
    # An unexplained column could be the very deaths or exposure that would otherwise be derived, or asked for.
    if figures and not values and not is_complete and VALUES not in roles:
        raise Question(
            f"{table.name}: it is not clear what the column {quoted(figures[0].heading)} holds. Say whether it is "
            "deaths, exposure or something else, or that it is to be ignored.",
            table.name,
            f"{COLUMN}{figures[0].heading}",
            "exposure" if "deaths" in roles else "deaths",
        )

    def settled(column: Column) -> str:
        if column.role != _UNKNOWN:
            return column.role
        if column == values:
            return VALUES
        # A few whole numbers, such as durations, may be a grouping.
        distinct = {text_of(cell) for cell in samples[column.number]}
        may_group = column not in numeric or (len(distinct) <= 10 and all(map(str.isdigit, distinct)))
        return "label" if column.heading and may_group else "ignore"

    return [replace(column, role=settled(column)) for column in columns]


def _without_spare_rates(columns: list[Column]) -> list[Column]:
    """Rates add nothing to deaths and exposure, and are often rounded or flagged."""
    roles = {column.role for column in columns}
    if "deaths" not in roles or not roles & {"exposure", "initial exposure", "head count"}:
        return columns
    return [replace(column, role="ignore") if column.role in ("rates", "q") else column for column in columns]


def _has_stray_figure(table: Table, column: Column, columns: list[Column]) -> bool:
    """Whether a row of data, as opposed to a note, runs on past the last heading."""
    ages = next((other.number for other in columns if other.role == "age"), 0)
    rows = table.body[table.body[:, column.number] != ""]
    return any(is_number(row[column.number]) and ages_of(row[ages]) is not None for row in rows[:2000])
