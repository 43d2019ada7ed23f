"""A card shows one exhibit. This module lays cards out, draws them and serves their downloads.

The browser sends each card a request: just the settings that the card `uses`, and only while it is in view and
those settings have changed. A card that takes over a second shows its progress, and the browser asks again.
"""

import json
import logging
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from dash import Dash, Input, Output, dcc, html, no_update, set_props
from dash.development.base_component import Component

from mortdash.backend.analysis import (
    CURRENT,
    FITTING,
    LEVEL,
    OUTLOOK,
    PROJECTING,
    SIMULATING,
    TERMS,
    Analysis,
)
from mortdash.backend.jobs import Pending
from mortdash.backend.results import Backend, Results
from mortdash.errors import InputError, WorkerError
from mortdash.figures.exhibit import Chart, Exhibit, Finding, Listing, Notices, Table
from mortdash.progress import Cancelled
from mortdash.ui import render, visitors
from mortdash.ui.controls import Controls

FITS = (*FITTING, "models")
FORECASTS = (*PROJECTING, *OUTLOOK, "models", "horizon", "cohort_ar1", "lead")
# What a central value on the basis rests on; and one with an interval.
VALUES = (*FORECASTS, *LEVEL, *CURRENT, *TERMS, "value_age", "value_year")
PATH_VALUES = tuple(dict.fromkeys([*VALUES, *SIMULATING]))

UNEXPECTED = (
    "mortdash met a fault of its own here. Other settings may work; the server's log has the details for a bug report."
)
_GRAPH_CONFIG: Any = {"displaylogo": False, "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d"]], "showTips": False}
_EMPTY_FIGURE = {"data": [], "layout": {"xaxis": {"visible": False}, "yaxis": {"visible": False}}}
_log = logging.getLogger(__name__)

# From the browser: `settings`, the `page` that asks, a rising `number`, and an `action` such as "cancel".
Request = dict[str, Any]


@dataclass(frozen=True)
class Card:
    """`name` titles the card until it is drawn, and when it cannot be. `draw` returns None to hide the card.

    One that `is_answer` goes above the warnings.
    """

    id: str
    name: str
    draw: Callable[[Results], Exhibit | None]
    uses: tuple[str, ...]
    kind: Literal["chart", "tall chart", "table", "listing", "banner"] = "chart"
    half_width: bool = False
    is_answer: bool = False
    controls: Callable[[Controls], Sequence[Component]] | None = None

    @property
    def is_chart(self) -> bool:
        return self.kind.endswith("chart")


def explained(error: Exception) -> str:
    """What to tell the user: never a traceback."""
    if isinstance(error, InputError | WorkerError):
        return str(error)
    # An exception's own text may quote a cell of an upload, so only its kind and its place are logged.
    _log.error("Unexpected fault: %s\n%s", type(error).__name__, "".join(traceback.format_tb(error.__traceback__)))
    return UNEXPECTED


def layout(card: Card, controls: Controls) -> Component:
    forms = ("svg", "png", "csv") if card.is_chart else ("csv",) if card.kind == "table" else ()
    marks: dict[str, dict[str, Any]] = {form: {"data-card": card.id, "data-format": form} for form in forms}
    downloads = [
        html.Button(form.upper(), id=f"{card.id}-{form}", title=f"Download as {form.upper()}", **marks[form])
        for form in forms
    ]
    header = [
        html.H2(card.name, id=f"{card.id}-title"),
        *([html.Div(list(card.controls(controls)), className="card-controls")] if card.controls else []),
        html.Div(downloads, className="downloads"),
    ]
    body: Component = html.Div(id=card.id, className="body")
    if card.is_chart:
        body = dcc.Graph(
            id=card.id,
            className="body",
            figure=_EMPTY_FIGURE,
            config=_GRAPH_CONFIG,
            responsive=True,
            style=_height(card, 1),
        )
    parts = [
        *([] if card.kind == "banner" else [html.Header(header), html.P(id=f"{card.id}-reading", className="reading")]),
        body,
        html.Div(id=f"{card.id}-notes", className="notes"),
        dcc.Store(id=f"{card.id}-request"),
    ]
    return html.Section(parts, id=f"{card.id}-card", className=_classes(card, "waiting"))


def wire(app: Dash, cards: Sequence[Card]) -> None:
    by_id = {card.id: card for card in cards}
    for card in cards:
        _wire(app, card)

    @app.callback(
        Output("download", "data", allow_duplicate=True), Input("csv-request", "data"), prevent_initial_call=True
    )
    def download(request: Request) -> Any:
        card = by_id[request["card"]]
        try:
            exhibit = _exhibit(visitors.backend(), card, Analysis.parse(request["settings"]))
        except Exception as error:  # the data may have gone since the card was drawn
            set_props(f"{card.id}-notes", {"children": explained(error)})
            return no_update
        # The byte-order mark makes Excel read the Greek letters as UTF-8.
        file = {"filename": f"mortdash-{card.id}.csv", "type": "text/csv"}
        return file | {"content": "\ufeff" + exhibit.to_csv()} if exhibit else no_update


def _wire(app: Dash, card: Card) -> None:
    outputs = {"classes": Output(f"{card.id}-card", "className"), "notes": Output(f"{card.id}-notes", "children")}
    outputs["body"] = Output(card.id, "figure" if card.is_chart else "children")
    if card.is_chart:
        outputs["height"] = Output(card.id, "style")
    if card.kind != "banner":
        outputs |= {part: Output(f"{card.id}-{part}", "children") for part in ("title", "reading")}

    @app.callback(output=outputs, inputs={"request": Input(f"{card.id}-request", "data")}, prevent_initial_call=True)
    def draw(request: Request) -> dict[str, Any]:
        shown = _shown(visitors.backend(), card, request)
        return {name: shown.get(name, no_update) for name in outputs}


def _shown(backend: Backend, card: Card, request: Request) -> dict[str, Any]:
    def without_exhibit(state: str, notes: Any = None) -> dict[str, Any]:
        blank = {"title": card.name, "reading": None, "body": _EMPTY_FIGURE if card.is_chart else None}
        return blank | {"classes": _classes(card, state), "notes": notes}

    page = f"{backend.owner} {request['page']}"
    try:
        number = int(request.get("number", 0))
        if request.get("action") == "cancel":
            backend.jobs.cancel(page, card.id, number)
            raise Cancelled
        analysis = Analysis.parse(request["settings"])
        key = json.dumps(analysis.key(card.uses))
        exhibit = backend.jobs.run(page, card.id, key, lambda: _exhibit(backend, card, analysis), number)
    except Cancelled:
        return without_exhibit("empty cancelled", render.stopped("Cancelled, so there is nothing to show.", "Resume"))
    except WorkerError as error:
        return without_exhibit("empty cancelled", render.stopped(str(error), "Try again"))
    except Exception as error:
        if card.kind == "banner":
            return without_exhibit("empty", render.fault(explained(error), getattr(error, "setting", "")))
        # Where the banner tells of a fault, the style sheet hides the cards' own messages.
        return without_exhibit("empty faulted", explained(error))
    if isinstance(exhibit, Pending):
        if isinstance(table := exhibit.so_far, Table):
            rows = {"title": table.title, "reading": table.reading, "body": render.table(table)}
            return without_exhibit("pending", render.progress(exhibit)) | rows
        return without_exhibit("empty pending", render.progress(exhibit))
    if exhibit is None:
        return without_exhibit("hidden")

    notes = [*(html.P(note) for note in exhibit.notes), *map(render.action, exhibit.actions)]
    shown = {"classes": _classes(card, "drawn"), "title": exhibit.title, "reading": exhibit.reading, "notes": notes}
    match exhibit:
        case Chart():
            return shown | {"body": exhibit.figure, "height": _height(card, exhibit.rows)}
        case Table():
            return shown | {"body": render.table(exhibit)}
        case Listing():
            return shown | {"body": html.Pre(exhibit.text, tabIndex=0)}
        case Notices():
            return (
                shown | {"body": render.notices(exhibit), "notes": None} if exhibit.items else without_exhibit("hidden")
            )
    strength = exhibit.strength.replace(" ", "-") if isinstance(exhibit, Finding) else ""
    tiles = render.tiles(exhibit.tiles) if isinstance(exhibit, Finding) else None
    return shown | {"body": tiles, "classes": _classes(card, f"drawn finding {strength}")}


def _exhibit(backend: Backend, card: Card, analysis: Analysis) -> Exhibit | None:
    results = backend.results(analysis)
    return results.remember("exhibit", card.id, card.uses, lambda: card.draw(results))


def _classes(card: Card, state: str) -> str:
    marks = {"half": card.half_width, "answer": card.is_answer, "banner": card.kind == "banner"}
    return " ".join(["card", state, *(mark for mark, applies in marks.items() if applies)])


def _height(card: Card, rows: int) -> dict[str, str]:
    unit = "var(--tall-chart)" if card.kind == "tall chart" else "var(--chart)"
    return {"height": f"calc({unit} * {1 + 0.85 * (rows - 1):g})"}
