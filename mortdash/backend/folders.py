"""Folders that only their owner can read, and files that are written whole or not at all."""

import os
import tempfile
import time
from contextlib import suppress
from pathlib import Path

PARTIAL = "partial-"
_STALE_SECONDS = 3600


def make_private(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    folder.chmod(0o700)
    return folder


def write_whole(path: Path, content: bytes) -> None:
    """A crash leaves at most a partial file under another name, which a later write clears away."""
    for stale in make_private(path.parent).glob(f"{PARTIAL}*"):
        with suppress(OSError):
            if time.time() - stale.stat().st_mtime > _STALE_SECONDS:
                stale.unlink()
    handle, name = tempfile.mkstemp(dir=path.parent, prefix=PARTIAL)
    try:
        with os.fdopen(handle, "wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(handle)
        Path(name).replace(path)
    finally:
        Path(name).unlink(missing_ok=True)
