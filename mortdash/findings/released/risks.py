"""What each assumption is worth to the annuity, and what another would do to it."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.errors import InputError
from mortdash.experience.subject import short_names
from mortdash.figures.bars import labelled_bars
from mortdash.figures.exhibit import Chart
from mortdash.figures.style import model_title, signed
from mortdash.figures.values import up_to
from mortdash.findings.cohorts import PAST_AND_FUTURE
from mortdash.findings.doubts import projected
from mortdash.findings.finding import Finding, each_of, said_of
from mortdash.findings.forecast import paces
from mortdash.findings.statement import events
from mortdash.forecast.cohort_worth import cohort_worth
from mortdash.forecast.long_term import HIGHEST_RATE, LOWEST_RATE
from mortdash.forecast.projection import Projection
from mortdash.studies.bases import matching_rate, step_between
from mortdash.wording import listing

Changes = Iterator[tuple[str, float]]

RATE_STEP = 0.005
_NOTABLY_FASTER = 0.004


def long_term_rate(results: Results) -> float | None:
    """Return the stated long-term rate, or the one that gives this sex the same annuity as the model does."""
    lead = results.basis.lead
    if lead.long_term_rate is not None:
        return lead.long_term_rate
    return matching_rate(results.answer.annuity, lead, results.basis.annuity, results.value_year)


def _annuity(results: Results, projection: Projection) -> float:
    return projection.value(results.basis.annuity, results.value_year)


def _bars(results: Results, changes: Callable[[Results], Changes], title: str) -> Finding:
    """Each population's changes, as shares of an annuity, in a panel of its own."""
    each, leads = results.populations, [population.basis.lead for population in results.populations]
    subjects = tuple(lead.subject for lead in leads)
    panels = {
        name: pd.Series(dict(changes(population)), dtype=float)
        for name, population in zip(short_names(subjects), each, strict=True)
    }
    data = pd.concat(panels, names=["Lives", "What"]).rename("Change in the annuity").reset_index()
    axis = f"Change in the {leads[0].closure.label(f'annuity at {results.value_age}')}"
    chart = Chart(title, "", data, labelled_bars(panels, axis, "{:+.1%}"))
    grounds = [projected(population, [lead], chart).why for population, lead in zip(each, leads, strict=True)]
    return Finding(subjects, title, "", chart, said_of(subjects, grounds))


def _contributions(results: Results) -> Changes:
    basis, year = results.basis, results.value_year
    lead, annuity, value = basis.lead, basis.annuity, _annuity(results, basis.lead)
    yield "Improvement after the valuation date", value / lead.value(replace(annuity, kind="period"), year) - 1
    if "generations" in lead.fit.model.offers and lead.has_range and not results.experience.is_banded:
        of_cohort = cohort_worth(lead, annuity, year)
        yield (
            f"Being born in {year - results.whole_age}, against an average generation",
            of_cohort.difference / of_cohort.without,
        )
    if lead.base:
        yield f"The level of deaths, against {lead.subject.population}'s", value / _annuity(results, lead.on(None)) - 1
    if basis.comparable_current:
        step = step_between(basis.comparable_current, lead, annuity, year)
        yield "From the current basis: today's rates", step.level / step.current
        yield "From the current basis: improvement", step.improvement / step.current


def worth(results: Results, is_explained: bool = False) -> Finding:
    """Draw what each assumption adds to the annuity."""
    finding, bases = (
        _bars(results, _contributions, "What each assumption adds"),
        [population.basis for population in results.populations],
    )
    values = each_of(finding.subjects, (f"{_annuity(basis.results, basis.lead):.2f}" for basis in bases))
    headline = f"A pension of 1 a year from {results.value_age}{up_to(bases[0].lead.closure)} costs {values}"
    reading = f"It is paid {bases[0].annuity.terms}. Each bar is what one assumption adds to that cost."
    why = [PAST_AND_FUTURE] if "generations" in bases[0].lead.fit.model.offers else []
    return finding.saying(headline, " ".join([reading, *why]) if is_explained else reading).adding(why)


def lasting_departure(results: Results, model: str) -> Projection | None:
    """Return the projection in which the last year's excess deaths last, if the data ends in a shock year."""
    with suppress(InputError):  # years that were left out may be unusable
        earlier = [year for year in results.experience.exclude_years if year < results.projection(model).jump_off_year]
        whole = results.changed(exclude_years=earlier).basis.projection(model)
        if whole.jump_off_year in whole.passing_years and whole.outlook.lasting_excess < 1:
            lasting = whole.assuming(replace(whole.outlook, lasting_excess=1.0))
            return lasting if lasting.outlook.lasting_excess else None
    return None


def at_level(basis: Basis, share: float) -> Basis:
    """Return the basis with this share of its death rates."""
    return basis.results.changed(base_percent=float(np.clip(basis.chosen.base_percent * share, 5, 500))).basis


def _alternatives(results: Results) -> Iterator[tuple[str, Projection]]:
    basis = results.basis
    lead = basis.lead
    if (rate := long_term_rate(results)) is not None:
        for word, other in (("faster", rate + RATE_STEP), ("slower", rate - RATE_STEP)):
            if LOWEST_RATE <= other <= HIGHEST_RATE:
                yield (
                    f"Long-run improvement half a point {word}",
                    lead.assuming(replace(lead.outlook, long_term_rate=other)),
                )
    if lasting := lasting_departure(results, lead.name):
        yield f"The departure from trend in {lasting.jump_off_year} stays for good", lasting
    for other_model in basis.projections.items[1:]:
        if not other_model.doubts:
            yield f"Another model: {model_title(other_model.name)}", other_model


def _changes(results: Results) -> Changes:
    basis = results.basis
    value = _annuity(results, basis.lead)
    if ends := results.answer.range_of(basis.annuity):
        yield "Longer lives: the top of the 95% range", ends.upper95 / value - 1
        yield "Shorter lives: the bottom of the 95% range", ends.lower95 / value - 1
    for label, projection in _alternatives(results):
        yield label, _annuity(results, projection) / value - 1
    if basis.scheme:
        measured = basis.measured()
        for word, end in zip(("low", "high"), measured.interval, strict=True):
            moved = at_level(basis, end / measured.ratio).lead
            yield f"The scheme's deaths at the {word} end of their range", _annuity(results, moved) / value - 1


def _cautions(results: Results) -> Iterator[str]:
    lead, *others = results.basis.projections.items
    ages, before, soon = paces(lead, results.whole_age)
    if soon - before >= _NOTABLY_FASTER:
        yield f"Improvement at ages {ages} is taken to quicken, from {signed(f'{before:.1%}')} a year to {soon:.1%}."
    if left_out := [year for year in results.experience.exclude_years if year > lead.jump_off_year]:
        yield f"The deaths of {events(left_out)} are left out, so a full return to the earlier trend is assumed."
    if doubted := [model_title(projection.name) for projection in others if projection.doubts]:
        verb = "are" if len(doubted) > 1 else "is"
        yield f"{listing(doubted, 20)} {verb} left out, because the forecast failed a check."


def risks(results: Results) -> Finding:
    """Draw what each other outcome or assumption would do to the annuity."""
    if not results.populations[0].basis.lead.has_range:
        raise InputError("These risks are measured from a model, and the basis has a scale. See the scenarios instead.")
    finding = _bars(results, _changes, "What another assumption would do")
    largest = finding.exhibit.data["Change in the annuity"].abs().max()
    rates, reading = (
        [long_term_rate(population) for population in results.populations],
        "Each bar is one other outcome or assumption.",
    )
    if None not in rates:
        is_stated = results.populations[0].basis.lead.long_term_rate is not None
        paced = each_of(finding.subjects, (f"{rate:.1%} a year" for rate in rates))
        opening = "Long-run improvement is" if is_stated else "The same annuity comes from long-run improvement of"
        reading += f" {opening} {paced}."
    cautions = said_of(finding.subjects, [list(_cautions(population)) for population in results.populations])
    headline = f"None of these changes moves the {results.closure.label('annuity')} by more than {largest:.1%}"
    return finding.saying(headline, reading).adding(warnings=cautions)
