"""Each row's population, sex and measure, which sort the rows into series."""

import unicodedata
from dataclasses import dataclass, field
from difflib import SequenceMatcher

import numpy as np
import pandas as pd

from mortdash.errors import InputError
from mortdash.reading.corrections import EXPOSURES, SEXES, Correction
from mortdash.reading.files.sheet import Cell, Cells, quoted, text_of
from mortdash.reading.limits import MAX_SERIES
from mortdash.reading.questions import Question
from mortdash.reading.tables import context
from mortdash.reading.tables.cells import filled_down, mapped
from mortdash.reading.tables.column import LABEL, Column
from mortdash.reading.tables.layout import Table
from mortdash.reading.tables.rows import Rows
from mortdash.reading.words import vocabulary
from mortdash.wording import counted, listing

SERIES = ["population", "sex", "measure", "kind"]
# A label this much rarer than another, whose rows fill that one's holes, may be a slip of the pen.
_RARE = 0.05
# What a label may say besides a sex, as "Sexe masculin" and "Men and women" do.
_BESIDE_A_SEX = ("", "en", "et", "und", "sex", "sexe", "sexo", "gender", "geschlecht", "geslacht")


@dataclass
class RowLabels:
    """The labels that sort a table's rows into series.

    `frame` has a row for each kept row, and the columns of `SERIES`, "cell" and "part". `unused` divide nothing.
    """

    frame: pd.DataFrame
    unused: list[Column] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    of_life_table: bool = False


def label_rows(table: Table, columns: list[Column], rows: Rows, correction: Correction) -> RowLabels:
    """Work out each kept row's population, sex, measure and kind."""
    cell = np.zeros(len(rows.kept), np.int64)
    if rows.ages is not None:
        cell += rows.ages[:, 0] * 1000 + rows.ages[:, 1]
    if rows.years is not None:
        cell += (2 * rows.years + rows.closes) * 1_000_000
    sex, measure = rows.sections
    labels = RowLabels(
        pd.DataFrame({"cell": cell, "part": "", "sex": sex, "measure": measure, "kind": ""}, dtype=object)
    )
    labels.frame["cell"] = cell
    for column in columns:
        if column.role == "cohort":
            labels.frame["part"] = _column(mapped(table.body[rows.kept, column.number], vocabulary.words, "", object))
        elif column.role == "sex":
            labels.frame["sex"] = _column(_sexes(rows.labels[column.number][rows.kept], labels.notes))
        elif column.role == "measure":
            labels.frame["measure"] = _column(_measures(rows.labels[column.number][rows.kept], labels))
        elif column.role == "kind":
            labels.frame["kind"] = _column(mapped(rows.labels[column.number][rows.kept], vocabulary.words, "", object))
    labels.frame["population"] = _column(_populations(table, columns, rows, labels))
    require_series_limit(table, len(labels.frame[["population", "sex"]].drop_duplicates()))
    for name in ("population", "sex"):
        _join_strays(table, rows, labels, name, correction)
    return labels


def require_series_limit(table: Table, count: int) -> None:
    """Refuse a table that holds too many series."""
    if count > MAX_SERIES:
        raise InputError(f"{table.name} holds more series than the limit of {MAX_SERIES}. Keep those you need.")


def _column(cells: Cells) -> pd.Series:
    """Plain objects: pandas' own string type is slow to make."""
    return pd.Series(cells, dtype=object)


def _sexes(cells: Cells, notes: list[str]) -> Cells:
    distinct = pd.unique(cells)
    codes = vocabulary.sex_codes(distinct)
    if {vocabulary.words(cell) for cell in distinct} in ({"1", "2"}, {"1", "2", "3"}):
        codes = {"1": "male", "2": "female", "3": "total"}
        notes.append("the sex 1 is taken as male and 2 as female, the usual coding")

    def read(cell: Cell) -> str:
        named = vocabulary.sex_of(cell) if vocabulary.leftover(cell) in _BESIDE_A_SEX else None
        return codes.get(vocabulary.words(cell)) or named or _plain(cell)

    return mapped(cells, read, "", object)


def _measures(cells: Cells, labels: RowLabels) -> Cells:
    """Beside survivors, deaths and person-years are those of an imaginary cohort, and ex is no exposure."""
    roles = {cell: vocabulary.life_table_function(cell) or vocabulary.quantity_of(cell) for cell in pd.unique(cells)}
    labels.of_life_table = "survivors" in roles.values()
    if labels.of_life_table:
        has_rates = bool({"q", "rates"} & set(roles.values()))
        survivors = next(cell for cell, role in roles.items() if role == "survivors")
        for cell, role in roles.items():
            if role == "exposure" and vocabulary.EX.search(vocabulary.words(cell)):
                roles[cell] = "life expectancy"
            elif role in ("deaths", *EXPOSURES) or (role == "survivors" and (has_rates or cell != survivors)):
                roles[cell] = None
    if other := sorted(str(cell) for cell, role in roles.items() if role in (None, "other")):
        labels.notes.append(f"the rows of {listing(other)} are left out")
    return mapped(cells, roles.get, "other", object)


def _populations(table: Table, columns: list[Column], rows: Rows, labels: RowLabels) -> Cells:
    """An unknown column of text is a grouping only if the rows cannot be told apart without it."""
    keys, names = labels.frame, None
    groupings = sorted((c for c in columns if c.role in ("group", LABEL)), key=lambda column: column.role)
    repeats = int(keys.duplicated().sum()) if groupings else 0
    for column in groupings:
        if column.role == "group":
            texts = rows.labels[column.number][rows.kept]
        else:
            texts = filled_down(mapped(table.body[rows.kept, column.number], text_of, "", object))
        trial = keys.assign(**{str(column.number): _column(texts)})
        fewer = int(trial.duplicated().sum()) if repeats else 0
        if fewer >= repeats - len(keys) // 20 and (column.role != "group" or names is not None):
            labels.unused.append(column)
            continue
        if texts[0] == "" and texts[-1] != "":
            place = table.sheet.place(int(table.rows[rows.kept[0]]), column.number)
            raise InputError(f"{place}: the {column.heading or column.role} is blank. Fill it in.")
        keys, repeats, names = trial, fewer, texts if names is None else names + " " + texts
    title = context.population_of(table)
    if names is None:
        return np.full(len(keys), title, object)
    return mapped(names, lambda name: _plain(name) or title, "", object)


def _plain(label: Cell) -> str:
    return " ".join(unicodedata.normalize("NFC", text_of(label)).lower().split())


def _join_strays(table: Table, rows: Rows, labels: RowLabels, name: str, correction: Correction) -> None:
    """A rare label whose rows lie among another's, just where that one has none, belongs to it."""
    frame = labels.frame
    if correction.strays == "keep" or (frame[name].to_numpy() == frame[name].iloc[0]).all():
        return
    counts = frame[name].value_counts()
    rest = [key for key in ("cell", "part", *SERIES) if key != name]
    for rare in counts.index[counts <= max(1, _RARE * counts.iloc[0])][:20]:
        rare_rows = np.flatnonzero(frame[name] == rare)
        near = np.clip(rare_rows[:, None] + np.arange(-3, 4), 0, len(frame) - 1)
        hosts = [
            host
            for host in set(frame[name].to_numpy()[near.ravel()])
            if counts[host] >= max(10, counts[rare] / _RARE / 2)
            and not (name == "sex" and rare in SEXES)
            and not frame.loc[frame[name].isin([rare, host]), rest].duplicated().any()
        ]
        if len(hosts) != 1:
            continue
        place = table.sheet.place(int(table.rows[rows.kept[rare_rows[0]]]))
        fact = f"{place}: {quoted(rare)} stands in {counted(len(rare_rows), 'row')} where {quoted(hosts[0])} has none"
        same_digits = list(filter(str.isdigit, rare)) == list(filter(str.isdigit, hosts[0]))
        if not correction.strays and not (same_digits and SequenceMatcher(None, rare, hosts[0]).ratio() >= 0.8):
            ask = "Say whether to join them, or to keep them apart."
            raise Question(f"{fact}. {ask}", table.name, "strays", choices=("join", "keep"))
        frame.loc[rare_rows, name] = hosts[0]
        labels.assumptions.append(f"{fact.removeprefix(table.sheet.name + ', ')}, and is joined to it")
