"""The bar above a view: its valuation's settings, and folded away, the technical ones that it rests on."""

from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from mortdash.models.adaptive import EDITIONS
from mortdash.models.catalogue import PROVEN
from mortdash.models.structure import SYMBOLS
from mortdash.ui import curve
from mortdash.ui.choices import CHOICES
from mortdash.ui.controls import Controls
from mortdash.ui.routing import View, part_for, shown_in

_COUNTS = {"refits": "Refits", "paths": "Paths", "path_seed": "Seed"}


def layout(controls: Controls, views: Sequence[View], opening: View) -> Component:
    of_one_life = [view for view in views if view.toolbar == "valuation"]
    terms = [
        controls.text("yield_curve", "A yield curve instead, term: %", placeholder="1: 4.1, 10: 4.4, 30: 4.8", w=180),
        curve.button(),
        controls.decimal("increase_percent", "Increase %", w=72),
        controls.decimal("deferment", "Deferred, years", w=94),
        controls.choice("timing", None, CHOICES["timing"]),
        controls.switch("monthly", "Monthly"),
    ]
    valuation = [
        html.Div(
            controls.decimal("value_age", "Age", placeholder="usual", w=88),
            className="group",
            **shown_in(of_one_life, opening),
        ),
        controls.number("value_year", "On 1 January", placeholder="after data", w=160),
        controls.decimal("interest_percent", "Interest %", w=116),
        _fold("terms", "Annuity terms", terms),
        curve.message(),
    ]
    technical = [
        controls.select("edition", f"{PROVEN}'s edition", {name: name for name in EDITIONS}, w=110),
        controls.number("horizon", "Horizon", w=64),
        controls.select("jump_off", "Jump-off", CHOICES["jump_off"], w=100),
        _time_series(controls, "kappa", controls.choice("kappa_trend", "Trend of κ", CHOICES["kappa_trend"])),
        _time_series(controls, "iota", controls.number("thin_cohorts", "Young cohorts forecast", w=136)),
        controls.switch("best_lookback", "A blank look-back of κ is each model's best, not all years"),
        controls.switch("drift_uncertainty", "Drift uncertainty"),
        controls.switch("cohort_ar1", "Also project LC + cohort AR(1)"),
        controls.select("bootstrap", "Bootstrap", CHOICES["bootstrap"], w=170, comboboxProps={"width": 220}),
        *(controls.number(name, label, w=62, debounce=True) for name, label in _COUNTS.items()),
        html.P(f"{PROVEN} needs no jump-off, ARIMA or bootstrap.", className="aside"),
    ]
    valuing = html.Div(
        valuation, className="group", **shown_in([*of_one_life, *(v for v in views if v.toolbar == "money")], opening)
    )
    parts = [valuing, _fold("technical", "Technical settings", technical)]
    return part_for([view for view in views if view.toolbar != "none"], opening, "toolbar", "toolbar", parts)


def _fold(name: str, label: str, inputs: list[Component]) -> Component:
    return html.Details([html.Summary(label), html.Div(inputs, className="groups")], id=name)


def _time_series(controls: Controls, index: str, own: Component) -> Component:
    inputs = [
        controls.select(
            f"{index}_order", f"ARIMA for {SYMBOLS[index]}", CHOICES[f"{index}_order"], w=112, withCheckIcon=False
        ),
        controls.number(f"{index}_lookback", "Look-back", placeholder="years", w=76),
        controls.switch(f"{index}_drift", "Drift"),
    ]
    return html.Div([*inputs, own], className="index")
