"""Each member's dates, sex and amount, checked. Messages name rows, and never a member's details."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints, Mask
from mortdash.errors import InputError
from mortdash.reading.corrections import SEXES, Correction
from mortdash.reading.files.sheet import Cells, quoted, text_of
from mortdash.reading.limits import MAX_AGE, MAX_LIVES
from mortdash.reading.members.dates import BLANK, ORDERS, UNREADABLE, Dates
from mortdash.reading.members.layout import DATES
from mortdash.reading.questions import Question
from mortdash.reading.tables import context
from mortdash.reading.tables.cells import mapped
from mortdash.reading.tables.layout import Table
from mortdash.reading.words import members, numbers, vocabulary
from mortdash.wording import counted, listing

# The exit of a member who has not left.
NEVER = date.max.toordinal()
_MOST_STATUSES, _MOST_NAMED = 40, 10


@dataclass(frozen=True, eq=False)
class Lives:
    """A life is exposed from the day of `entry` up to, but not on, that of `exit`. `series` has each one's name."""

    birth: Ints
    entry: Ints
    exit: Ints
    died: Mask
    series: Cells
    groups: Cells | None
    amounts: Floats | None


class LivesReader:
    """`notes` gathers what was assumed."""

    def __init__(self, table: Table, places: dict[str, int], correction: Correction) -> None:
        self._table, self._places, self._correction = table, places, correction
        dated = table.body[:, [places[role] for role in DATES if role in places]] != ""
        # A line with no date in it is a blank, a total or a footnote.
        self._rows = np.flatnonzero(dated.any(axis=1))
        self.notes: list[str] = []

    def read(self) -> Lives:
        if not 0 < len(self._rows) <= MAX_LIVES:
            raise InputError(f"{self._table.name} has {len(self._rows):,} members. Give from 1 to {MAX_LIVES:,}.")
        days = self._days()
        died, leaves = self._exits(days)
        birth, entry = days["birth"], days["entry"]
        ends = np.where(leaves == NEVER, entry, leaves)
        self._refuse(
            {
                "no date of birth or of entry": (birth == BLANK) | (entry == BLANK),
                "entry before birth": (entry < birth) & (entry > BLANK),
                "exit or death before entry": leaves < entry,
                "a death in the future": died & (leaves > date.today().toordinal()),
                f"an age over {MAX_AGE}": (ends - birth >= 365.25 * (MAX_AGE + 1) - 1) & (birth > BLANK),
            }
        )
        groups = self._labels("group") if "group" in self._places else None
        kept = self._without_duplicates(entry, leaves)
        parts = birth, entry, leaves, died, self._sexes(), groups, self._amounts()
        return Lives(*(None if part is None else part[kept] for part in parts))  # type: ignore[arg-type]

    def _cells(self, role: str) -> Cells:
        return self._table.body[self._rows, self._places[role]]

    def _labels(self, role: str) -> Cells:
        return mapped(self._cells(role), lambda cell: " ".join(text_of(cell).lower().split()), "", object)

    def _named(self, chosen: Mask) -> str:
        lines = self._table.rows[self._rows[chosen]] + 1
        unit = "line" if self._table.sheet.separator else "row"
        more = [f"{len(lines) - _MOST_NAMED:,} more"] if len(lines) > _MOST_NAMED else []
        return f"{unit if len(lines) == 1 else f'{unit}s'} {listing([*lines[:_MOST_NAMED], *more], 20)}"

    def _refuse(self, faults: dict[str, Mask]) -> None:
        if found := [f"{what} in {self._named(chosen)}" for what, chosen in faults.items() if chosen.any()]:
            raise InputError(f"{self._table.name} has {'; '.join(found)}. Correct those members, or remove them.")

    def _days(self) -> dict[str, Ints]:
        columns = {role: Dates.of(self._cells(role)) for role in DATES if role in self._places}
        order = self._correction.dates or self._order(list(columns.values()))
        days = {role: dates.days(order) for role, dates in columns.items()}
        what = "that does not exist, or is not written in full like 1950-06-30,"
        self._refuse({f"a date of {role} {what}": own == UNREADABLE for role, own in days.items()})
        return days

    def _order(self, columns: list[Dates]) -> str:
        votes = np.sum([dates.votes for dates in columns], axis=0)
        if not any(dates.is_ambiguous for dates in columns):
            return ORDERS[int(votes.argmax())]
        if votes[0] == votes[1]:
            raise Question(
                f"In the dates of {self._table.name}, the day and the month could be either way round. Say which "
                "comes first.",
                self._table.name,
                "dates",
                choices=ORDERS,
            )
        self.notes.append(f"dates are read with the {ORDERS[int(votes.argmax())]}, as some can be read no other way")
        return ORDERS[int(votes.argmax())]

    def _exits(self, days: dict[str, Ints]) -> tuple[Mask, Ints]:
        """Who died, and the day on which each left. A death after another exit is no death in the scheme."""
        blank = np.full(len(self._rows), BLANK)
        exit_day, death = (np.where(days.get(role, blank) == BLANK, NEVER, days.get(role, blank)) for role in DATES[2:])
        # Systems mark "has not left" with a date in the year 9999.
        death = np.where(death >= date(9999, 1, 1).toordinal(), NEVER, death)
        is_dead = self._statuses() if "status" in self._places else np.zeros(len(death), bool)
        undated = is_dead & (death == NEVER)
        self._refuse({"a death with no date": undated & (exit_day == NEVER)})
        death = np.where(undated, exit_day, death)
        died = (death < NEVER) & (is_dead | (death <= exit_day))
        if late := int(((death < NEVER) & ~died).sum()):
            self.notes.append(f"{counted(late, 'death')} after the member had left the scheme do not count")
        leaves = np.where(died, death, exit_day)
        return died, np.where(~died & (leaves > date.today().toordinal()), NEVER, leaves)

    def _statuses(self) -> Mask:
        labels = mapped(self._cells("status"), lambda cell: text_of(cell).lower(), "", object)
        distinct, heading = set(pd.unique(labels)), text_of(self._table.headings[self._places["status"]][0])
        if len(distinct) > _MOST_STATUSES:
            raise InputError(f"{self._table.name}: {quoted(heading)} has too many labels for a status. Ignore it.")
        if told := self._correction.died:
            deaths = {label.strip().lower() for label in told.split(";")}
            if deaths <= distinct:
                return np.asarray(pd.Series(labels).isin(deaths))
        plain = set(map(vocabulary.words, distinct))
        meanings = {label: members.means_death(vocabulary.words(label), heading, plain) for label in distinct}
        if told or None in meanings.values():
            choices = sorted(distinct - {""}, key=lambda label: (meanings[label] is not True, label))
            raise Question(
                f"{self._table.name}: the column {quoted(heading)} has the labels {listing(map(quoted, choices), 20)}. "
                "Say which means a death; part several with semicolons.",
                self._table.name,
                "died",
                choices=choices,
            )
        dead = sorted(label for label, is_dead in meanings.items() if is_dead)
        self.notes.append(f"under {quoted(heading)}, {listing(map(quoted, dead)) or 'nothing'} is taken as a death")
        return np.asarray(pd.Series(labels).isin(dead))

    def _sexes(self) -> Cells:
        if "sex" not in self._places:
            return np.full(len(self._rows), self._correction.sex or context.sex_of(self._table) or "all", object)
        labels = self._labels("sex")
        distinct = set(pd.unique(labels))
        codes = vocabulary.sex_codes(distinct)
        if distinct == {"1", "2"}:
            codes = {"1": "male", "2": "female"}
            self.notes.append("the sex 1 is taken as male and 2 as female, the usual coding")
        sexes = mapped(labels, lambda label: codes.get(str(label)) or vocabulary.sex_of(label), "", object)
        self._refuse({"a sex that is not male or female": ~np.asarray(pd.Series(sexes).isin(SEXES[:2]))})
        return sexes

    def _amounts(self) -> Floats | None:
        if "amount" not in self._places:
            return None
        table, column = self._table, self._places["amount"]
        cells = mapped(self._cells("amount"), lambda c: c.strip("£$€ ") if isinstance(c, str) else c, "", object)

        def place(cell: int) -> str:
            return table.sheet.place(int(table.rows[self._rows[cell]]), column)

        amounts = numbers.parse(cells, place, table.name, self._correction.decimal)
        if np.isnan(amounts).any():
            self.notes.append(f"members with no amount count by lives alone, in {self._named(np.isnan(amounts))}")
        return np.nan_to_num(amounts) if (amounts > 0).any() else None

    def _without_duplicates(self, entry: Ints, leaves: Ints) -> Mask:
        """One life may have several spells, but they cannot overlap. With no identifier, twins are only pointed out."""
        kept = np.ones(len(entry), bool)
        if "id" not in self._places:
            columns = {n: pd.factorize(self._table.body[self._rows, n])[0] for n in range(len(self._table.headings))}
            if (twins := np.asarray(pd.DataFrame(columns).duplicated())).any():
                self.notes.append(
                    f"an earlier member is repeated exactly in {self._named(twins)}. With no identifier to tell, "
                    "all are counted: check that they are different lives"
                )
            return kept
        names = self._cells("id")
        spells = pd.DataFrame({"id": pd.factorize(names)[0], "entry": entry, "exit": np.maximum(leaves, entry + 1)})
        spells = spells[spells["id"].duplicated(keep=False) & (names != "")].sort_values("entry", kind="stable")
        covered = spells.groupby("id")["exit"].cummax().groupby(spells["id"]).shift()
        kept[spells.index[spells["entry"] < covered]] = False
        if kept.all():
            return kept
        fact = f"a member who is already counted comes again in {self._named(~kept)}"
        if not self._correction.duplicates:
            raise Question(
                f"{self._table.name}: {fact}. Correct the file, or say whether to drop or to keep the repeats.",
                self._table.name,
                "duplicates",
                choices=("drop", "keep"),
            )
        keeps = self._correction.duplicates == "keep"
        self.notes.append(f"{fact}; as asked, the repeats are {'kept' if keeps else 'dropped'}")
        return kept | keeps
