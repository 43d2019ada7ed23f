"""Kennes's experiment: England and Wales males, 1961-2007, ages 0 to i for i from 10 to 89, tilt zero."""

import time

import mortdash
from benchmarks.measuring import Figure
from tests.shared import england_wales


def experiment(model):
    """How many of the 80 fits converge, and the seconds that they take."""
    windows = [england_wales(ages=(0, top)) for top in range(10, 90)]
    started = time.perf_counter()
    return sum(
        mortdash.fit(window, model, seek_remedy=False).converged for window in windows
    ), time.perf_counter() - started


def run():
    (h1, h1_time), (m, m_time) = experiment("H1"), experiment("M")
    yield Figure("H1: windows that converge, of 80", h1, "", aim=80, guard=80, more_is_better=True)
    yield Figure("M: windows that converge, of 80", m, "", aim=68, guard=68, more_is_better=True)
    yield Figure("All 160 fits", h1_time + m_time, "s", aim=20, guard=25)
