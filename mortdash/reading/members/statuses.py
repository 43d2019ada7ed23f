"""Which members a column of status says have died."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mortdash.arrays import Ints, Mask
from mortdash.errors import InputError
from mortdash.reading.files.sheet import quoted
from mortdash.reading.members.contents import MOST_STATUSES
from mortdash.reading.members.layout import name_of
from mortdash.reading.members.rows import FEWEST_LIVES, Rows, named_lines
from mortdash.reading.questions import Question
from mortdash.reading.tables.column import Column
from mortdash.reading.words import members, vocabulary
from mortdash.wording import listing


class Labels(NamedTuple):
    """A column's distinct labels: as `written`, in lower case; as `plain` words; and as they may be `shown`.

    `codes` gives each row's place among them.
    """

    codes: Ints
    written: list[str]
    plain: list[str]
    shown: list[str]


def labels_in(rows: Rows, column: Column) -> Labels:
    """Read a column of status. A rare label may be a remark about one member, so it is shown by its row."""
    cell_codes, cells = rows.distinct(column)
    label_codes, written = pd.factorize(np.array(list(map(members.status_of, cells)), object))
    if len(written) > MOST_STATUSES:
        heading = quoted(name_of(rows.table, column))
        raise InputError(f"{rows.table.name}: {heading} has too many labels for a status. Ignore it.")
    codes, plain = label_codes[cell_codes], list(map(vocabulary.words, written))
    shown = [
        label
        if count >= FEWEST_LIVES or members.is_common_status(words)
        else f"the label in {named_lines(rows.table, rows.lines[codes == code][:1])}"
        for code, (label, words, count) in enumerate(zip(written, plain, np.bincount(codes), strict=True))
    ]
    return Labels(codes, list(written), plain, shown)


def deaths_told(rows: Rows) -> set[str]:
    """Give the labels that the user has said mean a death."""
    return set(map(members.status_of, (rows.correction.died or "").split(";"))) - {""}


class Statuses(NamedTuple):
    """Who is said to be dead, and who to be alive. Many statuses say neither.

    `blank` is for those with nothing under a column of status.
    """

    dead: Mask
    alive: Mask
    blank: Mask


def statuses_of(rows: Rows) -> Statuses:
    """Read from the column of status who has died, and ask where its labels do not make that plain."""
    if not rows.having("status"):
        return Statuses(*np.zeros((3, len(rows)), bool))
    (column,) = rows.having("status")
    heading = quoted(name_of(rows.table, column))
    codes, labels, plain, shown = labels_in(rows, column)
    meanings = [members.means_death(label, column.heading, set(plain)) for label in plain]
    told = deaths_told(rows)
    if told & {*labels, *shown} and (told <= {*labels, *shown} or not rows.is_alone):
        meanings = [bool({label, name} & told) for label, name in zip(labels, shown, strict=True)]
    elif (told and rows.is_alone) or None in meanings:
        choices = [
            name for _, name in sorted(zip((meaning is not True for meaning in meanings), shown, strict=True)) if name
        ]
        raise Question(
            f"{rows.table.name}: the column {heading} has the labels {listing(map(quoted, choices), 20)}. "
            "Say which means a death; part several with semicolons.",
            rows.table.name,
            "died",
            choices=choices,
        )
    dead = np.array(meanings, bool)
    deaths = listing(map(quoted, sorted(np.array(shown, object)[dead])))
    rows.notes.append(f"under {heading}, {deaths or 'nothing'} is taken as a death")
    alive = np.array([bool(members.ALIVE.search(label)) for label in plain])
    return Statuses(dead[codes], (alive & ~dead)[codes], (np.array(plain) == "")[codes])
