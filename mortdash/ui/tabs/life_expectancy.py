"""The Life expectancy tab."""

from dataclasses import replace

from dash.development.base_component import Component

from mortdash.backend.results import Results
from mortdash.figures.exhibit import Chart, Table
from mortdash.figures.sexes import sex_gap_chart
from mortdash.figures.values import difference_table, target_table, value_chart
from mortdash.forecast.tables import Measure
from mortdash.models.catalogue import BASELINE
from mortdash.ui.cards import FORECASTS, Card
from mortdash.ui.controls import Controls
from mortdash.ui.routing import Tab, View

_ANNUITY = (*FORECASTS, "value_age", "interest_percent", "timing")


def _differences(results: Results) -> Table:
    baseline = next(iter(results.each(results.projection, [BASELINE]).items), None)
    return difference_table(results.projections.required(), baseline, results.annuity, results.value_year)


def _sex_gap(results: Results) -> Chart:
    pairs = results.for_both_sexes(Results.projection, results.projected)
    chart = sex_gap_chart(pairs.required(), results.value_age)
    others = [one for pair in pairs.items for one in pair if one.fit.experience.series != (results.analysis.series,)]
    doubts = [f"{one.name}, {one.fit.experience.series[0]}: {warning}" for one in others for warning in one.warnings]
    return replace(chart, notes=(*chart.notes, *pairs.failures.values(), *doubts))


def _annuity_controls(controls: Controls) -> list[Component]:
    return [
        controls.number("interest_percent", "Interest %", allowDecimal=True, step=0.25, w=140),
        controls.choice("timing", None, {"arrears": "In arrears", "due": "Due"}),
    ]


_VALUES = (
    Card(
        "expectancy",
        "Life expectancy",
        lambda r: value_chart(r.projections.required(), Measure(r.value_age)),
        (*FORECASTS, "value_age"),
        "tall chart",
    ),
    Card(
        "differences",
        "What the choice of model does",
        _differences,
        (*_ANNUITY, "value_year"),
        "table",
        controls=lambda controls: [
            controls.number("value_year", "Value in", placeholder="next year", hideControls=True, w=140)
        ],
    ),
    Card(
        "annuity",
        "Annuity values",
        lambda r: value_chart(r.projections.required(), r.annuity),
        _ANNUITY,
        controls=_annuity_controls,
    ),
    Card(
        "target",
        "When life expectancy reaches a target",
        lambda r: target_table(r.projections.required(), r.value_age, r.analysis.target_expectancy),
        (*FORECASTS, "value_age", "target_expectancy"),
        "table",
        controls=lambda c: [
            c.number(
                "target_expectancy", "Target", allowDecimal=True, placeholder="automatic", hideControls=True, w=130
            )
        ],
    ),
)
_GAP = (Card("sex-gap", "The gap between the sexes", _sex_gap, (*FORECASTS, "value_age"), "tall chart"),)

TAB = Tab(
    "life-expectancy",
    "Life expectancy",
    (
        View("values", "Expectancies and annuities", _VALUES, projects=True, warns=True),
        View("gap", "Females and males", _GAP, projects=True, warns=True),
    ),
)
