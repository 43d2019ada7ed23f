"""Tables that stand beside the data: a base table of q, and an official projection of life expectancy."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from mortdash.arrays import Floats
from mortdash.errors import InputError
from mortdash.experience.reading import numbers
from mortdash.experience.reading.containers import Unpacker
from mortdash.experience.reading.corrections import Question
from mortdash.experience.reading.limits import MAX_AGE
from mortdash.experience.reading.reader import load
from mortdash.experience.reading.sheet import File, Sheet, quoted, text_of
from mortdash.wording import listing

OFFICIAL_COLUMNS = ("sex", "kind", "age", "year", "life_expectancy")
_SEXES = {"female": r"females?|women|^f$", "male": r"males?|men|^m$", "total": r"total|both|persons"}
_KINDS = {"period": "period", "cohort": "cohort"}
_AGE = r"x|(attained |exact )?age( x| \(?years\)?)?"
_SEX = "sex|gender|series"
_Q = r"(q|q ?\(?x\)?)"
_LAYOUT = "Give the ONS's workbook as it is, or a CSV with the columns sex, kind, age, year and life expectancy."


@dataclass(frozen=True, eq=False)
class OfficialProjection:
    """`frame` has the columns sex ("all" where the file names none), kind, age, year and life_expectancy."""

    name: str
    frame: pd.DataFrame

    def life_expectancy(self, series: str, age: int, kind: str = "period") -> pd.Series:
        """By year, for the sex that `series` names; empty where the table has none."""
        cells = self.frame
        chosen = cells["sex"].isin([_named(series, _SEXES), "all"]) & (cells["age"] == age) & (cells["kind"] == kind)
        return cells[chosen].set_index("year")["life_expectancy"].sort_index()


def read_official(path: str | Path) -> OfficialProjection:
    """Read published life expectancies: the ONS's workbooks, or a CSV of sex, kind, age, year and life expectancy."""
    return official_from(load(Path(path)))


def read_base_table(path: str | Path, series: str = "") -> pd.Series:
    """Read q by age, for `BaseTable`. Where the file has a column for each sex, `series` picks one."""
    return q_for(base_tables_from(load(Path(path))), series)


def q_for(tables: pd.DataFrame, series: str) -> pd.Series:
    column = next((sex for sex in (_named(series, _SEXES), "all") if sex in tables), None)
    if column is None:
        raise InputError(f"The base table is for {listing(tables)} lives, not {series!r}. Choose another series.")
    return tables[column].dropna()


def base_tables_from(file: File) -> pd.DataFrame:
    """Ages down, and a column of q for each sex, or one called "all"."""
    found: dict[str, pd.Series] = {}
    for sheet, header, headings in _headed(file):
        columns = _q_columns(headings)
        columns = columns or [n for n, text in enumerate(headings) if re.fullmatch("|".join(_SEXES.values()), text)]
        title = " ".join(sheet.line(row) for row in range(header))
        if (
            columns
            and re.search(r"\b(mx|central death|force of|lx|expecta\w+)\b", _words(title))
            and not _q_columns(headings)
        ):
            raise InputError(f"The title of {sheet.name} says that it is not q. Give probabilities, headed qx.")
        for column in columns:
            ages = [n for n, text in enumerate(headings) if re.fullmatch(_AGE, text)]
            age = max((n for n in ages if n < column), default=ages[0])
            rows = _rows(sheet, header, age)
            q = pd.Series(_numbers(sheet, rows, column), _whole(sheet, rows, age, 0, MAX_AGE))
            named = next(filter(None, (_named(text, _SEXES) for text in (headings[column], sheet.tab, title))), "all")
            sexes = _labels(sheet, rows, _column(headings, _SEX), _SEXES) or [named] * len(rows)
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


def official_from(file: File) -> OfficialProjection:
    frames, name = [], Path(file.name).stem
    for sheet, header, headings in _headed(file):
        title = " ".join(sheet.line(row) for row in range(header))
        is_listed = any(text == "year" for text in headings)
        frame = _listed(sheet, header, headings) if is_listed else _across(sheet, header, headings, title)
        if frame is None:
            continue
        for column, words in (("sex", _SEXES), ("kind", _KINDS)):
            if column not in frame:
                places = (*headings, sheet.tab, title, file.name)
                frame[column] = next(filter(None, (_named(text, words) for text in places)), "all")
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
    age = _column(headings, _AGE)
    rows = _rows(sheet, header, age)
    frame = pd.DataFrame(
        {
            "age": _whole(sheet, rows, age, 0, MAX_AGE),
            "year": _whole(sheet, rows, headings.index("year"), 1000, 2999),
            "life_expectancy": _numbers(sheet, rows, _column(headings, pattern)),
        }
    )
    for name, aliases, words in (("sex", _SEX, _SEXES), ("kind", "kind|type|basis", _KINDS)):
        if labels := _labels(sheet, rows, _column(headings, aliases), words):
            frame[name] = labels
    return frame


def _labels(sheet: Sheet, rows: list[int], column: int, words: dict[str, str]) -> list[str]:
    """Which of the words each row has in a column; nothing, if there is no such column."""
    found = []
    for row in rows if column >= 0 else ():
        if not (word := _named(text_of(cell := sheet.cells[row, column]), words)):
            raise InputError(f"{sheet.place(row, column)}: {quoted(cell)} is not one of {listing(words)}.")
        found.append(word)
    return found


def _across(sheet: Sheet, header: int, headings: list[str], title: str) -> pd.DataFrame | None:
    """Ages down and years across. The ONS may put the years in the row under the word "age"."""
    if not re.search(r"expecta|\bex\b", _words(f"{title} {sheet.name}")):
        return None
    age = _column(headings, _AGE)
    for top in range(header, min(header + 2, len(sheet.cells))):
        texts = enumerate(map(text_of, sheet.cells[top]))
        years = {column: int(text) for column, text in texts if re.fullmatch(r"[12]\d{3}", text)}
        if len(set(years.values())) < len(years):
            raise InputError(f"{sheet.place(top)} gives a year twice. Put each sex and kind on a sheet of its own.")
        if years:
            rows = _rows(sheet, top, age)
            grid = {year: _numbers(sheet, rows, column) for column, year in years.items()}
            frame = pd.DataFrame(grid, _whole(sheet, rows, age, 0, MAX_AGE)).rename_axis(index="age", columns="year")
            return frame.stack().rename("life_expectancy").reset_index()
    return None


def _headed(file: File) -> Iterator[tuple[Sheet, int, list[str]]]:
    """Each sheet that has a heading for age near its top, with that row's number and headings."""
    for sheet in Unpacker().sheets([file]):
        for row, cells in enumerate(sheet.cells[:30]):
            if _column(headings := [_words(text_of(cell)) for cell in cells], _AGE) >= 0:
                yield sheet, row, headings
                break


def _rows(sheet: Sheet, header: int, age: int) -> list[int]:
    """The rows of figures. Notes may follow them."""
    return [
        row
        for row in range(header + 1, len(sheet.cells))
        if sheet.cells[row, age] != "" and any(cell != "" and numbers.is_number(cell) for cell in sheet.cells[row])
    ]


def _numbers(sheet: Sheet, rows: list[int], column: int) -> Floats:
    try:
        return numbers.parse(sheet.cells[rows, column], lambda i: sheet.place(rows[i], column), sheet.name, None)
    except Question:
        # No q and no life expectancy runs to thousands, so a mark can only be the decimal one.
        mark = "comma" if any("," in str(cell) for cell in sheet.cells[rows, column]) else "point"
        return numbers.parse(sheet.cells[rows, column], lambda i: sheet.place(rows[i], column), sheet.name, mark)


def _whole(sheet: Sheet, rows: list[int], column: int, lowest: int, highest: int) -> list[int]:
    found = _numbers(sheet, rows, column)
    if len(bad := np.flatnonzero(~((found >= lowest) & (found <= highest) & (found == found.round())))):
        row = rows[bad[0]]
        raise InputError(
            f"{sheet.place(row, column)}: {quoted(sheet.cells[row, column])} should be a whole number from "
            f"{lowest} to {highest}."
        )
    return [int(value) for value in found]


def _column(headings: list[str], pattern: str) -> int:
    return next((number for number, text in enumerate(headings) if re.fullmatch(pattern, text)), -1)


def _words(text: str) -> str:
    return re.sub(r"[\s_.-]+", " ", text.lower()).strip()


def _named(text: str, words: dict[str, str]) -> str | None:
    """The one key whose pattern the text holds."""
    found = [key for key, pattern in words.items() if re.search(rf"\b({pattern})\b", _words(text))]
    return found[0] if len(found) == 1 else None
