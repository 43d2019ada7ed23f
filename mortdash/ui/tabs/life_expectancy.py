"""The Life expectancy tab."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from dash.development.base_component import Component

from mortdash.backend.analysis import NO_LEAD
from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.backend.uncertainty import NO_IMPROVEMENT, Uncertainty
from mortdash.figures import annuities, uncertainty
from mortdash.figures.adaptive import worth_table
from mortdash.figures.exhibit import Chart, Exhibit, Table
from mortdash.figures.sexes import sex_gap_chart
from mortdash.figures.values import difference_table, target_table, value_chart
from mortdash.forecast.scale import CURRENT
from mortdash.forecast.tables import Measure
from mortdash.models.catalogue import ADAPTIVE, BASELINE, MODELS
from mortdash.report.basis import in_brief
from mortdash.report.lead import lead_finding
from mortdash.report.story import annuity_percentiles, model_spread
from mortdash.report.suspects import shock_offers
from mortdash.storage.attachments import OFFICIAL
from mortdash.ui import attaching
from mortdash.ui.cards import PATH_VALUES, VALUES, Card
from mortdash.ui.controls import Controls
from mortdash.ui.routing import Tab, View


def _on_basis(draw: Callable[[Basis], Exhibit | None], is_q: bool = False) -> Callable[[Results], Exhibit | None]:
    """With a note of the basis, where that is more than the data and a model."""

    def drawn(results: Results) -> Exhibit | None:
        basis = Basis(results).of_annuities if is_q else Basis(results)
        exhibit = draw(basis)
        return exhibit and replace(exhibit, notes=(*in_brief(basis), *exhibit.notes))

    return drawn


def _expectancy(basis: Basis) -> Chart:
    results = basis.results
    return value_chart(basis.projections.required(), Measure(results.value_age), results.official, basis.beside)


def _annuity(basis: Basis) -> Chart:
    return value_chart(basis.projections.required(), basis.results.annuity, current=basis.beside)


def _differences(basis: Basis) -> Table:
    results = basis.results
    baseline = next(iter(results.each(basis.projection, [BASELINE]).items), None)
    return difference_table(basis.projections.required(), baseline, results.annuity, results.value_year, basis.beside)


def _target(basis: Basis) -> Table:
    return target_table(basis.projections.required(), basis.results.value_age, basis.results.analysis.target_expectancy)


def _sex_gap(basis: Basis) -> Chart:
    results = basis.results
    pairs = results.for_both_sexes(lambda own, name: Basis(own).projection(name), results.projected)
    chart = sex_gap_chart(pairs.required(), results.value_age)
    others = [one for pair in pairs.items for one in pair if one.fit.experience.series != (results.analysis.series,)]
    doubts = [f"{one.name}, {one.fit.experience.series[0]}: {warning}" for one in others for warning in one.warnings]
    return replace(
        chart,
        notes=(*chart.notes, *pairs.failures.values(), *doubts),
        actions=shock_offers(*results.sexes) if doubts else (),
    )


def _fans(kind: str, of_annuity: bool = False) -> Callable[[Basis], Exhibit]:
    def drawn(basis: Basis) -> Exhibit:
        results, spreads = basis.results, Uncertainty(basis.results).spreads
        measure = replace(basis.annuity, kind=kind) if of_annuity else Measure(results.value_age, kind)
        return spreads.explained(uncertainty.value_fans(spreads.required(), measure, basis.beside))

    return drawn


def _percentiles(basis: Basis) -> Exhibit:
    results, spreads = basis.results, Uncertainty(basis.results).spreads
    return spreads.explained(uncertainty.percentile_table(spreads.required(), results.value_age, results.value_year))


def _split(basis: Basis) -> Exhibit:
    results, paths = basis.results, Uncertainty(basis.results).all_paths
    return paths.explained(uncertainty.split_chart(paths.required(), results.annuity, results.value_year))


def _paths(basis: Basis) -> Exhibit:
    paths = Uncertainty(basis.results).all_paths
    return paths.explained(uncertainty.paths_table(paths.required(), basis.annuity))


def _worth(basis: Basis) -> Table | None:
    results = basis.results
    if ADAPTIVE not in results.models or results.experience.is_banded:
        return None
    return worth_table(basis.projection(ADAPTIVE), results.annuity, results.value_year)


def _lead_controls(controls: Controls) -> list[Component]:
    return [controls.select("lead", "Lead model", {name: name for name in MODELS} | {NO_LEAD: "None"}, w=200)]


def _annuity_controls(controls: Controls) -> list[Component]:
    bases = {NO_IMPROVEMENT: "No improvement", CURRENT: CURRENT} | {name: name for name in MODELS}
    return [
        controls.text("annuity_ages", "Ages", placeholder="60, 65, 75", w=150),
        controls.select("annuity_basis", "Against", bases, w=190),
    ]


def _target_controls(controls: Controls) -> list[Component]:
    plain: dict[str, Any] = {"allowDecimal": True, "hideControls": True}
    return [controls.number("target_expectancy", "Target", placeholder="automatic", w=130, **plain)]


_VALUES = (
    Card(
        "lead-figure",
        "The lead model's figure",
        lead_finding,
        PATH_VALUES,
        "table",
        controls=_lead_controls,
        is_answer=True,
    ),
    Card(
        "expectancy",
        "Life expectancy",
        _on_basis(_expectancy),
        (*VALUES, "official"),
        "tall chart",
        controls=lambda _: [attaching.layout(OFFICIAL, "Add an official projection")],
    ),
    Card("differences", "What the choice of model does", _on_basis(_differences), VALUES, "table"),
    Card("cohort-worth", "What the cohort effect is worth", _on_basis(_worth), VALUES, "table"),
    Card("annuity", "Annuity values", _on_basis(_annuity), VALUES),
    Card(
        "target",
        "When life expectancy reaches a target",
        _on_basis(_target),
        (*VALUES, "target_expectancy"),
        "table",
        controls=_target_controls,
    ),
)
_UNCERTAINTY = (
    Card("model-spread", "The spread between models", _on_basis(lambda b: model_spread(b.results)), PATH_VALUES),
    Card("period-fans", "Period life expectancy", _on_basis(_fans("period")), PATH_VALUES),
    Card("cohort-fans", "Cohort life expectancy", _on_basis(_fans("cohort")), PATH_VALUES),
    Card("percentiles", "Percentiles of life expectancy", _on_basis(_percentiles), PATH_VALUES, "table"),
    Card("split", "Where the uncertainty comes from", _on_basis(_split), PATH_VALUES),
)
_ANNUITIES = (
    Card(
        "annuities",
        "Annuities and their percentiles",
        _on_basis(lambda basis: annuity_percentiles(basis.results)),
        (*PATH_VALUES, "annuity_ages", "annuity_basis"),
        "table",
        controls=_annuity_controls,
    ),
    Card("annuity-fans", "Annuity fans, cohort", _on_basis(_fans("cohort", of_annuity=True)), PATH_VALUES),
    Card("period-annuity-fans", "Annuity fans, period", _on_basis(_fans("period", of_annuity=True)), PATH_VALUES),
)
_EXPORTS = (
    Card(
        "q-table",
        "Projected q by age and year",
        _on_basis(lambda basis: annuities.q_table(basis.projections.required(), basis.beside), is_q=True),
        VALUES,
        "table",
    ),
    Card(
        "q-improvements",
        "Improvement rates",
        _on_basis(lambda basis: annuities.q_improvement_table(basis.projections.required(), basis.beside), is_q=True),
        VALUES,
        "table",
    ),
    Card("sample-paths", "The sample paths", _on_basis(_paths), PATH_VALUES, "table"),
)
_GAP = (Card("sex-gap", "The gap between the sexes", _on_basis(_sex_gap), VALUES, "tall chart"),)

TAB = Tab(
    "life-expectancy",
    "Life expectancy",
    (
        View("values", "Central values", _VALUES, projects=True, warns="ticked"),
        View("uncertainty", "Uncertainty", _UNCERTAINTY, projects=True, warns="ticked"),
        View("annuitants", "Annuities", _ANNUITIES, projects=True, warns="ticked", pays=True),
        View("exports", "Tables to export", _EXPORTS, projects=True, warns="ticked"),
        View("gap", "Females and males", _GAP, projects=True, warns="ticked"),
    ),
)
