"""Laying text, pictures, charts and tables out on a template's slides.

Lengths are in points, on a slide that is 540 high. They are scaled to the template's own size as they are written.
"""

import copy
import io
from collections import Counter
from collections.abc import Sequence
from typing import Any

from pptx import Presentation
from pptx.enum.dml import MSO_THEME_COLOR
from pptx.enum.shapes import MSO_SHAPE, PP_PLACEHOLDER
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls, qn
from pptx.util import Emu, Pt

from mortdash.figures.canvas import Canvas
from mortdash.figures.style import INK
from mortdash.reading.templates import Box, box_of, layouts_of, title_of
from mortdash.report.charts import add_chart, plain, rgb
from mortdash.report.own_template import own_template
from mortdash.report.typesetting import ACCENT, Paragraph, add_run, column_widths, height_of, row_heights, write

_HEIGHT = 540
_PLAIN_TABLE = "{2D5ABB26-0587-4C30-8999-92F81FD0307C}"
_LARGEST_HEADLINE, _SMALLEST_TITLE = 24, 11
_SIZE_TYPES = {"screen4x3": 4 / 3, "screen16x9": 16 / 9, "screen16x10": 16 / 10}
_LEGEND_SIGNS = {"lines": "▬", "markers": "●", "markers+text": "◆"}
# The room within a panel, between its edge and its text.
PADDING = 8


class Deck:
    """A presentation that is being written.

    `area` is the part of each slide that is free for content.

    A user's template may have a wide font, so its text is measured as if it had only `usable_share` of a box's width.
    """

    def __init__(self, template: bytes | None) -> None:
        self._file: Any = Presentation(io.BytesIO(template)) if template else own_template()
        self._has_own_template = not template
        self.usable_share = 0.88 if template else 1.0
        self._layouts = layouts_of(self._file)
        self._scale: float = (self._file.slide_height or Pt(_HEIGHT)) / Pt(_HEIGHT)
        self.area = self._in_points(self._layouts.area)
        self._titles: Counter[str] = Counter()
        self._slide: Any = None

    def _in_points(self, box: Box | None) -> Box:
        assert box
        return Box(*(length / Pt(1) / self._scale for length in box))

    def _in_emu(self, box: Sequence[float]) -> list[Emu]:
        return [Emu(round(length * Pt(1) * self._scale)) for length in box]

    def cover(self, title: str, lines: Sequence[Paragraph], author: str, notes: str) -> None:
        """Add the title slide, with `lines` in its subtitle."""
        properties = self._file.core_properties
        properties.title, properties.author = title, author
        properties.last_modified_by = properties.comments = ""
        below = self._start(self._layouts.cover, title, 44, notes).bottom
        texts = (PP_PLACEHOLDER.SUBTITLE, PP_PLACEHOLDER.BODY)
        subtitle = next((s for s in self._slide.placeholders if s.placeholder_format.type in texts and box_of(s)), None)
        box = Box(self.area.left, below + 10, self.area.width, self.area.bottom - below - 10)
        if subtitle is not None:
            box = self._in_points(box_of(subtitle))
        for share in (1, 0.9, 0.8, 0.7, 0.6, 0.5):
            fitted = [line._replace(size=share * line.size) for line in lines]
            if height_of(fitted, box.width - 14) <= box.height:
                break
        if subtitle is None:
            self.text(fitted, box)
        else:
            write(subtitle.text_frame, fitted, self._scale)
        self._remove_empty_placeholders()

    def slide(self, title: str, notes: str = "") -> None:
        """Add a slide. A title that comes again is numbered."""
        self._titles[title] += 1
        numbered = f"{title} ({self._titles[title]})" if self._titles[title] > 1 else title
        self._start(self._layouts.content, numbered, _LARGEST_HEADLINE, notes)
        self._remove_empty_placeholders()
        self._add_footers()

    def _start(self, layout: Any, title: str, largest: float, notes: str) -> Box:
        """Add a slide with its title, set smaller than the template has it if it would not fit. Return its box."""
        self._slide = self._file.slides.add_slide(layout)
        box, size = self._in_points(box_of(title_of(layout))), min(_title_size(layout) / self._scale, largest)
        room = self.usable_share * box.width
        while size > _SMALLEST_TITLE and height_of([Paragraph(title, size, True)], room) > box.height + 0.35 * size:
            size -= 1
        write(
            self._slide.placeholders[title_of(layout).placeholder_format.idx].text_frame,
            [Paragraph(title, size)],
            self._scale,
        )
        if notes:
            self._slide.notes_slide.notes_text_frame.text = notes
        return box

    def _remove_empty_placeholders(self) -> None:
        for shape in list(self._slide.placeholders):
            if not (shape.has_text_frame and shape.text_frame.text):
                shape.element.getparent().remove(shape.element)

    def _add_footers(self) -> None:
        """Copy the layout's slide number, and its footer if that has words of the template's own."""
        for shape in self._layouts.content.placeholders:
            kind = shape.placeholder_format.type
            if kind == PP_PLACEHOLDER.SLIDE_NUMBER or (kind == PP_PLACEHOLDER.FOOTER and shape.text_frame.text.strip()):
                element = copy.deepcopy(shape.element)
                element.xpath("p:nvSpPr/p:cNvPr")[0].set("id", str(1000 + len(self._slide.shapes)))
                self._slide.shapes._spTree.append(element)

    def text(self, paragraphs: Sequence[Paragraph], box: Box) -> None:
        """Add a box of text to the current slide."""
        if paragraphs:
            frame = self._slide.shapes.add_textbox(*self._in_emu(box)).text_frame
            frame.word_wrap = True
            frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = 0
            write(frame, paragraphs, self._scale)

    def panel(self, paragraphs: Sequence[Paragraph], box: Box, fill: str = "") -> None:
        """Set text apart: on a block of a given colour, or else beside a rule in the template's accent."""
        if fill:
            self._block(box, fill)
        else:
            self._block(box._replace(width=3), ACCENT)
        self.text(
            paragraphs,
            Box(box.left + 1.5 * PADDING, box.top + PADDING / 2, box.width - 2 * PADDING, box.height - PADDING),
        )

    def _block(self, box: Box, colour: MSO_THEME_COLOR | str) -> None:
        shape = self._slide.shapes.add_shape(MSO_SHAPE.RECTANGLE, *self._in_emu(box))
        shape.element.remove(shape.element.find(qn("p:style")))  # which would bring the theme's outline and shadow
        shape.fill.solid()
        if isinstance(colour, MSO_THEME_COLOR):
            shape.fill.fore_color.theme_color = colour
        else:
            shape.fill.fore_color.rgb = rgb(colour)

    def picture(self, image: bytes, description: str, box: Box) -> None:
        """Add a picture, as large as its box allows."""
        left, top, width, height = self._in_emu(box)
        picture = self._slide.shapes.add_picture(io.BytesIO(image), left, top)
        scale = min(width / picture.width, height / picture.height)
        picture.width, picture.height = round(picture.width * scale), round(picture.height * scale)
        picture.left = left + (width - picture.width) // 2
        picture.element.nvPicPr.cNvPr.set("descr", description)

    def charts(self, canvas: Canvas, box: Box) -> None:
        """Add a chart for each panel, under its heading, and all under one legend."""
        if not self._has_own_template:
            self._block(box, "#ffffff")  # the charts' colours are chosen for white, and a template may be dark
        legend = self._legend(canvas, box)
        top, room = box.top + legend, box.height - legend
        labels = canvas.axis("y", 0).get("categoryarray", ())
        margin = min(6.4 * max(map(len, labels)) + 16, 0.34 * box.width) if labels else 60
        width, height = (box.width - margin) / canvas.columns, room / canvas.rows
        if labels:
            height = min(height, 90 * len(labels) + 70)
        for panel, title in enumerate(canvas.panels):
            row, column = divmod(panel, canvas.columns)
            if not canvas.traces_in(panel):
                continue
            left, upper = box.left + margin + column * width, top + row * height
            beside_another = 44 if canvas.axis("y", panel)["showticklabels"] else 8
            own_margin = beside_another if column else margin
            heading = Paragraph(plain(title), 13 if canvas.columns < 3 else 11, True, INK)
            indent = own_margin if column else 0
            if heading.text:
                self.text([heading], Box(left + indent, upper, width - indent, 16))
            reach = 0 if column else margin
            place = left - reach, upper + 16, width + reach, height - 16
            add_chart(self._slide.shapes, canvas, panel, place, own_margin, self._scale)

    def _legend(self, canvas: Canvas, box: Box) -> float:
        """Name the charts' lines at the top of their box. Return the height that this takes."""
        named = [trace for trace in canvas.traces if trace.get("showlegend") and canvas.layout["showlegend"]]
        if not named:
            return 0
        names = [f"{plain(trace['name']).replace(' ', chr(0xA0))}     " for trace in named]
        height = height_of([Paragraph("-- ".join(["", *names]), 12)], box.width) + 4
        self.text([Paragraph("", 12)], box._replace(height=height))
        legend = self._slide.shapes[-1].text_frame.paragraphs[0]
        for trace, name in zip(named, names, strict=True):
            shade = trace.get("fillcolor") or (trace.get("line") or trace["marker"])["color"]
            sign = "■" if "fill" in trace else _LEGEND_SIGNS.get(trace.get("mode", ""), "■")
            if trace.get("line", {}).get("dash", "solid") != "solid":
                sign = "╍╍"
            add_run(legend, Paragraph(f"{sign}\u00a0", 12, colour=shade), self._scale)
            add_run(legend, Paragraph(name, 12, colour=INK), self._scale)
        return height

    def table(self, rows: Sequence[Sequence[str]], to_the_right: Sequence[bool], box: Box, size: float) -> None:
        """Add a table. The first row is the heading. A short table's rows are spaced out, to fill more of its box."""
        heights = row_heights(rows, size, self.usable_share * box.width)
        spare = min(max(box.height - sum(heights), 0) / len(rows), size)
        table = self._slide.shapes.add_table(len(rows), len(rows[0]), *self._in_emu(box._replace(height=1))).table
        table._tbl.tblPr[0].text = _PLAIN_TABLE
        for column, width in zip(table.columns, self._in_emu(column_widths(rows, box.width)), strict=True):
            column.width = width
        for number, (row, height) in enumerate(zip(rows, heights, strict=True)):
            (table.rows[number].height,) = self._in_emu([height + spare])
            for cell, text, is_right in zip(table.rows[number].cells, row, to_the_right, strict=True):
                cell.margin_top, cell.margin_bottom, cell.margin_left, cell.margin_right = self._in_emu([1, 1, 6, 6])
                cell.vertical_anchor = MSO_ANCHOR.MIDDLE
                cell._tc.get_or_add_tcPr().append(_rule_below(is_heading=not number))
                content = Paragraph(text or " ", size, not number, MSO_THEME_COLOR.TEXT_1)
                add_run(cell.text_frame.paragraphs[0], content, self._scale)
                cell.text_frame.paragraphs[0].alignment = PP_ALIGN.RIGHT if is_right else PP_ALIGN.LEFT

    def to_bytes(self) -> bytes:
        """Return the finished file."""
        self._list_the_notes_master()
        size = self._file.element.sldSz
        # A named size that the slides do not have makes PowerPoint print and export them wrongly.
        if abs(_SIZE_TYPES.get(size.get("type"), size.cx / size.cy) - size.cx / size.cy) > 0.01:
            del size.attrib["type"]
        stream = io.BytesIO()
        self._file.save(stream)
        return stream.getvalue()

    def _list_the_notes_master(self) -> None:
        """python-pptx adds one without listing it in presentation.xml, and some programs refuse such a file."""
        root, relationships = self._file.element, self._file.part.rels
        keys = [key for key, related in relationships.items() if related.reltype == RELATIONSHIP_TYPE.NOTES_MASTER]
        if keys and root.find(qn("p:notesMasterIdLst")) is None:
            listed = f'<p:notesMasterIdLst {nsdecls("p", "r")}><p:notesMasterId r:id="{keys[0]}"/></p:notesMasterIdLst>'
            root.find(qn("p:sldMasterIdLst")).addnext(parse_xml(listed))


def _title_size(layout: Any) -> float:
    """Return the size of a layout's title, from the first place that sets it."""
    in_placeholder = "p:txBody/a:lstStyle/a:lvl1pPr/a:defRPr/@sz"
    master = layout.slide_master.element
    sizes = [
        *title_of(layout).element.xpath(in_placeholder),
        *master.xpath(f".//p:sp[p:nvSpPr/p:nvPr/p:ph/@type='title']/{in_placeholder}"),
        *master.xpath("p:txStyles/p:titleStyle/a:lvl1pPr/a:defRPr/@sz"),
    ]
    return int(sizes[0]) / 100 if sizes else 28


def _rule_below(is_heading: bool) -> Any:
    width, colour = (19050, '<a:schemeClr val="accent1"/>') if is_heading else (6350, '<a:srgbClr val="C5CBD3"/>')
    return parse_xml(f'<a:lnB {nsdecls("a")} w="{width}"><a:solidFill>{colour}</a:solidFill></a:lnB>')
