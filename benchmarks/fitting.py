"""The solver beside gnm and pystmomo, and on the longest series."""

from functools import partial

import numpy as np

import mortdash
from benchmarks import peers
from benchmarks.measuring import Figure, in_fresh_process, in_turn, seconds
from tests.shared import dataset, england_wales, files


def run():
    experience = england_wales(ages=(0, 89))

    actions = [partial(mortdash.fit, experience, "H1", tilt) for tilt in ("zero", "free")]
    before, gnm = in_turn(actions, 100), peers.gnm(experience)
    h1, free = np.minimum(before, in_turn(actions, 100)).tolist()
    assert gnm["converged"]
    assert abs(gnm["loglik"] - mortdash.fit(experience, "H1", "free").loglik) < 0.01
    yield Figure(f"H1, gnm {gnm['version']} ({gnm['blas']})", gnm["seconds"], "s")
    yield Figure("H1, mortdash", h1, "s")
    yield Figure("H1, gnm ÷ mortdash", gnm["seconds"] / h1, "times", aim=100, guard=70, more_is_better=True)
    yield Figure("H1 with the tilt free, as gnm has it", free, "s")
    yield Figure("H1 with the tilt free, gnm ÷ mortdash", gnm["seconds"] / free, "times", 100, 40, more_is_better=True)

    pystmomo, lc = peers.pystmomo(experience), seconds(lambda: mortdash.fit(experience, "LC"), repeats=200)
    assert pystmomo["loglik"] < mortdash.fit(experience, "LC").loglik + 0.01
    yield Figure(f"LC, pystmomo {pystmomo['version']}", pystmomo["seconds"], "s")
    yield Figure("LC, mortdash", lc, "s")
    yield Figure("LC, pystmomo ÷ mortdash", pystmomo["seconds"] / lc, "times", aim=3, guard=8, more_is_better=True)

    for series, tilt in (("female", "zero"), ("male", "zero"), ("male", "free")):
        sweden = dataset("hmd/SWE").select(series, (0, 100), (1751, 2024))
        status = mortdash.fit(sweden, "H1", tilt).status
        setup = f"data = mortdash.read(*{list(map(str, files('hmd/SWE')))})"
        action = f"mortdash.fit(data.select({series!r}, (0, 100), (1751, 2024)), 'H1', {tilt!r})"
        time, memory, _ = in_fresh_process(setup, action)
        yield Figure(f"H1, Sweden, {series}, 0-100, 1751-2024, tilt {tilt}: {status}", time, "s", aim=1, guard=1.5)
        yield Figure("the same: peak memory of the whole process", memory, "MB", aim=300, guard=350)
