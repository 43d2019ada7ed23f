"""The choices that every tab follows."""

from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, html, set_props
from dash.development.base_component import Component

from mortdash.backend.analysis import SETTINGS
from mortdash.backend.loading import switched
from mortdash.backend.settings import TWO_STAGE_MODELS
from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset
from mortdash.figures.style import colour, readable_on
from mortdash.models.catalogue import CUSTOMARY, MODELS
from mortdash.storage.attachments import WEIGHTS
from mortdash.ui import attaching, comparing, switching, visitors
from mortdash.ui.choices import CHOICES
from mortdash.ui.controls import Controls

_WIDE: Any = {"width": 300, "position": "bottom-start"}
# The other models show only when they are ticked, or asked for.
_COMMON = (*SETTINGS["models"].default, CUSTOMARY)


def layout(controls: Controls, dataset: Dataset, methods: list[dict[str, str]]) -> Component:
    """Lay out the panel on the left."""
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
    ticked = dmc.ChipGroup(chips, id="models", multiple=True, value=controls.settings["models"])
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
                        comboboxProps=_WIDE,
                    ),
                    dmc.Button("Load your own data", id="open-data", size="compact-xs", variant="light"),
                ]
            ),
            controls.select("series", "Series", {name: name for name in dataset.series}),
            controls.switch("both_sexes", "Both sexes"),
            comparing.layout(controls),
            _range(controls, dataset, "age"),
            _range(controls, dataset, "year"),
            html.Div(
                [dmc.Text("Models", className="label"), html.Div(ticked, className="chips"), more], id="model-chips"
            ),
            dmc.Divider(),
            controls.text("exclude_years", "Exclude years", placeholder="such as 2020-2021"),
            _more_options(controls),
            dmc.Select(
                id="method", label="Go to a method", data=methods, size="xs", comboboxProps=_WIDE, maxDropdownHeight=420
            ),
        ],
        className="sidebar",
    )


def _range(controls: Controls, dataset: Dataset, axis: str) -> Component:
    ends = [
        controls.number(f"{axis}_{end}", None, debounce=True, w=58, **{"aria-label": label})
        for end, label in (("from", f"First {axis}"), ("to", f"Last {axis}"))
    ]
    slider = dmc.RangeSlider(
        id=f"{axis}-slider",
        value=[controls.settings[f"{axis}_{end}"] for end in ("from", "to")],
        minRange=4,
        size="sm",
        thumbFromLabel=f"First {axis} slider",
        thumbToLabel=f"Last {axis} slider",
        **switching.slider_limits(dataset, axis),
    )
    label = dmc.Text(f"{axis.capitalize()}s", className="label")
    return html.Div([html.Div([label, ends[0], "to", ends[1]], className="range-ends"), slider], className="range")


def wire(app: Dash) -> None:
    """Register the changing of data, and the links between the sliders and their boxes."""
    comparing.wire(app)

    @app.callback(Input("dataset", "value"), *switching.WORKSPACE, prevent_initial_call=True)
    def switch(chosen: str, *page: Any) -> None:
        backend, workspace = visitors.backend(), switching.workspace_of(page)
        if chosen != workspace.data:
            try:
                switching.show(backend.store, workspace, switched(backend, workspace, chosen))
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


def _more_options(controls: Controls) -> Component:
    content = [
        controls.number("clip", "Clip cohorts at each end"),
        controls.choice("tilt", "Linear trend in ι", CHOICES["tilt"], fullWidth=True),
        controls.text("exclude_cohorts", "Exclude birth years", placeholder="such as 1919-1920"),
        controls.select("errors", "Errors", CHOICES["errors"], comboboxProps={"width": 230}),
        controls.several("two_stage_models", "Fit in two stages, with α fixed first", TWO_STAGE_MODELS),
        controls.number("x_c", "Age xc at which M8's cohorts fade", debounce=True),
        attaching.layout(WEIGHTS, "Load cell weights"),
    ]
    return html.Details([html.Summary("More options"), dmc.Stack(content, gap=12, mt=8)], id="more-options")
