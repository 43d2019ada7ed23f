"""Reading the page's `Workspace` in a callback, and showing a changed one."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from dash import State, set_props

from mortdash.backend.analysis import SETTINGS
from mortdash.backend.populations import key_of
from mortdash.backend.settings import POOLED
from mortdash.backend.workspace import Workspace
from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset
from mortdash.experience.series import group_of, sex_in
from mortdash.storage.uploads import DatasetStore
from mortdash.ui.controls import properties, property_of, shown_value

# A callback that ends with these states passes their values to `workspace_of`.
WORKSPACE = (State("left-behind", "data"), *(State(setting, property_of(setting)) for setting in SETTINGS))


def workspace_of(values: Sequence[Any]) -> Workspace:
    """Return the workspace from the values of the `WORKSPACE` states."""
    left_behind, *settings = values
    return Workspace(dict(zip(SETTINGS, settings, strict=True)), left_behind or {})


def show(store: DatasetStore, before: Workspace, after: Workspace) -> None:
    """From a callback, set the controls that differ. Setting one costs the browser time, even to the value it has."""
    if after.data != before.data:
        point_at(store.get(after.data))
    differing = {name: value for name, value in after.settings.items() if value != before.settings[name]}
    changed = {name: value for name, value in differing.items() if shown_value(name, value) != before.settings[name]}
    for setting, props in properties(changed).items():
        set_props(setting, props)
    if after.left_behind != before.left_behind:
        set_props("left-behind", {"data": after.left_behind})


def slider_limits(dataset: Dataset, axis: str) -> dict[str, Any]:
    """Return the ends of the slider for "age" or "year"."""
    ranges = [getattr(surface, f"{axis}_range") for surface in dataset.surfaces.values()]
    return {"min": min(first for first, _ in ranges), "max": max(last for _, last in ranges)}


def point_at(dataset: Dataset) -> None:
    """From a callback, fit the controls' choices and limits to a data set."""
    set_props("dataset", {"value": dataset.content_hash})
    list_series(dataset)
    for axis in ("age", "year"):
        set_props(f"{axis}-slider", slider_limits(dataset, axis))


def list_series(dataset: Dataset) -> None:
    """From a callback, offer a data set's series, under the user's names for its populations."""
    choices = []
    for series in dataset.series:
        population = dataset.population_names.get(group_of(series))
        choices.append({"value": series, "label": f"{population} {sex_in(series)}" if population else series})
    set_props("series", {"data": choices})


def list_datasets(store: DatasetStore) -> None:
    """From a callback, offer every data set and every population in them. A damaged one has no populations."""
    names = {content_hash: naming.name for content_hash, naming in store.namings().items()}
    for control in ("dataset", "scheme"):
        set_props(control, {"data": [{"value": value, "label": name} for value, name in names.items()]})
    groups: list[Any] = []
    for content_hash, name in names.items():
        with suppress(InputError):
            groups.append({"group": name, "items": population_choices(store.get(content_hash))})
    set_props("others", {"data": groups})
    set_props("parent", {"data": [{"value": POOLED, "label": "Pooled: those compared, or all in this data"}, *groups]})


def population_choices(dataset: Dataset) -> list[dict[str, str]]:
    """Return a list's options for the populations in a data set."""
    names = {
        key_of(dataset.content_hash, series): dataset.population_name(group_of(series)) for series in dataset.series
    }
    return [{"value": key, "label": name} for key, name in names.items()]
