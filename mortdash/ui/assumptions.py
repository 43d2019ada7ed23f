"""The projection's settings, shown above every tab that rests on them."""

from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from mortdash.forecast.specification import MIN_POINTS
from mortdash.forecast.tables import MAX_HORIZON
from mortdash.models.catalogue import SYMBOLS
from mortdash.ui.controls import Controls

_ORDERS = {"auto": "Best by AICc"} | {
    f"{p},{d},{q}": f"({p},{d},{q})" for d in (1, 0, 2) for q in range(3) for p in range(4)
}


def layout(controls: Controls, valuing: dict[str, Any]) -> Component:
    """`valuing` has the attributes that show the age only on the views that use it."""
    general = [
        controls.number("horizon", "Horizon (years)", min=1, max=MAX_HORIZON, w=100),
        controls.select("jump_off", "Jump-off", {"observed": "Observed", "fitted": "Fitted"}, w=100),
    ]
    groups = [
        general,
        _time_series(controls, "kappa"),
        _time_series(controls, "iota"),
        [_more(controls)],
        [
            html.Div(
                controls.number("value_age", "Value at age", placeholder="automatic", hideControls=True, w=84),
                **valuing,
            )
        ],
    ]
    return html.Div([dmc.Group(group, gap=8, align="flex-end") for group in groups], className="toolbar")


def _more(controls: Controls) -> Component:
    rare = [
        controls.choice("kappa_trend", "Trend of κ", {"linear": "Linear", "quadratic": "Quadratic"}),
        controls.switch("cohort_ar1", "Also project LC + cohort AR(1)"),
    ]
    button = dmc.Button("More", id="more-assumptions", size="xs", variant="subtle", px=8)
    popover = [dmc.PopoverTarget(button), dmc.PopoverDropdown(dmc.Stack(rare, gap=10))]
    switch = controls.switch("drift_uncertainty", "Drift uncertainty")
    return dmc.Group(
        [switch, dmc.Popover(popover, keepMounted=True, position="bottom-end", shadow="md")], gap=6, align="flex-end"
    )


def _time_series(controls: Controls, index: str) -> list[Component]:
    symbol = SYMBOLS[index]
    return [
        controls.select(f"{index}_order", f"ARIMA for {symbol}", _ORDERS, w=112, withCheckIcon=False),
        controls.number(
            f"{index}_lookback", "Look-back", placeholder="all years", min=MIN_POINTS, hideControls=True, w=76
        ),
        controls.switch(f"{index}_drift", "Drift"),
    ]
