"""The findings of a comparison, where one picture serves all its populations."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from mortdash.actuarial.closure import Closure
from mortdash.backend.results import Results
from mortdash.diagnostics.residuals import most_striking_cohort, residuals
from mortdash.errors import InputError
from mortdash.experience.subject import short_names
from mortdash.figures import populations as figures
from mortdash.figures.bars import labelled_bars, range_bars
from mortdash.figures.canvas import joined
from mortdash.figures.exhibit import Chart, Exhibit, Table
from mortdash.figures.forecast import rate_fans
from mortdash.figures.residuals import residual_maps
from mortdash.figures.style import as_text, shade_of, signed
from mortdash.figures.values import measure_name, up_to
from mortdash.findings import cohorts
from mortdash.findings.cohorts import CLEAR, tested
from mortdash.findings.doubts import projected
from mortdash.findings.finding import Finding, combined, each_that_can, for_each
from mortdash.findings.forecast import paces
from mortdash.forecast.projection import Projection
from mortdash.models.catalogue import PROVEN
from mortdash.wording import listing, runs, span


def _gathered(
    results: Results, compute: Callable[[Results], Any], draw: Callable[[dict[str, Any]], Exhibit]
) -> Finding:
    """One exhibit of each population's result, by its short name. Each result has a subject, or is the data's."""
    computed, failures = each_that_can(results, compute)
    subjects = tuple(getattr(result, "subject", population.experience.subject) for population, result in computed)
    exhibit = draw(dict(zip(short_names(subjects), (result for _, result in computed), strict=True)))
    return Finding(subjects, exhibit.title, exhibit.reading, exhibit, exhibit.notes, failures)


def _lead(results: Results) -> Projection:
    """On the basis. No other model stands in, as that would put unlike figures side by side."""
    return results.basis.projection(results.projected[0])


def generations(results: Results) -> Finding:
    """Find the birth year that most populations' fastest generations hold, or failing those their slowest."""
    finding = _gathered(results, lambda population: population.evidence, figures.generation_map).adding(
        [cohorts.MEASURED_AGAINST]
    )
    leaders = [
        lead for population in results.populations for evidence in tested(population) for lead in evidence.leaders
    ]
    for pace, direction in (("fastest", 1), ("slowest", -1)):
        leads = [lead for lead in leaders if lead.lead * direction > 0]
        if counts := Counter(year for lead in leads for year in range(lead.first, lead.last + 1)):
            most = max(counts.values())
            born = span(*runs(year for year, count in counts.items() if count == most)[-1])
            return finding.saying(
                f"Those born in {born} are in the generation that improved {pace} in {most} of "
                f"{len(finding.subjects)} populations"
            )
    return finding.saying("No generation's improvement stands out in any of these populations")


def heatmaps(results: Results) -> Finding:
    """Map one model's residuals for each population, with its grade."""

    def maps(population: Results) -> tuple[Chart, str]:
        evidence, chosen = tested(population), population.analysis.display
        each_model, marked = [residuals(population.fit(population.classical[0]))], cohorts.named_marks(population)
        chart = residual_maps(each_model, chosen.residual_scale, chosen.by_birth_year, marked, guides=False)
        return chart, evidence[0].strength if evidence else "not tested"

    def draw(each: dict[str, tuple[Chart, str]]) -> Chart:
        charts = [chart for chart, _ in each.values()]
        canvas = joined(
            [chart.canvas for chart in charts], [as_text(f"{name}: {grade}") for name, (_, grade) in each.items()], True
        )
        clear = sum(grade in CLEAR for _, grade in each.values())
        title = f"The evidence of a cohort effect is moderate or strong in {clear} of {len(each)} populations"
        data = pd.concat([chart.data for chart in charts], keys=each, names=["population"]).reset_index(0)
        return Chart(
            title, f"These are {results.classical[0]}'s maps. {charts[0].reading}", data, canvas, notes=charts[0].notes
        )

    return _gathered(results, maps, draw)


def one_cohort(results: Results) -> Finding | None:
    """Follow the same birth year in each population: by default, the first population's most striking."""
    first, born = results.populations[0], results.analysis.display.traced_cohort
    if born is None and not first.experience.is_banded:
        born = most_striking_cohort(residuals(first.fit(first.classical[0])))
    return for_each(results.changed(traced_cohort=born), cohorts.one_cohort)


def parameters(results: Results) -> Finding:
    """Overlay one classical model's parameters for each population."""
    model = results.analysis.choice.lead if results.analysis.choice.lead in results.classical else results.classical[-1]
    return _gathered(results, lambda population: population.sound_fit(model), figures.parameters)


def fans(results: Results, on_basis: bool = False) -> Finding:
    """Draw the fan of death rates at one age for each population."""
    age = min(results.fan_ages, key=lambda shown: abs(shown - results.value_age))

    def find(population: Results) -> Finding:
        lead = _lead(population) if on_basis else population.projection(population.projected[0])
        chart = rate_fans([lead], [age])
        # The headline has the model and the age, so a panel needs only its population's name.
        chart.canvas.panels = [""]
        for trace in (trace for trace in chart.canvas.traces if trace.pop("text", None)):
            trace["mode"] = "lines"
        return projected(population, [lead], chart)

    drawn, failures = each_that_can(results, find)
    together = combined([finding for _, finding in drawn]).adding(warnings=failures)
    return replace(
        together, headline=f"Death rates at {age}, as {results.projected[0]} forecasts them in each population"
    )


def improvement(results: Results) -> Finding:
    """Set each population's past improvement beside its projected one."""

    def draw(leads: dict[str, Projection]) -> Chart:
        rows = [paces(lead, results.whole_age) for lead in leads.values()]
        frame = pd.DataFrame(
            rows, pd.Index(leads, name="population"), ["Ages", "The last ten ordinary years", "The next ten, forecast"]
        )
        canvas = labelled_bars(dict(frame.iloc[:, 1:].items()), "Yearly fall in death rates", "{:+.1%}")
        low, high = (signed(f"{pace:.1%}") for pace in frame.iloc[:, -1].agg(["min", "max"]))
        title = f"At ages {rows[0][0]}, yearly improvement over the next ten years is forecast at {low} to {high}"
        return Chart(title, f"The forecasts are {results.projected[0]}'s.", frame.reset_index(), canvas)

    return _gathered(results, lambda population: population.projection(population.projected[0]), draw)


def _row(results: Results) -> dict[str, Any]:
    lead, cells, evidence = _lead(results), results.experience, tested(results)
    alone = results.changed(models=[lead.name])
    lower95, upper95 = alone.answer.range_of(alone.life) or (float("nan"), float("nan"))
    return {
        "Ages": span(cells.ages[0], cells.oldest),
        "Years": span(*cells.years[[0, -1]]),
        "Cohort effect": evidence[0].strength if evidence else "not tested",
        "Life expectancy": alone.answer.life_expectancy,
        "95% from": lower95,
        "95% to": upper95,
        "Annuity": alone.answer.annuity,
    }


def _values(results: Results) -> tuple[Finding, Closure]:
    """The table of values, and the closure that labels them."""
    computed, failures = each_that_can(
        results,
        lambda population: (
            _lead(population),
            population.remember("row", population.analysis.parts_affecting_results, partial(_row, population)),
        ),
    )
    leads = [lead for _, (lead, _) in computed]
    frame = pd.DataFrame([row for _, (_, row) in computed])
    closure, names = figures.shared_closure(
        dict(zip(short_names([lead.subject for lead in leads]), leads, strict=True))
    )
    frame.insert(0, "Population", names)
    ends = (frame.loc[pick(frame["Life expectancy"])] for pick in (pd.Series.idxmin, pd.Series.idxmax))
    low, high = (f"{end['Life expectancy']:.1f} years ({end['Population']})" for end in ends)
    reading = f"These are {leads[0].name}'s, on {results.valuation_date}, with the improvement to come."
    life, annuity = closure.label("Life expectancy"), closure.label("Annuity")
    table = Table(
        f"{measure_name(results.life, closure)} runs from {low} to {high}",
        reading,
        frame.rename(columns={"Life expectancy": life, "Annuity": annuity}),
        dict.fromkeys([life, "95% from", "95% to"], "{:.1f}") | {annuity: "{:.2f}"},
    )
    grounds = combined(
        [projected(population, [lead], table) for (population, _), lead in zip(computed, leads, strict=True)]
    )
    unlike = [name.lower() for name in ("Ages", "Years") if frame[name].nunique() > 1]
    differ = [f"The populations' {listing(unlike)} differ: the table of values says how."] if unlike else []
    return replace(grounds, exhibit=table, actions=()).adding(warnings=[*differ, *failures]), closure


def table(results: Results) -> Finding:
    """Tabulate each population's life expectancy and annuity."""
    return replace(decision(results), headline=f"The values at {results.value_age}, population by population")


def decision(results: Results) -> Finding:
    """Give the same table under the range of its life expectancies, for a pack's first page."""
    finding, _ = _values(results)
    return replace(finding, reading=f"{finding.reading} The annuity is 1 a year, paid {results.annuity.terms}.")


def answer(results: Results) -> Finding:
    """Give that range above a chart of each population's period life expectancy."""
    finding, _ = _values(results)
    chart = _gathered(results, _lead, lambda leads: figures.expectancies(leads, results.value_age)).exhibit
    return replace(finding, exhibit=chart, reading=f"{finding.reading} {chart.reading}")


def ranges(results: Results) -> Finding:
    """Draw each population's 95% range of life expectancy."""
    finding, closure = _values(results)
    rows = finding.exhibit.data.set_index("Population").dropna(subset="95% from")
    if rows.empty:
        raise InputError(f"The chosen improvements have no range to draw. For one, choose {PROVEN}.")
    shades = [shade_of(place) for place in range(len(rows))]
    canvas = range_bars(
        rows[["95% from", closure.label("Life expectancy"), "95% to"]],
        shades,
        [False] * len(rows),
        f"Life expectancy in years, at {results.value_age}{up_to(closure)}",
    )
    widest = (rows["95% to"] - rows["95% from"]).max()
    reading = "Each bar is one population's. Its shade changes at the best estimate."
    if len(rows) < len(finding.exhibit.data):
        reading += " A population whose improvements have no range is not shown."
    title = f"The 95% ranges of {closure.label('life expectancy')} are up to {widest:.1f} years wide"
    chart = Chart(title, reading, finding.exhibit.data, canvas)
    return replace(finding, headline=chart.title, reading=reading, exhibit=chart)
