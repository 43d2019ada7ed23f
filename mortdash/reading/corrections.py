"""What a user can tell the reader about a file, and the question that it asks when it needs to be told."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from mortdash.errors import InputError, require_choice
from mortdash.wording import listing

ROLES = ("deaths", "exposure", "initial exposure", "head count", "rates", "q")
COLUMN_ROLES = (*ROLES, "year", "age", "sex", "group", "measure", "cohort", "ignore")
CHOICES = {
    "role": (*ROLES, "ignore"),
    "sex": ("female", "male", "total"),
    "decimal": ("point", "comma"),
    "years": ("calendar",),
    "date": ("01-01", "06-30", "12-31"),
}
COLUMN = "column "

Corrections = Mapping[str, Mapping[str, object]]


class Question(InputError):
    """The reader cannot go on without a correction: `setting`, for the table of that name."""

    def __init__(self, problem: str, table: str = "", setting: str = "", example: str = "") -> None:
        how = f' (As a correction: "{table}:{setting}={example}".)' if table else ""
        super().__init__(problem + how)
        self.problem, self.table, self.setting = problem, table, setting


class Incomplete(InputError):
    """The files are sound, but another is needed."""


@dataclass(frozen=True)
class Correction:
    """`date` is the share of the year gone by at a head count. `scale` multiplies the values."""

    role: str | None = None
    sex: str | None = None
    population: str | None = None
    date: float | None = None
    decimal: str | None = None
    scale: float | None = None
    years: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)


def correction_for(corrections: Corrections, *names: str) -> Correction:
    """Merge the corrections under each name, from the most general to the most particular."""
    given = {key: str(value).strip() for name in names for key, value in corrections.get(name, {}).items()}
    given = {key: value for key, value in given.items() if value}
    columns = {key.removeprefix(COLUMN).lower(): given.pop(key) for key in list(given) if key.startswith(COLUMN)}
    for role in columns.values():
        require_choice("A column's role", role, COLUMN_ROLES)
    for key, value in given.items():
        require_choice("A correction", key, [*CHOICES, "population", "scale", f"{COLUMN}NAME"])
        if key in CHOICES and key != "date":
            require_choice(f"The correction {key}", value, CHOICES[key])
    return Correction(
        given.get("role"),
        given.get("sex"),
        given.get("population", "").lower() or None,
        _share_of_year(given["date"]) if "date" in given else None,
        given.get("decimal"),
        _scale(given["scale"]) if "scale" in given else None,
        given.get("years"),
        columns,
    )


def require_known(corrections: Corrections, names: Iterable[str]) -> None:
    known = list(dict.fromkeys(names))
    for name in corrections:
        if name != "*" and name not in known:
            raise InputError(f"A correction names {name!r}, which was not given. Use * or one of {listing(known, 20)}.")


def _share_of_year(text: str) -> float:
    found = re.fullmatch(r"(0?[1-9]|1[0-2])-(0?[1-9]|[12]\d|3[01])", text)
    if not found:
        raise InputError(f"The date of a head count cannot be {text!r}. Give the month and the day, such as 12-31.")
    # To the nearest month, so that 31 December is the year's end and 30 June its middle.
    return round(int(found[1]) - 1 + (int(found[2]) - 1) / 30) / 12


def _scale(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"The scale cannot be {text!r}. Give a positive number, such as 1000 or 0.001.")
