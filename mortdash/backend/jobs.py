"""Work that may be slow runs in a thread of its own, so that a request never waits long for it."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

from mortdash.progress import Cancelled, Progress, checkpoint, reporting_to

Result = TypeVar("Result")

PATIENCE_SECONDS = 1.0
_POLL_SECONDS = 0.3
# Once part of a result can be shown, the rest is waited for this much longer.
_GRACE_SECONDS = 0.03
# A job that nobody has asked about for this long has lost its page. Browsers slow a hidden tab to a poll a minute.
_ABANDONED_SECONDS = 150.0
# Threads that compute at once pass the interpreter back and forth, and all finish late. So each job has the server to
# itself until it ends, or for this long.
_TURN_SECONDS = 0.25


@dataclass(frozen=True)
class Pending:
    """The progress of work that has not finished yet. The caller should ask again."""

    done: float
    doing: str
    so_far: object = None


@dataclass
class _Job:
    key: str
    # Set where the job was cancelled. A request numbered below this was overtaken on its way, and must not restart it.
    cancelled_by: int = 0
    progress: Progress = field(default_factory=lambda: Progress(has_news=threading.Event()))
    future: Future[Any] = field(default_factory=Future)
    asked: float = field(default_factory=time.monotonic)


class Jobs:
    """The work under way on this server.

    Each owner, one card on one page, has at most one job. Asking for other work cancels the last.
    """

    def __init__(self) -> None:
        self._jobs: dict[tuple[str, str], _Job] = {}
        self._guard = threading.Lock()
        self._turns = ThreadPoolExecutor(1)
        self.patience = PATIENCE_SECONDS

    def run(self, page: str, card: str, key: str, work: Callable[[], Result], number: int = 0) -> Result | Pending:
        """Start or rejoin a card's work, and return its result or `Pending`.

        Raises what the work raised, or `Cancelled`.
        """
        with self._guard:
            for owner in [o for o, job in self._jobs.items() if time.monotonic() - job.asked > _ABANDONED_SECONDS]:
                self._jobs.pop(owner).progress.stop.set()
            job, patience, is_new = self._jobs.get((page, card)), _POLL_SECONDS, False
            if job and number < job.cancelled_by:
                raise Cancelled
            if job is None or job.key != key:
                if job:
                    job.progress.stop.set()
                job = self._jobs[page, card] = _Job(key)
                self._turns.submit(_take_turn, job, work)
                patience, is_new = self.patience, True
            job.asked = time.monotonic()
        if is_new and job.progress.has_news:
            patience = _GRACE_SECONDS if job.progress.has_news.wait(patience) else 0
        if not wait([job.future], patience).done:
            return Pending(job.progress.done, job.progress.doing, job.progress.so_far)
        with self._guard:
            if self._jobs.get((page, card)) is job:
                del self._jobs[page, card]
        return cast(Result, job.future.result())

    def cancel(self, page: str, card: str, number: int = 0) -> None:
        """Stop a card's work. A request with a lower `number` will not start it again."""
        with self._guard:
            if job := self._jobs.get((page, card)):
                job.progress.stop.set()
            self._jobs[page, card] = _Job("", number)

    def stop_using(self, owner: str, content_hash: str) -> None:
        """Stop all of one user's work on a deleted upload.

        A page's name begins with its owner's, and a job's key holds the hashes of what it works on.
        """
        with self._guard:
            for (page, card), job in list(self._jobs.items()):
                if page.startswith(owner) and content_hash in job.key:
                    self._jobs.pop((page, card)).progress.stop.set()


def _take_turn(job: _Job, work: Callable[[], object]) -> None:
    threading.Thread(target=_work, args=(job, work), daemon=True).start()
    wait([job.future], _TURN_SECONDS)


def _work(job: _Job, work: Callable[[], object]) -> None:
    try:
        with reporting_to(job.progress):
            checkpoint()
            job.future.set_result(work())
    except (Exception, Cancelled) as error:
        job.future.set_exception(error)
    if job.progress.has_news:
        job.progress.has_news.set()
