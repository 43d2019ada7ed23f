"""Knowing a table of members, and what each of its columns holds."""

import re
from dataclasses import replace

import numpy as np

from mortdash.errors import InputError
from mortdash.reading.corrections import COLUMN, Correction
from mortdash.reading.files.sheet import Cells, Sheet, quoted, text_of
from mortdash.reading.members.dates import looks_like_date
from mortdash.reading.questions import Question
from mortdash.reading.tables.column import IGNORE, UNKNOWN, Column
from mortdash.reading.tables.layout import Table
from mortdash.reading.words import members, vocabulary
from mortdash.wording import listing

DATES = ("birth", "entry", "exit", "death")
_SEARCH_ROWS, _SAMPLE_ROWS = 30, 2000


def table_of_members(sheet: Sheet) -> Table | None:
    """It has two columns of dates, or one of births beside one that is headed as dates, and no column of exposure."""
    for header in range(min(len(sheet.cells) - 1, _SEARCH_ROWS)):
        headings = [text_of(cell) for cell in sheet.cells[header, :200]]
        if sum(map(bool, headings)) < 2 or any(re.fullmatch(r"[\d\W]+", text) for text in headings):
            continue
        if any(vocabulary.quantity_of(text) in ("exposure", "head count", "rates") for text in headings):
            return None
        roles = [members.role_of(text) for text in headings]
        dated = sum(map(_holds_dates, sheet.cells[header + 1 : header + 21, :200].T))
        if dated >= 2 or ("birth" in roles and len(set(roles) & set(DATES)) >= (2 if dated else 3)):
            titles = tuple(filter(None, map(sheet.line, range(header - 1, -1, -1))))
            rows = np.arange(header + 1, len(sheet.cells))
            return Table(sheet, sheet.name, header, "", tuple(zip(sheet.cells[header])), rows, titles)
    return None


def _holds_dates(cells: Cells) -> bool:
    filled = cells[cells != ""][:20]
    return len(filled) > 0 and sum(map(looks_like_date, filled)) > len(filled) / 2


def columns_of(table: Table, correction: Correction) -> list[Column]:
    columns = []
    for number, (cell,) in enumerate(table.headings):
        if heading := text_of(cell):
            told = correction.columns.get(heading.lower())
            role = told or _role(heading, table.body[:_SAMPLE_ROWS, number])
            columns.append(Column(number, heading, role, told=bool(told)))
    for heading in set(correction.columns) - {column.heading.lower() for column in columns}:
        raise InputError(f"{table.name} has no column {heading!r}. Choose from {listing(c.heading for c in columns)}.")
    settled = {column.role for column in columns if column.told} - {IGNORE}
    return [replace(c, role=IGNORE) if c.role in settled and not c.told else c for c in columns]


def _role(heading: str, cells: Cells) -> str:
    role, filled = members.role_of(heading), [text_of(cell) for cell in cells[cells != ""]]
    is_dated = _holds_dates(cells) or (role in DATES and len(set(filled)) > 4) or not filled
    if role in ("death", "exit") and not is_dated:
        return "status"
    if role in DATES:
        return role
    if filled and is_dated and role != "id":
        return UNKNOWN
    is_sex = filled and all(vocabulary.sex_of_series(text) for text in set(filled))
    return role or ("sex" if is_sex else IGNORE)


def places_of(table: Table, columns: list[Column]) -> dict[str, int]:
    """Each role's one column. Raises a question where that is not clear."""
    places: dict[str, int] = {}
    for column in columns:
        if column.role in places and column.role not in (IGNORE, UNKNOWN):
            first = text_of(table.headings[places[column.role]][0])
            problem = f"both {quoted(first)} and {quoted(column.heading)} could be the {column.role}"
            choices = (column.role, IGNORE)
            ask = f"Say whether to use {quoted(column.heading)} or to ignore it."
            raise Question(f"{table.name}: {problem}. {ask}", table.name, f"{COLUMN}{column.heading}", choices=choices)
        places[column.role] = column.number
    lacking = [role for role in DATES if role not in places and not (role == "death" and "status" in places)]
    for column in (column for column in columns if column.role == UNKNOWN and lacking):
        raise Question(
            f"{table.name}: it is not clear which dates the column {quoted(column.heading)} holds. Say which.",
            table.name,
            f"{COLUMN}{column.heading}",
            choices=(*lacking, IGNORE),
        )
    if "birth" not in places or "entry" not in places:
        role = "entry" if "birth" in places else "birth"
        raise InputError(f"{table.name} looks like member records, but has no date of {role}. Add that column.")
    if "death" not in places and not {"exit", "status"} <= set(places):
        raise InputError(
            f"{table.name} looks like member records, but does not say who died and when. Add a date of death, or a "
            "date of exit and a column of status."
        )
    return places
