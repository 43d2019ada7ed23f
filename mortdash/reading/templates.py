"""Reading a user's PowerPoint template, and finding the layouts that slides can go on."""

import io
import zipfile
import zlib
from typing import Any, NamedTuple

from pptx import Presentation
from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.exc import PythonPptxError
from pptx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE

from mortdash.errors import InputError
from mortdash.reading.files.sheet import File
from mortdash.reading.limits import MAX_FILE_BYTES, MAX_PARTS, MAX_UNPACKED_BYTES

TITLES = (PP_PLACEHOLDER.TITLE, PP_PLACEHOLDER.CENTER_TITLE)
FOOTERS = (PP_PLACEHOLDER.FOOTER, PP_PLACEHOLDER.SLIDE_NUMBER, PP_PLACEHOLDER.DATE)
_CONTENT_TYPES = "[Content_Types].xml"
# Broken XML raises a kind of SyntaxError.
_DAMAGE = (PythonPptxError, SyntaxError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError)
# The least that a layout must leave free below its title, as shares of the slide's width and height.
_LEAST_WIDTH, _LEAST_HEIGHT = 0.6, 0.45


class Box(NamedTuple):
    """A rectangle on a slide."""

    left: float
    top: float
    width: float
    height: float

    @property
    def bottom(self) -> float:
        return self.top + self.height


class Layouts(NamedTuple):
    """The layout for the title slide, that for the others, and the `area` that it leaves free, in EMU."""

    cover: Any
    content: Any
    area: Box


def template_from(file: File) -> bytes:
    """Check a .pptx or .potx file, and return it without any slides that it has."""
    try:
        presentation = Presentation(_as_presentation(file))
        layouts_of(presentation, file.name)
        _remove_slides(presentation)
        stream = io.BytesIO()
        presentation.save(stream)
    except InputError:
        raise
    except (*_DAMAGE, KeyError, ValueError, AttributeError, TypeError):
        raise InputError(
            f"{file.name} is not a PowerPoint file that can be read. Save it from PowerPoint as .pptx or .potx, with "
            "no password."
        ) from None
    return stream.getvalue()


def _as_presentation(file: File) -> io.BytesIO:
    """Apply the limits, and mark a .potx as a presentation, which is all that python-pptx opens."""
    advice = "Remove its slides and any large pictures, and save it again."
    if len(file.content) > MAX_FILE_BYTES:
        raise InputError(f"{file.name} is over the limit of {MAX_FILE_BYTES // 10**6} MB. {advice}")
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(file.content)) as given, zipfile.ZipFile(stream, "w") as copy:
        parts = {part.filename: part for part in given.infolist()}
        if len(parts) > MAX_PARTS or sum(part.file_size for part in parts.values()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{file.name} unpacks to over {MAX_UNPACKED_BYTES // 10**6} MB or {MAX_PARTS:,} parts. {advice}"
            )
        types = given.read(_CONTENT_TYPES)
        if b"macroenabled" in types.lower() or any("vbaproject" in name.lower() for name in parts):
            raise InputError(f"{file.name} can hold macros, so it is refused. Save it as .pptx or .potx, without them.")
        types = types.replace(CONTENT_TYPE.PML_TEMPLATE_MAIN.encode(), CONTENT_TYPE.PML_PRESENTATION_MAIN.encode())
        for name, part in parts.items():
            copy.writestr(name, types if name == _CONTENT_TYPES else given.read(part))
    return stream


def _remove_slides(presentation: Any) -> None:
    """They may be confidential, so they go with all that points to them, and with the file's thumbnail."""
    for slide in presentation.element.xpath("p:sldIdLst/p:sldId"):
        slide.getparent().remove(slide)
    for listed in presentation.element.xpath("p:custShowLst | p:extLst/p:ext[*[local-name()='sectionLst']]"):
        listed.getparent().remove(listed)
    package = presentation.part.package
    unwanted = (RELATIONSHIP_TYPE.SLIDE, RELATIONSHIP_TYPE.THUMBNAIL, RELATIONSHIP_TYPE.VIEW_PROPS)
    for relationships in (presentation.part.rels, package._rels):
        for key in [key for key, relationship in relationships.items() if relationship.reltype in unwanted]:
            relationships.pop(key)
    for key in [key for key, part in package._rels.items() if part.reltype == RELATIONSHIP_TYPE.EXTENDED_PROPERTIES]:
        package._rels.pop(key)  # it lists the slides' titles


def layouts_of(presentation: Any, name: str = "The template") -> Layouts:
    """Choose the plainest layout that has a title with room below it, and a title layout if there is one."""
    every = [layout for master in presentation.slide_masters for layout in master.slide_layouts]
    titled = [layout for layout in every if title_of(layout) is not None]
    for layout in sorted(titled, key=lambda layout: len(_bodies(layout))):
        area = _free_area(layout, presentation)
        is_wide, is_high = (
            area.width >= _LEAST_WIDTH * presentation.slide_width,
            area.height >= _LEAST_HEIGHT * presentation.slide_height,
        )
        if is_wide and is_high:
            return Layouts(next(filter(_is_a_cover, titled), layout), layout, area)
    raise InputError(
        f"{name} has no usable layout. It needs one with a title placeholder at the top and about half of the slide "
        "free below it, such as “Title Only”. Add one in PowerPoint, under View › Slide Master."
    )


def box_of(shape: Any) -> Box | None:
    """Return where a shape is, or None if neither it nor its master says."""
    sides = shape.left, shape.top, shape.width, shape.height
    return None if None in sides else Box(*sides)


def title_of(layout: Any) -> Any:
    """Return a layout's placeholder for the title, or None if it has none with a known place."""
    titles = (shape for shape in layout.placeholders if shape.placeholder_format.type in TITLES and box_of(shape))
    return next(titles, None)


def _bodies(layout: Any) -> list[Any]:
    return [shape for shape in layout.placeholders if shape.placeholder_format.type not in (*TITLES, *FOOTERS)]


def _is_a_cover(layout: Any) -> bool:
    kinds = {shape.placeholder_format.type for shape in layout.placeholders}
    return layout.element.get("type") == "title" or bool(kinds & {PP_PLACEHOLDER.CENTER_TITLE, PP_PLACEHOLDER.SUBTITLE})


def _free_area(layout: Any, presentation: Any) -> Box:
    """It lies below the title, within the master's box for text, and above any footer or logo at the foot."""
    width, height, master = presentation.slide_width, presentation.slide_height, layout.slide_master
    title = box_of(title_of(layout))
    assert title
    left, right, top, bottom = title.left, title.left + title.width, title.bottom + 0.015 * height, 0.95 * height
    for body in filter(None, map(box_of, _bodies(master))):
        if body.width >= _LEAST_WIDTH * width:
            left, right = body.left, body.left + body.width
    from_master = [shape for shape in master.shapes if not shape.is_placeholder]
    for box in filter(None, map(box_of, [*layout.shapes, *from_master])):
        if box.top > 0.8 * height and box.left < right and box.left + box.width > left:
            bottom = min(bottom, box.top - 0.005 * height)
        elif title.top < box.bottom < 0.3 * height and box.left < right and box.left + box.width > left:
            top = max(top, box.bottom + 0.01 * height)
    left, right = max(left, 0), min(right, width)
    return Box(left, top, right - left, bottom - top)
