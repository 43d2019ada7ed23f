"""A table becomes records: one for each cell of each quantity of each series."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError
from mortdash.reading.corrections import ROLES, Correction, Question
from mortdash.reading.files.sheet import Cell, Cells, text_of
from mortdash.reading.limits import MAX_SERIES
from mortdash.reading.tables.columns import VALUES, Column, context_of
from mortdash.reading.tables.layout import Table
from mortdash.reading.tables.rows import Rows, filled_down, mapped, sort_rows
from mortdash.reading.words import numbers, vocabulary
from mortdash.wording import counted, listing


@dataclass(frozen=True, eq=False)
class Records:
    """One quantity of one series in one table. The arrays run in step; `ages` is (cells, 2), first and last.

    `role` is None where nothing says what the figures are. `population` is what the table itself says of whom they
    cover. `parts` tells apart the pieces of one cell, such as Lexis triangles, that are to be added up.
    `year_label` is a year as the table writes it, which may be a date.
    """

    table: Table
    correction: Correction
    role: str | None
    population: str
    sex: str
    heading: str
    year_label: str
    years: Ints
    ages: Ints
    parts: Ints
    values: Floats
    rows: Ints
    columns: Ints

    def place(self, cell: int) -> str:
        return self.table.sheet.place(int(self.rows[cell]), int(self.columns[cell]))


@dataclass(frozen=True)
class Melted:
    records: list[Records]
    left_out: list[str]
    notes: list[str]


def melt(table: Table, columns: list[Column], correction: Correction) -> Melted:
    _require_calendar_years(table, columns, correction)
    holders = [column for column in columns if column.holds_values]
    if not holders:
        raise InputError(f"{table.name} has no column of deaths, exposure or rates. Give its figures such a heading.")
    _require_few_series(table, columns)
    rows = sort_rows(table, columns)
    notes = [f"the column {column.heading!r} is taken for the {column.role}" for column in columns if column.guessed]
    labels, unused = _row_labels(table, columns, rows, notes)
    groups = list(_groups(table, labels))
    values = _values(table, rows, holders, correction)
    records = []
    first_year = next((table.body[rows.kept[0], c.number] for c in columns if c.role == "year"), holders[0].heading)
    kinds: dict[tuple[str, str | None, str], list[int]] = {}
    for place, column in enumerate(holders):
        kinds.setdefault((column.role, column.sex, "" if table.across else column.heading), []).append(place)
    # A correction stands in for what the table as a whole says, and does not overrule what tells its parts apart.
    one_role = len({role for role, _, _ in kinds}) == 1 and len(set(labels["measure"])) == 1
    one_sex = len({sex for _, sex, _ in kinds}) == 1 and len(set(labels["sex"])) == 1
    renamed = correction.population if len(set(labels["group"])) == 1 else None
    usual_role, usual_sex = _usual_role_and_sex(table)
    for (population, row_sex, row_role), chosen in groups:
        for (own_role, own_sex, heading), picked in kinds.items():
            role = (one_role and correction.role) or (own_role if own_role != VALUES else row_role or usual_role)
            if role not in (*ROLES, None):
                continue
            # In "Total deaths", beside a column of sexes or as the only heading, total is not a sex.
            is_habit = (
                own_sex == "total"
                and {sex for _, sex, _ in kinds} <= {"total", None}
                and (row_sex or usual_sex or own_role != VALUES)
            )
            sex = (one_sex and correction.sex) or (not is_habit and own_sex) or row_sex or usual_sex
            unit = _unit(table, role, heading, own_role == VALUES)
            unit = correction.scale if correction.scale and (one_role or role != "deaths") else unit
            if unit != 1:
                notes.append(f"its {role or 'values'} are multiplied by {unit:g}")
            years, ages, parts, *places = _cells(table, rows, chosen, [holders[i] for i in picked], labels)
            figures = values[np.ix_(chosen, np.array(picked))].ravel() * unit
            names = (renamed or population, sex, heading, text_of(first_year))
            records.append(Records(table, correction, role, *names, years, ages, parts, figures, *places))
    if missing := int(np.isnan(values).sum()):
        notes.append(f"{counted(missing, 'value')} {'is' if missing == 1 else 'are'} blank or marked as missing")
    ignored = [
        column.heading or f"no. {column.number + 1}"
        for column in (*(c for c in columns if c.role == "ignore" and c.heading), *unused)
    ]
    left_out = [f"the column{'s' * (len(ignored) > 1)} {listing(ignored)}"] * bool(ignored) + list(rows.notes)
    if page := table.sheet.guessed_code_page:
        notes.append(f"it is not valid UTF-8, and is read as {page}; if any name looks wrong, save it as UTF-8")
    if any("year of birth" in vocabulary.words(title) for title in table.titles):
        notes.append("its title says by year of birth, so its ages may be half a year off, and age 0 half the size")
    return Melted(records, left_out, list(dict.fromkeys(notes)))


def _require_few_series(table: Table, columns: list[Column]) -> None:
    """A quick look, so that a huge file is refused before any work is done on it."""
    for column in [column for column in columns if column.role == "group"][:1]:
        names = pd.unique(
            table.body[table.body[:, max(c.number for c in columns if c.holds_values)] != "", column.number]
        )
        _require_series_limit(table, len(set(names) - {""}))


def _require_series_limit(table: Table, count: int) -> None:
    if count > MAX_SERIES:
        raise InputError(f"{table.name} holds more series than the limit of {MAX_SERIES}. Keep those you need.")


def _usual_role_and_sex(table: Table) -> tuple[str | None, str]:
    """What the titles, the sheet's name or the file's say. "Total" names a sex only where it stands alone."""
    context = context_of(table)
    role = next((role for text in context if (role := vocabulary.quantity_of(text)) in ROLES), None)
    alone = [text for text in context if not vocabulary.leftover(text) and not vocabulary.quantities_in(text)]
    sexes = [sex for text in context if (sex := vocabulary.sex_of(text)) and (sex != "total" or text in alone)]
    # A letter alone in a name, as in Dx_F.csv or a sheet called M.
    names = [table.sheet.tab, PurePath(table.sheet.file).stem]
    letters = [{"f": "female", "m": "male"}.get(vocabulary.leftover(name)) for name in names if name != "m"]
    return role, next(filter(None, (*sexes, *letters)), "")


def _unit(table: Table, role: str | None, heading: str, is_unnamed: bool) -> float:
    """A title's unit applies to a named column unless the title is about some other quantity."""
    alike = {role, *(("exposure", "head count") if role in ("exposure", "head count") else ())}
    titles = [t for t in table.titles if alike & set(vocabulary.quantities_in(t)) or not vocabulary.quantities_in(t)]
    return vocabulary.unit_of([heading, *(context_of(table) if is_unnamed else titles)], role or "")


def _require_calendar_years(table: Table, columns: list[Column], correction: Correction) -> None:
    roles = {column.role for column in columns}
    texts = [vocabulary.words(text) for text in (table.sheet.tab, *table.titles)]
    corner = table.across == "year" and vocabulary.axis_of(table.headings[0][0]) == "cohort"
    titled = any(vocabulary.BY_COHORT.search(text) and "period" not in text for text in texts) and "cohort" not in roles
    if "cohort" in roles and "year" not in roles and table.across != "year":
        raise InputError(f"{table.name} is laid out by year of birth (cohort). Give figures by calendar year and age.")
    if (titled or corner) and not correction.years:
        raise Question(
            f"{table.name} is titled as cohort data, so its years would be years of birth, and mortdash needs calendar "
            "years. Use the publisher's period tables, or confirm that these are calendar years.",
            table.name,
            "years",
            "calendar",
        )


def _values(table: Table, rows: Rows, holders: list[Column], correction: Correction) -> Floats:
    """The kept rows' figures, as (rows, columns). An unlabelled row must be the total of rows above it."""
    wanted, places = np.r_[rows.kept, rows.unlabelled], [column.number for column in holders]

    def place(cell: int) -> str:
        return table.sheet.place(int(table.rows[wanted[cell // len(places)]]), places[cell % len(places)])

    cells = table.body[np.ix_(wanted, places)]
    values = numbers.parse(cells.ravel(), place, table.name, correction.decimal)
    values, totals = np.split(values.reshape(cells.shape), [len(rows.kept)])
    sums, start = np.vstack([np.zeros(len(places)), np.nancumsum(values, axis=0)]), 0
    for row, total in zip(rows.unlabelled, totals, strict=True):
        end = int(np.searchsorted(rows.kept, row))
        candidates = (sums[end] - sums[start], sums[end], sums[-1])
        if not any(np.isclose(total, one, rtol=0.02)[np.isfinite(total)].mean() >= 0.5 for one in candidates):
            raise InputError(
                f"{table.sheet.place(int(table.rows[row]))} has figures but no age or year, and is not the total of "
                "the rows above. Label it, or remove it."
            )
        start = end
    return values


def _row_labels(
    table: Table, columns: list[Column], rows: Rows, notes: list[str]
) -> tuple[dict[str, Cells], list[Column]]:
    """Each kept row's group, sex, measure and part; and the columns of labels that turn out to divide nothing."""

    def cells(column: Column) -> Cells:
        return mapped(table.body[rows.kept, column.number], text_of, "").astype(object)

    by_role = {column.role: column for column in columns}
    labels: dict[str, np.ndarray] = {
        "sex": rows.sections[0],
        "measure": rows.sections[1],
        "part": mapped(cells(by_role["cohort"]), vocabulary.words, "")
        if "cohort" in by_role
        else np.zeros(len(rows.kept)),
    }
    if "sex" in by_role:
        labels["sex"] = _sexes(_every_row(table, rows, by_role["sex"], cells(by_role["sex"])), notes)
    if "measure" in by_role:
        measures = _every_row(table, rows, by_role["measure"], cells(by_role["measure"]))
        labels["measure"] = mapped(measures, vocabulary.quantity_of, "other").astype(object)
        if other := set(measures[labels["measure"] == "other"]):
            notes.append(f"the rows of {listing(sorted(other))} are left out")

    # An unknown column of text is a grouping only if the rows cannot be told apart without it.
    keys = pd.DataFrame(
        {axis: key.reshape(len(key), -1) @ np.array([1000, 1])[: key.ndim] for axis, key in rows.keys.items()} | labels
    )
    names: list[Cells] = []
    unused, repeats = [], int(keys.duplicated().sum())
    for column in sorted((c for c in columns if c.role in ("group", "label")), key=lambda c: c.role):
        own = cells(column)
        trial = keys.assign(**{str(column.number): filled_down(own)})
        fewer = int(trial.duplicated().sum()) if repeats else 0
        if fewer < repeats - len(keys) // 20 or (column.role == "group" and not names):
            keys, repeats = trial, fewer
            names.append(_every_row(table, rows, column, own))
        else:
            unused.append(column)
    group = np.full(len(keys), "", object) if not names else names[0]
    for more in names[1:]:
        group = group + " " + more
    title = next(filter(None, map(_population_in, table.titles)), "")
    return labels | {
        "group": mapped(group, lambda name: " ".join(str(name).lower().split()) or title, "").astype(object)
    }, unused


def _every_row(table: Table, rows: Rows, column: Column, cells: Cells) -> Cells:
    """A label may be left blank under its first row, but only in a column that never repeats one."""
    blank = cells == ""
    if blank.any() and not blank.all() and (blank[0] or (~blank[1:] & (cells[1:] == cells[:-1])).any()):
        row = int(table.rows[rows.kept[blank.argmax()]])
        raise InputError(
            f"{table.sheet.place(row, column.number)}: the {column.heading or column.role} is blank. Fill it in."
        )
    return filled_down(cells)


def _sexes(cells: Cells, notes: list[str]) -> Cells:
    distinct = pd.unique(cells)
    codes = vocabulary.sex_codes(distinct)
    if {vocabulary.words(cell) for cell in distinct} in ({"1", "2"}, {"1", "2", "3"}):
        codes = {"1": "male", "2": "female", "3": "total"}
        notes.append("the sex 1 is taken as male and 2 as female, the usual coding")

    def read(cell: Cell) -> str:
        named = vocabulary.sex_of(cell) if vocabulary.leftover(cell) in ("", "en", "et", "und") else None
        return codes.get(vocabulary.words(cell)) or named or " ".join(text_of(cell).lower().split())

    return mapped(cells, read, "").astype(object)


def _population_in(title: str) -> str:
    """The population in a title such as "Sweden, Deaths (period 1x1)"."""
    name, comma, rest = title.partition(",")
    says_what = vocabulary.quantities_in(rest.split("(")[0]) and "(" in rest and not vocabulary.quantities_in(name)
    return " ".join(name.lower().split()) if comma and says_what and vocabulary.leftover(name) else ""


def _groups(table: Table, labels: dict[str, Cells]) -> Iterator[tuple[tuple[str, str, str], Ints]]:
    frame = pd.DataFrame({name: labels[name] for name in ("group", "sex", "measure")})
    _require_series_limit(table, len(frame[["group", "sex"]].drop_duplicates()))
    yield from frame.groupby(list(frame.columns), sort=False).indices.items()


def _cells(table: Table, rows: Rows, chosen: Ints, columns: list[Column], labels: dict[str, Cells]) -> list[Ints]:
    """Years, ages, parts, rows and columns of a block of cells, flattened row by row."""

    def down(values: np.ndarray) -> Ints:
        return np.repeat(values[chosen], len(columns), axis=0)

    def along(values: list[object]) -> Ints:
        return np.concatenate([np.array(values)] * len(chosen))

    years = along([column.year for column in columns]) if table.across == "year" else down(rows.keys["year"])
    ages = along([column.ages for column in columns]) if table.across == "age" else down(rows.keys["age"])
    parts = np.repeat(pd.factorize(labels["part"][chosen])[0], len(columns))
    places = np.tile([column.number for column in columns], len(chosen))
    return [years, ages, parts, down(table.rows[rows.kept]), places]
