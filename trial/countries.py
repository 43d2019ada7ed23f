"""The trial's deaths and exposures, from the Human Mortality Database. They are not part of the project."""

import os
from functools import cache
from pathlib import Path

import mortdash
from mortdash import Dataset

SEXES = ("female", "male")
FIRST_YEAR = 1950


def folder() -> Path:
    shared = os.environ.get("MORTDASH_SHARED") or Path(__file__).resolve().parents[2] / "shared"
    return Path(shared) / "data" / "trial"


def outside_folder() -> Path:
    """Return that of the populations unlike the trial's countries. They are scored apart, and teach nothing."""
    return folder().with_name("trial-outside")


@cache
def country(name: str) -> Dataset:
    path = folder() / f"{name}.csv.gz"
    return mortdash.read(path if path.exists() else outside_folder() / path.name)


def populations(outside: bool = False) -> list[tuple[str, str]]:
    """Return each country and sex of the trial, or of those outside it."""
    place = outside_folder() if outside else folder()
    names = sorted(path.name.removesuffix(".csv.gz") for path in place.glob("*.csv.gz"))
    if not names:
        raise SystemExit(f"There are no countries in {place}. docs/trial.md says what to put there.")
    return [(name, sex) for name in names for sex in SEXES]
