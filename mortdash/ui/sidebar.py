"""The choices that every tab follows."""

import re
from collections import Counter
from contextlib import suppress
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, State, html, set_props
from dash.development.base_component import Component

from mortdash.backend.analysis import SETTINGS, Analysis
from mortdash.backend.settings import Current, Levelling, Selection
from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset
from mortdash.figures.style import colour, readable_on
from mortdash.models.catalogue import MODELS
from mortdash.reading.words.vocabulary import sex_of_series
from mortdash.storage.attachments import WEIGHTS
from mortdash.storage.uploads import DatasetStore
from mortdash.ui import attaching, comparing, visitors
from mortdash.ui.choices import CHOICES
from mortdash.ui.controls import Controls, apply

_WIDE: Any = {"width": 300, "position": "bottom-start"}
# The other models show only when they are ticked, or asked for.
_COMMON = SETTINGS["models"].default
# With three cohorts clipped, these are the ones seen in under ten cells. Their ι is too noisy to carry on.
_THIN_COHORTS = 6
# Choices that only make sense for the data set that they were made on.
_DATA_BOUND = (
    *Selection.model_fields,
    *("traced_cohort", "fan_ages", "value_age", "value_year", "target_expectancy", "errors", "cutoffs"),
    *(
        "annuity_ages",
        "shock_weights",
        "lasting_percent",
        "level_cover",
        "others",
        "names",
        "parent",
        "earlier",
        "official",
    ),
)
# Those that stay with a scheme when the data that gives its trend is changed.
_OWNER_BOUND = (*Levelling.model_fields, *Current.model_fields, "pensions", "money_levels", "title", "comments")


def first_view(dataset: Dataset) -> Analysis:
    return Analysis.opening(dataset).changed(thin_cohorts=_THIN_COHORTS, best_lookback=True)


def layout(controls: Controls, dataset: Dataset, methods: list[dict[str, str]]) -> Component:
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


def list_datasets(store: DatasetStore) -> None:
    """From a callback, offer the built-in data sets and the user's own. Those that share a name are numbered."""
    names = {name: dataset.name for name, dataset in store.built_in.items()}
    names |= {upload.content_hash: upload.name for upload in store.uploads if upload.noun == "data set"}
    seen: Counter[str] = Counter()
    choices = []
    for value, name in names.items():
        seen[name] += 1
        choices.append({"value": value, "label": name if seen[name] == 1 else f"{name} ({seen[name]})"})
    for control in ("dataset", "scheme"):
        set_props(control, {"data": choices})
    comparing.list_populations(store, {choice["value"]: choice["label"] for choice in choices})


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


def switch_to(dataset: Dataset, scheme: Dataset | None = None) -> Analysis:
    """From a callback, go to the first view of another data set. Any scheme stays."""
    analysis = first_view(dataset)
    point_at(dataset)
    apply(analysis, _DATA_BOUND if scheme else (*_DATA_BOUND, *_OWNER_BOUND))
    if scheme:
        use_scheme(scheme, dataset, analysis.selection.series)
    elif not _has_both_sexes(dataset, analysis.selection.series):
        set_props("both_sexes", {"checked": False})
    return analysis


def use_scheme(scheme: Dataset, dataset: Dataset, series: str) -> None:
    """From a callback, put a scheme on the trend of the data, for whichever sexes the scheme has."""
    sexes = {sex_of_series(name) for name in scheme.series}
    alike = re.sub(
        r"\b(female|male|total)\b", next((sex for sex in ("female", "male") if sex in sexes), "total"), series
    )
    set_props("scheme", {"value": scheme.content_hash})
    set_props("scheme_series", {"value": None})
    set_props("money_levels", {"value": "scheme"})
    set_props("series", {"value": alike if alike in dataset.series else series})
    set_props("both_sexes", {"checked": sexes >= {"female", "male"} and _has_both_sexes(dataset, series)})


def _has_both_sexes(dataset: Dataset, series: str) -> bool:
    with suppress(InputError):
        return bool(dataset.sexes(series))
    return False


def wire(app: Dash) -> None:
    comparing.wire(app)

    @app.callback(Input("dataset", "value"), State("data", "data"), State("scheme", "value"), prevent_initial_call=True)
    def switch(chosen: str, current: str, scheme: str | None) -> None:
        if chosen != current:
            try:
                store = visitors.backend().store
                switch_to(store.get(chosen), store.get(scheme) if scheme and scheme != chosen else None)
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
        controls.choice("tilt", "Tilt (linear trend in ι)", CHOICES["tilt"], fullWidth=True),
        controls.text("exclude_cohorts", "Exclude birth years", placeholder="such as 1919-1920"),
        controls.select("errors", "Errors", CHOICES["errors"], comboboxProps={"width": 230}),
        controls.switch("two_stage", "Two-stage: fix α first"),
        controls.number("x_c", "Age xc at which M8's cohorts fade", debounce=True),
        attaching.layout(WEIGHTS, "Load cell weights"),
    ]
    return html.Details([html.Summary("More options"), dmc.Stack(content, gap=12, mt=8)], id="more-options")
