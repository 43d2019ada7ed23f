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


def _saying_what_is_missing(results: Results, finding: Finding) -> Finding:
    if not (names := [source.name for source in _without_ranges(results)]):
        return finding
    missing = f"{listing(names)} {'has no range, and is' if len(names) == 1 else 'have no range, and are'} not shown."
    return replace(finding, reading=f"{finding.reading} {missing}")


def _places(results: Results, subjects: Sequence[Subject]) -> list[str]:
    """Say where each source that has no range lies in the proven model's."""
    percentiles: dict[str, dict[Subject, str]] = {}
    for subject, population in zip(subjects, results.populations, strict=True):
        for source in _without_ranges(population):
            with suppress(InputError):
                place = population.answer.percentile_under_proven(
                    population.life, source.value(population.life, population.value_year)
                )
                percentiles.setdefault(source.name, {})[subject] = f"{place:.0f}"
    sentences = []
    for name, by_subject in percentiles.items():
        is_known_for_all = len(by_subject) == len(subjects)
        shares = each_of(list(by_subject), by_subject.values()) if is_known_for_all else listing(by_subject.values())
        sentences.append(f"{name} is deterministic. Within {PROVEN}'s range, it lies at percentile {shares}.")
    return sentences


def model_spread(results: Results, is_explained: bool = False) -> Finding:
    """Draw each model's range of life expectancy, with any figure that has no range beside them."""

    def find(population: Results) -> Finding:
        others = {gap.name: gap.cohort for gap in official.gaps(population)}
        others |= {
            source.name: source.value(population.life, population.value_year) for source in _without_ranges(population)
        }
        if current := population.basis.comparable_current:
            others[current.name] = current.value(population.life, population.value_year)
        spreads = Uncertainty(population).spreads
        chart = figures.model_spread_chart(spreads.required(), population.value_age, population.valuation_date, others)
        finding = on_basis(population.basis, chart, *spreads.reasons)
        return finding.adding(official.sentences(population), official.omissions(population))

    finding, lead = (
        combined([find(population) for population in results.populations]),
        results.populations[0].basis.lead,
    )
    finding = replace(finding, reading=" ".join([finding.reading, *_places(results, finding.subjects)]))
    if is_explained:
        said = said_of(finding.subjects, [list(official.sentences(population)) for population in results.populations])
        finding = replace(finding, reading=" ".join([finding.reading, *said]))
    life, ends = lead.closure.label(f"life expectancy at {results.value_age}"), []
    for population in results.populations:
        if not (its_range := population.answer.range_of(population.life)):
            whose = lead.name if lead.name == population.basis.model else "The scale"
            return finding.saying(f"{whose} has no range, so its {life} is shown beside the models' ranges")
        ends.append(f"{its_range.lower95:.1f} to {its_range.upper95:.1f} years")
    return finding.saying(f"Under {lead.name}, the 95% range of {life} is {each_of(finding.subjects, ends)}")


def fans(kind: str, results: Results, of_annuity: bool = False) -> Finding:
    """Draw each model's fan of "period" or "cohort" life expectancy, or of the annuity."""
    basis = results.basis
    measure = replace(basis.annuity if of_annuity else results.life, kind=kind)
    return _of_spreads(results, lambda spreads: figures.value_fans(spreads, measure, basis.comparable_current))


def percentiles(results: Results) -> Finding:
    """Tabulate the percentiles of life expectancy."""
    return _of_spreads(
        results, lambda spreads: figures.percentile_table(spreads, results.value_age, results.valuation_date)
    )


def annuities(results: Results) -> Finding:
    """Tabulate annuities and their percentiles at several ages."""
    spread, against = Uncertainty(results), results.analysis.display.annuity_basis
    measures, when, current = spread.annuities, results.valuation_date, spread.basis.comparable_current
    values = [spread.yardstick(measure) for measure in measures]
    finding = _of_spreads(results, lambda spreads: annuity_table(spreads, measures, when, against, values, current))
    is_unticked = against not in (NO_IMPROVEMENT, CURRENT, *results.projected)
    return finding.adding(f"{against}: {text}" for text in (results.projection(against).doubts if is_unticked else ()))


def split(results: Results) -> Finding:
    """Split each model's uncertainty by its source."""
    paths = Uncertainty(results).all_paths
    table = figures.split_table(paths.required(), results.annuity, results.valuation_date)
    return _saying_what_is_missing(results, on_basis(results.basis, table, *paths.reasons))


def sample_paths(results: Results) -> Finding:
    """Give the values on every sample path."""
    basis, paths = results.basis, Uncertainty(results).all_paths
    return on_basis(basis, figures.paths_table(paths.required(), basis.annuity), *paths.reasons)


def capital(draw: Callable[[Sequence[ValueAtRisk], Closure], Exhibit], results: Results) -> Finding:
    """Draw an exhibit of each model's one-year value at risk."""
    basis = results.basis
    by_model = results.each(basis.capital, [name for name in results.projected if name in results.models])
    return on_basis(basis.of_annuities, draw(by_model.required(), results.closure), *by_model.reasons)
