"""The sections of a pack. Each is one exhibit, with its finding for a title."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.backend.studies import Studies
from mortdash.backend.uncertainty import NO_IMPROVEMENT, Uncertainty
from mortdash.diagnostics.residuals import residuals
from mortdash.errors import InputError
from mortdash.figures import annuities, backtests, studies
from mortdash.figures.adaptive import YEARS_ON, generation_map, pace_chart, worth_sentence
from mortdash.figures.comparison import comparison_table
from mortdash.figures.exhibit import Exhibit
from mortdash.figures.forecast import rate_fans
from mortdash.figures.level import level_bars
from mortdash.figures.parameters import comparable, parameter_chart
from mortdash.figures.residuals import residual_maps
from mortdash.figures.uncertainty import model_spread_chart
from mortdash.figures.values import up_to, value_chart
from mortdash.forecast.cohort_worth import cohort_worth
from mortdash.forecast.projection import Projection
from mortdash.forecast.scale import CURRENT
from mortdash.forecast.tables import Measure
from mortdash.models.catalogue import ADAPTIVE, BASELINE
from mortdash.models.fit import Fit
from mortdash.report.basis import current_finding, in_brief, level_finding, statement, values_table
from mortdash.studies.ranking import ranked
from mortdash.wording import listing

_WIDTH_OF_A_GENERATION = 5
_MOST_PANELS = 6


@dataclass(frozen=True)
class Topic:
    """The projections' warnings go with a topic that `projects`. A pack has a topic only where it `applies`."""

    label: str
    draw: Callable[[Results], Exhibit]
    projects: bool = False
    is_of_the_data: bool = True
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
    doubted = [one.name for one in results.projections.items if one.warnings]
    warning = f"Treat {listing(doubted, 20)} with care: see the warnings."
    return results.projections.explained(replace(exhibit, notes=(*[warning] * bool(doubted), *exhibit.notes)))


def cohort_fit(results: Results) -> Fit:
    """The ticked model with a cohort index that fits best."""
    having = [fit for fit in results.converged_fits.items if "iota" in fit.estimates]
    if not having:
        why = next(iter(results.projections.failures.values()), "None was chosen.")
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
    ends = f"{min(changes):+.1f}{'%' * is_annuity} to {max(changes):+.1f}{unit}".replace("-", "−")
    return f"{subject} differs from {base}'s by {ends}, depending on the model"


def _titled(exhibit: Exhibit, finding: str) -> Exhibit:
    return replace(exhibit, title=finding, reading=f"{exhibit.title}. {exhibit.reading}")


def _few(results: Results, names: list[str]) -> tuple[list[str], tuple[str, ...]]:
    """As many models as have room for a panel each on a page, and a note on the others."""
    bic = {fit.name: fit.bic for fit in results.fits.items} | {BASELINE: -np.inf, results.analysis.lead: -np.inf}
    drawn = sorted(names, key=lambda name: bic.get(name, np.inf))[:_MOST_PANELS]
    others = listing((name for name in names if name not in drawn), 20)
    return drawn, (f"Counted in the title, but not drawn for lack of room: {others}.",) * bool(others)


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


def _cohorts(results: Results) -> Exhibit:
    lead, refitted = cohort_fit(results), Uncertainty(results).bootstraps
    # The thin cohorts at each end, and single spikes, are left out of the finding.
    iota = comparable(lead)["iota"].rolling(_WIDTH_OF_A_GENERATION, center=True).median()
    cells = residuals(lead).by("birth year")["cells"]
    iota = iota[cells.index[cells >= cells.max() / 2]].dropna()
    chart = refitted.explained(parameter_chart(results.converged_fits.items, "iota", refitted.items))
    chart = replace(
        chart, notes=("A model's constraints set the trend in ι, so read its bends, not its level.", *chart.notes)
    )
    if iota.empty:
        return chart
    ends = f"highest for those born around {iota.idxmax()}, and lowest around {iota.idxmin()}"
    return _titled(chart, f"{lead.name}'s cohort effect is {ends}")


def _generations(results: Results) -> Exhibit:
    chart, year = generation_map(results.adaptive), results.value_year
    projection = Basis(results).projection(ADAPTIVE)
    worth = cohort_worth(projection, Measure(results.value_age, "cohort"), year).difference
    finding = f"The cohort effect is worth {worth:+.2f} years to those aged {results.value_age} in {year}"
    notes = (worth_sentence(projection, results.annuity, year), *chart.notes)
    return _titled(replace(chart, notes=notes), finding.replace("-", "−"))


def _pace(results: Results) -> Exhibit:
    projection = results.adaptive_projection
    fit = projection.fit
    row, last = fit.experience.row_of(results.value_age), int(fit.experience.years[-1])
    now, later = (projection.pace(years)["central"].iloc[row] for years in (0, YEARS_ON[-1]))
    finding = (
        f"At {results.value_age}, death rates are {'falling' if now >= 0 else 'rising'} by {abs(now):.1%} a year; by "
        f"{last + YEARS_ON[-1]} they are projected to {'fall' if later >= 0 else 'rise'} by {abs(later):.1%} a year"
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

    changes = sorted(map(change, [results.lead] if results.lead else projections), key=abs)
    if min(changes) < 0 < max(changes):
        finding = f"The models disagree on whether the death rate at {age} falls or rises from {start} to {end}"
    else:
        least, most = (f"{abs(value):.0%}" for value in (changes[0], changes[-1]))
        sizes = least if least == most else f"between {least} and {most}"
        verb = "fall" if changes[-1] < 0 else "rise"
        finding = f"The death rate at {age} is projected to {verb} by {sizes} from {start} to {end}"
        finding += f", under {results.lead.name}" if results.lead else ""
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
    return _titled(table, f"{min(ranked_fits, key=lambda fit: fit.bic).name} fits the past best, by BIC")


def _backtest(results: Results) -> Exhibit:
    tests = Studies(results).backtests
    ranking = ranked(tests.required())
    drawn, notes = _few(results, [test.model for test in tests.items])
    chart = backtests.backtest_fans([test for test in tests.items if test.model in drawn], results.experience)
    return tests.explained(
        _titled(replace(chart, notes=(" ".join(ranking.sentences), *ranking.notes, *notes)), ranking.headline)
    )


def _stability(results: Results) -> Exhibit:
    found = results.each(Studies(results).stability)
    chart = found.explained(studies.window_outcomes(found.required()))
    moves = chart.data.groupby("model")["life_expectancy"].agg(lambda values: values.max() - values.min()).dropna()
    if moves.empty:
        return chart
    finding = f"Moving the {results.analysis.vary} shifts {moves.idxmax()}'s life expectancy by {moves.max():.1f} years"
    return _titled(chart, finding)


TOPICS = {
    "basis": Topic("The basis", statement, is_of_the_data=False),
    "values": Topic("Values for both sexes", _values, projects=True),
    "level": Topic("The scheme's level", _level, is_of_the_data=False, applies=lambda r: bool(r.analysis.scheme)),
    "diagonals": Topic("Lee-Carter's diagonals", _diagonals),
    "clean": Topic("The cohort model's map", _clean),
    "cohorts": Topic("The effect of year of birth", _cohorts),
    "generations": Topic("What the cohort effect is worth", _generations, projects=True, applies=has_generations),
    "pace": Topic("The pace of improvement", _pace, applies=_has_adaptive),
    "fan": Topic("Projected death rates", _fan, projects=True),
    "expectancy": Topic("Life expectancy", _expectancy, projects=True),
    "spread": Topic("How sure it is", model_spread, projects=True),
    "annuities": Topic("Annuity values", _annuities, projects=True),
    "models": Topic("The models compared", _models),
    "backtest": Topic("The back-test", _backtest),
    "stability": Topic("Moving the window", _stability),
}
PRESENTED = ("diagonals", "clean", "cohorts", "fan", "expectancy")
