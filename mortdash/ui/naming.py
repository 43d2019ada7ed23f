"""The boxes in which the user renames the data in view, the scheme, and the populations in the data."""

from contextlib import suppress
from typing import Any

import dash_mantine_components as dmc
from dash import MATCH, Dash, Input, Output, State, ctx, dcc, html, set_props
from dash.development.base_component import Component

from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset
from mortdash.experience.series import BY_AMOUNTS, group_name, group_of
from mortdash.ui import render, switching, visitors

_MOST_POPULATIONS = 30


def layout() -> Component:
    # assets/requests.js has every card drawn again when `renamed` changes.
    return html.Div([html.Div(id="naming"), dcc.Store(id="renamed")])


def _box(dataset: Dataset, label: str, group: str = "") -> Component:
    # In hexadecimal, as Dash's ids cannot hold every character that a group's name can.
    key = {"rename": dataset.content_hash, "group": group.encode().hex()}
    value, width = dataset.population_name(group), 180 if group else 372
    return dmc.TextInput(id=key, label=label, value=value, debounce=True, size="xs", w=width)


def _population_boxes(dataset: Dataset, series: str) -> list[Component]:
    """Where there are very many populations, the one in view is among those that get a box."""
    if any(name.endswith(BY_AMOUNTS) for name in dataset.series):  # its groups are the sections of one scheme
        return []
    groups = [group for group in dataset.groups if group]
    shown = [group for place, group in enumerate(groups) if place < _MOST_POPULATIONS or group == group_of(series)]
    return [_box(dataset, f"Name for {group_name(group)}", group) for group in shown]


def wire(app: Dash) -> None:
    @app.callback(
        Output("naming", "children"),
        Input("data", "data"),
        Input("scheme", "value"),
        Input("restored", "data"),
        State("series", "value"),
        prevent_initial_call=True,
    )
    def offer(data: str, scheme: str | None, _restored: Any, series: str) -> Component | None:
        store, boxes = visitors.backend().store, []
        with suppress(InputError):  # the banner says what is missing
            dataset = store.get(data)
            boxes.append(_box(dataset, "Name of the data"))
            if scheme and scheme != data:
                boxes.append(_box(store.get(scheme), "Name of the scheme"))
            boxes += _population_boxes(dataset, series)
        return render.panel("Names", "Every chart, list and report uses these names.", *boxes) if boxes else None

    box = {"rename": MATCH, "group": MATCH}

    @app.callback(Output(box, "error"), Input(box, "value"), State("data", "data"), prevent_initial_call=True)
    def rename(typed: str | None, data: str) -> str | None:
        store, key = visitors.backend().store, ctx.outputs_list["id"]
        try:
            store.rename(key["rename"], typed or "", bytes.fromhex(key["group"]).decode())
            switching.list_series(store.get(data))
        except InputError as error:
            return str(error)
        switching.list_datasets(store)
        set_props("renamed", {"data": store.naming_of(key["rename"])})
        set_props("upload-message", {"children": None})  # it has the old name
        return None
