"""A pack's first page, with at most three figures; and the title, question and recommendation that it starts with."""

from contextlib import suppress
from dataclasses import replace

import pandas as pd

from mortdash.backend.results import Results
from mortdash.diagnostics.leads import Lead
from mortdash.errors import InputError, SettingError
from mortdash.experience.subject import Subject
from mortdash.figures.exhibit import Exhibit
from mortdash.figures.generations import points
from mortdash.figures.style import signed
from mortdash.findings import answer, money
from mortdash.findings.cohorts import WHAT_A_LEAD_IS, verdict, whose_generation
from mortdash.findings.finding import Finding, Tile, each_that_can
from mortdash.findings.generations import reverses_the_lead
from mortdash.findings.statement import basis_line
from mortdash.forecast.cohort_component import component_worth
from mortdash.wording import listing

_MOST_FIGURES = 3


def _owner(results: Results) -> str:
    """Name whoever the basis is for: a scheme, or else the population."""
    if results.basis.scheme:
        return results.basis.scheme.name
    return results.pensions[0] if results.pensions else results.experience.subject.population


def usual_title(results: Results, is_of_cohorts: bool) -> str:
    """Return the title that a pack has until the user gives one."""
    if results.is_comparison:
        return f"Mortality in {len(results.compared.items)} populations"
    if is_of_cohorts:
        return f"{results.experience.subject.population}: the evidence on cohort effects"
    return f"{_owner(results)}: the mortality basis"


def usual_question(results: Results, is_of_cohorts: bool) -> str:
    """Return the question that a pack asks until the user writes one."""
    if results.is_comparison:
        return "How do these populations differ in life expectancy, and in their generations?"
    if is_of_cohorts:
        return "Has any generation's mortality improved faster than others', and does that still matter?"
    return "Which mortality basis should be adopted?"


def usual_recommendation(results: Results, is_of_cohorts: bool) -> str:
    """Return a first draft, which the user can rewrite. A comparison has none."""
    if results.is_comparison:
        return ""
    if not is_of_cohorts:
        return f"Adopt {basis_line(results.populations[0])}"
    if not any(lead.is_clear for lead in _leads(results).values()):
        return "This evidence does not support an allowance for a particular generation. Review it as new data comes."
    source = results.populations[0].basis.lead
    advice = "Use improvements that allow for year of birth."
    if source.name != results.populations[0].basis.model:
        return f"{advice} Check that {source.full_name} does so."
    if not source.has_cohort_term:
        return f"{advice} The chosen model, {source.name}, does not."
    reversed_leads = {
        population.experience.subject: population.generation
        for population in results.populations
        if population.generation and reverses_the_lead(population, population.basis.lead)
    }
    if reversed_leads:
        turns = (
            f"{whose_generation({subject: lead})} to {'lag, having led' if lead.lead > 0 else 'lead, having lagged'}"
            for subject, lead in reversed_leads.items()
        )
        return (
            f"{advice} The chosen model, {source.name}, does so. But it expects the improvement of {listing(turns)} so "
            "far. Check their figures with another model."
        )
    return f"{advice} The chosen model, {source.name}, does so."


def _leads(results: Results) -> dict[Subject, Lead]:
    with suppress(InputError):
        in_view, _ = each_that_can(results, lambda population: population.generation)
        return {population.experience.subject: lead for population, lead in in_view if lead}
    return {}


def _undrawn(finding: Finding) -> Finding:
    """Return the finding with no chart. Its figures are its table, for a program that asks for one."""
    rows = [(tile.label, tile.value, ". ".join(tile.details)) for tile in finding.tiles]
    data = pd.DataFrame(rows, columns=["Question", "Answer", "Details"])
    return replace(finding, exhibit=Exhibit(finding.headline, finding.reading, data))


def _lives(tiles: tuple[Tile, ...]) -> tuple[Tile, ...]:
    """The answer has a life expectancy and an annuity for each sex. Return the life expectancies."""
    return tiles[::2]


def of_a_basis(results: Results) -> Finding:
    """Lead with the liability where there is one, and otherwise with life expectancy."""
    finding = answer.in_a_pack(results)
    finding = replace(finding, tiles=finding.tiles if len(finding.tiles) <= _MOST_FIGURES else _lives(finding.tiles))
    try:
        if not results.pensions:
            return _undrawn(finding)
        valued = money.in_a_summary(results)
    except SettingError:
        raise
    except InputError as error:
        return _undrawn(finding.adding(warnings=[f"The pensions are not valued. {error}"]))
    whose = "" if valued.label == finding.label else f" The liability is for {valued.label}."
    tiles = (*valued.tiles, *finding.tiles)[:_MOST_FIGURES]
    led = replace(finding, headline=valued.headline, reading=valued.reading + whose, tiles=tiles)
    return _undrawn(led.adding([finding.reading], valued.warnings))


def _cohort_headline(leads: dict[Subject, Lead]) -> str:
    """Say which way the generations stand out, and whether that has faded. It is empty if they differ in that."""
    directions = {lead.lead > 0 for lead in leads.values()}
    if len(directions) != 1 or not all(lead.is_clear for lead in leads.values()):
        return ""
    speed, gap = ("faster", "lead") if directions.pop() else ("more slowly", "lag")
    courses = {lead.course for lead in leads.values()}
    endings = {
        "faded": f", but their {gap} has faded",
        "grown": f", and their {gap} has grown",
        "steady": f", and their {gap} has not clearly faded",
    }
    if courses == {"faded"} and all(lead.persists for lead in leads.values()):
        endings["faded"] = f". That {gap} has faded, but has not gone"
    ending = endings.get(courses.pop(), "") if len(courses) == 1 else ""
    return f"Mortality improved {speed} for {whose_generation(leads)} than for other generations{ending}"


def _lead_tile(subject: Subject, lead: Lead) -> Tile:
    interval = f"95% interval {points(lead.lower95)} to {points(lead.upper95)}"
    label = f"Lead in improvement of {subject.lives} born in {lead.born}"
    return Tile(label, f"{points(lead.lead)} points a year", ("On average over the years of the data", interval))


def _worth_tile(results: Results) -> list[Tile]:
    """Give the larger of the sexes' changes in the annuity, if the chosen model has a cohort term."""
    changes = {}
    with suppress(InputError):
        for population in results.populations:
            if (source := population.basis.lead).has_cohort_term:
                worth = component_worth(source, population.basis.annuity, population.value_year)
                changes[population.experience.subject.lives] = worth.value / worth.without - 1
    if not changes:
        return []
    whose = max(changes, key=lambda lives: abs(changes[lives]))
    label = f"Effect of future cohort improvements on the {results.closure.label(f'annuity at {results.value_age}')}"
    written = {lives: signed(f"{change:+.2%}") for lives, change in changes.items()}
    born = results.value_year - results.whole_age
    others = (f"For {lives} it is {change}" for lives, change in written.items() if lives != whose)
    return [Tile(label, written[whose], (f"For {whose} born around {born}, under {source.name}", *others))]


def of_cohorts(results: Results) -> Finding:
    """Lead with the generation that stands out, if one does."""
    finding, said, leads = answer.in_a_pack(results), verdict(results, of_chosen_years=True), _leads(results)
    if not leads:
        reading = f"{said.grade} {finding.reading}"
        return _undrawn(replace(finding, headline=said.headline, reading=reading, tiles=_lives(finding.tiles)))
    tiles = [*(_lead_tile(subject, lead) for subject, lead in leads.items()), *_worth_tile(results)]
    if len(results.populations) == 1:
        tiles += _lives(finding.tiles)
    reading = f"{said.grade} {WHAT_A_LEAD_IS} Values are on {results.valuation_date}."
    headline = _cohort_headline(leads) or said.headline
    return _undrawn(replace(finding, headline=headline, reading=reading, tiles=tuple(tiles)).adding([finding.reading]))
