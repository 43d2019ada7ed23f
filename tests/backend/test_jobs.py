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
    jobs.run("page", "card", "first", endless, number=6)
    jobs.patience = 600
    assert jobs.run("page", "card", "second", lambda: 42) == 42
    assert stopped.acquire(timeout=600)
