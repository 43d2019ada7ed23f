"""A table becomes records: its rows are sorted into series, its columns into blocks, and each pair gives one set."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints
from mortdash.reading.corrections import Correction
from mortdash.reading.files.sheet import text_of
from mortdash.reading.tables import context
from mortdash.reading.tables.column import IGNORE, VALUES, Column, Wanted
from mortdash.reading.tables.layout import Table
from mortdash.reading.tables.records import NO_YEAR, Melted, Records
from mortdash.reading.tables.row_labels import SERIES, RowLabels, label_rows, require_series_limit
from mortdash.reading.tables.rows import NothingOfUse, Rows, sort_rows
from mortdash.reading.tables.values import read_values, unplaced_deaths
from mortdash.reading.words import vocabulary
from mortdash.reading.words.labels import closing_year_of
from mortdash.reading.words.numbers import glance
from mortdash.wording import counted, listing

_ENDS_SHORT = "The last line of a life table is left out, as it has fewer figures than there are columns."


class _Series(NamedTuple):
    """What some rows have in common."""

    population: str
    sex: str
    measure: str
    kind: str


class _Block(NamedTuple):
    """What some columns have in common: in a grid, all the years of one quantity and sex. In a list, one column."""

    role: str
    sex: str | None
    heading: str
    unit: float | None


def melt(table: Table, columns: list[Column], correction: Correction, wanted: Wanted) -> Melted:
    """Turn a table into records: one set for each series of rows and each block of columns."""
    holders = [column for column in columns if column.holds_values]
    if not holders:
        raise NothingOfUse(f"{table.name} has no column of deaths, exposure or rates. Give its figures such a heading.")
    _require_few_series(table, columns, holders)
    rows = sort_rows(table, columns, wanted)
    labels = label_rows(table, columns, rows, correction)
    values = read_values(table, rows, holders, correction, wanted.is_scale)

    blocks: dict[_Block, list[int]] = {}
    for place, column in enumerate(holders):
        blocks.setdefault(_block_of(table, column, wanted), []).append(place)
    series = {
        _Series(*key): series_rows for key, series_rows in labels.frame.groupby(SERIES, sort=False).indices.items()
    }
    naming = _Naming(table, correction, wanted, list(blocks), list(series))
    cells = _Cells(table, columns, holders, rows, labels, values)

    records, units = [], []
    for series_key, own_rows in series.items():
        for block, places in blocks.items():
            role = naming.role(block, series_key)
            if role is not None and role not in wanted.roles:
                continue
            if (unit := naming.unit(block, role)) != 1:
                units.append(f"its {role or 'values'} are multiplied by {unit:g}")
            records.append(cells.records(own_rows, places, naming, block, series_key, role, unit))

    guessed = [c for c in columns if c.guessed]
    notes = [f"the column {c.heading!r} is taken for the {c.role}" for c in guessed if not c.ages]
    placed = [f"by its place among the ages, {c.heading!r} is taken as age {c.ages}" for c in guessed if c.ages]
    return Melted(
        records=records,
        left_out=[*_columns_left_out(columns, labels), *rows.left_out],
        notes=list(dict.fromkeys([*notes, *labels.notes, *units, *_cautions(table, values)])),
        assumptions=[*placed, *rows.assumptions, *labels.assumptions],
        unplaced_deaths=unplaced_deaths(table, columns, rows),
        covers=_constant_labels(table, labels.unused, rows),
        own_rates=_own_rates(columns, rows, labels, series, naming),
    )


def _own_rates(
    columns: list[Column], rows: Rows, labels: RowLabels, series: dict[_Series, Ints], naming: "_Naming"
) -> list[Records]:
    """Read the rates that only serve as a check. They are often flagged, so no fault in them stops anything."""
    table, checks = naming.table, [column for column in columns if column.check_role]
    if not checks:
        return []
    body = table.body[np.ix_(rows.kept, np.array([column.number for column in checks]))]
    codes, distinct = pd.factorize(body.ravel())
    cells = _Cells(table, columns, checks, rows, labels, glance(distinct)[codes].reshape(body.shape))
    blocks: dict[_Block, list[int]] = {}
    for place, column in enumerate(checks):
        blocks.setdefault(_Block(str(column.check_role), column.sex, "", None), []).append(place)
    return [
        cells.records(own_rows, places if table.across else places[:1], naming, block, series_key, block.role, 1.0)
        for series_key, own_rows in series.items()
        for block, places in blocks.items()
    ]


def _block_of(table: Table, column: Column, wanted: Wanted) -> _Block:
    heading = column.heading
    if table.across:
        # A heading over some of the years makes a block of its own only where one block is to be picked.
        upper = filter(None, map(text_of, table.headings[column.number][1:]))
        heading = " ".join(upper) if wanted.picks_one else ""
    return _Block(column.role, column.sex, heading, column.unit)


@dataclass(frozen=True)
class _Naming:
    """A correction stands in for what the table as a whole says, and does not overrule what tells its parts apart."""

    table: Table
    correction: Correction
    wanted: Wanted
    blocks: list[_Block]
    series: list[_Series]

    @property
    def _has_one_role(self) -> bool:
        return len({block.role for block in self.blocks}) == len({series.measure for series in self.series}) == 1

    def role(self, block: _Block, series: _Series) -> str | None:
        if self.correction.role and self._has_one_role:
            return self.correction.role
        if block.role != VALUES:
            return block.role
        if series.measure == "exposure" and self.wanted.is_expectancy:
            return "life expectancy"
        # Titles mention too many things to name one table out of several. Its figures must show what it is.
        return series.measure or (None if self.wanted.picks_one else context.role_of(self.table))

    def sex(self, block: _Block, series: _Series) -> str:
        column_sexes = {other.sex for other in self.blocks}
        if self.correction.sex and len(column_sexes) == len({other.sex for other in self.series}) == 1:
            return self.correction.sex
        elsewhere = series.sex or context.sex_of(self.table)
        if self.wanted.picks_one:
            # A table that names no sex serves for both, so even a faint sign of one counts.
            elsewhere = elsewhere or context.sex_in_file_name(self.table)
        # In "Total deaths", beside a column of sexes or as the only heading, total is not a sex.
        is_habit = column_sexes <= {"total", None} and (elsewhere or block.role != VALUES)
        return block.sex if block.sex and not is_habit else elsewhere

    def population(self, series: _Series) -> str:
        if self.correction.population and len({other.population for other in self.series}) == 1:
            return self.correction.population
        return series.population

    def unit(self, block: _Block, role: str | None) -> float:
        if self.correction.scale and (self._has_one_role or role != "deaths"):
            return self.correction.scale
        role = role or (self.wanted.roles[0] if self.wanted.picks_one else "")
        return block.unit or context.unit_of(self.table, role, block.heading, is_named=block.role != VALUES)


class _Cells:
    """Cuts the cells of some rows and some columns out of a table, flattened row by row."""

    def __init__(
        self, table: Table, columns: list[Column], holders: list[Column], rows: Rows, labels: RowLabels, values: Floats
    ) -> None:
        self._table, self._holders, self._rows, self._values = table, holders, rows, values
        self._parts = pd.factorize(labels.frame["part"])[0]
        self._of_life_table = labels.of_life_table or any(column.of_life_table for column in columns)
        keys = {column.role: column for column in columns}
        self._year_label = rows.labels[keys["year"].number][rows.kept[0]] if "year" in keys else holders[0].heading
        age_heading = " ".join(map(text_of, table.headings[keys["age"].number])) if "age" in keys else ""
        self._age_basis = context.age_basis_of(table, age_heading, rows.footnotes)

    def records(
        self,
        series_rows: Ints,
        places: list[int],
        naming: _Naming,
        block: _Block,
        series: _Series,
        role: str | None,
        unit: float,
    ) -> Records:
        table, rows, columns = self._table, self._rows, [self._holders[place] for place in places]

        def down(values: np.ndarray) -> np.ndarray:
            return np.repeat(values[series_rows], len(columns), axis=0)

        def along(values: list[object]) -> np.ndarray:
            return np.concatenate([np.array(values)] * len(series_rows))

        closes = down(rows.closes)
        if table.across == "year":
            years = along([column.year for column in columns])
            closes = along([closing_year_of(table.headings[c.number][0]) is not None for c in columns])
        else:
            years = np.full(len(closes), table.year or NO_YEAR) if rows.years is None else down(rows.years)
        return Records(
            table=table,
            correction=naming.correction,
            role=role,
            population=naming.population(series),
            sex=naming.sex(block, series),
            kind=series.kind,
            heading=block.heading,
            year_label=self._year_label,
            age_basis=naming.correction.age_basis or self._age_basis,
            of_life_table=self._of_life_table,
            is_from_context=block.role == VALUES,
            years=years,
            ages=along([column.ages for column in columns]) if rows.ages is None else down(rows.ages),
            parts=down(self._parts),
            closes=closes,
            values=self._values[np.ix_(series_rows, np.array(places))].ravel() * unit,
            rows=down(table.rows[rows.kept]),
            columns=np.tile([column.number for column in columns], len(series_rows)),
            notes=(_ENDS_SHORT,) if rows.ends_short else (),
        )


def _require_few_series(table: Table, columns: list[Column], holders: list[Column]) -> None:
    """A quick look, so that a huge file is refused before any work is done on it."""
    if group := next((column for column in columns if column.role == "group"), None):
        names = pd.unique(table.body[table.body[:, holders[-1].number] != "", group.number])
        require_series_limit(table, len(set(names) - {""}))


def _columns_left_out(columns: list[Column], labels: RowLabels) -> list[str]:
    ignored = [*(column for column in columns if column.role == IGNORE and column.heading), *labels.unused]
    names = [column.heading or f"no. {column.number + 1}" for column in ignored]
    if not names:
        return []
    return [f"the {'column' if len(names) == 1 else 'columns'} {listing(names)}"]


def _constant_labels(table: Table, columns: list[Column], rows: Rows) -> dict[str, str]:
    texts = {c.heading.lower(): set(map(text_of, pd.unique(table.body[rows.kept, c.number]))) - {""} for c in columns}
    return {heading: labels.pop() for heading, labels in texts.items() if heading and len(labels) == 1}


def _cautions(table: Table, values: Floats) -> list[str]:
    cautions = []
    if missing := int(np.isnan(values).sum()):
        cautions.append(f"{counted(missing, 'value')} {'is' if missing == 1 else 'are'} blank or marked as missing")
    if page := table.sheet.guessed_code_page:
        cautions.append(f"it is not valid UTF-8, and is read as {page}; if any name looks wrong, save it as UTF-8")
    if any("year of birth" in vocabulary.words(title) for title in table.titles):
        cautions.append("its title says by year of birth, so its ages may be half a year off, and age 0 half the size")
    return cautions
