"""The Models tab: which to believe, how each has forecast, and how steady each is."""

from contextlib import suppress
from itertools import groupby

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, html
from dash.development.base_component import Component

from mortdash.errors import InputError
from mortdash.figures.style import colour
from mortdash.models.catalogue import MODELS
from mortdash.models.structure import Model
from mortdash.parallel import start_workers
from mortdash.studies.stability import EDGES
from mortdash.studies.tilt import PROFILED
from mortdash.studies.trial_record import TRIAL, records
from mortdash.ui.cards import Card
from mortdash.ui.controls import Controls
from mortdash.ui.routing import Fold, Tab, View

_READING = (
    f"Each formula is log μ, at age x in year t; c = t − x is the year of birth. In bold is its record in {TRIAL}: the "
    "error in period e65 against LC's, and how often the 95% interval held the outcome ten years on."
)


def _option(model: Model) -> Component:
    label = [
        html.Strong(" · ".join(dict.fromkeys([model.name, model.title]))),
        html.Span(model.formula, className="formula"),
        html.Span(model.summary, className="summary"),
        html.Span(records(as_on_the_page=True)[model.name].brief, className="record"),
    ]
    return dmc.Checkbox(label=label, value=model.name, color=colour(model.name), className="model-option")


def _catalogue(controls: Controls) -> Component:
    families: list[Component] = []
    for family, models in groupby(MODELS.values(), lambda model: model.family):
        families.append(html.H3([family.name, html.Span(family.suits)]))
        families.append(html.Div([_option(model) for model in models], className="model-options"))
    options = dmc.CheckboxGroup(html.Div(families), id="model-options", value=controls.settings["models"])
    return html.Div([html.P(_READING, className="reading"), options], className="card")


def _cutoffs(controls: Controls) -> list[Component]:
    return [controls.text("cutoffs", "Cut-off years", placeholder="the last 20, or such as 1990, 1995-2000", w=340)]


def _edge(controls: Controls) -> list[Component]:
    return [controls.choice("vary", None, {edge: edge.capitalize() for edge in EDGES})]


def _window_model(controls: Controls) -> list[Component]:
    return [controls.select("window_model", "Model", {"": "last ticked"} | {name: name for name in MODELS}, w=170)]


def _tilt_model(controls: Controls) -> list[Component]:
    return [controls.choice("tilt_model", None, {name: name for name in PROFILED})]


def _search(controls: Controls) -> list[Component]:
    return [
        controls.choice("search_model", None, {name: name for name, model in MODELS.items() if model.several_maxima}),
        controls.number("starts", "Random starts", w=150, debounce=True),
        controls.number("seed", "Seed", w=100),
    ]


def _wire(app: Dash) -> None:
    @app.callback(Input("which-model-request", "data"), prevent_initial_call=True)
    def prepare_for_back_tests(_request: object) -> None:
        """Whoever opens this tab is about to rank or back-test the models, and workers take seconds to start."""
        with suppress(InputError):  # a bad MORTDASH_WORKERS is reported when the workers are needed
            start_workers("mortdash.studies.backtest")

    linked = [("models", "value"), ("model-options", "value")]
    app.clientside_callback(
        ClientsideFunction("mortdash", "mirror"),
        [Output(*item) for item in linked],
        [Input(*item) for item in linked],
        prevent_initial_call=True,
    )


_COMPARE = (
    Card("which-model"),
    Card("comparison"),
    Card("joint"),
    Fold("ratios", "Likelihood-ratio tests", (Card("ratio-tests"),)),
    Fold("league", "All the models ranked", (Card("league-table"),)),
    Fold("catalogue", "Every model's formula and record", (_catalogue,)),
)
_BACKTEST = (
    Card("backtest-fans", _cutoffs),
    Fold("scores", "The back-test's scores", (Card("backtest-scores"),)),
    Fold("revalued", "An annuity revalued each year", (Card("revaluation"),)),
)
_STABILITY = (
    Card("sensitivity"),
    Fold(
        "windows",
        "Moving windows",
        (Card("window-outcomes", _edge), Card("window-parameters", _window_model), Card("window-table")),
    ),
    Fold("tilt", "The linear trend in ι", (Card("tilt-profile", _tilt_model),)),
    Fold("maxima", "Other maxima", (Card("maxima-table", _search), Card("maxima-parameters"))),
)
_VIEWS = (
    View("fits", "Compare", _COMPARE),
    View("hindsight", "Back-test", _BACKTEST, needs_basis=True),
    View("choices", "Stability", _STABILITY, needs_basis=True),
)
TAB = Tab("models", "Models", _VIEWS, _wire)
