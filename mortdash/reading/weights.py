"""A file of cell weights: a CSV with the columns year, age and weight."""

import pandas as pd

from mortdash.errors import InputError
from mortdash.reading.files.sheet import File
from mortdash.reading.files.text import decode, sheet_of
from mortdash.reading.limits import MAX_AGE

_COLUMNS = ("year", "age", "weight")


def read_weights(name: str, content: bytes) -> pd.DataFrame:
    """Read a file of weights, with ages down and years across, and NaN for the cells that it does not list."""
    rows = [
        (line, row)
        for line, row in enumerate(sheet_of(name, *decode(File(name, content))).cells.tolist(), 1)
        if any(row)
    ]
    header = [cell.strip().lower().removesuffix("s") for cell in rows[0][1]] if rows else []
    if len(rows) < 2 or sorted(filter(None, header)) != sorted(_COLUMNS):
        raise InputError(f"{name} is not a table of weights. Give a CSV with just the columns year, age and weight.")
    cells: dict[tuple[int, int], float] = {}
    for line, row in rows[1:]:
        try:
            year, age, weight = (float(row[header.index(column)].replace(",", ".")) for column in _COLUMNS)
            usable = year in range(1000, 3000) and age in range(MAX_AGE + 1) and 0 <= weight < 1e9
        except (IndexError, ValueError):
            usable = False
        if not usable or any(cell for cell, heading in zip(row, header, strict=True) if not heading):
            raise InputError(f"{name}, line {line}: give a year, a single age, and a weight of 0 or more.")
        if cells.setdefault((int(age), int(year)), weight) != weight:
            raise InputError(f"{name}, line {line}: age {age:g} in {year:g} already has another weight. Keep one.")
    return pd.Series(cells).unstack()
