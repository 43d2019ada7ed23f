"""Is there a cohort effect: the verdict, the residuals that show it, and what it is worth."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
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
from mortdash.figures import adaptive
from mortdash.figures.exhibit import Exhibit
from mortdash.figures.generations import marks
from mortdash.figures.maps import Mark
from mortdash.figures.residuals import cohort_chart, residual_maps
from mortdash.figures.style import signed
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


class Verdict(NamedTuple):
    """The verdict on a cohort effect, in words.

    `details` has the intervals of the generations in the `headline`, whether they have faded, and the slowest.
    """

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
            course = "partly faded" if lead.course == "faded" and lead.persists else lead.course
            changed.setdefault(f"The {'lead' if lead.lead > 0 else 'lag'} has {course}", []).append(subject.lives)
    said += [f"{change} for {listing(whose)}." if others else f"{change}." for change, whose in changed.items()]
    return headline, " ".join(said)


def whose_generation(leads: Mapping[Subject, Lead]) -> str:
    """Name the generations, as in "women and men born in 1925-1945"."""
    by_births: dict[str, list[str]] = {}
    for subject, lead in leads.items():
        by_births.setdefault(lead.born, []).append(subject.lives)
    return listing(f"{listing(whose)} born in {born}" for born, whose in by_births.items())


def verdict(results: Results, of_chosen_years: bool = False) -> Verdict:
    """Name the generations that improved fastest and slowest, or any that the user chose, and grade the evidence."""
    try:
        evidence = {population.experience.subject: population.evidence for population in results.populations}
    except SettingError:
        raise
    except InputError as error:
        return Verdict("This data cannot be tested for a cohort effect", str(error))
    strengths = [test.strength.replace("no evidence", "nil") for test in evidence.values()]
    grade = f"The evidence of a cohort effect is {each_of(list(evidence), strengths)}"
    if of_chosen_years and results.analysis.display.generation:
        with suppress(InputError):
            chosen, _ = each_that_can(results, lambda population: population.generation)
            headline, details = about_leads(
                {population.experience.subject: lead for population, lead in chosen if lead}
            )
            return Verdict(headline, f"{grade}.", details)
    named = {subject: test.leaders[0] for subject, test in evidence.items() if test.leaders}
    if not named:
        headline = next(iter(evidence.values())).headline.rstrip(".") if len(set(strengths)) == 1 else grade
        if any(test.leads.empty or not test.leads["can be named"].any() for test in evidence.values()):
            return Verdict(headline, _TOO_BRIEF)
        return Verdict(headline, "No generation's improvement stands clear of others'. A small effect could go unseen.")
    headline, details = about_leads(named)
    slowest = [
        f"{subject.lives} born in {lead.born}, by {100 * -lead.lead:.1f} points a year ({_interval(lead)})"
        for subject, test in evidence.items()
        for lead in test.leaders[1:]
    ]
    if slowest:
        details += f" Improvement lagged for {listing(slowest)}."
    return Verdict(headline, f"{grade}.", details)


def with_verdict(results: Results, finding: Finding | None, of_chosen_years: bool = False) -> Finding:
    """Put a finding under the verdict's headline, with its grounds and its warnings."""
    assert finding
    subjects, evidence = (
        [population.experience.subject for population in results.populations],
        map(tested, results.populations),
    )
    grounds, about_speed = [], []
    for tests in evidence:
        grounds.append([f"{test.grounds} {test.who}".strip() for test in tests])
        about_speed.append([" ".join(test.about_speed) for test in tests])
    said = verdict(results, of_chosen_years)
    return finding.saying(said.headline, f"{said.details} {said.grade}".strip()).adding(
        why=[WHAT_A_LEAD_IS, MEASURED_AGAINST, *said_of(subjects, grounds), _LEAD_AND_EXCESS, _SMOOTH, PAST_AND_FUTURE],
        warnings=said_of(subjects, about_speed),
    )


def tested(results: Results) -> list[Evidence]:
    """Return the evidence of a cohort effect, in a list that is empty where the data cannot be tested."""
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
    each_model: Sequence[Residuals],
    upright: bool = False,
    traced: int | None = None,
    smooth_alone: bool = False,
) -> Finding:
    """With the verdict's generations marked, and any birth year that the user traces."""
    evidence = tested(results)
    marked = named_marks(results)
    if traced is not None and traced in results.experience.birth_years:
        marked.append(Mark(traced, traced, f"Born {traced}"))
    smooth, scale = next((test.ratios for test in evidence), None), results.analysis.display.residual_scale
    return Finding.of(
        each_model[0].fit.subject, residual_maps(each_model, scale, upright, marked, smooth, smooth_alone)
    )


def heatmaps(results: Results) -> Finding:
    """Map each model's residuals, beside those of the smooth surface."""
    chosen = results.analysis.display
    finding = for_each(
        results,
        lambda population: _maps(population, _residuals(population), chosen.by_birth_year, chosen.traced_cohort),
    )
    return with_verdict(results, finding).adding(why=["Click a cell to trace its cohort. Drag to zoom."])


def diagonals(results: Results) -> Finding:
    """Map the residuals that show a cohort effect most plainly, for a slide."""
    return with_verdict(
        results,
        for_each(
            results,
            lambda population: _maps(
                population, [residuals(population.fit(BASELINE))], smooth_alone=population.is_one_of_several
            ),
        ),
    )


def cohort_fit(results: Results) -> Fit:
    """Return the best-fitting ticked model that has a cohort index."""
    if having := [fit for fit in results.converged_fits.items if "iota" in fit.estimates]:
        return min(having, key=lambda fit: (fit.is_part, fit.bic))
    unsound = (f"{fit.name} is {fit.status}." for fit in results.fits.items if not fit.converged)
    why = next(iter([*results.fits.failures.values(), *unsound]), "None was chosen.")
    raise InputError(f"This needs a model with a cohort effect that converges. {why}")


def cleaned(results: Results) -> Finding:
    """Set LC's residuals beside those of the best cohort model."""
    base, better = results.fit(BASELINE), cohort_fit(results)
    gain = 1 - better.deviance / base.deviance
    verb = f"removes {gain:.0%} of" if gain > 0 else f"adds {-gain:.0%} to"
    scale, marked = results.analysis.display.residual_scale, named_marks(results)
    finding = Finding.of(base.subject, residual_maps([residuals(base), residuals(better)], scale, marked=marked))
    return finding.saying(f"{better.name} {verb} {base.name}'s deviance", "Any extra parameters remove some of it.")


def one_cohort(results: Results) -> Finding | None:
    """Follow actual ÷ expected deaths for one birth year through life."""
    if results.experience.is_banded:
        return None
    each_model, traced = _residuals(results), results.analysis.display.traced_cohort
    born = most_striking_cohort(each_model[0]) if traced is None else traced
    return Finding.of(each_model[0].fit.subject, cohort_chart(each_model, born))


def of_residuals(draw: Callable[[Sequence[Residuals]], Exhibit], results: Results) -> Finding:
    """Draw an exhibit of the classical models' residuals."""
    return Finding.of(results.experience.subject, draw(_residuals(results)))


def of_autocorrelations(draw: Callable[[pd.DataFrame], Exhibit], results: Results) -> Finding:
    """Draw an exhibit of LC's residuals as a time series for each birth year."""
    fit, fitting = results.fit(BASELINE), results.analysis.fitting
    return Finding.of(fit.subject, draw(results.remember("series", [fitting], lambda: cohort_autocorrelations(fit))))


def fit_offering(results: Results, offer: Offer) -> Any:
    """Return the fit of a model that offers this, whether or not one is ticked."""
    return results.sound_fit(results.offering(offer) or offering(offer)[0])


def of_a_fit(offer: Offer, draw: Callable[[Any], Exhibit], results: Results) -> Finding:
    """Draw an exhibit of the model that offers this."""
    fit = fit_offering(results, offer)
    return Finding.of(fit.subject, draw(fit))


def generations_alone(results: Results) -> Finding:
    """Map the part of mortality that a model puts down to year of birth."""
    return of_a_fit("generations", lambda fit: adaptive.generation_map(fit, named_marks(results)), results)


def unexplained(results: Results) -> Finding:
    """Map the residuals of a model that can follow any pattern."""
    fit = fit_offering(results, "own scatter")
    finding = Finding.of(fit.subject, residual_maps([residuals(fit)], marked=named_marks(results)))
    return finding.saying(f"What {fit.name} leaves unexplained", "This should look like noise.")
