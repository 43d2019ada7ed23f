"""Years and ages, as they are written."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from itertools import count, takewhile
from typing import NamedTuple

from mortdash.reading.files.sheet import Cell, text_of
from mortdash.reading.limits import MAX_AGE
from mortdash.reading.words import vocabulary

FIRST_YEAR, LAST_YEAR = 1500, 2300
# The last age of an open group such as 110+.
OPEN = 999

_YEAR = re.compile(
    r"(?:[a-z]{1,4}[ _.]?)?([12])[ ,.']?(\d{3})(?:[.,]0+|-\d\d-\d\d(?:[ t][\d:]+)?)? ?(?:[*+]|\(?[pr]\)?)?"
)
_FOOTNOTE = re.compile(r"(?<=[\w+]) ?(?:\[[^\]]*\]|\([a-z ]+\d?\)|\(\d\)|(?<= )\d\)|\*+)$")
_DAY = re.compile(r"^(?:\d\d?[./]\d\d?[./]|\d\d?(?:st|th|er|\.)? (?:de )?[a-z]+ (?:de )?|mid[- ])|jj00$")
_YEAR_IN_HEADING = re.compile(r"(?<![\d.,])(\d{4})(?:[.,]0+)?(?![\d])")
_UNITS = re.compile(
    r"\b(?:age[ds]?|years?|yrs?|old|jahren?|jahr|ans?|anos?|jaar|ar|alter|edad|leeftijd|y(?! mas)|x|de|von)\b"
)
_UNDER = re.compile(r"(?:<|lt|under|unter|less than|moins|menos|menor(?:es)?|jonger dan) ?(\d+)")
_UP_TO = re.compile(r"(?:<=|≤) ?(\d+)|(\d+) (?:and|or) (?:under|younger|less)")
_OVER = re.compile(
    r"(?:>=|≥|ge) ?(\d+)|(\d+) ?(?:\+|plus|(?:and|or|&|und|oder|et|ou|y|o|en|of) "
    r"(?:over|older|above|more|up|mehr|alter|plus|mas|ouder|meer))"
)
_BAND = re.compile(r"(\d+) ?(-|to|a|bis|t/m|bis unter|to under|tot) ?(\d+)")
_AGE_SPELLINGS = (
    (r"^\[(\d+), ?(\d+)\)$", r"\1 to under \2"),
    (r"^\[(.*)\]$", r"\1"),
    (r"^(?:age[a-z ]*,|\w+:) ", ""),
    (r"-jahrige\b", ""),
    (r"\bone\b", "1"),
)


class Ages(NamedTuple):
    """A single age, a band or an open group. Both ends are included."""

    first: int
    last: int

    def __str__(self) -> str:
        return f"{self.first}+" if self.last == OPEN else "-".join(map(str, dict.fromkeys(self)))


def _plain(cell: Cell) -> str:
    text = unicodedata.normalize("NFKD", text_of(cell)[:60].lower())
    text = re.sub("[‐-―−]", "-", "".join(c for c in text if not unicodedata.combining(c)))
    if re.fullmatch(r"\d[.,]?\d*e[-+]?\d\d?", text):
        text = text_of(float(text.replace(",", ".")))
    return _FOOTNOTE.sub("", text)


@lru_cache(maxsize=4096)
def year_of(cell: Cell) -> int | None:
    """Return the calendar year that a cell gives, or None."""
    digits = _YEAR.fullmatch(_DAY.sub("", _plain(cell)))
    year = int(digits[1] + digits[2]) if digits else 0
    return year if FIRST_YEAR <= year <= LAST_YEAR else None


def closing_year_of(cell: Cell) -> int | None:
    """Return the year of a label such as "2011-", or None.

    Where a territory changes, "2011-" is the count on the old one, and "2011+" that on the new.
    """
    text = text_of(cell)
    return year_of(text[:-1]) if text.endswith("-") else None


def middle_year_in(text: str) -> int | None:
    """Return the one year that a title names, or the middle of its one short span, such as 2017-2019."""
    years = {int(year) for year in _YEAR_IN_HEADING.findall(text) if FIRST_YEAR <= int(year) <= LAST_YEAR}
    return (min(years) + max(years)) // 2 if 1 <= len(years) <= 2 and max(years) - min(years) < 5 else None


@lru_cache(maxsize=4096)
def year_in_heading(cell: Cell) -> int | None:
    """Return a heading's year, even beside a sex or a quantity, as in "Total 1961" or "deaths_1961"."""
    if year := year_of(cell):
        return year
    years = _YEAR_IN_HEADING.findall(text_of(cell)[:100])
    if len(years) == 1 and len(re.findall(r"\d+", re.sub(r"[.,]0+\b", "", text_of(cell)))) == 1:
        return year_of(years[0]) if len(vocabulary.leftover(cell)) <= 2 else None
    return None


@lru_cache(maxsize=4096)
def ages_of(cell: Cell) -> Ages | None:
    """Return the age, the band or the open group that a label gives, or None."""
    # R turns the heading 110+ into X110., and programmers write age_65 or Y_GE85.
    text = re.sub(r"^(x\d+)\.$", r"\1+", _plain(cell)).replace("_", " ")
    for pattern, plainer in _AGE_SPELLINGS:
        text = re.sub(pattern, plainer, text)
    text = re.sub(r"(?<=[a-z])(?=\d)|(?<=\d)(?=[a-z])", " ", re.sub(r"(?<=\d)[.,]0+\b", "", text))
    text = " ".join(_UNITS.sub(" ", re.sub(r"\b(und|oder) alter\b", "und mehr", text)).split())
    if re.fullmatch(r"\d{1,3}", text):
        ages = Ages(int(text), int(text))
    elif parts := _UNDER.fullmatch(text):
        ages = Ages(0, int(parts[1]) - 1)
    elif parts := _UP_TO.fullmatch(text):
        ages = Ages(0, int(parts[1] or parts[2]))
    elif parts := _OVER.fullmatch(text):
        ages = Ages(int(parts[1] or parts[2]), OPEN)
    elif parts := _BAND.fullmatch(text):
        excludes_its_end = parts[2] in ("bis unter", "to under", "tot")
        ages = Ages(int(parts[1]), int(parts[3]) - 1 if excludes_its_end else int(parts[3]))
    else:
        return None
    return ages if ages.first <= min(ages.last, MAX_AGE) and (ages.last <= MAX_AGE or ages.last == OPEN) else None


@lru_cache(maxsize=4096)
def any_ages_of(cell: Cell) -> Ages | None:
    """Return a label's ages as `ages_of` does, or else the one number or range in a short label of any language.

    Only its neighbours can confirm the second kind.
    """
    if ages := ages_of(cell):
        return ages
    digits = re.fullmatch(r"\D{0,20}?(\d{1,3})(?:\D{1,8}(\d{1,3}))?\D{0,30}", _plain(cell))
    if not digits or not re.search(r"[^\W\d]", _plain(cell)):
        return None
    ages = Ages(int(digits[1]), int(digits[2] or digits[1]))
    return ages if ages.first <= ages.last <= MAX_AGE else None


def ages_past_the_limit(labels: Iterable[Cell]) -> list[Cell]:
    """Return those of some labels that count on from the oldest age that is taken, with no gap."""
    by_age: dict[int, list[Cell]] = {}
    for label in labels:
        if digits := re.fullmatch(r"\D{0,8}(1\d\d)(?:[.,]0+)?\D{0,12}", _plain(label)):
            by_age.setdefault(int(digits[1]), []).append(label)
    return [label for age in takewhile(by_age.__contains__, count(MAX_AGE + 1)) for label in by_age[age]]
