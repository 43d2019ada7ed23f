"""Reading files, from disk or from an upload."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset, Source
from mortdash.experience.reading.join import join
from mortdash.experience.reading.long import read_long
from mortdash.experience.reading.text import decode, split
from mortdash.resources import bundled
from mortdash.wording import listing

MAX_FILE_BYTES = 50_000_000


class File(NamedTuple):
    name: str
    content: bytes


def read(*paths: str | os.PathLike[str]) -> Dataset:
    """Read deaths and exposures from any number of files, in any order."""
    return read_files([load(Path(path)) for path in paths])


def demo() -> Dataset:
    """Denmark, 1974-2012, from Statistics Denmark, as tabulated in the R package Epi (data set M.dk)."""
    return replace(read(bundled("data") / "denmark.csv"), name="Denmark")


def read_files(files: Sequence[File]) -> Dataset:
    if not files:
        raise InputError("No file was given. Give a CSV of deaths and exposures, or a pair of HMD files.")
    records, sources, names = [], [], []
    for name, content in sorted(files):
        if len(content) > MAX_FILE_BYTES:
            raise InputError(f"{name} is over the limit of 50 MB. Remove the series that you do not need.")
        if not content.strip():
            raise InputError(f"{name} is empty. Check that it was saved or downloaded whole.")
        text = decode(name, content)
        found = read_long(name, split(name, text))
        records += found
        sources.append(Source(name, listing(dict.fromkeys(one.quantity for one in found))))
        title = text.partition("\n")[0]
        names.append(title.partition(",")[0].strip() if "(period" in title else Path(name).stem)
    surfaces, notes = join(records)
    return Dataset(names[0], surfaces, tuple(sources), tuple(notes))


def load(path: Path) -> File:
    try:
        with path.open("rb") as stream:
            return File(path.name, stream.read(MAX_FILE_BYTES + 1))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path to the file.") from None
