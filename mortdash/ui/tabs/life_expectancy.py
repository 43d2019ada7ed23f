"""The Life expectancy tab."""

from dash.development.base_component import Component

from mortdash.backend.results import Results
from mortdash.figures.exhibit import Table
from mortdash.figures.values import difference_table, value_chart
from mortdash.forecast.tables import Measure
from mortdash.models.catalogue import BASELINE
from mortdash.ui.cards import FORECASTS, Card, Tab
from mortdash.ui.controls import Controls

_ANNUITY = (*FORECASTS, "value_age", "interest_percent", "timing")


def _differences(results: Results) -> Table:
    baseline = next(iter(results.each(results.projection, [BASELINE]).items), None)
    return difference_table(results.projections.required(), baseline, results.annuity, results.value_year)


def _annuity_controls(controls: Controls) -> list[Component]:
    return [
        controls.number("interest_percent", "Interest %", allowDecimal=True, step=0.25, w=140),
        controls.choice("timing", None, {"arrears": "In arrears", "due": "Due"}),
    ]


TAB = Tab(
    "life-expectancy",
    "Life expectancy",
    (
        Card(
            "expectancy",
            "Life expectancy",
            lambda r: value_chart(r.projections.required(), Measure(r.value_age)),
            (*FORECASTS, "value_age"),
            "tall chart",
            controls=lambda controls: [
                controls.number("value_age", "At age", placeholder="automatic", hideControls=True, w=130)
            ],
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
    ),
    projects=True,
)
