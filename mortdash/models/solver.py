"""The climb to a maximum: Levenberg-Marquardt steps on the indices, with variable projection."""

from typing import Literal, NamedTuple

import numpy as np

from mortdash.models.newton import Point, ReducedSystem, Step, Workspace, solve_ages
from mortdash.models.problem import Parameters, Problem
from mortdash.progress import checkpoint

Ending = Literal["maximum", "ran away", "flat", "out of steps"]

MAX_STEPS = 200
# A term that can multiply a rate by e^25 has run away. Ordinary fits reach 1 to 5.
MAX_REACH = 25.0
# A maximum must curve down by this much in every direction of the unit-diagonal system. Less is rounding.
MIN_CURVATURE = 1e-10
# The last Newton step is taken, and squares what is left, so it may gain this many tolerances.
_LAST_GAIN = 1e3
_SHORT_STEP = 3e-3
_NO_DAMPING = 1e-7
# The exact Hessian takes over from the expected information once a step gains under this share of the loss.
_EXACT_BELOW = 0.01
_MAX_IDLE_STEPS = 6


class Climb(NamedTuple):
    parameters: Parameters
    deviance: float
    ending: Ending
    steps: int


def climb(problem: Problem, start: Parameters, exact: bool = False) -> Climb:
    """Climb from `start`. One that is near the maximum can use the `exact` Hessian at once.

    A point is a maximum only if the exact Hessian is definite there, and a full Newton step would both gain
    nothing and hardly move. A small last improvement is not enough: that also happens on a flat ridge.
    """
    point = solve_ages(problem, start, tolerance=1e-4 * problem.likelihood.total_information)
    space = Workspace(problem)
    exact = exact or problem.is_linear
    damping, idle_steps = MIN_CURVATURE if exact else 1e-6, 0

    def finish(ending: Ending) -> Climb:
        return ended(problem, point, ending, steps)

    for steps in range(1, MAX_STEPS + 1):  # noqa: B007
        checkpoint()
        tolerance = tolerance_at(problem, point)
        system = ReducedSystem(problem, point, exact, space)
        newton = system.step(-MIN_CURVATURE) if exact else None
        if newton and is_last(newton, tolerance):
            point = moved(problem, point, newton, tolerance)
            return finish("maximum")
        if exact and not newton:
            system = ReducedSystem(problem, point, exact=False, space=space)

        undamped = newton if damping < _NO_DAMPING else None
        found = _damped_step(problem, point, system, damping, tolerance, undamped)
        if found is None:
            return finish("flat")
        trial, step, damping = found
        gain, point = point.loss - trial.loss, trial
        exact = exact or gain < _EXACT_BELOW * point.loss + tolerance

        # A linear model has no ridge to run along, and its terms can be large where they cancel.
        if not problem.is_linear and problem.reach(point.parameters) > MAX_REACH:
            return finish("ran away")
        idle_steps = idle_steps + 1 if step.gain <= tolerance else 0
        if idle_steps > _MAX_IDLE_STEPS:
            return finish("flat" if _is_short(step) else "ran away")
    return finish("out of steps")


def tolerance_at(problem: Problem, point: Point) -> float:
    """Relative to the deviance, with a floor at the rounding error of a large population's likelihood."""
    return 1e-10 * abs(point.loss) + 1e-15 * problem.likelihood.total_information


def is_last(newton: Step, tolerance: float) -> bool:
    return newton.gain <= _LAST_GAIN * tolerance and _is_short(newton)


def ended(problem: Problem, point: Point, ending: Ending, steps: int) -> Climb:
    return Climb(problem.relabelled(point.parameters), max(2 * point.loss, 0.0), ending, steps)


def _damped_step(
    problem: Problem, point: Point, system: ReducedSystem, damping: float, tolerance: float, first: Step | None
) -> tuple[Point, Step, float] | None:
    """Raise the damping until a step does not lose. Returns the new point, the step and the next damping."""
    while damping < 1e6:
        step, first = first or system.step(damping), None
        if step is not None:
            trial = moved(problem, point, step, max(tolerance / 10, step.gain / 100))
            gain = point.loss - trial.loss + tolerance
            if gain >= 0:
                factor = 0.1 if gain > step.gain / 2 else 3.0 if gain < step.gain / 10 else 1.0
                return trial, step, max(damping * factor, MIN_CURVATURE / 10)
        damping *= 8
    return None


def moved(problem: Problem, point: Point, step: Step, tolerance: float) -> Point:
    moved = Parameters(point.parameters.age + step.change.age, point.parameters.index + step.change.index)
    return solve_ages(problem, problem.relabelled(moved), tolerance)


def _is_short(step: Step) -> bool:
    return all(np.abs(change).max(initial=0.0) < _SHORT_STEP for change in (step.change.age, step.change.index))
