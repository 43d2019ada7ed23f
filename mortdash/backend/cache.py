"""Remembering results, through Flask-Caching."""

import hashlib
import json
import logging
import threading
from collections import Counter
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar, cast
from weakref import WeakValueDictionary

from flask import Flask
from flask_caching import Cache

from mortdash.backend.folders import make_private
from mortdash.progress import checkpoint

Result = TypeVar("Result")

_LIFE_SECONDS = 30 * 24 * 3600
_MOST_ITEMS = 2000
_log = logging.getLogger(__name__)


@cache
def code_version() -> str:
    """Changes whenever mortdash's source or a numerical library does, so that no stale result is served."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.parent.rglob("*.py")):
        digest.update(path.read_bytes())
    for library in ("numpy", "scipy", "pandas", "statsmodels"):
        digest.update(version(library).encode())
    return digest.hexdigest()


class ResultCache:
    """Keys are JSON of content hashes and settings. `memoize` is no use here: it keys on truncated reprs.

    A cache that fails costs only time. `computed` counts the misses by kind.
    """

    def __init__(self, folder: Path) -> None:
        try:
            config: dict[str, Any] = {
                "CACHE_TYPE": "FileSystemCache",
                "CACHE_DIR": str(make_private(folder / "results")),
                "CACHE_THRESHOLD": _MOST_ITEMS,
            }
        except OSError as error:
            _log.warning("The cache folder cannot be used (%s); results are kept in memory instead.", error)
            config = {"CACHE_TYPE": "SimpleCache", "CACHE_THRESHOLD": 200}
        self._store = Cache(Flask(__name__), config=config | {"CACHE_DEFAULT_TIMEOUT": _LIFE_SECONDS}).cache
        self._locks: WeakValueDictionary[str, Any] = WeakValueDictionary()
        self._guard = threading.Lock()
        self.computed: Counter[str] = Counter()

    def remember(self, kind: str, settings: object, compute: Callable[[], Result]) -> Result:
        """Return the stored result, or compute it: once, however many requests want it at the same time."""
        key = hashlib.sha256(json.dumps([code_version(), kind, settings]).encode()).hexdigest()
        with self._guard:
            lock = self._locks.setdefault(key, threading.Lock())
        while not lock.acquire(timeout=0.1):
            checkpoint()
        try:
            found = self._attempt(lambda: self._store.get(key))
            if found is None:
                found = (compute(),)
                self.computed[kind] += 1
                self._attempt(lambda: self._store.set(key, found))
        finally:
            lock.release()
        return cast(Result, found[0])

    @staticmethod
    def _attempt(action: Callable[[], Any]) -> Any:
        try:
            return action()
        except Exception as error:  # a damaged pickle can raise anything
            _log.warning("The cache failed (%r); the result is computed afresh.", error)
            return None
