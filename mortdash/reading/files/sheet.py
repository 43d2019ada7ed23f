"""A file's bytes, and a rectangle of its cells."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mortdash.errors import InputError
from mortdash.reading.limits import MAX_FILE_BYTES, MAX_MEMBER_BYTES

_HEAD_BYTES = 4096
ERROR = "#ERROR"

Cell = str | float
Cells = NDArray[np.object_]


class File(NamedTuple):
    """A file's name and its bytes."""

    name: str
    content: bytes


def size_limit(content: bytes) -> int:
    """Return the most bytes that a file which starts like this may have.

    Text with two dates a line is likely to be member records.
    """
    dated = re.findall(rb"(?:\d{1,4}[-/.]\w{1,3}[-/.]\d{2,4}[^\n]{1,200}?){2}", content[:_HEAD_BYTES])
    return MAX_MEMBER_BYTES if len(dated) >= 3 else MAX_FILE_BYTES


def load(path: Path) -> File:
    """Read a file from disk. No more is read than it takes to see that a file is over the limit."""
    try:
        with path.open("rb") as stream:
            limit = size_limit(stream.peek(_HEAD_BYTES))
            return File(path.name, stream.read(min(os.fstat(stream.fileno()).st_size or limit, limit) + 1))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path to the file.") from None


@dataclass(frozen=True, eq=False)
class Sheet:
    """A rectangle of cells from a text file or from one tab of a workbook.

    A blank cell is "". Text files have a `separator` and only text; a workbook's numbers are floats.
    """

    file: str
    cells: Cells
    tab: str = ""
    separator: str = ""
    guessed_code_page: str = ""
    # Where the first of `cells` lies in the user's own sheet, and whether other tables stand beside this one.
    first_column: int = 0
    is_panel: bool = False
    is_hidden: bool = False
    # What was assumed or left out in making these cells.
    notes: tuple[str, ...] = ()
    # The row and column of each of a workbook's errors, which are blank in `cells`.
    errors: tuple[tuple[int, int], ...] = ()
    # The file that the user gave, which is an archive where `file` is one of its entries.
    given_as: str = ""

    def with_errors(self) -> "Sheet":
        """Return the sheet with `ERROR` in the cells of its `errors`, for a reader to whom a blank means something."""
        if not self.errors:
            return self
        cells = self.cells.copy()
        for row, column in self.errors:
            if row < cells.shape[0] and column < cells.shape[1] and cells[row, column] == "":
                cells[row, column] = ERROR
        return replace(self, cells=cells)

    @property
    def is_spaced(self) -> bool:
        """Say whether this is text with only spaces between its cells."""
        return self.separator.startswith(" ")

    @property
    def name(self) -> str:
        if self.is_panel:
            return f"{self._whole_name} from column {letters(max(self.first_column, 0))}"
        return self._whole_name

    @property
    def _whole_name(self) -> str:
        return f"{self.file} [{self.tab}]" if self.tab else self.file

    def place(self, row: int, column: int | None = None) -> str:
        """Return where a cell is, as its user would look for it."""
        name, column = self._whole_name, None if column is None else max(column + self.first_column, 0)
        if self.separator:
            return f"{name}, line {row + 1}" + ("" if column is None else f", column {column + 1}")
        return f"{name}, row {row + 1}" if column is None else f"{name}, cell {letters(column)}{row + 1}"

    def line(self, row: int) -> str:
        """Return a row's filled cells as one line of text."""
        return " ".join(text_of(cell) for cell in self.cells[row] if cell != "").strip()


def letters(column: int) -> str:
    """Return a spreadsheet's letters for a column that is numbered from 0."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def text_of(cell: Any) -> str:
    """Return a cell as trimmed text, with no decimal point on a whole number."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()


def quoted(cell: Any) -> str:
    """Return a cell in quotation marks for a message, cut short if it is long."""
    text = text_of(cell)
    return repr(text if len(text) <= 40 else f"{text[:37]}...")
