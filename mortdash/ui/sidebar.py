"""The choices that every tab follows."""

from collections import Counter
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, State, html, set_props
from dash.development.base_component import Component

from mortdash.backend.analysis import CURRENT, SELECTION, Analysis
from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset
from mortdash.figures.style import colour, readable_on
from mortdash.models.catalogue import MODELS
from mortdash.storage.uploads import DatasetStore
from mortdash.ui import options, visitors
from mortdash.ui.controls import Controls, apply

# The other models show only when they are ticked, or asked for.
_COMMON = ("Adaptive", "LC", "H1")
# Choices that only make sense for the data set that they were made on.
_DATA_BOUND = (
    *SELECTION,
    "traced_cohort",
    "fan_ages",
    "value_age",
    "value_year",
    "target_expectancy",
    "errors",
    "cutoffs",
    "annuity_ages",
    "shock_weights",
    "lasting_percent",
    "scheme",
    "scheme_series",
    "level_cover",
)
# Those that also hold for a scheme when it borrows a trend.
_OWNER_BOUND = ("base_table", "base_year", "base_percent", "base_scope", *CURRENT, "official", "title", "comments")
# The cards that offer to borrow one.
BORROWERS = ("trend-borrow", "level-borrow")


def layout(controls: Controls, dataset: Dataset) -> Component:
    chips = [
        dmc.Chip(
            name,
            value=name,
            color=colour(name),
            size="xs",
            styles={"label": {"--chip-color": readable_on(colour(name))}},
            id=f"chip-{name.replace(' ', '-')}",
            className="" if name in _COMMON else "rare",
        )
        for name in MODELS
    ]
    more = html.Details(html.Summary("More models"), id="more-models")
    ticked = dmc.ChipGroup(chips, id="models", multiple=True, value=list(controls.analysis.models))
    return html.Aside(
        [
            html.Div(
                [
                    dmc.Select(
                        id="dataset",
                        label="Data",
                        data=[{"value": dataset.content_hash, "label": dataset.name}],
                        value=dataset.content_hash,
                        size="xs",
                        allowDeselect=False,
                        mb=6,
                        comboboxProps={"width": 280, "position": "bottom-start"},
                    ),
                    dmc.Button("Load your own data", id="open-data", size="compact-xs", variant="light"),
                ]
            ),
            controls.select("series", "Series", {name: name for name in dataset.series}),
            _range(controls, dataset, "age"),
            _range(controls, dataset, "year"),
            html.Div(
                [dmc.Text("Models", className="label"), html.Div(ticked, className="chips"), more], id="model-chips"
            ),
            dmc.Divider(),
            controls.text("exclude_years", "Exclude years", placeholder="such as 2020-2021"),
            options.layout(controls),
        ],
        className="sidebar",
    )


def list_datasets(store: DatasetStore) -> None:
    """From a callback, offer the built-in data sets and the user's own. Those that share a name are numbered."""
    names = {name: dataset.name for name, dataset in store.built_in.items()}
    names |= {upload.content_hash: upload.name for upload in store.uploads if upload.noun == "data set"}
    seen: Counter[str] = Counter()
    choices = []
    for value, name in names.items():
        seen[name] += 1
        choices.append({"value": value, "label": name if seen[name] == 1 else f"{name} ({seen[name]})"})
    for control in ("dataset", "scheme", *(f"{card}-from" for card in BORROWERS)):
        set_props(control, {"data": choices})


def _range(controls: Controls, dataset: Dataset, axis: str) -> Component:
    ends = [
        controls.number(f"{axis}_{end}", None, hideControls=True, debounce=True, w=58, **{"aria-label": label})
        for end, label in (("from", f"First {axis}"), ("to", f"Last {axis}"))
    ]
    slider = dmc.RangeSlider(
        id=f"{axis}-slider",
        value=controls.analysis.key((f"{axis}_from", f"{axis}_to")),
        minRange=4,
        size="sm",
        thumbFromLabel=f"First {axis} slider",
        thumbToLabel=f"Last {axis} slider",
        **_limits(dataset, axis),
    )
    label = dmc.Text(f"{axis.capitalize()}s", className="label")
    return html.Div([html.Div([label, ends[0], "to", ends[1]], className="range-ends"), slider], className="range")


def _limits(dataset: Dataset, axis: str) -> dict[str, Any]:
    ranges = [getattr(surface, f"{axis}_range") for surface in dataset.surfaces.values()]
    return {"min": min(first for first, _ in ranges), "max": max(last for _, last in ranges)}


def point_at(dataset: Dataset) -> None:
    """From a callback, fit the controls' choices and limits to a data set."""
    set_props("dataset", {"value": dataset.content_hash})
    set_props("series", {"data": [{"value": name, "label": name} for name in dataset.series]})
    for axis in ("age", "year"):
        set_props(f"{axis}-slider", _limits(dataset, axis))


def switch_to(dataset: Dataset) -> Analysis:
    """From a callback, go to the first view of another data set."""
    analysis = Analysis.opening(dataset)
    point_at(dataset)
    apply(analysis, (*_DATA_BOUND, *_OWNER_BOUND))
    return analysis


def borrow(dataset: Dataset, analysis: Analysis) -> None:
    """From a callback, go to a data set that lends its trend to the last one."""
    point_at(dataset)
    apply(analysis, _DATA_BOUND)


def wire(app: Dash) -> None:
    @app.callback(Input("dataset", "value"), State("data", "data"), prevent_initial_call=True)
    def switch(chosen: str, current: str) -> None:
        if chosen != current:
            try:
                switch_to(visitors.backend().store.get(chosen))
            except InputError:
                set_props("data", {"data": chosen})  # the banner then says what is wrong with it

    for axis in ("age", "year"):
        linked = [(f"{axis}-slider", "value"), (f"{axis}_from", "value"), (f"{axis}_to", "value")]
        app.clientside_callback(
            ClientsideFunction("mortdash", "linkRange"),
            [Output(*item) for item in linked],
            [Input(*item) for item in linked],
            prevent_initial_call=True,
        )
    app.clientside_callback(
        "() => 'data'", Output("tabs", "value"), Input("open-data", "n_clicks"), prevent_initial_call=True
    )
