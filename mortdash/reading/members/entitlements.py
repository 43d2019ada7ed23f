"""Whose pension is in payment, deferred or at an end, going by statuses and by dates of leaving."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from mortdash.arrays import Ints, Mask
from mortdash.experience.in_force import DEFERRED, IN_PAYMENT, STATUSES
from mortdash.reading.corrections import CHOICES, STATUS, STATUS_MEANINGS
from mortdash.reading.files.sheet import quoted
from mortdash.reading.members.contents import MOST_STATUSES
from mortdash.reading.members.layout import name_of
from mortdash.reading.members.rows import Rows
from mortdash.reading.members.statuses import Labels, deaths_told, labels_in
from mortdash.reading.questions import Question
from mortdash.reading.tables.column import IGNORE, Column
from mortdash.reading.tables.context import context_of
from mortdash.reading.words import members, vocabulary
from mortdash.reading.words.members import ENDED
from mortdash.wording import counted, listing

_SAMPLE = 2000
_UNSTATED = -1


class _UnknownLabel(NamedTuple):
    column: Column
    labels: Labels
    code: int


@dataclass(frozen=True, eq=False)
class Entitlements:
    """What a table says of each member's right to a pension.

    `stated` is each member's place in `STATUSES`, or negative where nothing says which.
    """

    stated: Ints
    has_ended: Mask
    unknown: list[_UnknownLabel]

    @property
    def statuses(self) -> Ints:
        """Return each member's place in `STATUSES`. A pension is in payment unless something says otherwise."""
        return np.where(self.stated == _UNSTATED, STATUSES.index(IN_PAYMENT), self.stated)


def entitlements_of(rows: Rows, is_list: bool) -> Entitlements:
    """Read each column that gives statuses, and failing those, the table's name."""
    stated, has_ended, unknown = np.full(len(rows), _UNSTATED), np.zeros(len(rows), bool), []
    has_withdrawn = np.zeros(len(rows), bool)
    for column in (column for column in rows.columns if _may_give_statuses(rows, column)):
        labels = labels_in(rows, column)
        meanings = _meanings(rows, column, labels, is_list)
        places = np.array([STATUSES.index(meaning) if meaning in STATUSES else _UNSTATED for meaning in meanings])
        if others := sorted({meaning for meaning in meanings if meaning in STATUSES} - {IN_PAYMENT}):
            rows.notes.append(f"{quoted(name_of(rows.table, column))} says who is a {' or a '.join(others)} member")
        said = places[labels.codes]
        stated = np.where(stated > STATUSES.index(IN_PAYMENT), stated, np.maximum(stated, said))
        ends = np.array([meaning == ENDED for meaning in meanings])
        withdraws = np.array([label.startswith("withdr") for label in labels.plain])
        has_ended |= (ends & ~withdraws)[labels.codes]
        has_withdrawn |= (ends & withdraws)[labels.codes]
        if members.is_heading_of_status(column.heading) or (said != _UNSTATED).mean() >= 0.5:
            for code, (label, meaning) in enumerate(zip(labels.plain, meanings, strict=True)):
                is_blank_of_no_account = not label and not (is_list and IN_PAYMENT in meanings)
                if not (meaning or members.says_only_alive(label) or is_blank_of_no_account):
                    unknown.append(_UnknownLabel(column, labels, code))
    named = next(filter(None, map(members.status_named, context_of(rows.table))), IN_PAYMENT)
    if named != IN_PAYMENT and stated.max() <= STATUSES.index(IN_PAYMENT):
        rows.notes.append(f"its name or title makes everyone a {named} member")
        stated[:] = STATUSES.index(named)
    # Withdrawal is from service, for someone who is also said to have a pension.
    return Entitlements(stated, has_ended | (has_withdrawn & (stated == _UNSTATED)), unknown)


def _may_give_statuses(rows: Rows, column: Column) -> bool:
    if column.role not in ("status", "group", "tranche", IGNORE) or (column.told and column.role == IGNORE):
        return False
    if column.role == "status" or members.is_heading_of_status(column.heading):
        return True
    # The sample rules most columns out, which saves looking through the whole of each.
    if len(pd.unique(rows.cells(column)[:_SAMPLE])) > MOST_STATUSES:
        return False
    return len(rows.distinct(column)[1]) <= MOST_STATUSES


def _meanings(rows: Rows, column: Column, labels: Labels, is_list: bool) -> list[str | None]:
    """Give each label's meaning: one of `STATUSES`, `ENDED`, or None."""
    meanings = members.pension_statuses(labels.plain, column.heading)
    is_plain = members.is_plain(column.heading, "status") and "status" in members.roles_of(column.heading)
    can_end = column.role == "status" or is_plain or members.is_heading_of_status(column.heading)
    told = {vocabulary.words(label): meaning for label, meaning in rows.correction.statuses.items()}
    for code, (written, plain, shown) in enumerate(zip(labels.written, labels.plain, labels.shown, strict=True)):
        if answer := told.get(plain or "blank") or told.get(vocabulary.words(shown)):
            if can_end or any(meanings):
                meanings[code] = answer
                rows.notes.append(f"as asked, {quoted(shown) if plain else 'a blank status'} means {answer}")
        elif can_end:
            # In a list, A and D may as well be active and deferred as alive and dead.
            is_dead = members.means_death(plain, column.heading, set() if is_list else set(labels.plain))
            if is_dead or {written, shown} & deaths_told(rows):
                meanings[code] = ENDED
            elif members.GONE.search(plain):
                # "Pensioner, commuted" may have given up all of the pension, or a part.
                meanings[code] = None if meanings[code] else ENDED
            elif members.speaks_of_death(plain):
                meanings[code] = None
    return meanings


def require_known_statuses(rows: Rows, entitlements: Entitlements, may_be_paid: Mask, is_list: bool) -> None:
    """Ask what a label means, if nothing else settles the pension of someone who has it and `may_be_paid`.

    In an extract, one label that all of those have only tells them from the dead.
    """
    is_living = may_be_paid & ~entitlements.has_ended
    for column, labels, code in entitlements.unknown:
        has_it = is_living & (labels.codes == code) & (entitlements.stated == _UNSTATED)
        if not has_it.any() or (not is_list and (labels.codes[is_living] == code).all()):
            continue
        shown = labels.shown[code]
        label = quoted(shown) if shown == labels.written[code] else shown
        raise Question(
            f"{rows.table.name}: under {quoted(name_of(rows.table, column))}, {label if shown else 'a blank'} is the "
            f"status in {counted(int(has_it.sum()), 'row')}. Say whether those pensions are in payment, are deferred, "
            "are a dependant's, or have ended.",
            rows.table.name,
            STATUS + (vocabulary.words(shown) or "blank"),
            choices=STATUS_MEANINGS,
        )


def is_date_of_leaving(rows: Rows) -> bool:
    """Say whether the exits are headed as leaving, and the user has not said what they are."""
    return any(members.names_leaving(column.heading) and not column.told for column in rows.having("exit"))


def leavers_who_stay(rows: Rows, entitlements: Entitlements, has_left: Mask, died_later: Mask) -> Mask:
    """Find those whose date of exit is only of leaving service: they keep a pension, and stay exposed.

    Deferred members with a date of leaving show that this is its meaning. Any other clash with a status is asked
    about, but for a pensioner's date of exit, which is taken at its word.
    """
    keeps_a_pension = has_left & (entitlements.stated != _UNSTATED) & ~entitlements.has_ended
    has_deferreds = bool((keeps_a_pension & (entitlements.stated == STATUSES.index(DEFERRED))).any())
    is_leaving, answer = is_date_of_leaving(rows), rows.correction.leavers
    headings = listing(quoted(name_of(rows.table, column)) for column in rows.having("exit"))
    if not answer and keeps_a_pension.any() and has_deferreds != is_leaving:
        raise Question(
            f"{rows.table.name}: a member has a date under {headings}, but the status of someone with a pension, in "
            f"{rows.named(keeps_a_pension)}. Say whether such members stay in the scheme, having only left service, "
            "or go.",
            rows.table.name,
            "leavers",
            choices=CHOICES["leavers"],
        )
    if answer == "go" or not (answer or has_deferreds):
        return np.zeros(len(rows), bool)
    stay = keeps_a_pension | (has_left & died_later)
    if stay.any():
        rows.notes.append(
            f"for {counted(int(stay.sum()), 'member')}, {headings} is taken as leaving service and not the scheme, so "
            "the pension goes on, and so does any exposure"
        )
    return stay


def leavers_left_out(count: int, where: str) -> str:
    """Word the warning about members whom only a date of exit keeps out of the valuation."""
    return (
        f"Left out: {counted(count, 'living member')} with a date of exit, but no status that says that the pension "
        f"ended, in {where}. Give the status Deferred to any who keep a pension, and Transferred or Ceased to the rest."
    )
