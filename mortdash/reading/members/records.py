"""One table of members as checked records: a row each, with nothing left of a name or an identifier but a number."""

from contextlib import suppress
from datetime import date

import numpy as np
import pandas as pd

from mortdash.arrays import Ints, Mask
from mortdash.errors import InputError
from mortdash.reading.corrections import CHOICES, SEXES
from mortdash.reading.files.sheet import Cell, Cells, text_of
from mortdash.reading.limits import MAX_AGE, MAX_LIVES
from mortdash.reading.members.amounts import amounts_of
from mortdash.reading.members.days import DAYS_A_YEAR, NEVER, days_of
from mortdash.reading.members.entitlements import (
    Entitlements,
    entitlements_of,
    is_date_of_leaving,
    leavers_who_stay,
    require_known_statuses,
)
from mortdash.reading.members.filtering import keep_members
from mortdash.reading.members.rows import Rows
from mortdash.reading.members.statuses import Statuses, statuses_of
from mortdash.reading.questions import Question
from mortdash.reading.tables import context
from mortdash.reading.tables.cells import mapped
from mortdash.reading.words import numbers, vocabulary
from mortdash.reading.words.dates import BLANK
from mortdash.reading.words.members import DATES, label_of
from mortdash.wording import counted

# The series of members whose sex is not given.
NO_SEX = "all"
NO_GROUP = "no group"
# An identifier of so few digits is its own key.
_MOST_DIGITS = 18


def records_of(rows: Rows) -> pd.DataFrame:
    """Return a checked record for each member of one table.

    It has the columns of `Lives` but life and table; and id, name and tranche, which are 0 where there is none.
    A table that only says who left, and when, has `BLANK` for a birth or an entry.
    """
    keep_members(rows)
    if not 0 < len(rows) <= MAX_LIVES:
        raise InputError(f"{rows.table.name} has {len(rows):,} members. Give from 1 to {MAX_LIVES:,}.")
    days = days_of(rows)
    said, entitlements = statuses_of(rows), entitlements_of(rows, is_list=False)
    days["exit"] = _exits_from_the_scheme(rows, days, said, entitlements)
    died, leaves = _exits(rows, days, said)
    if (undated := entitlements.has_ended & (leaves == NEVER)).any():
        rows.notes.append(f"with no date of exit, those who have left stay exposed, in {rows.named(undated)}. Check")
    birth, entry = days["birth"], days["entry"]
    lacking = [days[role] == BLANK for role in ("birth", "entry") if rows.having(role)]
    ends = np.where(leaves == NEVER, entry, leaves)
    rows.refuse(
        {
            "no date of birth or of entry": np.any([np.zeros(len(rows), bool), *lacking], axis=0),
            "entry before birth": (entry < birth) & (entry > BLANK),
            "exit or death before entry": leaves < entry,
            "a death in the future": died & (leaves > date.today().toordinal()),
            f"an age over {MAX_AGE}": (ends - birth >= DAYS_A_YEAR * (MAX_AGE + 1) - 1) & (birth > BLANK),
        }
    )
    columns = {"line": rows.lines, "birth": birth, "entry": entry, "exit": leaves, "died": died}
    groups = labels_of(rows, "group")
    groups[groups == NO_GROUP] = ""  # blanks are given that name later, and the two must not overwrite each other
    labels = {"sex": sexes_of(rows), "group": groups}
    keys = {role: keys_of(rows, role) for role in ("id", "name", "tranche")}
    pensions = {"amount": amounts_of(rows), "status": entitlements.statuses, "has_ended": entitlements.has_ended}
    frame = pd.DataFrame(columns | keys | pensions | {"has_status": entitlements.stated >= 0})
    return frame.assign(**{name: pd.Series(cells, dtype=object) for name, cells in labels.items()})


def _exits_from_the_scheme(rows: Rows, days: dict[str, Ints], said: Statuses, entitlements: Entitlements) -> Ints:
    """Give the dates of exit, less those of members who only left service. Unknown statuses are asked about first."""
    today = date.today().toordinal()
    has_death_date = (days["death"] > BLANK) & (days["death"] <= today)
    is_alive = ~(said.dead | has_death_date)
    has_left = (days["exit"] > BLANK) & (days["exit"] <= today)
    # On a sheet of deferred members, all may have left on the day that the scheme closed.
    if rows.is_alone or not is_date_of_leaving(rows):
        has_left &= ~_marks_the_extracts_date(days, is_alive)
    if rows.having("amount"):
        may_be_paid = is_alive & (~has_left | is_date_of_leaving(rows))
        require_known_statuses(rows, entitlements, may_be_paid, is_list=False)
    died_later = has_death_date & (days["death"] > days["exit"])
    stay = leavers_who_stay(
        rows, entitlements, has_left & (is_alive | died_later), died_later & ~entitlements.has_ended
    )
    return np.where(stay, days["exit from the scheme"], days["exit"])


def _marks_the_extracts_date(days: dict[str, Ints], is_alive: Mask) -> Mask:
    """Find the exits on a day in the table's last year that most of the living have, where few have none."""
    exits = days["exit"][is_alive]
    usual = int(np.partition(exits, len(exits) // 2)[len(exits) // 2]) if len(exits) else BLANK
    latest = max(int(days[role][days[role] <= date.today().toordinal()].max(initial=BLANK)) for role in DATES)
    is_census = usual > max(BLANK, latest - DAYS_A_YEAR) and 2 * (exits == usual).sum() > max(len(exits), 2)
    return np.asarray((days["exit"] == usual) & (is_census and (exits == BLANK).mean() < 0.01))


def _exits(rows: Rows, days: dict[str, Ints], said: Statuses) -> tuple[Mask, Ints]:
    """Who died, and the day on which each left. A death after another exit is no death in the scheme."""
    exit_day = np.where(days["exit"] == BLANK, NEVER, days["exit"])
    # Systems mark "has not left" with a date in the year 9999.
    death = np.where((days["death"] == BLANK) | (days["death"] >= date(9999, 1, 1).toordinal()), NEVER, days["death"])
    # Where every known death has a date of death, an exit without one is no death.
    if not rows.having("death") or (said.dead & (death == NEVER)).any():
        said = said._replace(dead=said.dead | _unmarked_deaths(rows, said.blank & (death == NEVER), exit_day))
    rows.refuse(
        {"a death with two dates of exit": said.dead & (death == NEVER) & (days["last exit"] != days["exit"])},
        "Add a column of dates of death, or keep one exit for each.",
    )
    death = np.where(said.dead & (death == NEVER), exit_day, death)
    died = (death < NEVER) & (said.dead | (death <= exit_day))
    rows.refuse(
        {"a death with no date": said.dead & ~died, "a date of death, but a status of alive,": said.alive & died}
    )
    if late := int(((death < NEVER) & ~died).sum()):
        rows.notes.append(f"left out: {counted(late, 'death')} after the member had left the scheme")
    leaves = np.where(died, death, exit_day)
    return died, np.where(~died & (leaves > date.today().toordinal()), NEVER, leaves)


def _unmarked_deaths(rows: Rows, is_blank: Mask, exit_day: Ints) -> Mask:
    """Which exits with a blank status are deaths. Their latest date, if it is shared, only ends the study."""
    last = rows.correction.period[1] if rows.correction.period else date.today()
    is_latest = is_blank & (exit_day == exit_day[is_blank & (exit_day <= date.today().toordinal())].max(initial=BLANK))
    ends_study = is_latest & (is_latest.sum() > 1 or (exit_day == last.toordinal()))
    unmarked = is_blank & (exit_day <= last.toordinal()) & ~ends_study
    if unmarked.any():
        fact, name = f"there is a date of exit but a blank status in {rows.named(unmarked)}", rows.table.name
        if not rows.correction.exits:
            problem = f"{name}: {fact}. Fill in each status, or say whether those members all left alive or all died."
            raise Question(problem, name, "exits", choices=CHOICES["exits"])
        rows.notes.append(f"{fact}; as asked, those members {rows.correction.exits}")
    return unmarked & (rows.correction.exits == "died")


def labels_of(rows: Rows, role: str) -> Cells:
    """Return each member's label in the first column with this role, or blanks if there is none."""
    columns = rows.having(role)
    if not columns:
        return np.full(len(rows), "", object)
    codes, cells = rows.distinct(columns[0])
    return np.array(list(map(label_of, cells)), object)[codes]


def sexes_of(rows: Rows) -> Cells:
    """Return each member's sex, from its column, or else from a correction or the table's name or title."""
    if not rows.having("sex"):
        sex = rows.correction.sex or context.sex_of(rows.table)
        if rows.having("birth") and not rows.correction.sex:
            taken = f"its name or title makes every member {sex}" if sex else "it does not tell men from women"
            rows.notes.append(f"no column of sex was found, so {taken}. If there is one, give it that role")
        return np.full(len(rows), sex or NO_SEX, object)
    labels = labels_of(rows, "sex")
    distinct = set(pd.unique(labels))
    codes = vocabulary.sex_codes(distinct)
    if distinct == {"1", "2"}:
        codes = {"1": "male", "2": "female"}
        rows.notes.append("the sex 1 is taken as male and 2 as female, the usual coding")
    sexes = mapped(labels, lambda label: codes.get(str(label)) or vocabulary.sex_of(label), "", object)
    rows.refuse({"a sex that is not male or female": ~np.asarray(pd.Series(sexes).isin(SEXES[:2]))})
    return sexes


def keys_of(rows: Rows, role: str) -> Ints:
    """Return a number for each member, equal where the columns of that role agree, in any table of one reading."""
    keys = np.zeros(len(rows), np.int64)
    for column in rows.having(role):
        keys += _keys_in(rows.cells(column))
    return keys


def _keys_in(cells: Cells) -> Ints:
    """Most identifiers are plain numbers, and a million of those are read at once."""
    with suppress(TypeError, ValueError, OverflowError):
        if "".join(cells).isdecimal() and (whole := cells.astype(np.int64)).max() < 10**_MOST_DIGITS:
            return whole + 1
    return mapped(cells, _key, 0, np.int64)


def _key(cell: Cell) -> int:
    """Spreadsheets drop leading zeros, and add a decimal point."""
    if (text := text_of(cell).lower()) in numbers.MISSING:
        return 0
    text = text.removesuffix(".0").replace(" ", "").lstrip("0") or "0"
    return int(text) + 1 if text.isdecimal() and len(text) <= _MOST_DIGITS else hash(text)
