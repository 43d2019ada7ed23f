"""Finding the columns of a small table by age, and reading them."""

import re
from collections.abc import Iterator

import numpy as np

from mortdash.arrays import Floats
from mortdash.errors import InputError
from mortdash.reading.corrections import Question
from mortdash.reading.files.containers import Unpacker
from mortdash.reading.files.sheet import File, Sheet, quoted, text_of
from mortdash.reading.words import numbers
from mortdash.wording import listing

SEXES = {"female": r"females?|women|^f$", "male": r"males?|men|^m$", "total": r"total|both|persons"}
AGE = r"x|(attained |exact )?age( x| \(?years\)?)?"
SEX = "sex|gender|series"


def headed(file: File) -> Iterator[tuple[Sheet, int, list[str]]]:
    """Each sheet that has a heading for age near its top, with that row's number and headings."""
    for sheet in Unpacker().sheets([file]):
        for row, cells in enumerate(sheet.cells[:30]):
            if column_headed(headings := [plain_words(text_of(cell)) for cell in cells], AGE) >= 0:
                yield sheet, row, headings
                break


def figure_rows(sheet: Sheet, header: int, age: int) -> list[int]:
    """The rows of figures. Notes may follow them."""
    return [
        row
        for row in range(header + 1, len(sheet.cells))
        if sheet.cells[row, age] != "" and any(cell != "" and numbers.is_number(cell) for cell in sheet.cells[row])
    ]


def numbers_in(sheet: Sheet, rows: list[int], column: int) -> Floats:
    try:
        return numbers.parse(sheet.cells[rows, column], lambda i: sheet.place(rows[i], column), sheet.name, None)
    except Question:
        # No q and no life expectancy runs to thousands, so a mark can only be the decimal one.
        mark = "comma" if any("," in str(cell) for cell in sheet.cells[rows, column]) else "point"
        return numbers.parse(sheet.cells[rows, column], lambda i: sheet.place(rows[i], column), sheet.name, mark)


def whole_numbers_in(sheet: Sheet, rows: list[int], column: int, lowest: int, highest: int) -> list[int]:
    found = numbers_in(sheet, rows, column)
    if len(bad := np.flatnonzero(~((found >= lowest) & (found <= highest) & (found == found.round())))):
        row = rows[bad[0]]
        raise InputError(
            f"{sheet.place(row, column)}: {quoted(sheet.cells[row, column])} should be a whole number from "
            f"{lowest} to {highest}."
        )
    return [int(value) for value in found]


def labels_in(sheet: Sheet, rows: list[int], column: int, words: dict[str, str]) -> list[str]:
    """Which of the words each row has in a column; nothing, if there is no such column."""
    found = []
    for row in rows if column >= 0 else ():
        if not (word := named_in(text_of(cell := sheet.cells[row, column]), words)):
            raise InputError(f"{sheet.place(row, column)}: {quoted(cell)} is not one of {listing(words)}.")
        found.append(word)
    return found


def column_headed(headings: list[str], pattern: str) -> int:
    return next((number for number, text in enumerate(headings) if re.fullmatch(pattern, text)), -1)


def plain_words(text: str) -> str:
    return re.sub(r"[\s_.-]+", " ", text.lower()).strip()


def named_in(text: str, words: dict[str, str]) -> str | None:
    """The one key whose pattern the text holds."""
    found = [key for key, pattern in words.items() if re.search(rf"\b({pattern})\b", plain_words(text))]
    return found[0] if len(found) == 1 else None
