"""The route to a model's maximum: from simpler models up, with a way round where the climb runs off."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mortdash.models import starts
from mortdash.models.catalogue import MODELS, Model
from mortdash.models.problem import Parameters, Problem
from mortdash.models.solver import Climb, climb

_RESTARTS = 12
_FAR_TILT = 0.05


class Arrival(NamedTuple):
    """`restarted` says that the direct climb failed and another start found this maximum."""

    climb: Climb
    restarted: bool = False


def ascend(problem: Problem) -> Arrival:
    """Fit without chance: the same problem always gives the same answer."""
    start, floor = first_start(problem)
    direct = climb(problem, start)
    if direct.ending == "maximum" or _has_age_without_deaths(problem):
        return Arrival(direct)
    # H1 has one maximum on its ridge, so one elsewhere must beat the runaway. M's need only beat its parent.
    to_beat = floor if problem.model.several_maxima else direct.deviance
    for other in _other_starts(problem, start, direct):
        attempt = climb(problem, other)
        if attempt.ending == "maximum" and attempt.deviance <= to_beat:
            return Arrival(attempt, restarted=True)
    return Arrival(direct)


def first_start(problem: Problem) -> tuple[Parameters, float]:
    """Where the direct climb begins, and the deviance of the simpler fit that it begins from."""
    model = problem.model
    if model.tilt == "ridge" and not problem.hold_tilt:
        simpler = _variant(problem, model)
        reached = ascend(simpler).climb
        if reached.ending != "maximum":
            return first_start(simpler)
    elif model.climbs_from:
        simpler = _variant(problem, MODELS[model.climbs_from])
        reached = ascend(simpler).climb
    else:
        return starts.crude_start(problem), np.inf
    return starts.carried_over(problem, simpler, reached.parameters), reached.deviance


def _variant(problem: Problem, model: Model) -> Problem:
    return Problem(problem.experience, model, problem.likelihood, hold_tilt=True)


def _other_starts(problem: Problem, start: Parameters, direct: Climb) -> Iterator[Parameters]:
    if problem.model.several_maxima:
        generator = np.random.default_rng(0)
        for _ in range(_RESTARTS):
            yield starts.random_start(problem, start, generator)
    elif problem.model.tilt == "ridge" and not problem.hold_tilt:
        # The ridge passes through infinity and comes back at a tilt of the other sign, still rising.
        ran_towards = problem.blocks[-1].slope(direct.parameters.index)
        yield starts.with_tilt(problem, start, -np.copysign(_FAR_TILT, ran_towards))


def _has_age_without_deaths(problem: Problem) -> bool:
    """Then α falls without end from every start."""
    return not problem.likelihood.deaths.any(axis=1).all()
