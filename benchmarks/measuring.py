"""Timing, memory, and the lines of the report."""

import json
import subprocess
import sys
import time
from dataclasses import dataclass, replace

import numpy as np

from tests.shared import ROOT


@dataclass(frozen=True)
class Figure:
    """One measurement. Less is better, unless `more_is_better`.

    The `aim` is what was asked for, and missing it is reported. The `guard` is set from what has been measured, with
    room for a noisy machine, and breaking it means a slowdown and fails the run. For a time, both count gnm fits.
    """

    name: str
    value: float
    unit: str
    aim: float | None = None
    guard: float | None = None
    more_is_better: bool = False

    def is_within(self, limit):
        return limit is None or (self.value >= limit if self.more_is_better else self.value <= limit)

    def beside(self, yardstick):
        """Return a time with an aim or a guard as a ratio to the yardstick, so that a slow machine is no slowdown."""
        if self.unit != "s" or (self.aim is None and self.guard is None):
            return self
        return replace(self, name=f"{self.name}: {self.value:.3g} s", value=self.value / yardstick, unit="gnm")

    def _against(self, kind, limit, good, bad):
        sign = "≥" if self.more_is_better else "≤"
        return "" if limit is None else f"{kind} {sign} {limit:.4g}: {good if self.is_within(limit) else bad}"

    def __str__(self):
        digits = 0 if self.value >= 100 or isinstance(self.value, int) else 1 if self.value >= 10 else 3
        aim, guard = (
            self._against("aim", self.aim, "met", "missed"),
            self._against("guard", self.guard, "held", "BROKEN"),
        )
        return f"  {self.name:<74}{self.value:>10,.{digits}f} {self.unit:<6} {aim:<22}{guard}".rstrip()


def in_gnm_fits(time):
    """Convert an aim that was set in seconds on a machine where gnm took 0.85 s.

    The other aims were set where it took 1.
    """
    return time / 0.85


def seconds(action, repeats=1):
    """The best time of an action. The peers report their best too, as a shared machine only ever adds time."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        action()
        times.append(time.perf_counter() - started)
    return min(times)


def in_turn(actions, repeats):
    """The best time of each action. Taking turns lets them all meet the machine at its quietest."""
    return np.min([[seconds(action, 2) for action in actions] for _ in range(repeats)], axis=0)


_CHILD = """
import json, re, time, mortdash
from mortdash import *  # the package loads lazily, and that is not what is timed
def peak(): return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1000
{setup}
before, started = peak(), time.perf_counter()
{action}
print(json.dumps([time.perf_counter() - started, peak(), peak() - before]))
"""


def in_fresh_process(setup, action):
    """Seconds, the whole process's peak memory in MB, and how much of that the action added. Linux only."""
    script = _CHILD.format(setup=setup, action=action)
    return json.loads(subprocess.check_output([sys.executable, "-c", script], cwd=ROOT))
