"""From the command line's options to the results of an `Analysis`, as the dashboard would have them."""

import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mortdash
from mortdash.backend.analysis import Analysis
from mortdash.backend.attachments import KINDS, Kind
from mortdash.backend.cache import ResultCache
from mortdash.backend.results import Backend, Results
from mortdash.backend.saved import restore
from mortdash.backend.shelves import FolderShelf
from mortdash.backend.store import DatasetStore
from mortdash.cli import options
from mortdash.reading.corrections import Corrections, by_file_name
from mortdash.reading.files.sheet import load
from mortdash.reading.reader import is_saved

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

    corrections = options.corrections_of(correct)
    tables = {kind: _listed(paths) for kind in KINDS if (paths := changes.get(kind.folder))}
    for_tables = {path: _take(corrections, Path(path)) for paths in tables.values() for path in paths}

    with tempfile.TemporaryDirectory() as scratch:
        store = DatasetStore(Path(scratch))
        if files and len(files) == 1 and is_saved(file := load(files[0])):
            start = restore(store, file)
        else:
            dataset = options.read_corrected(list(files), corrections) if files else mortdash.demo()
            store.add(dataset)
            start = Analysis.opening(dataset, changes.get("series"))
        for kind, paths in tables.items():
            stored = [_attach(store, kind, Path(path), for_tables[path]) for path in paths]
            changes[kind.folder] = stored if isinstance(changes[kind.folder], list) else stored[0]
        changes["comments"] = start.comments | changes.get("comments", {})
        cache = ResultCache(FolderShelf(Path(scratch) / "cache", _SCRATCH_BYTES))
        yield Backend(store, cache).results(Analysis.parse(start.model_dump() | changes))


def _listed(paths: str | list[str]) -> list[str]:
    return paths if isinstance(paths, list) else [paths]


def _take(corrections: dict[str, dict[str, str]], path: Path) -> Corrections:
    """Remove the corrections that name a table's file. Of those that name no file, it shares only a choice."""
    names = [name for name in corrections if Path(name) == path or f"{name} ".startswith(f"{path.name} ")]
    shared = {key: value for key, value in corrections.get("*", {}).items() if key in ("use", "kind")}
    return {"*": shared, **by_file_name({name: corrections.pop(name) for name in names}, [path])}


def _attach(store: DatasetStore, kind: Kind[Any], path: Path, corrections: Corrections) -> str:
    content_hash = store.attach(kind, load(path), corrections)
    for note in getattr(store.attachment(kind, content_hash)[1], "notes", ()):
        print(f"Note: {note}", file=sys.stderr)
    return content_hash
