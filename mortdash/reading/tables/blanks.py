"""A blank label repeats the one above, unless its row is a total.

A total gives itself away: with its blanks filled, it would claim a cell that another row already has.
"""

import numpy as np
import pandas as pd

from mortdash.arrays import Mask
from mortdash.reading.files.sheet import Cells, text_of
from mortdash.reading.tables.cells import filled_down, mapped
from mortdash.reading.tables.column import KEYS, LABEL, Column
from mortdash.reading.words import vocabulary
from mortdash.reading.words.labels import year_of


def filled_keys(body: Cells, columns: list[Column], is_data: Mask) -> dict[int, Cells]:
    """Return each key column's text, by its number, with its blanks filled in.

    A total's blanks stay blank. `is_data` marks rows that are not notes.
    """
    keys = [column for column in columns if column.role in KEYS]
    texts = {column.number: _texts(body, column) for column in keys}
    if not any((text[is_data] == "").any() for text in texts.values()):
        return texts

    others = {c.number: _texts(body, c) for c in columns if c.role in (LABEL, "cohort")}
    labels = dict(sorted((texts | {n: t for n, t in others.items() if not _only_says_total(t[is_data])}).items()))
    roles = {column.number: column.role for column in keys}
    filled = {number: _filled(text, is_data, roles.get(number)) for number, text in labels.items()}
    blank = np.array([text == "" for text in labels.values()]).T
    has_blank_key = blank[:, [number in texts for number in labels]].any(axis=1)
    sections = np.cumsum(~is_data & ~blank.all(axis=1))
    is_total = has_blank_key & (blank.all(axis=1) | _gives_way(filled, blank, sections, is_data))
    for number in (number for number, role in roles.items() if role == "age"):
        # The ages start afresh under each new label to their left, so there is none above to repeat.
        outer = [_changes(text, is_data) for other, text in filled.items() if other < number]
        is_total |= (texts[number] == "") & np.any(outer, axis=0)
    return {number: np.where(is_data & ~is_total, filled[number], text) for number, text in texts.items()}


def _texts(body: Cells, column: Column) -> Cells:
    return mapped(body[:, column.number], text_of, "", object)


def _only_says_total(texts: Cells) -> bool:
    return all(vocabulary.TOTALS.search(vocabulary.words(text)) for text in pd.unique(texts) if text)


def _filled(texts: Cells, is_data: Mask, role: str | None) -> Cells:
    """A label may also stand on a line of its own, above its rows."""
    is_source = is_data | (mapped(texts, year_of, 0) > 0) if role == "year" else is_data
    return filled_down(np.where(is_source, texts, "") if (texts[is_source] != "").any() else texts)


def _changes(texts: Cells, is_data: Mask) -> Mask:
    changes = np.zeros(len(texts), bool)
    changes[np.flatnonzero(is_data)[1:]] = texts[is_data][1:] != texts[is_data][:-1]
    return changes


def _gives_way(filled: dict[int, Cells], blank: Mask, sections: np.ndarray, is_data: Mask) -> Mask:
    """Of rows that would share a cell, the one labelled furthest to the right, and most fully, keeps it."""
    innermost = blank.shape[1] - np.argmin(blank[:, ::-1], axis=1)
    rank = pd.Series(np.where(blank.all(axis=1), 0, innermost) * blank.shape[1] - blank.sum(axis=1))[is_data]
    loses = rank < rank.groupby([sections[is_data], *(text[is_data] for text in filled.values())]).transform("max")
    # Rows with the same blanks are of one kind, even where a missing row leaves one of them with no rival.
    patterns = [pattern[is_data] for pattern in blank.T]
    gives_way = np.zeros(len(blank), bool)
    gives_way[is_data] = loses | (loses.groupby(patterns).transform("mean") > 0.5)
    return gives_way
