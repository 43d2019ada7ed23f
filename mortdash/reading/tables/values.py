"""A table's figures, and the rows of figures that are left out."""

import numpy as np

from mortdash.arrays import Floats
from mortdash.errors import InputError
from mortdash.reading.corrections import Correction
from mortdash.reading.tables.column import VALUES, Column
from mortdash.reading.tables.layout import Table
from mortdash.reading.tables.rows import Rows
from mortdash.reading.words import numbers, vocabulary

# Totals are often rounded apart from their parts, or hold a few cases that the parts leave out.
_NEAR = 0.02
_NESTED_TOTALS = 500


def read_values(table: Table, rows: Rows, holders: list[Column], correction: Correction, is_scale: bool) -> Floats:
    """Return the kept rows' figures, as (rows, columns), and check that each unlabelled row is a total."""
    wanted, places = np.r_[rows.kept, rows.unlabelled], [column.number for column in holders]

    def place(cell: int) -> str:
        return table.sheet.place(int(table.rows[wanted[cell // len(places)]]), places[cell % len(places)])

    cells = table.body[np.ix_(wanted, places)]
    values = numbers.parse(cells.ravel(), place, table.name, correction.decimal, signed=is_scale, under_1000=is_scale)
    values, totals = np.split(values.reshape(cells.shape), [len(rows.kept)])
    if len(totals):
        _require_totals(table, rows, values, totals)
    return values


def _require_totals(table: Table, rows: Rows, values: Floats, totals: Floats) -> None:
    """An unlabelled row must add up the rows between it and another total, above or below, or else all of them."""
    sums = np.vstack([np.zeros(values.shape[1]), np.nancumsum(values, axis=0)])
    marks = np.r_[0, np.searchsorted(rows.kept, rows.unlabelled), len(rows.kept)]
    for number, (row, total) in enumerate(zip(rows.unlabelled, totals, strict=True), 1):
        others = np.r_[0, marks[max(number - _NESTED_TOTALS, 0) : number + _NESTED_TOTALS], marks[-1]]
        candidates = np.vstack([np.abs(sums[others] - sums[marks[number]]), sums[-1]])
        known = np.isfinite(total)
        if known.any() and np.isclose(total[known], candidates[:, known], rtol=_NEAR).mean(axis=1).max() < 0.5:
            raise InputError(
                f"{table.sheet.place(int(table.rows[row]))} has figures but no age or year, or another label is "
                "blank, and it is not the total of the rows beside it. Label it, or remove it."
            )


def unplaced_deaths(table: Table, columns: list[Column], rows: Rows) -> float:
    """Add up the figures in the rows of unknown age or year, which count if the table is one of deaths.

    Both sexes' totals are not counted again.
    """
    holders = [c for c in columns if c.role == "deaths"] or [c for c in columns if c.role == VALUES]
    holders = [c for c in holders if c.sex != "total"] or holders
    chosen = rows.unplaced.tolist()
    for column in columns:
        if column.role == "measure":
            chosen = [row for row in chosen if vocabulary.quantity_of(rows.labels[column.number][row]) == "deaths"]
        elif column.role == "sex":
            totals = ("t", "b", "total")
            sexes = {row: rows.labels[column.number][row] for row in chosen}
            chosen = [r for r, s in sexes.items() if (vocabulary.sex_of(s) or s.lower()) not in totals] or chosen
    return float(np.nansum(numbers.glance(table.body[np.ix_(chosen, [c.number for c in holders])]))) if chosen else 0.0
