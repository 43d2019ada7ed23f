"""The tabs about the past: Data, Residuals and Parameters."""

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, State
from dash.development.base_component import Component

from mortdash.ui import loading, welcome
from mortdash.ui.cards import Card
from mortdash.ui.controls import Controls
from mortdash.ui.routing import Fold, Tab, View


def _map_controls(controls: Controls) -> list[Component]:
    return [
        controls.choice("residual_scale", None, {"ratio": "Actual ÷ expected", "scaled": "Deviance residuals"}),
        controls.switch("by_birth_year", "Birth-year axis"),
    ]


def _cohort_controls(controls: Controls) -> list[Component]:
    return [controls.number("traced_cohort", "Born in", placeholder="most striking", w=190)]


def _generation_controls(controls: Controls) -> list[Component]:
    """The slider takes its ends and its place from the map, once that is drawn."""
    slider = dmc.RangeSlider(
        id="generation-slider",
        minRange=0,
        size="sm",
        w=170,
        disabled=True,
        showLabelOnHover=False,
        thumbFromLabel="First birth year slider",
        thumbToLabel="Last birth year slider",
    )
    return [controls.text("generation", "Born in", placeholder="the fastest, or 1925-1945", w=240), slider]


def _smoothed(controls: Controls) -> list[Component]:
    return [controls.switch("smoothed", "Smooth the observed map")]


def _smoothing_controls(controls: Controls) -> list[Component]:
    return [
        controls.decimal(f"{axis}_smoothing", f"By {axis}", placeholder="by BIC", w=150, debounce=True)
        for axis in ("age", "time")
    ]


def _wire(app: Dash) -> None:
    welcome.wire(app)
    app.clientside_callback(
        ClientsideFunction("mortdash", "clickedCohort"),
        Output("traced_cohort", "value"),
        Input("heatmaps", "clickData"),
        State("by_birth_year", "checked"),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        ClientsideFunction("mortdash", "linkGeneration"),
        Output("generation", "value"),
        *(Output("generation-slider", name) for name in ("value", "min", "max", "disabled")),
        Input("generation-slider", "value"),
        Input("lead-map", "figure"),
        prevent_initial_call=True,
    )


_FILES = (
    loading.layout,
    Card("surface"),
    Card("summary"),
    Card("suspects"),
    Fold("sources", "Files and sheets", (Card("sources"),)),
)
_MAPS = (
    Card("heatmaps", _map_controls),
    Card("cohort", _cohort_controls),
    Fold("profiles", "Residuals against age, year and birth year", (Card("residual-profiles"),)),
    Fold("explained", "R² by age", (Card("r-squared"),)),
)
_GENERATIONS = (
    welcome.layout,
    Card("lead-map", _generation_controls),
    Card("lead-profile"),
    Card("fading"),
    Card("lead-worth"),
    Fold(
        "cohort-maps",
        "Each model's map of improvement, and the yearly change in log μ",
        (Card("improvement-maps", _smoothed), Card("yearly-change")),
    ),
    Fold("series", "Residuals as time series, by birth year", (Card("cohort-series"), Card("cohort-table"))),
)
_ESTIMATES = (
    Card("parameters"),
    Card("smoothing", _smoothing_controls),
    Fold(
        "further",
        "Further parameters: β⁰, κ² and κ³",
        (Card("beta0-chart"), Card("kappa2-chart"), Card("kappa3-chart")),
    ),
)

DATA = Tab("data", "Data", (View("files", "Files", _FILES),), loading.wire)
RESIDUALS = Tab(
    "residuals",
    "Residuals",
    (View("generations", "Generations", _GENERATIONS, needs_basis=True), View("maps", "Heatmaps", _MAPS)),
    _wire,
)
PARAMETERS = Tab("parameters", "Parameters", (View("estimates", "Parameters", _ESTIMATES, needs_basis=True),))
