"""Loading and removing the small tables that go with an analysis."""

import base64
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component

from mortdash.backend.analysis import MAX_OFFICIAL, Analysis
from mortdash.backend.attachments import KINDS, Kind
from mortdash.errors import InputError
from mortdash.reading.files.sheet import File
from mortdash.ui import visitors
from mortdash.ui.cards import explained
from mortdash.wording import listing

_HINTS = {
    "weights": "A CSV of year, age and weight. Cells that it leaves out weigh 1.",
    "base_table": "Optional: a CSV or workbook of age and qx.",
    "official": "The ONS's workbook, or a CSV of sex, kind, age, year and life expectancy.",
}


def layout(kind: Kind[Any], label: str) -> Component:
    setting = kind.folder
    named: dict[str, Any] = {"aria-label": f"Remove the {kind.noun}"}
    buttons = [
        dcc.Upload(dmc.Button(label, size="compact-xs", variant="light"), id=f"{setting}-upload"),
        dmc.Button("Remove", id=f"{setting}-remove", size="compact-xs", variant="subtle", className="remove", **named),
    ]
    message = html.Div(_HINTS[setting], id=f"{setting}-message", className="hint", role="status")
    return html.Div([dmc.Group(buttons, gap=6, wrap="nowrap"), message], className="attachment")


def wire(app: Dash) -> None:
    for kind in KINDS:
        _wire(app, kind)


def _wire(app: Dash, kind: Kind[Any]) -> None:
    setting = kind.folder
    takes_several = Analysis.model_fields[setting].default == ()

    @app.callback(
        Output(setting, "data"),
        Output(f"{setting}-message", "children"),
        Output(f"{setting}-upload", "contents"),
        Input(f"{setting}-upload", "contents"),
        Input(f"{setting}-remove", "n_clicks"),
        Input(setting, "data"),
        State(f"{setting}-upload", "filename"),
        prevent_initial_call=True,
    )
    def load(contents: str | None, _clicks: int | None, held: Any, name: str) -> tuple[Any, Any, None]:
        backend = visitors.backend()
        hashes = list(held or ()) if takes_several else [held] * bool(held)
        try:
            if ctx.triggered_id == f"{setting}-remove":
                hashes = []
            elif contents:
                added = backend.store.attach(kind, File(name, base64.b64decode(contents.partition(",")[2])))
                hashes = list(dict.fromkeys([*hashes, added])) if takes_several else [added]
            if len(hashes) > MAX_OFFICIAL:
                raise InputError(f"No more than {MAX_OFFICIAL} can be shown. Remove these first.")
            names = listing(backend.store.attachment(kind, one)[0] for one in hashes)
        except Exception as error:
            return no_update, html.Span(f"{explained(error)} Nothing has changed.", className="refused"), None
        value = hashes if takes_several else next(iter(hashes), None)
        return (
            no_update if value == held else value,
            html.Span(f"In use: {names}.", className="in-use") if names else _HINTS[setting],
            None,
        )
