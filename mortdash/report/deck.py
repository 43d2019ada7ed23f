"""Laying text, pictures and tables out on 16:9 slides. Lengths are in points."""

import io
import textwrap
from collections import Counter
from collections.abc import Sequence
from typing import Any

from pptx import Presentation
from pptx.dml.color import RGBColor
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.util import Pt

from mortdash.figures.style import INK, MUTED

WIDTH, HEIGHT, MARGIN = 960, 540, 36
INNER, TOP, BOTTOM = WIDTH - 2 * MARGIN, 84, 508
ACCENT = "#3b5bdb"
_TITLE_LAYOUT, _TITLE_ONLY_LAYOUT = 0, 5
_PLAIN_TABLE = "{2D5ABB26-0587-4C30-8999-92F81FD0307C}"

# Text, its size, its colour, and whether it is bold.
Paragraph = tuple[str, float, str, bool]


def height_of(paragraphs: Sequence[Paragraph], width: float = INNER) -> float:
    """A generous estimate, as no font is at hand to measure with."""
    return sum(
        size * (0.35 + 1.2 * sum(len(textwrap.wrap(line, int(width / size / 0.5))) or 1 for line in text.split("\n")))
        for text, size, _, _ in paragraphs
    )


class Deck:
    """`footer` goes on every slide but the first."""

    def __init__(self, title: str, footer: str) -> None:
        self._file, self._footer = Presentation(), textwrap.shorten(footer, 170)
        self._titles: Counter[str] = Counter()
        # The built-in template is 4:3, so its placeholders are widened for any slides that the user adds.
        stretch = Pt(WIDTH) / (self._file.slide_width or 1)
        for page in (*self._file.slide_layouts, self._file.slide_master):
            for shape in page.placeholders:
                box = round(shape.left * stretch), shape.top, round(shape.width * stretch), shape.height
                shape.left, shape.top, shape.width, shape.height = box
        self._file.slide_width, self._file.slide_height = Pt(WIDTH), Pt(HEIGHT)
        properties = self._file.core_properties
        properties.title, properties.author, properties.last_modified_by, properties.comments = title, "", "", ""
        self._slide: Any = self._file.slides.add_slide(self._file.slide_layouts[_TITLE_LAYOUT])
        _write(
            self._slide.shapes.title,
            [(title, 36 if len(title) < 90 else 28, INK, True)],
            (MARGIN * 2, 110, INNER - 2 * MARGIN, 180),
        )
        self._slide.shapes.title.text_frame.vertical_anchor = MSO_ANCHOR.BOTTOM
        _write(self._slide.placeholders[1], [(footer, 18, MUTED, False)], (MARGIN * 2, 304, INNER - 2 * MARGIN, 120))

    def slide(self, title: str, notes: str = "") -> None:
        """A title that comes again is numbered, and a long one is set smaller."""
        self._titles[title] += 1
        title += f" ({self._titles[title]})" if self._titles[title] > 1 else ""
        # Bold type runs a tenth wider.
        size = next((s for s in range(23, 11, -1) if height_of([(title, s, INK, True)], INNER / 1.1) <= 66), 11)
        self._slide = self._file.slides.add_slide(self._file.slide_layouts[_TITLE_ONLY_LAYOUT])
        _write(self._slide.shapes.title, [(title, size, INK, True)], (MARGIN, 18, INNER, 60))
        self.text([(f"{len(self._file.slides)}   {self._footer}", 10, MUTED, False)], HEIGHT - 26)
        if notes:
            self._slide.notes_slide.notes_text_frame.text = notes

    def text(self, paragraphs: Sequence[Paragraph], top: float) -> float:
        """Returns where the next thing can go."""
        height = height_of(paragraphs)
        if paragraphs:
            _write(self._slide.shapes.add_textbox(0, 0, 1, 1), paragraphs, (MARGIN, top, INNER, height))
        return top + height

    def picture(self, image: bytes, description: str, top: float, room: float) -> None:
        picture = self._slide.shapes.add_picture(io.BytesIO(image), 0, Pt(top))
        scale = min(Pt(INNER) / picture.width, Pt(room) / picture.height)
        picture.width, picture.height = round(picture.width * scale), round(picture.height * scale)
        picture.left = (Pt(WIDTH) - picture.width) // 2
        picture.element.nvPicPr.cNvPr.set("descr", description)

    def table(self, rows: Sequence[Sequence[str]], to_the_right: Sequence[bool], top: float, row_height: float) -> None:
        """The first row is the heading."""
        box = (Pt(length) for length in (MARGIN, top, INNER, row_height * len(rows)))
        table = self._slide.shapes.add_table(len(rows), len(rows[0]), *box).table
        table._tbl.tblPr[0].text = _PLAIN_TABLE
        # A heading may wrap, so only its longest word counts.
        needs = [3 + max(map(len, [*head.split(), *body])) for head, *body in zip(*rows, strict=True)]
        for column, need in zip(table.columns, needs, strict=True):
            column.width = int(Pt(INNER) * need / sum(needs))
        for number, row in enumerate(rows):
            for cell, text, is_right in zip(table.rows[number].cells, row, to_the_right, strict=True):
                cell.margin_top = cell.margin_bottom = Pt(1)
                cell.vertical_anchor = MSO_ANCHOR.MIDDLE
                cell.fill.solid()
                cell.fill.fore_color.rgb = _rgb("#e3e8fa" if not number else "#ffffff" if number % 2 else "#f3f5f7")
                size = min(row_height / 1.7, 15 if len(row) < 9 else 12)
                _fill(cell.text_frame.paragraphs[0], (text or " ", size, INK, not number))
                cell.text_frame.paragraphs[0].alignment = PP_ALIGN.RIGHT if is_right else PP_ALIGN.LEFT

    def to_bytes(self) -> bytes:
        stream = io.BytesIO()
        self._file.save(stream)
        return stream.getvalue()


def _write(shape: Any, paragraphs: Sequence[Paragraph], box: tuple[float, float, float, float]) -> None:
    shape.left, shape.top, shape.width, shape.height = (Pt(length) for length in box)
    frame = shape.text_frame
    frame.word_wrap = True
    frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = 0
    for number, content in enumerate(paragraphs):
        paragraph = frame.add_paragraph() if number else frame.paragraphs[0]
        paragraph.alignment, paragraph.space_after = PP_ALIGN.LEFT, Pt(0.35 * content[1])
        _fill(paragraph, content)


def _fill(paragraph: Any, content: Paragraph) -> None:
    paragraph.text, size, colour, is_bold = content
    for run in paragraph.runs:
        run.font.name, run.font.size, run.font.bold, run.font.color.rgb = "Arial", Pt(size), is_bold, _rgb(colour)


def _rgb(colour: str) -> RGBColor:
    return RGBColor.from_string(colour[1:].upper())
