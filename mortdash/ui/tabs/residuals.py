"""The Residuals tab: where a cohort effect shows."""

import pandas as pd
from dash import ClientsideFunction, Dash, Input, Output, State
from dash.development.base_component import Component

from mortdash.backend.analysis import FITTING, SELECTION
from mortdash.backend.results import Results
from mortdash.diagnostics.cohort_series import cohort_autocorrelations
from mortdash.diagnostics.residuals import most_striking_cohort
from mortdash.figures.evidence import cohort_series_chart, cohort_series_table, evidence_finding, r_squared_chart
from mortdash.figures.exhibit import Chart, Finding
from mortdash.figures.residuals import cohort_chart, residual_maps, residual_profiles
from mortdash.models.catalogue import BASELINE
from mortdash.ui.cards import FITS, Card
from mortdash.ui.controls import Controls
from mortdash.ui.routing import Tab, View


def _evidence(results: Results) -> Finding:
    chosen = results.analysis
    return evidence_finding(
        results.evidence, (chosen.errors, chosen.two_stage, chosen.tilt) != ("poisson", False, "zero")
    )


def _maps(results: Results) -> Chart:
    chosen = results.analysis
    traced = chosen.traced_cohort if chosen.traced_cohort in results.experience.birth_years else None
    return residual_maps(results.residuals, chosen.residual_scale, chosen.by_birth_year, traced)


def _map_controls(controls: Controls) -> list[Component]:
    return [
        controls.choice("residual_scale", None, {"ratio": "Actual ÷ expected", "scaled": "Deviance residuals"}),
        controls.switch("by_birth_year", "By birth year"),
    ]


def _cohort(results: Results) -> Chart | None:
    if results.experience.is_banded:
        return None
    traced = results.analysis.traced_cohort
    return cohort_chart(results.residuals, most_striking_cohort(results.residuals[0]) if traced is None else traced)


def _cohort_controls(controls: Controls) -> list[Component]:
    return [controls.number("traced_cohort", "Born in", placeholder="most striking", w=190, hideControls=True)]


def _described(results: Results) -> pd.DataFrame:
    return results.remember("cohort series", BASELINE, FITTING, lambda: cohort_autocorrelations(results.fit(BASELINE)))


def _wire(app: Dash) -> None:
    app.clientside_callback(
        ClientsideFunction("mortdash", "clickedCohort"),
        Output("traced_cohort", "value"),
        Input("heatmaps", "clickData"),
        State("by_birth_year", "checked"),
        prevent_initial_call=True,
    )


_MAPS = (
    Card(
        "evidence",
        "Is there a cohort effect?",
        _evidence,
        (*SELECTION, "errors", "two_stage", "tilt"),
        "table",
    ),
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
)

_SERIES = (
    Card("cohort-series", "LC's residuals by birth year", lambda r: cohort_series_chart(_described(r)), FITTING),
    Card("cohort-table", "Autocorrelations", lambda r: cohort_series_table(_described(r)), FITTING, "table"),
)
_R_SQUARED = (Card("r-squared", "R² by age", lambda r: r_squared_chart(r.residuals), FITS, "tall chart"),)

TAB = Tab(
    "residuals",
    "Residuals",
    (
        View("maps", "Heatmaps", _MAPS),
        View("series", "Cohort time series", _SERIES),
        View("explained", "R² by age", _R_SQUARED),
    ),
    _wire,
)
