"""From the fit with the tilt at zero to the fit with it free, by a search along the ridge."""

import numpy as np

from mortdash.models.newton import Point, ReducedSystem, Step, Workspace, solve_ages
from mortdash.models.problem import Parameters, Problem
from mortdash.models.solver import MAX_REACH, MIN_CURVATURE, Climb, ended, is_last, moved, tolerance_at
from mortdash.progress import checkpoint

# A search that needs more steps than this, or shorter ones than these, is better left to the damped climb.
_MOST_STEPS = 10
_SHARES = (1.0, 0.5, 0.25)
# Once a step changes the size of κ by less than this share, the ridge is straight enough for Newton's method.
_EXACT_BELOW = 0.1


def slide(problem: Problem, start: Parameters) -> Climb | None:
    """The maximum of H1 or ELCC along the ridge from `start`. None if it lies through infinity or is hard to reach.

    The test for a maximum is the ordinary climb's.
    """
    point, space, exact = solve_ages(problem, start, tolerance=np.inf), Workspace(problem), False
    for steps in range(1, _MOST_STEPS + 1):
        checkpoint()
        tolerance = tolerance_at(problem, point)
        newton = ReducedSystem(problem, point, exact=True, space=space).step(-MIN_CURVATURE) if exact else None
        step = newton or ReducedSystem(problem, point, exact=False, space=space).step(MIN_CURVATURE)
        if step is None:
            return None
        held, growth = _with_size_held(problem, point, step)
        if newton and is_last(newton, tolerance):
            return ended(problem, moved(problem, point, held, tolerance), "maximum", steps)
        if growth >= 1:
            return None
        # With k the trend of κ, the rates on the ridge are linear in 1 ÷ k. A step by the expected information is
        # the same to first order in either, and taking it in 1 ÷ k multiplies k by 1 ÷ (1 − growth).
        stretch = 1.0 if newton else 1 / (1 - growth)
        reached = _first_gain(problem, point, _scaled(held, stretch), tolerance)
        if reached is None or problem.reach(reached.parameters) > MAX_REACH:
            return None
        point, exact = reached, abs(growth) < _EXACT_BELOW
    return None


def _with_size_held(problem: Problem, point: Point, step: Step) -> tuple[Step, float]:
    """The same step to first order, with the size of β left as it is; and the share by which κ grows instead.

    Along the ridge, κ trades its trend with ι and keeps its wiggles. The solver's step holds the size of κ, so it
    shrinks the wiggles as the trend grows, and leaves the ridge unless it is short.
    """
    period = problem.blocks[0]
    beta, kappa = period.loading(point.parameters.age), point.parameters.index[period.span]
    weighted = point.cells.information.sum(axis=1) * beta
    growth = float(weighted @ period.loading(step.change.age) / (weighted @ beta))
    age, index = step.change.age.copy(), step.change.index.copy()
    age[:, period.column] -= growth * beta
    index[period.span] += growth * kappa
    return Step(Parameters(age, index), step.gain), growth


def _first_gain(problem: Problem, point: Point, step: Step, tolerance: float) -> Point | None:
    """The point after the longest part of the step that does not lose."""
    for share in _SHARES:
        trial = moved(problem, point, _scaled(step, share), max(tolerance / 10, step.gain / 100))
        if trial.loss <= point.loss + tolerance:
            return trial
    return None


def _scaled(step: Step, factor: float) -> Step:
    return step._replace(change=Parameters(factor * step.change.age, factor * step.change.index))
