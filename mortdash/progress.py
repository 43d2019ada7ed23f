"""Long computations say how far they have got, and can be stopped, without knowing who is listening."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeVar

Item = TypeVar("Item")


class Cancelled(BaseException):
    """Not an `Exception`, so that no handler of ordinary faults swallows it."""


@dataclass
class Progress:
    """`done` runs from 0 to 1. `share` is how much of the whole the step under way stands for.

    `so_far` is anything that is already worth showing.
    """

    done: float = 0.0
    share: float = 1.0
    doing: str = ""
    so_far: object = None
    stop: threading.Event = field(default_factory=threading.Event)


_current: ContextVar[Progress | None] = ContextVar("progress", default=None)


@contextmanager
def reporting_to(progress: Progress) -> Iterator[None]:
    token = _current.set(progress)
    try:
        yield
    finally:
        _current.reset(token)


def current() -> Progress:
    return _current.get() or Progress()


def checkpoint() -> None:
    """Stop here if the work has been cancelled."""
    progress = _current.get()
    if progress and progress.stop.is_set():
        raise Cancelled


def tracked(items: Sequence[Item], doing: str) -> Iterator[Item]:
    """Yield the items, reporting each as a step. Nested loops divide their parent's step between them."""
    progress = current()
    start, share = progress.done, progress.share
    try:
        for number, item in enumerate(items):
            checkpoint()
            progress.done, progress.share = start + share * number / len(items), share / len(items)
            progress.doing = doing.format(item=item, number=number + 1, count=len(items))
            yield item
    finally:
        progress.share = share


@contextmanager
def meanwhile(work: Callable[[], object]) -> Iterator[None]:
    """Start on work whose result will be wanted from the cache. Its faults are left for whoever then asks for it."""
    own = Progress()

    def attempt() -> None:
        with suppress(Exception, Cancelled), reporting_to(own):
            work()

    thread = threading.Thread(target=attempt, daemon=True)
    thread.start()
    try:
        yield
    finally:
        own.stop.set()
        thread.join()
