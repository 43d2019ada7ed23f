"""The tabs about the future: Forecast and Life expectancy."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from mortdash.backend.uncertainty import NO_IMPROVEMENT
from mortdash.forecast.scale import CURRENT
from mortdash.models.catalogue import MODELS
from mortdash.report.tables import TABLES
from mortdash.ui import scenarios
from mortdash.ui.cards import Card, download_button
from mortdash.ui.controls import Controls
from mortdash.ui.routing import Fold, Panel, Tab, View


def _downloads(*names: str) -> Panel:
    buttons = [download_button(name, "csv", TABLES[name].label) for name in names]
    return lambda _: html.Div(["Long tables, as CSV:", *buttons], className="downloads long")


def _exports(_controls: Controls) -> Component:
    buttons = []
    for ending, label in (("basis-csv", "CSV"), ("basis-xlsx", "Excel"), ("basis-xtbml", "XTbML")):
        marks: dict[str, Any] = {"data-export": ending, "data-status": "basis-export-status"}
        buttons.append(html.Button(label, **marks))
    factors = download_button("annuity-factors", "csv", "Annuity factors")
    status = html.Div(id="basis-export-status", role="status")
    return html.Div(["A base table and a scale for each sex:", *buttons, factors, status], className="downloads long")


def _ages(controls: Controls) -> list[Component]:
    return [controls.text("fan_ages", "Ages shown", placeholder="such as 65, 75, 85", w=230)]


def _target(controls: Controls) -> list[Component]:
    return [controls.decimal("target_expectancy", "Target", placeholder="automatic", w=130)]


def _annuitants(controls: Controls) -> list[Component]:
    bases = {NO_IMPROVEMENT: "No improvement", CURRENT: CURRENT} | {name: name for name in MODELS}
    return [
        controls.text("annuity_ages", "Ages", placeholder="60, 65, 75", w=150),
        controls.select("annuity_basis", "Against", bases, w=190),
    ]


def _runs(controls: Controls) -> list[Component]:
    return [controls.number("capital_runs", "Runs", w=110, debounce=True)]


_FANS = (
    Card("rate-fans", _ages),
    Fold(
        "indices",
        "ARIMA fans of κ and ι",
        tuple(map(Card, ("kappa-fans", "kappa2-fans", "kappa3-fans", "iota-fans", "time-series"))),
    ),
    Fold("age-profile", "Age profiles", (Card("age-profiles"),)),
)
_IMPROVEMENT = (
    Card("basis-pace-chart"),
    Card("basis-pace"),
    Card("initial-improvements"),
    Fold("reduction", "Reduction factors", (Card("reduction-chart"), _downloads("reduction-table"))),
    Fold(
        "adaptive",
        "Adaptive's improvements, shock years and residuals",
        (Card("pace"), Card("shocks"), Card("adaptive-residuals")),
    ),
)
_VALUES = (
    Card("answer"),
    Card("differences"),
    Fold("by-year", "Values by year", (Card("expectancy"), Card("annuity"))),
    Fold("reaching", "When life expectancy reaches a target", (Card("target", _target),)),
    Fold("in-full", "The basis in full", (Card("basis-statement"),)),
    _exports,
)
_SCENARIOS = (
    scenarios.pinning,
    Card("scenario-table", scenarios.start_controls),
    Card("waterfall", scenarios.end_controls),
)
_UNCERTAINTY = (
    Card("model-spread"),
    Fold(
        "life-fans",
        "Fans and percentiles of life expectancy",
        tuple(map(Card, ("cohort-fans", "period-fans", "percentiles"))),
    ),
    Fold(
        "annuitants",
        "Fans and percentiles of annuities",
        (Card("annuities", _annuitants), Card("annuity-fans"), Card("period-annuity-fans")),
    ),
    Fold("sources-of-doubt", "Where the uncertainty comes from", (Card("split"), _downloads("sample-paths"))),
    Fold("basis-capital", "One-year capital", (Card("capital", _runs),)),
)

FORECAST = Tab(
    "forecast",
    "Forecast",
    (View("fans", "Fans", _FANS, needs_basis=True), View("improvement", "Improvement", _IMPROVEMENT, needs_basis=True)),
)
LIFE_EXPECTANCY = Tab(
    "life-expectancy",
    "Life expectancy",
    (
        View("values", "Values", _VALUES, needs_basis=True),
        View("what-if", "Scenarios", _SCENARIOS, needs_basis=True),
        View("uncertainty", "Uncertainty", _UNCERTAINTY, needs_basis=True),
    ),
    scenarios.wire,
)
