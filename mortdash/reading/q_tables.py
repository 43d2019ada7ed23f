"""A table of q by age and calendar year, which is a whole basis: a level and its improvements."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from mortdash.reading import base_tables, choosing, credibility
from mortdash.reading.corrections import EXPOSURES, Corrections, by_file_name
from mortdash.reading.credibility import Verdict
from mortdash.reading.files.sheet import File, load
from mortdash.reading.picking import Picked, Recipe, frame_for
from mortdash.reading.tables import context, generations
from mortdash.reading.tables.column import Wanted
from mortdash.reading.tables.records import Records

_WANTED = Wanted(("q", "survivors", "rates"), picks_one=True, takes_generations=True)
_FEWEST_AGES = 10


@dataclass(frozen=True, eq=False)
class QTables(Picked):
    """The tables of q by age and year that were read from some files.

    By sex, or under "all": q with consecutive ages down and consecutive years across, and no blanks.
    """

    by_sex: dict[str, pd.DataFrame]

    def q_for(self, series: str) -> pd.DataFrame:
        """Return q by age and year for the sex that a series names, with the notes in its `attrs`."""
        return frame_for(self.by_sex, series, "table of q", self.notes)


def read_q_table(path: str | Path, series: str = "", *, corrections: Corrections | None = None) -> pd.DataFrame:
    """Read q by age and year, for `project_table`: ages down and years across, however the file has them.

    Where the file has a table for each sex, `series` picks one. `corrections` are as for `read`. What was assumed is
    in the result's `attrs["notes"]`.
    """
    return q_tables_from([load(Path(path))], by_file_name(corrections, [path])).q_for(series)


def q_tables_from(files: Sequence[File], corrections: Corrections) -> QTables:
    """Read a table of q by age and year for each sex.

    Files that hold no such table raise an `InputError` that is no `Question`.
    """
    recipe = Recipe(
        _WANTED,
        quantity="q",
        refusal="is not a table of q by age and calendar year. Give a grid of single ages by consecutive years, or "
        "the columns year, age and qx.",
        rivals=_rivals,
        build=lambda chosen, notes: QTables({sex: _grid(pieces, notes) for sex, pieces in chosen.items()}),
        judge=_judge,
        warning=base_tables.INCREDIBLE,
    )
    return recipe.read(files, corrections)


def _judge(tables: QTables) -> Verdict:
    """On the first year: a century of improvement can take q below anything yet seen."""
    firsts = [q.iloc[:, 0] for q in tables.by_sex.values()]
    return credibility.of_all([credibility.of_q(q.index.to_numpy(float), q.to_numpy()) for q in firsts])


def _rivals(records: list[Records]) -> dict[str, list[Records]]:
    long = [candidate for candidate in records if len(candidate.by_age()[0]) >= _FEWEST_AGES]
    tables = list(filter(None, map(_with_role, long)))
    return {sex: rivals for sex, rivals in choosing.by_sex(tables).items() if _runs_over_years(rivals)}


def _with_role(records: Records) -> Records | None:
    """Figures that nothing names must speak for themselves."""
    if records.role:
        return records
    years = base_tables.by_year(records)
    if all(base_tables.are_survivors(year) for year in (years[len(years) // 2], years[-1])):
        return replace(records, role="survivors")
    return records if _is_mortality(records) else None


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
    return bool((np.diff(np.unique(np.concatenate([piece.years for piece in records]))) == 1).any())


def _grid(pieces: list[Records], notes: list[str]) -> pd.DataFrame:
    """Each year, or each generation, is read as a base table is."""
    by_year: dict[int, list[Records]] = {}
    for year_piece in (year for piece in pieces for year in base_tables.by_year(piece)):
        by_year.setdefault(int(year_piece.years[0]), []).append(year_piece)
    q = pd.DataFrame({year: base_tables.q_of(year_pieces, notes) for year, year_pieces in sorted(by_year.items())})
    if generations.are_years_of_birth(pieces):
        q = generations.by_calendar_year(q, pieces[0].table.name, notes)
    return choosing.without_gaps(base_tables.from_first_age(q.sort_index(), notes), pieces[0].table.name)
