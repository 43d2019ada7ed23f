"""The files being loaded, which may arrive in several drops and need correcting."""

import base64
import zlib
from collections.abc import Sequence

from pydantic import BaseModel, ConfigDict

from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset
from mortdash.reading.files.sheet import File
from mortdash.reading.limits import MAX_UNPACKED_BYTES
from mortdash.reading.pipeline import Survey
from mortdash.reading.questions import Incomplete, Question
from mortdash.reading.reader import survey

_MOST_PARTED = 5


class PendingFiles(BaseModel):
    """The browser holds this, and the server keeps none of it: any file may list members.

    `files` has each one's content, compressed and in base64. `waiting` says that another file would help.
    """

    model_config = ConfigDict(frozen=True)

    files: dict[str, str] = {}
    corrections: dict[str, dict[str, str]] = {}
    waiting: bool = False
    for_scheme: bool = False

    def dropped(self, files: Sequence[File]) -> tuple["PendingFiles", Survey[Dataset]]:
        """New files start afresh, unless they are only part of a data set and the rest is waiting."""
        found, corrections = survey(files, {}), {}
        if self.waiting and _is_partial(found):
            names = {file.name for file in files}
            files = [*(file for file in self._unpacked() if file.name not in names), *files]
            corrections = {name: given for name, given in self.corrections.items() if not name.startswith(tuple(names))}
            found = survey(files, corrections)
        # A file with no table in it cannot be corrected, and must not push out one that is waiting.
        if not found.tables:
            return self if self.waiting else PendingFiles(), found
        packed = {name: base64.b64encode(zlib.compress(content, 1)).decode() for name, content in files}
        return PendingFiles(files=packed, corrections=corrections, waiting=_is_partial(found)), found

    def corrected(self, corrections: dict[str, dict[str, str]]) -> tuple["PendingFiles", Survey[Dataset]]:
        found = survey(self._unpacked(), corrections)
        return self.model_copy(update={"corrections": corrections, "waiting": _is_partial(found)}), found

    def _unpacked(self) -> list[File]:
        files, room = [], MAX_UNPACKED_BYTES
        for name, text in self.files.items():
            files.append(File(name, zlib.decompressobj().decompress(base64.b64decode(text), room + 1)))
            if (room := room - len(files[-1].content)) < 0:
                raise InputError(f"These files are over {MAX_UNPACKED_BYTES // 10**6} MB together. Drop fewer.")
        if not files:
            raise InputError("This page no longer holds those files. Drop them again.")
        return files


def apart(files: Sequence[File]) -> list[Dataset]:
    """Files that cannot be one data set may be two, such as a nation's and a scheme's one file. The longer is first."""
    for place in range(len(files)) if 1 < len(files) <= _MOST_PARTED else ():
        alone = survey(files[place : place + 1], {})
        if not alone.result:
            continue
        rest = survey([*files[:place], *files[place + 1 :]], {})
        # Two extracts are one scheme, whatever must be asked about them.
        if rest.result and not (alone.is_personal and rest.is_personal):
            return sorted(
                [alone.result, rest.result], key=lambda one: -max(len(each.years) for each in one.surfaces.values())
            )
    return []


def _is_partial(found: Survey[Dataset]) -> bool:
    if found.is_personal:
        return False
    if found.result:
        return all(surface.rates_only for surface in found.result.surfaces.values())
    is_unnamed = isinstance(found.error, Question) and found.error.setting in ("role", "decimal")
    return isinstance(found.error, Incomplete) or (is_unnamed and len(found.tables) == 1)
