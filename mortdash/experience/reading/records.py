"""A file's numbers, one record a cell."""

from dataclasses import dataclass

from mortdash.arrays import Floats, Ints

MAX_AGE = 130
MAX_YEARS = 400


@dataclass(frozen=True, eq=False)
class Records:
    """One quantity of one series from one file. The arrays run in step; `lines` are for messages."""

    file: str
    quantity: str
    series: str
    years: Ints
    ages: Ints
    values: Floats
    lines: Ints
    open_age: int | None
