"""Annuity values as in Working Paper 25, their capital, and two-way tables for a valuation system."""

from collections.abc import Sequence

import pandas as pd

from mortdash.actuarial.base_table import BaseTable
from mortdash.actuarial.closure import Closure
from mortdash.actuarial.dates import ValuationDate
from mortdash.figures.exhibit import Exhibit, Table
from mortdash.figures.uncertainty import spread_notes
from mortdash.forecast.projection import Projection
from mortdash.forecast.scale import ScaleProjection
from mortdash.forecast.tables import Measure
from mortdash.simulation.capital import POINT, ValueAtRisk
from mortdash.simulation.spread import Spread

_POINTS = (2.5, 50, 97.5, 99.5)


def annuity_table(
    spreads: Sequence[Spread],
    measures: Sequence[Measure],
    when: ValuationDate,
    basis: str,
    basis_values: Sequence[float],
    current: ScaleProjection | None = None,
) -> Table:
    """`measures` differ only in age, and `basis_values` has one for each."""
    first, closure, year = measures[0], spreads[0].projection.closure, when.year
    ages = [f"Age {measure.age}" for measure in measures]
    is_shown = any(one.projection.name == basis for one in spreads)
    rows = {} if is_shown else {(basis[0].upper() + basis[1:], "central"): list(basis_values)}
    if current and min(measure.age for measure in measures) >= current.table.q.index[0]:
        rows[current.name, "central"] = [current.value(measure, year) for measure in measures]
    for one in spreads:
        points = pd.concat([one.percentiles(measure, [year], _POINTS) for measure in measures])
        rows[one.projection.name, "central"] = [one.projection.by_year(m, [year]).iloc[0] for m in measures]
        rows |= {(one.projection.name, f"{point:g}%"): points[point].tolist() for point in _POINTS}
    values = pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["Model", "Point"]), ages)
    shares = (values / list(basis_values)).add_suffix(f" ÷ {basis}")
    return Table(
        f"{closure.label('Annuities')} on {when}, {first.terms}",
        "The value of 1 a year, following each cohort. The 99.5% point is exceeded on one path in 200. It covers the "
        "population's trend alone, not a portfolio's own chance or mix.",
        pd.concat([values, shares], axis=1).reset_index(),
        dict.fromkeys(values, "{:.3f}") | dict.fromkeys(shares, "{:.1%}"),
        notes=(*spread_notes(spreads), *_rates_notes(spreads[0].projection)),
    )


def q_tables(projections: Sequence[Projection], current: ScaleProjection | None) -> dict[str, pd.DataFrame]:
    tables = {one.name: one.q_table() for one in projections}
    years = tables[projections[0].name].columns
    if current and years[0] >= current.first_year:
        tables[current.name] = current.q_table(years)
    return tables


def improvements_in(q: pd.DataFrame) -> pd.DataFrame:
    return (1 - q / q.shift(axis=1)).iloc[:, 1:]


def q_table(projections: Sequence[Projection], current: ScaleProjection | None, of_improvements: bool) -> Exhibit:
    frames = {name: improvements_in(q) if of_improvements else q for name, q in q_tables(projections, current).items()}
    return Exhibit(
        "Improvement rates, 1 − q(x, t) ÷ q(x, t − 1)" if of_improvements else "Projected q by age and year",
        "Central projections.",
        pd.concat(frames, names=["Model", "Age"]).rename(columns=str).reset_index(),
        notes=_rates_notes(projections[0]),
    )


def _rates_notes(projection: Projection) -> tuple[str, ...]:
    if isinstance(projection.base, BaseTable):
        return projection.base.note, f"The model's own table: {projection.closure.note}"
    return (projection.closure.note,)


def capital_table(found: Sequence[ValueAtRisk], closure: Closure) -> Table:
    first, annuity = found[0], closure.label("Annuity")
    columns = {
        annuity: [one.central for one in found],
        "One-year capital": [one.capital for one in found],
        "Its sampling error": [one.standard_error for one in found],
        f"Run-off, {POINT}%": [one.run_off for one in found],
        "Solvency II: q 20% lower": [one.standard_formula for one in found],
    }
    failed = [f"{one.model}: {one.failed:,} runs failed, and are left out." for one in found if one.failed]
    return Table(
        f"Under {first.model}, one more year of deaths could add {first.capital:.1%} to the "
        f"{closure.label(f'annuity at {first.measure.age}')}, once in 200 years",
        f"The annuity starts in {first.year}, the year after the data, and is paid {first.measure.terms}. Each of "
        f"{len(first.values) + first.failed:,} runs simulates that year, refits and revalues.",
        pd.DataFrame({"Model": [one.model for one in found]} | columns),
        dict.fromkeys(columns, "{:.1%}") | {annuity: "{:.3f}", "Its sampling error": "±{:.2%}"},
        notes=(
            "Run-off lets the whole future vary.",
            "This is trend risk alone, from the fitted jump-off. It leaves out a change of model or of long-term rate, "
            "the uncertainty in a scheme's base mortality, and chance among its own lives.",
            *failed,
        ),
    )


def capital_runs(found: Sequence[ValueAtRisk], closure: Closure) -> Exhibit:
    values = pd.concat({one.model: pd.Series(one.values, name="annuity") for one in found}, names=["model", "run"])
    title = f"The {closure.label('annuity')} after one more year of deaths"
    return Exhibit(title, "A row for each run.", values.reset_index())
