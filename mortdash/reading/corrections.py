"""What a user can tell the reader about a file."""

import datetime
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from mortdash.errors import InputError, require_choice
from mortdash.experience.in_force import STATUSES
from mortdash.experience.surface import AGE_SHIFTS
from mortdash.wording import listing

EXPOSURES = ("exposure", "initial exposure", "head count")
RATES = ("rates", "q", "survivors")
EXPECTANCY = "life expectancy"
IMPROVEMENT = "improvement"
ROLES = ("deaths", *EXPOSURES, *RATES, EXPECTANCY, IMPROVEMENT)
# As an age basis: the calendar year less the year of birth.
REACHED = "reached"
# As a column's role: it and each other column that could be the amount are added up.
ADD_ALL = "add all"
MEMBER_ROLES = (
    *("birth", "entry", "exit", "death", "status", "sex", "amount", "group"),
    *("id", "name", "tranche", ADD_ALL, "ignore"),
)
SEXES = ("female", "male", "total")
COLUMN_ROLES = (*ROLES, "year", "age", "sex", "group", "measure", "cohort", *SEXES, "ignore")
CHOICES = {
    "role": (*ROLES, "ignore"),
    "sex": SEXES,
    "decimal": ("point", "comma"),
    "years": ("calendar", "birth"),
    "age_basis": (*AGE_SHIFTS, REACHED),
    "swapped": ("yes",),
    "triangles": ("add", "average"),
    "strays": ("join", "keep"),
    "kind": ("period", "cohort"),
    "dates": ("day first", "month first"),
    "duplicates": ("add", "drop", "keep"),
    "marks": ("blank",),
    "exits": ("left", "died"),
    "leavers": ("stay", "go"),
    "per": ("year", "quarter", "month", "week"),
    "outliers": ("blank", "keep"),
    "born": ("earlier", "later"),
    "sign": ("improvement", "change"),
    "compounding": ("yearly", "half-yearly", "continuous"),
}
_FREE_TEXT = ("date", "population", "scale", "use", "period", "died")
COLUMN = "column "
# What a label in a column of status can be said to mean.
STATUS, STATUS_MEANINGS = "status ", (*STATUSES, "ended")

Corrections = Mapping[str, Mapping[str, object]]


@dataclass(frozen=True)
class Correction:
    """All that the user has said about one table.

    `date` is the share of the year gone by at a head count. `scale` multiplies the values.
    """

    role: str | None = None
    sex: str | None = None
    decimal: str | None = None
    years: str | None = None
    age_basis: str | None = None
    swapped: str | None = None
    triangles: str | None = None
    strays: str | None = None
    kind: str | None = None
    dates: str | None = None
    duplicates: str | None = None
    marks: str | None = None
    exits: str | None = None
    leavers: str | None = None
    per: str | None = None
    outliers: str | None = None
    born: str | None = None
    sign: str | None = None
    compounding: str | None = None
    died: str | None = None
    period: tuple[datetime.date, datetime.date] | None = None
    population: str | None = None
    use: str | None = None
    date: float | None = None
    scale: float | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    statuses: Mapping[str, str] = field(default_factory=dict)

    @property
    def names_roles(self) -> bool:
        """Say whether the user has said what the table, or any of its columns, holds."""
        return bool(self.role or self.columns)


def correction_for(corrections: Corrections, *names: str) -> Correction:
    """Merge the corrections under each name, from the most general to the most particular."""
    given = {key: str(value).strip() for name in names for key, value in corrections.get(name, {}).items()}
    given = {key: value for key, value in given.items() if value}
    columns = {key.removeprefix(COLUMN).lower(): given.pop(key) for key in list(given) if key.startswith(COLUMN)}
    for role in columns.values():
        require_choice("A column's role", role, dict.fromkeys([*COLUMN_ROLES, *MEMBER_ROLES]))
    statuses = {key.removeprefix(STATUS): given.pop(key) for key in list(given) if key.startswith(STATUS)}
    for meaning in statuses.values():
        require_choice("The meaning of a status", meaning, STATUS_MEANINGS)
    for key, value in given.items():
        require_choice("A correction", key, [*CHOICES, *_FREE_TEXT, f"{COLUMN}NAME", f"{STATUS}LABEL"])
        if key in CHOICES:
            require_choice(f"The correction {key}", value, CHOICES[key])
    return Correction(
        **{key: given.get(key) for key in CHOICES},
        population=given.get("population", "").lower() or None,
        use=given.get("use"),
        died=given.get("died"),
        period=_period(given["period"]) if "period" in given else None,
        date=_share_of_year(given["date"]) if "date" in given else None,
        scale=_scale(given["scale"]) if "scale" in given else None,
        columns=columns,
        statuses=statuses,
    )


def by_file_name(
    corrections: Corrections | None, paths: Sequence[str | os.PathLike[str]], names: Sequence[str] = ()
) -> Corrections:
    """Key the corrections by their files' names. A correction may name a file by the path that it was given under."""
    is_path = {key: Path(key) in map(Path, paths) and key not in names for key in corrections or {}}
    return {Path(key).name if is_path[key] else key: value for key, value in (corrections or {}).items()}


def with_answer(corrections: Corrections, table: str, setting: str, answer: str) -> Corrections:
    """Return the corrections with one more setting for a table."""
    return {**corrections, table: {**corrections.get(table, {}), setting: answer}}


def require_known(corrections: Corrections, names: Iterable[str]) -> None:
    """Refuse a correction for a file or a table that is not among these names."""
    known = list(dict.fromkeys(names))
    for name in corrections:
        if name != "*" and name not in known:
            raise InputError(f"A correction names {name!r}, which was not given. Use * or one of {listing(known, 20)}.")


def _share_of_year(text: str) -> float:
    month_and_day = re.fullmatch(r"(0?[1-9]|1[0-2])-(0?[1-9]|[12]\d|3[01])", text)
    if not month_and_day:
        raise InputError(f"The date of a head count cannot be {text!r}. Give the month and the day, such as 12-31.")
    # To the nearest month, so that 31 December is the year's end and 30 June its middle.
    return round(int(month_and_day[1]) - 1 + (int(month_and_day[2]) - 1) / 30) / 12


def _period(text: str) -> tuple[datetime.date, datetime.date]:
    try:
        first, last = (datetime.date.fromisoformat(part.strip()) for part in text.split("/"))
        if datetime.date(1500, 1, 1) <= first <= last <= datetime.date.today():
            return first, last
    except ValueError:
        pass
    raise InputError(
        f"The period cannot be {text!r}. Give its first and last days, up to today, such as 2014-01-01/2019-12-31."
    )


def _scale(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"The scale cannot be {text!r}. Give a positive number, such as 1000 or 0.001.")
