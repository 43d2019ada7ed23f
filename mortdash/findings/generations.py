"""Three questions about one generation: is its lead real, is it fading, and what is it worth?"""

from contextlib import suppress
from dataclasses import replace

from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.diagnostics.leads import RUN, Lead
from mortdash.errors import InputError
from mortdash.figures import generations as figures
from mortdash.figures.exhibit import Action
from mortdash.figures.generations import points
from mortdash.figures.style import signed
from mortdash.findings.cohorts import MEASURED_AGAINST, PAST_AND_FUTURE, about_leads, tested, with_verdict
from mortdash.findings.doubts import projected
from mortdash.findings.finding import Finding, combined, each_of, each_that_can, for_each
from mortdash.forecast.cohort_component import component_worth, projected_component
from mortdash.forecast.projection import Projection
from mortdash.forecast.tables import Measure
from mortdash.models.catalogue import PROVEN
from mortdash.wording import listing

_USUAL_AGES = (65, 75, 85)
_COMPONENT = (
    "A model splits each year's improvement into an age-period component and a cohort component. Models split the same "
    "past differently, so a model's cohort component need not start where the measured lead ends."
)
_COURSES = {
    "faded": "has faded",
    "grown": "has grown",
    "steady": "has not clearly changed",
    "unknown": "is seen in too few decades to say whether it is fading",
}


def _marked(results: Results) -> list[Lead]:
    """Return the user's own generation, or else those that the verdict names."""
    if results.analysis.showing.generation:
        return [_require_generation(results)]
    return [lead for evidence in tested(results) for lead in evidence.leaders]


def _offers(results: Results) -> tuple[Action, ...]:
    if results.analysis.showing.generation:
        return (Action("Back to the fastest generation", {"generation": ()}),)
    slowest = [found.slowest for one in results.populations[:2] for found in tested(one) if found.fastest]
    return tuple(
        Action(f"Look at the slowest: {lead.born}", {"generation": tuple(range(lead.first, lead.last + 1))})
        for lead in filter(None, slowest)
    )


def is_it_real(results: Results) -> Finding:
    def find(population: Results) -> Finding:
        chart = figures.improvement_map(population.experience, _marked(population))
        # The page's slider opens on the generation in view, and runs over the birth years that can be measured.
        for evidence in (found for found in tested(population) if not found.leads.empty):
            lead, reach = population.generation, RUN // 2
            chart.canvas.layout["meta"] = {
                "births": [int(evidence.leads.index[0]) - reach, int(evidence.leads.index[-1]) + reach],
                "generation": [lead.first, lead.last] if lead else None,
            }
        return Finding.of(population.experience.subject, chart)

    drawn, failures = each_that_can(results, find)
    maps = combined([finding for _, finding in drawn]).adding(warnings=failures)
    found = with_verdict(results, maps)
    if results.analysis.showing.generation:
        chosen = {one.experience.subject: one.generation for one, _ in drawn if one.generation}
        headline, intervals = about_leads(chosen)
        found = replace(found, headline=headline, reading=f"{intervals} {maps.reading}")
    elif not any(_marked(population) for population, _ in drawn):
        found = replace(found, reading=f"{found.reading} To measure a generation, type its birth years.")
    return replace(found, actions=_offers(results))


def lead_by_birth_year(results: Results) -> Finding:
    found = for_each(
        results, lambda one: Finding.of(one.experience.subject, figures.lead_profile(one.evidence, _marked(one)))
    )
    assert found
    return replace(found, headline=found.exhibit.title).adding([MEASURED_AGAINST])


def _with_cohort_terms(results: Results) -> list[Projection]:
    """Return the ticked models that have a cohort term, on the basis, with the chosen one first."""
    return [projection for projection in Basis(results).projections.items if projection.has_cohort_term]


def _require_generation(results: Results) -> Lead:
    if not results.generation:
        raise InputError("No generation's improvement stands clear of the others'. Type birth years to measure one.")
    return results.generation


def _fading(results: Results) -> Finding:
    lead, models = _require_generation(results), _with_cohort_terms(results)
    components = {model.name: projected_component(model, (lead.first, lead.last)) for model in models}
    components = {name: by_year for name, by_year in components.items() if not by_year.empty}
    chart = figures.fading_chart(lead, components, int(results.experience.years[-1]))
    said = []
    if lead.change:
        latest, earlier = lead.by_decade["lead"].iloc[-1], lead.by_decade["lead"].iloc[:-1].mean()
        said.append(
            f"It was {points(latest)} points a year in the {lead.by_decade.index[-1]}s, against {points(earlier)} "
            "before."
        )
    if components:
        means = [f"{points(by_year.mean())} under {name}" for name, by_year in components.items()]
        said.append(f"The projected cohort component averages {listing(means, 20)}.")
    elif models:
        said.append("It is outside the fitted ages in the projected years, so no model projects it.")
    if without := [one.name for one in Basis(results).projections.items if not one.has_cohort_term]:
        why = [f"{listing(without, 20)} {'has' if len(without) == 1 else 'have'} no cohort term, and no line."]
    else:
        why = []
    shown = [model for model in models if model.name in components]
    found = projected(results, shown, chart) if shown else Finding.of(results.experience.subject, chart)
    return replace(found, reading=" ".join(said)).adding([_COMPONENT, *why])


def is_it_fading(results: Results) -> Finding | None:
    """There is nothing to ask where no generation stands out and the user has chosen none."""
    in_view, _ = each_that_can(results, lambda population: population.generation)
    if not any(lead for _, lead in in_view):
        return None
    drawn, failures = each_that_can(results, _fading)
    found = combined([finding for _, finding in drawn]).adding(warnings=failures)
    leads = {one.experience.subject: _require_generation(one) for one, _ in drawn}
    by_course: dict[str, list[str]] = {}
    for subject, lead in leads.items():
        course = f"{'lead' if lead.lead > 0 else 'lag'} in improvement of {{}} {_COURSES[lead.course]}"
        by_course.setdefault(course, []).append(f"{subject.lives} born in {lead.born}")
    headline = "The " + "; the ".join(course.format(listing(whose)) for course, whose in by_course.items())
    if results.is_comparison:
        faded = sum(lead.course == "faded" for lead in leads.values())
        return replace(
            found,
            headline=f"The generation's lead has faded in {faded} of {len(leads)} populations",
            reading=found.exhibit.reading,
        ).adding([found.reading])
    return replace(found, headline=headline, reading=f"{found.reading} {found.exhibit.reading}".strip())


def _can_be_valued(results: Results, age: float) -> bool:
    cells, annuity = results.experience, replace(results.annuity, age=age)
    return bool(cells.ages[0] <= age <= cells.oldest and annuity.pays_by(results.closure.last_age + 1))


def _worth(results: Results) -> Finding:
    results.experience.require_single_ages("Valuing a cohort effect")
    Basis(results).projections.required()
    if not (models := _with_cohort_terms(results)):
        raise InputError(f"No ticked model has a cohort term to value. Tick one that has, such as {PROVEN} or H1.")
    year, annuity, own_age, why = results.value_year, Basis(results).annuity, None, [PAST_AND_FUTURE]
    ages = sorted(age for age in {results.value_age, *_USUAL_AGES} if _can_be_valued(results, age))
    with suppress(InputError):
        lead = _require_generation(results)
        middle = year - (lead.first + lead.last) // 2
        if _can_be_valued(results, middle):
            own_age = middle
        else:
            why.append(f"Those born in {lead.born} are about {middle} in {year}, where these ages give no value.")
    worths = {
        (model.name, age): (
            component_worth(model, Measure(age, "cohort"), year),
            component_worth(model, replace(annuity, age=age), year),
        )
        for model in models
        for age in dict.fromkeys([*ages, *([] if own_age is None else [own_age])])
    }
    labels = results.closure.label("Cohort life expectancy"), results.closure.label("Annuity")
    terms = f"The annuity is 1 a year {results.closure.term}, paid {annuity.terms}."
    return projected(results, models, figures.worth_table(worths, ages, own_age, *labels), terms, *why)


def what_is_it_worth(results: Results) -> Finding:
    drawn, failures = each_that_can(results, _worth)
    found = combined([finding for _, finding in drawn]).adding(warnings=failures)
    tables = [finding.exhibit.data for _, finding in drawn]
    first = [table[table["age"] == results.value_age].iloc[0] for table in tables]
    reading = (
        f"Each figure is the value on 1 January {results.value_year}, less the value with the same death rates then "
        "and no cohort component in the improvement to come. Younger lives gain from the generations ahead of them, "
        "whose lower rates they inherit."
    )
    if results.is_comparison or len({row["model"] for row in first}) > 1:
        return replace(found, headline=found.exhibit.title, reading=reading)
    years = each_of(found.subjects, (signed(f"{row['change in years']:+.2f} years") for row in first))
    life = results.closure.label(f"life expectancy at {results.value_age}")
    return replace(
        found,
        headline=f"Under {first[0]['model']}, the cohort effect still to come changes {life} by {years}",
        reading=reading,
    )
