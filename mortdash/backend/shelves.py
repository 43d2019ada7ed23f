"""Where the cache keeps its bytes: in a folder of bounded size, or in Redis."""

import logging
import os
import threading
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from mortdash.backend.folders import make_private
from mortdash.errors import InputError

_REDIS_LIFE_SECONDS = 30 * 24 * 3600
_REDIS_REST_SECONDS = 10.0
_log = logging.getLogger(__name__)


class Shelf(Protocol):
    """Any method may raise."""

    def get(self, key: str) -> bytes | None: ...

    def put(self, key: str, content: bytes) -> None: ...

    def drop(self, prefix: str) -> None: ...


class FolderShelf:
    """The files least recently used go first. Each process looks whenever it has written a twentieth of the limit."""

    def __init__(self, folder: Path, limit: int) -> None:
        self._folder, self._limit = folder, limit
        self._guard, self._unchecked = threading.Lock(), limit

    def get(self, key: str) -> bytes | None:
        try:
            content = (self._folder / key).read_bytes()
        except FileNotFoundError:
            return None
        with suppress(OSError):
            os.utime(self._folder / key)
        return content

    def put(self, key: str, content: bytes) -> None:
        if len(content) > self._limit / 4:
            return
        partial = make_private(self._folder) / f"{key}.{uuid.uuid4().hex}"
        with self._guard:
            self._unchecked += len(content)
            if self._unchecked > self._limit / 20:
                self._evict(down_to=0.9 * self._limit - len(content))
                self._unchecked = 0
            try:
                partial.write_bytes(content)
                partial.replace(self._folder / key)
            finally:
                partial.unlink(missing_ok=True)

    def drop(self, prefix: str) -> None:
        for path in self._folder.glob(f"{prefix}*"):
            path.unlink(missing_ok=True)

    def _evict(self, down_to: float) -> None:
        files = []
        for entry in os.scandir(self._folder):
            with suppress(FileNotFoundError):
                files.append((entry.stat().st_mtime, entry.stat().st_size, entry.path))
        total = sum(size for _, size, _ in files)
        for _, size, path in sorted(files):
            if total <= down_to:
                return
            Path(path).unlink(missing_ok=True)
            total -= size


class RedisShelf:
    """Redis's own `maxmemory` bounds it. A server that does not answer is left alone for a while."""

    def __init__(self, url: str) -> None:
        try:
            import redis
        except ImportError:
            raise InputError(
                "A Redis cache needs mortdash's redis extra. In a clone: pip install '.[redis]'."
            ) from None
        try:
            self._redis = redis.Redis.from_url(url, socket_timeout=2, socket_connect_timeout=1, retry=None)
        except ValueError:
            raise InputError("MORTDASH_REDIS_URL is not a Redis address. Write, say, redis://localhost:6379.") from None
        self._silent, self._resting_until = (redis.ConnectionError, redis.TimeoutError), 0.0
        with suppress(redis.RedisError):
            if not self._redis.info("memory").get("maxmemory"):
                _log.warning(
                    "Redis has no maxmemory, so the cache has no bound. Set one, with the policy volatile-lru."
                )

    def get(self, key: str) -> bytes | None:
        found = self._ask("GET", f"mortdash:{key}")
        return found if isinstance(found, bytes) else None

    def put(self, key: str, content: bytes) -> None:
        self._ask("SET", f"mortdash:{key}", content, "EX", _REDIS_LIFE_SECONDS)

    def drop(self, prefix: str) -> None:
        for key in self._redis.scan_iter(f"mortdash:{prefix}*", count=1000):
            self._ask("UNLINK", key)

    def _ask(self, *command: object) -> object:
        if time.monotonic() < self._resting_until:
            return None
        try:
            return self._redis.execute_command(*command)
        except self._silent:
            self._resting_until = time.monotonic() + _REDIS_REST_SECONDS
            raise
