"""Whether a column that has no role matters enough to ask the user about.

The first of `DOUBT_RULES`, at the foot of this file, to give an answer decides.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mortdash.arrays import Ints
from mortdash.reading.members.contents import ColumnContents, rough_days
from mortdash.reading.members.layout import is_unheaded
from mortdash.reading.tables.column import IGNORE, Column
from mortdash.reading.tables.layout import Table
from mortdash.reading.words import members
from mortdash.reading.words.dates import BLANK
from mortdash.reading.words.members import DATES


@dataclass(frozen=True)
class _Spare:
    """A column that is `UNKNOWN` or ignored, with all its table's columns. `all_contents` are by their numbers."""

    column: Column
    table: Table
    columns: list[Column]
    all_contents: list[ColumnContents]

    @property
    def contents(self) -> ColumnContents:
        return self.all_contents[self.column.number]

    @property
    def roles(self) -> dict[str, Column]:
        """Return a column for each role that the table has."""
        return {column.role: column for column in self.columns}

    @property
    def table_is_whole(self) -> bool:
        """Say whether the table gives births, entries and deaths without this column."""
        roles = set(self.roles)
        return {"birth", "entry"} <= roles and ("death" in roles or {"exit", "status"} <= roles)

    def days_and_entries(self) -> tuple[Ints, Ints]:
        """Return the first days in this column, and the same members' days of entry."""
        body = self.table.body
        rows = np.flatnonzero(body[:, self.column.number] != "")[:200]
        return rough_days(body[rows, self.column.number]), rough_days(body[rows, self.roles["entry"].number])


def is_in_doubt(table: Table, column: Column, columns: list[Column], contents: list[ColumnContents]) -> bool:
    """Say whether a column that has no role could fill one that is lacking, or could end someone's exposure."""
    spare = _Spare(column, table, columns, contents)
    for rule in DOUBT_RULES:
        answer = rule(spare)
        if answer is not None:
            return answer
    return False


def _an_ignored_birth_may_be_the_only_one(spare: _Spare) -> bool | None:
    """Ask about an ignored birth, such as a spouse's, where there are entries but no other births."""
    if spare.column.role != IGNORE or "birth" not in members.roles_of(spare.column.heading):
        return None
    return "birth" not in spare.roles and "entry" in spare.roles


def _ignored_numbers_may_be_a_lacking_date(spare: _Spare) -> bool | None:
    """Ask about any other ignored column only if it could be a date that the table lacks, written as day numbers.

    Many figures could be day numbers, so the table must write another date that way, and the heading suggest nothing.
    """
    if spare.column.role != IGNORE:
        return None
    if spare.table_is_whole or members.roles_of(spare.column.heading):
        return False
    dates = [spare.all_contents[column.number] for column in spare.columns if column.role in DATES]
    return any(contents.has_day_numbers for contents in dates) and spare.contents.has_day_numbers


def _unheaded_figures_may_be_the_amount(spare: _Spare) -> bool | None:
    """Ask about figures with no heading, unless another column is the amount."""
    if spare.contents.is_dated or not is_unheaded(spare.table, spare.column):
        return None
    return "amount" not in spare.roles


def _any_dates_may_complete_the_table(spare: _Spare) -> bool | None:
    """Ask about any dates at all where the table lacks its births, its entries or its deaths."""
    if spare.table_is_whole:
        return None
    return bool(spare.contents.filled)


def _a_named_end_matters_from_entry(spare: _Spare) -> bool | None:
    """Ask about dates such as "Transfer date" if any falls on or after entry, as it would cut exposure short."""
    if not members.names_an_end(spare.column.heading):
        return None
    days, entries = spare.days_and_entries()
    return bool((days >= entries).any())


def _other_dates_matter_if_they_look_like_exits(spare: _Spare) -> bool | None:
    """Ask about other dates if they could be exits, and over a fifth of them fall after entry.

    They could be if most members have none, or if they vary and the table has no exits. One date that everyone has is
    more likely that of the extract.
    """
    could_be_exits = spare.contents.filled < 0.5 or (len(spare.contents.cells) > 1 and "exit" not in spare.roles)
    days, entries = spare.days_and_entries()
    return could_be_exits and bool(5 * (days > entries).sum() > (days > BLANK).sum())


# In the order in which they apply. Each returns True to ask, False to ignore, or None to leave it to the next.
DOUBT_RULES: tuple[Callable[[_Spare], bool | None], ...] = (
    # For a column that is ignored so far.
    _an_ignored_birth_may_be_the_only_one,
    _ignored_numbers_may_be_a_lacking_date,
    # For one that is `UNKNOWN`.
    _unheaded_figures_may_be_the_amount,
    _any_dates_may_complete_the_table,
    # From here on the table is whole, so it has entries.
    _a_named_end_matters_from_entry,
    _other_dates_matter_if_they_look_like_exits,
)
