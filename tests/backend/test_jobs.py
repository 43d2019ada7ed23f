import threading
import time

import pytest

from mortdash.backend.jobs import Jobs, Pending
from mortdash.progress import Cancelled, checkpoint, tracked


def test_slow_work_reports_progress_and_stops_when_cancelled_or_replaced():
    jobs, stopped = Jobs(), threading.Semaphore(0)
    jobs.patience = 0.2

    def endless():
        try:
            for step in tracked(range(4), "Step {number}"):
                while step == 1:
                    checkpoint()
                    time.sleep(0.005)
        finally:
            stopped.release()

    jobs.run("page", "card", "first", endless)
    assert jobs.run("page", "card", "first", endless) == Pending(0.25, "Step 2")
    jobs.cancel("another page", "card")
    assert not stopped.acquire(timeout=0.1)
    jobs.cancel("page", "card")
    assert stopped.acquire(timeout=10)
    jobs.cancel("page", "card", number=5)
    with pytest.raises(Cancelled):
        jobs.run("page", "card", "first", endless, number=4)
    jobs.run("page", "card", "first", endless, number=6)
    jobs.patience = 10
    assert jobs.run("page", "card", "second", lambda: 42) == 42
    assert stopped.acquire(timeout=10)
