"""The tabs about the past: Data, Residuals and Parameters."""

from dash import ClientsideFunction, Dash, Input, Output, State
from dash.development.base_component import Component

from mortdash.ui import loading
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


def _smoothing_controls(controls: Controls) -> list[Component]:
    return [
        controls.decimal(f"{axis}_smoothing", f"By {axis}", placeholder="by BIC", w=150, debounce=True)
        for axis in ("age", "time")
    ]


def _wire(app: Dash) -> None:
    app.clientside_callback(
        ClientsideFunction("mortdash", "clickedCohort"),
        Output("traced_cohort", "value"),
        Input("heatmaps", "clickData"),
        State("by_birth_year", "checked"),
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
_BY_BIRTH_YEAR = (
    Card("generation-profile"),
    Card("cohort-worth"),
    Fold("generations", "The generation effect alone", (Card("generation-map"),)),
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
    "residuals", "Residuals", (View("maps", "Heatmaps", _MAPS), View("births", "By birth year", _BY_BIRTH_YEAR)), _wire
)
PARAMETERS = Tab("parameters", "Parameters", (View("estimates", "Parameters", _ESTIMATES, "projection"),))
