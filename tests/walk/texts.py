"""Every piece of text that a reader of a draw's outputs could see."""

import html
import io
import re
import zipfile

from mortdash.figures.exhibit import Chart, Table
from mortdash.findings.catalogue import TOPICS
from tests.findings import words

# The parts of a plotly figure that are shown as text.
_SHOWN = ("text", "name", "ticktext", "hovertemplate", "hovertext", "texttemplate", "categoryarray")


def texts_of(outputs):
    """Yield (where, text) for each."""
    yield from (("notices", text) for text in outputs.notices)
    yield from ((f"refusal of {name}", text) for name, text in outputs.refusals.items())
    for name, finding in outputs.findings.items():
        yield from ((name, text) for text in texts_in(finding))
    for ending in ("xlsx", "pptx"):
        if ending in outputs.files:
            yield from ((ending, text) for text in texts_in_office_file(outputs.files[ending]))


def texts_in(finding):
    """Its words, and its table's cells or its figure's labels."""
    exhibit = finding.exhibit
    yield from (finding.label, words(finding), exhibit.title, exhibit.reading, *exhibit.notes)
    yield from (action.label for action in finding.actions)
    yield from map(str, exhibit.data.columns)
    if isinstance(exhibit, Table):
        yield from map(str, exhibit.shown.columns)
        yield from (" | ".join(row) for row in exhibit.text_rows())
    if isinstance(exhibit, Chart):
        yield from _labels(exhibit.canvas.figure, False)


def labels_in(finding):
    """Its headline, and what stands over each number: its tiles' labels, and its columns or the titles of its axes."""
    exhibit = finding.exhibit
    # A headline that is only the name of its topic quotes no figure.
    if finding.headline not in {topic.label for topic in TOPICS.values()}:
        yield finding.headline
    yield from (tile.label for tile in finding.tiles)
    if isinstance(exhibit, Table):
        yield from map(str, exhibit.shown.columns)
    if isinstance(exhibit, Chart):
        yield from (axis["title"]["text"] for name, axis in exhibit.canvas.layout.items() if name[1:5] == "axis")


def _labels(part, is_shown):
    if isinstance(part, dict):
        for key, value in part.items():
            if is_shown_here := key in _SHOWN:
                yield from _labels(value, is_shown_here)
            elif isinstance(value, dict) or (isinstance(value, list) and value and isinstance(value[0], dict | str)):
                yield from _labels(value, isinstance(value, list))
    elif isinstance(part, list | tuple):
        for item in part:
            yield from _labels(item, is_shown)
    elif is_shown and part is not None:
        yield str(part)


def texts_in_office_file(content):
    """The strings of a workbook, or the runs of text in slides, their notes and their charts."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in archive.namelist():
            if re.search(r"(sharedStrings|[sS]lide\d+|chart\d+)\.xml$", name):
                runs = re.findall(r"<(?:a:t|c:v|t)(?: [^>]*)?>([^<]*)<", archive.read(name).decode())
                yield from map(html.unescape, runs)
