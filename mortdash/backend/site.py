"""What one server's users share, set up from the environment; and each user's own view of it."""

import hashlib
import os
import secrets
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import platformdirs

from mortdash.backend.cache import ResultCache
from mortdash.backend.folders import make_private
from mortdash.backend.jobs import Jobs
from mortdash.backend.results import Backend
from mortdash.backend.shelves import FolderShelf, RedisShelf
from mortdash.backend.store import DatasetStore
from mortdash.errors import require_whole
from mortdash.experience.dataset import Dataset

_QUOTA_MB, _CACHE_MB = 500, 1000


@dataclass(frozen=True)
class Site:
    """Everyone may use the `built_in` data sets. `quota` is in bytes, for each user."""

    folder: Path
    built_in: tuple[Dataset, ...]
    quota: int
    cache: ResultCache
    jobs: Jobs = field(default_factory=Jobs)

    @classmethod
    def from_environment(cls, *built_in: Dataset) -> "Site":
        data = Path(os.environ.get("MORTDASH_DATA_DIR") or platformdirs.user_data_dir("mortdash", False))
        cached = Path(os.environ.get("MORTDASH_CACHE_DIR") or platformdirs.user_cache_dir("mortdash", False))
        url = os.environ.get("MORTDASH_REDIS_URL")
        shelf = RedisShelf(url) if url else FolderShelf(cached / "results", _bytes("MORTDASH_CACHE_MB", _CACHE_MB))
        return cls(data, built_in, _bytes("MORTDASH_QUOTA_MB", _QUOTA_MB), ResultCache(shelf, _secret(data)))

    def backend(self, token: str) -> Backend:
        """For whoever holds this token. Their folder's name does not give it away."""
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
        with suppress(FileExistsError), (make_private(folder) / path.name).open("xb") as stream:
            stream.write(secrets.token_bytes())
        return path.read_bytes()
    except OSError:
        return None
