"""The Forecast tab."""

from dataclasses import replace

from mortdash.backend.analysis import FITTING
from mortdash.backend.results import Results
from mortdash.diagnostics.residuals import residuals
from mortdash.figures import adaptive
from mortdash.figures.exhibit import Chart, Table
from mortdash.figures.forecast import age_profiles, index_fans, rate_fans, time_series_table
from mortdash.figures.improvement import improvement_maps, reduction_chart, reduction_table, yearly_change_chart
from mortdash.figures.pace import pace_table
from mortdash.figures.parameters import WORDING, is_wanted
from mortdash.figures.residuals import residual_maps
from mortdash.report.basis import improvement_words
from mortdash.ui import borrowing
from mortdash.ui.cards import FORECASTS, Card
from mortdash.ui.routing import Tab, View


def _index_card(index: str) -> Card:
    return Card(
        f"{index}-fans",
        WORDING[index].title,
        lambda r: index_fans(r.projections.required(), index) if is_wanted(r.models, index) else None,
        FORECASTS,
    )


def _bands(results: Results) -> Table:
    first = results.projections.required()[0]
    return replace(pace_table(first, results.whole_age), notes=(improvement_words(first, results.dataset.name),))


def _unexplained(results: Results) -> Chart:
    chart = residual_maps([residuals(results.adaptive)])
    reading = "Red is more deaths than it expects, blue fewer, grey not fitted. This should look like noise."
    return replace(chart, title="What Adaptive leaves unexplained", reading=reading)


_FANS = (
    borrowing.card("trend-borrow"),
    Card("improvement-bands", "Improvement by age band", _bands, (*FORECASTS, "value_age"), "table", is_answer=True),
    Card(
        "rate-fans",
        "Death rates",
        lambda r: rate_fans(r.projections.required(), r.fan_ages),
        (*FORECASTS, "fan_ages"),
        "tall chart",
    ),
    *map(_index_card, ("kappa", "kappa2", "kappa3", "iota")),
    Card(
        "time-series",
        "The fitted time series",
        lambda r: time_series_table(r.projections.required()),
        FORECASTS,
        "table",
    ),
    Card(
        "age-profiles",
        "Age profiles",
        lambda r: age_profiles(r.projections.required()),
        FORECASTS,
        "tall chart",
    ),
)

_AT_AGES = (*FORECASTS, "fan_ages")
_IMPROVEMENT = (
    Card(
        "improvement-maps",
        "Cohort maps",
        lambda r: improvement_maps(r.projections.required(), r.analysis.smoothed),
        (*FORECASTS, "smoothed"),
        "tall chart",
        controls=lambda controls: [controls.switch("smoothed", "Smooth the observed map")],
    ),
    Card(
        "yearly-change",
        "The yearly change in log μ",
        lambda r: yearly_change_chart(r.projections.required(), r.fan_ages),
        _AT_AGES,
    ),
)
_REDUCTION = (
    Card(
        "reduction-chart",
        "Reduction factors",
        lambda r: reduction_chart(r.projections.required(), r.fan_ages),
        _AT_AGES,
    ),
    Card(
        "reduction-table",
        "Reduction factors by age and year",
        lambda r: reduction_table(r.projections.required()),
        FORECASTS,
        "table",
    ),
)
_ADAPTIVE = (
    Card("pace", "The pace of improvement", lambda r: adaptive.pace_chart(r.adaptive_projection), FORECASTS),
    Card(
        "generation-map",
        "The generation effect alone",
        lambda r: adaptive.generation_map(r.adaptive),
        FITTING,
        "tall chart",
    ),
    Card(
        "generations-today",
        "Each generation's effect today",
        lambda r: adaptive.generations_today_chart(r.adaptive),
        FITTING,
    ),
    Card("shocks", "Shock years", lambda r: adaptive.shock_table(r.adaptive), FITTING, "table"),
    Card("adaptive-residuals", "What Adaptive leaves unexplained", _unexplained, FITTING, "tall chart"),
)

TAB = Tab(
    "forecast",
    "Forecast",
    (
        View("fans", "Fans", _FANS, projects=True, warns="ticked"),
        View("adaptive", "What Adaptive found", _ADAPTIVE),
        View("improvement", "Improvement", _IMPROVEMENT, projects=True, warns="ticked"),
        View("reduction", "Reduction factors", _REDUCTION, projects=True, warns="ticked"),
    ),
    controls=lambda controls: [controls.text("fan_ages", "Ages shown", placeholder="such as 65, 75, 85", w=250)],
)
