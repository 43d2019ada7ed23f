"""The answer: the basis's life expectancy and annuity, as they head the page and the pack."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from mortdash import progress
from mortdash.backend.answer import QUOTED_AGES
from mortdash.backend.results import Results
from mortdash.backend.settings import PROPOSED
from mortdash.errors import InputError
from mortdash.experience.subject import short_names
from mortdash.figures.exhibit import Table
from mortdash.figures.style import signed
from mortdash.figures.values import measure_name, outlook_chart
from mortdash.findings import level
from mortdash.findings.doubts import projected
from mortdash.findings.finding import TO_FOLLOW, Finding, Tile, combined, each_of
from mortdash.findings.statement import events, stand_in
from mortdash.findings.track_record import record_sentences, unlike_the_trial
from mortdash.forecast.scale import CURRENT
from mortdash.forecast.tables import Measure
from mortdash.models.catalogue import PROVEN

NO_RANGE = "A scale has no range"


def _place_in_the_proven_range(results: Results, measure: Measure) -> str:
    try:
        percentile = results.answer.percentile_under_proven(measure, results.answer.value(measure))
    except InputError:
        return "Deterministic, so it has no range"
    return f"Deterministic. At percentile {percentile:.0f} of the {PROVEN} model's range"


def _range(results: Results, measure: Measure, digits: int, is_known: bool) -> str:
    if results.basis.lead.name != results.basis.model:
        return NO_RANGE
    if not results.basis.lead.has_range:
        return _place_in_the_proven_range(results, measure) if is_known else "Deterministic, so it has no range"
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
    finding = projected(results, [basis.lead], chart, " ".join(basis.lead.improvement), basis.lead.closure.note)
    return finding.adding(
        [" ".join(_source(results))], [*stand_in(results), *level.warnings(basis), *unlike_the_trial(results)]
    )


def _answer(results: Results, in_a_pack: bool, with_ranges: bool) -> Finding:
    populations = results.populations
    finding = combined([_pictured(population, with_ranges and not in_a_pack) for population in populations])
    leads = [population.basis.lead for population in populations]
    annuities = [population.basis.annuity if in_a_pack else population.annuity for population in populations]
    tiles = [
        tile
        for population, annuity, whose in zip(populations, annuities, short_names(finding.subjects), strict=True)
        for tile in _tiles(population, annuity, whose, with_ranges)
    ]
    lives = each_of(finding.subjects, (tile.value for tile in tiles[::2]))
    headline = f"{measure_name(results.life, leads[0].closure)} is {lives}"
    reading = (
        f"These are cohort values on {results.valuation_date}, which allow for future improvements from "
        f"{leads[0].full_name}."
    )
    if leads[0].base:
        whole = (f"{lead.on(None).value(results.life, results.value_year):.1f}" for lead in leads)
        reading += (
            f" For the whole population ({finding.subjects[0].population}), the same life expectancy is "
            f"{each_of(finding.subjects, whole)}."
        )
    if not in_a_pack:
        reading += " The chart shows period life expectancy, which allows for no future improvement."
    terms = f"The annuity is the cost of 1 a year {leads[0].closure.term}, paid {annuities[0].terms}."
    chart_reading = [] if in_a_pack else [finding.reading]
    return replace(finding, headline=headline, reading=reading, tiles=tuple(tiles)).adding([terms, *chart_reading])


def answer(results: Results) -> Finding:
    """Give the life expectancy and the annuity, above a chart of period life expectancy.

    The figures are shown at once, and their ranges follow.
    """
    without_ranges = _answer(results, in_a_pack=False, with_ranges=False)
    with progress.showing_if_slow(without_ranges):
        return _answer(results, in_a_pack=False, with_ranges=True)


def outlook(results: Results) -> Finding:
    """Say where period life expectancy is projected to be at the horizon."""
    finding = combined([_pictured(population) for population in results.populations])
    leads = [population.basis.lead for population in results.populations]
    first, end = leads[0], int(leads[0].years[-1])
    lives = each_of(finding.subjects, (f"{lead.value(Measure(results.value_age), end):.1f} years" for lead in leads))
    life = first.closure.label(f"life expectancy at {results.value_age}")
    sentences = [finding.reading]
    if first.base:
        sentences.append(f"The grey line is the forecast for the whole population ({first.subject.population}).")
    if recent := [year for year in first.passing_years if year > first.jump_off_year - 10]:
        passing = "partly temporary" if first.outlook.lasting_excess else "temporary"
        sentences.append(f"The unusual death rates of {events(recent)} are treated as {passing}.")
    headline = f"By {end}, period {life} is projected to be {lives}"
    return replace(finding, headline=headline, reading=" ".join(sentences), warnings=())


def in_a_pack(results: Results) -> Finding:
    """Give the answer as a pack has it.

    An old analysis's base table sets the annuity in its pack, but not on its page.
    """
    return _answer(results, in_a_pack=True, with_ranges=True)


def _at_quoted_ages(results: Results) -> list[dict[str, object]]:
    rows: list[dict[str, object]] = []
    current = results.basis.comparable_current
    for age in sorted({results.value_age, *QUOTED_AGES}):
        measure = replace(results.life, age=age)
        with suppress(InputError):  # an age that the data or a table lacks has no row
            proposed, ends = results.answer.value(measure), results.answer.range_of(measure)
            before = current.value(measure, results.value_year) if current else np.nan
            rows.append(
                {"Lives": results.experience.subject.lives.capitalize(), "Age": age, CURRENT: before}
                | {PROPOSED: proposed, "Its 95% range": "{:.1f} to {:.1f}".format(*ends) if ends else np.nan}
                | {"Change": proposed - before}
            )
    return rows


def _longer_or_shorter(years: float) -> str:
    return f"{abs(years):.1f} years {'longer' if years > 0 else 'shorter'}" if round(years, 1) else "about the same"


def expectancies(results: Results) -> Finding:
    """Set the current and the proposed life expectancies side by side."""
    finding, populations = in_a_pack(results), results.populations
    frame = pd.DataFrame([row for population in populations for row in _at_quoted_ages(population)])
    frame = frame.dropna(axis=1, how="all")
    headline = f"On the proposed basis, {finding.headline[0].lower()}{finding.headline[1:]}"
    reading = f"Figures are in years, on {results.valuation_date}, and allow for the improvements to come."
    if "Change" in frame:
        changes = frame.loc[frame["Age"] == results.value_age, "Change"]
        if len(changes) == len(populations) and changes.notna().all():
            sizes = map(_longer_or_shorter, changes)
            reading = f"Against the current basis, that is {each_of(finding.subjects, sizes)}. {reading}"
    elif not results.basis.has_current:
        reading += " No current basis was given, so there is none to compare with."
    formats = {CURRENT: "{:.1f}", PROPOSED: "{:.1f}", "Change": "{:+.1f}"}
    table = Table(headline, reading, frame, {column: formats.get(column, "{}") for column in frame.columns[1:]})
    return replace(finding, headline=headline, reading=reading, exhibit=table, tiles=())
