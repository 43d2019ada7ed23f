"""Looking for a member's name in whatever was kept."""

import gzip
import io
import zipfile
from pathlib import Path


def has_name(name, *kept):
    """Say whether any text, bytes, file or folder holds the name, in any case, compressed, pickled or not."""
    return any(name.lower().encode() in _searchable(thing) for thing in kept)


def _searchable(thing):
    if isinstance(thing, Path):
        files = [path for path in (thing, *thing.rglob("*")) if path.is_file()]
        return b" ".join(_searchable(part) for path in files for part in (path.name, path.read_bytes()))
    content = thing if isinstance(thing, bytes) else str(thing).encode()
    if content.startswith(b"\x1f\x8b"):
        return _searchable(gzip.decompress(content))
    if content.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return b" ".join(_searchable(part) for name in archive.namelist() for part in (name, archive.read(name)))
    # A pickle holds text as it is, but numpy gives each letter four bytes, within a pickle or an archive.
    return content.replace(b"\0", b"").lower()
