"""A valuation date, and where it falls among the calendar years that death rates are given for."""

import calendar
from dataclasses import dataclass
from datetime import date, timedelta

from mortdash.errors import require_whole


@dataclass(frozen=True, order=True)
class ValuationDate:
    """A day is taken at its start, but the last of a month at its close. So 31 December values as 1 January does."""

    day: date

    @classmethod
    def of(cls, when: "int | date | ValuationDate") -> "ValuationDate":
        """Take a day as it is, and a year as its 1 January."""
        if isinstance(when, ValuationDate):
            return when
        if isinstance(when, date):
            return cls(date(when.year, when.month, when.day))
        return cls(date(require_whole("The year", when, 1000, 2999), 1, 1))

    @property
    def _starting(self) -> date:
        """The day at whose start the valuation falls."""
        following = self.day + timedelta(days=1)
        return following if following.day == 1 else self.day

    @property
    def year(self) -> int:
        """The calendar year in which a life's future begins."""
        return self._starting.year

    @property
    def into_year(self) -> float:
        """The share of `year` that has gone by."""
        return (self._starting - date(self.year, 1, 1)).days / (365 + calendar.isleap(self.year))

    @property
    def time(self) -> float:
        return self.year + self.into_year

    @property
    def short(self) -> str:
        """For a heading: the year alone, for its 1 January."""
        if (self.day.month, self.day.day) == (1, 1):
            return str(self.day.year)
        return f"{self.day.day} {_MONTHS[self.day.month - 1][:3]} {self.day.year}"

    def __str__(self) -> str:
        return f"{self.day.day} {_MONTHS[self.day.month - 1]} {self.day.year}"


# The names in `calendar` follow the machine's language.
_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


def end_of_month(day: date) -> date:
    return day.replace(day=calendar.monthrange(day.year, day.month)[1])


def parse_date(text: str) -> date:
    """Read "2026-03-31", "31 March 2026" or "March 31, 2026"; "31/3/2026" unless it is ambiguous; or a year alone."""
    words = text.replace(",", " ").replace("-", " ").replace("/", " ").replace(".", " ").split()
    numbers = [int(word) for word in words if word.isdecimal()]
    named = [
        n
        for word in words
        for n, month in enumerate(_MONTHS, 1)
        if month.lower().startswith(word.lower()) and len(word) > 2
    ]
    readings: list[tuple[int, int, int]] = []
    if len(words) == len(numbers) == 1:
        readings = [(numbers[0], 1, 1)]
    elif len(words) == 3 and len(named) == 1 and len(numbers) == 2:
        readings = [(max(numbers), named[0], min(numbers))]
    elif len(words) == len(numbers) == 3:
        first, second, third = numbers
        readings = [(first, second, third)] if first > 31 else [(third, second, first), (third, first, second)]
    days = {date(*reading) for reading in readings if _exists(*reading)}
    if len(days) > 1:
        raise ValueError(
            f"{text[:20]!r} could be {ValuationDate(min(days))} or {ValuationDate(max(days))}. Write one of those."
        )
    if not days:
        raise ValueError(f"{text[:20]!r} is not a date. Write one such as 31 March 2026 or 2026-03-31.")
    return days.pop()


def _exists(year: int, month: int, day: int) -> bool:
    return 1000 <= year <= 2998 and 1 <= month <= 12 and 1 <= day <= calendar.monthrange(year, month)[1]
