"""What an R file holds, as plain vectors and lists. Functions, calls and environments are dropped, and never run."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, repeat
from typing import Any

import numpy as np
import pandas as pd

from mortdash.arrays import Floats
from mortdash.errors import InputError
from mortdash.imports import late
from mortdash.reading.files.sheet import Cells, File, text_of
from mortdash.reading.limits import MAX_R_TEXTS, MAX_SHEET_CELLS

# Each text in R's usual format starts with its type, 9, and the high bytes of its length.
_TEXT_MARK = b"\x09\x00\x00\x00"
_LATIN_1 = 1 << 2
_SECONDS_A_DAY = 86_400


@dataclass(frozen=True, eq=False)
class RValue:
    """One R object, as a plain vector or list.

    A vector has `cells`, with "" for NA. A list has `items`, each with its name. Anything else has neither.
    """

    cells: Cells = field(default_factory=lambda: np.empty(0, object))
    items: tuple[tuple[str, "RValue"], ...] = ()
    attributes: dict[str, "RValue"] = field(default_factory=dict)

    def item(self, *names: str) -> "RValue":
        """Return the first item with one of these names, or an empty value."""
        return next((value for name, value in self.items if name in names), RValue())

    def attribute(self, name: str) -> "RValue":
        """Return the attribute of this name, or an empty value."""
        return self.attributes.get(name, RValue())

    @property
    def text(self) -> str:
        """Return the first cell as text, or "" if there is none."""
        return text_of(self.cells[0]) if len(self.cells) else ""

    @property
    def classes(self) -> set[str]:
        return set(self.attribute("class").cells)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(int, self.attribute("dim").cells))


def parsed(file: File) -> RValue:
    """Read an uncompressed .rds file's object, or an .rda file's objects as one list."""
    try:
        return _Reader(file).read()
    except InputError:
        raise
    except Exception:  # the parser meets damage with assertions, and with errors of every kind
        raise InputError(
            f"{file.name} is an R file that is damaged, or holds a kind of object that cannot be read. Save the table "
            "alone, with saveRDS or write.csv."
        ) from None


class _Reader:
    """Walks rdata's tree of one file. rdata's own converter fails on whole files for one object that it cannot map."""

    def __init__(self, file: File) -> None:
        self._file, self._sizes = file, Counter[str]()

    def read(self) -> RValue:
        content, parser = self._file.content, late("rdata.parser")
        self._claim("texts", content.count(_TEXT_MARK), MAX_R_TEXTS)
        expanders = dict(parser.DEFAULT_ALTREP_MAP)
        for name in (b"compact_intseq", b"compact_realseq"):
            expanders[name] = partial(self._expanded_run, expanders[name])
        extension = ".rda" if content.startswith(b"RD") else ".rds"
        return self._value(parser.parse_data(content, altrep_constructor_dict=expanders, extension=extension).object)

    def _claim(self, what: str, count: int, limit: int) -> None:
        self._sizes[what] += max(count, 0)
        if self._sizes[what] > limit:
            raise InputError(
                f"{self._file.name} is over the limit of {limit:,} {what}. Save only the table that you need, or save "
                "it as CSV."
            )

    def _expanded_run(self, expand: Callable[[Any], Any], state: Any) -> Any:
        """R writes a run such as 1:n in a few bytes, however long it is."""
        self._claim("numbers in runs", int(state.value[0]), MAX_SHEET_CELLS)
        return expand(state)

    def _value(self, node: Any) -> RValue:
        kind = node.info.type.name
        if kind == "LIST":
            return RValue(items=self._pairs(node))
        if kind not in ("VEC", "STR", "LGL", "INT", "REAL"):
            return RValue()
        self._claim("cells", len(node.value), MAX_SHEET_CELLS)
        attributes = dict(self._pairs(node.attributes))
        if kind == "VEC":
            names = chain(attributes.get("names", RValue()).cells, repeat(""))
            return RValue(items=tuple(zip(names, map(self._value, node.value), strict=False)), attributes=attributes)
        if kind == "STR":
            return RValue(np.array([_text(part) for part in node.value], object), attributes=attributes)
        numbers = np.ma.filled(np.ma.asarray(node.value).astype(float), np.nan)
        return RValue(_cells(numbers, RValue(attributes=attributes), kind == "LGL"), attributes=attributes)

    def _pairs(self, node: Any) -> tuple[tuple[str, RValue], ...]:
        """The names and values of a pairlist, in which R keeps a workspace's objects and an object's attributes."""
        pairs = []
        while node is not None and node.info.type.name == "LIST":
            symbol = node.tag and (node.tag.referenced_object or node.tag)
            head, node = node.value
            pairs.append((_text(symbol.value) if symbol else "", self._value(head)))
        return tuple(pairs)


def _text(node: Any) -> str:
    content: bytes = node.value or b""
    if not node.info.gp & _LATIN_1:
        with suppress(UnicodeDecodeError):
            return content.decode().strip()
    return content.decode("cp1252", "replace").strip()


def _cells(numbers: Floats, about: RValue, is_logical: bool) -> Cells:
    """Write out numbers as R shows them: a factor's as its levels, and a date's as a date."""
    known = np.isfinite(numbers)
    cells = np.full(len(numbers), "", object)
    if is_logical:
        cells[known] = np.array(["FALSE", "TRUE"], object)[numbers[known].astype(int)]
    elif "factor" in about.classes:
        cells[known] = about.attribute("levels").cells[numbers[known].astype(int) - 1]
    elif about.classes & {"Date", "POSIXct"}:
        days = numbers[known] if "Date" in about.classes else _days(numbers[known], about.attribute("tzone").text)
        distinct, codes = np.unique(np.floor(days).astype(np.int64), return_inverse=True)
        cells[known] = distinct.astype("datetime64[D]").astype(str).astype(object)[codes]
    else:
        cells[known] = numbers[known]
    return cells


def _days(seconds: Floats, zone: str) -> Floats:
    """The days since 1970 of some times. Where no zone is named they were midnights somewhere, so the nearest."""
    if not zone:
        return np.round(seconds / _SECONDS_A_DAY)
    local = pd.to_datetime(seconds.astype(np.int64), unit="s", utc=True).tz_convert(zone).tz_localize(None)
    return np.asarray(local.to_numpy().astype("datetime64[D]").astype(float))
