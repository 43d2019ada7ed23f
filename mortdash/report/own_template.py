"""mortdash's own slide master, at 16:9. It is built from python-pptx's plain one. Lengths are in points."""

import re
from typing import Any

from pptx import Presentation
from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls, qn
from pptx.util import Pt

from mortdash.figures.style import ACCENT, INK

_WIDTH, _HEIGHT, _MARGIN = 960, 540, 44
_INNER = _WIDTH - 2 * _MARGIN
_LAYOUTS_KEPT = ("Title Slide", "Title and Content", "Title Only")
_COLOURS = {
    **{"dk1": INK, "lt1": "#ffffff", "dk2": "#14284b", "lt2": "#f3f5f7", "accent1": ACCENT, "accent2": "#d55e00"},
    **{"accent3": "#009e73", "accent4": "#5d3a9b", "accent5": "#56b4e9", "accent6": "#e69f00"},
    **{"hlink": ACCENT, "folHlink": "#5d3a9b"},
}
_PLACES = {
    PP_PLACEHOLDER.TITLE: (_MARGIN, 20, _INNER, 60),
    PP_PLACEHOLDER.BODY: (_MARGIN, 92, _INNER, 410),
    PP_PLACEHOLDER.FOOTER: (_MARGIN, 522, 620, 14),
    PP_PLACEHOLDER.DATE: (680, 522, 150, 14),
    PP_PLACEHOLDER.SLIDE_NUMBER: (_WIDTH - _MARGIN - 60, 522, 60, 14),
}


def own_template() -> Any:
    """Return an empty presentation on mortdash's own master."""
    presentation = Presentation()
    presentation.slide_width, presentation.slide_height = Pt(_WIDTH), Pt(_HEIGHT)
    for layout in [layout for layout in presentation.slide_layouts if layout.name not in _LAYOUTS_KEPT]:
        presentation.slide_layouts.remove(layout)
    _set_theme(presentation.slide_master)
    _design_master(presentation.slide_master)
    _design_cover(presentation.slide_layouts[0])
    return presentation


def _set_theme(master: Any) -> None:
    theme = master.part.part_related_by(RELATIONSHIP_TYPE.THEME)
    colours = "".join(f'<a:{name}><a:srgbClr val="{code[1:].upper()}"/></a:{name}>' for name, code in _COLOURS.items())
    scheme = f'<a:clrScheme name="mortdash">{colours}</a:clrScheme>'
    text = re.sub("<a:clrScheme.*?</a:clrScheme>", scheme, theme.blob.decode(), count=1, flags=re.DOTALL)
    theme._blob = text.replace('<a:latin typeface="Calibri"', '<a:latin typeface="Arial"').encode()


def _design_master(master: Any) -> None:
    for shape in master.placeholders:
        _place(shape, _PLACES[shape.placeholder_format.type])
        if shape.placeholder_format.type == PP_PLACEHOLDER.FOOTER:
            _set_type(shape, 9, "tx1")
        elif shape.placeholder_format.type in (PP_PLACEHOLDER.DATE, PP_PLACEHOLDER.SLIDE_NUMBER):
            _set_type(shape, 9, "tx1", align="r")
        elif shape.placeholder_format.type == PP_PLACEHOLDER.TITLE:
            _set_type(shape, 23, "tx2", is_bold=True)
            shape.element.txBody.bodyPr.set("anchor", "b")
    for level, style in enumerate(master.element.xpath("p:txStyles/p:bodyStyle/*/a:defRPr")):
        style.set("sz", str(100 * max(18 - 2 * level, 12)))
    _add_shape(master, 100, (0, 0, 12, _HEIGHT), "tx2")
    _add_shape(master, 101, (0, 20, 12, 60), "accent1")


def _design_cover(cover: Any) -> None:
    """It is dark, with diagonal bands such as generations make on a heatmap."""
    cover.element.set("showMasterSp", "0")
    fill = '<p:bgPr><a:solidFill><a:schemeClr val="tx2"/></a:solidFill><a:effectLst/></p:bgPr>'
    cover.element.cSld.insert(0, parse_xml(f"<p:bg {nsdecls('p', 'a')}>{fill}</p:bg>"))
    for number, (left, colour, opacity) in enumerate(
        ((560, "accent1", 35), (620, "accent5", 70), (680, "accent1", 90))
    ):
        _add_shape(cover, 100 + number, (left + 60, 0, 220, _HEIGHT), colour, opacity, is_slanted=True)
    for shape in list(cover.placeholders):
        if shape.placeholder_format.type == PP_PLACEHOLDER.CENTER_TITLE:
            _place(shape, (64, 90, 590, 170))
            _set_type(shape, 36, "bg1", is_bold=True)
            shape.element.txBody.bodyPr.set("anchor", "b")
        elif shape.placeholder_format.type == PP_PLACEHOLDER.SUBTITLE:
            _place(shape, (64, 280, 550, 200))
            _set_type(shape, 20, "bg1")
        else:
            shape.element.getparent().remove(shape.element)


def _place(shape: Any, box: tuple[float, float, float, float]) -> None:
    shape.left, shape.top, shape.width, shape.height = map(Pt, box)
    for side in "lrtb":
        shape.element.txBody.bodyPr.set(f"{side}Ins", "0")


def _set_type(shape: Any, size: int, colour: str, is_bold: bool = False, align: str = "l") -> None:
    fill = f'<a:solidFill><a:schemeClr val="{colour}"/></a:solidFill>'
    run = f'<a:defRPr sz="{100 * size}" b="{int(is_bold)}">{fill}</a:defRPr>'
    paragraph = f'<a:lvl1pPr {nsdecls("a")} marL="0" indent="0" algn="{align}"><a:buNone/>{run}</a:lvl1pPr>'
    shape.element.txBody.find(qn("a:lstStyle"))[:] = [parse_xml(paragraph)]


def _add_shape(
    page: Any, number: int, box: tuple[int, int, int, int], colour: str, opacity: int = 100, is_slanted: bool = False
) -> None:
    """Put a block of colour behind the placeholders. python-pptx can add shapes only to slides."""
    left, top, width, height = map(Pt, box)
    outline = '<a:prstGeom prst="rect"><a:avLst/></a:prstGeom>'
    if is_slanted:
        outline = '<a:prstGeom prst="parallelogram"><a:avLst><a:gd name="adj" fmla="val 78000"/></a:avLst></a:prstGeom>'
    shape = (
        f'<p:sp {nsdecls("p", "a")}><p:nvSpPr><p:cNvPr id="{number}" name="Band {number}"/><p:cNvSpPr/>'
        f'<p:nvPr userDrawn="1"/></p:nvSpPr><p:spPr><a:xfrm><a:off x="{left}" y="{top}"/>'
        f'<a:ext cx="{width}" cy="{height}"/></a:xfrm>{outline}<a:solidFill><a:schemeClr val="{colour}">'
        f'<a:alpha val="{1000 * opacity}"/></a:schemeClr></a:solidFill><a:ln><a:noFill/></a:ln></p:spPr></p:sp>'
    )
    page.element.cSld.spTree.insert(2, parse_xml(shape))
