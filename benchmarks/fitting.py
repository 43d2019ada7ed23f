"""The solver beside gnm and pystmomo, and on the longest series."""

import mortdash
from benchmarks import peers
from benchmarks.measuring import Figure, in_fresh_process, seconds
from tests.shared import dataset, england_wales, files


def run():
    experience = england_wales(ages=(0, 89))

    def ours(*model):
        return seconds(lambda: mortdash.fit(experience, *model), repeats=200)

    before, gnm = ours("H1"), peers.gnm(experience)
    h1, free = min(before, ours("H1")), ours("H1", "free")
    assert gnm["converged"]
    assert abs(gnm["loglik"] - mortdash.fit(experience, "H1", "free").loglik) < 0.01
    yield Figure(f"H1, gnm {gnm['version']} ({gnm['blas']})", gnm["seconds"], "s")
    yield Figure("H1, mortdash", h1, "s")
    yield Figure("H1, gnm ÷ mortdash", gnm["seconds"] / h1, "times", at_least=100)
    yield Figure("H1 with the tilt free, as gnm has it: gnm ÷ mortdash", gnm["seconds"] / free, "times", at_least=100)

    pystmomo, lc = peers.pystmomo(experience), ours("LC")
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
