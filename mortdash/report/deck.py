"""Laying text, pictures, charts and tables out on 16:9 slides. Lengths are in points."""

import io
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from pptx import Presentation
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.util import Pt

from mortdash.figures.canvas import Canvas
from mortdash.figures.style import ACCENT, INK, MUTED
from mortdash.report.charts import add_chart, plain, rgb

WIDTH, HEIGHT, MARGIN = 960, 540, 36
INNER, TOP, BOTTOM = WIDTH - 2 * MARGIN, 92, 512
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
    """`footer` goes on every slide, and `subtitle` and `origin` on the first."""

    def __init__(self, title: str, subtitle: str, footer: str, origin: str) -> None:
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
        lines = [(subtitle, 20, ACCENT, False), (f"Data: {footer}", 14, MUTED, False), (origin, 9, MUTED, False)]
        _write(self._slide.placeholders[1], lines, (MARGIN * 2, 304, INNER - 2 * MARGIN, 160))

    def slide(self, label: str, title: str, notes: str = "") -> None:
        """A title that comes again is numbered, and a long one is set smaller."""
        self._titles[title] += 1
        title += f" ({self._titles[title]})" if self._titles[title] > 1 else ""
        # Bold type runs a tenth wider.
        size = next((s for s in range(22, 11, -1) if height_of([(title, s, INK, True)], INNER / 1.1) <= 62), 11)
        self._slide = self._file.slides.add_slide(self._file.slide_layouts[_TITLE_ONLY_LAYOUT])
        _write(self._slide.shapes.title, [(title, size, INK, True)], (MARGIN, 32, INNER, 56))
        self.text([(textwrap.shorten(label, 150), 12, ACCENT, True)], 14)
        self.text([(f"{len(self._file.slides)}   Data: {self._footer}", 9, MUTED, False)], HEIGHT - 22)
        if notes:
            self._slide.notes_slide.notes_text_frame.text = notes

    def text(self, paragraphs: Sequence[Paragraph], top: float, column: int = 0, columns: int = 1) -> float:
        """Returns where the next thing can go."""
        left, width = MARGIN + column * INNER / columns, INNER / columns
        height = height_of(paragraphs, width)
        if paragraphs:
            _write(self._slide.shapes.add_textbox(0, 0, 1, 1), paragraphs, (left, top, width, height))
        return top + height

    def picture(self, image: bytes, description: str, top: float, room: float) -> None:
        picture = self._slide.shapes.add_picture(io.BytesIO(image), 0, Pt(top))
        scale = min(Pt(INNER) / picture.width, Pt(room) / picture.height)
        picture.width, picture.height = round(picture.width * scale), round(picture.height * scale)
        picture.left = (Pt(WIDTH) - picture.width) // 2
        picture.element.nvPicPr.cNvPr.set("descr", description)

    def charts(self, canvas: Canvas, top: float, room: float) -> None:
        """One for each panel, under its heading, and all under one legend."""
        if named := [trace for trace in canvas.traces if trace.get("showlegend") and canvas.layout["showlegend"]]:
            self.text([("", 11, INK, False)], top)
            legend = self._slide.shapes[-1].text_frame.paragraphs[0]
            for trace in named:
                shade = trace.get("fillcolor") or (trace.get("line") or trace["marker"])["color"]
                sign = {"lines": "■" if "fill" in trace else "▬", "markers": "●", "markers+text": "◆"}.get(
                    trace.get("mode", ""), "■"
                )
                _add_run(legend, (f"{sign} ", 11, shade, False))
                _add_run(legend, (f"{plain(trace['name'])}     ", 11, INK, False))
            top, room = top + 28, room - 28
        labels = canvas.axis("y", 0).get("categoryarray", ())
        margin = min(6.2 * max(map(len, labels)) + 16, 300) if labels else 56
        width, height = (
            (INNER - margin) / canvas.columns,
            min(room / canvas.rows, 90 * len(labels) + 70 if labels else room),
        )
        for panel, title in enumerate(canvas.panels):
            row, column = divmod(panel, canvas.columns)
            if not canvas.traces_in(panel):
                continue
            own = margin if not column else 44 if canvas.axis("y", panel)["showticklabels"] else 8
            left, y = MARGIN + margin + column * width - (own if not column else 0), top + row * height
            size = 12 if canvas.columns < 3 else 10
            _write(
                self._slide.shapes.add_textbox(0, 0, 1, 1),
                [(plain(title), size, INK, True)],
                (left + own, y, width - 8, 16),
            )
            add_chart(self._slide.shapes, canvas, panel, (left, y + 16, width + own * (not column), height - 16), own)

    @staticmethod
    def paged(rows: list[list[str]], room: float, must_fit: bool) -> Iterator[tuple[list[list[str]], float]]:
        """A table's rows for each slide that it needs, under its heading, with the size of their type."""
        sizes = range(15, 6 if must_fit else 10, -1)
        size = next((size for size in sizes if sum(_row_heights(rows, size)) <= room), sizes[-1])
        (first, *heights), start = _row_heights(rows, size), 0
        for end in range(1, len(heights) + 1):
            if first + sum(heights[start:end]) > room and end - 1 > start:
                yield [rows[0], *rows[1:][start : end - 1]], size
                start = end - 1
        yield [rows[0], *rows[1:][start:]], size

    def table(self, rows: Sequence[Sequence[str]], to_the_right: Sequence[bool], top: float, size: float) -> None:
        """The first row is the heading."""
        table = self._slide.shapes.add_table(len(rows), len(rows[0]), Pt(MARGIN), Pt(top), Pt(INNER), 1).table
        table._tbl.tblPr[0].text = _PLAIN_TABLE
        for column, width in zip(table.columns, _widths(rows), strict=True):
            column.width = Pt(width)
        for number, (row, height) in enumerate(zip(rows, _row_heights(rows, size), strict=True)):
            table.rows[number].height = Pt(height)
            for cell, text, is_right in zip(table.rows[number].cells, row, to_the_right, strict=True):
                cell.margin_top = cell.margin_bottom = Pt(1)
                cell.vertical_anchor = MSO_ANCHOR.MIDDLE
                cell.fill.solid()
                cell.fill.fore_color.rgb = rgb("#e3e8fa" if not number else "#ffffff" if number % 2 else "#f3f5f7")
                _add_run(cell.text_frame.paragraphs[0], (text or " ", size, INK, not number))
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
        _add_run(paragraph, content)


def _add_run(paragraph: Any, content: Paragraph) -> None:
    text, size, colour, is_bold = content
    for number, line in enumerate(text.split("\n")):
        if number:
            paragraph.add_line_break()
        run = paragraph.add_run()
        run.text, run.font.name, run.font.size, run.font.bold, run.font.color.rgb = (
            line,
            "Arial",
            Pt(size),
            is_bold,
            rgb(colour),
        )


def _widths(rows: Sequence[Sequence[str]]) -> list[float]:
    """A heading may wrap, so only its longest word counts. Prose wraps too."""
    needs = [3 + min(max(map(len, [*head.split(), *body])), 85) for head, *body in zip(*rows, strict=True)]
    return [INNER * need / sum(needs) for need in needs]


def _row_heights(rows: Sequence[Sequence[str]], size: float) -> list[float]:
    widths = [max(width - 14, size) for width in _widths(rows)]
    return [
        3 + max(height_of([(text, size, INK, False)], w) for text, w in zip(row, widths, strict=True)) for row in rows
    ]
