"""A base table: q by age, for one sex or for each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from mortdash.errors import InputError
from mortdash.reading import choosing, credibility, select_tables
from mortdash.reading.corrections import COLUMN, REACHED, Corrections, by_file_name
from mortdash.reading.credibility import Verdict
from mortdash.reading.files.sheet import File, load, quoted
from mortdash.reading.picking import Picked, Recipe
from mortdash.reading.questions import Question, Unconfirmed
from mortdash.reading.tables.column import Wanted
from mortdash.reading.tables.context import context_of
from mortdash.reading.tables.records import Records
from mortdash.reading.words import vocabulary
from mortdash.reading.words.labels import OPEN

INCREDIBLE = "These q do not look like human mortality. Check the column and its unit."

_WANTED = Wanted(("q", "survivors", "rates"), needs_years=False, picks_one=True)


@dataclass(frozen=True, eq=False)
class BaseTables(Picked):
    """The base tables that were read from some files.

    `q` has ages down, and a column for each sex, or one called "all".
    """

    q: pd.DataFrame

    def q_for(self, series: str) -> pd.Series:
        """Return q by age for the sex that a series names, with the notes in its `attrs`."""
        q = self.q[choosing.sex_for(list(self.q), series, "base table")].dropna()
        q.attrs["notes"] = self.notes
        return q


def read_base_table(path: str | Path, series: str = "", *, corrections: Corrections | None = None) -> pd.Series:
    """Read q by age, for `BaseTable`. Where the file has a table for each sex, `series` picks one.

    `corrections` are as for `read`. What was assumed is in the result's `attrs["notes"]`.
    """
    return base_tables_from([load(Path(path))], by_file_name(corrections, [path]), series).q_for(series)


def base_tables_from(files: Sequence[File], corrections: Corrections, series: str | None = None) -> BaseTables:
    """Read the base table of every sex, or only that of `series`, so that nothing is asked about the others."""
    recipe = Recipe(
        _WANTED,
        quantity="q",
        refusal="is not a base table: it has no figures by age that could be probabilities of death. Give a life "
        "table, or the columns age and qx.",
        rivals=partial(_rivals, series),
        build=_build,
        judge=_judge,
        warning=INCREDIBLE,
        are_pieces=_are_pieces,
    )
    return recipe.read(files, corrections)


def _judge(tables: BaseTables) -> Verdict:
    ages = tables.q.index.to_numpy(float)
    return credibility.of_all([credibility.of_q(ages, tables.q[sex].to_numpy()) for sex in tables.q])


def _rivals(series: str | None, records: list[Records]) -> dict[str, list[Records]]:
    records = [year for table in filter(None, map(_with_role, records)) for year in by_year(table)]
    rivals = [select_tables.by_attained_age(candidate, records) for candidate in select_tables.ultimate_only(records)]
    slots = choosing.by_sex(rivals)
    if rivals and series is not None:
        sex = choosing.sex_for(list(dict.fromkeys(map(choosing.sex_of, rivals))), series, "base table")
        slots = {sex: [rival for rival in rivals if choosing.sex_of(rival) in (sex, "all")]}
    return {sex: choosing.long_enough(sex_rivals) for sex, sex_rivals in slots.items()}


def _build(chosen: dict[str, list[Records]], notes: list[str]) -> BaseTables:
    return BaseTables(
        pd.DataFrame({sex: from_first_age(q_of(pieces, notes), notes) for sex, pieces in chosen.items()}).sort_index()
    )


def from_first_age(q: pd.Series | pd.DataFrame, notes: list[str]) -> pd.Series | pd.DataFrame:
    """Drop the young ages at which q is always zero, as it is in tables that are padded down to age 0."""
    ages = q.index[(pd.DataFrame(q) > 0).any(axis=1)]
    if not len(ages) or ages[0] == q.index[0]:
        return q
    notes.append(f"The table is taken to start at age {ages[0]}, as q is zero below that.")
    return q.loc[ages[0] :]


def are_survivors(records: Records) -> bool:
    """Say whether figures by age start from a round number, and fall as people die."""
    ages, values = records.subset(records.values > 0).by_age()
    return credibility.of_survivors(ages, values) == Verdict.CONVINCING and values[0] in credibility.RADIXES


def _with_role(records: Records) -> Records | None:
    """Figures that nothing names must speak for themselves."""
    if records.role:
        return records
    if are_survivors(records):
        return replace(records, role="survivors")
    ages, values = records.by_age()
    is_count = len(values) > 0 and (values == values.round()).all() and not records.correction.scale
    return None if is_count or credibility.of_rates_in_any_unit(ages, values) == Verdict.INCREDIBLE else records


def by_year(records: Records) -> list[Records]:
    """Split records into a set for each year that has figures."""
    return [records.subset(records.years == year) for year in np.unique(records.years[np.isfinite(records.values)])]


def _are_pieces(records: list[Records]) -> bool:
    """One table may be printed in several runs of ages, or simply twice."""
    cells = choosing.cells_of(records)
    is_alike = len({piece.heading for piece in records}) == 1 or len(cells) == len(choosing.cells_of(records[:1]))
    return is_alike and cells["year"].nunique() == 1 and not cells["age"].duplicated().any()


def q_of(pieces: list[Records], notes: list[str]) -> pd.Series:
    """Return the q by age of one table, from whichever quantity it gives."""
    first = pieces[0]
    pieces = [piece.subset(piece.ages[:, 1] != OPEN) if piece.role != "survivors" else piece for piece in pieces]
    if any(((piece.ages[:, 1] > piece.ages[:, 0]) & (piece.ages[:, 1] != OPEN)).any() for piece in pieces):
        raise InputError(
            f"{first.table.name} is in age bands. A base table needs single ages: give the complete table."
        )
    cells = choosing.cells_of(pieces)
    if len(twice := cells[cells["age"].duplicated()]):
        raise InputError(
            f"{first.table.name} gives age {twice['age'].iloc[0]} more than once. Keep one table, or add a column that "
            "tells them apart."
        )
    values = cells.set_index("age")["value"].sort_index().rename(None).rename_axis(None)
    q = _as_q(first, values, notes)
    q = q.mask((q - 1).abs() < 1e-9, 1.0)  # a spreadsheet's arithmetic can leave certainty a hair over one
    if q.empty:
        raise InputError(f"{first.table.name} has no q at any single age. Give the columns age and qx.")
    _require_unit(first, q)
    if first.age_basis in ("last", "next") and not first.of_life_table:
        notes.append(
            f"The table is by age {first.age_basis} birthday. Each q is used from the exact age in its row, although "
            "the lives that an insurer's table puts in that row are on average half a year from it."
        )
    if first.age_basis == REACHED:
        notes.append(
            "The table is by the age reached in the year. Each q is used from the exact age in its row, although the "
            "lives in that row start the year half a year younger, on average."
        )
    return q


def _as_q(records: Records, values: pd.Series, notes: list[str]) -> pd.Series:
    name = records.table.name
    if records.role == "survivors":
        notes.append(f"{name}: q is derived from the survivors, so it is only as exact as their rounding.")
        return (1 - values.reindex(values.index + 1).to_numpy() / values[values > 0].reindex(values.index)).dropna()
    texts = map(vocabulary.words, (records.heading, *context_of(records.table)))
    is_central = records.role != "q" and any(map(vocabulary.CENTRAL_RATES.search, texts))
    if (is_central or records.role == "rates") and not records.correction.names_roles:
        setting = f"{COLUMN}{records.heading}" if records.role and records.heading else "role"
        doubt = "holds central rates, so it is not q" if is_central else "holds rates, which may or may not be q"
        raise Question(
            f"{name} {doubt}, and not a base table as it stands. Say whether they are central rates, to be "
            "converted, or q.",
            name,
            setting,
            choices=("rates", "q"),
        )
    if records.role == "rates":
        _require_unit(records, values[values.index < 95])
        notes.append(f"{name}: each central rate m is converted to q as 1 − exp(−m).")
        return pd.Series(-np.expm1(-values), values.index)
    if records.role is None:
        under = f" under {quoted(records.heading)}" if records.heading else ""
        notes.append(f"{name}: the figures{under} are taken as q.")
    return values


def _require_unit(records: Records, q: pd.Series) -> None:
    ages, values = q.index.to_numpy(float), q.to_numpy()
    verdicts = [credibility.of_q(ages, values * scale) for scale in (1.0, *credibility.SCALES)]
    if (values > 1).any() or (verdicts[0] == Verdict.INCREDIBLE and Verdict.CONVINCING in verdicts):
        raise Unconfirmed(
            f"{records.table.name} gives {q.max():g} at age {q.idxmax()}, which is too high for a probability.",
            "Correct it; or, if these are percentages or rates per 1,000, give the scale.",
            records.table.name,
            "scale",
            credibility.SCALE_NAMES,
        )
