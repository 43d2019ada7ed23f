"""The lines that introduce the demo to a first-time visitor, and its two example decks."""

from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from mortdash.reading.reader import demo
from mortdash.ui.controls import Controls

_DECKS = {"cohort": "Slides: the cohort evidence", "basis": "Slides: a simulated scheme's basis"}


def layout(controls: Controls) -> Component:
    """Lay out the introduction, which is hidden unless the demo is in view."""
    buttons, demo_hash = [], demo().content_hash
    for example, label in _DECKS.items():
        marks: dict[str, Any] = {"data-export": "pptx", "data-example": example, "data-status": "welcome-status"}
        buttons.append(html.Button(label, className="action", **marks))
    question = html.Strong("Has any generation's mortality improved faster than others'? ")
    parts = [
        html.P([question, "This demo answers that from Denmark's deaths. You can load your own on the left."]),
        html.Div(buttons),
        html.Div(id="welcome-status", role="status"),
        dcc.Store(id="demo", data=demo_hash),
    ]
    return html.Div(parts, id="welcome", hidden=controls.settings["data"] != demo_hash)


def wire(app: Dash) -> None:
    """Have the browser hide the introduction when other data is in view."""
    app.clientside_callback(
        ClientsideFunction("mortdash", "differs"),
        Output("welcome", "hidden"),
        Input("data", "data"),
        State("demo", "data"),
        prevent_initial_call=True,
    )
