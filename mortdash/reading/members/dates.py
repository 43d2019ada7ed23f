"""Dates as administrators' systems write them."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from mortdash.arrays import Ints
from mortdash.reading.files.sheet import Cell, Cells, text_of
from mortdash.reading.words.numbers import is_missing

# Days are counted as `date.toordinal` counts them. These two stand in where there is no day.
BLANK, UNREADABLE = 0, -1
ORDERS = ("day first", "month first")

_NAMES = "jan ene|feb fev|mar mrz maa|apr avr abr|may mai mei|jun|jul|aug aou ago|sep|oct okt|nov|dec dez dic"
_MONTHS = {name: number for number, names in enumerate(_NAMES.split("|"), 1) for name in names.split()}
_TIME = r"(?:[ t]\d\d?:\d\d[\d:.]*z?(?: ?[ap]m)?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})([-/.]?)(\d\d?)\2(\d\d?){_TIME}")
_YEAR_LAST = re.compile(rf"(\d\d?)([-/. ])(\d\d?)\2(\d{{4}}){_TIME}")
_NAMED = re.compile(rf"(?:(\d\d?)[-/. ]*([a-z]{{3}})[a-z]*|([a-z]{{3}})[a-z]* (\d\d?))[-/., ]*(\d{{4}}){_TIME}")
_SHORT_YEAR = re.compile(r"\d\d?[-/. ](?:\d\d?|[a-z]{3,9})[-/. ]\d\d")
_SPREADSHEET_ZERO = date(1899, 12, 30).toordinal()


def looks_like_date(cell: Cell) -> bool:
    text = text_of(cell).lower()
    is_written_out = bool(_YEAR_LAST.fullmatch(text) or _NAMED.fullmatch(text) or _SHORT_YEAR.fullmatch(text))
    return is_written_out or (len(text) >= 8 and _days(text)[0] > BLANK)


@dataclass(frozen=True, eq=False)
class Dates:
    """A column of dates. `readings`, (distinct cells, 2), has each one's day if the day comes first, and if not."""

    codes: Ints
    readings: Ints

    @classmethod
    def of(cls, cells: Cells) -> "Dates":
        codes, distinct = pd.factorize(cells)
        readings = [(BLANK, BLANK) if is_missing(cell) else _days(text_of(cell).lower()) for cell in distinct]
        return cls(codes, np.array(readings, np.int64).reshape(-1, 2))

    @property
    def is_ambiguous(self) -> bool:
        return bool(((self.readings > BLANK).all(axis=1) & (np.ptp(self.readings, axis=1) > 0)).any())

    @property
    def votes(self) -> Ints:
        """For each of `ORDERS`, how many distinct cells can be read only that way."""
        return np.asarray(((self.readings > BLANK) & (self.readings[:, ::-1] == UNREADABLE)).sum(axis=0))

    def days(self, order: str) -> Ints:
        return np.asarray(self.readings[self.codes, ORDERS.index(order)])


def _days(text: str) -> tuple[int, int]:
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = int(found[1]), int(found[3]), int(found[4])
        return _day(year, second, first), _day(year, first, second)
    day = UNREADABLE
    if (found := _YEAR_FIRST.fullmatch(text)) and len(text) >= 8:
        day = _day(int(found[1]), int(found[3]), int(found[4]))
    elif found := _NAMED.fullmatch(text):
        day = _day(int(found[5]), _MONTHS.get(found[2] or found[3], 0), int(found[1] or found[4]))
    elif re.fullmatch(r"\d{5}|\d{1,3}|1[0-7]\d\d|2[2-9]\d\d|[3-9]\d{3}", text) and int(text) > 366:
        # A spreadsheet's day number, unless it could be a bare year or an age.
        day = _SPREADSHEET_ZERO + int(text)
    return day, day


def _day(year: int, month: int, day: int) -> int:
    try:
        return date(year, month, day).toordinal()
    except ValueError:
        return UNREADABLE
