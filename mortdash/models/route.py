"""The route to a model's maximum: from simpler models up, with a way round where the climb runs off."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mortdash.models import starts
from mortdash.models.catalogue import MODELS
from mortdash.models.problem import Parameters, Problem
from mortdash.models.ridge import slide
from mortdash.models.solver import Climb, climb
from mortdash.models.structure import Model
from mortdash.progress import tracked

_RESTARTS = 12
_FAR_TILT = 0.05


class Arrival(NamedTuple):
    """`restarted` says that the direct climb failed and another start found this maximum.

    `searched` says that the user's own search found it.
    """

    climb: Climb
    restarted: bool = False
    searched: bool = False


def ascend(problem: Problem) -> Arrival:
    """Fit without chance: the same problem always gives the same answer."""
    start, floor = first_start(problem)
    slid = slide(problem, start) if _can_slide(problem) and np.isfinite(floor) else None
    direct = slid or climb(problem, start)
    if direct.ending == "maximum" or has_age_without_deaths(problem):
        return Arrival(direct)
    # H1 has one maximum on its ridge, so one elsewhere must beat the runaway. M's need only beat its parent.
    to_beat = floor if problem.model.several_maxima else direct.deviance
    for other in _other_starts(problem, start, direct):
        attempt = climb(problem, other)
        if attempt.ending == "maximum" and attempt.deviance <= to_beat:
            return Arrival(attempt, restarted=True)
    return Arrival(direct)


def at_tilt(problem: Problem, tilt: float, *nearby: Parameters) -> Climb:
    """The best climb with the tilt held at a number, from the crude start and from fits at nearby tilts."""
    begun = [starts.with_tilt(problem, start, tilt) for start in (starts.crude_start(problem), *nearby)]
    return min((climb(problem, start) for start in begun), key=lambda end: (end.ending != "maximum", end.deviance))


def search(problem: Problem, count: int, seed: int) -> list[tuple[Climb, int]]:
    """The distinct maxima from `count` seeded starts, each with the number of starts that reached it."""
    base, generator = first_start(problem)[0], np.random.default_rng(seed)
    found: list[tuple[Climb, int]] = []
    for _ in tracked(range(count), "Start {number} of {count}"):
        attempt = climb(problem, starts.random_start(problem, base, generator))
        if attempt.ending == "maximum":
            known = next((i for i, (other, _) in enumerate(found) if same_maximum(attempt, other)), None)
            if known is None:
                found.append((attempt, 1))
            else:
                found[known] = (found[known][0], found[known][1] + 1)
    return found


def same_maximum(first: Climb, second: Climb) -> bool:
    return abs(first.deviance - second.deviance) <= 1e-7 * first.deviance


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


def _can_slide(problem: Problem) -> bool:
    """Whether the tilt is free on a ridge with one maximum. With α fixed first there is no ridge."""
    model = problem.model
    return model.tilt == "ridge" and not (problem.hold_tilt or model.several_maxima or problem.two_stage)


def _variant(problem: Problem, model: Model) -> Problem:
    return Problem(problem.experience, model, problem.likelihood, hold_tilt=True, two_stage=problem.two_stage)


def _other_starts(problem: Problem, start: Parameters, direct: Climb) -> Iterator[Parameters]:
    if problem.model.several_maxima:
        generator = np.random.default_rng(0)
        for _ in tracked(range(_RESTARTS), f"{problem.model.name} ran away: restart {{number}} of {{count}}"):
            yield starts.random_start(problem, start, generator)
    elif problem.model.tilt == "ridge" and not problem.hold_tilt:
        # The ridge passes through infinity and comes back at a tilt of the other sign, still rising.
        ran_towards = problem.blocks[-1].slope(direct.parameters.index)
        yield starts.with_tilt(problem, start, -np.copysign(_FAR_TILT, ran_towards))


def has_age_without_deaths(problem: Problem) -> bool:
    """Then α falls without end from every start."""
    return problem.model.has_alpha and not problem.likelihood.deaths.any(axis=1).all()
