"""The boxes in which the user renames the data in view, the scheme, their tables, and the populations in the data."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import dash_mantine_components as dmc
from dash import MATCH, Dash, Input, Output, State, ctx, dcc, html, no_update, set_props
from dash.development.base_component import Component

from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset
from mortdash.experience.series import BY_AMOUNTS, group_name, group_of
from mortdash.storage.attachments import NAMED_KINDS
from mortdash.ui import render, switching, visitors

_MOST_POPULATIONS = 30
_PLACES = {"data": "naming", "report": "report-naming"}


def place(where: str) -> Component:
    """Lay out a place for the boxes. They stand where files are loaded, and where their names go into a report."""
    return html.Div(id=_PLACES[where], className="naming")


def layout() -> Component:
    """Lay out the Data tab's place for the boxes."""
    # assets/requests.js has every card drawn again when `renamed` changes.
    return html.Div([place("data"), dcc.Store(id="renamed")])


def _box(where: str, content_hash: str, name: str, label: str, group: str = "") -> Component:
    # In hexadecimal, as Dash's ids cannot hold every character that a group's name can.
    key = {"rename": content_hash, "group": group.encode().hex(), "place": where}
    return dmc.TextInput(id=key, label=label, value=name, debounce=True, size="xs", w=180 if group else 260)


def _population_boxes(where: str, dataset: Dataset, series: str) -> list[Component]:
    """Where there are very many populations, the one in view is among those that get a box."""
    if any(name.endswith(BY_AMOUNTS) for name in dataset.series):  # its groups are the sections of one scheme
        return []
    groups = [group for group in dataset.groups if group]
    shown = [group for place, group in enumerate(groups) if place < _MOST_POPULATIONS or group == group_of(series)]
    return [
        _box(where, dataset.content_hash, dataset.population_name(group), f"Name for {group_name(group)}", group)
        for group in shown
    ]


def _boxes(where: str, data: str, scheme: str | None, series: str, tables: Sequence[Any]) -> list[Component]:
    store, boxes = visitors.backend().store, []
    with suppress(InputError):  # the banner says what is missing
        dataset = store.get(data)
        boxes.append(_box(where, data, dataset.name, "Name of the data"))
        if scheme and scheme != data:
            boxes.append(_box(where, scheme, store.get(scheme).name, "Name of the scheme"))
        kinds = {
            content_hash: kind
            for kind, held in zip(NAMED_KINDS, tables, strict=True)
            for content_hash in ([held] if isinstance(held, str) else held or ())
        }
        for content_hash, kind in kinds.items():
            boxes.append(_box(where, content_hash, store.attachment(kind, content_hash)[0], f"Name of the {kind.noun}"))
        boxes += _population_boxes(where, dataset, series)
    return boxes


def wire(app: Dash) -> None:
    """Register the offering of the boxes, and the renaming."""

    @app.callback(
        *(Output(name, "children") for name in _PLACES.values()),
        Input("data", "data"),
        Input("scheme", "value"),
        Input("restored", "data"),
        Input("renamed", "data"),
        *(Input(kind.folder, "data") for kind in NAMED_KINDS),
        State("series", "value"),
        prevent_initial_call=True,
    )
    def offer(data: str, scheme: str | None, _restored: Any, renamed: Any, *others: Any) -> list[Any]:
        *tables, series = others
        panels: list[Any] = []
        for where in _PLACES:
            if set(ctx.triggered_prop_ids) == {"renamed.data"} and renamed["place"] == where:
                panels.append(no_update)  # the user may already be typing in its next box
            elif boxes := _boxes(where, data, scheme, series, tables):
                panels.append(render.panel("Names", "Every chart, list and report uses these names.", *boxes))
            else:
                panels.append(None)
        return panels

    box = {"rename": MATCH, "group": MATCH, "place": MATCH}

    @app.callback(Output(box, "error"), Input(box, "value"), State("data", "data"), prevent_initial_call=True)
    def rename(typed: str | None, data: str) -> str | None:
        store, key = visitors.backend().store, ctx.outputs_list["id"]
        try:
            if store.holds(key["rename"]):
                store.rename(key["rename"], typed or "", bytes.fromhex(key["group"]).decode())
            else:
                store.rename_table(key["rename"], typed or "")
            switching.list_series(store.get(data))
        except InputError as error:
            return str(error)
        switching.list_datasets(store)
        set_props("renamed", {"data": key | {"name": typed}})
        set_props("upload-message", {"children": None})  # it has the old name
        return None
