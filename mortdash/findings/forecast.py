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
    """An exhibit of each model's projection of the data's own rates."""
    return projected(results, results.projections.items, draw(results.projections.required()))


def at_ages(draw: Callable[[Sequence[Projection], Sequence[int]], Exhibit], results: Results) -> Finding:
    return projected(results, results.projections.items, draw(results.projections.required(), results.fan_ages))


def rate_fans(results: Results, on_basis: bool = False) -> Finding:
    age, changes = min(results.fan_ages, key=lambda shown: abs(shown - results.value_age)), []

    def find(one: Results) -> Finding:
        shown = (one.basis if on_basis else one).projections.required()
        changes.append((shown[0], shown[0].reduction_factors.iloc[one.experience.row_of(age), -1] - 1))
        return projected(one, shown, figures.rate_fans(shown, one.fan_ages))

    found = for_each(results, find)
    assert found
    moves = each_of(found.subjects, (f"{'fall' if move < 0 else 'rise'} by {abs(move):.0%}" for _, move in changes))
    lead = changes[0][0]
    return found.saying(f"By {lead.years[-1]}, {lead.name} expects the underlying death rate at {age} to {moves}")


def index_fans(index: str, results: Results) -> Finding | None:
    return (
        of_the_data(lambda shown: figures.index_fans(shown, index), results)
        if is_wanted(results.models, index)
        else None
    )


def improvement_maps(results: Results) -> Finding:
    smoothed, marked = results.analysis.showing.smoothed, named_marks(results)
    return of_the_data(lambda shown: improvement.improvement_maps(shown, smoothed, marked), results)


def paces(projection: Projection, age: int) -> tuple[str, float, float]:
    """The band of ages, its yearly improvement over the last ten ordinary years, and that over the next ten."""
    cells, band = projection.fit.experience, band_of(projection, age)
    end, before = int(cells.years[-1]), observed_pace(cells, band, ordinary_years(cells)[-_DECADE:])
    return span(*band), before, projected_pace(projection, band, end + 1, end + _DECADE)


def _long_term_rate(results: Results) -> tuple[Tile, ...]:
    if (percent := results.answer.long_term_percent) is None:
        return ()
    taper = f"In full to age {FULL_TO_AGE}, tapering to nil at {NIL_AT_AGE}"
    if results.basis.lead.long_term_rate is not None:
        return (Tile("Long-term rate", signed(f"{percent:g}% a year"), (taper,)),)
    same = "A fixed rate that would give about the same annuities as the model does"
    return (Tile("Equivalent long-term rate", signed(f"{percent:g}% a year"), (same, taper)),)


def pace_ahead(results: Results, is_brief: bool = False) -> Finding:
    """A brief one, for a slide, draws only the ages in its headline."""
    leads = []

    def find(one: Results) -> Finding:
        leads.append(one.basis.lead.on(None))
        only = band_of(leads[-1], results.whole_age) if is_brief else None
        chart = pace_by_year(leads[-1], one.basis.comparable_current, only)
        return projected(one, leads[-1:], chart, " ".join(leads[-1].improvement))

    found = for_each(results, find)
    assert found
    if is_brief:
        found = replace(found, reading=f"{found.reading} The line is the projection. {leads[0].improvement[0]}")
    else:
        found = replace(found, tiles=_long_term_rate(results.populations[0]))
    (ages, *_), before, soon = zip(*(paces(lead, results.whole_age) for lead in leads), strict=True)
    past, ahead = (each_of(found.subjects, (signed(f"{pace:.1%}") for pace in own)) for own in (before, soon))
    reading = (
        ""
        if np.isnan(before).any()
        else f"Improvement is the yearly fall in death rates. Over the last ten years without a shock it was {past}."
    )
    return found.saying(f"At ages {ages}, yearly improvement over the next ten years is forecast at {ahead}", reading)


def bands(results: Results, with_current: bool = True) -> Finding:
    lead = results.basis.lead.on(None)
    table = pace_table(lead, results.basis.comparable_current if with_current else None)
    return projected(results, [lead], table, " ".join(lead.improvement))


def fading_pace(results: Results) -> Finding:
    projection: Any = results.projection(fit_offering(results, "pace").name)
    return Finding.of(projection.subject, adaptive.pace_chart(projection))


def initial_improvements(results: Results) -> Finding | None:
    """It arises where a ticked model converges from them."""
    if not (shown := [one for one in results.projections.items if isinstance(one, ConvergingProjection)]):
        return None
    return projected(results, shown, initial_improvements_chart(shown), *(" ".join(one.improvement) for one in shown))
