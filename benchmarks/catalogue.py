"""Every model of one series in turn, and M7 beside R's glm."""

import mortdash
from benchmarks import peers
from benchmarks.measuring import Figure, seconds
from mortdash.models.catalogue import MODELS
from tests.shared import england_wales


def run():
    experience = england_wales(clip=3)
    names = [name for name, model in MODELS.items() if not (model.both_sexes or model.needs_parent)]
    time = seconds(lambda: [mortdash.fit(experience, name) for name in names])
    yield Figure(f"All {len(names)} models of one series, 35 ages × 47 years", time, "s", at_most=3)

    glm, ours = peers.glm(experience), seconds(lambda: mortdash.fit(experience, "M7"), repeats=50)
    assert abs(glm["loglik"] - mortdash.fit(experience, "M7").loglik) < 0.01
    yield Figure("M7, R's glm", glm["seconds"], "s")
    yield Figure("M7, mortdash", ours, "s")
    yield Figure("M7, glm ÷ mortdash", glm["seconds"] / ours, "times", at_least=10)
