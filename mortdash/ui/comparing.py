"""Choosing what to compare with: other populations, a parent, and an earlier analysis."""

from contextlib import suppress
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, ctx, dcc, html, no_update, set_props
from dash.development.base_component import Component

from mortdash.backend.saved import restore
from mortdash.errors import InputError
from mortdash.ui import attaching, switching, visitors
from mortdash.ui.cards import explained
from mortdash.ui.controls import Controls

_WIDE: Any = {"width": 300, "position": "bottom-start"}


def layout(controls: Controls) -> Component:
    """Lay out the choice of other populations and of a parent."""
    parts = [
        dmc.MultiSelect(
            id="others", label="Compare with", data=[], value=[], size="xs", clearable=True, comboboxProps=_WIDE
        ),
        dmc.Button("All in this data", id="all-others", size="compact-xs", variant="light"),
        controls.optional("parent", "Parent population", placeholder="None", comboboxProps=_WIDE),
    ]
    return html.Details([html.Summary("Several populations"), dmc.Stack(parts, gap=6, mt=6)], id="several")


def earlier_controls() -> list[Component]:
    """Lay out the loading of an earlier saved analysis."""
    upload = dcc.Upload(
        dmc.Button("Add an earlier saved analysis", size="compact-xs", variant="light"), id="earlier-upload"
    )
    remove = dmc.Button("Remove", id="earlier-remove", size="compact-xs", variant="subtle", className="remove")
    return [
        html.Div(
            [upload, remove, html.Div(id="earlier-message", className="hint", role="status")], className="attachment"
        )
    ]


def wire(app: Dash) -> None:
    """Register the choice of every population, and the loading of an earlier analysis."""

    @app.callback(
        Input("all-others", "n_clicks"), State("data", "data"), State("others", "value"), prevent_initial_call=True
    )
    def choose_all(_clicks: int, data: str, others: list[str]) -> None:
        with suppress(InputError):  # the banner says what is missing
            every = (choice["value"] for choice in switching.population_choices(visitors.backend().store.get(data)))
            set_props("others", {"value": list(dict.fromkeys([*others, *every]))})

    @app.callback(
        Output("earlier", "data"),
        Output("earlier-message", "children"),
        Output("earlier-upload", "contents"),
        Input("earlier-upload", "contents"),
        Input("earlier-remove", "n_clicks"),
        Input("earlier", "data"),
        State("earlier-upload", "filename"),
        prevent_initial_call=True,
    )
    def load(contents: str | None, _clicks: int, held: Any, name: str) -> tuple[Any, Any, None]:
        earlier = None if ctx.triggered_id == "earlier-remove" else held
        try:
            if contents:
                earlier = restore(visitors.backend().store, *attaching.files_of({"files": {name: contents}})).as_earlier
        except Exception as error:
            return no_update, html.Span(f"{explained(error)} Nothing has changed.", className="refused"), None
        said = earlier and html.Span(f"In use: its data runs to {earlier.get('year_to')}.", className="in-use")
        return no_update if earlier == held else earlier, said, None
