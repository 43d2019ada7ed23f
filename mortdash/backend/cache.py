"""Remembering results."""

import hashlib
import hmac
import json
import logging
import pickle
import secrets
import threading
import time
from collections import Counter
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar, cast
from weakref import WeakValueDictionary

from mortdash.backend.shelves import Shelf
from mortdash.progress import checkpoint

Result = TypeVar("Result")

_SEAL_BYTES = 32
_QUIET_SECONDS = 60.0
_log = logging.getLogger(__name__)


@cache
def code_version() -> str:
    """Changes with mortdash's source and settings and the numerical libraries, so that no stale result is served."""
    digest = hashlib.sha256()
    package = Path(__file__).parent.parent
    for path in sorted([*package.rglob("*.py"), *package.rglob("*.json")]):
        digest.update(path.read_bytes())
    for library in ("numpy", "scipy", "pandas", "statsmodels"):
        digest.update(version(library).encode())
    return digest.hexdigest()


class ResultCache:
    """Keys are JSON of content hashes and settings, and begin with a `group` that can be forgotten as a whole.

    Each pickle is sealed with the `secret`, so one that was damaged or planted is never loaded. A cache that fails
    costs only time. `computed` counts the misses by kind.
    """

    def __init__(self, shelf: Shelf, secret: bytes | None = None) -> None:
        self._shelf, self._secret = shelf, secret or secrets.token_bytes()
        self._locks: WeakValueDictionary[str, Any] = WeakValueDictionary()
        self._guard, self._quiet_until = threading.Lock(), 0.0
        self.computed: Counter[str] = Counter()

    def remember(self, group: str, kind: str, settings: object, compute: Callable[[], Result]) -> Result:
        """Return the stored result, or compute it: once, however many requests want it at the same time."""
        key = f"{_short(group)}-{_short(json.dumps([code_version(), kind, settings]))}"
        with self._guard:
            lock = self._locks.setdefault(key, threading.Lock())
        while not lock.acquire(timeout=0.1):
            checkpoint()
        try:
            found = self._attempt(lambda: self._load(key))
            if found is None:
                found = (compute(),)
                self.computed[kind] += 1
                self._attempt(lambda: self._save(key, found))
        finally:
            lock.release()
        return cast(Result, found[0])

    def forget(self, group: str) -> None:
        self._attempt(lambda: self._shelf.drop(_short(group)))

    def _load(self, key: str) -> Any:
        stored = memoryview(self._shelf.get(key) or b"")
        is_sound = hmac.compare_digest(stored[:_SEAL_BYTES], self._seal(key, stored[_SEAL_BYTES:]))
        return pickle.loads(stored[_SEAL_BYTES:]) if is_sound else None

    def _save(self, key: str, value: object) -> None:
        content = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        self._shelf.put(key, self._seal(key, content) + content)

    def _seal(self, key: str, content: bytes | memoryview) -> bytes:
        seal = hmac.new(self._secret, key.encode(), "sha256")
        seal.update(content)
        return seal.digest()

    def _attempt(self, action: Callable[[], Any]) -> Any:
        try:
            return action()
        except Exception as error:  # disks and Redis fail in many ways
            if time.monotonic() > self._quiet_until:
                self._quiet_until = time.monotonic() + _QUIET_SECONDS
                _log.warning("The cache failed (%r); results are computed afresh.", error)
            return None


def _short(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]
