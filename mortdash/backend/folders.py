"""Where mortdash keeps things on the user's machine."""

import os
from pathlib import Path

import platformdirs


def data_folder() -> Path:
    """Uploads live here. It is not a cache: nothing in it is evicted."""
    return Path(os.environ.get("MORTDASH_DATA_DIR") or platformdirs.user_data_dir("mortdash", False))


def cache_folder() -> Path:
    return Path(os.environ.get("MORTDASH_CACHE_DIR") or platformdirs.user_cache_dir("mortdash", False))


def make_private(folder: Path) -> Path:
    """Create a folder that only its owner can read or write. The cache's pickles run code when loaded."""
    folder.mkdir(parents=True, exist_ok=True)
    folder.chmod(0o700)
    return folder
