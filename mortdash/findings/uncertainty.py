"""How sure the values are."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from mortdash.actuarial.closure import Closure
from mortdash.backend.results import Results
from mortdash.backend.uncertainty import NO_IMPROVEMENT, Uncertainty
from mortdash.errors import InputError
from mortdash.experience.subject import Subject
from mortdash.figures import uncertainty as figures
from mortdash.figures.annuities import annuity_table
from mortdash.figures.exhibit import Exhibit
from mortdash.findings import official
from mortdash.findings.finding import Finding, combined, each_of, said_of
from mortdash.findings.values import on_basis
from mortdash.forecast.projection import Projection
from mortdash.forecast.scale import CURRENT
from mortdash.models.catalogue import PROVEN
from mortdash.simulation.capital import ValueAtRisk
from mortdash.simulation.spread import Spread
from mortdash.wording import listing


def _of_spreads(results: Results, draw: Callable[[Sequence[Spread]], Exhibit]) -> Finding:
    spreads = Uncertainty(results).spreads
    return _saying_what_is_missing(results, on_basis(results.basis, draw(spreads.required()), *spreads.reasons))


def _without_ranges(results: Results) -> list[Projection]:
    return [source for source in results.basis.projections.items if not source.has_range]


def _saying_what_is_missing(results: Results, found: Finding) -> Finding:
    if not (names := [source.name for source in _without_ranges(results)]):
        return found
    missing = f"{listing(names)} {'has no range, and is' if len(names) == 1 else 'have no range, and are'} not shown."
    return replace(found, reading=f"{found.reading} {missing}")


def _places(results: Results, subjects: Sequence[Subject]) -> list[str]:
    """Say where each source that has no range lies in the proven model's."""
    percentiles: dict[str, dict[Subject, str]] = {}
    for subject, one in zip(subjects, results.populations, strict=True):
        for source in _without_ranges(one):
            with suppress(InputError):
                place = one.answer.percentile_under_proven(one.life, source.value(one.life, one.value_year))
                percentiles.setdefault(source.name, {})[subject] = f"{place:.0f}%"
    return [
        f"{name} has no range. The share of {PROVEN}'s outcomes below its figure is "
        f"{each_of(list(own), own.values()) if len(subjects) == len(own) else listing(own.values())}."
        for name, own in percentiles.items()
    ]


def model_spread(results: Results, is_explained: bool = False) -> Finding:
    def find(one: Results) -> Finding:
        others = {gap.name: gap.cohort for gap in official.gaps(one)}
        others |= {source.name: source.value(one.life, one.value_year) for source in _without_ranges(one)}
        if current := one.basis.comparable_current:
            others[current.name] = current.value(one.life, one.value_year)
        spreads = Uncertainty(one).spreads
        chart = figures.model_spread_chart(spreads.required(), one.value_age, one.valuation_date, others)
        found = on_basis(one.basis, chart, *spreads.reasons)
        return found.adding(official.sentences(one), official.omissions(one))

    found, lead = combined([find(one) for one in results.populations]), results.populations[0].basis.lead
    found = replace(found, reading=" ".join([found.reading, *_places(results, found.subjects)]))
    if is_explained:
        said = said_of(found.subjects, [list(official.sentences(one)) for one in results.populations])
        found = replace(found, reading=" ".join([found.reading, *said]))
    life, ends = lead.closure.label(f"life expectancy at {results.value_age}"), []
    for population in results.populations:
        if not (own := population.answer.range_of(population.life)):
            whose = lead.name if lead.name == population.basis.model else "The scale"
            return found.saying(f"{whose} has no range, so its {life} is shown beside the models' ranges")
        ends.append(f"{own.lower95:.1f} to {own.upper95:.1f} years")
    return found.saying(f"Under {lead.name}, the 95% range of {life} is {each_of(found.subjects, ends)}")


def fans(kind: str, results: Results, of_annuity: bool = False) -> Finding:
    basis = results.basis
    measure = replace(basis.annuity if of_annuity else results.life, kind=kind)
    return _of_spreads(results, lambda spreads: figures.value_fans(spreads, measure, basis.comparable_current))


def percentiles(results: Results) -> Finding:
    return _of_spreads(
        results, lambda spreads: figures.percentile_table(spreads, results.value_age, results.valuation_date)
    )


def annuities(results: Results) -> Finding:
    spread, against = Uncertainty(results), results.analysis.showing.annuity_basis
    measures, when, current = spread.annuities, results.valuation_date, spread.basis.comparable_current
    values = [spread.yardstick(measure) for measure in measures]
    found = _of_spreads(results, lambda spreads: annuity_table(spreads, measures, when, against, values, current))
    is_unticked = against not in (NO_IMPROVEMENT, CURRENT, *results.projected)
    return found.adding(f"{against}: {text}" for text in (results.projection(against).doubts if is_unticked else ()))


def split(results: Results) -> Finding:
    paths = Uncertainty(results).all_paths
    table = figures.split_table(paths.required(), results.annuity, results.valuation_date)
    return _saying_what_is_missing(results, on_basis(results.basis, table, *paths.reasons))


def sample_paths(results: Results) -> Finding:
    basis, paths = results.basis, Uncertainty(results).all_paths
    return on_basis(basis, figures.paths_table(paths.required(), basis.annuity), *paths.reasons)


def capital(draw: Callable[[Sequence[ValueAtRisk], Closure], Exhibit], results: Results) -> Finding:
    basis = results.basis
    found = results.each(basis.capital, [name for name in results.projected if name in results.models])
    return on_basis(basis.of_annuities, draw(found.required(), results.closure), *found.reasons)
