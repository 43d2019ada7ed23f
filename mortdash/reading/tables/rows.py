"""Which rows of a table are data, and each one's year and ages."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from mortdash.arrays import Ints, Mask
from mortdash.errors import InputError
from mortdash.reading.files.sheet import Cell, Cells, quoted
from mortdash.reading.limits import MAX_AGE
from mortdash.reading.tables import footers, positions
from mortdash.reading.tables.blanks import filled_keys
from mortdash.reading.tables.cells import filled_down, mapped
from mortdash.reading.tables.column import Column, Wanted
from mortdash.reading.tables.layout import Table
from mortdash.reading.tables.positions import NoAge
from mortdash.reading.words import vocabulary
from mortdash.reading.words.labels import (
    FIRST_YEAR,
    LAST_YEAR,
    Ages,
    ages_of,
    ages_past_the_limit,
    closing_year_of,
    year_of,
)
from mortdash.reading.words.numbers import glance, is_missing, is_number
from mortdash.wording import counted, spans

_RULES = {
    "year": f"is not a single calendar year from {FIRST_YEAR} to {LAST_YEAR}. Correct it, or remove the row",
    "age": f"is not an age from 0 to the limit of {MAX_AGE}. Write it as 65, 65-69 or 110+, or remove the row",
}
_NOTES, _UNLABELLED, _UNSTATED = "notes", "unlabelled totals", "unstated age or year"
_MOST_LABELS = 1000


class NothingOfUse(InputError):
    """An error for a table that lacks an axis or the figures sought, as a summary beside the real tables does."""


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows of a table that are data, and an account of the others.

    Indices are into the table's body. `years` is (kept,) and `ages` (kept, 2), or None for an axis that runs across.

    `labels` has each key column's text, by its number, for every row, with blanks filled in. `sections` has, for each
    kept row, the last sex and the last quantity named by a line above it: (2, kept). A row that `closes` is a count
    from before a change of territory. `unlabelled` rows must turn out to be totals; `unplaced` ones have no known age
    or year.
    """

    kept: Ints
    years: Ints | None
    ages: Ints | None
    closes: Mask
    labels: dict[int, Cells]
    sections: Cells
    unlabelled: Ints
    unplaced: Ints
    footnotes: tuple[str, ...]
    left_out: tuple[str, ...]
    assumptions: tuple[str, ...]
    ends_short: bool


def sort_rows(table: Table, columns: list[Column], wanted: Wanted) -> Rows:
    """Sort a table's rows into data, totals and notes, and read the year and the ages of each row of data."""
    body, places = table.body, _key_places(table, columns, wanted)
    values = [column.number for column in columns if column.holds_values]
    footer = footers.footer_start(body, list(places.values()), values)
    is_data = _is_data(body, places, values, footer)
    labels = filled_keys(body, columns, is_data)

    years = ages = None
    closes = np.zeros(len(body), bool)
    placed: dict[Cell, Ages | NoAge] = {}
    unreadable = {c: labels[c.number] == "" for c in columns if c.role in ("sex", "group", "measure")}
    # A column that is blank all through, or a group that is blank from the start, says nothing of its rows.
    unreadable = {c: blank for c, blank in unreadable.items() if (~blank & is_data).any()}
    for column in columns:
        if column.role == "year":
            years = mapped(labels[column.number], year_of, -1)
            closes[years < 0] = mapped(labels[column.number][years < 0], closing_year_of, 0) > 0
            years[closes] = mapped(labels[column.number][closes], closing_year_of, -1)
            unreadable[column] = years < 0
        elif column.role == "age":
            placed = _by_position(body[:footer], labels[column.number][:footer], is_data[:footer], values)
            ages = mapped(labels[column.number], partial(_ages_in, placed), (-1, -1))
            unreadable[column] = ages[:, 0] < 0
    good = ~np.any([*unreadable.values(), np.zeros(len(body), bool)], axis=0)
    for row in footer + np.flatnonzero(good[footer:]):
        good[row] = not footers.is_footnote(body[row], body[footer - 1], list(places.values()), values)

    too_old = _past_the_limit(labels[places["age"]], good) if "age" in places else np.zeros(len(body), bool)
    cut_short = _short_last_line(table, good, columns)
    good &= ~cut_short

    sections = np.full((2, len(body)), "", object)
    left_out: dict[str, list[int]] = {}
    assumptions = list(positions.said(placed))
    for kind, marked in ((f"ages above {MAX_AGE}", too_old), ("too few figures, at the table's end", cut_short)):
        if marked.any():
            left_out[kind] = np.flatnonzero(marked).tolist()
    if too_old.any():
        assumptions.append(f"it runs past age {MAX_AGE}, and the ages above that are left out")
    unexplained = ~(good | too_old | cut_short)
    for row in np.flatnonzero(unexplained)[(body[unexplained] != "").any(axis=1)].tolist():
        faulty = {column: labels[column.number][row] for column, mask in unreadable.items() if mask[row]}
        kind = _kind_of_row(table, row, faulty, places, values, placed, in_footer=row >= footer)
        section = _section_named(table, row, kind, faulty)
        sections[:, row] = section
        if kind != _NOTES or not any(section):
            left_out.setdefault(kind, []).append(row)

    kept = np.flatnonzero(good)
    if not len(kept):
        raise InputError(f"{table.name} has a header but no rows of figures under it. Check that it is whole.")
    _require_whole_lines(table, kept, columns)
    unit = "line" if table.sheet.separator else "row"
    return Rows(
        kept=kept,
        years=None if years is None else years[kept],
        ages=None if ages is None else ages[kept],
        closes=closes[kept],
        labels=labels,
        sections=np.array([filled_down(names)[kept] for names in sections]),
        unlabelled=np.array(left_out.get(_UNLABELLED, []), dtype=int),
        unplaced=np.array([*left_out.get(_UNSTATED, []), *left_out.get(NoAge.UNPLACED.value, [])], dtype=int),
        footnotes=tuple(table.sheet.line(table.rows[row]) for row in left_out.get(_NOTES, [])[-100:]),
        left_out=tuple(
            f"{counted(len(rows), unit)} of {kind} ({spans(table.rows[rows] + 1)})" for kind, rows in left_out.items()
        ),
        assumptions=(*assumptions, *_blanks_said(body, columns, labels, kept)),
        ends_short=bool(cut_short.any()),
    )


def _key_places(table: Table, columns: list[Column], wanted: Wanted) -> dict[str, int]:
    places = {column.role: column.number for column in columns if column.role in _RULES}
    needed = {"age", "year"} if wanted.needs_years and table.year is None else {"age"}
    if lacking := needed - {table.across} - set(places):
        axis = min(lacking)
        raise NothingOfUse(f"{table.name} has no column of {axis}s. Give it one, headed {axis}.")
    return places


def _is_data(body: Cells, places: dict[str, int], values: list[int], footer: int) -> Mask:
    """Rows with a readable age, or year where the ages run across; and above the footer, any others with figures."""
    axis = "age" if "age" in places else "year"
    if axis not in places:
        return np.arange(len(body)) < footer
    read = ages_of if axis == "age" else year_of
    is_data = mapped(body[:, places[axis]], lambda cell: read(cell) is not None, False)
    if len(others := np.flatnonzero(~is_data[:footer])):
        cells = body[others][:, values]
        is_data[others] = mapped(cells.ravel(), is_number, False).reshape(cells.shape).any(axis=1)
    return is_data


def _by_position(body: Cells, labels: Cells, is_data: Mask, values: list[int]) -> dict[Cell, Ages | NoAge]:
    firsts = pd.Series(labels)[is_data].drop_duplicates()
    unread = {label for label in firsts if not (ages_of(label) or is_number(label))}
    understood = {label for label in unread if label == "" or _kind_by_words([label])}
    if unread == understood or len(firsts) > _MOST_LABELS:
        return {}
    firsts = firsts[~firsts.isin(understood)]
    sizes = np.nansum(glance(body[np.ix_(firsts.index, values)]), axis=1)
    placed = positions.ages_by_position(list(firsts), dict(zip(firsts, sizes, strict=True)))
    # A label first met after the top age may yet be a slip of the pen, in the midst of a later block.
    ages = pd.Series(mapped(labels[is_data], lambda cell: (_ages_in(placed, cell) or [None])[0], np.nan))
    ends = [ages.min(), ages.max()]
    in_the_midst = ~(ages.ffill().fillna(ends[0]).isin(ends) & ages.bfill().fillna(ends[0]).isin(ends))
    slips = set(labels[is_data][in_the_midst.to_numpy()])
    return {label: meaning for label, meaning in placed.items() if meaning != NoAge.UNPLACED or label not in slips}


def _past_the_limit(labels: Cells, is_readable: Mask) -> Mask:
    """Mark the rows in which a table's ages run on, one by one, past the oldest that is taken."""
    if is_readable.all():
        return ~is_readable
    distinct = set(pd.unique(labels))
    if not any(ages_of(label) == (MAX_AGE, MAX_AGE) for label in distinct):
        return np.zeros(len(labels), bool)
    return np.isin(labels, ages_past_the_limit(distinct))


def _ages_in(placed: dict[Cell, Ages | NoAge], label: Cell) -> Ages | None:
    return ages_of(label) or (meaning if isinstance(meaning := placed.get(label), Ages) else None)


def _kind_by_words(labels: list[Cell]) -> str | None:
    texts = [vocabulary.words(label) for label in labels]
    if any(map(vocabulary.TOTALS.search, texts)):
        return "totals"
    if any(vocabulary.sex_of(text) and not vocabulary.leftover(text) for text in texts):
        return "subtotals"
    return _UNSTATED if any(map(vocabulary.UNSTATED.search, texts)) else None


def _kind_of_row(
    table: Table,
    row: int,
    faulty: dict[Column, Cell],
    places: dict[str, int],
    values: list[int],
    placed: dict[Cell, Ages | NoAge],
    in_footer: bool,
) -> str:
    """Why a row may be left out, given the labels that could not be read. Raises if it looks like data."""
    cells = table.body[row]
    filled = [cell for cell in cells[values] if not is_missing(cell)]
    figures = sum(map(is_number, filled))
    keys = {column: label for column, label in faulty.items() if column.role in _RULES}
    is_keyed = len(keys) < len(places)
    if not faulty or not figures or (not is_keyed and figures < max(len(values), len(filled)) / 2):
        return _NOTES
    unread = {column: label for column, label in keys.items() if label}
    if kind := _kind_by_words(list(unread.values())):
        return kind
    if not unread:
        if any(vocabulary.TOTALS.search(vocabulary.words(cell)) for cell in cells[: values[0]]):
            return "totals"
        return _NOTES if in_footer and not is_keyed and len(values) == 1 else _UNLABELLED
    column, label = min(unread.items(), key=lambda item: item[0].role != "year")
    if isinstance(meaning := placed.get(label), NoAge):
        return meaning.value
    is_wordy = len(table.sheet.line(table.rows[row]).split()) > 2 and not any(map(is_number, cells[: values[0]]))
    if not is_keyed and ((in_footer and not is_number(label)) or (is_wordy and figures < len(filled) * 0.8)):
        return _NOTES
    raise InputError(f"{table.sheet.place(table.rows[row], column.number)}: {quoted(label)} {_RULES[column.role]}.")


def _section_named(table: Table, row: int, kind: str, faulty: dict[Column, Cell]) -> tuple[str, str]:
    """The sex and the quantity that a line names for the rows below it."""
    heading: Cell = ""
    if kind == _NOTES:
        heading = table.sheet.line(table.rows[row])
    elif kind == "subtotals":
        heading = next(label for column, label in faulty.items() if label)
    if vocabulary.leftover(heading):
        return "", ""
    return vocabulary.sex_of(heading) or "", vocabulary.quantity_of(heading) or ""


def _blanks_said(body: Cells, columns: list[Column], labels: dict[int, Cells], kept: Ints) -> list[str]:
    names = [
        column.heading or column.role
        for column in columns
        if column.number in labels and labels[column.number][kept[-1]] and (body[kept, column.number] == "").any()
    ]
    return [f"a blank {' or '.join(names)} is taken to repeat the one above"] if names else []


def _short_lines(table: Table, rows: Ints, columns: list[Column]) -> Ints:
    """With only spaces between cells, a blank one shifts the rest into the wrong columns."""
    if not table.sheet.is_spaced:
        return rows[:0]
    last = max(column.number for column in columns if column.heading or column.holds_values)
    return rows[table.body[rows, last] == ""]


def _short_last_line(table: Table, is_readable: Mask, columns: list[Column]) -> Mask:
    """Mark the last line of a life table if it is short: it often gives the survivors and no more."""
    marked = np.zeros(len(is_readable), bool)
    if any(column.of_life_table for column in columns):
        marked[_short_lines(table, np.flatnonzero(is_readable)[1:][-1:], columns)] = True
    return marked


def _require_whole_lines(table: Table, kept: Ints, columns: list[Column]) -> None:
    short = _short_lines(table, kept, columns)
    if len(short):
        raise InputError(
            f"{table.sheet.place(table.rows[short[0]])} has fewer values than the header has columns, so it is not "
            "clear which is missing. Write a dot or NA in its place."
        )
