"""Numbers, with whichever decimal and thousands marks a table uses."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from mortdash.arrays import Floats
from mortdash.errors import InputError
from mortdash.reading.files.sheet import Cell, Cells, quoted
from mortdash.reading.questions import Unstated

MISSING = frozenset(
    {"", ".", "..", "...", "…", ":", "-", "--", "–", "—", "x", "[x]", "*", "?", "na", "n/a", "n.a.", "#n/a", "nan"}
    | {"<na>", "null", "none", "nd", "n.d.", "missing", "not applicable", "not available", "suppressed", "unreliable"}
)
NUMBER_LIKE = re.compile(
    r"[-+−–]?(?:\d{1,3}(?:[ '’\xa0\u202f]\d{3})+|\d*)(?:[.,]\d+)*(?<=\d)(?:[eE][-+]?\d+)?(?:[ \xa0\u202f]?%)?"
)

# As accountants write a negative figure. A whole number in brackets is more often a footnote's or a column's.
_BRACKETED = re.compile(r"\((\d*[.,]\d+ ?%?)\)(%?)")
_SPACES = " '’\xa0\u202f\u2009"
_FORMS = {
    decimal: re.compile(
        rf"[-+]?(?:[1-9]\d{{0,2}}(?:[{group}{_SPACES}]\d{{3}})+|\d*)(?:[{mark}]\d*)?(?:[eE][-+]?\d{{1,3}})?(?<=[\d{mark}])"
    )
    for decimal, mark, group in (("point", ".", ","), ("comma", ",", "."))
}
_CLEANING = {
    "point": str.maketrans("", "", "," + _SPACES),
    "comma": str.maketrans(",", ".", "." + _SPACES),
}
_PLAIN = re.compile(r"[0-9]+(?:\.[0-9]+)?")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
# Statistical offices flag provisional and estimated figures with a letter.
_FLAG = re.compile(r"(?<=[\d:]) [bdeprsu]{1,3}$")
_LARGEST = 1e15


def is_number(cell: Cell) -> bool:
    """Say whether a cell looks like a number, with any decimal and thousands marks."""
    return not isinstance(cell, str) or bool(NUMBER_LIKE.fullmatch(cell.strip()) or _BRACKETED.fullmatch(cell.strip()))


def is_missing(cell: Cell) -> bool:
    """Say whether a cell is blank, or is a mark for a missing value, such as NA."""
    return isinstance(cell, str) and cell.strip().lower() in MISSING


def parse(
    cells: Cells,
    place: Callable[[int], str],
    table: str,
    decimal: str | None,
    signed: bool = False,
    under_1000: bool = False,
) -> Floats:
    """Read a table's values, flattened; NaN where one is missing. `place(i)` says where the i-th cell is.

    Rates in per cent are `under_1000`, which settles that 3.614 has three decimals.
    """
    codes, distinct = pd.factorize(cells)
    values, texts = _sorted_out(distinct)

    def where(number: int) -> str:
        return f"{place(int(np.argmax(codes == number)))}: {quoted(distinct[number])}"

    decimal = decimal or _decimal_mark(texts, where, table, under_1000)
    try:
        if decimal == "comma" or re.search("[^-+.0-9eE]", "".join(texts.values())):
            raise ValueError
        values[np.fromiter(texts, int)] = np.fromiter(map(float, texts.values()), float)
    except ValueError:
        for number, text in texts.items():
            value = _value(text, decimal)
            if value is None:
                raise InputError(
                    f"{where(number)} is not a number with a decimal {decimal}. Correct it, or leave it empty."
                ) from None
            values[number] = value
    for wrong, fault in (((values < 0) & (not signed), "is negative"), (values > _LARGEST, "is too large to be real")):
        if wrong.any():
            raise InputError(f"{where(int(wrong.argmax()))} {fault}. Correct it, or leave it empty.")
    return values[codes]


def _sorted_out(cells: Cells) -> tuple[Floats, dict[int, str]]:
    """The values of the cells that are numbers already, and by its place the text of any other that is not missing."""
    values = np.full(len(cells), np.nan)
    # Most text files hold bare numerals alone, which need no look cell by cell.
    if set(map(type, cells)) == {str} and not re.search("[^.0-9]", "".join(cells)):
        places = np.flatnonzero(~pd.Index(cells, dtype=object).isin(MISSING))
        return values, dict(zip(places.tolist(), cells[places].tolist(), strict=True))
    texts = {}
    for number, cell in enumerate(cells):
        if not isinstance(cell, str):
            values[number] = cell
        elif (text := cell.strip()).lower() not in MISSING:
            texts[number] = text
    return values, texts


def glance(cells: Cells) -> Floats:
    """Return figures as best they can be read, with NaN for any other cell, to judge what a column or a row is.

    Where the marks could be either, a comma that groups digits and a point that does not are the likelier.
    """
    texts = [cell.strip() for cell in cells.ravel() if isinstance(cell, str)]
    if len(texts) == cells.size and all(map(_PLAIN.fullmatch, texts)):
        return np.array(texts, float).reshape(cells.shape)
    point, comma = (sum(_value(text, mark) is not None for text in texts if text) for mark in ("point", "comma"))
    mark = "comma" if comma > point else "point"
    figures = [_value(cell.strip(), mark) if isinstance(cell, str) else cell for cell in cells.ravel()]
    return np.array([np.nan if value is None else value for value in figures], float).reshape(cells.shape)


def _value(text: str, decimal: str) -> float | None:
    text = _FLAG.sub("", text).replace("−", "-").replace("–", "-")
    if negative := _BRACKETED.fullmatch(text):
        text = f"-{negative[1]}{negative[2]}"
    if text in MISSING:
        return np.nan
    if text.endswith("%") and (share := _value(text[:-1].strip(), decimal)) is not None:
        return share / 100
    try:
        return float(text.translate(_CLEANING[decimal])) if _FORMS[decimal].fullmatch(text) else None
    except ValueError:
        return None


def _decimal_mark(texts: dict[int, str], where: Callable[[int], str], table: str, under_1000: bool) -> str:
    """Go by the first numbers that can be read only one way."""
    votes, doubtful = {"point": 0, "comma": 0}, None
    for number, text in texts.items():
        if (under_1000 or text.endswith("%")) and _EITHER_WAY.fullmatch(text.strip("+-−–()% \xa0\u202f")):
            votes["point" if "." in text else "comma"] += 1
        elif "." in text or "," in text:
            if _EITHER_WAY.fullmatch(_FLAG.sub("", text)):
                doubtful = number if doubtful is None or "," in text else doubtful
                continue
            for decimal in votes:
                votes[decimal] += _value(text, decimal) is not None
            if max(votes.values()) >= 25:
                break
    if votes["point"] != votes["comma"] or doubtful is None:
        return "comma" if votes["comma"] > votes["point"] else "point"
    raise Unstated(
        f"{where(doubtful)} could be a number in the thousands or one with three decimals.",
        "Say whether the decimal mark is a point or a comma.",
        table,
        "decimal",
        ("point", "comma"),
    )
