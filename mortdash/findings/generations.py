"""Three questions about one generation: is its lead real, is it fading, and what is it worth?"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from mortdash.backend.results import Results
from mortdash.diagnostics.evidence import Evidence
from mortdash.diagnostics.leads import RUN, Lead
from mortdash.errors import InputError
from mortdash.experience.subject import Subject
from mortdash.figures import generations as figures
from mortdash.figures.exhibit import Action
from mortdash.figures.generations import points
from mortdash.findings.cohorts import MEASURED_AGAINST, PAST_AND_FUTURE, tested, whose_generation, with_verdict
from mortdash.findings.doubts import projected
from mortdash.findings.finding import Finding, combined, each_of, each_that_can, for_each, said_of
from mortdash.forecast.cohort_component import component_worth, projected_component
from mortdash.forecast.projection import Projection
from mortdash.models.catalogue import PROVEN
from mortdash.wording import listing

_USUAL_AGES = (65, 75, 85)
_COMPONENT = (
    "A model splits each year's improvement into an age-period component and a cohort component. Models split the same "
    "past differently, so a model's cohort component need not start where the measured lead ends."
)
_MEASURED_TOGETHER = (
    "Your birth years are measured together, against all the others, so their figure is not the mean of the line."
)
_VISIBLY = 0.001
_COURSES = {
    "faded": "has faded",
    "grown": "has grown",
    "steady": "has not clearly changed",
    "unknown": "is seen in too few decades to say whether it is fading",
}


def _marked(results: Results) -> list[Lead]:
    """Return the user's own generation, or else those that the verdict names."""
    if results.analysis.display.generation:
        return [_require_generation(results)]
    return [lead for evidence in tested(results) for lead in evidence.leaders]


def _offers(results: Results) -> tuple[Action, ...]:
    if results.analysis.display.generation:
        return (Action("Back to the fastest generation", {"generation": ()}),)
    return tuple(
        Action(
            f"Look at the lag of {lag.born} ({population.experience.subject.lives})",
            {"generation": tuple(range(lag.first, lag.last + 1))},
        )
        for population in results.populations[:2]
        for evidence in tested(population)
        for lag in evidence.leaders[1:]
    )


def is_it_real(results: Results) -> Finding:
    """Map the observed improvement, with the generation marked, under the verdict."""

    def find(population: Results) -> Finding:
        chart = figures.improvement_map(population.experience, _marked(population))
        # The page's slider opens on the generation in view, and runs over the birth years that can be measured.
        for evidence in (test for test in tested(population) if not test.leads.empty):
            lead, reach = population.generation, RUN // 2
            chart.canvas.layout["meta"] = {
                "births": [int(evidence.leads.index[0]) - reach, int(evidence.leads.index[-1]) + reach],
                "generation": [lead.first, lead.last] if lead else None,
            }
        return Finding.of(population.experience.subject, chart)

    drawn, failures = each_that_can(results, find)
    maps = combined([finding for _, finding in drawn]).adding(warnings=failures)
    with_words = with_verdict(results, maps, of_chosen_years=True)
    if not any(_marked(population) for population, _ in drawn):
        with_words = replace(with_words, reading=f"{with_words.reading} To measure a generation, type its birth years.")
    return replace(with_words, actions=_offers(results))


def _passed_over(evidence: Evidence) -> Iterator[str]:
    """Explain any part of the solid line that goes further than the generation that is named."""
    line = evidence.leads.loc[evidence.leads["can be named"], "lead"]
    for named in evidence.leaders:
        furthest = int((line * np.sign(named.lead)).idxmax())
        if abs(line[furthest]) > abs(named.lead) + _VISIBLY and not named.first <= furthest <= named.last:
            direction = "faster" if named.lead > 0 else "more slowly"
            if furthest < named.first:
                why = "the shading goes to a generation that is still alive, and is measured more reliably"
            else:
                why = "that estimate is less reliable"
            yield f"On the solid line, those born around {furthest} seem to improve {direction} still, but {why}."


def lead_by_birth_year(results: Results) -> Finding:
    """Draw the lead in improvement against the year of birth."""

    def find(population: Results) -> Finding:
        chart = figures.lead_profile(population.evidence, _marked(population))
        return Finding.of(population.experience.subject, chart)

    finding = for_each(results, find)
    assert finding
    if results.analysis.display.generation:
        remarks: Sequence[str] = [_MEASURED_TOGETHER]
    else:
        passed_over = [
            [" ".join(_passed_over(test)) for test in tested(population)] for population in results.populations
        ]
        remarks = said_of([population.experience.subject for population in results.populations], passed_over)
    if results.is_comparison:
        return replace(finding, headline=finding.exhibit.title).adding([MEASURED_AGAINST, *remarks])
    reading = " ".join([finding.reading, *remarks])
    return replace(finding, headline=finding.exhibit.title, reading=reading).adding([MEASURED_AGAINST])


def _with_cohort_terms(results: Results) -> list[Projection]:
    """Return the ticked models that have a cohort term, on the basis, with the chosen one first."""
    return [projection for projection in results.basis.projections.items if projection.has_cohort_term]


def _require_generation(results: Results) -> Lead:
    if not results.generation:
        raise InputError("No generation's improvement stands clear of the others'. Type birth years to measure one.")
    return results.generation


def _components(results: Results) -> dict[str, pd.Series]:
    """Return the cohort component that each model projects for the generation in view, by year."""
    lead = _require_generation(results)
    projected_by = {
        model.name: projected_component(model, (lead.first, lead.last)) for model in _with_cohort_terms(results)
    }
    return {name: by_year for name, by_year in projected_by.items() if not by_year.empty}


def reverses_the_lead(results: Results, projection: Projection) -> bool:
    """Say whether a model projects a lag for a generation that the data shows still leading, or the other way round."""
    lead = results.generation
    if not lead or not lead.is_clear or lead.by_decade.empty or not projection.has_cohort_term:
        return False
    component = projected_component(projection, (lead.first, lead.last))
    if component.empty or not round(100 * component.mean(), 1):
        return False
    return bool(component.mean() * lead.lead < 0 < lead.by_decade["lead"].iloc[-1] * lead.lead)


def _reversal(results: Results, projection: Projection) -> str:
    lead = _require_generation(results)
    past, future, effect = ("lead", "lag", "understate") if lead.lead > 0 else ("lag", "lead", "overstate")
    return (
        f"{projection.name} projects a {future} for {whose_generation({results.experience.subject: lead})}, although "
        f"the data shows a {past} up to its latest decade. If that {past} continues, the model may {effect} their life "
        "expectancy. Compare its figures for them with another model's."
    )


def _fading(results: Results, with_models: bool) -> Finding:
    lead = _require_generation(results)
    models, components = (_with_cohort_terms(results), _components(results)) if with_models else ([], {})
    chart = figures.fading_chart(lead, components, int(results.experience.years[-1]))
    said = []
    if lead.change:
        latest, earlier = lead.by_decade["lead"].iloc[-1], lead.by_decade["lead"].iloc[:-1].mean()
        said.append(
            f"The lead was {points(latest)} points a year in the {lead.by_decade.index[-1]}s, against an average of "
            f"{points(earlier)} before."
        )
        if lead.is_clear and lead.course == "faded" and lead.by_decade.iloc[-1][["lower95", "upper95"]].prod() > 0:
            said += [] if lead.persists else ["It has reversed."]
    if components:
        means = [f"{points(by_year.mean())} under {name}" for name, by_year in components.items()]
        said.append(f"The projected cohort component averages {listing(means, 20)}.")
    elif models:
        said.append("It is outside the fitted ages in the projected years, so no model projects it.")
    if with_models and (
        without := [projection.name for projection in results.basis.projections.items if not projection.has_cohort_term]
    ):
        why = [f"{listing(without, 20)} {'has' if len(without) == 1 else 'have'} no cohort term, and no line."]
    else:
        why = []
    shown = [model for model in models if model.name in components]
    finding = projected(results, shown, chart) if shown else Finding.of(results.experience.subject, chart)
    reversals = [_reversal(results, model) for model in shown[:1] if reverses_the_lead(results, model)]
    return replace(finding, reading=" ".join(said)).adding([_COMPONENT, *why], warnings=reversals)


def is_it_fading(results: Results, with_models: bool = True) -> Finding | None:
    """Draw the generation's lead by decade, and what each model projects for it.

    There is nothing to ask where no generation stands out and the user has chosen none.
    """
    in_view, _ = each_that_can(results, lambda population: population.generation)
    if not any(lead for _, lead in in_view):
        return None
    drawn, failures = each_that_can(results, lambda population: _fading(population, with_models))
    together = combined([finding for _, finding in drawn]).adding(warnings=failures)
    leads = {population.experience.subject: _require_generation(population) for population, _ in drawn}
    by_course: dict[str, dict[Subject, Lead]] = {}
    for subject, lead in leads.items():
        course = f"{'lead' if lead.lead > 0 else 'lag'} in improvement of {{}} {_COURSES[lead.course]}"
        if lead.course == "faded" and lead.persists:
            course += ", but has not gone"
        by_course.setdefault(course if lead.is_clear else "improvement of {} is not clearly unusual", {})[subject] = (
            lead
        )
    headline = "The " + "; the ".join(course.format(whose_generation(alike)) for course, alike in by_course.items())
    if results.is_comparison:
        faded = sum(lead.course == "faded" for lead in leads.values())
        return replace(
            together,
            headline=f"The generation's lead has faded in {faded} of {len(leads)} populations",
            reading=together.exhibit.reading,
        ).adding([together.reading])
    return replace(together, headline=headline, reading=f"{together.reading} {together.exhibit.reading}".strip())


def _effect_on_improvement(component: float) -> str:
    if not round(100 * component, 1):
        return "almost unchanged"
    return f"{100 * abs(component):.1f} points a year {'faster' if component > 0 else 'slower'}"


def as_projected(results: Results) -> Finding | None:
    """Say what the chosen model, or else the first that has a cohort term, projects for the generation in view."""
    if not (finding := is_it_fading(results)):
        return None
    drawn, _ = each_that_can(results, _components)
    if not (shown := {population.experience.subject: by_model for population, by_model in drawn if by_model}):
        return None
    model = next(iter(next(iter(shown.values()))))
    leads = {population.experience.subject: _require_generation(population) for population, _ in drawn}
    means = {subject: by_model[model].mean() for subject, by_model in shown.items() if model in by_model}
    effects = [
        f"{_effect_on_improvement(mean)} for {whose_generation({subject: leads[subject]})}"
        for subject, mean in means.items()
    ]
    headline = f"Under the {model} model, year of birth leaves future improvement {listing(effects)}"
    reading = (
        "The dots are the generation's measured lead. The lines are the part of its future improvement that each model "
        "puts down to year of birth. Models divide improvement between year of birth and calendar year in their own "
        "ways, so a line need not start at the last dot."
    )
    return replace(finding, headline=headline, reading=reading).adding([finding.reading])


def _can_be_valued(results: Results, age: float) -> bool:
    cells, annuity = results.experience, replace(results.annuity, age=age)
    return bool(cells.ages[0] <= age <= cells.oldest and annuity.pays_by(results.closure.last_age + 1))


def _own_age(results: Results) -> int | None:
    """Return the age of the middle of the generation in view on the valuation date, if it can be valued."""
    with suppress(InputError):
        lead = _require_generation(results)
        age = results.value_year - (lead.first + lead.last) // 2
        return age if _can_be_valued(results, age) else None
    return None


def _worth(results: Results) -> Finding:
    results.experience.require_single_ages("Valuing a cohort effect")
    results.basis.projections.required()
    if not (models := _with_cohort_terms(results)):
        raise InputError(f"No ticked model has a cohort term to value. Tick one that has, such as {PROVEN} or H1.")
    year, annuity, why = results.value_year, results.basis.annuity, [PAST_AND_FUTURE]
    ages = sorted(age for age in {results.value_age, *_USUAL_AGES} if _can_be_valued(results, age))
    if (own_age := _own_age(results)) is None:
        why.append("No generation in view is within the fitted ages on the valuation date, so none has its own column.")
    worths = {
        (model.name, age): (
            component_worth(model, replace(results.life, age=age), year),
            component_worth(model, replace(annuity, age=age), year),
        )
        for model in models
        for age in dict.fromkeys([*ages, *([] if own_age is None else [own_age])])
    }
    labels = results.closure.label("Cohort life expectancy"), results.closure.label("Annuity")
    terms = f"The annuity is 1 a year {results.closure.term}, paid {annuity.terms}."
    return projected(results, models, figures.worth_table(worths, ages, own_age, *labels), terms, *why)


def _gained_so_far(leads: Mapping[Subject, Lead]) -> list[str]:
    """A lead is a step from each birth year to the next, so over a generation the steps add up."""
    clear = {subject: lead for subject, lead in leads.items() if lead.is_clear}
    if not clear:
        return []
    steps = (np.expm1(-lead.lead * (lead.last - lead.first + 1)) for lead in clear.values())
    sizes = each_of(list(clear), (f"{abs(step):.0%} {'lower' if step < 0 else 'higher'}" for step in steps))
    return [
        "A lead compares each birth year with the one before it, at the same age, so it adds up over a generation's "
        f"birth years. The death rates of this generation's last birth year are therefore about {sizes} than if it had "
        "improved as the others did."
    ]


def _too_old(populations: Sequence[Results]) -> list[str]:
    """Name the generations whose middle birth year is past the fitted ages on the valuation date."""
    oldest, year = populations[0].experience.oldest, populations[0].value_year
    leads = {
        population.experience.subject: lead
        for population in populations
        if (lead := population.generation) and year - (lead.first + lead.last) // 2 > oldest
    }
    if not leads:
        return []
    return [
        f"Of {whose_generation(leads)}, those born in the middle year are by then over {oldest}, which is the oldest "
        "fitted age, so there is no figure at their own age."
    ]


def what_is_it_worth(results: Results) -> Finding:
    """Tabulate what the cohort component of future improvement adds to each value, under each model."""
    drawn, failures = each_that_can(results, _worth)
    together = combined([finding for _, finding in drawn]).adding(warnings=failures)
    method = (
        f"The table compares each value on {results.valuation_date} with a projection in which year of birth adds "
        "nothing to future improvement. Each column is for those who are that age then."
    )
    tables = [finding.exhibit.data for _, finding in drawn]
    if results.is_comparison or len(models := {table["model"].iloc[0] for table in tables}) > 1:
        return replace(together, headline=together.exhibit.title, reading=method)
    model, life = models.pop(), results.closure.label("life expectancy")

    own_ages = [age for population, _ in drawn if (age := _own_age(population)) is not None]
    is_of_the_generation = len(own_ages) == len(drawn)
    ages = own_ages if is_of_the_generation else [results.value_age for _ in drawn]
    effects = []
    for subject, table, shown_age in zip(together.subjects, tables, ages, strict=True):
        change = table.loc[table["age"] == shown_age, "change in years"].iloc[0]
        size = f"{abs(change):.2f} years {'longer' if change > 0 else 'shorter'}" if round(change, 2) else "unchanged"
        effects.append(f"{size} for {subject.lives} now aged {shown_age}")
    headline = f"Under the {model} model, future cohort effects leave {life} {listing(effects)}"
    if is_of_the_generation:
        leads = {population.experience.subject: _require_generation(population) for population, _ in drawn}
        single = (
            f"That is for one birth year, the middle one of {whose_generation(leads)}. The cohort component varies by "
            "birth year, and can be negative in one year although it is positive on average, or the other way round."
        )
        about = [single, method, "Any past lead is not counted here, as it is already in today's death rates."]
        together = together.adding(_gained_so_far(leads))
    else:
        born = results.value_year - results.whole_age
        about = [f"Those aged {results.whole_age} were born around {born}.", method]
        about += _too_old([population for population, _ in drawn])
    return replace(together, headline=headline, reading=" ".join(about))
