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

    `so_far` is anything that is already worth showing. `has_news` is set once there is that, or a result. It is None
    where nobody is waiting to show anything.
    """

    done: float = 0.0
    share: float = 1.0
    doing: str = ""
    so_far: object = None
    stop: threading.Event = field(default_factory=threading.Event)
    has_news: threading.Event | None = None
    if_slow: object = None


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


def show(so_far: object) -> None:
    """Offer a result that is worth showing while the rest is worked out."""
    progress = current()
    progress.so_far = so_far
    if progress.has_news:
        progress.has_news.set()


@contextmanager
def showing_if_slow(so_far: object) -> Iterator[None]:
    """Offer a result to show only if the work within has to compute something, and cannot take it all from a cache."""
    progress = current()
    progress.if_slow = so_far
    try:
        yield
    finally:
        progress.if_slow = None


def about_to_compute() -> None:
    progress = current()
    if progress.if_slow is not None:
        show(progress.if_slow)
        progress.if_slow = None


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
