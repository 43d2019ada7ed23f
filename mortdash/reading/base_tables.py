"""A base table: q by age, for one sex or for each."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from mortdash.errors import InputError
from mortdash.reading.files.sheet import File
from mortdash.reading.limits import MAX_AGE
from mortdash.reading.reader import load
from mortdash.reading.small_tables import (
    AGE,
    SEX,
    SEXES,
    column_headed,
    figure_rows,
    headed,
    labels_in,
    named_in,
    numbers_in,
    plain_words,
    whole_numbers_in,
)
from mortdash.wording import listing

_Q = r"(q|q ?\(?x\)?)"


def read_base_table(path: str | Path, series: str = "") -> pd.Series:
    """Read q by age, for `BaseTable`. Where the file has a column for each sex, `series` picks one."""
    return q_for(base_tables_from(load(Path(path))), series)


def q_for(tables: pd.DataFrame, series: str) -> pd.Series:
    column = next((sex for sex in (named_in(series, SEXES), "all") if sex in tables), None)
    if column is None:
        raise InputError(f"The base table is for {listing(tables)} lives, not {series!r}. Choose another series.")
    return tables[column].dropna()


def base_tables_from(file: File) -> pd.DataFrame:
    """Ages down, and a column of q for each sex, or one called "all"."""
    found: dict[str, pd.Series] = {}
    for sheet, header, headings in headed(file):
        columns = _q_columns(headings)
        columns = columns or [n for n, text in enumerate(headings) if re.fullmatch("|".join(SEXES.values()), text)]
        title = " ".join(sheet.line(row) for row in range(header))
        if (
            columns
            and re.search(r"\b(mx|central death|force of|lx|expecta\w+)\b", plain_words(title))
            and not _q_columns(headings)
        ):
            raise InputError(f"The title of {sheet.name} says that it is not q. Give probabilities, headed qx.")
        for column in columns:
            ages = [n for n, text in enumerate(headings) if re.fullmatch(AGE, text)]
            age = max((n for n in ages if n < column), default=ages[0])
            rows = figure_rows(sheet, header, age)
            q = pd.Series(numbers_in(sheet, rows, column), whole_numbers_in(sheet, rows, age, 0, MAX_AGE))
            named = next(filter(None, (named_in(text, SEXES) for text in (headings[column], sheet.tab, title))), "all")
            sexes = labels_in(sheet, rows, column_headed(headings, SEX), SEXES) or [named] * len(rows)
            for sex, part in q.groupby(np.array(sexes)):
                if sex in found:
                    raise InputError(f"{file.name} has several columns of q. Keep one, or head them male and female.")
                if part.index.has_duplicates:
                    raise InputError(f"{sheet.name} gives an age more than once. Keep the table of one year.")
                found[sex] = part
    if not found:
        raise InputError(f"{file.name} is not a base table. Give a CSV or a workbook with the columns age and qx.")
    if "all" in found and len(found) > 1:
        raise InputError(f"{file.name} has several columns of q. Keep one, or head them male and female.")
    return pd.DataFrame(found).sort_index()


def _q_columns(headings: list[str]) -> list[int]:
    return [number for number, text in enumerate(headings) if re.search(rf"(^| ){_Q}($| )", text)]
