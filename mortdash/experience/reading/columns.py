"""What each column of a table means."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from mortdash.errors import InputError
from mortdash.experience.reading import vocabulary
from mortdash.experience.reading.corrections import COLUMN, ROLES, Correction, Question
from mortdash.experience.reading.labels import Ages, ages_of, year_in_heading, year_of
from mortdash.experience.reading.layout import Table
from mortdash.experience.reading.numbers import is_missing, is_number
from mortdash.experience.reading.sheet import Cell, quoted, text_of
from mortdash.wording import listing

# A column of figures whose quantity comes from elsewhere: the title, the file's name or a column of measures.
VALUES = "values"
# A column that nothing is known of yet.
_UNKNOWN = "unknown"
_LIFE_TABLE_COLUMNS = {"lx", "tx", "px", "ax"}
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
    corner = [text_of(table.headings[0][0])] if table.across else []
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
        return [replace(c, role="label") if c.role == _UNKNOWN else c for c in columns]
    return _long_values(table, columns, samples, correction)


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
    quantity = next(
        (q for cell in cells if vocabulary.words(cell) not in codes and (q := _quantity(cell, codes))), None
    )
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


def _quantity(cell: Cell, codes: dict[str, str]) -> str | None:
    """Also a one-letter quantity beside a sex or a year, as in D_male."""
    letter = [part for part in vocabulary.words(cell).split() if part in ("d", "e", "q")]
    return vocabulary.quantity_of(cell) or (
        vocabulary.quantity_of(letter[0]) if letter and len(vocabulary.leftover(cell)) <= 3 else None
    )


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
    return [_beside_the_grid(table, c, samples[c.number]) if c.number > grid else c for c in columns]


def _beside_the_grid(table: Table, column: Column, sample: list[Cell]) -> Column:
    if column.role != _UNKNOWN or _share(sample, is_number) < 0.5:
        return column
    if re.search(r"\d", column.heading) and not vocabulary.TOTALS.search(vocabulary.words(column.heading)):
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
    """Where labels stand beside codes, keep the column that reads best. For ages, that is one that marks 100+."""

    def merit(column: Column) -> tuple[bool, bool]:
        ages = map(ages_of, pd.unique(table.body[:, column.number])) if column.role == "age" else ()
        reads = _share(samples[column.number], _CONTENT.get(column.role, year_of)) > 0.7
        return reads, any(one and one.last > one.first for one in ages)

    for role in ("year", "age", "sex", "cohort"):
        same = [column for column in columns if column.role == role]
        for column in sorted(same, key=merit, reverse=True)[1:] if len(same) > 1 else ():
            columns[columns.index(column)] = replace(column, role="label")
    return columns


def _long_values(
    table: Table, columns: list[Column], samples: dict[int, list[Cell]], correction: Correction
) -> list[Column]:
    last_heading = max(column.number for column in columns if column.heading)
    unknown = [column for column in columns if column.role == _UNKNOWN]
    figures = [
        c
        for c in unknown
        if c.heading and _share(samples[c.number], lambda cell: is_number(cell) or is_missing(cell)) > 0.7
    ]
    for column in unknown:
        if column.number > last_heading and _has_stray_figure(table, column, columns):
            raise _stray(table, column)
    roles = {column.role for column in columns if column.holds_values}
    if not roles and len(figures) == 1:
        columns[columns.index(figures[0])] = replace(figures[0], role=VALUES)
    elif not roles and (
        named := [
            c for c in figures if vocabulary.words(c.heading) in ("value", "obs value", "count", "wert", "valeur")
        ]
    ):
        columns[columns.index(named[0])] = replace(named[0], role=VALUES)
    elif figures and len(roles) < 2 and not roles & {VALUES, "rates", "q"} and correction.role != "ignore":
        wanted = "exposure" if roles == {"deaths"} else "deaths"
        raise Question(
            f"{table.name}: it is not clear what the column {quoted(figures[0].heading)} holds. Say whether it is "
            "deaths, exposure or something else, or that it is to be ignored.",
            table.name,
            f"{COLUMN}{figures[0].heading}",
            wanted,
        )
    # Rates add nothing to deaths and exposure, and are often rounded or flagged.
    spare = ("rates", "q") if "deaths" in roles and roles & {"exposure", "initial exposure", "head count"} else ()
    return [
        replace(c, role="ignore")
        if c.role in spare or (c.role == _UNKNOWN and (c in figures or not c.heading))
        else replace(c, role="label")
        if c.role == _UNKNOWN
        else c
        for c in columns
    ]


def _has_stray_figure(table: Table, column: Column, columns: list[Column]) -> bool:
    """Whether a row of data, as opposed to a note, runs on past the last heading."""
    ages = next((other.number for other in columns if other.role == "age"), 0)
    rows = table.body[table.body[:, column.number] != ""]
    return any(is_number(row[column.number]) and ages_of(row[ages]) is not None for row in rows[:2000])
