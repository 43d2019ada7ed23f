"""An improvement scale: the yearly fall in q, by age and year."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from mortdash.errors import InputError
from mortdash.reading import choosing, credibility
from mortdash.reading.corrections import IMPROVEMENT, Corrections, by_file_name
from mortdash.reading.credibility import Verdict
from mortdash.reading.deciding import Reading
from mortdash.reading.files.sheet import File, load
from mortdash.reading.pipeline import Purpose, Upload, survey_for
from mortdash.reading.questions import Question
from mortdash.reading.tables.column import Wanted
from mortdash.reading.tables.records import Records
from mortdash.reading.words.labels import OPEN

_WANTED = Wanted((IMPROVEMENT,), needs_years=False, picks_one=True)
# No published scale has most of its figures further from zero than this.
_USUAL_REACH = 0.08


@dataclass(frozen=True, eq=False)
class Scales:
    """By sex, or under "all": ages down and years across. A scale by age alone has the one year 0."""

    by_sex: dict[str, pd.DataFrame]
    notes: tuple[str, ...] = ()

    def scale_for(self, series: str) -> pd.DataFrame:
        scale = self.by_sex[choosing.sex_for(list(self.by_sex), series, "improvement scale")].copy()
        scale.attrs["notes"] = self.notes
        return scale


def read_scale(path: str | Path, series: str = "", *, corrections: Corrections | None = None) -> pd.DataFrame:
    """Read an improvement scale, for `project_table`. Where the file has one for each sex, `series` picks one."""
    return scales_from([load(Path(path))], by_file_name(corrections, [path])).scale_for(series)


def scales_from(files: Sequence[File], corrections: Corrections) -> Scales:
    return survey_for(Purpose(_WANTED, _assemble, lambda _: Verdict.POSSIBLE), files, corrections).required()


def _assemble(upload: Upload, reading: Reading) -> Scales:
    records, found = choosing.candidates(upload, reading, _WANTED.roles)
    records = [one for one in records if one.role or not _is_mortality(one)]
    if not records:
        raise InputError(
            f"{upload.files[0].name} is not an improvement scale. Give the yearly falls in q, with ages down and "
            "years across."
        )
    notes: list[str] = []
    slots: dict[str, list[Records]] = {}
    for one in records:
        slots.setdefault(choosing.sex_of(one), []).append(one)
    chosen = choosing.choose(slots, "improvements", choosing.fit_together, notes)
    used = [one for own in chosen.values() for one in own]
    by_sex = {sex: _scale(own) for sex, own in chosen.items()}
    return Scales(by_sex, tuple(dict.fromkeys([*choosing.account_of(used, found, reading), *notes])))


def _is_mortality(records: Records) -> bool:
    return credibility.of_rates_in_any_unit(*records.by_age()) == Verdict.CONVINCING


def _scale(pieces: list[Records]) -> pd.DataFrame:
    # A first row such as "≤ 20" is the scale at its last age, which serves for all below.
    pieces = [replace(one, ages=np.where(one.ages[:, :1] == 0, one.ages[:, 1:], one.ages)) for one in pieces]
    first, cells = pieces[0], choosing.cells_of(pieces)
    name, values = first.table.name, cells["value"]
    if any((one.ages[:, 1] % OPEN > one.ages[:, 0]).any() for one in pieces):
        raise InputError(f"{name} is in age bands. Give the scale at single ages.")
    if len(twice := cells[cells.duplicated(["age", "year"])]):
        raise InputError(f"{name} gives two figures for age {twice['age'].iloc[0]} in one year. Keep one scale.")
    scale = cells.pivot(index="age", columns="year", values="value")
    if (
        not first.correction.scale
        and scale.shape[1] > 2
        and ((scale.iloc[:, :2] - 1).abs() < _USUAL_REACH).all(axis=None)
        and np.ptp(values) > 0.02
    ):
        raise Question(
            f"{name} starts near 1 at every age, so it may hold reduction factors. If so, give the yearly falls in q "
            "instead. If these are percentages, confirm it.",
            name,
            "scale",
            choices=["0.01"],
        )
    if values.abs().quantile(0.9) > _USUAL_REACH or (values.abs() >= 1).any():
        raise Question(
            f"{name} has figures of {values.abs().max():g}, too large for a yearly fall in q. If they are percentages, "
            "confirm it.",
            name,
            "scale",
            choices=["0.01"],
        )
    whole = scale.reindex(index=range(scale.index[0], scale.index[-1] + 1))
    whole = whole.reindex(columns=range(scale.columns[0], scale.columns[-1] + 1))
    if whole.isna().any(axis=None):
        age, year = whole.isna().stack().idxmax()
        raise InputError(f"{name} has no figure for age {age}{f' in {year}' if year else ''}. Fill in every cell.")
    return whole.rename_axis(index="age", columns="year")
