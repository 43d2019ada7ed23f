"""The controls of the scenarios: pinning the basis, adding other rows, and choosing two of them."""

from contextlib import suppress
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html, no_update
from dash.development.base_component import Component

from mortdash.backend.analysis import Analysis
from mortdash.backend.scenarios import chosen_pair, pinned, require_room, rows_of, starting_row, with_added
from mortdash.backend.settings import LONGEST_SCENARIO_NAME
from mortdash.errors import InputError
from mortdash.storage.attachments import OFFICIAL
from mortdash.ui import attaching, cards, comparing, switching, visitors
from mortdash.ui.cards import explained
from mortdash.ui.controls import Controls

_WIDE: Any = {"width": 320, "position": "bottom-end"}


def pinning(_controls: Controls) -> Component:
    """Lay out the controls that add rows."""
    named: dict[str, Any] = {"aria-label": "A name for the basis", "inputProps": {"maxLength": LONGEST_SCENARIO_NAME}}
    parts = [
        dmc.TextInput(
            id="pin-name", value="", placeholder="A name for the basis as it is now", size="xs", w=220, **named
        ),
        dmc.Button("Pin", id="pin", size="compact-sm"),
        *comparing.earlier_controls(),
        attaching.layout(OFFICIAL, "Add an official projection"),
        html.Div(id="pin-message", className="hint refused", role="status"),
    ]
    return html.Section(parts, className="card pinning")


def start_controls(controls: Controls) -> list[Component]:
    """Return the choice of the row that differences are from."""
    return [controls.optional("differences_from", "Differences from", w=300, comboboxProps=_WIDE)]


def end_controls(controls: Controls) -> list[Component]:
    """Return the choice of the row that the waterfall leads to."""
    return [controls.optional("waterfall_to", "Steps to", w=300, comboboxProps=_WIDE)]


def wire(app: Dash) -> None:
    """Register the pinning of the basis, and the listing of the rows."""

    @app.callback(
        Output("scenarios", "data"),
        Output("pin-name", "value"),
        Output("pin-message", "children"),
        Input("pin", "n_clicks"),
        Input("pin-name", "n_submit"),
        State("pin-name", "value"),
        *switching.WORKSPACE,
        prevent_initial_call=True,
    )
    def pin(_clicks: int | None, _submits: int | None, name: str, *page: Any) -> tuple[Any, Any, str | None]:
        try:
            results = visitors.backend().results(Analysis.parse(switching.workspace_of(page).settings))
            require_room(results, name := (name or "").strip())
            return with_added(results, [pinned(results, name)]), "", None
        except Exception as error:
            return no_update, no_update, explained(error)

    @app.callback(
        *(
            Output(control, part)
            for control in ("differences_from", "waterfall_to")
            for part in ("data", "placeholder")
        ),
        Input("scenario-table-request", "data"),
        prevent_initial_call=True,
    )
    def list_rows(request: cards.Request) -> tuple[Any, ...]:
        with suppress(InputError):
            results = visitors.backend().results(Analysis.parse(request["settings"])).compared.required()[0]
            rows = rows_of(results)
            start, end = starting_row(results, rows), chosen_pair(results, rows)[1]
            return (
                [row.name for row in rows],
                start.name,
                [row.name for row in rows if row is not start],
                end and end.name,
            )
        return (no_update,) * 4
