"""A base table: q by age, for one sex or for each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from mortdash.errors import InputError
from mortdash.reading import choosing, credibility, select_tables
from mortdash.reading.corrections import COLUMN, Corrections, by_file_name
from mortdash.reading.credibility import Verdict
from mortdash.reading.deciding import Reading
from mortdash.reading.files.sheet import File, load, quoted
from mortdash.reading.pipeline import Purpose, Upload, survey_for
from mortdash.reading.questions import Question, Unconfirmed
from mortdash.reading.tables.column import Wanted
from mortdash.reading.tables.context import context_of
from mortdash.reading.tables.records import Records
from mortdash.reading.words import vocabulary
from mortdash.reading.words.labels import OPEN

INCREDIBLE = "These q do not look like human mortality. Check the column and its unit."

_WANTED = Wanted(("q", "survivors", "rates"), needs_years=False, picks_one=True)


@dataclass(frozen=True, eq=False)
class BaseTables:
    """`q` has ages down, and a column for each sex, or one called "all"."""

    q: pd.DataFrame
    notes: tuple[str, ...] = ()

    def q_for(self, series: str) -> pd.Series:
        q = self.q[choosing.sex_for(list(self.q), series, "base table")].dropna()
        q.attrs["notes"] = self.notes
        return q


def read_base_table(path: str | Path, series: str = "", *, corrections: Corrections | None = None) -> pd.Series:
    """Read q by age, for `BaseTable`. Where the file has a table for each sex, `series` picks one.

    `corrections` are as for `read`. What was assumed is in the result's `attrs["notes"]`.
    """
    return base_tables_from([load(Path(path))], by_file_name(corrections, [path]), series).q_for(series)


def base_tables_from(files: Sequence[File], corrections: Corrections, series: str | None = None) -> BaseTables:
    """For every sex, or only for that of `series`, so that nothing is asked about the others."""
    return survey_for(Purpose(_WANTED, partial(_assemble, series), _judge), files, corrections).required()


def _judge(tables: BaseTables) -> Verdict:
    ages = tables.q.index.to_numpy(float)
    return credibility.of_all([credibility.of_q(ages, tables.q[sex].to_numpy()) for sex in tables.q])


def _assemble(series: str | None, upload: Upload, reading: Reading) -> BaseTables:
    records, found = choosing.candidates(upload, reading, _WANTED.roles)
    records = [year for one in filter(None, map(_with_role, records)) for year in by_year(one)]
    if not records:
        raise InputError(
            f"{upload.files[0].name} is not a base table: it has no figures by age that could be probabilities of "
            "death. Give a life table, or the columns age and qx."
        )
    sexes = list(dict.fromkeys(map(choosing.sex_of, records)))
    sexes = [sex for sex in sexes if sex != "all"] or sexes
    if series is not None:
        sexes = [choosing.sex_for(list(dict.fromkeys(map(choosing.sex_of, records))), series, "base table")]
    notes: list[str] = []
    rivals = select_tables.ultimate_only(records)
    slots = {
        sex: choosing.long_enough([one for one in rivals if choosing.sex_of(one) in (sex, "all")]) for sex in sexes
    }
    chosen = choosing.choose(slots, "q", _are_pieces, notes)
    chosen = {sex: [select_tables.by_attained_age(one, records, notes) for one in own] for sex, own in chosen.items()}
    tables = BaseTables(pd.DataFrame({sex: q_of(own, notes) for sex, own in chosen.items()}).sort_index())
    if _judge(tables) == Verdict.INCREDIBLE:
        notes.append(INCREDIBLE)
    used = [one for own in chosen.values() for one in own]
    return replace(tables, notes=choosing.account_of(used, found, upload, reading, notes))


def _with_role(records: Records) -> Records | None:
    """Figures that nothing names must speak for themselves."""
    if records.role:
        return records
    ages, values = records.by_age()
    if credibility.of_survivors(ages, values) == Verdict.CONVINCING and values[0] in credibility.RADIXES:
        return replace(records, role="survivors")
    is_count = len(values) > 0 and (values == values.round()).all() and not records.correction.scale
    return None if is_count or credibility.of_rates_in_any_unit(ages, values) == Verdict.INCREDIBLE else records


def by_year(records: Records) -> list[Records]:
    return [records.subset(records.years == year) for year in np.unique(records.years[np.isfinite(records.values)])]


def _are_pieces(records: list[Records]) -> bool:
    """One table may be printed in several runs of ages, or simply twice."""
    cells = choosing.cells_of(records)
    is_alike = len({one.heading for one in records}) == 1 or len(cells) == len(choosing.cells_of(records[:1]))
    return is_alike and cells["year"].nunique() == 1 and not cells["age"].duplicated().any()


def q_of(pieces: list[Records], notes: list[str]) -> pd.Series:
    """The q by age of one table, from whichever quantity it gives."""
    first = pieces[0]
    pieces = [one.subset(one.ages[:, 1] != OPEN) if one.role != "survivors" else one for one in pieces]
    if any(((one.ages[:, 1] > one.ages[:, 0]) & (one.ages[:, 1] != OPEN)).any() for one in pieces):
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
    if len(q) and q.iloc[0] == 0 and q.any():
        q = q.loc[q.index[q > 0][0] :]
        notes.append(f"The table is taken to start at age {q.index[0]}, as q is zero below that.")
    if q.empty:
        raise InputError(f"{first.table.name} has no q at any single age. Give the columns age and qx.")
    _require_unit(first, q)
    if first.age_basis in ("last", "next") and not first.of_life_table:
        notes.append(
            f"The table is by age {first.age_basis} birthday. Each q is used from the exact age in its row, although "
            "the lives that an insurer's table puts in that row are on average half a year from it."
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
