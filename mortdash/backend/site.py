"""What one server's users share, set up from the environment; and each user's own view of it."""

import hashlib
import logging
import os
import secrets
from dataclasses import dataclass, field
from pathlib import Path

import platformdirs

from mortdash.backend.jobs import Jobs
from mortdash.backend.results import Backend
from mortdash.errors import require_whole
from mortdash.experience.dataset import Dataset
from mortdash.storage.cache import ResultCache, folder_config, redis_config
from mortdash.storage.folders import make_root, write_once
from mortdash.storage.upgrade import upgrade
from mortdash.storage.uploads import DatasetStore

_QUOTA_MB, _CACHE_MB = 500, 1000
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Site:
    """What one server's users share. Everyone may use the `built_in` data sets. `quota` is in bytes, for each user."""

    folder: Path
    built_in: tuple[Dataset, ...]
    quota: int
    cache: ResultCache
    jobs: Jobs = field(default_factory=Jobs)

    @classmethod
    def from_environment(cls, *built_in: Dataset) -> "Site":
        """Set a site up from the MORTDASH_ variables, and bring what is stored up to date."""
        data = Path(os.environ.get("MORTDASH_DATA_DIR") or platformdirs.user_data_dir("mortdash", False))
        cached = Path(os.environ.get("MORTDASH_CACHE_DIR") or platformdirs.user_cache_dir("mortdash", False))
        url = os.environ.get("MORTDASH_REDIS_URL")
        config = redis_config(url) if url else folder_config(cached, _bytes("MORTDASH_CACHE_MB", _CACHE_MB))
        cache = ResultCache(config, _secret(data))
        upgrade(data, cache)
        return cls(data, built_in, _bytes("MORTDASH_QUOTA_MB", _QUOTA_MB), cache)

    def backend(self, token: str) -> Backend:
        """Return the backend of whoever holds this token. Their folder's name does not give it away."""
        owner = hashlib.sha256(token.encode()).hexdigest()[:32]
        store = DatasetStore(self.folder / "users" / owner, *self.built_in, quota=self.quota)
        return Backend(store, self.cache, self.jobs, owner)


def _bytes(setting: str, usual: int) -> int:
    text = os.environ.get(setting, "").strip() or str(usual)
    return require_whole(setting, int(text) if text.isdecimal() else text, 1, 10**7) * 10**6


def _secret(folder: Path) -> bytes | None:
    """The key that seals the cache, shared by every process that shares the data folder."""
    path = folder / "cache-key"
    try:
        make_root(folder)
        write_once(path, secrets.token_bytes())
        return path.read_bytes()
    except OSError as error:
        _log.warning(
            "The cache's key cannot be kept in %s (%s), so results will not outlast this process. Set "
            "MORTDASH_DATA_DIR to a folder that can be written to.",
            folder,
            error.strerror,
        )
        return None
