"""The files being loaded, which may arrive in several drops and need correcting."""

import base64
from collections.abc import Sequence

from pydantic import BaseModel, ConfigDict

from mortdash.experience.dataset import Dataset
from mortdash.reading.files.sheet import File
from mortdash.reading.pipeline import Survey
from mortdash.reading.questions import Incomplete, Question
from mortdash.reading.reader import survey
from mortdash.storage.uploads import DatasetStore

_MOST_PARTED = 5


class PendingFiles(BaseModel):
    """The browser holds this. `files` maps names to content hashes; `waiting` says that another file would help.

    Member records are never stored. The browser holds them too, in base64 under `personal`.
    """

    model_config = ConfigDict(frozen=True)

    files: dict[str, str] = {}
    corrections: dict[str, dict[str, str]] = {}
    waiting: bool = False
    personal: dict[str, str] = {}

    def dropped(self, store: DatasetStore, files: Sequence[File]) -> tuple["PendingFiles", Survey[Dataset]]:
        """New files start afresh, unless they are only part of a data set and the rest is waiting."""
        found, corrections = survey(files, {}), {}
        if found.is_personal:
            return PendingFiles(personal={file.name: base64.b64encode(file.content).decode() for file in files}), found
        if self.waiting and _is_partial(found):
            names = {file.name for file in files}
            files = [*(file for file in self._load(store) if file.name not in names), *files]
            corrections = {name: given for name, given in self.corrections.items() if not name.startswith(tuple(names))}
            found = survey(files, corrections)
        # A file with no table in it cannot be corrected, and must not push out one that is waiting.
        if not found.tables:
            return self, found
        return PendingFiles(files=store.hold(files), corrections=corrections, waiting=_is_partial(found)), found

    def corrected(
        self, store: DatasetStore, corrections: dict[str, dict[str, str]]
    ) -> tuple["PendingFiles", Survey[Dataset]]:
        found = survey(self._load(store), corrections)
        return self.model_copy(update={"corrections": corrections, "waiting": _is_partial(found)}), found

    def _load(self, store: DatasetStore) -> list[File]:
        if self.personal:
            return [File(name, base64.b64decode(text)) for name, text in self.personal.items()]
        return [File(name, store.file(content_hash)) for name, content_hash in self.files.items()]


def apart(files: Sequence[File]) -> list[Dataset]:
    """Files that cannot be one data set may be two, such as a nation's and a scheme's one file. The longer is first."""
    for place in range(len(files)) if 1 < len(files) <= _MOST_PARTED else ():
        alone = survey(files[place : place + 1], {}).result
        rest = alone and survey([*files[:place], *files[place + 1 :]], {}).result
        if alone and rest:
            return sorted([alone, rest], key=lambda one: -max(len(each.years) for each in one.surfaces.values()))
    return []


def _is_partial(found: Survey[Dataset]) -> bool:
    if found.result:
        return all(surface.rates_only for surface in found.result.surfaces.values())
    is_unnamed = isinstance(found.error, Question) and found.error.setting in ("role", "decimal")
    return isinstance(found.error, Incomplete) or (is_unnamed and len(found.tables) == 1)
