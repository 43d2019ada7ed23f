"""The bootstrap beside gnm, sample paths, and a back-test. Each starts in a new process, with no workers running."""

import json
import subprocess
import sys
from statistics import median

from benchmarks import peers
from benchmarks.measuring import Figure, in_fresh_process
from tests.shared import ROOT, england_wales, files

# All that 1,000 refits need but the refitting: starting the workers, drawing the deaths, the time series and the paths.
_FLOOR_SETUP = """
import dataclasses, functools, numpy as np
from mortdash.parallel import run_all
from mortdash.simulation.bootstrap import PoissonDeaths, Refit
few = mortdash.bootstrap(fit, refits=10, workers=1)
made = dataclasses.replace(few, refits=few.refits * 100)
def draw(fit, deaths, first):
    for number in range(first, first + 25):
        deaths.draw(np.random.default_rng([0, 0, number]))
    return Refit.of(fit)
"""
_FLOOR = """
run_all(functools.partial(draw, fit, PoissonDeaths.about(fit)), range(0, 1000, 25), "Drawing", workers=2)
mortdash.simulate(fit, bootstrap=made)
"""
_TIMED = """
import json, time, psutil, mortdash
from mortdash import *  # the package loads lazily, and that is not what is timed
def clocks():
    workers = sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children())
    return time.perf_counter(), time.process_time() + workers
{setup}
started = clocks()
{action}
print(json.dumps([now - then for now, then in zip(clocks(), started)]))
"""


def _wait_and_work(setup, action):
    """Seconds on the clock, and seconds of CPU time in the process and its workers.

    Workers give way to anything else that is running, so on a busy machine only the second can be compared.
    """
    script = _TIMED.format(setup=setup, action=action)
    return json.loads(subprocess.check_output([sys.executable, "-c", script], cwd=ROOT))


def run():
    def setup(clip):
        return (
            f"data = mortdash.read({str(files('england-wales.csv')[0])!r})\n"
            f"cells = data.select('male', (0, 89), (1961, 2007), {clip})\n"
            "fit = mortdash.fit(cells, 'H1'); mortdash.project(fit)"
        )

    refits = "assert mortdash.simulate(fit, bootstrap='poisson', refits=1000, workers=2).failed_refits == 0"
    pairs = [[_wait_and_work(setup(0), refits), _wait_and_work(setup(0) + _FLOOR_SETUP, _FLOOR)] for _ in range(5)]
    time, floor = (min(wait for wait, _ in runs) for runs in zip(*pairs, strict=True))
    # The machine's speed drifts, so each run is compared with the floor that was measured just after it.
    ratio = median(work / floor_work for (_, work), (_, floor_work) in pairs)
    gnm = peers.gnm(england_wales(ages=(0, 89)))["seconds"]
    yield Figure("1,000 refits of H1, each with its time series and a path", time, "s", at_most=10)
    yield Figure(f"the same, in H1 fits by gnm ({gnm:.2f} s)", time / gnm, "fits")
    yield Figure("its floor, all but the refitting, in H1 fits by gnm", floor / gnm, "fits")
    yield Figure("1,000 refits ÷ their floor, in CPU time", ratio, "times", at_most=2.2)

    paths = "mortdash.simulate(fit, paths=10_000).life_expectancy(65, 2037, 'cohort')"
    time, memory, _ = in_fresh_process(setup(0), paths)
    yield Figure("10,000 paths of H1, through to cohort e65", time, "s", at_most=3)
    yield Figure("the same: peak memory of the whole process", memory, "MB", at_most=1000)

    tests = "assert [len(mortdash.backtest(cells, model).trials) for model in ('LC', 'H0', 'H1')] == [20] * 3"
    yield Figure("Back-test of LC, H0 and H1 over 20 cut-offs", in_fresh_process(setup(3), tests)[0], "s", at_most=10)
