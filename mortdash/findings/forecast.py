"""Future death rates, and the improvement behind them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.errors import InputError
from mortdash.figures import adaptive, improvement
from mortdash.figures import forecast as figures
from mortdash.figures.exhibit import Exhibit
from mortdash.figures.pace import band_of, pace_by_year, pace_table
from mortdash.figures.parameters import is_wanted
from mortdash.figures.style import signed
from mortdash.findings.cohorts import fit_offering, named_marks
from mortdash.findings.doubts import projected
from mortdash.findings.finding import Finding, Tile, each_of, for_each
from mortdash.forecast.bands import observed_pace, ordinary_years, projected_pace
from mortdash.forecast.long_term import FULL_TO_AGE, NIL_AT_AGE
from mortdash.forecast.projection import Projection
from mortdash.studies.bases import matching_rate
from mortdash.wording import span

_DECADE = 10
_QUOTED_AGES = (65, 85)
_MATCHING = "A long-term rate for the same annuity"


def of_the_data(draw: Callable[[Sequence[Projection]], Exhibit], results: Results) -> Finding:
    """An exhibit of each model's projection of the data's own rates."""
    return projected(results, results.projections.items, draw(results.projections.required()))


def at_ages(draw: Callable[[Sequence[Projection], Sequence[int]], Exhibit], results: Results) -> Finding:
    return projected(results, results.projections.items, draw(results.projections.required(), results.fan_ages))


def rate_fans(results: Results, on_basis: bool = False) -> Finding:
    age, changes = min(results.fan_ages, key=lambda shown: abs(shown - results.value_age)), []

    def find(one: Results) -> Finding:
        shown = (Basis(one) if on_basis else one).projections.required()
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


def long_term_rate(results: Results) -> float | None:
    """The one that is stated; or the one that gives the same annuity as the lead model's own long-run pace."""
    lead, annuity, year = Basis(results).first, Basis(results).annuity, results.value_year
    if lead.outlook.long_term_rate is not None:
        return lead.outlook.long_term_rate
    return matching_rate(lead.value(annuity, year), lead, annuity, year)


def _long_run(results: Results, lead: Any) -> Iterator[Tile]:
    """`lead` is a projection whose model offers a pace."""
    rates, cells = lead.long_run_percent(), lead.fit.experience
    for age in (age for age in _QUOTED_AGES if cells.ages[0] <= age <= cells.oldest):
        central, lower, upper = (signed(f"{rate:.1f}%") for rate in rates.iloc[cells.row_of(age)])
        doubt = f"95% range {lower} to {upper}" if lower != upper else "Taken as fixed"
        yield Tile(f"Long-run improvement at {age}", f"{central} a year", (doubt,))
    with suppress(InputError):
        if None not in (each := [long_term_rate(one) for one in results.populations]):
            rate = each_of([one.experience.subject for one in results.populations], (f"{one:.1%}" for one in each))
            label = "Your long-term rate" if lead.outlook.long_term_rate is not None else _MATCHING
            yield Tile(label, rate, (f"One rate to age {FULL_TO_AGE}, tapering to nil at {NIL_AT_AGE}",))


def pace_ahead(results: Results) -> Finding:
    leads = []

    def find(one: Results) -> Finding:
        leads.append(one.projections.required()[0])
        return projected(one, leads[-1:], pace_by_year(leads[-1], Basis(one).beside), " ".join(leads[-1].improvement))

    found = for_each(results, find)
    assert found
    if "pace" in leads[0].fit.model.offers:
        found = replace(found, tiles=tuple(_long_run(results, leads[0])))
    (ages, *_), before, soon = zip(*(paces(lead, results.whole_age) for lead in leads), strict=True)
    past, ahead = (each_of(found.subjects, (signed(f"{pace:.1%}") for pace in own)) for own in (before, soon))
    reading = "" if "nan" in past else f"Over the last ten ordinary years it was {past}."
    return found.saying(f"At ages {ages}, yearly improvement over the next ten years is forecast at {ahead}", reading)


def bands(results: Results, with_current: bool = True) -> Finding:
    lead = results.projections.required()[0]
    table = pace_table(lead, Basis(results).beside if with_current else None)
    return projected(results, [lead], table, " ".join(lead.improvement))


def fading_pace(results: Results) -> Finding:
    projection: Any = results.projection(fit_offering(results, "pace").name)
    return Finding.of(projection.subject, adaptive.pace_chart(projection))
