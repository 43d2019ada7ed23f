"""The basis in one line above a view, and the panel that it opens, which holds all of its assumptions."""

from collections.abc import Sequence

from dash import ClientsideFunction, Dash, Input, dcc, html
from dash.development.base_component import Component

from mortdash.backend.settings import NO_LEAD
from mortdash.forecast.long_term import FULL_TO_AGE, NIL_AT_AGE
from mortdash.models.adaptive import EDITIONS
from mortdash.models.catalogue import MODELS, PROVEN
from mortdash.models.structure import SYMBOLS
from mortdash.storage.attachments import BASE_TABLE, CURRENT_TABLE, PROPOSED_SCALE, SCALE
from mortdash.ui import attaching, curve
from mortdash.ui.choices import CHOICES
from mortdash.ui.controls import Controls
from mortdash.ui.routing import View, part_for

_COUNTS = {"refits": "Refits", "paths": "Paths", "path_seed": "Seed"}
_CREDIBILITY = {"measured": "As measured", "blended": "Blended with 100%"}
_SCHEME_PANDEMIC = {"counted": "As they stand", "adjusted": "Raised by the nation's excess"}


def layout(controls: Controls, views: Sequence[View], opening: View) -> Component:
    """Lay out the line and its panel, for the views that depend on the basis."""
    rows = [
        _row("Base mortality", _base_mortality(controls)),
        _row(
            "Improvement",
            _improvement(controls),
            f"A scale takes the place of the model. The rate tapers from age {FULL_TO_AGE} to nil at {NIL_AT_AGE}.",
        ),
        _row("Pandemic years", _pandemic_years(controls)),
        _row("Valuation", _valuation(controls)),
        _row("Pensions", _pensions(controls)),
        _row("Current basis", _current(controls)),
        html.Details([html.Summary("Technical settings"), _row("", _technical(controls))], id="technical"),
    ]
    line = [html.Strong("Basis: "), html.Span(id="basis-line"), html.Span("Change", className="change")]
    parts = [html.Details([html.Summary(line), html.Div(rows)], id="basis-panel"), curve.message()]
    shown = part_for([view for view in views if view.needs_basis], opening, "toolbar", "toolbar", parts)
    return html.Div([shown, dcc.Store(id="inactive", data={})], className="slot")


def _row(title: str, inputs: list[Component], hint: str = "") -> Component:
    """assets/callbacks.js fills the last paragraph with the reasons why any of these inputs is disabled."""
    notes = [*([html.P(hint, className="aside")] if hint else ()), html.P(className="aside inactive")]
    return html.Div([html.H3(title), html.Div([*inputs, *notes], className="groups")], className="row")


def _base_mortality(controls: Controls) -> list[Component]:
    return [
        controls.decimal("base_percent", "Multiply by %", w=90),
        controls.number("base_year", "Table's year", w=80, debounce=True),
        controls.select("level_credibility", "The scheme's percentage", _CREDIBILITY, w=160),
        attaching.layout(BASE_TABLE, "Load a base table"),
    ]


def _improvement(controls: Controls) -> list[Component]:
    return [
        controls.select("lead", "Model", {name: name for name in MODELS} | {NO_LEAD: "The first ticked"}, w=150),
        controls.decimal("long_term_percent", "Long-term rate, %", placeholder="model's own", w=112),
        controls.decimal("period_smoothing", "Period smoothing", w=108),
        controls.decimal("addition_percent", "Initial addition, %", w=112),
        attaching.layout(PROPOSED_SCALE, "Load a scale instead"),
    ]


def _pandemic_years(controls: Controls) -> list[Component]:
    return [
        controls.text("shock_weights", "Weights, %", placeholder="such as 2022: 25", w=140),
        controls.decimal("lasting_percent", "Excess that lasts, %", w=124),
        controls.select("scheme_pandemic", "The scheme's expected deaths", _SCHEME_PANDEMIC, w=205),
        html.Div(id="pandemic-offer"),
    ]


def _valuation(controls: Controls) -> list[Component]:
    return [
        controls.text("valuation_date", "Valuation date", w=140),
        controls.decimal("value_age", "Age", placeholder="usual", w=60),
        controls.decimal("interest_percent", "Interest %", w=68),
        controls.text("yield_curve", "Or a yield curve, term: %", placeholder="1: 4.1, 10: 4.4, 30: 4.8", w=160),
        curve.button(),
        controls.decimal("increase_percent", "Increase %", w=72),
        controls.decimal("deferment", "Deferred, years", w=94),
        controls.choice("timing", None, CHOICES["timing"]),
        controls.switch("monthly", "Monthly"),
    ]


def _pensions(controls: Controls) -> list[Component]:
    return [
        controls.text("currency", "Currency", placeholder="such as £", w=84),
        controls.decimal("retirement_age", "Retirement age", w=96),
        controls.decimal("revaluation_percent", "Revaluation, %", w=96),
        controls.decimal("spouse_percent", "Spouse's pension, %", w=126),
        controls.decimal("married_percent", "Married, %", w=72),
        controls.decimal("age_gap", "Man older by", w=84),
    ]


def _current(controls: Controls) -> list[Component]:
    return [
        controls.decimal("current_percent", "% of table", w=72),
        controls.number("current_year", "Table's year", w=80, debounce=True),
        attaching.layout(CURRENT_TABLE, "Load its table"),
        attaching.layout(SCALE, "Load its scale"),
    ]


def _technical(controls: Controls) -> list[Component]:
    return [
        controls.select("edition", f"{PROVEN}'s edition", {name: name for name in EDITIONS}, w=110),
        controls.number("horizon", "Horizon", w=64),
        controls.select("jump_off", "Jump-off", CHOICES["jump_off"], w=100),
        _time_series(controls, "kappa", controls.choice("kappa_trend", "Trend of κ", CHOICES["kappa_trend"])),
        _time_series(controls, "iota", controls.number("thin_cohorts", "Young cohorts forecast", w=136)),
        controls.switch("best_lookback", "If κ's period is blank, use each model's best and not all years"),
        controls.switch("drift_uncertainty", "Drift uncertainty"),
        controls.switch("cohort_ar1", "Also project LC + cohort AR(1)"),
        controls.select("bootstrap", "Bootstrap", CHOICES["bootstrap"], w=170, comboboxProps={"width": 220}),
        *(controls.number(name, label, w=62, debounce=True) for name, label in _COUNTS.items()),
        html.P(f"{PROVEN} needs no jump-off, ARIMA or bootstrap.", className="aside"),
    ]


def _time_series(controls: Controls, index: str, further: Component) -> Component:
    inputs = [
        controls.select(
            f"{index}_order", f"ARIMA for {SYMBOLS[index]}", CHOICES[f"{index}_order"], w=112, withCheckIcon=False
        ),
        controls.number(f"{index}_lookback", "Calibration period", placeholder="years", w=112),
        controls.switch(f"{index}_drift", "Drift"),
    ]
    return html.Div([*inputs, further], className="index")


def wire(app: Dash) -> None:
    """Have the browser disable the controls that can have no effect."""
    app.clientside_callback(
        ClientsideFunction("mortdash", "disable"), Input("inactive", "data"), prevent_initial_call=True
    )
