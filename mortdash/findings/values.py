"""Life expectancies and annuities under every model, on the basis."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mortdash.actuarial.base_table import BaseTable
from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.backend.settings import PROPOSED
from mortdash.backend.uncertainty import Uncertainty
from mortdash.figures.exhibit import Exhibit, Table
from mortdash.figures.values import difference_table, target_table, up_to, value_chart, with_official
from mortdash.findings import official
from mortdash.findings.doubts import projected
from mortdash.findings.finding import Finding, combined
from mortdash.forecast.projection import Projection
from mortdash.forecast.scale import ScaleProjection
from mortdash.forecast.tables import Measure
from mortdash.models.catalogue import BASELINE
from mortdash.studies.bases import level_year, step_between


def on_basis(basis: Basis, exhibit: Exhibit, *why: str) -> Finding:
    """Return the finding for an exhibit of every model's values on the basis."""
    return projected(basis.results, basis.projections.required(), exhibit, *why)


def expectancy(results: Results) -> Finding:
    """Draw period and cohort life expectancy by year."""
    basis, period = results.basis, Measure(results.value_age)
    return on_basis(
        basis, value_chart(basis.projections.required(), period, results.official, basis.comparable_current)
    )


def annuity(results: Results) -> Finding:
    """Draw the annuity by year."""
    basis = results.basis
    return on_basis(basis, value_chart(basis.projections.required(), results.annuity, current=basis.comparable_current))


def differences(results: Results) -> Finding:
    """Tabulate each model's values, and their differences from LC's."""
    basis = results.basis
    shown, baseline = basis.projections.required(), next(iter(results.each(basis.projection, [BASELINE]).items), None)
    table = difference_table(shown, baseline, results.annuity, results.valuation_date, basis.comparable_current)
    return _beside_official(basis, table)


def _beside_official(basis: Basis, table: Table) -> Finding:
    results = basis.results
    whose = f"{basis.lead.name} for the population" if basis.lead.base else basis.lead.name
    table = with_official(table, official.gaps(results), official.against(results), whose)
    return on_basis(basis, table, *official.sentences(results)).adding(warnings=official.omissions(results))


def target(results: Results) -> Finding:
    """Tabulate the year in which life expectancy reaches a target."""
    basis, wanted = results.basis, results.analysis.display.target_expectancy
    return on_basis(basis, target_table(basis.projections.required(), results.value_age, wanted))


def steps(results: Results) -> Finding:
    """Tabulate the values for the sex in view, with the steps from any current basis."""
    basis, rows = results.basis, []
    lead = basis.lead
    for name, measure in {"Life expectancy": results.life, "Annuity": basis.annuity}.items():
        value, ends = results.answer.value(measure), results.answer.range_of(measure)
        row = {
            "Lives": results.series,
            "Value": lead.closure.label(f"{name} at {results.value_age}"),
            "New basis": value,
            "95% interval": "{:.2f} to {:.2f}".format(*ends) if ends else np.nan,
        }
        if current := basis.comparable_current:
            step = step_between(current, lead, measure, results.value_year)
            row |= {current.name: step.current, "Step: level": step.level, "Step: improvement": step.improvement}
            row["Change"] = step.new / step.current - 1
        rows.append(row)
    formats = dict.fromkeys(["New basis", "Current basis"], "{:.2f}") | {"95% interval": "{}", "Change": "{:+.1%}"}
    formats |= dict.fromkeys(["Step: level", "Step: improvement"], "{:+.2f}")
    reading = f"On {results.valuation_date}, by {lead.name}. The annuity is 1 a year, paid {basis.annuity.terms}."
    frame = pd.DataFrame(rows)
    # Programs know the columns by their earlier names.
    words = {"New basis": PROPOSED, "Step: level": "From base mortality", "Step: improvement": "From improvement"}
    formats = {words.get(name, name): form for name, form in formats.items() if name in frame}
    table = Table("The values on this basis", reading, frame, formats, frame.rename(columns=words))
    if not basis.comparable_current:
        return projected(results, [lead], table)
    end = level_year(basis.comparable_current, lead)
    return projected(
        results,
        [lead],
        table,
        f"The step in base mortality changes the death rates of {end}; that in improvement, all that follows.",
    )


def steps_for_each_sex(results: Results) -> Finding:
    """Give that table for each sex."""
    each = results.basis.each_sex
    return combined([steps(sex) for sex in each.items]).adding(each.reasons)


def factors_for_each_sex(results: Results) -> Finding:
    """Give the annuity at every age, for each sex."""
    each, columns = results.basis.of_annuities.each_sex, {}

    def factors(source: Projection | ScaleProjection, ages: Sequence[int]) -> pd.Series:
        return pd.Series({age: source.value(replace(results.annuity, age=age), results.value_year) for age in ages})

    for basis in (sex.basis for sex in each.items):
        lead, name = basis.lead, basis.results.series.capitalize()
        youngest = lead.base.q.index[0] if isinstance(lead.base, BaseTable) else 0
        ages = range(max(int(lead.fit.experience.ages[0]), youngest), lead.closure.oldest + 1)
        columns[name + up_to(lead.closure)] = factors(lead, ages)
        if current := basis.comparable_current:
            columns[f"{name}, current"] = factors(current, [age for age in ages if age >= current.table.q.index[0]])
    title, reading = (
        f"{lead.closure.label('Annuity factors')} on {results.valuation_date}",
        f"1 a year, paid {results.annuity.terms}, by {lead.name}.",
    )
    exhibit = Exhibit(title, reading, pd.DataFrame(columns).rename_axis("Age").reset_index())
    finding = combined([projected(sex, [sex.basis.lead], exhibit) for sex in each.items])
    return replace(finding, exhibit=exhibit).adding(each.reasons)


def side_by_side(results: Results) -> Finding:
    """Tabulate each model's life expectancy, range and annuity."""
    basis, life, year = results.basis, results.life, results.value_year
    ranges = {
        spread.projection.name: spread.percentiles(life, [year], [2.5, 97.5]).iloc[0]
        for spread in Uncertainty(results).spreads.items
    }
    expectancy, annuity = (results.closure.label(name) for name in (f"Cohort e{life.age}", "Annuity"))
    change = f"Annuity against {basis.lead.name}"
    shown: list[Projection | ScaleProjection] = [
        *basis.projections.required(),
        *filter(None, [basis.comparable_current]),
    ]
    rows = []
    for source in shown:
        interval = "{:.1f} to {:.1f}".format(*ranges[source.name]) if source.name in ranges else None
        years, value = (source.by_year(measure, [year]).iloc[0] for measure in (life, basis.annuity))
        rows.append((source.name, years, interval, value, "yes" if getattr(source, "doubts", ()) else ""))
    frame = pd.DataFrame(rows, columns=["Model", expectancy, "95% interval", annuity, "Warning"])
    frame.insert(4, change, (frame[annuity] / frame[annuity].iloc[0] - 1).iloc[1:])
    reading = (
        f"On {results.valuation_date}. {expectancy} is life expectancy in years. "
        f"The annuity is paid {basis.annuity.terms}."
    )
    formats = {expectancy: "{:.2f}", "95% interval": "{}", annuity: "{:.2f}", change: "{:+.1%}"}
    frame = frame if frame["Warning"].any() else frame.drop(columns="Warning")
    table = Table("The models side by side", reading, frame, formats)
    return _beside_official(basis, table)
