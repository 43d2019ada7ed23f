"""Text on slides, and estimates of the room that it needs. Lengths are in points."""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

from pptx.enum.dml import MSO_THEME_COLOR
from pptx.util import Pt

from mortdash.report.charts import rgb

ACCENT = MSO_THEME_COLOR.ACCENT_1
# The mean width of a letter, as a share of the type's size. Bold type runs wider.
_LETTER, _BOLD_LETTER = 0.49, 0.55
_DIGIT = 0.6
_LINE, _GAP = 1.2, 0.35
_CELL_MARGINS = 14
_LONGEST_CELL, _LONGEST_AMONG_MANY = 85, 28


class Paragraph(NamedTuple):
    """A paragraph of a slide.

    Its font is the template's. So is its colour, unless one of the theme's or a code such as "#8a4b00" is given.
    """

    text: str
    size: float
    is_bold: bool = False
    colour: MSO_THEME_COLOR | str | None = None


def height_of(paragraphs: Sequence[Paragraph], width: float) -> float:
    """Estimate the height of some paragraphs generously, as no font is at hand to measure with."""
    height = 0.0
    for text, size, is_bold, _ in paragraphs:
        letters = max(int(width / size / (_BOLD_LETTER if is_bold else _LETTER)), 1)
        lines = sum(len(textwrap.wrap(line, letters)) or 1 for line in text.split("\n"))
        height += size * (_GAP + _LINE * lines)
    return height


def size_for_one_line(figure: str, width: float) -> int:
    """Return the largest bold type at which a figure fits on one line. Digits and capitals are the widest letters."""
    return int(width / _DIGIT / max(len(figure), 1))


def write(frame: Any, paragraphs: Sequence[Paragraph], scale: float) -> None:
    """Fill a text frame. `scale` is the size of the template's slides against the usual ones."""
    for number, content in enumerate(paragraphs):
        paragraph = frame.add_paragraph() if number else frame.paragraphs[0]
        gap = _GAP * content.size * scale if len(paragraphs) > 1 else 0
        paragraph.space_before, paragraph.space_after = Pt(0), Pt(gap)
        add_run(paragraph, content, scale)


def add_run(paragraph: Any, content: Paragraph, scale: float) -> None:
    """Add text to a slide's paragraph."""
    for number, line in enumerate(content.text.split("\n")):
        if number:
            paragraph.add_line_break()
        run = paragraph.add_run()
        run.text, run.font.size, run.font.bold = line, Pt(round(content.size * scale, 1)), content.is_bold or None
        if isinstance(content.colour, MSO_THEME_COLOR):
            run.font.color.theme_color = content.colour
        elif content.colour:
            run.font.color.rgb = rgb(content.colour)


def _letters(rows: Sequence[Sequence[str]]) -> list[int]:
    """Count the letters that each column needs. A heading may wrap in two, and prose may wrap too."""
    longest = _LONGEST_CELL if len(rows[0]) < 4 else _LONGEST_AMONG_MANY
    return [
        3 + min(max(len(heading) // 2 + 1, *map(len, [*heading.split(), *cells, ""])), longest)
        for heading, *cells in zip(*rows, strict=True)
    ]


def column_widths(rows: Sequence[Sequence[str]], width: float) -> list[float]:
    """Share a table's width among its columns."""
    letters = _letters(rows)
    return [width * count / sum(letters) for count in letters]


def size_without_wrapping(rows: Sequence[Sequence[str]], width: float) -> int:
    """Return the largest type at which a table's cells fit their columns."""
    return int(width / _BOLD_LETTER / sum(_letters(rows)))


def row_heights(rows: Sequence[Sequence[str]], size: float, width: float) -> list[float]:
    """Estimate the height of each of a table's rows."""
    widths = [max(column - _CELL_MARGINS, size) for column in column_widths(rows, width)]
    return [
        3 + max(height_of([Paragraph(text, size)], room) for text, room in zip(row, widths, strict=True))
        for row in rows
    ]
