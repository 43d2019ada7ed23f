"""Reading deaths and exposures, from disk or from an upload."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset
from mortdash.reading.corrections import SEXES, Corrections, by_file_name
from mortdash.reading.datasets.assembly import DATASET
from mortdash.reading.files.containers import open_all
from mortdash.reading.files.sheet import File, load
from mortdash.reading.members.assembly import survey_members
from mortdash.reading.pipeline import Survey, survey_for
from mortdash.resources import bundled


def read(*paths: str | os.PathLike[str], corrections: Corrections | None = None) -> Dataset:
    """Read deaths and exposures, or member records, from any number of files, in any order.

    `corrections` maps a file's name, a table's name or "*" to what the reader should be told about it, such as
    `{"population.csv": {"date": "12-31"}}`.
    """
    files = [load(Path(path)) for path in paths]
    if len(files) == 1 and is_saved(files[0]):
        from mortdash.reading.saved import opened  # pydantic is slow to import

        return opened(files[0])[0]
    repeated = {name for name, count in Counter(file.name for file in files).items() if count > 1}
    names = [
        f"{Path(path).resolve().parent.name}/{file.name}" if file.name in repeated else file.name
        for path, file in zip(paths, files, strict=True)
    ]
    named = [File(name, file.content) for name, file in zip(names, files, strict=True)]
    return survey(named, by_file_name(corrections, paths, names)).required()


def read_scheme(path: str | os.PathLike[str]) -> Dataset:
    """Read the second data set of a saved analysis: the scheme whose level it measures."""
    from mortdash.reading.saved import opened

    file = load(Path(path))
    if "scheme" not in opened(file)[1]:
        raise InputError(f"{file.name} has no scheme. Read its one data set with mortdash.read.")
    return opened(file, "scheme")[0]


def demo() -> Dataset:
    """Return the data for Denmark, 1974-2012.

    It is from Statistics Denmark, as tabulated in the R package Epi (data set M.dk).
    """
    return replace(read(bundled("data") / "denmark.csv", corrections={"*": {"age_basis": "last"}}), name="Denmark")


def is_saved(file: File) -> bool:
    """Say whether this is a saved analysis, or what is left of one."""
    return file.name.endswith(".mortdash") or b'"mortdash analysis"' in file.content[:100]


def survey(files: Sequence[File], corrections: Corrections) -> Survey[Dataset]:
    """Read files as member records, or else as totals. An error in the input is kept in the survey, and not raised."""
    if saved := next(filter(is_saved, files), None):
        return Survey(
            error=InputError(f"{saved.name} is a saved analysis, which holds its own data. Open it on its own.")
        )
    try:
        opened = open_all(files, for_members=True)
    except InputError as error:
        return Survey(error=error)
    if members := survey_members(opened, corrections):
        return members
    if opened.people and not any(sheet.cells.size for sheet in opened.sheets):
        return _no_records(opened.people[0].name)
    of_totals = survey_for(DATASET, opened, corrections)
    if of_totals.result and _has_single_lives(of_totals.result):
        return _no_records(files[0].name)
    return of_totals


def _has_single_lives(dataset: Dataset) -> bool:
    """Whether most series have no more than a year of exposure in any year, as one person has."""
    yearly = [
        np.nansum(surface.exposure, axis=0).max() for surface in dataset.surfaces.values() if not surface.rates_only
    ]
    return len(yearly) > len(SEXES) and bool(np.median(yearly) <= 1.01)


def _no_records(name: str) -> Survey[Dataset]:
    error = InputError(
        f"{name} seems to list people one by one, but without the dates that member records need. Give each member's "
        "dates of birth, entry and death, as in the template of an extract; or give totals by age and year."
    )
    return Survey(error=error, is_personal=True)
