"""An official projection of life expectancy, by sex, age and year."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from mortdash.errors import InputError
from mortdash.reading import choosing, credibility
from mortdash.reading.corrections import EXPECTANCY, Corrections, by_file_name
from mortdash.reading.credibility import Verdict
from mortdash.reading.files.sheet import File, load, quoted, text_of
from mortdash.reading.picking import Picked, Recipe
from mortdash.reading.pipeline import files_given
from mortdash.reading.questions import Question
from mortdash.reading.tables.column import Wanted
from mortdash.reading.tables.context import context_of
from mortdash.reading.tables.records import Records
from mortdash.reading.words import vocabulary

OFFICIAL_COLUMNS = ("sex", "kind", "age", "year", "life_expectancy")
_KINDS = ("period", "cohort")
_WANTED = Wanted((EXPECTANCY,), picks_one=True)


@dataclass(frozen=True, eq=False)
class OfficialProjection(Picked):
    """Published life expectancies by age and year.

    `frame` has the columns sex ("all" where the file names none), kind, age, year and life_expectancy.
    """

    name: str
    frame: pd.DataFrame

    def life_expectancy(self, series: str, age: float, kind: str = "period") -> pd.Series:
        """Return life expectancy by year, for the sex that `series` names. It is empty where the table has none."""
        cells = self.frame[(self.frame["age"] == age) & (self.frame["kind"] == kind)]
        of_sex = cells[cells["sex"] == vocabulary.sex_of_series(series)]
        if not len(of_sex):
            of_sex = cells[cells["sex"] == "all"]
        return of_sex.set_index("year")["life_expectancy"].sort_index()


def read_official(path: str | Path, *, corrections: Corrections | None = None) -> OfficialProjection:
    """Read published life expectancies by age and year, in any layout that `read` takes, and with its `corrections`."""
    return official_from([load(Path(path))], by_file_name(corrections, [path]))


def official_from(files: Sequence[File], corrections: Corrections) -> OfficialProjection:
    """Read an official projection from files that are already loaded."""
    recipe = Recipe(
        _WANTED,
        quantity="life expectancy",
        refusal="holds no table of life expectancies by age and calendar year. Give a grid of ages by years that is "
        "titled as one, or the columns sex, kind, age, year and life expectancy.",
        rivals=_rivals,
        build=_build,
        judge=_judge,
        warning="These figures do not fall with age as the years still to be lived do. Check what they are.",
    )
    return recipe.read(files, corrections)


def _judge(projection: OfficialProjection) -> Verdict:
    means = projection.frame.groupby("age")["life_expectancy"].mean()
    return credibility.of_expectancy(means.index.to_numpy(float), means.to_numpy())


def _rivals(records: list[Records]) -> dict[tuple[str, str], list[Records]]:
    slots: dict[tuple[str, str], list[Records]] = {}
    for rival in map(_with_kind, filter(_is_expectancy, records)):
        slots.setdefault((choosing.sex_of(rival), rival.kind), []).append(rival)
    return slots


def _build(chosen: dict[tuple[str, str], list[Records]], _notes: list[str]) -> OfficialProjection:
    used = [piece for pieces in chosen.values() for piece in pieces]
    file = files_given(piece.table for piece in used)[0]
    frames = [choosing.cells_of(pieces).assign(sex=sex, kind=kind) for (sex, kind), pieces in chosen.items()]
    cells = pd.concat(frames).rename(columns={"value": "life_expectancy"})[list(OFFICIAL_COLUMNS)]
    if len(twice := cells[cells.duplicated(list(OFFICIAL_COLUMNS[:-1]))]):
        raise InputError(
            f"{file} has two figures for age {twice['age'].iloc[0]} in {twice['year'].iloc[0]}. Keep one "
            "projection a file, and name each sex."
        )
    if len(bad := cells[~cells["life_expectancy"].between(0.1, 150 - cells["age"])]):
        age, year, value = bad.iloc[0, 2:]
        raise InputError(f"{file} gives {value:g} at age {age} in {year}. Give the years still to be lived.")
    return OfficialProjection(_name(file, used), cells.reset_index(drop=True))


def _is_titled(records: Records) -> bool:
    texts = [vocabulary.words(text) for text in (records.heading, *context_of(records.table))]
    return any(vocabulary.EXPECTANCY.search(text) or re.search(r"expecta|\be ?x\b|^(\w+ )?le$", text) for text in texts)


def _is_expectancy(records: Records) -> bool:
    """Figures that nothing names must speak for themselves."""
    if records.role:
        return True
    verdict = credibility.of_expectancy(*records.by_age())
    is_called_values = vocabulary.words(records.heading).endswith("value")
    return _is_titled(records) or verdict >= (Verdict.POSSIBLE if is_called_values else Verdict.CONVINCING)


def _with_kind(records: Records) -> Records:
    """Settle whether the figures are period or cohort ones."""
    table = records.table
    if records.kind and records.kind not in _KINDS:
        place = table.sheet.place(int(records.rows[0]))
        raise InputError(f"{place}: {quoted(records.kind)} is neither period nor cohort. Correct it.")
    headings = [text_of(cells[0]) for cells in table.headings if not vocabulary.axis_of(cells[0])]
    texts = [records.heading, *headings, table.sheet.tab, *table.titles, table.sheet.file]
    named = [
        records.kind,
        vocabulary.kind_of(records.heading),
        records.correction.kind,
        *map(vocabulary.kind_of, texts),
    ]
    if kind := next(filter(None, named), None):
        return replace(records, kind=kind)
    if (
        table.titles
        and _is_titled(records)
        and not any(vocabulary.BY_COHORT.search(vocabulary.words(t)) for t in texts)
    ):
        note = "Nothing says period or cohort. The figures are taken as period ones, as publishers' usually are."
        return replace(records, kind="period", notes=(note,))
    raise Question(
        f"{table.name} does not say whether it is period or cohort. Say which.", table.name, "kind", choices=_KINDS
    )


def _name(file: str, used: list[Records]) -> str:
    title = " ".join(used[-1].table.sheet.line(row) for row in range(used[-1].table.header_row))
    if "Office for National Statistics" in title and (based := re.search(r"\b(\d{4})-based", title)):
        return f"ONS {based[1]}-based, {title.partition(',')[0].strip().title()[:30]}"
    return Path(file).stem
