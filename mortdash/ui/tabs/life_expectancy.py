"""The Life expectancy tab."""

from dataclasses import replace

from dash.development.base_component import Component

from mortdash.backend.analysis import NO_LEAD, SIMULATING
from mortdash.backend.attachments import OFFICIAL
from mortdash.backend.results import Results
from mortdash.backend.uncertainty import NO_IMPROVEMENT, Uncertainty
from mortdash.figures import annuities, uncertainty
from mortdash.figures.adaptive import worth_table
from mortdash.figures.exhibit import Chart, Exhibit, Table
from mortdash.figures.sexes import sex_gap_chart
from mortdash.figures.values import difference_table, target_table, value_chart
from mortdash.forecast.tables import Measure
from mortdash.models.catalogue import ADAPTIVE, BASELINE, MODELS
from mortdash.report.lead import lead_finding
from mortdash.report.story import annuity_percentiles, model_spread
from mortdash.ui import attaching
from mortdash.ui.cards import FORECASTS, Card
from mortdash.ui.controls import Controls
from mortdash.ui.routing import Tab, View

_ANNUITY = (*FORECASTS, "value_age", "interest_percent", "timing")
_PATHS = (*SIMULATING, "models", "cohort_ar1", "lead", "value_age")
_ANNUITY_PATHS = (*_PATHS, "interest_percent", "timing")
_BASE = ("base_table", "base_year", "base_percent")


def _expectancy(results: Results) -> Chart:
    return value_chart(results.projections.required(), Measure(results.value_age), results.official)


def _differences(results: Results) -> Table:
    baseline = next(iter(results.each(results.projection, [BASELINE]).items), None)
    return difference_table(results.projections.required(), baseline, results.annuity, results.value_year)


def _sex_gap(results: Results) -> Chart:
    pairs = results.for_both_sexes(Results.projection, results.projected)
    chart = sex_gap_chart(pairs.required(), results.value_age)
    others = [one for pair in pairs.items for one in pair if one.fit.experience.series != (results.analysis.series,)]
    doubts = [f"{one.name}, {one.fit.experience.series[0]}: {warning}" for one in others for warning in one.warnings]
    return replace(chart, notes=(*chart.notes, *pairs.failures.values(), *doubts))


def _fans(results: Results, measure: Measure) -> Exhibit:
    spreads = Uncertainty(results).spreads
    return spreads.explained(uncertainty.value_fans(spreads.required(), measure))


def _percentiles(results: Results) -> Exhibit:
    spreads = Uncertainty(results).spreads
    return spreads.explained(uncertainty.percentile_table(spreads.required(), results.value_age, results.value_year))


def _split(results: Results) -> Exhibit:
    paths = Uncertainty(results).all_paths
    return paths.explained(uncertainty.split_chart(paths.required(), results.annuity, results.value_year))


def _paths(results: Results) -> Exhibit:
    found = Uncertainty(results)
    table = uncertainty.paths_table(found.all_paths.required(), found.annuity)
    return found.all_paths.explained(table)


def _worth(results: Results) -> Table | None:
    if ADAPTIVE not in results.models or results.experience.is_banded:
        return None
    return worth_table(results.projection(ADAPTIVE), results.annuity, results.value_year)


def _lead_controls(controls: Controls) -> list[Component]:
    return [controls.select("lead", "Lead model", {name: name for name in MODELS} | {NO_LEAD: "None"}, w=200)]


def _annuity_controls(controls: Controls) -> list[Component]:
    bases = {NO_IMPROVEMENT: "No improvement"} | {name: name for name in MODELS}
    return [
        controls.text("annuity_ages", "Ages", placeholder="60, 65, 75", w=150),
        controls.select("annuity_basis", "Basis", bases, w=190),
    ]


_VALUES = (
    Card(
        "lead-figure",
        "The lead model's figure",
        lead_finding,
        (*_ANNUITY_PATHS, "value_year"),
        "table",
        controls=_lead_controls,
    ),
    Card(
        "expectancy",
        "Life expectancy",
        _expectancy,
        (*FORECASTS, "value_age", "official"),
        "tall chart",
        controls=lambda _: [attaching.layout(OFFICIAL, "Add an official projection")],
    ),
    Card("differences", "What the choice of model does", _differences, (*_ANNUITY, "value_year"), "table"),
    Card("cohort-worth", "What the cohort effect is worth", _worth, (*_ANNUITY, "value_year"), "table"),
    Card("annuity", "Annuity values", lambda r: value_chart(r.projections.required(), r.annuity), _ANNUITY),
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
_UNCERTAINTY = (
    Card("model-spread", "The spread between models", model_spread, (*_PATHS, "value_year")),
    Card("period-fans", "Period life expectancy", lambda r: _fans(r, Measure(r.value_age)), _PATHS),
    Card("cohort-fans", "Cohort life expectancy", lambda r: _fans(r, Measure(r.value_age, "cohort")), _PATHS),
    Card("percentiles", "Percentiles of life expectancy", _percentiles, (*_PATHS, "value_year"), "table"),
    Card("split", "Where the uncertainty comes from", _split, (*_ANNUITY_PATHS, "value_year")),
)
_ANNUITIES = (
    Card(
        "annuities",
        "Annuities and their percentiles",
        annuity_percentiles,
        (*_ANNUITY_PATHS, *_BASE, "value_year", "annuity_ages", "annuity_basis"),
        "table",
        controls=_annuity_controls,
    ),
    Card(
        "annuity-fans",
        "Annuity fans, cohort",
        lambda r: _fans(r, Uncertainty(r).annuity),
        (*_ANNUITY_PATHS, *_BASE),
    ),
    Card(
        "period-annuity-fans",
        "Annuity fans, period",
        lambda r: _fans(r, replace(Uncertainty(r).annuity, kind="period")),
        (*_ANNUITY_PATHS, *_BASE),
    ),
)
_EXPORTS = (
    Card(
        "q-table",
        "Projected q by age and year",
        lambda r: annuities.q_table(r.projections.required(), Uncertainty(r).base),
        (*FORECASTS, *_BASE),
        "table",
    ),
    Card(
        "q-improvements",
        "Improvement rates",
        lambda r: annuities.q_improvement_table(r.projections.required(), Uncertainty(r).base),
        (*FORECASTS, *_BASE),
        "table",
    ),
    Card("sample-paths", "The sample paths", _paths, (*_ANNUITY_PATHS, *_BASE), "table"),
)
_GAP = (Card("sex-gap", "The gap between the sexes", _sex_gap, (*FORECASTS, "value_age"), "tall chart"),)

TAB = Tab(
    "life-expectancy",
    "Life expectancy",
    (
        View("values", "Central values", _VALUES, projects=True, warns=True),
        View("uncertainty", "Uncertainty", _UNCERTAINTY, projects=True, warns=True),
        View("annuitants", "Annuities", _ANNUITIES, projects=True, warns=True),
        View("exports", "Tables to export", _EXPORTS, projects=True, warns=True),
        View("gap", "Females and males", _GAP, projects=True, warns=True),
    ),
)
