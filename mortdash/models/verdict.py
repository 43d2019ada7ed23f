"""A fit's status, and the sentence that says what it means and what to try."""

from typing import Literal

import numpy as np

from mortdash.models.problem import Problem
from mortdash.models.route import Arrival
from mortdash.wording import spans

Status = Literal["converged", "unbounded", "not converged"]

_FEW_DEATHS = 5


def verdict(problem: Problem, arrival: Arrival) -> tuple[Status, str]:
    ending = arrival.climb.ending
    if ending == "maximum":
        return "converged", _converged(problem, arrival)
    sparse = _sparse_cause(problem)
    if ending == "ran away" or sparse:
        return "unbounded", (
            "The likelihood keeps creeping up while the parameters run away. " + (sparse or _runaway(problem))
        )
    if ending == "flat":
        return "not converged", (
            "The likelihood is flat in some direction, so these cells do not determine the parameters. "
            "Try a wider window, fewer excluded years or a simpler model."
        )
    return "not converged", (
        f"No maximum was reached in {arrival.climb.steps} steps. "
        "Try a simpler model, the tilt at zero, or ages with more deaths."
    )


def _converged(problem: Problem, arrival: Arrival) -> str:
    model = problem.model
    if not model.several_maxima:
        if arrival.restarted:
            return (
                "A true maximum, but on the far side of a ridge that the first climb ran off along. "
                "The data hardly determines the tilt: compare with the tilt at zero."
            )
        return "A true maximum, at finite and moderate parameters."
    if arrival.restarted:
        return (
            "A local maximum, found from a seeded restart after the direct climb ran away. "
            f"{model.name} is unstable on this window: treat its projection with suspicion."
        )
    origin = f", climbed to from {model.climbs_from}" if model.climbs_from else ""
    return f"A local maximum{origin}. {model.name} can have others, with different projections."


def _sparse_cause(problem: Problem) -> str:
    """Name the ages, years or cohorts that have no deaths: their parameter wants to be minus infinity."""
    deaths = problem.likelihood.deaths
    empty_ages = problem.experience.row_ages[~deaths.any(axis=1)]
    if len(empty_ages):
        return f"There are no deaths at age {spans(empty_ages)}: leave those ages out."
    for block in problem.blocks:
        empty = block.labels[block.total(deaths) == 0]
        if len(empty) and block.term.is_cohort:
            return f"There are no deaths among those born in {spans(empty)}: clip more cohorts."
        if len(empty):
            return f"There are no deaths in {spans(empty)}: exclude those years."
    return ""


def _runaway(problem: Problem) -> str:
    thin = problem.experience.row_ages[np.count_nonzero(problem.likelihood.deaths, axis=1) < _FEW_DEATHS]
    if len(thin):
        return f"Few years have any deaths at age {spans(thin)}: leave those ages out."
    if problem.model.tilt == "ridge" and not problem.hold_tilt:
        return "A trend is sliding between the period and cohort terms without end: set the tilt to zero."
    if problem.model.several_maxima:
        return "The cohort term fades at some ages while its index explodes: try H1, or other ages."
    return "Try ages with more deaths, more years, or more clipped cohorts."
