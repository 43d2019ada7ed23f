"""Uploaded data sets, kept by content hash."""

import tempfile
from functools import lru_cache
from pathlib import Path

from mortdash.backend import dataset_file
from mortdash.backend.folders import make_private
from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset


class DatasetStore:
    """`built_in` data sets are served from memory, so that the dashboard opens even with nowhere to write."""

    def __init__(self, folder: Path, *built_in: Dataset) -> None:
        self._folder = folder / "datasets"
        self._built_in = {dataset.content_hash: dataset for dataset in built_in}
        self._load = lru_cache(maxsize=8)(self._read)

    def add(self, dataset: Dataset) -> None:
        """Write the data set whole or not at all."""
        try:
            with tempfile.TemporaryDirectory(dir=make_private(self._folder), prefix="partial-") as scratch:
                partial = Path(scratch) / "dataset"
                partial.write_bytes(dataset_file.to_bytes(dataset))
                partial.replace(self._path(dataset.content_hash))
        except OSError as error:
            raise InputError(
                f"The data could not be stored: {error.strerror}. Free some space, or set MORTDASH_DATA_DIR "
                "to a folder that can be written to."
            ) from None

    def get(self, content_hash: str) -> Dataset:
        return self._built_in.get(content_hash) or self._load(content_hash)

    def _path(self, content_hash: str) -> Path:
        return self._folder / f"{content_hash}.npz"

    def _read(self, content_hash: str) -> Dataset:
        try:
            return dataset_file.from_bytes(self._path(content_hash).read_bytes())
        except OSError:
            raise InputError("This data set is not on this server. Load its files on the Data tab.") from None
