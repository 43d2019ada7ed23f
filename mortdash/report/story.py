"""The sections of a pack. Each is one exhibit, with its finding for a title."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.backend.sensitivity import sensitivity
from mortdash.backend.studies import Studies
from mortdash.backend.uncertainty import NO_IMPROVEMENT, Uncertainty
from mortdash.diagnostics.residuals import residuals
from mortdash.errors import InputError
from mortdash.figures import annuities, backtests
from mortdash.figures.adaptive import YEARS_ON, generation_map, pace_chart, worth_sentence
from mortdash.figures.comparison import comparison_table
from mortdash.figures.exhibit import Chart, Exhibit
from mortdash.figures.forecast import rate_fans
from mortdash.figures.level import level_bars
from mortdash.figures.pace import pace_table
from mortdash.figures.parameters import comparable, parameter_chart
from mortdash.figures.residuals import residual_maps
from mortdash.figures.sensitivity import sensitivity_chart
from mortdash.figures.uncertainty import model_spread_chart
from mortdash.figures.values import up_to, value_chart
from mortdash.forecast.cohort_worth import cohort_worth
from mortdash.forecast.projection import Projection
from mortdash.forecast.scale import CURRENT
from mortdash.forecast.tables import Measure
from mortdash.models.catalogue import ADAPTIVE, BASELINE, MODELS
from mortdash.models.fit import Fit
from mortdash.report.basis import current_finding, improvement_words, in_brief, level_finding, statement, values_table
from mortdash.studies.ranking import ranked
from mortdash.wording import listing, spans

Shown = TypeVar("Shown", bound=Exhibit)

_OF_THE_LEAD = ("values", "generations")
_MOST_PANELS = 6


@dataclass(frozen=True)
class Topic:
    """The projections' warnings go with a topic that `projects`. A pack has a topic only where it `applies`.

    One that `is_of_the_data` says so where the basis is a scheme's.
    """

    label: str
    draw: Callable[[Results], Exhibit]
    projects: bool = False
    is_of_the_data: bool = True
    is_table: bool = False
    has_both_sexes: bool = False
    applies: Callable[[Results], bool] = lambda _: True


def with_baseline(results: Results) -> Results:
    """The story is told against LC, whether or not it is ticked."""
    return results.with_settings(models=(BASELINE, *results.models))


def section(results: Results, name: str) -> Exhibit:
    """The exhibit's own title becomes the start of its reading. Any doubt about what it shows is in its notes."""
    topic, results = TOPICS[name], with_baseline(results)
    exhibit = topic.draw(results)
    basis = Basis(results)
    if not topic.projects:
        is_apart = topic.is_of_the_data and bool(basis.base)
        note = f"This is about {results.dataset.name}, whose trend the basis follows, and not about the scheme."
        return replace(exhibit, notes=(*exhibit.notes, note)) if is_apart else exhibit
    exhibit = replace(exhibit, notes=tuple(dict.fromkeys([*in_brief(basis), *exhibit.notes])))
    shown = results.projections.items[: 1 if name in _OF_THE_LEAD else None]
    if doubted := [one.name for one in shown if one.warnings]:
        why = next(one.warnings[0] for one in shown if one.warnings).partition(". ")[0].rstrip(".")
        first = f"For {doubted[0]}, {why[0].lower()}{why[1:]}."
        warning = f"Treat {listing(doubted, 20)} with care: see the warnings. {first}"
        exhibit = replace(exhibit, notes=(warning, *exhibit.notes))
    return results.projections.explained(exhibit)


def cohort_fit(results: Results) -> Fit:
    """The ticked model with a cohort index that fits best."""
    having = [fit for fit in results.converged_fits.items if "iota" in fit.estimates]
    if not having:
        unsound = (f"{fit.name} is {fit.status}." for fit in results.fits.items if not fit.converged)
        why = next(iter([*results.fits.failures.values(), *unsound]), "None was chosen.")
        raise InputError(f"This needs a model with a cohort effect that converges. {why}")
    return min(having, key=lambda fit: (fit.is_part, fit.bic))


def effect(results: Results, measure: Measure) -> str:
    """The first model's value, and what the others do to it. The lead model, if there is one, is first."""
    projections, year = Basis(results).projections.required(), results.value_year
    first, *others = values = [float(one.by_year(measure, [year]).iloc[0]) for one in projections]
    if not np.isfinite(values).all():
        raise InputError(f"The life table for {year} cannot be closed. Lower the top age, or value in another year.")
    is_annuity, base = measure.interest is not None, projections[0].name
    subject = f"{'The annuity' if is_annuity else 'Cohort life expectancy'} at {measure.age}"
    subject += up_to(projections[0].closure)
    digits = 2 if is_annuity else 1
    stated = f"{subject} is {first:.{digits}f}{'' if is_annuity else ' years'} under {base}"
    if not others:
        return stated
    if results.lead and len(others) == 1:
        return f"{stated}, and {others[0]:.{digits}f} under {projections[1].name}"
    if results.lead:
        return f"{stated}, and from {min(others):.{digits}f} to {max(others):.{digits}f} under the other models"
    changes = [100 * (value / first - 1) if is_annuity else value - first for value in others]
    unit = "%" if is_annuity else " years"
    if max(map(abs, changes)) < 0.05:
        return f"{subject} is about the same under {listing((one.name for one in projections), 20)}"
    if len(others) == 1:
        side = "higher" if changes[0] > 0 else "lower"
        return f"{subject} is {abs(changes[0]):.1f}{unit} {side} under {projections[1].name} than under {base}"
    ends = f"{min(changes):+.1f}{'%' if is_annuity else ''} to {max(changes):+.1f}{unit}".replace("-", "−")
    return f"{subject} differs from {base}'s by {ends}, depending on the model"


def _titled(exhibit: Shown, finding: str) -> Shown:
    return replace(exhibit, title=finding, reading=f"{exhibit.title}. {exhibit.reading}")


def _few(results: Results, names: list[str]) -> tuple[list[str], tuple[str, ...]]:
    """As many models as have room for a panel each on a page, and a note on the others."""
    bic = {fit.name: fit.bic for fit in results.fits.items} | {BASELINE: -np.inf, results.analysis.lead: -np.inf}
    drawn = sorted(names, key=lambda name: bic.get(name, np.inf))[:_MOST_PANELS]
    others = listing((name for name in names if name not in drawn), 20)
    return drawn, (f"Counted in the title, but not drawn for lack of room: {others}.",) if others else ()


def _maps(results: Results, *fits: Fit) -> Exhibit:
    chart = residual_maps([residuals(fit) for fit in fits], results.analysis.residual_scale)
    return replace(chart, reading=chart.reading.partition(" Click")[0])


def _values(results: Results) -> Exhibit:
    table = values_table(results)
    if Basis(results).beside and results.projections.required()[0].has_paths and (found := current_finding(results)):
        return replace(table, notes=(f"{found.title}. {found.reading}", *table.notes))
    return table


def _level(results: Results) -> Exhibit:
    finding = level_finding(results)
    chart = level_bars(Basis(results).measured())
    return replace(chart, title=finding.title, notes=(finding.reading, *finding.notes))


def _diagonals(results: Results) -> Exhibit:
    try:
        strength = results.evidence.strength.removesuffix(" evidence")
        finding = f"Lee-Carter's errors give {strength} evidence of a cohort effect"
    except InputError:
        finding = "This data cannot be tested for a cohort effect"
    return _titled(_maps(results, results.fit(BASELINE)), finding)


def _clean(results: Results) -> Exhibit:
    base, lead = results.fit(BASELINE), cohort_fit(results)
    gain = 1 - lead.deviance / base.deviance
    verb = f"removes {gain:.0%} of" if gain > 0 else f"adds {-gain:.0%} to"
    chart = _titled(
        _maps(results, base, lead), f"{lead.name}, which allows for generations, {verb} {base.name}'s misfit"
    )
    return replace(chart, notes=(*chart.notes, "Misfit is the deviance. Any extra parameters remove some of it."))


def cohort_effects(results: Results) -> Chart:
    """The thin cohorts at each end are neither drawn nor counted."""
    lead, refitted = cohort_fit(results), Uncertainty(results).bootstraps
    cells = residuals(lead).by("birth year")["cells"]
    first, last = cells.index[cells >= cells.max() / 2][[0, -1]].tolist()
    iota = comparable(lead)["iota"].loc[first:last]
    chart = refitted.explained(parameter_chart(results.converged_fits.items, "iota", refitted.items, (first, last)))
    notes = [
        "Its broad rise and fall trades off against the model's trend over time, so it can be far larger than any real "
        "difference between generations: read only its sharp bends.",
        "The data sees too little of earlier and later generations to count them.",
    ]
    with suppress(InputError):
        if results.evidence.strength in ("no evidence", "weak"):
            notes.insert(0, f"{results.evidence.headline} Much of this line may be chance.")
    if spikes := [spike.birth_year for spike in results.spikes if first <= spike.birth_year <= last]:
        notes.append(f"The spikes at {spans(spikes)} more likely come from misstated exposures than from generations.")
    finding = (
        f"Among those born in {first}-{last}, {lead.name}'s cohort effect is highest for {iota.idxmax()} and lowest "
        f"for {iota.idxmin()}"
    )
    return _titled(replace(chart, notes=(*notes, *chart.notes)), finding)


def _generations(results: Results) -> Exhibit:
    chart, year = generation_map(results.adaptive), results.value_year
    projection = Basis(results).projection(ADAPTIVE)
    worth = cohort_worth(projection, Measure(results.value_age, "cohort"), year).difference
    size = f"{worth:+.2f} years" if abs(worth) >= 0.005 else "under 0.01 years"
    finding = f"The cohort effect is worth {size} to those aged {results.value_age} in {year}"
    notes = (worth_sentence(projection, results.annuity, year), *chart.notes)
    return _titled(replace(chart, notes=notes), finding.replace("-", "−"))


def _improvement(results: Results) -> Exhibit:
    basis = Basis(results)
    table = pace_table(basis.first, results.whole_age, basis.beside)
    return replace(table, notes=(improvement_words(basis.first, results.dataset.name),))


def _pace(results: Results) -> Exhibit:
    projection = results.adaptive_projection
    fit = projection.fit
    row, last = fit.experience.row_of(results.whole_age), int(fit.experience.years[-1])
    now, later = (projection.pace(years)["central"].iloc[row] for years in (0, YEARS_ON[-1]))
    finding = (
        f"Generations aside, {fit.name} estimates that death rates at {results.whole_age} are "
        f"{'falling' if now >= 0 else 'rising'} by {abs(now):.1%} a year; by {last + YEARS_ON[-1]} they are "
        f"projected to {'fall' if later >= 0 else 'rise'} by {abs(later):.1%} a year"
    )
    return _titled(pace_chart(projection), finding)


def _has_adaptive(results: Results) -> bool:
    return ADAPTIVE in results.models


def has_generations(results: Results) -> bool:
    return _has_adaptive(results) and not results.experience.is_banded


def _fan(results: Results) -> Exhibit:
    projections = Basis(results).projections.required()
    age = min(results.fan_ages, key=lambda shown: abs(shown - results.value_age))
    start, end = projections[0].jump_off_year, int(projections[0].years[-1])

    def change(one: Projection) -> float:
        return float(one.reduction_factors.iloc[one.fit.experience.row_of(age), -1] - 1)

    changes = {one.name: change(one) for one in (projections[:1] if results.lead else projections)}
    least, most = (pick(changes, key=lambda name: abs(changes[name])) for pick in (min, max))
    if min(changes.values()) < 0 < max(changes.values()):
        finding = f"The models disagree on whether the death rate at {age} falls or rises from {start} to {end}"
    else:
        sizes = ", and by ".join(f"{abs(changes[name]):.0%} under {name}" for name in dict.fromkeys([least, most]))
        verb = "fall" if changes[most] < 0 else "rise"
        finding = f"From {start} to {end}, the death rate at {age} is projected to {verb} by {sizes}"
    drawn, notes = _few(results, [one.name for one in projections])
    chart = rate_fans([one for one in projections if one.name in drawn], results.fan_ages)
    return _titled(replace(chart, notes=(*chart.notes, *notes)), finding)


def _expectancy(results: Results) -> Exhibit:
    basis = Basis(results)
    chart = value_chart(basis.projections.required(), Measure(results.value_age), results.official, basis.beside)
    return _titled(chart, effect(results, Measure(results.value_age, "cohort")))


def model_spread(results: Results) -> Exhibit:
    spreads = Uncertainty(results).spreads
    return spreads.explained(
        model_spread_chart(spreads.required(), results.value_age, results.value_year, Basis(results).beside)
    )


def annuity_percentiles(results: Results) -> Exhibit:
    found, basis = Uncertainty(results), results.analysis.annuity_basis
    values = [found.yardstick(measure) for measure in found.annuities]
    table = annuities.annuity_table(
        found.spreads.required(), found.annuities, results.value_year, basis, values, found.basis.beside
    )
    unticked = results.projection(basis).warnings if basis not in (NO_IMPROVEMENT, CURRENT, *results.projected) else ()
    doubts = (f"The basis, {basis}: {warning}" for warning in unticked)
    return found.spreads.explained(replace(table, notes=(*table.notes, *doubts)))


def _annuities(results: Results) -> Exhibit:
    nearest = min(Uncertainty(results).annuities, key=lambda measure: abs(measure.age - results.value_age))
    return _titled(annuity_percentiles(results), effect(results, nearest))


def _models(results: Results) -> Exhibit:
    table = results.fits.explained(comparison_table(results.fits.required()))
    ranked_fits = [fit for fit in results.converged_fits.items if not fit.is_part]
    if len(ranked_fits) < 2:
        return table
    best = min(ranked_fits, key=lambda fit: fit.bic)
    return _titled(table, f"{best.name} fits the past best, by BIC; that is no guide to its forecasts")


def _backtest(results: Results) -> Exhibit:
    tests = Studies(results).backtests
    ranking = ranked(tests.required())
    drawn, notes = _few(results, [test.model for test in tests.items])
    chart = backtests.backtest_fans([test for test in tests.items if test.model in drawn], results.experience)
    grounds = " ".join([*ranking.sentences, ranking.wider_record]).strip()
    return tests.explained(_titled(replace(chart, notes=(grounds, *ranking.notes, *notes)), ranking.headline))


def what_moves_it(results: Results) -> Exhibit:
    names = [one.name for one in results.projections.required() if one.name in MODELS]
    found = results.each(lambda model: sensitivity(results, model), names)
    subject = (
        f"life expectancy at {results.value_age}{up_to(results.projections.items[0].closure)} in {results.value_year}"
    )
    return found.explained(sensitivity_chart(found.required(), subject))


TOPICS = {
    "basis": Topic("The basis", statement, is_of_the_data=False, is_table=True),
    "values": Topic("Values for both sexes", _values, projects=True, is_table=True, has_both_sexes=True),
    "level": Topic("The scheme's level", _level, is_of_the_data=False, applies=lambda r: bool(r.analysis.scheme)),
    "diagonals": Topic("Lee-Carter's diagonals", _diagonals),
    "clean": Topic("The cohort model's map", _clean),
    "cohorts": Topic("The effect of year of birth", cohort_effects),
    "generations": Topic("What the cohort effect is worth", _generations, projects=True, applies=has_generations),
    "improvement": Topic("Improvement by age band", _improvement, is_table=True),
    "pace": Topic("The pace of improvement", _pace, applies=_has_adaptive),
    "fan": Topic("Projected death rates", _fan, projects=True),
    "expectancy": Topic("Life expectancy", _expectancy, projects=True),
    "spread": Topic("How sure it is", model_spread, projects=True),
    "annuities": Topic("Annuity values", _annuities, projects=True, is_table=True),
    "models": Topic("The models compared", _models, is_table=True),
    "backtest": Topic("The back-test", _backtest),
    "stability": Topic("What moves the answer", what_moves_it, projects=True),
}
