"""How sure the values are."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from mortdash.actuarial.closure import Closure
from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.backend.uncertainty import NO_IMPROVEMENT, Uncertainty
from mortdash.figures import uncertainty as figures
from mortdash.figures.annuities import annuity_table
from mortdash.figures.exhibit import Exhibit
from mortdash.findings import official
from mortdash.findings.answer import estimate
from mortdash.findings.finding import Finding, combined, each_of, said_of
from mortdash.findings.values import on_basis
from mortdash.forecast.scale import CURRENT
from mortdash.simulation.capital import ValueAtRisk
from mortdash.simulation.spread import Spread


def _of_spreads(results: Results, draw: Callable[[Sequence[Spread]], Exhibit]) -> Finding:
    spreads = Uncertainty(results).spreads
    return on_basis(Basis(results), draw(spreads.required()), *spreads.reasons)


def model_spread(results: Results, is_explained: bool = False) -> Finding:
    def find(one: Results) -> Finding:
        others = {gap.name: gap.cohort for gap in official.gaps(one)}
        if current := Basis(one).beside:
            others[current.name] = current.value(one.life, one.value_year)
        found = _of_spreads(
            one, lambda spreads: figures.model_spread_chart(spreads, one.value_age, one.value_year, others)
        )
        return found.adding(official.sentences(one), official.omissions(one))

    found, lead = combined([find(one) for one in results.populations]), Basis(results.populations[0]).first
    if is_explained:
        said = said_of(found.subjects, [list(official.sentences(one)) for one in results.populations])
        found = replace(found, reading=" ".join([found.reading, *said]))
    ranges = ("{1:.1f} to {2:.1f} years".format(*estimate(one, one.life)) for one in results.populations)
    life = lead.closure.label(f"life expectancy at {results.value_age}")
    return found.saying(f"By {lead.name}, {life} is likely to be {each_of(found.subjects, ranges)}")


def fans(kind: str, results: Results, of_annuity: bool = False) -> Finding:
    basis = Basis(results)
    measure = replace(basis.annuity if of_annuity else results.life, kind=kind)
    return _of_spreads(results, lambda spreads: figures.value_fans(spreads, measure, basis.beside))


def percentiles(results: Results) -> Finding:
    return _of_spreads(
        results, lambda spreads: figures.percentile_table(spreads, results.value_age, results.value_year)
    )


def annuities(results: Results) -> Finding:
    spread, against = Uncertainty(results), results.analysis.showing.annuity_basis
    measures, year, current = spread.annuities, results.value_year, spread.basis.beside
    values = [spread.yardstick(measure) for measure in measures]
    found = _of_spreads(results, lambda spreads: annuity_table(spreads, measures, year, against, values, current))
    is_unticked = against not in (NO_IMPROVEMENT, CURRENT, *results.projected)
    return found.adding(f"{against}: {text}" for text in (results.projection(against).doubts if is_unticked else ()))


def split(results: Results) -> Finding:
    paths = Uncertainty(results).all_paths
    return on_basis(
        Basis(results), figures.split_table(paths.required(), results.annuity, results.value_year), *paths.reasons
    )


def sample_paths(results: Results) -> Finding:
    basis, paths = Basis(results), Uncertainty(results).all_paths
    return on_basis(basis, figures.paths_table(paths.required(), basis.annuity), *paths.reasons)


def capital(draw: Callable[[Sequence[ValueAtRisk], Closure], Exhibit], results: Results) -> Finding:
    basis = Basis(results)
    found = results.each(basis.capital, [name for name in results.projected if name in results.models])
    return on_basis(basis.of_annuities, draw(found.required(), results.closure), *found.reasons)
