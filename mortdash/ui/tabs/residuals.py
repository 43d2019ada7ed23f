"""The Residuals tab: where a cohort effect shows."""

from dash import ClientsideFunction, Dash, Input, Output, State
from dash.development.base_component import Component

from mortdash.backend.results import Backend, Results
from mortdash.diagnostics.residuals import most_striking_cohort
from mortdash.figures.exhibit import Chart
from mortdash.figures.residuals import cohort_chart, residual_maps, residual_profiles
from mortdash.ui.cards import FITS, Card, Tab
from mortdash.ui.controls import Controls


def _maps(results: Results) -> Chart:
    chosen = results.analysis
    traced = chosen.traced_cohort if chosen.traced_cohort in results.experience.birth_years else None
    return residual_maps(results.residuals, chosen.residual_scale, chosen.by_birth_year, traced)


def _map_controls(controls: Controls) -> list[Component]:
    return [
        controls.choice("residual_scale", None, {"ratio": "Actual ÷ expected", "scaled": "Deviance residuals"}),
        controls.switch("by_birth_year", "By birth year"),
    ]


def _cohort(results: Results) -> Chart:
    traced = results.analysis.traced_cohort
    return cohort_chart(results.residuals, most_striking_cohort(results.residuals[0]) if traced is None else traced)


def _cohort_controls(controls: Controls) -> list[Component]:
    return [controls.number("traced_cohort", "Born in", placeholder="most striking", w=190, hideControls=True)]


def _wire(app: Dash, _backend: Backend) -> None:
    app.clientside_callback(
        ClientsideFunction("mortdash", "clickedCohort"),
        Output("traced_cohort", "value"),
        Input("heatmaps", "clickData"),
        State("by_birth_year", "checked"),
        prevent_initial_call=True,
    )


TAB = Tab(
    "residuals",
    "Residuals",
    (
        Card(
            "heatmaps",
            "Actual ÷ expected deaths",
            _maps,
            (*FITS, "residual_scale", "by_birth_year", "traced_cohort"),
            "tall chart",
            controls=_map_controls,
        ),
        Card("cohort", "One cohort through life", _cohort, (*FITS, "traced_cohort"), controls=_cohort_controls),
        Card(
            "residual-profiles",
            "Residuals against age, year and birth year",
            lambda r: residual_profiles(r.residuals),
            FITS,
        ),
    ),
    wire=_wire,
)
