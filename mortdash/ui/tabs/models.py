"""The Models tab: choose structures, and compare their fits."""

import json
from itertools import groupby
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, html
from dash.development.base_component import Component

from mortdash.backend.results import Results
from mortdash.backend.studies import BACKTESTING, Studies
from mortdash.figures.comparison import comparison_table, ratio_test_table
from mortdash.figures.exhibit import Exhibit, Table
from mortdash.figures.league import league_table
from mortdash.figures.sexes import joint_table
from mortdash.figures.style import colour
from mortdash.models.catalogue import MODELS
from mortdash.models.structure import Model
from mortdash.studies.ranking import ranked
from mortdash.studies.trial_record import TRIAL, records
from mortdash.ui.cards import FITS, Card
from mortdash.ui.controls import Controls
from mortdash.ui.routing import Tab, View

_READING = (
    f"Each formula is log μ, at age x in year t; c = t − x is the year of birth. In bold is its record in {TRIAL}: the "
    "error in period e65 against LC's, and how often the 95% interval held the outcome ten years on."
)


def _option(model: Model) -> Component:
    label = [
        html.Strong(f"{model.name} · {model.title}"),
        html.Span(model.formula, className="formula"),
        html.Span(model.summary, className="summary"),
        html.Span(records()[model.name].brief, className="record"),
    ]
    return dmc.Checkbox(label=label, value=model.name, color=colour(model.name), className="model-option")


def _lead(controls: Controls) -> Component:
    families: list[Component] = []
    for family, models in groupby(MODELS.values(), lambda model: model.family):
        families.append(html.H3([family.name, html.Span(family.suits)]))
        families.append(html.Div([_option(model) for model in models], className="model-options"))
    ranking: dict[str, Any] = {"data-changes": json.dumps({"models-view": {"value": "league"}})}
    header = [html.H2("Tick the models to fit"), html.Button("Fit all and rank them", className="action", **ranking)]
    return html.Section(
        [
            html.Header(header),
            html.P(_READING, className="reading"),
            dmc.CheckboxGroup(html.Div(families), id="model-options", value=list(controls.analysis.models)),
        ],
        className="card",
    )


def _league(results: Results) -> Exhibit:
    fits = results.each(results.fit, [name for name, model in MODELS.items() if not model.both_sexes])
    tests = results.each(Studies(results).backtest, [fit.name for fit in fits.required() if fit.converged])
    table = league_table(fits.items, ranked(tests.items) if tests.items else None, results.analysis.models)
    return fits.explained(tests.explained(table))


def _wire(app: Dash) -> None:
    linked = [("models", "value"), ("model-options", "value")]
    app.clientside_callback(
        ClientsideFunction("mortdash", "mirror"),
        [Output(*item) for item in linked],
        [Input(*item) for item in linked],
        prevent_initial_call=True,
    )


def _joint(results: Results) -> Table | None:
    joint = [fit.name for fit in results.fits.items if fit.is_part]
    if not joint:
        return None
    separate = results.for_both_sexes(Results.fit, [name for name in results.models if name not in joint])
    return joint_table(results.whole_fit(joint[0]), separate.items)


_CARDS = (
    Card("comparison", "The models compared", lambda r: comparison_table(r.fits.required()), FITS, "table"),
    Card("ratio-tests", "Likelihood-ratio tests", lambda r: ratio_test_table(r.fits.required()), FITS, "table"),
    Card("joint", "The sexes together or apart", _joint, FITS, "table"),
)

_LEAGUE = (Card("league-table", "All the models ranked", _league, (*BACKTESTING, "models"), "table"),)

TAB = Tab(
    "models",
    "Models",
    (View("fits", "Choose and compare", _CARDS, _lead), View("league", "All models ranked", _LEAGUE, projects=True)),
    _wire,
)
