"""The bar above a view: its valuation's settings, and folded away, the technical ones that it rests on."""

from collections.abc import Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from mortdash.forecast.specification import MIN_POINTS
from mortdash.forecast.tables import MAX_HORIZON
from mortdash.models.catalogue import MODELS
from mortdash.models.structure import SYMBOLS
from mortdash.ui import curve
from mortdash.ui.controls import Controls
from mortdash.ui.routing import View, part_for, shown_in

_BOOTSTRAPS = {"none": "Off", "poisson": "Poisson deaths", "residual": "Own residuals"} | {
    name: f"{name} residuals" for name, model in MODELS.items() if model.smooth_along
}
_ORDERS = {"auto": "Best by AICc"} | {
    f"{p},{d},{q}": f"({p},{d},{q})" for d in (1, 0, 2) for q in range(3) for p in range(4)
}
_NEEDLESS = "Adaptive needs no jump-off, ARIMA or bootstrap: its intervals already cover today's level and pace."
_PLAIN: dict[str, Any] = {"hideControls": True}
_DECIMAL = _PLAIN | {"allowDecimal": True}


def layout(controls: Controls, views: Sequence[View], opening: View) -> Component:
    """Each group of controls shows only on the views whose cards use its first setting."""
    shown = [view for view in views if view.projects]

    def group(setting: str, *inputs: Component) -> Component:
        using = [view for view in shown if any(setting in card.uses for card in view.cards)]
        return html.Div(list(inputs), className="group", **shown_in(using, opening))

    valuation = [
        group("value_age", controls.number("value_age", "Value at age", placeholder="automatic", w=84, **_DECIMAL)),
        group("value_year", controls.number("value_year", "On 1 January", placeholder="after data", w=84, **_PLAIN)),
        group(
            "interest_percent", controls.number("interest_percent", "Interest %", allowDecimal=True, step=0.25, w=72)
        ),
        html.Div(_terms(controls), className="group", **shown_in([view for view in views if view.pays], opening)),
    ]
    technical = [
        group("horizon", controls.number("horizon", "Horizon", min=1, max=MAX_HORIZON, w=64)),
        group("jump_off", controls.select("jump_off", "Jump-off", {"observed": "Observed", "fitted": "Fitted"}, w=100)),
        group("kappa_order", *_time_series(controls, "kappa")),
        group(
            "kappa_trend", controls.choice("kappa_trend", "Trend of κ", {"linear": "Linear", "quadratic": "Quadratic"})
        ),
        group("iota_order", *_time_series(controls, "iota")),
        group("drift_uncertainty", controls.switch("drift_uncertainty", "Drift uncertainty")),
        group("cohort_ar1", controls.switch("cohort_ar1", "Also project LC + cohort AR(1)")),
        group(
            "bootstrap",
            controls.select("bootstrap", "Bootstrap", _BOOTSTRAPS, w=170, comboboxProps={"width": 220}),
            controls.number("refits", "Refits", w=56, debounce=True, **_PLAIN),
        ),
        group("paths", controls.number("paths", "Paths", w=62, debounce=True, **_PLAIN)),
        group("path_seed", controls.number("path_seed", "Seed", w=50, debounce=True, **_PLAIN)),
        html.P(_NEEDLESS, className="aside"),
    ]
    fold = html.Details([html.Summary("Technical settings"), html.Div(technical, className="groups")], id="technical")
    return part_for(shown, opening, "toolbar", "toolbar", [*valuation, fold])


def _terms(controls: Controls) -> list[Component]:
    return [
        controls.text("yield_curve", "Or a yield curve, term: %", placeholder="1: 4.1, 10: 4.4, 30: 4.8", w=160),
        curve.button(),
        controls.number("increase_percent", "Increase %", w=72, **_DECIMAL),
        controls.number("deferment", "Deferred, years", w=94, **_DECIMAL),
        controls.choice("timing", None, {"arrears": "In arrears", "due": "In advance"}),
        controls.switch("monthly", "Monthly"),
        curve.message(),
    ]


def _time_series(controls: Controls, index: str) -> list[Component]:
    symbol = SYMBOLS[index]
    return [
        controls.select(f"{index}_order", f"ARIMA for {symbol}", _ORDERS, w=112, withCheckIcon=False),
        controls.number(f"{index}_lookback", "Look-back", placeholder="all years", min=MIN_POINTS, w=76, **_PLAIN),
        controls.switch(f"{index}_drift", "Drift"),
    ]
