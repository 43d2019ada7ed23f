"""A fit's status, and the sentence that says what it means."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from mortdash.experience.experience import Experience
from mortdash.models.problem import Problem
from mortdash.models.route import Arrival
from mortdash.wording import counted, spans

Status = Literal["converged", "unbounded", "not converged"]

FEW_YEARS_WITH_DEATHS = 5


class Verdict(NamedTuple):
    status: Status
    message: str
    caution: str = ""


def verdict(problem: Problem, arrival: Arrival) -> Verdict:
    ending = arrival.climb.ending
    if ending == "maximum":
        return _converged(problem, arrival)
    sparse = _sparse_cause(problem)
    if ending == "ran away" or sparse:
        cause = sparse or _runaway(problem, arrival)
        return Verdict("unbounded", f"The likelihood keeps creeping up while the parameters run away. {cause}".strip())
    if ending == "flat":
        return Verdict(
            "not converged",
            "The likelihood is flat in some direction, so these cells do not determine the parameters.",
        )
    return Verdict("not converged", f"No maximum was reached in {arrival.climb.steps} steps.")


def dropped_cells(experience: Experience) -> str:
    """A caution where a fit to log rates has had to leave out cells with no deaths."""
    if not experience.needs_deaths:
        return ""
    dropped = int(replace(experience, needs_deaths=False).used.sum() - experience.used.sum())
    if not dropped:
        return ""
    return (
        f"{counted(dropped, 'cell')} with no deaths had to be left out, which overstates mortality there: prefer "
        "Poisson errors."
    )


def _converged(problem: Problem, arrival: Arrival) -> Verdict:
    model, cautions = problem.model, [_strained_cohorts(problem, arrival)]
    if model.several_maxima:
        origin = f", reached from {model.climbs_from}" if model.climbs_from and not arrival.restarted else ""
        origin = ", from a seeded search; the highest is not always the most credible" if arrival.searched else origin
        message = f"A local maximum{origin}. {model.name} can have others, with different projections."
        detour = (
            f"The fit failed from the usual starting values, and converged from others. {model.name} is unstable on "
            "these ages and years, so treat its projection with caution."
        )
    else:
        message = "A true maximum, at finite parameters."
        detour = (
            "The fit failed from the usual starting values, and converged from others. The data hardly determines "
            "the linear trend in ι, so compare with that trend held at zero."
        )
    cautions.append(detour if arrival.restarted else "")
    if problem.experience.ages[0] < model.youngest:
        cautions.append(
            f"This model is meant for pension ages, where log rates are nearly straight in age, and here starts at "
            f"{problem.experience.ages[0]}: raise the first age to {model.youngest} or more."
        )
    return Verdict("converged", f"{message} {model.remark}".strip(), " ".join(filter(None, cautions)))


def _sparse_cause(problem: Problem) -> str:
    """Name the ages, years or cohorts that have no deaths: their parameter wants to be minus infinity."""
    deaths = problem.likelihood.deaths
    empty_ages = problem.experience.row_ages[~deaths.any(axis=1)]
    if len(empty_ages) and problem.model.has_alpha:
        return f"There are no deaths at age {spans(empty_ages)}."
    for block in problem.blocks:
        empty = block.labels[block.total(deaths) == 0]
        if len(empty) and block.term.is_cohort:
            return f"There are no deaths among those born in {spans(empty)}."
        if len(empty):
            return f"There are no deaths in {spans(empty)}."
    return ""


def _strained_cohorts(problem: Problem, arrival: Arrival) -> str:
    """Where the data wants a tilt, the cheapest way to keep it at zero is to wreck a thin cohort at one end."""
    if not (problem.has_tilt and problem.hold_tilt):
        return ""
    cohort, likelihood = problem.blocks[-1], problem.likelihood
    rates = np.exp(np.minimum(problem.log_rates(arrival.climb.parameters), 100.0))
    actual, expected = cohort.total(likelihood.deaths), cohort.total(likelihood.exposure * rates)
    strained = cohort.labels[(actual > 2 * expected + 3) | (expected > 2 * actual + 3)]
    if not len(strained):
        return ""
    return f"Holding its linear trend fixed distorts ι for those born in {spans(strained)}, who have few deaths."


def _runaway(problem: Problem, arrival: Arrival) -> str:
    thin = problem.experience.row_ages[np.count_nonzero(problem.likelihood.deaths, axis=1) < FEW_YEARS_WITH_DEATHS]
    if len(thin):
        return f"Few years have any deaths at age {spans(thin)}."
    if strained := _strained_cohorts(problem, arrival):
        return strained
    if problem.model.tilt == "ridge" and not problem.hold_tilt:
        return "A trend is sliding between the period and cohort terms without end."
    if problem.model.several_maxima:
        return "The cohort term fades at some ages while its index explodes."
    return ""
