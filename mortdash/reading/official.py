"""An official projection of life expectancy: the ONS's workbooks, or a plain list."""

import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from mortdash.errors import InputError
from mortdash.reading.files.sheet import File, Sheet, text_of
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

OFFICIAL_COLUMNS = ("sex", "kind", "age", "year", "life_expectancy")
_KINDS = {"period": "period", "cohort": "cohort"}
_LAYOUT = "Give the ONS's workbook as it is, or a CSV with the columns sex, kind, age, year and life expectancy."


@dataclass(frozen=True, eq=False)
class OfficialProjection:
    """`frame` has the columns sex ("all" where the file names none), kind, age, year and life_expectancy."""

    name: str
    frame: pd.DataFrame

    def life_expectancy(self, series: str, age: int, kind: str = "period") -> pd.Series:
        """By year, for the sex that `series` names; empty where the table has none."""
        cells = self.frame
        chosen = cells["sex"].isin([named_in(series, SEXES), "all"]) & (cells["age"] == age) & (cells["kind"] == kind)
        return cells[chosen].set_index("year")["life_expectancy"].sort_index()


def read_official(path: str | Path) -> OfficialProjection:
    """Read published life expectancies: the ONS's workbooks, or a CSV of sex, kind, age, year and life expectancy."""
    return official_from(load(Path(path)))


def official_from(file: File) -> OfficialProjection:
    frames, name = [], Path(file.name).stem
    for sheet, header, headings in headed(file):
        title = " ".join(sheet.line(row) for row in range(header))
        is_listed = any(text == "year" for text in headings)
        frame = _listed(sheet, header, headings) if is_listed else _across(sheet, header, headings, title)
        if frame is None:
            continue
        for column, words in (("sex", SEXES), ("kind", _KINDS)):
            if column not in frame:
                places = (*headings, sheet.tab, title, file.name)
                frame[column] = next(filter(None, (named_in(text, words) for text in places)), "all")
        if (frame["kind"] == "all").any():
            raise InputError(f"{sheet.name} does not say whether it is period or cohort. Add a column headed kind.")
        if based := re.search(r"\b(\d{4})-based", title) if "Office for National Statistics" in title else None:
            name = f"ONS {based[1]}-based, {title.partition(',')[0].strip().title()[:30]}"
        frames.append(frame.dropna())
    if not frames or not len(cells := pd.concat(frames)[list(OFFICIAL_COLUMNS)].drop_duplicates()):
        raise InputError(f"{file.name} holds no table of life expectancies. {_LAYOUT}")
    if len(twice := cells[cells.duplicated(list(OFFICIAL_COLUMNS[:-1]))]):
        raise InputError(
            f"{file.name} has two figures for age {twice['age'].iloc[0]} in {twice['year'].iloc[0]}. Keep one "
            "projection a file, and name each sex."
        )
    if len(bad := cells[~cells["life_expectancy"].between(0.1, 150 - cells["age"])]):
        age, year, value = bad.iloc[0, 2:]
        raise InputError(f"{file.name} gives {value:g} at age {age} in {year}. Give the years still to be lived.")
    return OfficialProjection(name, cells.reset_index(drop=True))


def _listed(sheet: Sheet, header: int, headings: list[str]) -> pd.DataFrame | None:
    pattern = r"(period |cohort )?(life expectancy|expectation of life|expectancy|e ?\(?x\)?|le|value)"
    if sum(bool(re.fullmatch(pattern, text)) for text in headings) != 1:
        return None
    age = column_headed(headings, AGE)
    rows = figure_rows(sheet, header, age)
    frame = pd.DataFrame(
        {
            "age": whole_numbers_in(sheet, rows, age, 0, MAX_AGE),
            "year": whole_numbers_in(sheet, rows, headings.index("year"), 1000, 2999),
            "life_expectancy": numbers_in(sheet, rows, column_headed(headings, pattern)),
        }
    )
    for name, aliases, words in (("sex", SEX, SEXES), ("kind", "kind|type|basis", _KINDS)):
        if labels := labels_in(sheet, rows, column_headed(headings, aliases), words):
            frame[name] = labels
    return frame


def _across(sheet: Sheet, header: int, headings: list[str], title: str) -> pd.DataFrame | None:
    """Ages down and years across. The ONS may put the years in the row under the word "age"."""
    if not re.search(r"expecta|\bex\b", plain_words(f"{title} {sheet.name}")):
        return None
    age = column_headed(headings, AGE)
    for top in range(header, min(header + 2, len(sheet.cells))):
        texts = enumerate(map(text_of, sheet.cells[top]))
        years = {column: int(text) for column, text in texts if re.fullmatch(r"[12]\d{3}", text)}
        if len(set(years.values())) < len(years):
            raise InputError(f"{sheet.place(top)} gives a year twice. Put each sex and kind on a sheet of its own.")
        if years:
            rows = figure_rows(sheet, top, age)
            grid = {year: numbers_in(sheet, rows, column) for column, year in years.items()}
            frame = pd.DataFrame(grid, whole_numbers_in(sheet, rows, age, 0, MAX_AGE)).rename_axis(
                index="age", columns="year"
            )
            return frame.stack().rename("life_expectancy").reset_index()
    return None
