"""What was read from one user's uploads, by content hash; never the files themselves. Nothing here is evicted."""

import hashlib
import re
from contextlib import suppress
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset
from mortdash.reading.corrections import Corrections
from mortdash.reading.files.sheet import File
from mortdash.storage import dataset_file
from mortdash.storage.attachments import KINDS, Content, Kind
from mortdash.storage.folders import PARTIAL, remove, write_whole

_DATASETS = "datasets"
_NOT_YOURS = (
    "is not among your uploads, which a cookie ties to one browser. Load it again on the Data tab, or drop there a "
    "saved analysis that holds it."
)


class Upload(NamedTuple):
    content_hash: str
    name: str
    noun: str
    size: int
    stored: date


class DatasetStore:
    """`built_in` data sets are served from memory, so that the dashboard opens even with nowhere to write."""

    def __init__(self, folder: Path, *built_in: Dataset, quota: int | None = None) -> None:
        self._folder, self.quota = folder, quota
        self.built_in = {dataset.content_hash: dataset for dataset in built_in}

    def add(self, dataset: Dataset) -> None:
        if dataset.content_hash not in self.built_in:
            self._write(self._path(_DATASETS, dataset.content_hash), dataset_file.to_bytes(dataset))

    def holds(self, content_hash: str) -> bool:
        return content_hash in self.built_in or self._path(_DATASETS, content_hash).exists()

    def get(self, content_hash: str) -> Dataset:
        if content_hash in self.built_in:
            return self.built_in[content_hash]
        path = self._path(_DATASETS, content_hash)
        try:
            return _read(path, path.stat().st_mtime_ns)
        except OSError:
            raise InputError(f"This data set {_NOT_YOURS}") from None

    def attach(self, kind: Kind[Any], *files: File, corrections: Corrections | None = None) -> str:
        """Read an upload and store its table. Returns the table's content hash."""
        return self.attach_bytes(kind, kind.to_bytes(files, corrections or {}))

    def attach_bytes(self, kind: Kind[Any], content: bytes) -> str:
        content_hash = hashlib.sha256(content).hexdigest()
        self._write(self._path(kind.folder, content_hash), kind.as_kept(content))
        return content_hash

    def attached_bytes(self, kind: Kind[Any], content_hash: str) -> bytes:
        try:
            return kind.as_kept(self._path(kind.folder, content_hash).read_bytes())
        except OSError:
            raise InputError(f"The file of the {kind.noun} {_NOT_YOURS}") from None

    def attachment(self, kind: Kind[Content], content_hash: str) -> tuple[str, Content]:
        return kind.from_bytes(self.attached_bytes(kind, content_hash))

    @property
    def used(self) -> int:
        """Bytes of the data sets and tables."""
        return sum(upload.size for upload in self.uploads)

    @property
    def uploads(self) -> list[Upload]:
        """Oldest first. A damaged one is listed too, so that it can be deleted."""
        found = []
        for folder, noun in {_DATASETS: "data set", **{kind.folder: kind.noun for kind in KINDS}}.items():
            for path in self._stored(folder):
                with suppress(FileNotFoundError):
                    status = path.stat()
                    day, name = date.fromtimestamp(status.st_mtime), _name(path, status.st_mtime_ns)
                    found.append((status.st_mtime_ns, Upload(path.stem, name, noun, status.st_size, day)))
        return [upload for _, upload in sorted(found)]

    def delete(self, content_hash: str) -> None:
        try:
            remove(*(self._path(folder, content_hash) for folder in (_DATASETS, *(kind.folder for kind in KINDS))))
        except OSError as error:
            raise InputError(
                f"It could not be deleted: {error.strerror}. Close any program that has it open, or check the data "
                "folder's permissions."
            ) from None
        _read.cache_clear()

    def _stored(self, folder: str) -> list[Path]:
        return [path for path in (self._folder / folder).glob("*") if not path.name.startswith(PARTIAL)]

    def _path(self, folder: str, content_hash: str) -> Path:
        """Hashes come back from the browser, and become file names."""
        if not re.fullmatch("[0-9a-f]{64}", str(content_hash)):
            raise InputError("That is not the name of anything stored. Load the files again.")
        return self._folder / folder / (content_hash + (".npz" if folder == _DATASETS else ".json"))

    def _write(self, path: Path, content: bytes) -> None:
        if self.quota is not None and not path.exists() and self.used + len(content) > self.quota:
            raise InputError(
                f"This would take your uploads past their quota of {self.quota / 1e6:g} MB. Delete some that you no "
                "longer need, on the Data tab."
            )
        try:
            write_whole(path, content)
        except OSError as error:
            raise InputError(
                f"The data could not be stored: {error.strerror}. Free some space, or set MORTDASH_DATA_DIR "
                "to a folder that can be written to."
            ) from None


@lru_cache(maxsize=16)
def _read(path: Path, _modified: int) -> Dataset:
    return dataset_file.from_bytes(path.read_bytes())


@lru_cache(maxsize=4096)
def _name(path: Path, modified: int) -> str:
    kind = next((kind for kind in KINDS if kind.folder == path.parent.name), None)
    try:
        return kind.from_bytes(path.read_bytes())[0] if kind else _read(path, modified).name
    except InputError:
        return "Damaged file"
