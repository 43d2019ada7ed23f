"""Is there a cohort effect: the verdict, the residuals that show it, and what it is worth."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from mortdash.backend.results import Results
from mortdash.diagnostics.cohort_series import cohort_autocorrelations
from mortdash.diagnostics.evidence import Evidence
from mortdash.diagnostics.leaders import FEWEST_YEARS_TO_BE_NAMED
from mortdash.diagnostics.leads import Lead
from mortdash.diagnostics.residuals import Residuals, most_striking_cohort, residuals
from mortdash.errors import InputError, SettingError
from mortdash.experience.subject import Subject
from mortdash.figures import adaptive, evidence
from mortdash.figures.exhibit import Exhibit
from mortdash.figures.generations import marks
from mortdash.figures.maps import Mark
from mortdash.figures.residuals import cohort_chart, residual_maps
from mortdash.figures.style import signed
from mortdash.findings.doubts import projected
from mortdash.findings.finding import Finding, each_of, each_that_can, for_each, said_of
from mortdash.models.catalogue import BASELINE, PROVEN, offering
from mortdash.models.fit import Fit
from mortdash.models.structure import Offer
from mortdash.wording import listing

PAST_AND_FUTURE = (
    f"A cohort effect can be plain in the past and worth little ahead, because {PROVEN} lets each generation's gap to "
    "its neighbours fade, while a classical cohort model, such as H1, carries it on as a second trend."
)
_SMOOTH = "The verdict is measured against the smooth surface, which follows each age and year but no generation."
WHAT_A_LEAD_IS = (
    "A lead of one percentage point means, for example, that a generation's death rates fell by 3% a year while "
    "others' fell by 2%."
)
MEASURED_AGAINST = (
    "A generation's lead is its yearly improvement, less what its ages and its calendar years account for. It is "
    "measured against other generations. A lead that all share, or one that changes slowly with the year of birth, "
    "cannot be told from the general trend."
)
_LEAD_AND_EXCESS = (
    "A lead is the slope of the cohort effect and an excess over neighbours is its bend, so a generation with more "
    "deaths than its neighbours comes just before one that improved fast."
)
_TOO_BRIEF = (
    f"No generation is seen for the {FEWEST_YEARS_TO_BE_NAMED} years that it takes to name one. Add ages or years."
)
CLEAR = ("moderate", "strong")
_STATISTICS = ("strength", "gain", "placebo_gain", "dispersion", "degrees_of_freedom", "p_value")


class Verdict(NamedTuple):
    """`details` has the intervals of the generations in the `headline`, whether they have faded, and the slowest."""

    headline: str
    grade: str
    details: str = ""


def _size(lead: Lead) -> str:
    return f"{100 * abs(lead.lead):.1f} points a year {'faster' if lead.lead > 0 else 'slower'}"


def _interval(lead: Lead) -> str:
    """Write the 95% interval in the direction in which its lead is stated."""
    ends = sorted(100 * end if lead.lead > 0 else -100 * end for end in (lead.lower95, lead.upper95))
    return signed("{:.1f} to {:.1f}".format(*ends))


def about_leads(leads: Mapping[Subject, Lead]) -> tuple[str, str]:
    """Return a headline that gives each population's lead, and sentences on their intervals and their course."""
    (subject, first), *others = leads.items()
    if not any(lead.is_clear for lead in leads.values()):
        headline = f"Death rates of {whose_generation(leads)} fell no clearly faster or slower than others' did"
        ranges = (signed(f"{100 * lead.lower95:+.1f} to {100 * lead.upper95:+.1f}") for lead in leads.values())
        return headline, f"The 95% interval of the lead, in points a year, is {each_of(list(leads), ranges)}."
    headline = f"Death rates of {subject.lives} born in {first.born} fell {_size(first)} than others' did"
    headline += "".join(f"; of {subject.lives} born in {lead.born}, {_size(lead)}" for subject, lead in others)
    said = [f"The 95% interval is {each_of(list(leads), map(_interval, leads.values()))}."]
    if unclear := [subject.lives for subject, lead in leads.items() if not lead.is_clear]:
        said.append(f"For {listing(unclear)}, that could be chance.")
    changed: dict[str, list[str]] = {}
    for subject, lead in leads.items():
        if lead.is_clear and lead.course in ("faded", "grown"):
            changed.setdefault(f"The {'lead' if lead.lead > 0 else 'lag'} has {lead.course}", []).append(subject.lives)
    said += [f"{change} for {listing(whose)}." if others else f"{change}." for change, whose in changed.items()]
    return headline, " ".join(said)


def whose_generation(leads: Mapping[Subject, Lead]) -> str:
    """Such as "women and men born in 1925-1945"."""
    by_births: dict[str, list[str]] = {}
    for subject, lead in leads.items():
        by_births.setdefault(lead.born, []).append(subject.lives)
    return listing(f"{listing(whose)} born in {born}" for born, whose in by_births.items())


def verdict(results: Results, of_chosen_years: bool = False) -> Verdict:
    """Name the generations that improved fastest and slowest, or any that the user chose, and grade the evidence."""
    try:
        evidence = {one.experience.subject: one.evidence for one in results.populations}
    except SettingError:
        raise
    except InputError as error:
        return Verdict("This data cannot be tested for a cohort effect", str(error))
    strengths = [found.strength.replace("no evidence", "nil") for found in evidence.values()]
    grade = f"The evidence of a cohort effect is {each_of(list(evidence), strengths)}"
    if of_chosen_years and results.analysis.showing.generation:
        with suppress(InputError):
            chosen, _ = each_that_can(results, lambda population: population.generation)
            headline, details = about_leads({one.experience.subject: lead for one, lead in chosen if lead})
            return Verdict(headline, f"{grade}.", details)
    named = {subject: found.leaders[0] for subject, found in evidence.items() if found.leaders}
    if not named:
        headline = next(iter(evidence.values())).headline.rstrip(".") if len(set(strengths)) == 1 else grade
        if any(found.leads.empty or not found.leads["can be named"].any() for found in evidence.values()):
            return Verdict(headline, _TOO_BRIEF)
        return Verdict(headline, "No generation's improvement stands clear of others'. A small effect could go unseen.")
    headline, details = about_leads(named)
    slowest = [
        f"{subject.lives} born in {lead.born}, by {100 * -lead.lead:.1f} points a year ({_interval(lead)})"
        for subject, found in evidence.items()
        for lead in found.leaders[1:]
    ]
    if slowest:
        details += f" Improvement lagged for {listing(slowest)}."
    return Verdict(headline, f"{grade}.", details)


def with_verdict(results: Results, finding: Finding | None, of_chosen_years: bool = False) -> Finding:
    assert finding
    subjects, evidence = [one.experience.subject for one in results.populations], map(tested, results.populations)
    grounds, about_speed = [], []
    for own in evidence:
        grounds.append([f"{found.grounds} {found.who}".strip() for found in own])
        about_speed.append([" ".join(found.about_speed) for found in own])
    said = verdict(results, of_chosen_years)
    return finding.saying(said.headline, f"{said.details} {said.grade}".strip()).adding(
        why=[WHAT_A_LEAD_IS, MEASURED_AGAINST, *said_of(subjects, grounds), _LEAD_AND_EXCESS, _SMOOTH, PAST_AND_FUTURE],
        warnings=said_of(subjects, about_speed),
    )


def tested(results: Results) -> list[Evidence]:
    """Empty where the data cannot be tested."""
    try:
        return [results.evidence]
    except InputError:
        return []


def named_marks(results: Results) -> list[Mark]:
    """Mark the generations that the verdict names. Every heatmap has the same ones."""
    return marks([lead for evidence in tested(results) for lead in evidence.leaders])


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
    marked = named_marks(results)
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
    return replace(with_verdict(results, found), headline=found.exhibit.title, reading=found.reading)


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
    scale, marked = results.analysis.showing.residual_scale, named_marks(results)
    found = Finding.of(base.subject, residual_maps([residuals(base), residuals(better)], scale, marked=marked))
    return found.saying(f"{better.name} {verb} {base.name}'s deviance", "Any extra parameters remove some of it.")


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


def generations_alone(results: Results) -> Finding:
    return of_a_fit("generations", lambda fit: adaptive.generation_map(fit, named_marks(results)), results)


def unexplained(results: Results) -> Finding:
    fit = fit_offering(results, "own scatter")
    found = Finding.of(fit.subject, residual_maps([residuals(fit)], marked=named_marks(results)))
    return found.saying(f"What {fit.name} leaves unexplained", "This should look like noise.")


def worth(results: Results) -> Finding:
    if not (model := results.offering("generations")):
        raise InputError(f"Only {listing(offering('generations'))} can tell a cohort effect from the trend. Tick it.")
    projection = results.basis.projection(model)
    table = adaptive.worth_table(projection, results.annuity, results.value_year)
    return replace(projected(results, [projection], table, table.reading), reading=PAST_AND_FUTURE)
