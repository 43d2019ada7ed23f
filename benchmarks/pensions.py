"""Valuing a scheme's members on sample paths, beside the annuity of one life on the same paths."""

from benchmarks.measuring import Figure, in_fresh_process
from tests.shared import files

_SETUP = """
import numpy as np, pandas as pd
uk, chance = mortdash.read(*{paths!r}), np.random.default_rng(0)
fits = {{sex: mortdash.fit(uk.select(sex, (45, 95), (1961, 2022)), "Adaptive") for sex in ("female", "male")}}
bases = {{sex: mortdash.simulate(fit, paths=1000) for sex, fit in fits.items()}}
ages = chance.uniform(48, 100, {count})
members = pd.DataFrame({{"sex": chance.choice(["female", "male"], len(ages)), "age": ages}})
members["status"] = np.where(ages < 62, "deferred", "in payment")
members["section"] = chance.choice(["staff", "works", "executive"], len(ages))
members["pension"] = chance.lognormal(8.5, 1, len(ages))
"""
_VALUING = "mortdash.value_pensions(members, bases, 2026, interest=0.04, increase=0.02, spouse=0.5)"


def _best(count, action):
    setup = _SETUP.format(paths=list(map(str, files("hmd/GBR_NP"))), count=count)
    return min(in_fresh_process(setup, action) for _ in range(2))


def run():
    """Each time includes drawing the paths."""
    (time, memory, _), (longer, more, _) = (_best(count, _VALUING) for count in (100_000, 1_000_000))
    one = _best(1, "[paths.annuity(48, 2026) for paths in bases.values()]")[0]
    yield Figure("100,000 simulated members and their spouses, on 1,000 paths", time, "s", aim=2, guard=3.5)
    yield Figure("the same ÷ one annuity for each sex on those paths", time / one, "times")
    yield Figure("the same: peak memory of the whole process", memory, "MB", aim=500, guard=500)
    yield Figure("Ten times the members: the time", longer / time, "times", aim=10, guard=10)
    yield Figure("the same: peak memory", more / memory, "times", aim=10, guard=10)
