"""Remembering results, through Flask-Caching."""

import hashlib
import json
import logging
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

from flask import Flask
from flask_caching import Cache

from mortdash.progress import checkpoint
from mortdash.storage.cache_backends import SealedCache

Result = TypeVar("Result")
Config = dict[str, Any]

_REDIS_LIFE_SECONDS = 30 * 24 * 3600
_QUIET_SECONDS = 60.0
_log = logging.getLogger(__name__)


def folder_config(folder: Path, most_bytes: int) -> Config:
    return {
        "CACHE_TYPE": "mortdash.storage.cache_backends.FolderCache",
        "CACHE_DIR": folder,
        "CACHE_MAX_BYTES": most_bytes,
        "CACHE_DEFAULT_TIMEOUT": 0,
    }


def redis_config(url: str) -> Config:
    return {
        "CACHE_TYPE": "mortdash.storage.cache_backends.RedisCache",
        "CACHE_REDIS_URL": url,
        "CACHE_KEY_PREFIX": "mortdash:",
        "CACHE_DEFAULT_TIMEOUT": _REDIS_LIFE_SECONDS,
    }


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

    A cache that fails costs only time. `computed` counts the misses by kind. `memoize` is no use here: it keys on
    `repr`, which numpy cuts short.
    """

    def __init__(self, config: Config, secret: bytes | None = None) -> None:
        # Jobs and the command line have no request, so the cache has an application of its own.
        self._app = Flask(__name__, static_folder=None)
        self._app.config.update(config, CACHE_SECRET=secret or secrets.token_bytes())
        self._cache = Cache(self._app, with_jinja2_ext=False)
        self._locks: WeakValueDictionary[str, Any] = WeakValueDictionary()
        self._guard, self._quiet_until = threading.Lock(), 0.0
        self.computed: Counter[str] = Counter()

    def remember(
        self,
        group: str,
        kind: str,
        settings: object,
        compute: Callable[[], Result],
        may_keep: Callable[[], bool] = lambda: True,
    ) -> Result:
        """Return the stored result, or compute it: once, however many requests want it at the same time."""
        key = f"{_short(group)}-{_short(json.dumps([code_version(), kind, settings]))}"
        with self._guard:
            lock = self._locks.setdefault(key, threading.Lock())
        while not lock.acquire(timeout=0.1):
            checkpoint()
        try:
            found = self._attempt(lambda: self._cache.get(key))
            if found is None:
                found = (compute(),)
                self.computed[kind] += 1
                # Asked again afterwards, as its group may have been forgotten in the meantime.
                if may_keep() and self._attempt(lambda: self._cache.set(key, found)) and not may_keep():
                    self._attempt(lambda: self._cache.delete(key))
        finally:
            lock.release()
        return cast(Result, found[0])

    def forget(self, group: str) -> bool:
        """Returns whether all of it has gone."""
        return bool(self._attempt(lambda: cast(SealedCache, self._cache.cache).delete_starting(_short(group))))

    def clear(self) -> bool:
        """Forget every result. Returns whether all have gone."""
        return bool(self._attempt(self._cache.clear))

    def _attempt(self, action: Callable[[], Any]) -> Any:
        try:
            with self._app.app_context():
                return action()
        except Exception as error:  # disks and Redis fail in many ways
            if time.monotonic() > self._quiet_until:
                self._quiet_until = time.monotonic() + _QUIET_SECONDS
                _log.warning("The cache failed (%r); results are computed afresh.", error)
            return None


def _short(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]
