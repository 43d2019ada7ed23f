"""The answer: the lead model's life expectancy and annuity, as they head the page and the pack."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.backend.uncertainty import Uncertainty
from mortdash.experience.subject import short_names
from mortdash.figures.exhibit import Table
from mortdash.figures.style import signed
from mortdash.figures.values import measure_name, outlook_chart
from mortdash.findings import level
from mortdash.findings.cohorts import verdict
from mortdash.findings.doubts import projected
from mortdash.findings.finding import Finding, Tile, combined, each_of
from mortdash.findings.risks import events, largest_risk
from mortdash.findings.statement import record_limits
from mortdash.forecast.projection import Projection
from mortdash.forecast.tables import Measure, require_closed
from mortdash.studies.trial_record import records

WHAT_COULD_CHANGE = "What could change it?"


class Estimate(NamedTuple):
    central: float
    lower95: float
    upper95: float


def estimate(results: Results, measure: Measure) -> Estimate:
    spread, year = Uncertainty(results).first, results.value_year
    ends = spread.percentiles(measure, [year], [2.5, 97.5]).iloc[0]
    return Estimate(*require_closed(np.append(spread.projection.by_year(measure, [year]), ends), year).tolist())


def _tiles(results: Results, annuity: Measure, whose: str) -> tuple[Tile, Tile]:
    basis, life, value = Basis(results), estimate(results, results.life), estimate(results, annuity)
    of_life = [f"95% range {life.lower95:.1f} to {life.upper95:.1f}"]
    of_value = [f"95% range {value.lower95:.2f} to {value.upper95:.2f}"]
    if current := basis.beside:
        gain = life.central - current.value(results.life, results.value_year)
        of_life.append(f"{signed(f'{gain:+.1f}')} years from the current basis")
        rise = value.central / current.value(annuity, results.value_year) - 1
        of_value.append(f"{signed(f'{rise:+.1%}')} from the current basis")
    life_name, value_name = (
        results.closure.label(f"{name} at {results.value_age}") for name in ("life expectancy", "annuity")
    )
    return (
        Tile(f"{whose}: {life_name}", f"{life.central:.1f} years", tuple(of_life)),
        Tile(f"{whose}: {value_name}", f"{value.central:.2f}", tuple(of_value)),
    )


def _record(results: Results, lead: Projection) -> list[str]:
    return [records(lead.fit.edition)[lead.name].sentence, *record_limits(results, lead)]


def _pictured(results: Results) -> Finding:
    basis, named = Basis(results), results.analysis.choice.lead
    lead = basis.first
    chart = outlook_chart(Uncertainty(results).first, basis.beside, results.value_age, results.value_year)
    found = projected(results, [lead], chart, " ".join(lead.improvement), lead.closure.note)
    if lead.name != named:
        why = basis.projections.failures.get(named, "Choose a lead model that is ticked.")
        found = found.adding(warnings=[f"These are {lead.name}'s figures, for want of a lead model's. {why}"])
    return found.adding([" ".join([f"The model is {lead.name}.", *_record(results, lead)])], level.warnings(basis))


def answer(results: Results, in_a_pack: bool = False) -> Finding:
    """An old analysis's base table sets the annuity in its pack, but not on its page."""
    each = results.populations
    found, leads = combined([_pictured(one) for one in each]), [Basis(one).first for one in each]
    annuities = [Basis(one).annuity if in_a_pack else one.annuity for one in each]
    tiles = [tile for own in zip(each, annuities, short_names(found.subjects), strict=True) for tile in _tiles(*own)]
    lives = each_of(found.subjects, (tile.value for tile in tiles[::2]))
    headline = f"{measure_name(results.life, leads[0].closure)} is {lives}"
    reading = f"That is on 1 January {results.value_year}, with the improvement to come, by {leads[0].full_name}."
    if not in_a_pack:
        reading += " Lines use each year's own rates."
    if leads[0].base:
        own = each_of(
            found.subjects, (f"{lead.on(None).value(results.life, results.value_year):.1f}" for lead in leads)
        )
        reading += f" For the whole population ({found.subjects[0].population}) it is {own}."
    terms = f"The annuity is the cost of 1 a year {leads[0].closure.term}, paid {annuities[0].terms}."
    return replace(found, headline=headline, reading=reading, tiles=tuple(tiles)).adding([terms, found.reading])


def figures(results: Results) -> Finding:
    found = [estimate(results, measure) for measure in (results.life, results.annuity)]
    names = [results.closure.label(name) for name in ("cohort life expectancy", "annuity")]
    data = pd.DataFrame(found, pd.Index(names, name="value")).reset_index()
    model = Basis(results).first.name
    return answer(results).with_data(data.assign(model=model, age=results.value_age, year=results.value_year))


def outlook(results: Results) -> Finding:
    found, leads = (
        combined([_pictured(one) for one in results.populations]),
        [Basis(one).first for one in results.populations],
    )
    first, end = leads[0], int(leads[0].years[-1])
    lives = each_of(found.subjects, (f"{lead.value(Measure(results.value_age), end):.1f} years" for lead in leads))
    life = first.closure.label(f"life expectancy at {results.value_age}")
    headline = f"At the death rates of {end}, {life} is {lives}"
    said = (
        [f"The forecast starts at its own level, apart from {first.subject.population}'s, in grey."]
        if first.base
        else []
    )
    if recent := [year for year in first.passing_years if year > first.jump_off_year - 10]:
        said.append(
            f"The unusual death rates of {events(recent)} are taken as "
            f"{'partly ' * bool(first.outlook.lasting_excess)}passing."
        )
    return replace(found, headline=headline, reading=" ".join([found.reading, *said]), warnings=())


def summary(results: Results) -> Finding:
    """A pack's first page, for a reader who knows no model by its code."""
    found, basis = answer(results, in_a_pack=True), Basis(results.populations[0])
    lead, instead = basis.first, ", in place of the current one" if basis.beside else ""
    population, cohorts = lead.subject.population, verdict(results)
    answers = {
        "What is being decided?": f"Whether to adopt this mortality basis{instead}. It sets the annuity: the cost of a "
        f"pension of 1 a year {lead.closure.term}, paid {basis.annuity.terms}.",
        "Do generations differ?": f"{cohorts.headline}. {cohorts.grade} This is from {population}'s deaths.",
        "Which forecast is used?": " ".join(
            [f"The {lead.name} model.", lead.improvement[0], *_record(basis.results, lead)]
        ),
        WHAT_COULD_CHANGE: largest_risk(results),
    }
    shown = pd.DataFrame(answers.items(), columns=["Question", "Answer"])
    return replace(found, exhibit=Table(found.headline, found.reading, found.exhibit.data, excerpt=shown))
