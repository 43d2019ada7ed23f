"""The files last dropped, which the browser holds so that they can be completed or corrected.

The server keeps none of this, since any file may list members.
"""

import base64
import zlib
from collections.abc import Sequence

from pydantic import BaseModel, ConfigDict

from mortdash.backend.parting import Part
from mortdash.errors import InputError
from mortdash.reading.files.sheet import File
from mortdash.reading.limits import MAX_UNPACKED_BYTES


class HeldPart(BaseModel):
    """The files of one data set, compressed and in base64. `stored` is the hash of what they were last read as."""

    model_config = ConfigDict(frozen=True)

    files: dict[str, str]
    tables: tuple[str, ...] = ()
    corrections: dict[str, dict[str, str]] = {}
    is_waiting: bool = False
    has_rates_alone: bool = False
    stored: str | None = None

    @classmethod
    def of(cls, part: Part, stored: str | None) -> "HeldPart":
        """Pack a part's files for the browser to hold."""
        return cls(
            files={name: base64.b64encode(zlib.compress(content, 1)).decode() for name, content in part.files},
            tables=tuple(reading.table.name for reading in part.survey.tables),
            corrections={table: dict(given) for table, given in part.corrections.items()},
            is_waiting=part.is_waiting,
            has_rates_alone=part.has_rates_alone,
            stored=stored,
        )


class PendingFiles(BaseModel):
    """`parts` came of the last drop. An `earlier` one is kept while the user is asked whether it belongs with them."""

    model_config = ConfigDict(frozen=True)

    parts: tuple[HeldPart, ...] = ()
    earlier: HeldPart | None = None
    for_scheme: bool = False


def unpacked(parts: Sequence[HeldPart]) -> list[list[File]]:
    """Return the files of each part, within one limit on their size."""
    if not parts:
        raise InputError("This page no longer holds those files. Drop them again.")
    files: list[list[File]] = []
    room = MAX_UNPACKED_BYTES
    for part in parts:
        files.append([])
        for name, text in part.files.items():
            content = zlib.decompressobj().decompress(base64.b64decode(text), room + 1)
            files[-1].append(File(name, content))
            if (room := room - len(content)) < 0:
                raise InputError(f"These files are over {MAX_UNPACKED_BYTES // 10**6} MB together. Drop fewer.")
    return files
