"""The pack as PowerPoint: one finding a slide. The caller turns heatmaps and added cards into pictures."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from mortdash.backend.settings import CARD
from mortdash.figures.canvas import Spec
from mortdash.figures.exhibit import Chart, Table
from mortdash.findings.finding import Tile
from mortdash.reading.templates import Box
from mortdash.report.deck import PADDING, Deck
from mortdash.report.pack import Pack
from mortdash.report.typesetting import Paragraph, height_of, row_heights, size_for_one_line, size_without_wrapping

_WARNING_INK, _WARNING_FILL = "#5c3a00", "#fff3d1"
_GAP = 6
# The words are set smaller, by these shares in turn, until the exhibit has this share of the slide's free area.
_SHARES, _EXHIBIT_SHARE = (1.0, 0.92, 0.85, 0.78), 0.55
# If it would still have less than this, the comment and the warnings go on a slide of their own.
_LEAST_EXHIBIT_SHARE = 0.3


@dataclass(frozen=True)
class _Words:
    """All the text on a slide but its headline, at a `share` of the usual size."""

    pack: Pack
    name: str
    width: float
    share: float
    has_panels: bool = True

    def _set(self, text: str, size: float, is_bold: bool = False, colour: str | None = None) -> list[Paragraph]:
        return [Paragraph(text, self.share * size, is_bold, colour)] if text else []

    @property
    def _is_summary(self) -> bool:
        return self.name == "summary"

    @property
    def opening(self) -> list[Paragraph]:
        page = self.pack.pages[self.name]
        if self._is_summary:
            return [*self._set(f"The question: {self.pack.question}", 17), *self._set(page.reading, 14)]
        return self._set(page.reading, 13.5)

    def tile(self, tile: Tile) -> list[Paragraph]:
        small, large = (14, 28) if self._is_summary else (11, 20)
        room = self.width / len(self.pack.pages[self.name].tiles) - 3 * PADDING
        large = min(large, *(size_for_one_line(other.value, room) for other in self.pack.pages[self.name].tiles))
        details = "\n".join(tile.details)
        return [*self._set(tile.label, small), *self._set(tile.value, large, True), *self._set(details, small - 1)]

    @property
    def tiles_height(self) -> float:
        tiles = self.pack.pages[self.name].tiles
        heights = (height_of(self.tile(tile), self.width / len(tiles) - 3 * PADDING) + PADDING for tile in tiles)
        return max(heights, default=0)

    @property
    def panels(self) -> list[tuple[list[Paragraph], str]]:
        """The recommendation, the user's comment and the warnings, each with the colour behind it."""
        recommendation = []
        if self._is_summary and self.pack.recommendation:
            recommendation = [*self._set("Recommendation", 14, True), *self._set(self.pack.recommendation, 17)]
        warnings = [
            paragraph
            for warning in self.pack.pages[self.name].warnings
            for paragraph in self._set(warning, 11.5, colour=_WARNING_INK)
        ]
        panels = [(recommendation, ""), (self._set(self.pack.comments.get(self.name, ""), 14), "")]
        return [panel for panel in (*panels, (warnings, _WARNING_FILL)) if panel[0] and self.has_panels]

    def panel_height(self, paragraphs: list[Paragraph]) -> float:
        return height_of(paragraphs, self.width - 2 * PADDING) + PADDING / 2

    @property
    def source(self) -> list[Paragraph]:
        return [Paragraph(self.pack.source_of(self.name), 9)]

    @property
    def above(self) -> float:
        """The height of all that stands above the exhibit."""
        spacing = 7 * _GAP if self._is_summary else _GAP
        return height_of(self.opening, self.width) + (self.tiles_height + spacing if self.tiles_height else 0) + 2

    @property
    def below(self) -> float:
        panels = sum(self.panel_height(paragraphs) + _GAP for paragraphs, _ in self.panels)
        return panels + height_of(self.source, self.width) + 2

    def exhibit_box(self, area: Box) -> Box:
        return Box(area.left, area.top + self.above, area.width, area.height - self.above - self.below)


def _fitted(pack: Pack, name: str, deck: Deck) -> _Words:
    """Return a slide's words at the largest size that leaves its exhibit room."""
    area, is_drawn = deck.area, isinstance(pack.pages[name].exhibit, Chart | Table)
    wanted, least = (_EXHIBIT_SHARE * area.height, _LEAST_EXHIBIT_SHARE * area.height) if is_drawn else (0, 0)
    for share in _SHARES:
        words = _Words(pack, name, deck.usable_share * area.width, share)
        if words.exhibit_box(area).height >= wanted:
            break
    return words if words.exhibit_box(area).height >= least else replace(words, has_panels=False)


def figures_for(pack: Pack, template: bytes | None) -> dict[str, Spec]:
    """Return each figure that goes on its slide as a picture, at the size of the room for it."""
    figures, deck = {}, Deck(template)
    for name, page in pack.pages.items():
        if isinstance(page.exhibit, Chart) and ("coloraxis" in page.exhibit.canvas.layout or name.startswith(CARD)):
            box, canvas = _fitted(pack, name, deck).exhibit_box(deck.area), page.exhibit.canvas
            # Fewer pixels make the type larger.
            pixels = 1.15 if canvas.rows == 1 else 1.45
            size = {"width": round(box.width * pixels), "height": round(box.height * pixels)}
            figures[name] = canvas.figure | {"layout": canvas.layout | size}
    return figures


def to_pptx(pack: Pack, template: bytes | None, pictures: Mapping[str, bytes]) -> bytes:
    """Return the pack as slides. `pictures` has a PNG for each of `figures_for`."""
    deck = Deck(template)
    lines = [Paragraph(pack.question, 20), *(Paragraph(line, 15) for line in pack.signatures)]
    deck.cover(pack.title, lines, pack.author, f"Data: {pack.context}\n{pack.origin}")
    for name, page in pack.pages.items():
        words = _fitted(pack, name, deck)
        box = words.exhibit_box(deck.area)
        if isinstance(page.exhibit, Table):
            columns = list(page.exhibit.shown.columns)
            to_the_right = [column in page.exhibit.formats for column in columns]
            whole = [columns, *page.exhibit.text_rows()]
            # Figures should not wrap, as prose may.
            largest = max(min(size_without_wrapping(whole, words.width), 16), 10) if any(to_the_right) else 16
            for rows, size in _paged(
                whole, box._replace(width=words.width), largest, must_fit=name not in pack.appendix
            ):
                _add_slide(deck, words)
                deck.table(rows, to_the_right, box, size)
        else:
            _add_slide(deck, words)
            if name in pictures:
                deck.picture(pictures[name], page.reading, box)
            elif isinstance(page.exhibit, Chart):
                deck.charts(page.exhibit.canvas, box)
        if not words.has_panels:
            deck.slide(page.headline)
            _add_panels(deck, replace(words, has_panels=True), deck.area.top)
    return deck.to_bytes()


def _add_slide(deck: Deck, words: _Words) -> None:
    """Add a slide with all but its exhibit."""
    page, area = words.pack.pages[words.name], deck.area
    deck.slide(page.headline, "\n".join(page.why))
    opening = area._replace(height=height_of(words.opening, words.width))
    deck.text(words.opening, opening)
    box = words.exhibit_box(area)
    for number, tile in enumerate(page.tiles):
        width, top = area.width / len(page.tiles), (opening.bottom + box.top - words.tiles_height) / 2
        deck.panel(words.tile(tile), Box(area.left + number * width, top, width - PADDING, words.tiles_height))
    is_drawn = isinstance(page.exhibit, Chart | Table)
    _add_panels(deck, words, box.bottom + _GAP if is_drawn else box.top + min(box.height / 2, 24))
    height = height_of(words.source, words.width)
    deck.text(words.source, Box(area.left, area.bottom - height + 3, area.width, height - 3))


def _add_panels(deck: Deck, words: _Words, top: float) -> None:
    for paragraphs, fill in words.panels:
        height = min(words.panel_height(paragraphs), max(deck.area.bottom - top, 2 * PADDING))
        deck.panel(paragraphs, Box(deck.area.left, min(top, deck.area.bottom - height), deck.area.width, height), fill)
        top += height + _GAP


def _paged(rows: list[list[str]], box: Box, largest: int, must_fit: bool) -> Iterator[tuple[list[list[str]], float]]:
    """Give a table's rows for each slide that it needs, under its heading, with the size of their type."""
    sizes = range(largest, 7 if must_fit else 9, -1)
    size = next((size for size in sizes if sum(row_heights(rows, size, box.width)) <= box.height), sizes[-1])
    (heading, *body), (heading_height, *heights), start = rows, row_heights(rows, size, box.width), 0
    for end in range(1, len(heights) + 1):
        if heading_height + sum(heights[start:end]) > box.height and end - 1 > start:
            yield [heading, *body[start : end - 1]], size
            start = end - 1
    yield [heading, *body[start:]], size
