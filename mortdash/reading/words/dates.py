"""Dates as administrators' systems write them."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date
from enum import IntEnum

import numpy as np
import pandas as pd

from mortdash.arrays import Ints, Mask
from mortdash.reading.files.sheet import Cell, Cells, text_of

# Days are counted as `date.toordinal` counts them. These two stand in where there is no day.
BLANK, UNREADABLE = 0, -1
ORDERS = ("day first", "month first")
NUMPY_ZERO = date(1970, 1, 1).toordinal()

_NAMES = (
    "jan ene|feb fev|mar mrz mrt maa|apr avr abr|may mai mei|jun juin|jul juil|aug aou ago|sep|oct okt|nov|dec dez dic"
)
_MONTHS = {name: number for number, names in enumerate(_NAMES.split("|"), 1) for name in names.split()}
_TIME = r"(?:[ t:]\d\d?:\d\d[\d:.]*(?:z|[-+]\d\d:?\d\d)?(?: ?[ap]m)?)?"
_DAY, _MONTH, _YEAR = r"(\d\d?)(?:st|nd|rd|th)?", r"(jui[nl]|[a-z]{3})[a-z]*", r"(\d{4}|\d\d)"
_YEAR_FIRST = re.compile(rf"(\d{{4}})([-/.])(\d\d?)\2(\d\d?){_TIME}")
_YEAR_LAST = re.compile(rf"(\d\d?)([-/. ])(\d\d?)\2{_YEAR}{_TIME}")
_NAMED = re.compile(rf"(?:{_DAY}[-/. ]*{_MONTH}|{_MONTH}[-/. ]+{_DAY}\b)[-/., ]*{_YEAR}{_TIME}")
_WHOLE = re.compile(r"(\d+)(?:[.,]\d*)?")
_SPREADSHEET_ZERO = date(1899, 12, 30).toordinal()


class Form(IntEnum):
    """The way in which a date is written."""

    NONE = 0
    DAY_NUMBER = 1
    DIGITS = 2
    YEAR_FIRST = 3
    YEAR_LAST = 4
    SHORT_YEAR = 5


def looks_like_date(cell: Cell) -> bool:
    """Say whether a cell is a date whatever its heading, which a spreadsheet's day number is not."""
    text = text_of(cell)
    if len(text) < 6:
        return False
    *days, form = _reading(text)
    return form > Form.DIGITS or (form == Form.DIGITS and max(days) > BLANK and len(text) == 8)


def day_of(cell: Cell) -> int:
    """Return a cell's day, taking the day and the month whichever way round gives one."""
    return max(_reading(text_of(cell))[:2])


@dataclass(frozen=True, eq=False)
class Dates:
    """A column of dates. `readings`, (distinct cells, 2), has each one's day if the day comes first, and if not.

    A year of two digits is read as 20yy.
    """

    codes: Ints
    readings: Ints
    forms: Ints

    @classmethod
    def of(cls, cells: Cells) -> "Dates":
        """Read a column of cells, both with the day first and with the month first."""
        codes, distinct = pd.factorize(cells)
        parsed = np.array([_reading(text_of(cell)) for cell in distinct], np.int64).reshape(-1, 3)
        is_short = parsed[:, 2] == Form.SHORT_YEAR
        # Among dates written in full, a short year is more likely a slip than a way of writing.
        if 2 * is_short.sum() <= (parsed[:, 2] > Form.NONE).sum():
            parsed[is_short] = UNREADABLE, UNREADABLE, Form.NONE
        return cls(codes, parsed[:, :2], parsed[:, 2])

    @property
    def is_ambiguous(self) -> bool:
        """Say whether any cell gives one day with the day first, and another with the month first."""
        return bool(((self.readings > BLANK).all(axis=1) & (np.ptp(self.readings, axis=1) > 0)).any())

    @property
    def votes(self) -> Ints:
        """Count, for each of `ORDERS`, the distinct cells that can be read only that way."""
        return np.asarray(((self.readings > BLANK) & (self.readings[:, ::-1] == UNREADABLE)).sum(axis=0))

    @property
    def is_half_converted(self) -> bool:
        """Say whether another country's spreadsheet has swapped each day and month that it could, and left the rest."""
        is_text = self.forms >= Form.YEAR_LAST
        converted = self.readings[~is_text & (self.readings[:, 0] > BLANK), 0]
        all_could_swap = len(converted) >= 5 and all(date.fromordinal(day).day <= 12 for day in converted)
        return all_could_swap and 0 < self.votes.sum() == is_text.sum()

    def days(self, order: str) -> Ints:
        """Return each row's day, read in one of `ORDERS`."""
        return np.asarray(self.readings[self.codes, ORDERS.index(order)])

    def written_as(self, form: Form) -> Mask:
        """Mark the rows whose dates are written in this form."""
        return np.asarray((self.forms == form)[self.codes])


def century_earlier(days: Ints) -> Ints:
    """Return the same days of the year, a hundred years earlier."""
    dates = (days - NUMPY_ZERO).astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    return np.asarray(((months - 1200).astype("datetime64[D]") + (dates - months)).astype(np.int64) + NUMPY_ZERO)


def _reading(text: str) -> tuple[int, int, Form]:
    """The day if the day is written first, the day if the month is, and the form."""
    if not text:
        return BLANK, BLANK, Form.NONE
    if parts := _WHOLE.fullmatch(text):
        return _from_digits(parts[1])
    text = unicodedata.normalize("NFKD", text.lower()).encode("ascii", "ignore").decode().lstrip("'")
    if parts := _YEAR_FIRST.fullmatch(text):
        day = _day(parts[1], parts[3], parts[4])
        return day, day, Form.YEAR_FIRST
    if parts := _YEAR_LAST.fullmatch(text):
        return _day(parts[4], parts[3], parts[1]), _day(parts[4], parts[1], parts[3]), _form_of_year(parts[4])
    if (parts := _NAMED.fullmatch(text)) and (month := _MONTHS.get(parts[2] or parts[3])):
        day = _day(parts[5], month, parts[1] or parts[4])
        return day, day, _form_of_year(parts[5])
    return UNREADABLE, UNREADABLE, Form.NONE


def _from_digits(digits: str) -> tuple[int, int, Form]:
    if re.fullmatch(r"\d{3,4}(?:18|19|20)\d\d", digits):
        first, second, year = digits[:-6], digits[-6:-4], digits[-4:]
        return _day(year, second, first), _day(year, first, second), Form.DIGITS
    if re.fullmatch(r"(?:18|19|2\d|99)\d{6}", digits):
        day = _day(digits[:4], digits[4:6], digits[6:])
        return day, day, Form.DIGITS
    # A spreadsheet's day number, unless it could be an age or a bare year.
    if len(digits) <= 5 and int(digits) > 366 and not 1800 <= int(digits) < 2200:
        day = _SPREADSHEET_ZERO + int(digits)
        return day, day, Form.DAY_NUMBER
    return UNREADABLE, UNREADABLE, Form.NONE


def _form_of_year(year: str) -> Form:
    return Form.SHORT_YEAR if len(year) == 2 else Form.YEAR_LAST


def _day(year: str, month: str | int, day: str) -> int:
    try:
        return date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day)).toordinal()
    except ValueError:
        return UNREADABLE
