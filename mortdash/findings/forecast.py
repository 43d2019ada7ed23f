"""Future death rates, and the improvement behind them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mortdash.backend.results import Results
from mortdash.figures import adaptive, improvement
from mortdash.figures import forecast as figures
from mortdash.figures.exhibit import Exhibit
from mortdash.figures.pace import band_of, initial_improvements_chart, pace_by_year, pace_table
from mortdash.figures.parameters import is_wanted
from mortdash.figures.style import signed
from mortdash.findings.cohorts import fit_offering, named_marks
from mortdash.findings.doubts import projected
from mortdash.findings.finding import Finding, Tile, each_of, for_each
from mortdash.forecast.bands import observed_pace, ordinary_years, projected_pace
from mortdash.forecast.converging import ConvergingProjection
from mortdash.forecast.long_term import FULL_TO_AGE, NIL_AT_AGE
from mortdash.forecast.projection import Projection
from mortdash.wording import span

_DECADE = 10


def of_the_data(draw: Callable[[Sequence[Projection]], Exhibit], results: Results) -> Finding:
    """Draw an exhibit of each model's projection of the data's own rates."""
    return projected(results, results.projections.items, draw(results.projections.required()))


def at_ages(draw: Callable[[Sequence[Projection], Sequence[int]], Exhibit], results: Results) -> Finding:
    """Draw such an exhibit at the chosen ages."""
    return projected(results, results.projections.items, draw(results.projections.required(), results.fan_ages))


def rate_fans(results: Results, on_basis: bool = False) -> Finding:
    """Draw each model's fans of death rates, on the data's own rates unless `on_basis`."""
    age, changes = min(results.fan_ages, key=lambda shown: abs(shown - results.value_age)), []

    def find(population: Results) -> Finding:
        shown = (population.basis if on_basis else population).projections.required()
        changes.append((shown[0], shown[0].reduction_factors.iloc[population.experience.row_of(age), -1] - 1))
        return projected(population, shown, figures.rate_fans(shown, population.fan_ages))

    finding = for_each(results, find)
    assert finding
    moves = each_of(finding.subjects, (f"{'fall' if move < 0 else 'rise'} by {abs(move):.0%}" for _, move in changes))
    lead = changes[0][0]
    return finding.saying(
        f"From {lead.jump_off_year} to {lead.years[-1]}, the death rate at {age} is projected under {lead.name} "
        f"to {moves}",
        "The change leaves out any excess deaths that the model treats as temporary."
        if lead.jump_off_year in lead.passing_years
        else "",
    )


def index_fans(index: str, results: Results) -> Finding | None:
    """Draw the fans of a period or cohort index, if a ticked model has it."""
    return (
        of_the_data(lambda shown: figures.index_fans(shown, index), results)
        if is_wanted(results.models, index)
        else None
    )


def improvement_maps(results: Results) -> Finding:
    """Map past and projected improvement under each model."""
    smoothed, marked = results.analysis.display.smoothed, named_marks(results)
    return of_the_data(lambda shown: improvement.improvement_maps(shown, smoothed, marked), results)


def paces(projection: Projection, age: int) -> tuple[str, float, float]:
    """Return the band of ages, its yearly improvement over the last ten ordinary years, and that over the next ten."""
    cells, band = projection.fit.experience, band_of(projection, age)
    end, before = int(cells.years[-1]), observed_pace(cells, band, ordinary_years(cells)[-_DECADE:])
    return span(*band), before, projected_pace(projection, band, end + 1, end + _DECADE)


def _long_term_rate(results: Results) -> tuple[Tile, ...]:
    if (percent := results.answer.long_term_percent) is None:
        return ()
    taper = f"In full to age {FULL_TO_AGE}, tapering to nil at {NIL_AT_AGE}"
    if results.basis.lead.long_term_rate is not None:
        return (Tile("Long-term rate", signed(f"{percent:g}% a year"), (taper,)),)
    same = "A balancing figure, which gives about the same annuities, and not the rate at which the model settles"
    return (Tile("Equivalent long-term rate", signed(f"{percent:g}% a year"), (same, taper)),)


def pace_ahead(results: Results, is_brief: bool = False) -> Finding:
    """Draw the basis's yearly improvement, past and projected.

    A brief one, for a slide, draws only the ages in its headline.
    """
    leads = []

    def find(population: Results) -> Finding:
        leads.append(population.basis.lead.on(None))
        only = band_of(leads[-1], results.whole_age) if is_brief else None
        chart = pace_by_year(leads[-1], population.basis.comparable_current, only)
        return projected(population, leads[-1:], chart, " ".join(leads[-1].improvement))

    finding = for_each(results, find)
    assert finding
    if is_brief:
        generations = " The line also rises and falls as generations pass." if leads[0].has_cohort_term else ""
        course = " ".join(leads[0].improvement[:2])
        reading = f"{finding.reading} The line is the projection. {course}{generations}"
        finding = replace(finding, reading=reading)
    else:
        finding = replace(finding, tiles=_long_term_rate(results.populations[0]))
    (ages, *_), before, soon = zip(*(paces(lead, results.whole_age) for lead in leads), strict=True)
    past, ahead = (
        each_of(finding.subjects, (signed(f"{pace:.1%}") for pace in by_population)) for by_population in (before, soon)
    )
    reading = (
        ""
        if np.isnan(before).any()
        else f"Improvement is the yearly fall in death rates. Over the last ten years without a shock it was {past}."
    )
    end = int(leads[0].fit.experience.years[-1])
    return finding.saying(
        f"At ages {ages}, yearly improvement over {span(end + 1, end + _DECADE)} is projected by {leads[0].name} at "
        f"{ahead}",
        reading,
    )


def bands(results: Results, with_current: bool = True) -> Finding:
    """Tabulate the basis's improvement by age band."""
    lead = results.basis.lead.on(None)
    table = pace_table(lead, results.basis.comparable_current if with_current else None)
    return projected(results, [lead], table, " ".join(lead.improvement))


def fading_pace(results: Results) -> Finding:
    """Draw how a model's current improvement converges, by age."""
    projection: Any = results.projection(fit_offering(results, "pace").name)
    return Finding.of(projection.subject, adaptive.pace_chart(projection))


def initial_improvements(results: Results) -> Finding | None:
    """Draw the initial improvements of any ticked model that converges from them."""
    if not (
        shown := [
            projection for projection in results.projections.items if isinstance(projection, ConvergingProjection)
        ]
    ):
        return None
    finding = projected(
        results, shown, initial_improvements_chart(shown), *(" ".join(projection.improvement) for projection in shown)
    )
    if results.basis.lead.name in (projection.name for projection in shown):
        return finding
    return replace(finding, headline=f"For comparison, and not in your basis: t{finding.headline[1:]}")
