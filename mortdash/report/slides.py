"""The pack as PowerPoint: one finding a slide. The caller turns the heatmaps into pictures."""

from collections.abc import Mapping, Sequence

from mortdash.figures.canvas import Spec
from mortdash.figures.exhibit import Chart, Table
from mortdash.figures.style import ACCENT, INK
from mortdash.findings.finding import Finding
from mortdash.report.deck import BOTTOM, INNER, TOP, Deck, Paragraph, height_of
from mortdash.report.pack import Pack

_TILES = 84
# Warnings and a comment that need more room than this go on a slide of their own.
_MOST_BELOW = 150
_WARNING = "#8a4b00"


def figures_for(pack: Pack) -> dict[str, Spec]:
    """Each heatmap at the size of the room on its slide."""
    found = {}
    for name, page in pack.pages.items():
        if isinstance(page.exhibit, Chart) and "coloraxis" in page.exhibit.canvas.layout:
            room = _room(page, _below(page, pack.comments.get(name, ""))[0])
            # Fewer pixels make the type larger.
            figure, pixels = page.exhibit.canvas.figure, 1.15 if page.exhibit.canvas.rows == 1 else 1.45
            found[name] = figure | {
                "layout": figure["layout"] | {"width": round(INNER * pixels), "height": round(room * pixels)}
            }
    return found


def to_pptx(pack: Pack, pictures: Mapping[str, bytes]) -> bytes:
    """`pictures` has a PNG for each of `figures_for(pack)`."""
    deck = Deck(pack.title, pack.pages["summary"].label, pack.context, pack.origin)
    for name, page in pack.pages.items():
        below, later = _below(page, pack.comments.get(name, ""))
        room = _room(page, below)
        if isinstance(page.exhibit, Table):
            columns = list(page.exhibit.shown.columns)
            to_the_right = [column in page.exhibit.formats for column in columns]
            for rows, size in deck.paged([columns, *page.exhibit.text_rows()], room, name in ("summary", "basis")):
                deck.table(rows, to_the_right, _start(deck, page, below), size)
        elif name in pictures:
            deck.picture(pictures[name], page.reading, _start(deck, page, below), room)
        elif isinstance(page.exhibit, Chart):
            deck.charts(page.exhibit.canvas, _start(deck, page, below), room)
        if later:
            deck.slide(page.label, page.headline)
            deck.text(later, TOP)
    return deck.to_bytes()


def _start(deck: Deck, page: Finding, below: Sequence[Paragraph]) -> float:
    """A slide with all but the exhibit. Returns where that can go."""
    deck.slide(page.label, page.headline, "\n".join(page.why))
    deck.text(below, BOTTOM - height_of(below))
    top = deck.text(_reading(page), TOP)
    for number, tile in enumerate(page.tiles):
        lines = [(tile.label, 11, INK, False), (tile.value, 22, INK, True), ("\n".join(tile.details), 11, INK, False)]
        deck.text(lines, top + 2, number, len(page.tiles))
    return top + _TILES * bool(page.tiles) + 4


def _reading(page: Finding) -> list[Paragraph]:
    return [(page.reading, 14, INK, False)] if page.reading else []


def _below(page: Finding, comment: str) -> tuple[list[Paragraph], list[Paragraph]]:
    """The text that fits under an exhibit, and the text that must follow on another slide."""
    paragraphs: list[Paragraph] = [(warning, 11, _WARNING, False) for warning in page.warnings]
    paragraphs += [(comment, 13, ACCENT, False)] if comment else []
    count = sum(height_of(paragraphs[:end]) <= _MOST_BELOW for end in range(1, len(paragraphs) + 1))
    return paragraphs[:count], paragraphs[count:]


def _room(page: Finding, below: Sequence[Paragraph]) -> float:
    return BOTTOM - TOP - height_of(_reading(page)) - _TILES * bool(page.tiles) - height_of(below) - 8
