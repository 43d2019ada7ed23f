"""From one analysis's life expectancy and annuity to another's, a step at a time."""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from mortdash.backend import settings as parts
from mortdash.backend.analysis import Analysis
from mortdash.backend.basis import Basis
from mortdash.backend.results import Backend, Results
from mortdash.backend.saved import restore
from mortdash.errors import InputError
from mortdash.progress import tracked
from mortdash.reading.files.sheet import load
from mortdash.storage.cache import ResultCache, folder_config
from mortdash.storage.uploads import DatasetStore

_SCRATCH_BYTES = 10**9
# In their order, with the settings that each takes from the later analysis.
_STEPS = {
    "Time passing": ["value_year"],
    "Revised data": ["data"],
    "New years of data": ["year_to"],
    "Window": [*parts.Selection.model_fields],
    "Model and edition": [
        *(name for name in parts.Fitting.model_fields if name != "shock_weights"),
        *(name for part in (parts.Models, parts.Projecting, parts.Comparing) for name in part.model_fields),
    ],
    "Assumptions": ["shock_weights", *parts.Future.model_fields],
    "Scheme level": [*parts.Levelling.model_fields],
    "Financial terms": [*parts.Valuation.model_fields],
}


@dataclass(frozen=True, eq=False)
class Change:
    """`steps` has a row for each, in their order, and adds up to `end` − `start`. All have the names life_expectancy
    and annuity. `notes` tell of any step that could not be taken alone, and so is counted in the next."""

    start: pd.Series
    steps: pd.DataFrame
    end: pd.Series
    notes: tuple[str, ...]


def change_since(earlier: Analysis, results: Results) -> Change:
    """Of the lead model's cohort values, on the basis."""
    before = Results(results.backend, earlier, results.at_hand)
    settings, later = _explicit(before), _explicit(results)
    values, notes = [_values(before)], []
    if before.value_age != results.value_age:
        notes.append(f"The age goes from {before.value_age} to {results.value_age}, under “Financial terms”.")
    for step, names in tracked(list(_STEPS.items()), "Step {number} of {count}"):
        moved = settings | {name: later[name] for name in names}
        if step == "Revised data":
            moved |= _within(results, moved)
        try:
            values.append(values[-1] if moved == settings else _values(before.changed(**moved)))
        except InputError as error:
            values.append(_values(results) if step == list(_STEPS)[-1] else values[-1])
            notes.append(f"“{step}” cannot be taken alone, so it is counted in the next step. {error}")
        settings = moved
    steps = pd.DataFrame(values).diff().iloc[1:].set_axis(pd.Index(_STEPS, name="step"))
    return Change(values[0], steps, values[-1], tuple(notes))


def a_year_less(results: Results) -> Analysis:
    """The same analysis as it would have been a year before."""
    return results.analysis.changed(year_to=results.analysis.selection.year_to - 1, value_year=results.value_year - 1)


def between_files(earlier: Path, later: Path) -> Change:
    with tempfile.TemporaryDirectory() as scratch:
        backend = Backend(DatasetStore(Path(scratch)), ResultCache(folder_config(Path(scratch), _SCRATCH_BYTES)))
        first, second = (restore(backend.store, load(path)) for path in (earlier, later))
        return change_since(first, backend.results(second))


def _explicit(results: Results) -> dict[str, Any]:
    return results.analysis.settings | {"value_year": results.value_year, "value_age": results.value_age}


def _within(results: Results, settings: dict[str, Any]) -> dict[str, Any]:
    """As much of the earlier window as the later data has."""
    series = settings["series"] if settings["series"] in results.source.series else results.analysis.selection.series
    surface, kept = results.source.surface(series), {"series": series}
    for axis, (first, last) in (("age", surface.age_range), ("year", surface.year_range)):
        kept |= {f"{axis}_from": max(settings[f"{axis}_from"], first), f"{axis}_to": min(settings[f"{axis}_to"], last)}
    return kept


def _values(results: Results) -> pd.Series:
    basis, year = Basis(results), results.value_year
    measures = {"life_expectancy": results.life, "annuity": basis.annuity}
    return pd.Series({name: basis.first.value(measure, year) for name, measure in measures.items()})
