"""Turning options into library calls."""

import re
import sys
from pathlib import Path

import pandas as pd

import mortdash
from mortdash.errors import InputError
from mortdash.figures.exhibit import spreadsheet_safe
from mortdash.reading.corrections import Corrections
from mortdash.reading.files.sheet import load
from mortdash.reading.reader import is_saved
from mortdash.reading.weights import read_weights
from mortdash.wording import parse_numbers


def corrections_of(correct: list[str] | None) -> dict[str, dict[str, str]]:
    """Turn each `--correct FILE:SETTING=VALUE` into a correction. One that names no file is for all."""
    corrections: dict[str, dict[str, str]] = {}
    for text in correct or ():
        parts = re.fullmatch(r"(?:(.+?):)?([^:=]+)=(.*)", text)
        if not parts:
            raise InputError(f"--correct cannot be {text!r}. Write FILE:SETTING=VALUE, such as pop.csv:date=12-31.")
        corrections.setdefault(parts[1] or "*", {})[parts[2].strip()] = parts[3]
    return corrections


def read(files: list[Path], correct: list[str] | None) -> mortdash.Dataset:
    """Read the files with the corrections given as `--correct`."""
    return read_corrected(files, corrections_of(correct))


def read_corrected(files: list[Path], corrections: Corrections) -> mortdash.Dataset:
    """Read the files, and print to standard error what was assumed or left out."""
    dataset = mortdash.read(*files, corrections=corrections)
    if is_saved(load(files[0])):
        print(f"Note: only the data is taken from {files[0].name}, not its settings.", file=sys.stderr)
    for source in dataset.sources:
        if "left out" in source.taken_as:
            print(f"Note: {source.name}: {source.taken_as}.", file=sys.stderr)
    for note in dataset.notes:
        print(f"Note: {note}", file=sys.stderr)
    return dataset


def print_csv(frame: pd.DataFrame) -> None:
    """Print a table as CSV that is safe to open in a spreadsheet."""
    sys.stdout.write(spreadsheet_safe(frame).to_csv(index=False, lineterminator="\n"))


def weights_from(path: Path | None) -> pd.DataFrame | None:
    """Read the file of cell weights, if one is given."""
    return read_weights(*load(path)) if path else None


def range_of(option: str, text: str | None) -> tuple[int, int] | None:
    """Read an option such as 55-89 as its first and last numbers."""
    if text is None:
        return None
    ends = re.fullmatch(r"\s*(\d{1,5})\s*[-–:]\s*(\d{1,5})\s*", text)
    if not ends:
        raise InputError(f"{option} cannot be {text!r}. Give the first and the last, such as 55-89 or 1961-2007.")
    return int(ends[1]), int(ends[2])


def numbers_of(option: str, text: str) -> tuple[int, ...]:
    """Read an option such as 1918,2020-2021 as all the numbers that it covers."""
    try:
        return parse_numbers(text)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None
