"""From one basis's life expectancy, annuity and liability to another's, a step at a time."""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mortdash.backend import settings as parts
from mortdash.backend.results import Backend, Results
from mortdash.backend.saved import restore
from mortdash.errors import InputError
from mortdash.experience.series import group_of
from mortdash.progress import tracked
from mortdash.reading.files.sheet import load
from mortdash.storage.cache import ResultCache, folder_config
from mortdash.storage.uploads import DatasetStore

_SCRATCH_BYTES = 10**9
# A revision of the same population's data moves its typical cell by less than this share.
_LARGEST_REVISION = 0.04
# In their order, with the settings that each takes from the later analysis. `explain_change` gives these names.
_STEPS = {
    "Time passing": ["valuation_date", "value_year", "two_dates"],
    "Revised data": ["data"],
    "New years of data": ["year_to"],
    "Window": [*parts.Selection.model_fields],
    "Model and edition": [
        *(name for name in parts.FitSettings.model_fields if name != "shock_weights"),
        *(
            name
            for part in (parts.Models, parts.ProjectionSettings, parts.ComparisonSettings)
            for name in part.model_fields
        ),
    ],
    "Assumptions": ["shock_weights", *parts.Future.model_fields],
    "Scheme level": [*parts.BaseMortality.model_fields, "pensions", "money_levels", "level_factors"],
    "Financial terms": [*parts.Valuation.model_fields, *parts.PensionSettings.model_fields],
}
# The current basis takes the proposed base mortality, and then the proposed improvements.
_FROM_THE_CURRENT_BASIS = {"Base mortality": "current improvements", "Improvement": "proposed"}


@dataclass(frozen=True, eq=False)
class Change:
    """The steps from one basis's figures to another's.

    `steps` has a row for each, in their order, and adds up to `end` − `start`. All have the names life_expectancy and
    annuity, and perhaps liability. `notes` tell of any step that could not be taken alone.
    """

    start: pd.Series
    steps: pd.DataFrame
    end: pd.Series
    notes: tuple[str, ...]


def change_between(before: Results, after: Results, with_liability: bool = False) -> Change:
    """Take one step for each kind of setting that differs. Two different populations are refused."""
    require_one_population(before, after)
    if after.analysis.current.valued_basis == "current" != before.analysis.current.valued_basis:
        back = change_between(after, before, with_liability)
        return Change(back.end, 0.0 - back.steps[::-1], back.start, back.notes)

    def figures(results: Results) -> pd.Series:
        answer = results.answer
        values = {"life_expectancy": answer.life_expectancy, "annuity": answer.annuity}
        return pd.Series(values | ({"liability": answer.liability} if with_liability else {}), dtype=float)

    settings, later = _explicit(before), _explicit(after)
    steps = {step: {name: later[name] for name in names} for step, names in _STEPS.items()}
    if settings["valued_basis"] != later["valued_basis"]:
        steps |= {step: {"valued_basis": valued} for step, valued in _FROM_THE_CURRENT_BASIS.items()}
    values, notes = [figures(before)], []
    if before.value_age != after.value_age:
        notes.append(f"The age goes from {before.value_age} to {after.value_age}, under “Financial terms”.")
    for step in tracked(list(steps)[:-1], "Step {number} of {count}"):
        moved = settings | steps[step]
        if step == "Revised data":
            moved |= _within(after, moved)
        try:
            values.append(values[-1] if moved == settings else figures(before.changed(**moved)).fillna(values[-1]))
        except InputError as error:
            values.append(values[-1])
            notes.append(f"“{step}” cannot be taken alone, so it is counted in the next step. {error}")
        settings = moved
    values.append(figures(after))
    sizes = pd.DataFrame(values).diff().iloc[1:].set_axis(pd.Index(steps, name="step"))
    return Change(values[0], sizes, values[-1], tuple(notes))


def require_one_population(before: Results, after: Results) -> None:
    """Refuse two analyses that are of different populations."""
    if not _are_one_population(before, after):
        first, second = (results.experience.subject.label for results in (before, after))
        raise InputError(
            f"These are two different populations ({first}, and {second}), so no steps lead from one to the other. "
            "Choose two bases for the same population, or compare them under “Several populations”."
        )


def _are_one_population(before: Results, after: Results) -> bool:
    """Two data sets are of one population if they nearly agree where they overlap. Their names often differ."""
    first, second = before.analysis.selection, after.analysis.selection
    if first.data == second.data:
        return first.series == second.series
    counted = "deaths" if before.experience.rates_only or after.experience.rates_only else "exposure"
    grids = [
        cells.frame(cells.observed_rates if counted == "deaths" else cells.exposure)
        for cells in (before.experience, after.experience)
    ]
    ratios = (grids[0].where(grids[0] > 0) / grids[1].where(grids[1] > 0)).stack().dropna()
    if ratios.empty or before.experience.is_banded != after.experience.is_banded:
        return (before.source.name, group_of(first.series)) == (after.source.name, group_of(second.series))
    return bool(np.median(np.abs(np.log(ratios))) < _LARGEST_REVISION)


def between_files(earlier: Path, later: Path) -> Change:
    """Return the steps from one saved analysis to another, keeping nothing of either."""
    with tempfile.TemporaryDirectory() as scratch:
        backend = Backend(DatasetStore(Path(scratch)), ResultCache(folder_config(Path(scratch), _SCRATCH_BYTES)))
        before, after = (backend.results(restore(backend.store, load(path))) for path in (earlier, later))
        return change_between(before, after)


def _explicit(results: Results) -> dict[str, Any]:
    return results.analysis.changed(**results.dated, value_age=results.value_age).settings


def _within(results: Results, settings: dict[str, Any]) -> dict[str, Any]:
    """As much of the earlier window as the later data has."""
    series = settings["series"] if settings["series"] in results.source.series else results.analysis.selection.series
    surface, kept = results.source.surface(series), {"series": series}
    for axis, (first, last) in (("age", surface.age_range), ("year", surface.year_range)):
        kept |= {f"{axis}_from": max(settings[f"{axis}_from"], first), f"{axis}_to": min(settings[f"{axis}_to"], last)}
    return kept
