"""The solver beside gnm and pystmomo, and on the longest series."""

from functools import partial

import numpy as np

import mortdash
from benchmarks import peers
from benchmarks.measuring import Figure, in_fresh_process, in_turn, seconds
from mortdash.models.blas import one_thread
from mortdash.models.catalogue import MODELS
from mortdash.models.fitting import pose
from mortdash.models.newton import ReducedSystem, Workspace, solve_ages
from mortdash.models.route import ascend
from mortdash.models.solver import moved
from tests.shared import dataset, england_wales, files

# The fewest Newton steps that can follow the fit at zero tilt: one to move the tilt, and one to confirm the maximum.
_FEWEST_STEPS = 2


def _newton_step(experience):
    """An action that takes one full step of H1 with the tilt free, at its maximum."""
    problem = pose(experience, MODELS["H1"], "free", "poisson")
    point, space = solve_ages(problem, ascend(problem).climb.parameters, np.inf), Workspace(problem)

    def action():
        with one_thread():
            moved(problem, point, ReducedSystem(problem, point, exact=True, space=space).step(0.0), np.inf)

    return action


def run():
    experience = england_wales(ages=(0, 89))

    actions = [partial(mortdash.fit, experience, "H1", tilt) for tilt in ("zero", "free")] + [_newton_step(experience)]
    before, gnm = in_turn(actions, 100), peers.gnm(experience)
    h1, free, step = np.minimum(before, in_turn(actions, 100)).tolist()
    floor = h1 + _FEWEST_STEPS * step
    assert gnm["converged"]
    assert abs(gnm["loglik"] - mortdash.fit(experience, "H1", "free").loglik) < 0.01
    yield Figure(f"H1, gnm {gnm['version']} ({gnm['blas']})", gnm["seconds"], "s")
    yield Figure("H1, mortdash", h1, "s")
    yield Figure("H1, gnm ÷ mortdash", gnm["seconds"] / h1, "times", at_least=100)
    yield Figure("H1 with the tilt free, as gnm has it", free, "s")
    yield Figure("the same, gnm ÷ mortdash", gnm["seconds"] / free, "times")
    yield Figure("its floor, the tilt at zero and two Newton steps: gnm ÷ that", gnm["seconds"] / floor, "times")
    yield Figure("H1 with the tilt free ÷ its floor", free / floor, "times", at_most=1.7)

    pystmomo, lc = peers.pystmomo(experience), seconds(lambda: mortdash.fit(experience, "LC"), repeats=200)
    assert pystmomo["loglik"] < mortdash.fit(experience, "LC").loglik + 0.01
    yield Figure(f"LC, pystmomo {pystmomo['version']}", pystmomo["seconds"], "s")
    yield Figure("LC, mortdash", lc, "s")
    yield Figure("LC, pystmomo ÷ mortdash", pystmomo["seconds"] / lc, "times", at_least=3)

    for series, tilt in (("female", "zero"), ("male", "zero"), ("male", "free")):
        sweden = dataset("hmd/SWE").select(series, (0, 100), (1751, 2024))
        status = mortdash.fit(sweden, "H1", tilt).status
        setup = f"data = mortdash.read(*{list(map(str, files('hmd/SWE')))})"
        action = f"mortdash.fit(data.select({series!r}, (0, 100), (1751, 2024)), 'H1', {tilt!r})"
        time, memory, _ = in_fresh_process(setup, action)
        yield Figure(f"H1, Sweden, {series}, 0-100, 1751-2024, tilt {tilt}: {status}", time, "s", at_most=1)
        yield Figure("the same: peak memory of the whole process", memory, "MB", at_most=300)
