"""A head count given by Lexis triangle: two halves of one count, or two counts of the same lives?

A cohort shrinks by its deaths. Counts that are added where they should be averaged shrink twice as fast.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from mortdash.arrays import Floats
from mortdash.reading.questions import Question
from mortdash.reading.tables.records import Records
from mortdash.reading.words.labels import OPEN

# From this age on, deaths far outnumber migrants.
_SETTLED_AGE = 60
_ONCE, _TWICE = (0.8, 1.2), (1.45, 2.8)
_CELL = ["year", "age"]


def counted_once(counts: Records, deaths: list[Records], notes: list[str]) -> Records:
    """Average a head count by Lexis triangle into exposure, if it counts the same lives twice.

    Any other records are returned as they are.
    """
    if counts.role != "head count" or not counts.parts.any() or not _frame(counts).duplicated(_CELL).any():
        return counts
    name = counts.table.name
    if (counts.correction.triangles or _by_the_figures(counts, deaths)) == "add":
        return counts
    frame, lost = _frame(counts), _deaths_after(counts, deaths)
    if lost is not None:
        # With no deaths, each triangle holds half a year for every life that enters it. A death loses a third.
        frame["value"] -= 2 * lost / 3
    how = "" if lost is None else ", less a third of the deaths, as each counts the lives that enter a triangle"
    notes.append(f"{name} has two head counts a cell, by year of birth. Exposure is their average{how}.")
    averages = frame.groupby(_CELL)["value"].transform("mean").to_numpy()
    return replace(counts, role="exposure", values=averages).subset(~frame.duplicated(_CELL).to_numpy())


def _frame(records: Records) -> pd.DataFrame:
    cells = {"year": records.years, "age": records.ages[:, 0], "cohort": records.parts, "value": records.values}
    return pd.DataFrame(cells)


def fall_per_death(counts: list[Records], deaths: list[Records], from_age: int) -> float:
    """Give how many lives the older generations lose from year to year, for each of their deaths."""
    lives, died = (pd.concat(map(_frame, side)).groupby(_CELL)["value"].sum(min_count=1) for side in (counts, deaths))
    open_ages = [
        age for records in (*counts, *deaths) for age in np.unique(records.ages[records.ages[:, 1] == OPEN, 0])
    ]
    ages = lives.index.get_level_values("age")
    now = lives.index[(ages >= from_age) & (ages + 1 < min(open_ages, default=OPEN))]
    later = [(year + 1, age + 1) for year, age in now]
    fall = lives[now].to_numpy() - lives.reindex(later).to_numpy()
    between = (died.reindex(now).to_numpy() + died.reindex(later).to_numpy()) / 2
    known = np.isfinite(fall + between)
    return float(fall[known].sum() / max(between[known].sum(), 1))


def _by_the_figures(counts: Records, deaths: list[Records]) -> str:
    if deaths:
        ratio = fall_per_death([counts], deaths, _SETTLED_AGE)
        for answer, (low, high) in (("add", _ONCE), ("average", _TWICE)):
            if low < ratio < high:
                return answer
    raise Question(
        f"{counts.table.name} has two head counts a cell, by year of birth, and the deaths do not show what they are. "
        "Say whether they are parts of one count, to add, or two counts of like lives, to average.",
        counts.table.name,
        "triangles",
        choices=("add", "average"),
    )


def _deaths_after(counts: Records, deaths: list[Records]) -> Floats | None:
    """Each triangle's deaths, if the cohort's next count at that age is lower by just those."""
    beside = next(
        (records for records in deaths if records.table is counts.table and np.array_equal(records.rows, counts.rows)),
        None,
    )
    if beside is None:
        return None
    frame = _frame(counts).assign(died=beside.values).sort_values("year")
    frame["fall"] = frame["value"] - frame.groupby(["cohort", "age"])["value"].shift(-1)
    fall, died = frame.loc[frame["age"] >= _SETTLED_AGE, ["fall", "died"]].dropna().sum()
    return beside.values if 0.7 * died < fall < 1.3 * died else None
