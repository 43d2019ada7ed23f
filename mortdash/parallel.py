"""Many independent tasks: on this machine's cores through joblib, or on a Dask cluster."""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, wait
from contextlib import suppress
from functools import partial
from itertools import islice, takewhile
from typing import Any, TypeVar

from mortdash.errors import InputError, WorkerError, require_whole
from mortdash.imports import late
from mortdash.progress import checkpoint, current, tracked

Item = TypeVar("Item")
Result = TypeVar("Result")

MAX_WORKERS = 256
_CONNECT_SECONDS, _POLL_SECONDS = 5, 0.5
# A cluster that has lost every worker is given this long to start another.
_RESTART_SECONDS = 15
# Others share the cluster, so a run hands it only a few tasks at a time.
_TASKS_PER_THREAD = 4


def run_all(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    doing: str,
    workers: int | None = None,
    scheduler: str | None = None,
) -> list[Result]:
    """`work(item)` for each item, in order, with progress. `work` is pickled, and should take well under a second.

    Everyone who uses a server shares one pool, and joblib aborts a run by killing it. So a cancelled run hands out
    no more tasks and waits for those under way, and a task's exception travels back as a value.
    """
    scheduler = scheduler or os.environ.get("MORTDASH_DASK_SCHEDULER")
    workers = _worker_count(workers)
    if not scheduler and (workers == 1 or len(items) == 1):
        return [work(item) for item in tracked(items, doing)]

    progress, results = current(), []
    start, share = progress.done, progress.share
    tasks = (partial(_attempt, work, item) for item in takewhile(lambda _: not progress.stop.is_set(), items))
    progress.doing = doing.format(number=1, count=len(items))
    for result in _on_a_cluster(tasks, scheduler) if scheduler else _on_this_machine(tasks, workers):
        results.append(result)
        progress.done = start + share * len(results) / len(items)
        progress.doing = doing.format(number=min(len(results) + 1, len(items)), count=len(items))
    checkpoint()
    if fault := next((fault for _, fault in results if fault), None):
        raise fault
    return [result for result, _ in results]


def start_workers(module: str) -> None:
    """Have this machine's workers start and load a module in the background, so that a later run need not wait."""
    if not os.environ.get("MORTDASH_DASK_SCHEDULER") and (workers := _worker_count(None)) != 1:
        threading.Thread(target=_load_on_each_worker, args=(module, workers), daemon=True).start()


def _load_on_each_worker(module: str, workers: int) -> None:
    count = late("joblib").effective_n_jobs(workers)
    with suppress(WorkerError, RuntimeError):  # a real run will meet any fault again, or the server is closing
        list(_on_this_machine(iter([partial(_load, module)] * count), workers))


def _load(module: str) -> None:
    late(module)


def _worker_count(workers: int | None) -> int:
    """−1 stands for every core."""
    if workers is not None:
        return require_whole("The number of workers", workers, 1, MAX_WORKERS)
    text = os.environ.get("MORTDASH_WORKERS", "").strip()
    return require_whole("MORTDASH_WORKERS", int(text) if text.isdecimal() else text, 1, MAX_WORKERS) if text else -1


def _attempt(work: Callable[[Any], Any], item: Any) -> tuple[Any, Exception | None]:
    try:
        return work(item), None
    except Exception as error:
        return None, error


def _start_worker(server: int) -> None:
    """Workers give way to the page."""
    psutil = late("psutil")
    with suppress(psutil.Error):
        psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS if psutil.WINDOWS else 10)
    threading.Thread(target=_leave_with, args=[server], daemon=True).start()


def _leave_with(server: int) -> None:
    """A worker whose server was killed would otherwise linger. On Windows its parent's number never changes."""
    psutil = late("psutil")
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(server)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(1)
    os._exit(1)


def _on_this_machine(tasks: Iterator[Callable[[], Result]], workers: int) -> Iterator[Result]:
    joblib, start = late("joblib"), {"initializer": _start_worker, "initargs": (os.getpid(),)}
    try:
        with joblib.parallel_config("loky", n_jobs=workers, inner_max_num_threads=1, **start):
            run = joblib.Parallel(return_as="generator", batch_size=1, max_nbytes=None)
            yield from run(joblib.delayed(task)() for task in tasks)
    except (BrokenExecutor, CancelledError):
        raise WorkerError(
            "A worker process was killed before it finished, perhaps for lack of memory. Try again; if it "
            "happens again, ask for fewer refits or set MORTDASH_WORKERS lower."
        ) from None


def _on_a_cluster(tasks: Iterator[Callable[[], Result]], scheduler: str) -> Iterator[Result]:
    """Not through joblib, which runs the work here if the cluster has one thread, and waits for ever if it has none."""
    try:
        distributed = late("distributed")
    except ImportError:
        raise InputError("A Dask scheduler needs mortdash's dask extra. In a clone: pip install '.[dask]'.") from None
    try:
        with distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
            executor, most = (
                client.get_executor(pure=False),
                _TASKS_PER_THREAD * max(sum(client.nthreads().values()), 1),
            )
            under_way = deque(map(executor.submit, islice(tasks, most)))
            while under_way:
                while not wait([under_way[0]], _POLL_SECONDS).done:
                    checkpoint()
                    # The scheduler keeps a dead worker's tasks until another comes, and none may.
                    client.wait_for_workers(1, timeout=_RESTART_SECONDS)
                under_way.extend(map(executor.submit, islice(tasks, 1)))
                yield under_way.popleft().result()
    except Exception as error:  # a cluster fails in many ways, and the tasks' own faults do not come this way
        raise WorkerError(
            f"The Dask cluster at {scheduler} did not do the work ({type(error).__name__}). Check that its scheduler "
            "and workers are running, with this version of mortdash installed, then try again."
        ) from error
