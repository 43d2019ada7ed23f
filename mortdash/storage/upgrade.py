"""Clearing members' details out of all that earlier releases stored, whether or not its owner ever comes back."""

import logging
import os
import shutil
from contextlib import suppress
from pathlib import Path

from mortdash.errors import InputError
from mortdash.storage.attachments import PENSIONS
from mortdash.storage.cache import ResultCache
from mortdash.storage.folders import PARTIAL, make_root, remove, write_once, write_whole

# This file says that the cache holds nothing that was made from a list of single members.
_CACHE_IS_CLEAN = "cache-cleared"
_log = logging.getLogger(__name__)


def upgrade(folder: Path, cache: ResultCache) -> None:
    """Go through every user's folder in a data folder. It is safe to run at each start, and after a crash."""
    _remove_raw_files(folder)
    marker = folder / _CACHE_IS_CLEAN
    for path in folder.glob(f"users/*/{PENSIONS.folder}/*"):
        try:
            _regroup(path, marker)
        except FileNotFoundError:
            continue  # another process has just dealt with it
        except OSError as error:
            _log.warning("%s may hold members' rows, and could not be regrouped (%s). Delete it.", path, error.strerror)
    if marker.exists():
        return
    # Results outlive a list that its owner deleted, so all go, even if no list was found.
    if (folder / "users").exists() and not cache.clear():
        _log.warning("The cache may hold members' details, and could not be emptied. Empty it by hand.")
        return
    with suppress(OSError):
        write_once(make_root(folder) / _CACHE_IS_CLEAN, b"")


def _regroup(path: Path, marker: Path) -> None:
    """Rewrite a list under the name and date that it has. One that is damaged can never be opened, so it is removed."""
    content, status = path.read_bytes(), path.stat()
    try:
        kept = PENSIONS.as_kept(content)
    except InputError:
        kept = None
    if kept == content:
        return
    remove(marker)
    if kept is None or path.name.startswith(PARTIAL):
        remove(path)
    else:
        write_whole(path, kept)
        with suppress(OSError):
            os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def _remove_raw_files(folder: Path) -> None:
    """Remove each user's last files, which earlier releases kept as they came. Nothing refers to them."""
    for kept in folder.glob("users/*/files"):
        shutil.rmtree(kept, ignore_errors=True)
        if kept.exists():
            _log.warning("%s may hold members' records, and could not be removed. Delete it by hand.", kept)
