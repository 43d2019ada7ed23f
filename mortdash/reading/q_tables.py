"""A table of q by age and calendar year, which is a whole basis: a level and its improvements."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from mortdash.errors import InputError
from mortdash.reading import base_tables, choosing, credibility
from mortdash.reading.corrections import EXPOSURES, Corrections, by_file_name
from mortdash.reading.credibility import Verdict
from mortdash.reading.deciding import Reading
from mortdash.reading.files.sheet import File, load
from mortdash.reading.pipeline import Purpose, Upload, survey_for
from mortdash.reading.tables import context
from mortdash.reading.tables.column import Wanted
from mortdash.reading.tables.records import Records

_WANTED = Wanted(("q", "survivors", "rates"), picks_one=True)
_FEWEST_AGES = 10


@dataclass(frozen=True, eq=False)
class QTables:
    """By sex, or under "all": q with consecutive ages down and consecutive years across, and no blanks."""

    by_sex: dict[str, pd.DataFrame]
    notes: tuple[str, ...] = ()

    def q_for(self, series: str) -> pd.DataFrame:
        q = self.by_sex[choosing.sex_for(list(self.by_sex), series, "table of q")].copy()
        q.attrs["notes"] = self.notes
        return q


def read_q_table(path: str | Path, series: str = "", *, corrections: Corrections | None = None) -> pd.DataFrame:
    """Read q by age and year, for `project_table`: ages down and years across, however the file has them.

    Where the file has a table for each sex, `series` picks one. `corrections` are as for `read`. What was assumed is
    in the result's `attrs["notes"]`.
    """
    return q_tables_from([load(Path(path))], by_file_name(corrections, [path])).q_for(series)


def q_tables_from(files: Sequence[File], corrections: Corrections) -> QTables:
    """Files that hold no such table raise an `InputError` that is no `Question`."""
    return survey_for(Purpose(_WANTED, _assemble, _judge), files, corrections).required()


def _judge(tables: QTables) -> Verdict:
    """On the first year: a century of improvement can take q below anything yet seen."""
    firsts = [q.iloc[:, 0] for q in tables.by_sex.values()]
    return credibility.of_all([credibility.of_q(q.index.to_numpy(float), q.to_numpy()) for q in firsts])


def _assemble(upload: Upload, reading: Reading) -> QTables:
    records, found = choosing.candidates(upload, reading, _WANTED.roles)
    records = [one for one in records if len(one.by_age()[0]) >= _FEWEST_AGES and (one.role or _is_mortality(one))]
    slots = {sex: own for sex, own in choosing.by_sex(records).items() if _runs_over_years(own)}
    if not slots:
        raise InputError(
            f"{upload.files[0].name} is not a table of q by age and calendar year. Give a grid of single ages by "
            "consecutive years, or the columns year, age and qx."
        )
    notes: list[str] = []
    chosen = choosing.choose(slots, "q", choosing.fit_together, notes)
    tables = QTables({sex: _grid(own, notes) for sex, own in chosen.items()})
    if _judge(tables) == Verdict.INCREDIBLE:
        notes.append(base_tables.INCREDIBLE)
    used = [one for own in chosen.values() for one in own]
    return replace(tables, notes=choosing.account_of(used, found, upload, reading, notes))


def _is_mortality(records: Records) -> bool:
    """Deaths rise with age too. Figures above one must be neither whole numbers nor titled as counts."""
    values = records.values[np.isfinite(records.values)]
    is_count = (values == values.round()).all() or context.role_of(records.table) in ("deaths", *EXPOSURES)
    if is_count and values.max() > 1:
        return False
    first_year = records.subset(records.years == records.years[np.isfinite(records.values)].min())
    return credibility.of_rates_in_any_unit(*first_year.by_age()) == Verdict.CONVINCING


def _runs_over_years(records: list[Records]) -> bool:
    """Tables for a few years far apart are so many base tables."""
    return bool((np.diff(np.unique(np.concatenate([one.years for one in records]))) == 1).any())


def _grid(pieces: list[Records], notes: list[str]) -> pd.DataFrame:
    """Each year is read as a base table is."""
    by_year: dict[int, list[Records]] = {}
    for one in (year for piece in pieces for year in base_tables.by_year(piece)):
        by_year.setdefault(int(one.years[0]), []).append(one)
    q = pd.DataFrame({year: base_tables.q_of(own, notes) for year, own in sorted(by_year.items())})
    return choosing.without_gaps(q.sort_index(), pieces[0].table.name)
