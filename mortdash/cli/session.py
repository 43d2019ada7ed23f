"""From the command line's options to the results of an `Analysis`, as the dashboard would have them."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mortdash
from mortdash.backend.analysis import Analysis
from mortdash.backend.attachments import KINDS
from mortdash.backend.cache import ResultCache
from mortdash.backend.results import Backend, Results
from mortdash.backend.saved import restore
from mortdash.backend.shelves import FolderShelf
from mortdash.backend.store import DatasetStore
from mortdash.cli import options
from mortdash.reading.reader import is_saved, load

_SCRATCH_BYTES = 2 * 10**9


@contextmanager
def session(
    files: Sequence[Path] | None,
    correct: list[str] | None,
    ranges: Mapping[str, str | None],
    given: Mapping[str, Any],
    settings: Sequence[str] | None,
) -> Iterator[Results]:
    """Start from a saved analysis, or from the dashboard's first view of the files, and apply what is not None.

    The value of a setting that names a table is the path of its file.
    """
    changes = {name: value for name, value in given.items() if value is not None}
    for axis, text in ranges.items():
        if ends := options.range_of(f"--{axis}s", text):
            changes[f"{axis}_from"], changes[f"{axis}_to"] = ends
    for setting in settings or ():
        key, _, value = setting.partition("=")
        key = key.strip().replace("-", "_")
        changes[key] = value.split(",") if key in ("models", "sections", "official") else value
    if "series" in changes:
        changes["series"] = changes["series"].strip().lower()

    with tempfile.TemporaryDirectory() as scratch:
        store = DatasetStore(Path(scratch))
        if files and len(files) == 1 and is_saved(file := load(files[0])):
            start = restore(store, file)
        else:
            dataset = options.read(list(files), correct) if files else mortdash.demo()
            store.add(dataset)
            start = Analysis.opening(dataset, changes.get("series"))
        for kind in KINDS:
            if paths := changes.get(kind.folder):
                is_list = isinstance(paths, list)
                stored = [store.attach(kind, load(Path(path))) for path in (paths if is_list else [paths])]
                changes[kind.folder] = stored if is_list else stored[0]
        changes["comments"] = start.comments | changes.get("comments", {})
        cache = ResultCache(FolderShelf(Path(scratch) / "cache", _SCRATCH_BYTES))
        yield Backend(store, cache).results(Analysis.parse(start.model_dump() | changes))
