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
    yield Figure(f"All {len(names)} models of one series, 35 ages × 47 years", time, "s", aim=3, guard=2)

    runs = [(peers.glm(experience), seconds(lambda: mortdash.fit(experience, "M7"), repeats=50)) for _ in range(5)]
    assert abs(runs[0][0]["loglik"] - mortdash.fit(experience, "M7").loglik) < 0.01
    glm, ours = min(peer["seconds"] for peer, _ in runs), min(own for _, own in runs)
    yield Figure("M7, R's glm", glm, "s")
    yield Figure("M7, mortdash", ours, "s")
    yield Figure("M7, glm ÷ mortdash", glm / ours, "times", aim=10, guard=6, more_is_better=True)
