"""Fitting options that few users need, folded away at the foot of the sidebar."""

import base64
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component

from mortdash.backend.results import Backend
from mortdash.experience.reading.weights import read_weights
from mortdash.ui.cards import explained
from mortdash.ui.controls import Controls
from mortdash.wording import counted

_ERRORS = {
    "poisson": "Poisson deaths",
    "gaussian": "Gaussian log rates",
    "gaussian-weighted": "Gaussian, weighted by deaths",
    "svd": "Gaussian, with LC by SVD",
}
NO_WEIGHTS = "A CSV of year, age and weight. Cells that it leaves out weigh 1."


def layout(controls: Controls) -> Component:
    buttons = [
        dcc.Upload(dmc.Button("Load", size="compact-xs", variant="light"), id="weights-upload"),
        dmc.Button("Remove", id="weights-remove", size="compact-xs", variant="subtle"),
    ]
    weights = [
        dmc.Text("Cell weights", className="label"),
        html.Div(NO_WEIGHTS, id="weights-message"),
        dmc.Group(buttons, gap=6),
    ]
    content = [
        controls.text("exclude_cohorts", "Exclude birth years", placeholder="such as 1919-1920"),
        controls.select("errors", "Errors", _ERRORS, comboboxProps={"width": 230}),
        controls.switch("two_stage", "Two-stage: fix α first"),
        html.Div(weights),
    ]
    return html.Details([html.Summary("More options"), dmc.Stack(content, gap=12, mt=8)], id="more-options")


def wire(app: Dash, backend: Backend) -> None:
    @app.callback(
        Output("weights", "data"),
        Output("weights-message", "children"),
        Output("weights-upload", "contents"),
        Input("weights-upload", "contents"),
        Input("weights-remove", "n_clicks"),
        State("weights-upload", "filename"),
        prevent_initial_call=True,
    )
    def load(contents: str | None, _clicks: int | None, name: str) -> tuple[Any, Any, None]:
        if ctx.triggered_id == "weights-remove":
            return None, NO_WEIGHTS, None
        try:
            weights = read_weights(name, base64.b64decode((contents or "").partition(",")[2]))
            return backend.store.add_weights(weights), f"{name}: {counted(int(weights.count().sum()), 'cell')}.", None
        except Exception as error:
            return no_update, html.Span(f"{explained(error)} The weights are unchanged.", className="refused"), None
