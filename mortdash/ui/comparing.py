"""Choosing what to compare with: other populations, a parent, and an earlier analysis."""

from contextlib import suppress
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, ctx, dcc, html, no_update, set_props
from dash.development.base_component import Component

from mortdash.backend.populations import key_of, usual_name
from mortdash.backend.saved import restore
from mortdash.backend.settings import POOLED
from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset
from mortdash.experience.series import group_of
from mortdash.storage.uploads import DatasetStore
from mortdash.ui import attaching, visitors
from mortdash.ui.cards import explained
from mortdash.ui.controls import Controls

_WIDE: Any = {"width": 300, "position": "bottom-start"}


def layout(controls: Controls) -> Component:
    parts = [
        dmc.MultiSelect(
            id="others", label="Compare with", data=[], value=[], size="xs", clearable=True, comboboxProps=_WIDE
        ),
        dmc.Button("All in this data", id="all-others", size="compact-xs", variant="light"),
        controls.optional("parent", "Parent population", placeholder="None", comboboxProps=_WIDE),
        controls.text("names", "Short names", placeholder="BE = Belgium, NL = Holland"),
    ]
    return html.Details([html.Summary("Several populations"), dmc.Stack(parts, gap=6, mt=6)], id="several")


def earlier_controls(_controls: Controls) -> list[Component]:
    upload = dcc.Upload(
        dmc.Button("Load an earlier saved analysis", size="compact-xs", variant="light"), id="earlier-upload"
    )
    remove = dmc.Button("Remove", id="earlier-remove", size="compact-xs", variant="subtle", className="remove")
    return [
        html.Div(
            [upload, remove, html.Div(id="earlier-message", className="hint", role="status")], className="attachment"
        )
    ]


def list_populations(store: DatasetStore, names: dict[str, str]) -> None:
    """From a callback, offer every population of the data sets that have these names. A damaged one has none."""
    groups: list[Any] = []
    for data, name in names.items():
        with suppress(InputError):
            groups.append({"group": name, "items": _choices(store.get(data))})
    set_props("others", {"data": groups})
    set_props("parent", {"data": [{"value": POOLED, "label": "Pooled: those compared, or all in this data"}, *groups]})


def _choices(dataset: Dataset) -> list[dict[str, str]]:
    names = {key_of(dataset.content_hash, one): usual_name(dataset, group_of(one)) for one in dataset.series}
    return [{"value": key, "label": name} for key, name in names.items()]


def wire(app: Dash) -> None:
    @app.callback(
        Input("all-others", "n_clicks"),
        Input("deleting", "data"),
        *(
            State(*control)
            for control in (("data", "data"), ("others", "value"), ("parent", "value"), ("earlier", "data"))
        ),
        prevent_initial_call=True,
    )
    def choose(_clicks: int, deleting: Any, data: str, others: list[str], parent: str | None, earlier: Any) -> None:
        store = visitors.backend().store
        if ctx.triggered_id == "all-others" and store.holds(data):
            every = (choice["value"] for choice in _choices(store.get(data)))
            set_props("others", {"value": list(dict.fromkeys([*others, *every]))})
        elif ctx.triggered_id == "deleting":
            gone = deleting["hash"]
            set_props("others", {"value": [key for key in others if gone not in key]})
            set_props("parent", {"value": None if gone in str(parent) else parent})
            set_props("earlier", {"data": None if gone in str(earlier) else earlier})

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
