import threading
import time

import pytest

from mortdash.backend.jobs import Jobs, Pending
from mortdash.progress import Cancelled, checkpoint, tracked


def test_slow_work_reports_progress_and_stops_when_cancelled_or_replaced():
    jobs, stopped = Jobs(), threading.Semaphore(0)
    jobs.patience, under_way = 0, threading.Event()

    def endless():
        try:
            for step in tracked(range(4), "Step {number}"):
                while step == 1:
                    under_way.set()
                    checkpoint()
                    time.sleep(0.005)
        finally:
            stopped.release()

    jobs.run("page", "card", "first", endless)
    under_way.wait()
    assert jobs.run("page", "card", "first", endless) == Pending(0.25, "Step 2")
    jobs.cancel("another page", "card")
    assert not stopped.acquire(timeout=0.1)
    jobs.cancel("page", "card")
    assert stopped.acquire(timeout=600)
    jobs.cancel("page", "card", number=5)
    with pytest.raises(Cancelled):
        jobs.run("page", "card", "first", endless, number=4)
    under_way.clear()
    jobs.run("page", "card", "first", endless, number=6)
    under_way.wait()
    jobs.patience = 600
    assert jobs.run("page", "card", "second", lambda: 42) == 42
    assert stopped.acquire(timeout=600)


def test_a_job_waits_its_turn_and_is_never_begun_if_cancelled_meanwhile(monkeypatch):
    monkeypatch.setattr("mortdash.backend.jobs._TURN_SECONDS", 600)
    jobs, release, begun = Jobs(), threading.Event(), []
    jobs.patience = 0
    jobs.run("one", "card", "slow", release.wait)
    for page in ("two", "three"):
        assert isinstance(jobs.run(page, "card", "quick", lambda page=page: begun.append(page)), Pending)
    jobs.cancel("two", "card")
    jobs.patience = 600
    release.set()
    assert jobs.run("four", "card", "quick", lambda: list(begun)) == ["three"]


def test_a_slow_job_holds_up_the_next_only_for_its_turn():
    jobs, release = Jobs(), threading.Event()
    jobs.patience = 0
    jobs.run("one", "card", "slow", release.wait)
    jobs.patience = 600
    assert jobs.run("two", "card", "quick", lambda: 42) == 42
    release.set()
