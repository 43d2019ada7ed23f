"""The Models tab: choose structures, and compare their fits."""

from dataclasses import replace
from itertools import groupby

import dash_mantine_components as dmc
import pandas as pd
from dash import ClientsideFunction, Dash, Input, Output, html
from dash.development.base_component import Component

from mortdash import progress
from mortdash.backend.results import Results
from mortdash.backend.studies import BACKTESTING, Studies
from mortdash.figures.comparison import comparison_table, ratio_test_table
from mortdash.figures.exhibit import Exhibit, Finding, Table
from mortdash.figures.ranking import ranking_table
from mortdash.figures.sexes import joint_table
from mortdash.figures.style import colour
from mortdash.models.catalogue import MODELS
from mortdash.models.structure import Model
from mortdash.studies.backtest import BackTest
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
    return html.Details(
        [
            html.Summary("Every model: its formula, when it suits, and its record"),
            html.P(_READING, className="reading"),
            dmc.CheckboxGroup(html.Div(families), id="model-options", value=list(controls.analysis.models)),
        ],
        className="card catalogue",
    )


def _which(results: Results) -> Finding:
    trial = pd.DataFrame([vars(records()[name]) for name in results.models]).set_index("model")
    best, overall = trial["life_error"].idxmin(), min(records().values(), key=lambda one: one.life_error).model
    sentences = [records()[best].sentence]
    if len(sound := [fit for fit in results.converged_fits.items if not fit.is_part]) > 1:
        fittest = min(sound, key=lambda fit: fit.bic).name
        also = "It also fits" if fittest == best else f"{fittest} fits"
        sentences.append(f"{also} this data's past best, by BIC; but a better fit is not a better forecast.")
    if best != overall:
        sentences.append(f"{overall}, which is not ticked, has a better record still.")
    is_sound = best in [fit.name for fit in results.converged_fits.items]
    return Finding(
        f"Of the ticked models, {best} has the best forecasting record"
        + ("" if is_sound else ", but no sound fit here"),
        " ".join(sentences),
        trial.reset_index(),
        "strong" if is_sound and best == overall else "weak",
    )


def _ranking(results: Results) -> Exhibit:
    fits = results.each(results.fit, [name for name, model in MODELS.items() if not model.both_sexes])
    sound, finished = [fit.name for fit in fits.required() if fit.converged], list[BackTest]()

    def tested(model: str) -> BackTest:
        table = ranking_table(fits.items, ranked(finished) if finished else None, results.analysis.models)
        title = f"Ranking the models: {len(finished)} of {len(sound)} back-tested so far"
        progress.current().so_far = replace(table, title=title, row_actions=())
        finished.append(Studies(results).backtest(model))
        return finished[-1]

    tests = results.each(tested, sorted(sound, key=lambda model: model not in results.analysis.models))
    in_order = sorted(tests.items, key=lambda test: sound.index(test.model))
    table = ranking_table(fits.items, ranked(in_order) if in_order else None, results.analysis.models)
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
    Card("which-model", "Which model to believe", _which, FITS, "table", is_answer=True),
    Card("comparison", "The models compared", lambda r: comparison_table(r.fits.required()), FITS, "table"),
    Card("ratio-tests", "Likelihood-ratio tests", lambda r: ratio_test_table(r.fits.required()), FITS, "table"),
    Card("joint", "The sexes together or apart", _joint, FITS, "table"),
)

_RANKING = (Card("league-table", "All the models ranked", _ranking, (*BACKTESTING, "models"), "table"),)

TAB = Tab(
    "models",
    "Models",
    (View("fits", "Compare", _CARDS, _lead), View("league", "All models ranked", _RANKING, projects=True)),
    _wire,
)
