"""PowerPoint templates such as a firm might have, made from python-pptx's plain one."""

import io
import re

from pptx import Presentation
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.util import Inches

ACCENT, FONT, FOOTER, SECRET = "B8860B", "Georgia", "House & Co. Confidential", "Last year's results"


def house(width=10.0, height=7.5, is_dark=False, layouts=None):
    """It has its own font, accent and footer, and a slide left over from another talk. Sizes are in inches."""
    deck = Presentation()
    across, down = Inches(width) / deck.slide_width, Inches(height) / deck.slide_height
    for page in (*deck.slide_layouts, deck.slide_master):
        for shape in page.placeholders:
            box = shape.left * across, shape.top * down, shape.width * across, shape.height * down
            shape.left, shape.top, shape.width, shape.height = map(round, box)
            if shape.name.startswith("Footer"):
                shape.text_frame.text = FOOTER
    deck.slide_width, deck.slide_height = Inches(width), Inches(height)
    theme = deck.slide_master.part.part_related_by(RELATIONSHIP_TYPE.THEME)
    text = theme.blob.decode().replace('"Calibri"', f'"{FONT}"')
    theme._blob = re.sub(r'(<a:accent1>\s*<a:srgbClr val=")\w+', rf"\g<1>{ACCENT}", text).encode()
    if is_dark:
        deck.slide_master.element.xpath("p:clrMap")[0].attrib.update({"bg1": "dk2", "tx1": "lt1"})
    if layouts:
        for layout in [layout for layout in deck.slide_layouts if layout.name not in layouts]:
            deck.slide_layouts.remove(layout)
    deck.slides.add_slide(deck.slide_layouts[0]).notes_slide.notes_text_frame.text = SECRET
    stream = io.BytesIO()
    deck.save(stream)
    return stream.getvalue()
