"""Third-party data and reference values, which are not part of the project. The benchmarks use them too."""

import json
import os
from functools import cache
from pathlib import Path

import pytest

import mortdash

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("MORTDASH_SHARED") or ROOT.parent / "shared")


def shared(relative):
    path = SHARED / relative
    if not path.exists():
        reason = f"needs third-party data at {path} (set MORTDASH_SHARED)"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    return path


def files(name):
    """The data file of that name, or every file in the folder."""
    path = shared(f"data/{name}")
    return sorted(path.iterdir()) if path.is_dir() else [path]


@cache
def dataset(name):
    return mortdash.read(*files(name))


def england_wales(series="male", ages=(55, 89), years=(1961, 2007), clip=0, **options):
    return dataset("england-wales.csv").select(series, ages, years, clip, **options)


@cache
def reference():
    return json.loads(shared("reference/england-wales-males-55-89.json").read_text())


def assured_lives(clip=0):
    return dataset("layouts/cmi-assured-lives").select(None, (30, 90), (1947, 2003), clip)


def fault(name):
    """The files of one of the project's own made-up inputs."""
    return sorted((ROOT / "tests/reading/faults" / name).iterdir())
