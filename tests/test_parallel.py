import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from distributed import LocalCluster, Status

import mortdash
from mortdash import InputError, WorkerError
from mortdash.parallel import run_all, start_workers
from mortdash.progress import Cancelled, Progress, reporting_to


@pytest.fixture(scope="module")
def fit(danish_women):
    return mortdash.fit(danish_women, "H1")


def annuities(fit, **where):
    return mortdash.simulate(fit, paths=120, bootstrap="residual", refits=60, seed=7, **where).annuity(65, 2013)


def test_any_number_of_workers_gives_the_same_result(fit):
    assert np.array_equal(annuities(fit, workers=1), annuities(fit, workers=2))
    one, two = (mortdash.backtest(fit.experience, "LC", [2000, 2005], workers=n).to_frame() for n in (1, 2))
    assert one.equals(two)


@pytest.mark.filterwarnings("default")
def test_a_dask_cluster_gives_the_local_result(fit):
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        address = cluster.scheduler_address
        assert np.array_equal(annuities(fit, scheduler=address), annuities(fit, workers=1))
        assert cluster.scheduler.n_tasks >= 3
    with pytest.raises(WorkerError, match="Check that its scheduler and workers are running"):
        annuities(fit, scheduler=address)


@pytest.mark.filterwarnings("default")
def test_a_cluster_of_one_thread_does_the_work_itself_and_its_loss_is_an_error(monkeypatch):
    monkeypatch.setattr("mortdash.parallel._RESTART_SECONDS", 0.1)
    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        address, (nanny,) = cluster.scheduler_address, cluster.workers.values()
        assert run_all(lambda _: psutil.Process().pid, range(6), "", scheduler=address) == [nanny.pid] * 6
        assert run_all(abs, range(0, -9, -1), "", scheduler=address) == list(range(9))
        # With this, the worker that dies is not replaced.
        nanny.status = Status.closing_gracefully
        with pytest.raises(WorkerError, match="Check that its scheduler and workers are running"):
            run_all(lambda _, pid=nanny.pid: os._exit(1) if os.getpid() == pid else 0, range(3), "", scheduler=address)


def test_a_killed_worker_gives_a_clear_error_and_the_next_try_works():
    def die(_):
        psutil.Process().kill()

    with pytest.raises(WorkerError, match="was killed"):
        run_all(die, range(4), "", workers=2)
    assert run_all(abs, [-1, -2, -3], "", workers=2) == [1, 2, 3]


def test_one_runs_cancel_or_fault_leaves_another_running():
    progress = Progress()

    def cancelled():
        with reporting_to(progress):
            threading.Timer(0.3, progress.stop.set).start()
            run_all(time.sleep, [0.05] * 10_000, "", workers=2)

    with ThreadPoolExecutor() as pool:
        steady, stopped = pool.submit(run_all, time.sleep, [0.05] * 20, "", 2), pool.submit(cancelled)
        with pytest.raises(InputError, match="no model"):
            run_all(lambda name: mortdash.fit(None, name), ["X", "Y"], "", workers=2)
        with pytest.raises(Cancelled):
            stopped.result()
        assert len(steady.result()) == 20


def test_workers_give_way_to_the_page():
    priorities = run_all(lambda _: psutil.Process().nice(), range(2), "", workers=2)
    assert set(priorities) == {psutil.BELOW_NORMAL_PRIORITY_CLASS} if psutil.WINDOWS else min(priorities) >= 10


def test_on_windows_a_worker_lowers_its_priority_and_leaves_with_its_server():
    windows = """
import os, sys, time, psutil
from mortdash.parallel import _start_worker
vars(os).pop("nice", None)
os.getppid = lambda: 1234
psutil.WINDOWS, psutil.BELOW_NORMAL_PRIORITY_CLASS = True, 16384
psutil.Process.nice = lambda _, value: print(value, flush=True)
psutil.Process._get_ident = lambda process: (process.pid, None)  # its Windows branch needs Windows
_start_worker(int(sys.argv[1]))
time.sleep(120)
"""
    with (
        subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as server,
        subprocess.Popen([sys.executable, "-c", windows, str(server.pid)], stdout=subprocess.PIPE, text=True) as worker,
    ):
        assert (worker.stdout.readline(), worker.poll()) == ("16384\n", None)
        server.kill()
        assert worker.wait() == 1


def test_workers_can_be_started_ahead_and_a_single_one_is_not(monkeypatch):
    def start_and_wait(module):
        before = set(threading.enumerate())
        start_workers(module)
        started = [thread for thread in set(threading.enumerate()) - before if "_load_on_each_worker" in thread.name]
        for thread in started:
            thread.join()
        return len(started)

    assert start_and_wait("tabnanny") == 0
    monkeypatch.setenv("MORTDASH_WORKERS", "2")
    assert start_and_wait("tabnanny") == 1
    assert any(run_all(eval, ["__import__('time').sleep(0.02) or 'tabnanny' in __import__('sys').modules"] * 40, ""))
