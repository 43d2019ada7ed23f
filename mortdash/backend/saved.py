"""One file that holds a whole analysis: its settings, its data and the tables that go with it."""

import hashlib
import json

from mortdash.backend.analysis import Analysis
from mortdash.errors import InputError
from mortdash.reading.files.sheet import File
from mortdash.reading.limits import MAX_FILE_BYTES
from mortdash.reading.saved import FORMAT, FORMAT_VERSION, data_to_json, opened
from mortdash.storage.attachments import NAMED_KINDS
from mortdash.storage.names import LONGEST_NAME, Naming
from mortdash.storage.uploads import DatasetStore
from mortdash.version import __version__

SPARSE_TOTALS = (
    "A saved analysis holds the scheme's totals by age and year, and no names. Where a cell has only one member, as at "
    "the oldest ages, someone who knows that member could work out their pension and date of death. Share it as you "
    "would personal data."
)


def holds_a_scheme(store: DatasetStore, data: str, scheme: str | None) -> bool:
    """Say whether saving calls for the warning about `SPARSE_TOTALS`."""
    return bool(scheme) or store.get(data).is_of_members


def save(store: DatasetStore, analysis: Analysis) -> bytes:
    """Return the content of a saved analysis.

    Every setting is written out, so that a later change of default cannot move the figures.
    """
    # A list that was regrouped is stored under the hash that it had. A saved analysis goes by what it holds.
    tables = {name: store.attached_bytes(kind, name) for kind, name in analysis.attachments()}
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in tables.items()}
    settings = json.dumps(analysis.settings)
    for stored_as, holds in hashes.items():
        settings = settings.replace(stored_as, holds)
    document = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "saved_by": f"mortdash {__version__}",
        "settings": json.loads(settings),
        "tables": {hashes[name]: content.decode() for name, content in tables.items()},
        "data": data_to_json(store.get(analysis.selection.data)),
    }
    if analysis.base_mortality.scheme:
        document["scheme"] = data_to_json(store.get(analysis.base_mortality.scheme))
    document |= {name: data_to_json(store.get(name)) for name in _further(analysis)}
    document["names"] = {name: store.naming_of(name) for name in analysis.datasets}
    document["names"] |= {
        hashes[held]: Naming(name).to_json() for held, name in store.table_names.items() if held in hashes
    }
    content = json.dumps(document, separators=(",", ":")).encode()
    if len(content) > MAX_FILE_BYTES:
        raise InputError(
            f"This analysis would be over the limit of {MAX_FILE_BYTES // 10**6} MB, and could not be opened again. "
            "Load only the series that you need."
        )
    return content


def _further(analysis: Analysis) -> list[str]:
    """The data sets of other populations, of an earlier analysis and of scenarios."""
    return [name for name in analysis.datasets if name not in (analysis.selection.data, analysis.base_mortality.scheme)]


def restore(store: DatasetStore, file: File) -> Analysis:
    """Open a saved analysis. The whole file is checked before anything in it is stored."""
    dataset, document = opened(file)
    damaged = InputError(f"The settings in {file.name} do not match its data. Use the file as it was saved.")
    if not isinstance(document.get("settings"), dict):
        raise damaged
    try:
        analysis = Analysis.parse(document["settings"] | {"version": document["version"]})
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None
    try:
        tables = [(kind, name, document["tables"][name].encode()) for kind, name in analysis.attachments()]
    except (KeyError, TypeError, AttributeError, ValueError):
        raise damaged from None
    if analysis.selection.data != dataset.content_hash or any(
        hashlib.sha256(text).hexdigest() != n for _, n, text in tables
    ):
        raise damaged
    scheme = opened(file, "scheme")[0] if analysis.base_mortality.scheme else None
    if scheme and scheme.content_hash != analysis.base_mortality.scheme:
        raise damaged
    further = [opened(file, name)[0] for name in _further(analysis)]
    if [other.content_hash for other in further] != _further(analysis):
        raise damaged
    for kind, _, content in tables:
        kind.from_bytes(kind.as_kept(content))
    namings = document["names"] if isinstance(document.get("names"), dict) else {}
    for restored in filter(None, (dataset, scheme, *further)):
        store.add(restored, Naming.from_json(namings.get(restored.content_hash)))
    for kind, name, content in tables:
        store.attach_bytes(kind, content)
        if (naming := Naming.from_json(namings.get(name))) and kind in NAMED_KINDS and name not in store.table_names:
            store.rename_table(name, naming.name[:LONGEST_NAME])
    return analysis
