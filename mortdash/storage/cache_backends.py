"""Flask-Caching's back ends for results: a folder of bounded size, and Redis.

The stock ones bound the count of entries and not their bytes, and unpickle whatever they find.
"""

import hmac
import logging
import os
import pickle
import threading
import time
import uuid
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from flask import Flask
from flask_caching.backends.base import BaseCache

from mortdash.errors import InputError
from mortdash.storage.folders import make_folder, make_root, remove, when_free

_SEAL_BYTES = 32
_REDIS_REST_SECONDS = 10.0
_log = logging.getLogger(__name__)


class SealedCache(BaseCache, ABC):
    """Each pickle is sealed with CACHE_SECRET, so one that was damaged or planted is never loaded.

    Any method may raise.
    """

    def __init__(self, config: dict[str, Any]) -> None:
        super().__init__(config["CACHE_DEFAULT_TIMEOUT"])
        self._secret: bytes = config["CACHE_SECRET"]

    @classmethod
    def factory(cls, app: Flask, config: dict[str, Any], args: list[Any], kwargs: dict[str, Any]) -> Self:
        return cls(config)

    def get(self, key: str) -> Any:
        stored = memoryview(self._read(key) or b"")
        is_sound = hmac.compare_digest(stored[:_SEAL_BYTES], self._seal(key, stored[_SEAL_BYTES:]))
        return pickle.loads(stored[_SEAL_BYTES:]) if is_sound else None

    def set(self, key: str, value: Any, timeout: Any = None) -> bool:
        content = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        return self._write(key, self._seal(key, content) + content)

    def has(self, key: str) -> bool:
        return self.get(key) is not None

    def add(self, key: str, value: Any, timeout: Any = None) -> bool:
        return not self.has(key) and self.set(key, value)

    def delete(self, key: str) -> bool:
        return self.delete_starting(key)

    def clear(self) -> bool:
        return self.delete_starting("")

    @abstractmethod
    def delete_starting(self, prefix: str) -> bool:
        """Delete all that can be. Returns whether that was everything."""

    @abstractmethod
    def _read(self, key: str) -> bytes | None: ...

    @abstractmethod
    def _write(self, key: str, content: bytes) -> bool: ...

    def _seal(self, key: str, content: bytes | memoryview) -> bytes:
        seal = hmac.new(self._secret, key.encode(), "sha256")
        seal.update(content)
        return seal.digest()


class FolderCache(SealedCache):
    """Holds CACHE_MAX_BYTES under CACHE_DIR. The files least recently used go first.

    Each process looks whenever it has written a twentieth of the limit.
    """

    def __init__(self, config: dict[str, Any]) -> None:
        super().__init__(config)
        self._folder, self._limit = Path(config["CACHE_DIR"]) / "results", config["CACHE_MAX_BYTES"]
        self._guard, self._unchecked = threading.Lock(), self._limit

    def delete_starting(self, prefix: str) -> bool:
        try:
            remove(*self._folder.glob(f"{prefix}*"))
        except OSError:
            return False
        return True

    def _read(self, key: str) -> bytes | None:
        try:
            content = (self._folder / key).read_bytes()
        except FileNotFoundError:
            return None
        with suppress(OSError):
            os.utime(self._folder / key)
        return content

    def _write(self, key: str, content: bytes) -> bool:
        if len(content) > self._limit / 4:
            return False
        make_root(self._folder.parent)
        partial = make_folder(self._folder) / f"{key}.{uuid.uuid4().hex}"
        with self._guard:
            self._unchecked += len(content)
            if self._unchecked > self._limit / 20:
                self._evict(down_to=0.9 * self._limit - len(content))
                self._unchecked = 0
            try:
                partial.write_bytes(content)
                when_free(lambda: partial.replace(self._folder / key))
            finally:
                partial.unlink(missing_ok=True)
        return True

    def _evict(self, down_to: float) -> None:
        files = []
        for entry in os.scandir(self._folder):
            with suppress(FileNotFoundError):
                files.append((entry.stat().st_mtime, entry.stat().st_size, entry.path))
        total = sum(size for _, size, _ in files)
        for _, size, path in sorted(files):
            if total <= down_to:
                return
            with suppress(OSError):  # on Windows, one that is open is passed over
                Path(path).unlink(missing_ok=True)
                total -= size


class RedisCache(SealedCache):
    """At CACHE_REDIS_URL, bounded by Redis's own `maxmemory`. A server that is silent is left alone for a while."""

    def __init__(self, config: dict[str, Any]) -> None:
        super().__init__(config)
        try:
            import redis
        except ImportError:
            raise InputError(
                "A Redis cache needs mortdash's redis extra. In a clone: pip install '.[redis]'."
            ) from None
        try:
            url = config["CACHE_REDIS_URL"]
            self._redis = redis.Redis.from_url(url, socket_timeout=2, socket_connect_timeout=1, retry=None)
        except ValueError:
            raise InputError("MORTDASH_REDIS_URL is not a Redis address. Write, say, redis://localhost:6379.") from None
        self._prefix = config["CACHE_KEY_PREFIX"]
        self._silent, self._resting_until = (redis.ConnectionError, redis.TimeoutError), 0.0
        with suppress(redis.RedisError):
            if not self._redis.info("memory").get("maxmemory"):
                _log.warning(
                    "Redis has no maxmemory, so the cache has no bound. Set one, with the policy volatile-lru."
                )

    def delete_starting(self, prefix: str) -> bool:
        for key in self._redis.scan_iter(f"{self._prefix}{prefix}*", count=1000):
            self._redis.unlink(key)
        return True

    def _read(self, key: str) -> bytes | None:
        found = self._ask("GET", self._prefix + key)
        return found if isinstance(found, bytes) else None

    def _write(self, key: str, content: bytes) -> bool:
        return bool(self._ask("SET", self._prefix + key, content, "EX", self.default_timeout))

    def _ask(self, *command: object) -> object:
        if time.monotonic() < self._resting_until:
            return None
        try:
            return self._redis.execute_command(*command)
        except self._silent:
            self._resting_until = time.monotonic() + _REDIS_REST_SECONDS
            raise
