"""What was read from one user's uploads, by content hash; never the files themselves. Nothing here is evicted."""

import hashlib
import json
import re
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset
from mortdash.reading.corrections import Corrections
from mortdash.reading.files.sheet import File
from mortdash.storage import dataset_file
from mortdash.storage.attachments import KINDS, NAMED_KINDS, Content, Kind
from mortdash.storage.folders import PARTIAL, remove, write_whole
from mortdash.storage.names import Naming, is_among, tidied, unused, without_endings

_DATASETS, _NAMES = "datasets", "names"
_DAMAGED = "Damaged file"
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
    """Each data set is served under a name that no other has, and that the user can change.

    `built_in` data sets are served from memory, so that the dashboard opens even with nowhere to write.
    """

    def __init__(self, folder: Path, *built_in: Dataset, quota: int | None = None) -> None:
        self._folder, self.quota = folder, quota
        self.built_in = {dataset.content_hash: dataset for dataset in built_in}
        self._namings: dict[str, Naming] = {}
        self._table_names: dict[str, str] | None = None

    def with_built_in(self, dataset: Dataset) -> "DatasetStore":
        """Return the same store, with one more data set that is held only in memory."""
        return DatasetStore(self._folder, *self.built_in.values(), dataset, quota=self.quota)

    def add(self, dataset: Dataset, naming: Naming | None = None, replacing: str | None = None) -> Dataset:
        """Store a data set, and return it under its name. One that is already held keeps the name that it has.

        It may take the name of one that it is `replacing`, which the caller then deletes.
        """
        content_hash, namings = dataset.content_hash, self.namings()
        if content_hash in self.built_in:
            return self.get(content_hash)
        if self._is_whole(content_hash):
            naming = namings[content_hash]
        else:
            naming = naming or Naming.suggested_by(dataset.name)
            taken = [other.name for held, other in namings.items() if held not in (replacing, content_hash)]
            naming = replace(naming, name=unused(naming.name, taken))
        self._write(self._path(_DATASETS, content_hash), dataset_file.to_bytes(dataset))
        self._keep_naming(content_hash, naming)
        return dataset.renamed(naming.name, naming.populations)

    def namings(self) -> dict[str, Naming]:
        """Return the names of every data set by its hash: the built-in ones, and then the user's, oldest first.

        Those stored before names were kept may share a name, and are numbered here.
        """
        as_read: dict[str, Dataset | Path] = {**self.built_in, **{path.stem: path for path in self._stored(_DATASETS)}}
        kept = {content_hash: self._kept_naming(content_hash) for content_hash in as_read}
        namings: dict[str, Naming] = {}
        for content_hash in sorted(as_read, key=lambda held: held not in self.built_in and kept[held] is None):
            source = as_read[content_hash]
            naming = kept[content_hash] or Naming(source.name if isinstance(source, Dataset) else _name_in(source))
            taken = [other.name for other in namings.values()]
            namings[content_hash] = replace(naming, name=unused(naming.name, taken))
        self._namings = {content_hash: namings[content_hash] for content_hash in as_read}
        return self._namings

    def naming_of(self, content_hash: str) -> dict[str, Any]:
        """Return a data set's names in a form that JSON can hold."""
        return self._naming(content_hash).to_json()

    def _naming(self, content_hash: str) -> Naming:
        if not (naming := self._namings.get(content_hash) or self.namings().get(content_hash)):
            raise InputError(f"This data set {_NOT_YOURS}")
        return naming

    def rename(self, content_hash: str, typed: str, group: str = "") -> None:
        """Rename a data set, or the population in it that has this group."""
        name, namings, dataset = tidied(typed), self.namings(), self.get(content_hash)
        naming = namings[content_hash]
        if group:
            if is_among(name, [dataset.population_name(other) for other in dataset.groups if other != group]):
                raise InputError("Another population in this data set has that name. Choose another.")
            naming = replace(naming, populations={**naming.populations, group: name})
        else:
            if is_among(name, [other.name for held, other in namings.items() if held != content_hash]):
                raise InputError("Another data set has that name. Choose another.")
            naming = replace(naming, name=name)
        self._keep_naming(content_hash, naming)

    def holds(self, content_hash: str) -> bool:
        return content_hash in self.built_in or self._path(_DATASETS, content_hash).exists()

    def get(self, content_hash: str) -> Dataset:
        try:
            path = self._path(_DATASETS, content_hash)
            dataset = self.built_in.get(content_hash) or _read(path, path.stat().st_mtime_ns)
        except OSError:
            raise InputError(f"This data set {_NOT_YOURS}") from None
        naming = self._naming(content_hash)
        return dataset.renamed(naming.name, naming.populations)

    def attach(
        self, kind: Kind[Any], *files: File, corrections: Corrections | None = None, beside: str | None = None
    ) -> str:
        """Read an upload and store its table, joined to the one it goes `beside` if that is the other sex's.

        Returns the table's content hash.
        """
        content = kind.to_bytes(files, corrections or {})
        if beside and kind.is_by_sex and self.holds_table(kind, beside):
            content = kind.joined(self.attached_bytes(kind, beside), content)
        return self.attach_bytes(kind, content)

    def holds_table(self, kind: Kind[Any], content_hash: str) -> bool:
        return self._path(kind.folder, content_hash).exists()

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
        """Return a table, under the user's name for it or else that of its file."""
        name, table = kind.from_bytes(self.attached_bytes(kind, content_hash))
        return self.table_names.get(content_hash) or without_endings(name), table

    @property
    def table_names(self) -> dict[str, str]:
        """The names that the user has given to tables, by their hashes."""
        if self._table_names is None:
            held = {path.stem for kind in NAMED_KINDS for path in self._stored(kind.folder)}
            namings = {content_hash: self._kept_naming(content_hash) for content_hash in sorted(held)}
            self._table_names = {content_hash: naming.name for content_hash, naming in namings.items() if naming}
        return self._table_names

    def rename_table(self, content_hash: str, typed: str) -> None:
        if not any(self.holds_table(kind, content_hash) for kind in NAMED_KINDS):
            raise InputError(f"This table {_NOT_YOURS}")
        self._keep_naming(content_hash, Naming(tidied(typed)))

    @property
    def used(self) -> int:
        """Bytes of the data sets and tables."""
        return sum(upload.size for upload in self.uploads)

    @property
    def uploads(self) -> list[Upload]:
        """Oldest first. A damaged one is listed too, so that it can be deleted."""
        found, namings = [], self.namings()
        for folder, noun in {_DATASETS: "data set", **{kind.folder: kind.noun for kind in KINDS}}.items():
            for path in self._stored(folder):
                with suppress(FileNotFoundError):
                    status = path.stat()
                    day = date.fromtimestamp(status.st_mtime)
                    name = namings[path.stem].name if path.stem in namings else _name_in(path)
                    name = self.table_names.get(path.stem, name)
                    found.append((status.st_mtime_ns, Upload(path.stem, name, noun, status.st_size, day)))
        return [upload for _, upload in sorted(found)]

    def delete(self, content_hash: str) -> None:
        try:
            folders = (_DATASETS, _NAMES, *(kind.folder for kind in KINDS))
            remove(*(self._path(folder, content_hash) for folder in folders))
        except OSError as error:
            raise InputError(
                f"It could not be deleted: {error.strerror}. Close any program that has it open, or check the data "
                "folder's permissions."
            ) from None
        _read.cache_clear()
        self._namings, self._table_names = {}, None

    def _is_whole(self, content_hash: str) -> bool:
        with suppress(InputError):
            return bool(self.get(content_hash))
        return False

    def _kept_naming(self, content_hash: str) -> Naming | None:
        try:
            return Naming.from_bytes(self._path(_NAMES, content_hash).read_bytes())
        except (OSError, InputError):
            return None

    def _keep_naming(self, content_hash: str, naming: Naming) -> None:
        _write(self._path(_NAMES, content_hash), json.dumps(naming.to_json()).encode())
        self._namings, self._table_names = {}, None

    def _stored(self, folder: str) -> list[Path]:
        """List a folder's files, oldest first."""
        written = []
        for path in (self._folder / folder).glob("*"):
            with suppress(FileNotFoundError):
                if not path.name.startswith(PARTIAL):
                    written.append((path.stat().st_mtime_ns, path))
        return [path for _, path in sorted(written)]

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
        _write(path, content)


def _write(path: Path, content: bytes) -> None:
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


def _name_in(path: Path) -> str:
    """Return the name that a stored data set or table came with."""
    try:
        return _name(path, path.stat().st_mtime_ns)
    except OSError:
        return _DAMAGED


@lru_cache(maxsize=4096)
def _name(path: Path, modified: int) -> str:
    kind = next((kind for kind in KINDS if kind.folder == path.parent.name), None)
    try:
        return kind.from_bytes(path.read_bytes())[0] if kind else _read(path, modified).name
    except InputError:
        return _DAMAGED
