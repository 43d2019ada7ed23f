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
    name: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self):
        if self.at_least is not None:
            return self.value >= self.at_least
        return None if self.at_most is None else self.value <= self.at_most

    def beside(self, yardstick):
        """A time is held to its aim as a ratio to the yardstick, so that a slow machine is no slowdown."""
        if self.unit != "s" or self.met is None:
            return self
        return replace(self, name=f"{self.name}: {self.value:.3g} s", value=self.value / yardstick, unit="gnm")

    def __str__(self):
        aim = f"≥ {self.at_least:g}" if self.at_least is not None else f"≤ {self.at_most or 0:g}"
        verdict = "" if self.met is None else f"aim {aim}: {'met' if self.met else 'MISSED'}"
        digits = 0 if self.value >= 100 or isinstance(self.value, int) else 1 if self.value >= 10 else 3
        return f"  {self.name:<74}{self.value:>10,.{digits}f} {self.unit:<6} {verdict}"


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
