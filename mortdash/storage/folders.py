"""Folders that only their owner or their team can read, and files that are written whole or not at all."""

import os
import stat
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

PARTIAL = "partial-"
_STALE_SECONDS = 3600
_LOCKED_SECONDS = 2.0
# Windows' "access denied" and "sharing violation": what replacing an open file gives, and what deleting one does.
_LOCKED = (5, 32)


def make_root(folder: Path) -> Path:
    """A new one is private. One that exists keeps the permissions that its owner gave it."""
    folder.mkdir(0o700, parents=True, exist_ok=True)
    return folder


def make_folder(folder: Path) -> Path:
    """A new one is private, unless it lies in a team's."""
    if not folder.is_dir():
        is_shared = _is_a_teams(make_folder(folder.parent))
        # On Windows only the mode 700 is heeded, and it would cut off the permissions that a team's folder hands down.
        folder.mkdir(0o770 if is_shared else 0o700, exist_ok=True)
        if is_shared:
            _allow(folder, 0o770 | folder.parent.stat().st_mode & stat.S_ISGID)
    return folder


def write_whole(path: Path, content: bytes) -> None:
    """A crash leaves at most a partial file under another name, which a later write clears away."""
    for stale in make_folder(path.parent).glob(f"{PARTIAL}*"):
        with suppress(OSError):
            if time.time() - stale.stat().st_mtime > _STALE_SECONDS:
                stale.unlink()
    handle, name = tempfile.mkstemp(dir=path.parent, prefix=PARTIAL)
    try:
        with os.fdopen(handle, "wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(handle)
        _share_like_its_folder(Path(name))
        when_free(lambda: Path(name).replace(path))
    finally:
        Path(name).unlink(missing_ok=True)


def write_once(path: Path, content: bytes) -> None:
    """Of several processes that try, the first wins."""
    with suppress(FileExistsError):
        with open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as stream:
            stream.write(content)
        _share_like_its_folder(path)


def when_free(change: Callable[[], object]) -> None:
    """Windows cannot replace or delete an open file. Another request or a virus scanner has one only for a moment."""
    deadline = time.monotonic() + _LOCKED_SECONDS
    while True:
        try:
            change()
            return
        except PermissionError as error:
            if getattr(error, "winerror", None) not in _LOCKED or time.monotonic() > deadline:
                raise
        time.sleep(0.02)


def remove(*paths: Path) -> None:
    """Delete all that can be, then raise for any that could not. They share one wait."""

    def attempt() -> None:
        faults = []
        for path in paths:
            try:
                path.unlink(missing_ok=True)
            except OSError as error:
                faults.append(error)
        if faults:
            raise faults[0]

    when_free(attempt)


def _is_a_teams(folder: Path) -> bool:
    """Its group may write to it. The sticky bit marks a public one, such as /tmp."""
    return folder.stat().st_mode & (stat.S_IWGRP | stat.S_ISVTX) == stat.S_IWGRP


def _share_like_its_folder(path: Path) -> None:
    if _is_a_teams(path.parent):
        _allow(path, 0o660)


def _allow(path: Path, mode: int) -> None:
    """A mounted folder may refuse, having permissions of its own."""
    with suppress(OSError):
        path.chmod(mode)
