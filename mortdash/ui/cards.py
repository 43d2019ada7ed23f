"""A card shows one finding. This module lays cards out, draws them and serves their downloads.

The browser sends the settings to each card that is in view, when they change. A card that takes over a second shows its
progress, and the browser asks again.
"""

import json
import logging
import traceback
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from dash import Dash, Input, Output, dcc, html, no_update, set_props
from dash.development.base_component import Component

from mortdash.backend.analysis import Analysis
from mortdash.backend.jobs import Pending
from mortdash.backend.results import Results
from mortdash.backend.settings import CARD
from mortdash.errors import InputError, WorkerError
from mortdash.figures.canvas import Canvas
from mortdash.figures.exhibit import Chart, Table
from mortdash.findings.finding import Finding
from mortdash.findings.notices import check, notices
from mortdash.progress import Cancelled
from mortdash.report.tables import TABLES
from mortdash.ui import render, visitors
from mortdash.ui.controls import Controls

UNEXPECTED = (
    "mortdash met a fault of its own here. Other settings may work; the server's log has the details for a bug report."
)
_GRAPH_CONFIG: Any = {"displaylogo": False, "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d"]], "showTips": False}
_EMPTY_FIGURE = {"data": [], "layout": {"xaxis": {"visible": False}, "yaxis": {"visible": False}}}
_log = logging.getLogger(__name__)

# From the browser: `settings`, the `page` that asks, a rising `number`, and an `action` such as "cancel".
Request = dict[str, Any]
# A card's parts by name, with its state under "classes".
Shown = dict[str, Any]


@dataclass(frozen=True)
class Card:
    """A place on the page for one finding. `id` names its topic, and `controls` makes any inputs of its own."""

    id: str
    controls: Callable[[Controls], Sequence[Component]] | None = None

    @property
    def is_chart(self) -> bool:
        """Whether it holds a chart, and not a table."""
        return TABLES[self.id].kind == "chart"


def explained(error: Exception) -> str:
    """Return what to tell the user of an error, which is never a traceback."""
    if isinstance(error, InputError | WorkerError):
        return str(error)
    # An exception's own text may quote a cell of an upload, so only its kind and its place are logged.
    _log.error("Unexpected fault: %s\n%s", type(error).__name__, "".join(traceback.format_tb(error.__traceback__)))
    return UNEXPECTED


def download_button(name: str, form: str, label: str = "") -> Component:
    """Return a button that downloads a topic as CSV, SVG or PNG."""
    marks: dict[str, Any] = {"data-card": name, "data-format": form}
    return html.Button(label or form.upper(), id=f"{name}-{form}", title=f"Download as {form.upper()}", **marks)


def graph(name: str, canvas: Canvas | None = None) -> Component:
    """Return a chart's component, empty unless a canvas is given."""
    figure: Any = canvas.figure if canvas else _EMPTY_FIGURE
    style = {"height": _height(canvas) if canvas else "var(--chart)"}
    return dcc.Graph(id=name, className="body", style=style, figure=figure, config=_GRAPH_CONFIG, responsive=True)


def _height(canvas: Canvas) -> str:
    if bars := len(canvas.axis("y", 0).get("categoryarray", ())):
        return f"clamp({canvas.rows * (18 * bars + 90)}px, {canvas.rows * (56 * bars + 90)}px, var(--chart))"
    return f"max(var(--chart), {225 * canvas.rows}px)"


def layout(card: Card, controls: Controls) -> Component:
    """Lay out an empty card."""
    downloads = [download_button(card.id, form) for form in (("svg", "png", "csv") if card.is_chart else ("csv",))]
    plain: dict[str, Any] = {"data-plain": card.id, "title": "Download with no headline, for print"}
    slide: dict[str, Any] = {"data-section": CARD + card.id, "title": "Add this to the slides, on the Report tab"}
    downloads += [*([html.Button("Plain", **plain)] if card.is_chart else []), html.Button("Slide", **slide)]
    header = [
        html.P(id=f"{card.id}-label", className="subject"),
        *([html.Div(list(card.controls(controls)), className="card-controls")] if card.controls else []),
        html.Div(downloads, className="downloads"),
    ]
    body = graph(card.id) if card.is_chart else html.Div(id=card.id, className="body")
    parts = [
        html.Header(header),
        html.H2(TABLES[card.id].label, id=f"{card.id}-title"),
        html.Div(id=f"{card.id}-reading", className="reading"),
        body,
        html.Div(id=f"{card.id}-notes", className="notes"),
        dcc.Store(id=f"{card.id}-request"),
    ]
    return html.Section(parts, id=f"{card.id}-card", className="card waiting")


def banner() -> Component:
    """Lay out the place for notices above every view."""
    parts = [html.Div(id="banner-notes", className="notes"), dcc.Store(id="banner-request")]
    return html.Section(parts, id="banner-card", className="card waiting")


def wire(app: Dash, cards: Sequence[Card]) -> None:
    """Register the drawing of the banner and of each card, and their CSV downloads."""
    wire_requests(app, "banner", {}, _banner)
    for card in cards:
        outputs = {part: Output(f"{card.id}-{part}", "children") for part in ("label", "title", "reading")}
        outputs["body"] = Output(card.id, "figure" if card.is_chart else "children")
        wire_requests(app, card.id, outputs | ({"height": Output(card.id, "style")} if card.is_chart else {}), _drawn)

    @app.callback(
        Output("download", "data", allow_duplicate=True), Input("csv-request", "data"), prevent_initial_call=True
    )
    def download(request: Request) -> Any:
        try:
            finding = _finding(request["card"], visitors.backend().results(Analysis.parse(request["settings"])))
        except Exception as error:
            set_props("link-message", {"children": render.alert("error", "No file was made", [explained(error)])})
            return no_update
        # The byte-order mark makes Excel read the Greek letters as UTF-8.
        file = {"filename": f"mortdash-{request['card']}.csv", "type": "text/csv"}
        return file | {"content": "\ufeff" + finding.exhibit.to_csv()} if finding else no_update


def _finding_so_far(so_far: object, _request: Request) -> Shown:
    return _parts(so_far) if isinstance(so_far, Finding) else {}


def wire_requests(
    app: Dash,
    name: str,
    outputs: dict[str, Output],
    draw: Callable[[str, Results], Shown],
    draw_so_far: Callable[[object, Request], Shown] = _finding_so_far,
) -> None:
    """Answer a card's requests with what `draw` gives; or, while that is at work, with what it has so far."""
    outputs |= {"classes": Output(f"{name}-card", "className"), "notes": Output(f"{name}-notes", "children")}

    @app.callback(output=outputs, inputs={"request": Input(f"{name}-request", "data")}, prevent_initial_call=True)
    def answer(request: Request) -> Shown:
        shown = _answer(name, request, draw)
        if isinstance(shown, Pending):
            so_far = draw_so_far(shown.so_far, request)
            shown = so_far | {"classes": "pending" if so_far else "empty pending", "notes": render.progress(shown)}
        if "body" in outputs and "body" not in shown:
            shown = {"title": TABLES[name].label, "body": _EMPTY_FIGURE if "height" in outputs else None} | shown
        shown = {"height": no_update} | shown | {"classes": f"card {shown['classes']}"}
        return {part: shown.get(part) for part in outputs}


def _answer(name: str, request: Request, draw: Callable[[str, Results], Shown]) -> Shown | Pending:
    backend = visitors.backend()
    page = f"{backend.owner} {request['page']}"
    try:
        number = int(request.get("number", 0))
        if request.get("action") == "cancel":
            backend.jobs.cancel(page, name, number)
            raise Cancelled
        results = backend.results(Analysis.parse(request["settings"]))
        return backend.jobs.run(page, name, json.dumps(request["settings"]), lambda: draw(name, results), number)
    except Cancelled:
        return {
            "classes": "empty cancelled",
            "notes": render.stopped("Cancelled, so there is nothing to show.", "Resume"),
        }
    except WorkerError as error:
        return {"classes": "empty cancelled", "notes": render.stopped(str(error), "Try again")}
    except Exception as error:
        # Where the banner tells of a fault, the style sheet hides the cards' own messages.
        why = render.fault(explained(error), getattr(error, "setting", "")) if name == "banner" else explained(error)
        return {"classes": "empty faulted", "notes": why}


def _banner(_name: str, results: Results) -> Shown:
    check(results)
    messages, actions = notices(results)
    return (
        {"classes": "drawn", "notes": render.alert("warning", None, messages, actions)}
        if messages
        else {"classes": "hidden"}
    )


def _finding(name: str, results: Results) -> Finding | None:
    return results.remember(
        "finding", (name, *results.analysis.parts_affecting_results), lambda: TABLES[name].find(results)
    )


def draw_ahead(cards: Mapping[Card, str], results: Results) -> None:
    """Put the findings of the cards that are in no fold into the cache. Any fault is shown when the page asks."""
    with suppress(InputError):
        for card in (card for card, fold in cards.items() if not fold):
            _finding(card.id, results)


def _drawn(name: str, results: Results) -> Shown:
    return _parts(finding) if (finding := _finding(name, results)) else {"classes": "hidden"}


def _parts(finding: Finding) -> Shown:
    shown = {"classes": "drawn", "label": finding.label, "title": finding.headline, "reading": render.reading(finding)}
    shown["notes"] = render.notes(finding)
    if isinstance(finding.exhibit, Chart):
        canvas = finding.exhibit.canvas
        classes = "drawn" if canvas.traces else "empty"
        return shown | {"body": canvas.figure, "height": {"height": _height(canvas)}, "classes": classes}
    assert isinstance(finding.exhibit, Table)
    return shown | {"body": render.table(finding.exhibit)}
