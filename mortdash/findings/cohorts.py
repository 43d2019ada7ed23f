"""Is there a cohort effect: the verdict, the residuals that show it, and what it is worth."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.diagnostics.cohort_series import cohort_autocorrelations
from mortdash.diagnostics.evidence import Evidence
from mortdash.diagnostics.residuals import Residuals, most_striking_cohort, residuals
from mortdash.errors import InputError, SettingError
from mortdash.experience.subject import short_names
from mortdash.figures import adaptive, evidence
from mortdash.figures.exhibit import Exhibit
from mortdash.figures.maps import Mark
from mortdash.figures.residuals import cohort_chart, residual_maps
from mortdash.figures.style import signed
from mortdash.findings.doubts import projected
from mortdash.findings.finding import Finding, each_of, for_each, said_of
from mortdash.models.catalogue import BASELINE, PROVEN, offering
from mortdash.models.fit import Fit
from mortdash.models.structure import Offer
from mortdash.wording import listing

PAST_AND_FUTURE = (
    f"A cohort effect can be plain in the past and worth little ahead, because {PROVEN} lets each generation's gap to "
    "its neighbours fade, while a classical cohort model, such as H1, carries it on as a second trend."
)
_SMOOTH = "The verdict is measured against the smooth surface, which follows each age and year but no generation."
CLEAR = ("moderate", "strong")
_STATISTICS = ("strength", "gain", "placebo_gain", "dispersion", "degrees_of_freedom", "p_value")


def verdict(results: Results) -> tuple[str, str]:
    """A headline that names the generations, and a reading that gives the grade and the ranges."""
    subjects = [one.experience.subject for one in results.populations]
    try:
        found = [one.evidence for one in results.populations]
    except SettingError:
        raise
    except InputError as error:
        return "This data cannot be tested for a cohort effect", str(error)
    grades = each_of(subjects, (one.strength.replace("no evidence", "nil") for one in found))
    graded = f"The evidence of a cohort effect is {grades}"
    clear = {s: e.generations[0] for s, e in zip(subjects, found, strict=True) if e.strength in CLEAR and e.generations}
    if not clear:
        headline = found[0].headline.rstrip(".") if len({one.strength for one in found}) == 1 else graded
        if any(one.profile.empty for one in found):
            return headline, evidence.TOO_NARROW
        return headline, "No generation stands clear of its neighbours. A small effect could go unseen."
    sizes, ranges = list[str](), []
    for (subject, one), name in zip(clear.items(), short_names(list(clear)), strict=True):
        size = f"{abs(one.excess):.1%} {'more' if one.excess > 0 else 'fewer'}"
        later = f"{subject.lives} born in {one.born} had {size}"
        sizes.append(later if sizes else f"{name} born in {one.born} had {size} deaths than neighbouring generations")
        ranges.append("{:.1%} to {:.1%}".format(*sorted([abs(one.lower95), abs(one.upper95)])))
    return "; ".join(sizes), f"{graded}. The 95% range is {each_of(list(clear), ranges)}."


def with_verdict(results: Results, finding: Finding | None) -> Finding:
    assert finding
    subjects = [one.experience.subject for one in results.populations]
    grounds = [[" ".join(found.sentences) for found in tested(one)] for one in results.populations]
    return finding.saying(*verdict(results)).adding(why=[*said_of(subjects, grounds), _SMOOTH, PAST_AND_FUTURE])


def tested(results: Results) -> list[Evidence]:
    """Empty where the data cannot be tested."""
    try:
        return [results.evidence]
    except InputError:
        return []


def _residuals(results: Results) -> list[Residuals]:
    return [residuals(fit) for fit in results.each(results.fit, results.classical).required()]


def _maps(
    results: Results,
    found: Sequence[Residuals],
    upright: bool = False,
    traced: int | None = None,
    smooth_alone: bool = False,
) -> Finding:
    """With the verdict's generations marked, and any birth year that the user traces."""
    evidence = tested(results)
    clear = [one for each in evidence if each.strength in CLEAR for one in each.generations]
    marked = [Mark(one.first, one.last, f"{one.born}: {signed(f'{one.excess:+.1%}')}") for one in clear]
    if traced is not None and traced in results.experience.birth_years:
        marked.append(Mark(traced, traced, f"Born {traced}"))
    smooth, scale = next((one.ratios for one in evidence), None), results.analysis.showing.residual_scale
    return Finding.of(found[0].fit.subject, residual_maps(found, scale, upright, marked, smooth, smooth_alone))


def heatmaps(results: Results) -> Finding:
    chosen = results.analysis.showing
    found = for_each(results, lambda one: _maps(one, _residuals(one), chosen.by_birth_year, chosen.traced_cohort))
    return with_verdict(results, found).adding(why=["Click a cell to trace its cohort. Drag to zoom."])


def diagonals(results: Results) -> Finding:
    return with_verdict(
        results,
        for_each(results, lambda one: _maps(one, [residuals(one.fit(BASELINE))], smooth_alone=one.is_one_of_several)),
    )


def statistics(results: Results) -> Finding:
    found = results.evidence
    data = pd.DataFrame([{name: getattr(found, name) for name in _STATISTICS}])
    return Finding.of(results.experience.subject, Exhibit(found.headline[:-1], " ".join(found.sentences[1:]), data))


def profile(results: Results) -> Finding:
    found = for_each(results, lambda one: Finding.of(one.experience.subject, evidence.profile_chart(one.evidence)))
    assert found
    return replace(with_verdict(results, found), reading=found.reading)


def cohort_fit(results: Results) -> Fit:
    """The ticked model with a cohort index that fits best."""
    if having := [fit for fit in results.converged_fits.items if "iota" in fit.estimates]:
        return min(having, key=lambda fit: (fit.is_part, fit.bic))
    unsound = (f"{fit.name} is {fit.status}." for fit in results.fits.items if not fit.converged)
    why = next(iter([*results.fits.failures.values(), *unsound]), "None was chosen.")
    raise InputError(f"This needs a model with a cohort effect that converges. {why}")


def cleaned(results: Results) -> Finding:
    base, better = results.fit(BASELINE), cohort_fit(results)
    gain = 1 - better.deviance / base.deviance
    verb = f"removes {gain:.0%} of" if gain > 0 else f"adds {-gain:.0%} to"
    found = Finding.of(
        base.subject, residual_maps([residuals(base), residuals(better)], results.analysis.showing.residual_scale)
    )
    return found.saying(f"{better.name} {verb} {base.name}'s misfit", "Any extra parameters remove some of it.")


def one_cohort(results: Results) -> Finding | None:
    if results.experience.is_banded:
        return None
    found, traced = _residuals(results), results.analysis.showing.traced_cohort
    born = most_striking_cohort(found[0]) if traced is None else traced
    return Finding.of(found[0].fit.subject, cohort_chart(found, born))


def of_residuals(draw: Callable[[Sequence[Residuals]], Exhibit], results: Results) -> Finding:
    return Finding.of(results.experience.subject, draw(_residuals(results)))


def of_autocorrelations(draw: Callable[[pd.DataFrame], Exhibit], results: Results) -> Finding:
    fit, fitting = results.fit(BASELINE), results.analysis.fitting
    return Finding.of(fit.subject, draw(results.remember("series", [fitting], lambda: cohort_autocorrelations(fit))))


def fit_offering(results: Results, offer: Offer) -> Any:
    """The fit of a model that offers this, whether or not one is ticked."""
    return results.sound_fit(results.offering(offer) or offering(offer)[0])


def of_a_fit(offer: Offer, draw: Callable[[Any], Exhibit], results: Results) -> Finding:
    fit = fit_offering(results, offer)
    return Finding.of(fit.subject, draw(fit))


def unexplained(results: Results) -> Finding:
    fit = fit_offering(results, "own scatter")
    found = Finding.of(fit.subject, residual_maps([residuals(fit)]))
    return found.saying(f"What {fit.name} leaves unexplained", "This should look like noise.")


def worth(results: Results) -> Finding:
    if not (model := results.offering("generations")):
        raise InputError(f"Only {listing(offering('generations'))} can tell a cohort effect from the trend. Tick it.")
    projection = Basis(results).projection(model)
    table = adaptive.worth_table(projection, results.annuity, results.value_year)
    return replace(projected(results, [projection], table, table.reading), reading=PAST_AND_FUTURE)
