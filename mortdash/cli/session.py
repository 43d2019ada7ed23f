"""From the command line's options to the results of an `Analysis`, as the dashboard would have them."""

import os
import re
import sys
import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import mortdash
from mortdash.backend.analysis import Analysis, usual_value_year
from mortdash.backend.money import simulated_for
from mortdash.backend.populations import key_of
from mortdash.backend.results import Backend, Results
from mortdash.backend.saved import restore
from mortdash.backend.settings import POOLED
from mortdash.cli import inputs
from mortdash.cli.options import expanded
from mortdash.errors import InputError, require_choice
from mortdash.experience.dataset import Dataset
from mortdash.experience.series import group_of
from mortdash.reading.corrections import STATUS, Corrections, by_file_name
from mortdash.reading.curves import as_text, curve_from
from mortdash.reading.files.sheet import load
from mortdash.reading.reader import is_saved
from mortdash.storage.attachments import KINDS, NAMED_KINDS, Kind
from mortdash.storage.cache import ResultCache, folder_config
from mortdash.storage.uploads import DatasetStore

_LISTS = ("models", "sections", "official", "others", "two_stage_models", "level_factors")
_SHARED = ("use", "kind", "period", "dates", "died", "duplicates", "marks", "born", "sign", "per", "leavers")
_SIMULATED = "simulated"
_SCRATCH_BYTES = 2 * 10**9


@contextmanager
def session(
    files: Sequence[Path] | None,
    correct: list[str] | None,
    ranges: Mapping[str, str | None],
    given: Mapping[str, Any],
    settings: Sequence[str] | None,
    scenarios: Sequence[str] | None = None,
) -> Iterator[Results]:
    """Yield the results for a command's options, from a store that lasts as long as the context.

    Start from a saved analysis, or from the dashboard's first view of the files, and apply what is not None.

    A setting for a table, the scheme or a curve takes the path of its file, or several parted by commas.
    """
    changes = {name: value for name, value in given.items() if value is not None}
    for axis, text in ranges.items():
        if ends := inputs.range_of(f"--{axis}s", text):
            changes[f"{axis}_from"], changes[f"{axis}_to"] = ends
    changes |= _parsed(settings or ())
    if "series" in changes:
        changes["series"] = changes["series"].strip().lower()
    named = [_scenario(text) for text in scenarios or ()]

    corrections = inputs.corrections_of(correct)
    is_simulated = changes.get("scheme") == _SIMULATED
    if is_simulated:
        del changes["scheme"]
    all_settings = [changes, *(scenario_settings for _, scenario_settings in named)]
    every_path = [path for each in all_settings for paths in _files_in(each).values() for path in paths]
    by_path = {path: _take(corrections, path) for path in dict.fromkeys(every_path)}

    with tempfile.TemporaryDirectory() as scratch:
        store = DatasetStore(Path(scratch))
        if files and len(files) == 1 and is_saved(file := load(files[0])):
            start = restore(store, file)
        else:
            dataset = inputs.read_corrected(list(files), corrections) if files else mortdash.demo()
            store.add(dataset)
            start = Analysis.opening(dataset, changes.get("series"))
            changes.setdefault("default_year", usual_value_year(_last_year(changes, start)))
        if changes.get("value_year") == "":
            changes["default_year"] = None  # a blank year asks for the one after the data
        changes |= _loaded(store, changes, by_path)
        if changes.get("earlier"):
            changes["earlier"] = restore(store, load(Path(changes["earlier"]))).as_earlier
        changes |= _populations(store.get(start.selection.data), changes)
        if named:
            data = store.get(start.selection.data)
            changes["scenarios"] = [
                *start.scenarios.scenarios,
                *(
                    {"name": name, "settings": given | _loaded(store, given, by_path) | _populations(data, given)}
                    for name, given in named
                ),
            ]
        for by_page in ("comments", "headlines"):
            if isinstance(given_now := changes.get(by_page, {}), dict):
                changes[by_page] = start.settings[by_page] | given_now
        cache = ResultCache(folder_config(Path(scratch), _SCRATCH_BYTES))
        results = Backend(store, cache).results(start.changed(**changes))
        if is_simulated:
            store.add(scheme := simulated_for(results))
            results = results.changed(scheme=scheme.content_hash)
        yield results


def rename(results: Results, names: Mapping[str, str]) -> None:
    """Give the data, the scheme or a table a name, by the setting that holds it."""
    store, settings = results.backend.store, results.analysis.settings
    tables = [kind.folder for kind in NAMED_KINDS if kind.folder not in _LISTS]
    for setting, name in names.items():
        require_choice("What is named", setting, ["data", "scheme", *tables])
        if not settings[setting]:
            raise InputError(f"There is no {setting} to name. Give one with --set {setting}=FILE.")
        (store.rename_table if setting in tables else store.rename)(settings[setting], name)


def _parsed(settings: Iterable[str]) -> dict[str, Any]:
    parsed: dict[str, Any] = {}
    for setting in settings:
        key, _, value = setting.partition("=")
        key = key.strip().replace("-", "_")
        parsed[key] = value.split(",") if key in _LISTS else value
    return parsed


def _scenario(text: str) -> tuple[str, dict[str, Any]]:
    """Read "Low: long_term_percent=1.25; base_percent=95". A value may itself hold colons and semicolons."""
    parts = re.fullmatch(r"(.+?):\s*([a-z][\w-]*\s*=.*?);?\s*", text, re.DOTALL)
    if not parts:
        raise InputError(f"The scenario {text[:60]!r} needs a name and settings, as in 'Low: long_term_percent=1.25'.")
    given = _parsed(re.split(r";\s*(?=[a-z][\w-]*\s*=)", parts[2]))
    tidied = {key: value.strip() if isinstance(value, str) else value for key, value in given.items()}
    # A blank removes a table, which is how a scenario goes without one.
    return parts[1].strip(), tidied | {kind.folder: None for kind in KINDS if tidied.get(kind.folder) == ""}


def _files_in(settings: Mapping[str, Any]) -> dict[str, list[Path]]:
    """Return the paths that are given for tables, the scheme and a curve."""
    named = [*(kind.folder for kind in KINDS), "scheme"]
    if os.path.isfile(settings.get("yield_curve", "")):  # noqa: PTH113  (Path refuses a typed curve as too long a name)
        named.append("yield_curve")
    return {setting: _paths(settings[setting]) for setting in named if settings.get(setting)}


def _loaded(store: DatasetStore, settings: Mapping[str, Any], by_path: Mapping[Path, Corrections]) -> dict[str, Any]:
    """Read the files that these settings name, and return the values that stand for them."""
    paths, loaded = _files_in(settings), dict[str, Any]()
    for kind in (kind for kind in KINDS if kind.folder in paths):
        if kind.folder in _LISTS:
            loaded[kind.folder] = [_attach(store, kind, [path], by_path) for path in paths[kind.folder]]
        else:
            loaded[kind.folder] = _attach(store, kind, paths[kind.folder], by_path)
    if "yield_curve" in paths:
        curve = curve_from([*map(load, paths["yield_curve"])], _merged(paths["yield_curve"], by_path))
        _print_notes(curve.attrs["notes"])
        loaded["yield_curve"] = as_text(curve)
    if "scheme" in paths:
        scheme = inputs.read_corrected(paths["scheme"], _merged(paths["scheme"], by_path))
        store.add(scheme)
        loaded["scheme"] = scheme.content_hash
    return loaded


def _populations(dataset: Dataset, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The other populations and the parent are named by their groups in the same data. `others=all` takes every one."""
    keys = {group_of(series): key_of(dataset.content_hash, series) for series in dataset.series}
    population_settings: dict[str, Any] = {}

    def key(group: str) -> str:
        require_choice("A population", group.strip().lower(), keys)
        return keys[group.strip().lower()]

    if others := list(filter(None, changes.get("others", ()))):
        population_settings["others"] = list(keys.values() if others == ["all"] else map(key, others))
    if changes.get("parent") not in (None, "", POOLED):
        population_settings["parent"] = key(changes["parent"])
    return population_settings


def _last_year(changes: Mapping[str, Any], start: Analysis) -> int:
    return start.changed(year_to=changes.get("year_to", start.selection.year_to)).selection.year_to


def _paths(given: str | Path | list[str]) -> list[Path]:
    if isinstance(given, list):
        names = given
    elif Path(given).exists():
        names = [str(given)]
    else:
        names = str(given).split(",")
    return expanded(list(map(Path, names))) or []


def _merged(paths: list[Path], by_path: Mapping[Path, Corrections]) -> Corrections:
    return {name: settings for path in paths for name, settings in by_path[path].items()}


def _take(corrections: dict[str, dict[str, str]], path: Path) -> Corrections:
    """Remove the corrections that name a table's file. Of the general ones it shares only a few."""
    starts = tuple(f"{name} " for name in _names_of(path))
    names = [name for name in corrections if Path(name) == path or f"{name} ".startswith(starts)]
    general = corrections.get("*", {})
    shared = {key: value for key, value in general.items() if key in _SHARED or key.startswith(STATUS)}
    return {"*": shared, **by_file_name({name: corrections.pop(name) for name in names}, [path])}


def _names_of(path: Path) -> list[str]:
    """Give what a question may call a file: its own name, or that of what is packed in it."""
    if not zipfile.is_zipfile(path):
        return [path.name, path.name.removesuffix(".gz")]
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return [path.name, *archive.namelist()]
    return [path.name]


def _attach(store: DatasetStore, kind: Kind[Any], paths: list[Path], by_path: Mapping[Path, Corrections]) -> str:
    content_hash = store.attach(kind, *map(load, paths), corrections=_merged(paths, by_path))
    _print_notes(getattr(store.attachment(kind, content_hash)[1], "notes", ()))
    return content_hash


def _print_notes(notes: Sequence[str]) -> None:
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)
