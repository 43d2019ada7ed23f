"""One member is one life, across tranches, sheets and files."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints, Mask
from mortdash.errors import InputError
from mortdash.reading.files.sheet import Cells
from mortdash.reading.members.days import NEVER
from mortdash.reading.members.records import NO_SEX, records_of
from mortdash.reading.members.rows import Rows, named_lines
from mortdash.reading.questions import Question
from mortdash.reading.words.dates import BLANK
from mortdash.wording import counted, listing

_DONE = {
    "add": "one life, with the amounts added",
    "drop": "one life, with the amount of the first row that has one, in the order of the files and sheets",
    "keep": "different lives",
}
_LIKENESSES = {"name": "name", "death": "date of death", "amount": "amount", "entry": "date of entry"}


@dataclass(frozen=True, eq=False)
class Lives:
    """Spells of exposure, from the day of `entry` up to, but not on, that of `exit`. `life` numbers their lives.

    Each comes from this `line` of this `table`, by number. A `status` is a place in `STATUSES`, and is only
    assumed unless the spell `has_status`. A pension `has_ended` if a status says so.
    """

    life: Ints
    birth: Ints
    entry: Ints
    exit: Ints
    died: Mask
    sex: Cells
    group: Cells
    amount: Floats
    status: Ints
    has_status: Mask
    has_ended: Mask
    table: Ints
    line: Ints

    def only(self, chosen: Mask) -> "Lives":
        """Return the chosen spells."""
        return self if chosen.all() else Lives(**{name: getattr(self, name)[chosen] for name in Lives.__annotations__})

    @cached_property
    def count(self) -> int:
        """Return the number of lives, which may be fewer than the spells."""
        return len(pd.unique(self.life))

    @property
    def are_last_spells(self) -> Mask:
        """Mark each life's latest spell."""
        if self.count == len(self.life):
            return np.ones(self.count, bool)
        return np.asarray(self.entry == pd.Series(self.entry).groupby(self.life).transform("max"))


class Register:
    """The records of all the tables. `notes` gathers what was made of members who come more than once."""

    def __init__(self, tables: Sequence[Rows]) -> None:
        self._tables = tables
        self._answer = next(filter(None, (rows.correction.duplicates for rows in tables)), None)
        self._is_settled = False
        self.notes: list[str] = []

    def lives(self) -> Lives:
        """Return the spells of exposure, with the rows that belong to one member joined."""
        frames = [records_of(rows).assign(table=number) for number, rows in enumerate(self._tables)]
        records = self._completed(pd.concat(frames, ignore_index=True)) if len(frames) > 1 else frames[0]
        records["life"] = _numbered(records, ["id", "birth", "sex"], records["id"] != 0)
        records["life"] = self._with_lookalikes(records)
        again = records["life"].duplicated(keep=False)
        if again.any() and self._answer == "keep":
            spells = self._spells(records[again])
            self._settle(spells[spells["spell"].duplicated()], "keep")
            records.loc[again, "life"] += len(records) * spells.groupby("spell").cumcount()
        elif again.any():
            records = pd.concat([records[~again], self._merged(self._spells(self._to_death(records[again])))])
        return Lives(**{name: records[name].to_numpy() for name in Lives.__annotations__})

    def where(self, lives: Lives) -> str:
        """Name the lines and the tables that these lives came from, for a message."""
        return self._where(pd.DataFrame({"table": lives.table, "line": lives.line}))

    def _where(self, records: pd.DataFrame) -> str:
        parts = [
            (self._tables[int(str(n))].table, table_records["line"]) for n, table_records in records.groupby("table")
        ]
        return listing(f"{named_lines(table, lines)} of {table.name}" for table, lines in parts)

    def _refuse(self, records: pd.DataFrame, fault: str) -> None:
        if len(records):
            raise InputError(f"There is {fault} in {self._where(records)}. Correct those members, or remove them.")

    def _settle(self, repeats: pd.DataFrame, *choices: str, who: str = "a member who is already counted") -> None:
        """Ask what to do with rows that repeat a member, or note the answer."""
        if repeats.empty:
            return
        fact = f"{who[0].upper()}{who[1:]} comes again in {self._where(repeats)}"
        if not self._answer:
            meanings = "; ".join(f"{choice} for {_DONE[choice]}" for choice in choices)
            table = self._tables[repeats["table"].min()].table.name
            raise Question(f"{fact}. Correct the file, or say {meanings}.", table, "duplicates", choices=choices)
        if not self._is_settled:
            self.notes.append(f"{fact}; as asked, such rows are {_DONE[self._answer]}.")
        self._is_settled = True

    def _completed(self, records: pd.DataFrame) -> pd.DataFrame:
        """What a table lacks, such as a list of deaths, is looked up by identifier in the others."""
        is_partial = records["entry"] == BLANK
        latest = records[~is_partial].groupby("id")["exit"].max()
        for column, none in (("birth", BLANK), ("entry", BLANK), ("sex", NO_SEX), ("group", "")):
            known = records[(records[column] != none) & (records["id"] != 0)].sort_values("entry")
            lacks = (records[column] == none) & records["id"].isin(known["id"])
            records.loc[lacks, column] = known.groupby("id")[column].last()[records.loc[lacks, "id"]].to_numpy()
        self._refuse(records[(records["birth"] == BLANK) | (records["entry"] == BLANK)], "a member of no other table")
        self._refuse(records[records["exit"] < records["entry"]], "exit or death before entry")
        if (records["sex"] != NO_SEX).any():
            self._refuse(records[records["sex"] == NO_SEX], "a member with no sex, beside others with one,")
        # A list of deaths seldom says what type of member each was.
        known = records[records["has_status"] & ~is_partial & (records["id"] != 0)].groupby("id")["status"].last()
        lacks = is_partial & ~records["has_status"] & records["id"].isin(known.index)
        records.loc[lacks, "status"] = known[records.loc[lacks, "id"]].to_numpy()
        late = is_partial & records["died"] & (records["exit"] > records["id"].map(latest))
        if late.any():
            self.notes.append(f"Left out: {counted(int(late.sum()), 'death')} after the member had left the scheme.")
        return records[~late].reset_index(drop=True)

    def _with_lookalikes(self, records: pd.DataFrame) -> Ints:
        """Each row's life, once rows that no identifier joins are joined, if they agree too often for chance."""
        lives = records.assign(death=records["exit"].where(records["died"], 0), amount=records["amount"].fillna(0))
        if not pd.Index(lives["life"]).is_unique:
            lives = lives.sort_values("died", ascending=False, kind="stable").drop_duplicates("life")
        lives = lives.sort_index()
        is_identified = len(self._tables) == 1 and (lives["id"] != 0).all() and not lives["tranche"].any()
        by_chance = []
        likenesses = ["name"] if is_identified or lives["name"].all() else list(_LIKENESSES)
        for likeness in likenesses:
            known = lives[lives[likeness] != 0]
            twins = known[known.duplicated(["birth", "sex", likeness])]
            # Many retire on a birthday, so entries tell only where much of the file repeats, as snapshots do.
            if twins.empty or (likeness == "entry" and 4 * len(twins) < len(known)):
                continue
            who = f"someone of the same birth, sex and {_LIKENESSES[likeness]}"
            if not _is_beyond_chance(known, likeness):
                if not is_identified:
                    by_chance.append(f"{who} comes again in {self._where(twins)}")
                continue
            self._settle(twins, "drop", "add", "keep", who=who)
            if self._answer == "keep":
                break
            keys = ["name"] if likeness == "name" else ["entry", *_constant_in_repeats(lives)]
            # Two rows of one tranche are two lives.
            lives["twin"] = lives.groupby(["birth", "sex", "tranche", *keys]).cumcount() * lives["tranche"].ne(0)
            is_in_tranches = (lives.groupby(["birth", "sex", *keys])["tranche"].nunique() > 1).mean() > 0.05
            if is_in_tranches:
                keys.append("twin")
            if likeness != "name":
                shared = listing(key for key in ("birth", "sex", *keys) if key != "twin")
                self.notes.append(
                    f"With no identifier or name, rows are one life where they agree in {shared}. That can join two "
                    "real lives, or miss a repeat: add an identifier to be sure."
                )
            joined = _numbered(lives, ["birth", "sex", *keys], (lives["name"] != 0) | (likeness != "name"))
            return np.asarray(records["life"].map(pd.Series(joined, lives["life"])))
        self.notes += [f"No more often than by chance, {fact}: they count as different lives." for fact in by_chance]
        return np.asarray(records["life"])

    def _to_death(self, records: pd.DataFrame) -> pd.DataFrame:
        """A death on any row ends all the rows of that life."""
        deaths = records["exit"].where(records["died"]).groupby(records["life"])
        death = deaths.transform("min").fillna(NEVER).astype(np.int64)
        self._refuse(records[records["died"] & (records["exit"] > death)], "a second date of death for one member")
        self._refuse(records[records["entry"] > death], "an entry after the same member's death")
        return records.assign(exit=np.minimum(records["exit"], death))

    @staticmethod
    def _spells(records: pd.DataFrame) -> pd.DataFrame:
        """The records, with a number that those of one life share where they overlap."""
        ordered = records.sort_values(["life", "entry"], kind="stable")
        ends = ordered["exit"].where(~ordered["died"], ordered["exit"] + 1).clip(lower=ordered["entry"] + 1)
        covered = ends.groupby(ordered["life"]).cummax().groupby(ordered["life"]).shift(fill_value=0)
        return records.assign(spell=(ordered["entry"] >= covered).cumsum())

    def _merged(self, rows: pd.DataFrame) -> pd.DataFrame:
        """One record for each spell. Tranches are added, copies dropped, and any other repeat is asked about."""
        rows = rows.iloc[np.argsort(rows["amount"].isna().to_numpy(), kind="stable")]
        rows = rows.assign(tranche=rows["tranche"] * rows["tranche"].ne(0).groupby(rows["spell"]).transform("all"))
        is_copy = _copies(rows)
        is_repeat = rows[~is_copy].duplicated(["spell", "tranche"]).reindex(rows.index, fill_value=False)
        is_equal = rows.duplicated(["spell", "tranche", "amount"])[is_repeat].all()
        choices = ("drop", "add", "keep") if is_equal else ("add", "drop", "keep")
        self._settle(rows[is_repeat], *choices)
        counts = ~is_copy & (~is_repeat | (self._answer == "add"))
        if is_copy.any():
            self.notes.append(f"Members who are listed again, in {self._where(rows[is_copy])}, count once.")
        if tranches := int(rows.loc[~is_copy & ~is_repeat, "spell"].duplicated().sum()):
            self.notes.append(f"{counted(tranches, 'further tranche')} added to the pension of the same life.")
        # Where one row gives an exit and its repeat gives none, the exit stands. A tranche that runs on does not end.
        stated = rows["exit"].where(rows["exit"] < NEVER).groupby([rows["spell"], rows["tranche"]]).transform("max")
        exits = stated.fillna(NEVER)
        has_ended = rows["has_ended"].groupby([rows["spell"], rows["tranche"]]).transform("any")
        rows = rows.assign(exit=exits.astype(np.int64), amount=rows["amount"].where(counts), has_ended=has_ended)
        spells = rows.groupby("spell")
        first = dict.fromkeys(("life", "birth", "sex", "group", "table", "line"), "first")
        first |= {"entry": "min", "exit": "max", "died": "any", "status": "min", "has_status": "any"}
        merged = spells.agg(first | {"has_ended": "all"})
        return merged.assign(amount=spells["amount"].sum(min_count=1))


def _constant_in_repeats(lives: pd.DataFrame) -> list[str]:
    """Of amount and exit, those that rows of one birth, sex and entry mostly share, and so can tell two lives apart."""
    keys = ["birth", "sex", "entry"]
    groups = lives[lives.duplicated(keys, keep=False)].groupby(keys)
    varies = {"amount": groups["amount"].nunique() > 1, "exit": groups["exit"].nunique() > 1}
    varies["exit"] = varies["exit"][groups["exit"].min() < NEVER]
    return [key for key, does_vary in varies.items() if does_vary.mean() < 0.25]


def _copies(rows: pd.DataFrame) -> "pd.Series[bool]":
    """Rows that add nothing: they have no amount, or their table repeats the amounts of an earlier one throughout."""
    is_later = rows["table"] != rows.groupby("spell")["table"].transform("first")
    total = rows.groupby(["spell", "table"])["amount"].transform("sum")
    is_same = (total - total.groupby(rows["spell"]).transform("first")).abs() < 0.011
    is_same |= rows["table"] != rows.groupby(["spell", "tranche", "amount"])["table"].transform("first")
    is_new_tranche = (rows["tranche"] != 0) & ~rows.duplicated(["spell", "tranche"])
    repeats_throughout = (~is_later | is_same | rows["amount"].isna()).groupby(rows["table"]).transform("all")
    return (is_later & repeats_throughout & ~is_new_tranche) | (rows["amount"].isna() & rows.duplicated("spell"))


def _numbered(records: pd.DataFrame, keys: list[str], has_keys: "pd.Series[bool]") -> Ints:
    """A number for each row, below their count, that is shared by those that have the keys and agree in them."""
    places = pd.Series(np.arange(len(records)), records.index)
    return np.asarray(
        places.groupby([records[key] for key in keys], sort=False).transform("min").where(has_keys, places)
    )


def _is_beyond_chance(lives: pd.DataFrame, likeness: str) -> bool:
    """Whether those of one birth and sex agree in this far more often than others do."""

    def pairs(*keys: str) -> float:
        sizes = lives.groupby(list(keys), sort=False).size().to_numpy(float)
        return float((sizes * (sizes - 1)).sum() / 2)

    both, born, alike = pairs("birth", "sex", likeness), pairs("birth", "sex"), pairs(likeness)
    neither = len(lives) * (len(lives) - 1) / 2 - born - alike + both
    if neither <= 0:
        return False
    expected = (born - both) * (alike - both) / neither
    return bool(both > 1.5 * expected + 3 * np.sqrt(expected))
