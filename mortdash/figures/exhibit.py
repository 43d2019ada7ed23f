"""What a figure function returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from mortdash.figures.canvas import Canvas
from mortdash.figures.style import signed

Format = str | Callable[[Any], str]


class Action(NamedTuple):
    """Something that the reader may want to do next: new values for some of the settings."""

    label: str
    settings: Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Exhibit:
    """`reading` says in a line how to read it. `data` holds its numbers, unrounded. A plain one is not drawn."""

    title: str
    reading: str
    data: pd.DataFrame
    notes: tuple[str, ...] = field(default=(), kw_only=True)

    def to_csv(self) -> str:
        return spreadsheet_safe(self.data).to_csv(index=False, lineterminator="\n")


@dataclass(frozen=True, eq=False)
class Chart(Exhibit):
    canvas: Canvas


@dataclass(frozen=True, eq=False)
class Table(Exhibit):
    """`formats` has a format string or a function for each column of numbers. `excerpt` is shown in place of data
    that is too large to read."""

    formats: Mapping[str, Format] = field(default_factory=dict)
    excerpt: pd.DataFrame | None = None
    row_actions: tuple[Action | None, ...] = ()

    @property
    def shown(self) -> pd.DataFrame:
        return self.data if self.excerpt is None else self.excerpt

    def text_rows(self) -> list[list[str]]:
        formats = [self.formats.get(column, "{}") for column in self.shown.columns]
        return [
            [_text(value, format) for value, format in zip(row, formats, strict=True)]
            for row in self.shown.itertuples(index=False)
        ]


def _text(value: Any, format: Format) -> str:
    if pd.isna(value):
        return "–"
    text = format.format(value) if isinstance(format, str) else format(value)
    return text if isinstance(value, str) else signed(text)


def spreadsheet_safe(frame: pd.DataFrame) -> pd.DataFrame:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""

    def safe(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value

    text = frame.select_dtypes(exclude="number").columns
    return frame.assign(**{column: frame[column].map(safe) for column in text}).rename(columns=safe)
