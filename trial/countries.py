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


@cache
def country(name: str) -> Dataset:
    return mortdash.read(folder() / f"{name}.csv.gz")


def populations() -> list[tuple[str, str]]:
    """Each country and sex."""
    names = sorted(path.name.removesuffix(".csv.gz") for path in folder().glob("*.csv.gz"))
    if not names:
        raise SystemExit(f"There are no countries in {folder()}. docs/trial.md says what to put there.")
    return [(name, sex) for name in names for sex in SEXES]
