"""Uploaded files, data sets and cell weights, kept by content hash."""

import hashlib
import re
import tempfile
from functools import lru_cache
from pathlib import Path
from typing import Any

from mortdash.backend import dataset_file
from mortdash.backend.attachments import Content, Kind
from mortdash.backend.folders import make_private
from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset
from mortdash.experience.reading.sheet import File


class DatasetStore:
    """`built_in` data sets are served from memory, so that the dashboard opens even with nowhere to write."""

    def __init__(self, folder: Path, *built_in: Dataset) -> None:
        self._folder = folder / "datasets"
        self._root = folder
        self._files = folder / "files"
        self._built_in = {dataset.content_hash: dataset for dataset in built_in}
        self._load = lru_cache(maxsize=8)(self._read)

    def add(self, dataset: Dataset) -> None:
        _write(self._path(dataset.content_hash), dataset_file.to_bytes(dataset))

    def add_file(self, content: bytes) -> str:
        """Keep an uploaded file as it came, so that it can be read again with corrections."""
        content_hash = hashlib.sha256(content).hexdigest()
        _write(self._files / content_hash, content)
        return content_hash

    def file(self, content_hash: str) -> bytes:
        try:
            return (self._files / _checked(content_hash)).read_bytes()
        except OSError:
            raise InputError("These files are no longer on this server. Drop them again.") from None

    def attach(self, kind: Kind[Any], file: File) -> str:
        """Read an upload and store its table. Returns the table's content hash."""
        content = kind.to_bytes(file)
        content_hash = hashlib.sha256(content).hexdigest()
        _write(self._root / kind.folder / f"{content_hash}.json", content)
        return content_hash

    def attachment(self, kind: Kind[Content], content_hash: str) -> tuple[str, Content]:
        try:
            return kind.from_bytes((self._root / kind.folder / f"{_checked(content_hash)}.json").read_bytes())
        except OSError:
            raise InputError(f"The {kind.noun} cannot be found on this server. Load the file again.") from None

    def get(self, content_hash: str) -> Dataset:
        return self._built_in.get(content_hash) or self._load(content_hash)

    def _path(self, content_hash: str) -> Path:
        return self._folder / f"{_checked(content_hash)}.npz"

    def _read(self, content_hash: str) -> Dataset:
        try:
            return dataset_file.from_bytes(self._path(content_hash).read_bytes())
        except OSError:
            raise InputError("This data set is not on this server. Load its files on the Data tab.") from None


def _checked(content_hash: str) -> str:
    """Hashes come back from the browser, and become file names."""
    if not re.fullmatch("[0-9a-f]{64}", str(content_hash)):
        raise InputError("That is not the name of anything stored. Load the files again.")
    return content_hash


def _write(path: Path, content: bytes) -> None:
    """Write a file whole or not at all."""
    try:
        with tempfile.TemporaryDirectory(dir=make_private(path.parent), prefix="partial-") as scratch:
            partial = Path(scratch) / path.name
            partial.write_bytes(content)
            partial.replace(path)
    except OSError as error:
        raise InputError(
            f"The data could not be stored: {error.strerror}. Free some space, or set MORTDASH_DATA_DIR "
            "to a folder that can be written to."
        ) from None
