"""What a user calls a data set and the populations in it. Names are kept apart from the data, whose hash stays."""

import json
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from mortdash.errors import InputError

FORMAT_VERSION = 1
LONGEST_NAME = 60
# A compressed file's name keeps its inner ending when the outer one is taken off.
_INNER_ENDINGS = (".csv", ".tsv", ".txt")


@dataclass(frozen=True)
class Naming:
    """A data set's name, and the name of each of its groups that the user has renamed."""

    name: str
    populations: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def suggested_by(cls, name_as_read: str) -> "Naming":
        name_as_read = name_as_read.replace("The United States Of America", "United States")  # as the HMD's files read
        stem, dot, ending = name_as_read.rpartition(".")
        return cls(stem if stem and dot + ending.lower() in _INNER_ENDINGS else name_as_read)

    def to_json(self) -> dict[str, Any]:
        return {"version": FORMAT_VERSION, "name": self.name, "populations": dict(self.populations)}

    @classmethod
    def from_json(cls, stored: Any) -> "Naming | None":
        """Read a stored naming. One that is damaged gives None, so that the data opens under the name it came with."""
        try:
            populations = {str(group): tidied(name) for group, name in stored["populations"].items()}
            return cls(_printable(stored["name"])[:300], populations) if _printable(stored["name"]) else None
        except (InputError, KeyError, TypeError, AttributeError):
            return None

    @classmethod
    def from_bytes(cls, content: bytes) -> "Naming | None":
        try:
            return cls.from_json(json.loads(content))
        except (ValueError, RecursionError):
            return None


def without_endings(name: str) -> str:
    """Suggest a name for a table from those of its files: "S3PMA.csv and S3PFA.csv" gives "S3PMA and S3PFA"."""
    return re.sub(r"(?<=\S)(?:\.(?:csv|tsv|txt|xlsx?|xml|ods|gz|zip))+(?=$|, | and )", "", name, flags=re.IGNORECASE)


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, " ".join(text.split())))


def tidied(typed: str) -> str:
    """Check a name that the user typed, and remove stray spaces and control characters from it."""
    name = _printable(typed)
    if not name:
        raise InputError("A name cannot be empty. Type one.")
    if len(name) > LONGEST_NAME:
        raise InputError(f"A name can have {LONGEST_NAME} characters at most. Shorten it.")
    return name


def is_among(name: str, others: Collection[str]) -> bool:
    """Whether a name is taken. Names that differ only in their capitals count as the same."""
    return name.casefold() in {other.casefold() for other in others}


def unused(name: str, others: Collection[str]) -> str:
    """Return the name, with a number after it if it is taken."""
    if not is_among(name, others):
        return name
    return next(numbered for number in count(2) if not is_among(numbered := f"{name} ({number})", others))
