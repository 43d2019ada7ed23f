"""How far each choice moves the answer."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from mortdash.actuarial.base_table import BaseTable
from mortdash.backend.results import Results
from mortdash.diagnostics.suspects import shock_years
from mortdash.errors import InputError
from mortdash.models.catalogue import MODELS
from mortdash.progress import tracked
from mortdash.wording import spans

_FEWEST_YEARS = 20
# Below this top age the closure decides much of the answer, and a warning says so.
_LOWEST_TOP = 85


class Alternative(NamedTuple):
    """One other value for one choice, with the settings that give it."""

    choice: str
    label: str
    changes: dict[str, Any]


def alternatives(results: Results, model: str) -> list[Alternative]:
    """Return other settings that an actuary might well have chosen, each differing in one thing."""
    candidates = [*_windows(results), *_methods(results, model)]
    return [
        alternative for alternative in candidates if results.analysis.changed(**alternative.changes) != results.analysis
    ]


def _windows(results: Results) -> Iterator[Alternative]:
    chosen, cells = results.analysis.selection, results.experience
    for year in range(chosen.year_from + 10, chosen.year_to - _FEWEST_YEARS + 2, 10)[-3:]:
        yield Alternative("First year", str(year), {"year_from": year})
    for back in (1, 3):
        yield Alternative("Last year", str(chosen.year_to - back), {"year_to": chosen.year_to - back})
    for age in (chosen.age_from + 5, chosen.age_from + 15):
        if age <= results.value_age:
            yield Alternative("First age", str(age), {"age_from": age})
    # Values up to another age are not the same thing.
    for age in () if cells.oldest < _LOWEST_TOP else (_LOWEST_TOP, 90, 95, 100):
        if results.value_age + 5 <= age <= results.dataset.surface(results.series).age_range[1]:
            yield Alternative("Top age", str(age), {"age_to": age})
    if shocks := [shock.year for shock in shock_years(cells)]:
        yield Alternative(
            "Shock years", f"without {spans(shocks)}", {"exclude_years": (*chosen.exclude_years, *shocks)}
        )
    for clip in () if cells.is_banded else (0, 3, 6):
        yield Alternative("Cohorts clipped", str(clip), {"clip": clip})


def _methods(results: Results, model: str) -> Iterator[Alternative]:
    declared = MODELS[model]
    if "long-term rate" in declared.offers:
        for percent in (1.0, 2.0):
            yield Alternative("Long-term rate", f"{percent:g}%", {"long_term_percent": percent})
    if "period smoothing" in declared.offers:
        for power in (6.5, 7.0, 7.5):
            yield Alternative("Period smoothing", f"{power:g}", {"period_smoothing": power})
    if "lasting excess" in declared.offers:
        projection = results.projection(model)
        for percent in (0.0, 100.0) if projection.jump_off_year in projection.passing_years else ():
            yield Alternative("Excess that stays", f"{percent:g}%", {"lasting_percent": percent})
    # A base table takes the model's own improvements, whatever the jump-off.
    if "jump-off" in declared.offers and not isinstance(results.basis.base, BaseTable):
        for jump_off in ("observed", "fitted"):
            yield Alternative("Jump-off", jump_off, {"jump_off": jump_off})
    if "time series" in declared.offers:
        yield from _lookbacks(results, model)
    for tilt in ("zero", "free") if declared.tilt == "ridge" else ():
        yield Alternative("Tilt", tilt, {"tilt": tilt})


def _lookbacks(results: Results, model: str) -> Iterator[Alternative]:
    """For each index that the model has, the lengths that it is not already using."""
    terms, in_use = MODELS[model].terms, results.analysis.projecting.options(model)
    has = {"kappa": any(not term.is_cohort for term in terms), "iota": any(term.is_cohort for term in terms)}
    for index, choice in (("kappa", "Look-back of the trend"), ("iota", "Look-back of the cohorts")):
        for length in (20, 40, None) if has[index] else ():
            if (length or 0) < len(results.experience.years) and length != in_use[index].lookback:
                changes = {f"{index}_lookback": length} | ({"best_lookback": False} if index == "kappa" else {})
                yield Alternative(choice, f"{length or 'all'} years", changes)


def sensitivity(results: Results, model: str) -> pd.DataFrame:
    """Return a row for each alternative: its cohort life expectancy and the change in it, or NaN and a remark."""
    age, year = results.value_age, results.value_year
    as_chosen = results.basis.projection(model).value(results.life, year)
    rows = []
    for alternative in tracked(alternatives(results, model), f"{model}: alternative {{number}} of {{count}}"):
        other = results.changed(value_age=age, **results.dated, **alternative.changes)
        try:
            value, remark = other.basis.projection(model).value(results.life, year), ""
        except InputError as error:
            value, remark = float("nan"), str(error)
        rows.append((model, alternative.choice, alternative.label, value, value - as_chosen, remark))
    return pd.DataFrame(rows, columns=["model", "choice", "alternative", "life_expectancy", "change", "remark"])
