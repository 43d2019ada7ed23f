"""The answer: the basis's life expectancy and annuity, as they head the page and the pack."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mortdash import progress
from mortdash.backend.results import Results
from mortdash.errors import InputError
from mortdash.experience.subject import short_names
from mortdash.figures.exhibit import Table
from mortdash.figures.style import signed
from mortdash.figures.values import measure_name, outlook_chart
from mortdash.findings import level
from mortdash.findings.cohorts import verdict
from mortdash.findings.doubts import projected
from mortdash.findings.finding import TO_FOLLOW, Finding, Tile, combined, each_of
from mortdash.findings.statement import events, stand_in
from mortdash.findings.track_record import record_sentences, unlike_the_trial
from mortdash.forecast.tables import Measure
from mortdash.models.catalogue import PROVEN

WHAT_COULD_CHANGE = "What could change it?"
NO_RANGE = "A scale has no range"


def _place_in_the_proven_range(results: Results, measure: Measure) -> str:
    try:
        percentile = results.answer.percentile_under_proven(measure, results.answer.value(measure))
    except InputError:
        return "No range of its own"
    return f"No range of its own. Above {percentile:.0f}% of {PROVEN}'s outcomes"


def _range(results: Results, measure: Measure, digits: int, is_known: bool) -> str:
    if results.basis.lead.name != results.basis.model:
        return NO_RANGE
    if not results.basis.lead.has_range:
        return _place_in_the_proven_range(results, measure) if is_known else "No range of its own"
    ends = results.answer.range_of(measure) if is_known else None
    return f"95% range {ends.lower95:.{digits}f} to {ends.upper95:.{digits}f}" if ends else f"95% range {TO_FOLLOW}"


def _tiles(results: Results, annuity: Measure, whose: str, with_ranges: bool) -> tuple[Tile, Tile]:
    life_expectancy, value = results.answer.life_expectancy, results.answer.value(annuity)
    of_life, of_value = [_range(results, results.life, 1, with_ranges)], [_range(results, annuity, 2, with_ranges)]
    if current := results.basis.comparable_current:
        gain = life_expectancy - current.value(results.life, results.value_year)
        of_life.append(f"{signed(f'{gain:+.1f}')} years from the current basis")
        rise = value / current.value(annuity, results.value_year) - 1
        of_value.append(f"{signed(f'{rise:+.1%}')} from the current basis")
    life_name, value_name = (
        results.closure.label(f"{name} at {results.value_age}") for name in ("life expectancy", "annuity")
    )
    return (
        Tile(f"{whose}: {life_name}", f"{life_expectancy:.1f} years", tuple(of_life)),
        Tile(f"{whose}: {value_name}", f"{value:.2f}", tuple(of_value)),
    )


def _source(results: Results) -> list[str]:
    """Return sentences that name the source of the improvements, and give a model's record."""
    lead = results.basis.lead
    if lead.name != results.basis.model:
        return [f"The improvements are those of {lead.full_name}. It starts from {lead.origin}."]
    return [f"The model is {lead.name}.", *record_sentences(results, lead)]


def _pictured(results: Results, with_range: bool = True) -> Finding:
    basis = results.basis
    fan = results.answer.period_fan if with_range else None
    chart = outlook_chart(basis.lead, fan, basis.comparable_current, results.value_age, results.valuation_date)
    found = projected(results, [basis.lead], chart, " ".join(basis.lead.improvement), basis.lead.closure.note)
    return found.adding(
        [" ".join(_source(results))], [*stand_in(results), *level.warnings(basis), *unlike_the_trial(results)]
    )


def _answer(results: Results, in_a_pack: bool, with_ranges: bool) -> Finding:
    populations = results.populations
    found = combined([_pictured(population, with_ranges) for population in populations])
    leads = [population.basis.lead for population in populations]
    annuities = [population.basis.annuity if in_a_pack else population.annuity for population in populations]
    tiles = [
        tile
        for population, annuity, whose in zip(populations, annuities, short_names(found.subjects), strict=True)
        for tile in _tiles(population, annuity, whose, with_ranges)
    ]
    lives = each_of(found.subjects, (tile.value for tile in tiles[::2]))
    headline = f"{measure_name(results.life, leads[0].closure)} is {lives}"
    reading = f"That is on {results.valuation_date}, with the improvement to come, by {leads[0].full_name}."
    if not in_a_pack:
        reading += " Lines use each year's own rates."
    if leads[0].base:
        whole = (f"{lead.on(None).value(results.life, results.value_year):.1f}" for lead in leads)
        reading += f" For the whole population ({found.subjects[0].population}) it is {each_of(found.subjects, whole)}."
    terms = f"The annuity is the cost of 1 a year {leads[0].closure.term}, paid {annuities[0].terms}."
    chart_reading = [] if in_a_pack else [found.reading]
    return replace(found, headline=headline, reading=reading, tiles=tuple(tiles)).adding([terms, *chart_reading])


def answer(results: Results) -> Finding:
    """The figures are shown at once, and their ranges follow."""
    without_ranges = _answer(results, in_a_pack=False, with_ranges=False)
    with progress.showing_if_slow(without_ranges):
        return _answer(results, in_a_pack=False, with_ranges=True)


def figures(results: Results) -> Finding:
    rows = [
        (results.answer.value(measure), *(results.answer.range_of(measure) or (np.nan, np.nan)))
        for measure in (results.life, results.annuity)
    ]
    names = [results.closure.label(name) for name in ("cohort life expectancy", "annuity")]
    data = pd.DataFrame(rows, pd.Index(names, name="value"), ["central", "lower95", "upper95"]).reset_index()
    about = {"model": results.basis.lead.name, "age": results.value_age, "year": results.value_year}
    return answer(results).with_data(data.assign(**about, date=results.valuation_date.day.isoformat()))


def outlook(results: Results) -> Finding:
    found = combined([_pictured(population) for population in results.populations])
    leads = [population.basis.lead for population in results.populations]
    first, end = leads[0], int(leads[0].years[-1])
    lives = each_of(found.subjects, (f"{lead.value(Measure(results.value_age), end):.1f} years" for lead in leads))
    life = first.closure.label(f"life expectancy at {results.value_age}")
    sentences = [found.reading]
    if first.base:
        sentences.append(f"The forecast starts at its own level, apart from {first.subject.population}'s, in grey.")
    if recent := [year for year in first.passing_years if year > first.jump_off_year - 10]:
        passing = "partly passing" if first.outlook.lasting_excess else "passing"
        sentences.append(f"The unusual death rates of {events(recent)} are taken as {passing}.")
    headline = f"At the death rates of {end}, {life} is {lives}"
    return replace(found, headline=headline, reading=" ".join(sentences), warnings=())


def _what_could_change(results: Results) -> str:
    rises = []
    for population in results.populations:
        if not (ends := population.answer.range_of(population.basis.annuity)):
            return "Other improvements. These have no range, so the scenarios are the guide."
        rises.append(f"{ends.upper95 / population.answer.annuity - 1:.1%}")
    subjects = [population.experience.subject for population in results.populations]
    return f"Longer lives. The top of the 95% range would raise the annuity by {each_of(subjects, rises)}."


def summary(results: Results) -> Finding:
    """A pack's first page, for a reader who knows no model by its code.

    An old analysis's base table sets the annuity in its pack, but not on its page.
    """
    found, basis = _answer(results, in_a_pack=True, with_ranges=True), results.populations[0].basis
    lead, instead = basis.lead, ", in place of the current one" if basis.comparable_current else ""
    population, cohorts = lead.subject.population, verdict(results, of_chosen_years=True)
    source, *record = _source(basis.results)
    answers = {
        "What is being decided?": f"Whether to adopt this mortality basis{instead}. It sets the annuity: the cost of a "
        f"pension of 1 a year {lead.closure.term}, paid {basis.annuity.terms}.",
        "Do generations differ?": f"{cohorts.headline}. {cohorts.grade} This is from {population}'s deaths.",
        "Which forecast is used?": " ".join([source, lead.improvement[0], *record] if record else [source]),
        WHAT_COULD_CHANGE: _what_could_change(results),
    }
    shown = pd.DataFrame(answers.items(), columns=["Question", "Answer"])
    return replace(found, exhibit=Table(found.headline, found.reading, found.exhibit.data, excerpt=shown))
