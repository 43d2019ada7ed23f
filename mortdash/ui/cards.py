"""A card shows one chart or table. This module lays cards out, draws them and serves their downloads.

The browser sends each card a request: just the settings that the card `uses`, and only while its tab is open
and those settings have changed. So a card is never drawn twice for the same settings.
"""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from dash import Dash, Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from mortdash.backend.analysis import FITTING, PROJECTING, SELECTION, Analysis
from mortdash.backend.results import Backend, Results
from mortdash.errors import InputError
from mortdash.figures.exhibit import Chart, Exhibit, Table
from mortdash.ui import render
from mortdash.ui.controls import Controls

FITS = (*FITTING, "models")
FORECASTS = (*PROJECTING, "models", "horizon")

UNEXPECTED = (
    "mortdash met a fault of its own here. Other settings may work; the server's log has the details for a bug report."
)
_GRAPH_CONFIG: Any = {
    "displaylogo": False,
    "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d"]],
    "showTips": False,
}
_EMPTY_FIGURE = {"data": [], "layout": {"xaxis": {"visible": False}, "yaxis": {"visible": False}}}
_log = logging.getLogger(__name__)

Request = dict[str, Any]


@dataclass(frozen=True)
class Card:
    """`name` titles the card until it is drawn, and when it cannot be."""

    id: str
    name: str
    draw: Callable[[Results], Exhibit]
    uses: tuple[str, ...]
    kind: Literal["chart", "tall chart", "table"] = "chart"
    half_width: bool = False
    controls: Callable[[Controls], Sequence[Component]] | None = None


@dataclass(frozen=True)
class Tab:
    """`lead` goes above the cards. `wire` registers any callbacks of the tab's own."""

    id: str
    label: str
    cards: tuple[Card, ...]
    lead: Callable[[Controls], Component] | None = None
    wire: Callable[[Dash, Backend], None] | None = None
    projects: bool = False


def explained(error: Exception) -> str:
    """What to tell the user: never a traceback."""
    if isinstance(error, InputError):
        return str(error)
    _log.error("Unexpected fault", exc_info=error)
    return UNEXPECTED


def layout(card: Card, controls: Controls) -> Component:
    formats = () if card.kind == "table" else ("svg", "png")
    downloads = [
        html.Button(form.upper(), id=f"{card.id}-{form}", title=f"Download as {form.upper()}", **_image(card, form))
        for form in (*formats, "csv")
    ]
    if card.kind == "table":
        body: Component = html.Div(id=card.id)
    else:
        body = dcc.Graph(
            id=card.id, figure=_EMPTY_FIGURE, config=_GRAPH_CONFIG, responsive=True, style=_height(card, 1)
        )
    header = [
        html.H2(card.name, id=f"{card.id}-title"),
        html.Div(list(card.controls(controls)) if card.controls else None, className="card-controls"),
        html.Div(downloads, className="downloads"),
    ]
    parts = [
        html.Header(header),
        html.P(id=f"{card.id}-reading", className="reading"),
        html.Div(body, className="body"),
        html.Div(id=f"{card.id}-notes", className="notes"),
        dcc.Store(id=f"{card.id}-request"),
    ]
    return html.Section(parts, id=f"{card.id}-card", className=_classes(card, "waiting"))


def wire(app: Dash, backend: Backend, card: Card) -> None:
    body = (
        [Output(card.id, "children")] if card.kind == "table" else [Output(card.id, "figure"), Output(card.id, "style")]
    )

    @app.callback(
        Output(f"{card.id}-card", "className"),
        *(Output(f"{card.id}-{part}", "children") for part in ("title", "reading", "notes")),
        *body,
        Input(f"{card.id}-request", "data"),
        prevent_initial_call=True,
    )
    def draw(request: Request) -> list[Any]:
        try:
            exhibit = _exhibit(backend, card, request)
        except Exception as error:
            # A fault in the selection is told once, in the banner, and not again by every card.
            state = "empty" if _is_selectable(backend, request) else "hidden"
            blank = [None] if card.kind == "table" else [_EMPTY_FIGURE, no_update]
            return [_classes(card, state), card.name, None, explained(error), *blank]
        notes = [html.P(note) for note in exhibit.notes]
        if isinstance(exhibit, Table):
            content: list[Any] = [render.table(exhibit)]
        elif isinstance(exhibit, Chart):
            content = [exhibit.figure, _height(card, exhibit.rows)]
        return [_classes(card, "drawn"), exhibit.title, exhibit.reading, notes, *content]

    @app.callback(
        Output("download", "data", allow_duplicate=True),
        Input(f"{card.id}-csv", "n_clicks"),
        State(f"{card.id}-request", "data"),
        prevent_initial_call=True,
    )
    def download(_clicks: int, request: Request) -> dict[str, Any]:
        # The byte-order mark makes Excel read the Greek letters as UTF-8.
        text = "\ufeff" + _exhibit(backend, card, request).to_csv()
        return {"content": text, "filename": f"mortdash-{card.id}.csv", "type": "text/csv"}


def _exhibit(backend: Backend, card: Card, request: Request) -> Exhibit:
    analysis = Analysis.parse(request)
    settings = [card.id, *analysis.key(card.uses)]
    return backend.cache.remember("exhibit", settings, lambda: card.draw(backend.results(analysis)))


def _is_selectable(backend: Backend, request: Request) -> bool:
    try:
        chosen = {name: request[name] for name in (*SELECTION, "models") if name in request}
        results = backend.results(Analysis.parse(chosen))
        return bool(results.experience and results.models)
    except InputError:
        return False


def _image(card: Card, form: str) -> dict[str, Any]:
    return {} if form == "csv" else {"data-graph": card.id, "data-format": form}


def _classes(card: Card, state: str) -> str:
    return f"card {state}" + (" half" if card.half_width else "")


def _height(card: Card, rows: int) -> dict[str, str]:
    unit = "var(--tall-chart)" if card.kind == "tall chart" else "var(--chart)"
    return {"height": f"calc({unit} * {1 + 0.85 * (rows - 1):g})"}
