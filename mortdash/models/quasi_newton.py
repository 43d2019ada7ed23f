"""Cheap steps toward many maxima at once, from one start and one Hessian."""

from typing import NamedTuple

import numpy as np

from mortdash.arrays import Floats
from mortdash.models.newton import Inverse
from mortdash.models.stack import Stack

_MOST_STEPS = 40
# From a step that promises less than this share of the loss, one full Newton step reaches the maximum.
_NEAR = 1e-7
# A step's squared length in standard errors. One this short is a millionth of a standard error.
_SETTLED = 1e-12


class Approach(NamedTuple):
    """Where each set first came `near` its maximum, or gave up; and where it `settled`, or NaN if it did not."""

    near: Floats
    settled: Floats


class _Lesson(NamedTuple):
    """For each set: a step, the fall in the gradient across it, and the product of the two."""

    moved: Floats
    bent: Floats
    curvature: Floats


def approach(stack: Stack, start: Floats, inverse: Inverse, settle: bool) -> Approach:
    """BFGS with no line search: a step that overshoots is not taken, only learnt from.

    A set leaves the stack when it is near its maximum or, with `settle`, when it no longer moves.
    """
    places = np.tile(start, (len(stack), 1))
    found = Approach(places.copy(), np.full(places.shape, np.nan))
    sets, was_near = np.arange(len(stack)), np.zeros(len(stack), dtype=bool)
    loss, gradient = stack.slope(places)
    history: list[_Lesson] = []
    for _ in range(_MOST_STEPS):
        step = _step(gradient, inverse, history)
        trial, promise = places + step, _dot(step, gradient)
        newly_near = (promise < _NEAR * loss) & ~was_near
        found.near[sets[newly_near]] = trial[newly_near]
        was_near |= newly_near
        is_settled = promise < _SETTLED
        found.settled[sets[is_settled]] = trial[is_settled]
        is_done = is_settled if settle else was_near
        if is_done.all():
            break

        new_loss, new_gradient = stack.slope(trial)
        bent = gradient - new_gradient
        history.append(_Lesson(step, bent, _dot(step, bent)))
        is_sound = (new_loss < 2 * loss) & (history[-1].curvature > 0)
        # Near the maximum, a gain is lost in the rounding of the loss.
        taken = is_sound & ((new_loss < loss) | was_near)
        places[taken], loss[taken], gradient[taken] = trial[taken], new_loss[taken], new_gradient[taken]
        found.near[sets[~was_near]] = places[~was_near]

        going = np.flatnonzero(is_sound & ~is_done)
        if not len(going):
            break
        if len(going) < len(sets):
            stack, sets, was_near = stack.only(going), sets[going], was_near[going]
            places, loss, gradient = places[going], loss[going], gradient[going]
            history = [_Lesson(*(part[going] for part in lesson)) for lesson in history]
    return found


def _step(gradient: Floats, inverse: Inverse, history: list[_Lesson]) -> Floats:
    """The two-loop recursion: Newton's step by the shared Hessian, corrected by what each set has learnt."""
    rest, shares = gradient.copy(), []
    for moved, bent, curvature in reversed(history):
        shares.append(_dot(moved, rest) / curvature)
        rest -= shares[-1][:, None] * bent
    step = inverse.times(rest)
    for moved, bent, curvature in history:
        step += (shares.pop() - _dot(bent, step) / curvature)[:, None] * moved
    return step


def _dot(first: Floats, second: Floats) -> Floats:
    return np.asarray((first[:, None] @ second[..., None])[:, 0, 0])
