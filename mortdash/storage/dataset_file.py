"""A `Dataset` on disk: a NumPy archive of plain arrays and a JSON header, with no pickles."""

import io
import json
from zipfile import BadZipFile

import numpy as np

from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset, Source, was_of_members
from mortdash.experience.in_force import InForce
from mortdash.experience.surface import Surface

# Version 4 adds whether it is of members, and an extract's last day, groups, account of rows and squared pensions.
FORMAT_VERSION = 4
_ARRAYS = ("ages", "years", "deaths", "exposure", "squares")
_FLAGS = ("open_age", "last_width", "rates_only", "age_basis")
# What earlier versions did not store.
_ADDED = {"age_basis": "last", "unhashed_notes": 0, "bands": [], "in_force": None}


def to_bytes(dataset: Dataset) -> bytes:
    every = {**dataset.surfaces, **dataset.bands}
    header = {
        "version": FORMAT_VERSION,
        "name": dataset.name_as_read,
        "sources": [[source.name, source.taken_as] for source in dataset.sources],
        "notes": dataset.notes,
        "unhashed_notes": dataset.unhashed_notes,
        "series": [
            {"name": name} | {flag: getattr(surface, flag) for flag in _FLAGS} for name, surface in every.items()
        ],
        "bands": list(dataset.bands),
        "in_force": dataset.in_force and dataset.in_force.to_json(),
        "is_of_members": dataset.is_of_members,
    } | dataset.about_members
    arrays = {
        f"{array}{number}": getattr(surface, array)
        for number, surface in enumerate(every.values())
        for array in _ARRAYS
        if getattr(surface, array) is not None
    }
    stream = io.BytesIO()
    np.savez(stream, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)
    return stream.getvalue()


def from_bytes(content: bytes) -> Dataset:
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as archive:
            header = _ADDED | json.loads(archive["header"].tobytes())
            if header["version"] > FORMAT_VERSION:
                raise InputError("This data set was stored by a newer mortdash. Upgrade, or load its files again.")
            surfaces = {
                series["name"]: Surface(
                    **{array: archive[f"{array}{number}"] for array in _ARRAYS if f"{array}{number}" in archive},
                    **{flag: (_ADDED | series)[flag] for flag in _FLAGS},
                )
                for number, series in enumerate(header["series"])
            }
        sources = tuple(Source(*source) for source in header["sources"])
        bands = {name: surfaces.pop(name) for name in header["bands"]}
        pensions = header["in_force"] and InForce.from_json(header["in_force"])
        is_of_members = header["is_of_members"] if header["version"] > 3 else was_of_members(sources)
        notes = tuple(header["notes"]), header["unhashed_notes"]
        return Dataset(header["name"], surfaces, sources, *notes, bands, pensions, bool(is_of_members)).with_members(
            header
        )
    except InputError:
        raise
    except (BadZipFile, EOFError, KeyError, TypeError, ValueError):
        raise InputError("The stored copy of this data set is damaged. Load its files again.") from None
