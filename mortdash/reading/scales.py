"""An improvement scale: the yearly fall in q, by age and year."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from mortdash.arrays import Floats
from mortdash.errors import InputError
from mortdash.reading import choosing, credibility
from mortdash.reading.corrections import IMPROVEMENT, Corrections, by_file_name
from mortdash.reading.credibility import Verdict
from mortdash.reading.files.sheet import File, load
from mortdash.reading.picking import Picked, Recipe, frame_for
from mortdash.reading.questions import Question
from mortdash.reading.tables.column import Wanted
from mortdash.reading.tables.records import Records
from mortdash.reading.words.labels import OPEN
from mortdash.reading.words.vocabulary import any_of, words

_WANTED = Wanted((IMPROVEMENT,), needs_years=False, picks_one=True)
# No published scale has most of its figures further from zero than this.
_USUAL_REACH = 0.08
# Nor has any all of its figures nearer than this.
_LEAST_REACH = 0.0005
# A scale is tried on the lives who are 65 in this year, or in the nearest that it has.
_TRIAL_YEAR = 2025
# The years that it may add to their life expectancy unquestioned. A steady 4% a year adds about 5.
_USUAL_GAINS = (-0.25, 5.0)
_SPAN = any_of(r"annual\w*|yearly|(?:non|not) cumulative|(cumulative|cumulated|accumulated)")


@dataclass(frozen=True, eq=False)
class Scales(Picked):
    """The improvement scales that were read from some files.

    By sex, or under "all": ages down and years across. A scale by age alone has the one year 0.
    """

    by_sex: dict[str, pd.DataFrame]

    def scale_for(self, series: str) -> pd.DataFrame:
        """Return the scale for the sex that a series names, with the notes in its `attrs`."""
        return frame_for(self.by_sex, series, "improvement scale", self.notes)


def read_scale(path: str | Path, series: str = "", *, corrections: Corrections | None = None) -> pd.DataFrame:
    """Read an improvement scale, for `project_table`. Where the file has one for each sex, `series` picks one."""
    return scales_from([load(Path(path))], by_file_name(corrections, [path])).scale_for(series)


def scales_from(files: Sequence[File], corrections: Corrections) -> Scales:
    """Read an improvement scale for each sex, from files that are already loaded."""
    recipe = Recipe(
        _WANTED,
        quantity="improvements",
        refusal="is not an improvement scale. Give the yearly falls in q, with ages down and years across.",
        rivals=_rivals,
        build=_build,
    )
    return recipe.read(files, corrections)


def _rivals(records: list[Records]) -> dict[str, list[Records]]:
    records = [
        candidate
        for candidate in records
        if candidate.role or _is_titled_cumulative(candidate) or not _is_mortality(candidate)
    ]
    return choosing.by_sex(choosing.long_enough(records))


def _build(chosen: dict[str, list[Records]], notes: list[str]) -> Scales:
    by_sex = {sex: _as_improvements(_scale(pieces), pieces[0], notes) for sex, pieces in chosen.items()}
    notes += [_effect(scale, sex) for sex, scale in by_sex.items()]
    return Scales(by_sex)


def _is_mortality(records: Records) -> bool:
    return credibility.of_rates_in_any_unit(*records.by_age()) == Verdict.CONVINCING


def _is_titled_cumulative(records: Records) -> bool:
    """The first word on the matter decides, as a remark under a title may speak of another table."""
    table = records.table
    texts = (records.heading, table.sheet.tab, *reversed(table.titles))
    return next((bool(span_word[1]) for text in texts if (span_word := _SPAN.search(words(text)))), False)


def _accumulates(means: Floats) -> bool:
    """Whether the years' mean figures, too large for fractions, shrink as a share of 1 or 100, or grow from 0."""
    if len(means) < 5 or np.abs(means).max() <= _USUAL_REACH:
        return False
    steps = np.diff(np.abs(means))
    is_share = 0 < means[0] <= 1 or 20 < means[0] <= 100
    return bool(((steps < 0).all() and is_share) or ((steps > 0).all() and abs(means[0]) < 1.5 * steps[0]))


def _scale(pieces: list[Records]) -> pd.DataFrame:
    # A first row such as "≤ 20" is the scale at its last age, which serves for all below.
    pieces = [replace(piece, ages=np.where(piece.ages[:, :1] == 0, piece.ages[:, 1:], piece.ages)) for piece in pieces]
    first, cells = pieces[0], choosing.cells_of(pieces)
    name = first.table.name
    remedy = "A scale is the fall in q in each single year: give 1 − q(year) ÷ q(year before), as a fraction."
    if any(map(_is_titled_cumulative, pieces)):
        raise InputError(f"{name} is headed as cumulative. {remedy}")
    if not first.correction.scale and _accumulates(cells.groupby("year")["value"].mean().to_numpy()):
        raise InputError(f"{name} moves one way every year, as cumulative reduction factors or falls do. {remedy}")
    if any((piece.ages[:, 1] % OPEN > piece.ages[:, 0]).any() for piece in pieces):
        raise InputError(f"{name} is in age bands. Give the scale at single ages.")
    if len(twice := cells[cells.duplicated(["age", "year"])]):
        raise InputError(f"{name} gives two figures for age {twice['age'].iloc[0]} in one year. Keep one scale.")
    scale = cells.pivot(index="age", columns="year", values="value")
    _require_fractions(scale, first)
    return choosing.without_gaps(scale, name)


def _require_fractions(scale: pd.DataFrame, records: Records) -> None:
    name, sizes, is_told = records.table.name, scale.abs().stack().dropna(), bool(records.correction.scale)
    if not is_told and ((scale.iloc[:, :2] - 1).abs() < _USUAL_REACH).all(axis=None) and (sizes != 1).any():
        raise Question(
            f"{name} starts near 1 at every age, so it may hold reduction factors. If so, give the yearly falls in q "
            "instead. If these are percentages, confirm it.",
            name,
            "scale",
            choices=["0.01"],
        )
    if sizes.quantile(0.9) > _USUAL_REACH or sizes.max() >= 1:
        as_written = sizes.quantile(0.9) / (records.correction.scale or 1)
        units = [unit for unit in ("0.01", "0.001", "0.0001") if as_written * float(unit) <= _USUAL_REACH]
        ask = "If they are percentages, confirm it" if "0.01" in units else "If they are per 1,000 or more, say so"
        problem = f"{name} has figures of {sizes.max():g}, too large for a yearly fall in q."
        if not units:
            raise InputError(f"{problem} Give fractions, such as 0.015 for 1.5% a year.")
        raise Question(f"{problem} {ask}.", name, "scale", choices=units[:1] if "0.01" in units else units)
    if not is_told and 0 < sizes.max() < _LEAST_REACH:
        raise Question(
            f"{name} comes to no more than {sizes.max():.4%} a year, too little for a scale. If its figures are "
            "fractions as they stand, whatever their heading says, confirm it.",
            name,
            "scale",
            choices=["1"],
        )


def _as_improvements(scale: pd.DataFrame, records: Records, notes: list[str]) -> pd.DataFrame:
    """Some publish the change in q, which is negative where the fall is positive. Life expectancy shows which."""
    name, correction = records.table.name, records.correction
    if correction.sign == "change":
        notes.append(f"{name}: the figures are changes in q, so their signs are reversed.")
        scale = 0.0 - scale
    gain = _years_added(scale)
    # The last year holds for ever, and may be an odd one, so the mean of all the years is tried too.
    loss = min(gain if gain < _USUAL_GAINS[0] else 0, _years_added(scale.mean(axis=1).to_frame(_TRIAL_YEAR)))
    if loss < 0 and not correction.sign:
        raise Question(
            f"{name}, read as yearly falls in q, has mortality getting worse, and takes up to {-loss:.2g} years off "
            "life expectancy at 65. Say whether its figures are changes in q, negative for a fall, or improvements.",
            records.table.sheet.file,
            "sign",
            choices=("change", "improvement"),
        )
    if gain > _USUAL_GAINS[1] and not correction.scale:
        raise Question(
            f"{name} would add {gain:.1f} years to life expectancy at 65, far more than published scales do. Check "
            "that it is a scale of mortality, and say whether its figures are percentages (0.01) or fractions (1).",
            name,
            "scale",
            choices=("0.01", "1"),
        )
    return scale


def _trial_year(scale: pd.DataFrame) -> int:
    return int(np.clip(_TRIAL_YEAR, scale.columns[0], scale.columns[-1]))


def _years_added(scale: pd.DataFrame) -> float:
    """Cohort less period life expectancy at 65, on a typical table for the trial year."""
    ages = np.arange(65, 121)
    q = -np.expm1(-credibility.usual_rates(ages.astype(float)))
    years = np.minimum(_trial_year(scale) + np.arange(1, len(ages)), scale.columns[-1])
    falls = scale.loc[np.clip(ages, scale.index[0], scale.index[-1]), years].to_numpy()
    # Each age is reached after as many years as it lies above 65.
    improved = np.minimum(q * (1 - np.tril(falls, -1)).prod(axis=1), 1)
    return float(np.cumprod(1 - improved).sum() - np.cumprod(1 - q).sum())


def _effect(scale: pd.DataFrame, sex: str) -> str:
    gain, year = _years_added(scale), _trial_year(scale)
    does = f"adds {abs(gain):.1f} years to" if gain > -0.05 else f"takes {-gain:.1f} years off"
    whose, when = "" if sex == "all" else f" for {sex} lives", f" in {year}" if year else ""
    return f"On a typical table, the scale{whose} {does} life expectancy at 65{when}, against no further improvement."
