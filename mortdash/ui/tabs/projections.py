"""The tabs about the future: Forecast and Life expectancy."""

from dash import html
from dash.development.base_component import Component

from mortdash.backend.settings import NO_LEAD
from mortdash.backend.uncertainty import NO_IMPROVEMENT
from mortdash.forecast.long_term import NOT_THE_CMI
from mortdash.forecast.scale import CURRENT
from mortdash.models.catalogue import MODELS, offering
from mortdash.report.tables import TABLES
from mortdash.storage.attachments import OFFICIAL
from mortdash.ui import attaching, comparing, render
from mortdash.ui.cards import Card, download_button
from mortdash.ui.controls import Controls
from mortdash.ui.routing import Fold, Panel, Tab, View
from mortdash.wording import listing


def _downloads(*names: str) -> Panel:
    buttons = [download_button(name, "csv", TABLES[name].label) for name in names]
    return lambda _: html.Div(["Long tables, as CSV:", *buttons], className="downloads long")


def _ages(controls: Controls) -> list[Component]:
    return [controls.text("fan_ages", "Ages shown", placeholder="such as 65, 75, 85", w=230)]


def _outlook(controls: Controls) -> Component:
    return render.panel(
        "Your own assumptions",
        f"For {listing(offering('outlook'))}. The long-term rate holds in full to age 85, and tapers to nil at 110. "
        f"{NOT_THE_CMI}",
        controls.decimal("long_term_percent", "Long-term rate, %", placeholder="usual pace", w=112),
        controls.text("shock_weights", "Shock years' weights, %", placeholder="such as 2022: 25", w=160),
        controls.decimal("lasting_percent", "Excess that stays, %", w=124),
    )


def _lead(controls: Controls) -> list[Component]:
    return [controls.select("lead", "Lead model", {name: name for name in MODELS} | {NO_LEAD: "None"}, w=200)]


def _official(_controls: Controls) -> list[Component]:
    return [attaching.layout(OFFICIAL, "Add an official projection")]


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
    _outlook,
    Card("basis-pace"),
    Fold("reduction", "Reduction factors", (Card("reduction-chart"), _downloads("reduction-table"))),
    Fold(
        "adaptive",
        "Adaptive's pace, shock years and residuals",
        (Card("pace"), Card("shocks"), Card("adaptive-residuals")),
    ),
)
_VALUES = (
    Card("answer", _lead),
    Card("differences", _official),
    Fold("by-year", "Values by year", (Card("expectancy"), Card("annuity"))),
    Fold("reaching", "When life expectancy reaches a target", (Card("target", _target),)),
    _downloads("q-table", "q-improvements", "annuity-factors"),
)
_UNCERTAINTY = (
    Card("model-spread"),
    Card("risks"),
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
    (View("fans", "Fans", _FANS, "projection"), View("improvement", "Improvement", _IMPROVEMENT, "projection")),
)
LIFE_EXPECTANCY = Tab(
    "life-expectancy",
    "Life expectancy",
    (
        View("values", "Values", _VALUES, "valuation"),
        View("uncertainty", "Uncertainty", _UNCERTAINTY, "valuation"),
        View("changed", "What changed", (Card("change", comparing.earlier_controls),), "valuation"),
    ),
)
