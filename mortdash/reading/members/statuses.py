"""Which members a column of status says have died."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mortdash.arrays import Ints, Mask
from mortdash.errors import InputError
from mortdash.experience.in_force import IN_PAYMENT, STATUSES
from mortdash.reading.files.sheet import quoted
from mortdash.reading.members.layout import MOST_STATUSES, name_of
from mortdash.reading.members.rows import FEWEST_LIVES, Rows, named_lines
from mortdash.reading.questions import Question
from mortdash.reading.tables.cells import mapped
from mortdash.reading.tables.column import IGNORE
from mortdash.reading.tables.context import context_of
from mortdash.reading.words import members, vocabulary
from mortdash.wording import listing

_SAMPLE = 2000


class Statuses(NamedTuple):
    """Who is said to be dead, to be alive, and to have left in another way. Many statuses say none of these.

    `blank` is for those with nothing under a column of status.
    """

    dead: Mask
    alive: Mask
    gone: Mask
    blank: Mask


def statuses_of(rows: Rows) -> Statuses:
    if not rows.having("status"):
        return Statuses(*np.zeros((4, len(rows)), bool))
    (column,) = rows.having("status")
    heading = quoted(name_of(rows.table, column))
    codes, labels = pd.factorize(mapped(rows.cells(column), members.status_of, "", object))
    if len(labels) > MOST_STATUSES:
        raise InputError(f"{rows.table.name}: {heading} has too many labels for a status. Ignore it.")
    plain = [vocabulary.words(label) for label in labels]
    meanings = [members.means_death(label, column.heading, set(plain)) for label in plain]
    # A rare label may be a remark about one member, so it goes by its row.
    shown = [
        label
        if count >= FEWEST_LIVES or members.is_common_status(words)
        else f"the label in {named_lines(rows.table, rows.lines[codes == code][:1])}"
        for code, (label, words, count) in enumerate(zip(labels, plain, np.bincount(codes), strict=True))
    ]
    told = set(map(members.status_of, (rows.correction.died or "").split(";"))) - {""}
    if told & {*labels, *shown} and (told <= {*labels, *shown} or not rows.is_alone):
        meanings = [bool({label, name} & told) for label, name in zip(labels, shown, strict=True)]
    elif (told and rows.is_alone) or None in meanings:
        choices = [name for _, name in sorted(zip((one is not True for one in meanings), shown, strict=True)) if name]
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
    alive, gone = (np.array([bool(kind.search(label)) for label in plain]) for kind in (members.ALIVE, members.GONE))
    return Statuses(dead[codes], (alive & ~dead)[codes], (gone & ~dead)[codes], (np.array(plain) == "")[codes])


def pension_statuses_of(rows: Rows) -> Ints:
    """Each one's place in `STATUSES`, by the columns that say so of anyone, or else by the table's name."""
    found = np.zeros(len(rows), np.int8)
    for column in rows.columns:
        cells = rows.cells(column) if column.role in ("status", "group", "tranche", IGNORE) else np.array([])
        if not 0 < len(pd.unique(cells[:_SAMPLE])) <= MOST_STATUSES:
            continue
        codes, labels = pd.factorize(cells)
        said = members.pension_statuses([vocabulary.words(label) for label in labels], column.heading)
        if others := sorted(set(said) - {IN_PAYMENT}):
            rows.notes.append(f"{quoted(name_of(rows.table, column))} says who is a {' or a '.join(others)} member")
            found = np.where(found > 0, found, np.array(list(map(STATUSES.index, said)), np.int8)[codes])
    named = next(filter(None, map(members.status_named, context_of(rows.table))), IN_PAYMENT)
    if named != IN_PAYMENT and not found.any():
        rows.notes.append(f"its name or title makes everyone a {named} member")
        found[:] = STATUSES.index(named)
    return found.astype(np.int64)
