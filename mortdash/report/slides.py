"""The pack as PowerPoint: one message a slide. The caller turns the figures into pictures."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from mortdash.figures.canvas import Spec, enlarged
from mortdash.figures.exhibit import Chart, Exhibit, Table
from mortdash.figures.style import INK, MUTED
from mortdash.report.deck import ACCENT, BOTTOM, INNER, TOP, Deck, Paragraph, height_of
from mortdash.report.pack import Pack

_PIXELS_A_POINT = 1.5
_MOST_BELOW = 130
_LEAST_ROW, _MOST_ROW = 19, 36


def figures_for(pack: Pack) -> dict[str, Spec]:
    """Each chart at the size of the room on its slide."""
    found = {}
    for name, chart in {"summary": _opening(pack), **pack.sections}.items():
        if isinstance(chart, Chart):
            room = _room(chart, _below(chart, pack.comments.get(name, ""))[0])
            figure = enlarged(chart.figure, 1.3 if chart.rows == 1 else 1.0)
            height = round(room * _PIXELS_A_POINT)
            found[name] = figure | {"layout": figure["layout"] | {"width": INNER * _PIXELS_A_POINT, "height": height}}
    return found


def to_pptx(pack: Pack, pictures: Mapping[str, bytes]) -> bytes:
    """`pictures` has a PNG for each of `figures_for(pack)`."""
    deck, summary = Deck(pack.title, pack.context), pack.summary
    answers: list[list[Paragraph]] = [
        [(question, 17, ACCENT, True), (answer, 17, INK, False)] for question, answer in summary.answers.items()
    ]
    if opening := _opening(pack):
        _exhibit(deck, opening, pictures["summary"], pack.comments.get("summary", ""))
    comment = [] if opening else _comment(pack.comments.get("summary", ""))
    _flow(deck, "The questions, answered" if opening else summary.headline, [*answers, comment])
    _flow(deck, "What could change the decision?", ([(f"•  {caveat}", 18, INK, False)] for caveat in summary.caveats))
    for name, exhibit in pack.sections.items():
        _exhibit(deck, exhibit, pictures.get(name), pack.comments.get(name, ""))
    if summary.models:
        _exhibit(deck, summary.models, None, "")
    _flow(deck, "Every warning", ([(warning, 14, INK, False)] for warning in pack.warnings))
    for title, entries in (("Assumptions", pack.assumptions), ("Sources", pack.sources), ("Glossary", pack.glossary)):
        _flow(deck, title, ([(f"{label}: {text}", 14, INK, False)] for label, text in entries))
    return deck.to_bytes()


def _opening(pack: Pack) -> Chart | None:
    summary = pack.summary
    figures = " ".join(f"{tile.label}: {tile.value} ({'; '.join(tile.details)})." for tile in summary.tiles)
    picture = summary.picture
    return picture and replace(
        picture, title=summary.headline, reading=figures or picture.title, notes=(picture.reading,)
    )


def _comment(text: str) -> list[Paragraph]:
    return [(line, 14, ACCENT, False) for line in text.splitlines() if line.strip()]


def _below(exhibit: Exhibit, comment: str) -> tuple[list[Paragraph], list[Paragraph]]:
    """The text that fits under an exhibit, and the text that must follow on another slide."""
    paragraphs = [*((note, 11, MUTED, False) for note in exhibit.notes), *_comment(comment)]
    count = sum(height_of(paragraphs[:end]) <= _MOST_BELOW for end in range(1, len(paragraphs) + 1))
    return paragraphs[:count], paragraphs[count:]


def _reading(exhibit: Exhibit) -> list[Paragraph]:
    return [(exhibit.reading, 12, MUTED, False)]


def _room(exhibit: Exhibit, below: Sequence[Paragraph]) -> float:
    return BOTTOM - TOP - height_of(_reading(exhibit)) - height_of(below) - 6


def _exhibit(deck: Deck, exhibit: Exhibit, picture: bytes | None, comment: str) -> None:
    below, later = _below(exhibit, comment)
    room = _room(exhibit, below)

    def start(title: str) -> float:
        deck.slide(title, "\n".join([exhibit.reading, *exhibit.notes, comment]).strip())
        deck.text(below, BOTTOM - height_of(below))
        return deck.text(_reading(exhibit), TOP)

    if isinstance(exhibit, Table) and not exhibit.formats:
        entries: list[list[Paragraph]] = [
            [(label, 15, ACCENT, True), (text, 15, INK, False)] for label, text in exhibit.text_rows()
        ]
        _flow(deck, exhibit.title, [*entries, _comment(comment)])
        return
    if isinstance(exhibit, Table):
        columns, rows = list(exhibit.shown.columns), exhibit.text_rows()
        size = math.ceil(len(rows) / math.ceil(len(rows) / (room // _LEAST_ROW - 2)))
        for first in range(0, len(rows), size):
            top, part = start(exhibit.title), [columns, *rows[first : first + size]]
            deck.table(part, [name in exhibit.formats for name in columns], top, min(room / (size + 2), _MOST_ROW))
    elif picture:
        deck.picture(picture, exhibit.reading, start(exhibit.title), room)
    _flow(deck, f"{exhibit.title} (notes)", ([(text, 14, colour, bold)] for text, _, colour, bold in later))


def _flow(deck: Deck, title: str, blocks: Iterable[list[Paragraph]]) -> None:
    """Blocks of text, on as many slides as they need."""
    pages: list[list[Paragraph]] = []
    for block in filter(None, blocks):
        for piece in [block] if height_of(block) <= BOTTOM - TOP else [[paragraph] for paragraph in block]:
            if pages and height_of(pages[-1] + piece) <= BOTTOM - TOP - 8:
                pages[-1] += piece
            else:
                pages.append(list(piece))
    for page in pages:
        deck.slide(title)
        deck.text(page, TOP + 8)
