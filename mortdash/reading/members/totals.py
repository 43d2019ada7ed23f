"""From pensions to totals of them, none so small that it shows one member. All that is stored passes through here."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mortdash.arrays import Floats
from mortdash.experience.in_force import DEPENDANT, IN_PAYMENT, KEYS, NO_SECTION, SQUARES, InForce
from mortdash.reading.members.rows import FEWEST_LIVES
from mortdash.reading.members.series import OTHERS
from mortdash.wording import counted

FEWEST_IN_A_TOTAL = 3
# Among at least so many labels, it tells if most belong to only one or two people, as surnames do.
_MANY_LABELS = 20


def in_force_of(
    members: pd.DataFrame, ages_at: int | None, is_dated: bool, notes: Sequence[str], warnings: Sequence[str] = ()
) -> InForce:
    """Add up members, or totals of them, until each total holds three lives.

    `members` has the `KEYS`, age, lives and pension, and perhaps a spread, a band and `SQUARES`. A row that has no
    pension, or is true under "is_left_out", is only counted as being in the file. There are no totals if all are too
    few.
    """
    listed, pension, notes, warnings = round(members["lives"].sum()), members["pension"].sum(), [*notes], [*warnings]
    members = members[members["pension"].notna()]
    lives_with_pensions = members["lives"].sum()
    by_age = _by_age(members[~members["is_left_out"]] if "is_left_out" in members else members)
    sizes = by_age.groupby(["sex", "status"])["lives"].transform("sum")
    if (is_few := (by_age["status"] == DEPENDANT) & (sizes < FEWEST_IN_A_TOTAL)).any():
        notes.append("Dependants who are too few to hide in a total are counted as members in payment.")
        by_age.loc[is_few, "status"] = IN_PAYMENT
        sizes = by_age.groupby(["sex", "status"])["lives"].transform("sum")
    if (is_few := sizes < FEWEST_IN_A_TOTAL).any():
        few = counted(round(by_age.loc[is_few, "lives"].sum()), "member")
        warnings.append(f"Left out, as too few of their sex and status to hide in a total: {few}.")
        by_age = by_age[~is_few]
    if is_few.any() or 0 < round(lives_with_pensions - by_age["lives"].sum()) < FEWEST_IN_A_TOTAL:
        # The file's total, less ours, would give their pensions away.
        pension = round(float(f"{pension:.3g}"), -3)
    sections = _large_sections(by_age)
    if (sections != by_age["section"]).any():
        notes.append(f"A section with under {FEWEST_LIVES} lives of a sex and status is among the {OTHERS}.")
    by_age = by_age.assign(section=sections).groupby([*KEYS, "whole age"], as_index=False).sum()
    by_age["whole age"] = by_age.groupby(list(KEYS))["lives"].transform(lambda lives: _runs(lives.to_numpy()))
    totals = by_age.groupby([*KEYS, "whole age"], as_index=False).sum()
    return InForce(_with_means(totals), ages_at, is_dated, listed, float(pension), tuple(notes), tuple(warnings))


def without_names(members: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Drop the sections if they look like surnames, of which the commonest would be too large to be merged."""
    sizes = members.groupby("section")["lives"].sum()
    if len(sizes) < _MANY_LABELS or (sizes < FEWEST_IN_A_TOTAL).mean() <= 0.5:
        return members
    notes.append("Most of the sections have only one or two members, as if they were names, so none is kept.")
    return members.assign(section=NO_SECTION)


def with_lives_counted_by_row(pensions: InForce, are_totals: bool) -> InForce:
    """Say what it means that a list has no counts. Rows that are plainly totals give no number of members."""
    note = (
        f"No column counts the members, so each row is taken as one, and rows are merged in {FEWEST_IN_A_TOTAL}s. If "
        "the rows are totals, add a column headed Number of members."
    )
    pensions = replace(pensions, notes=(*pensions.notes, note))
    return (
        replace(pensions, totals=pensions.totals.assign(lives=0.0).drop(columns=SQUARES, errors="ignore"), listed=0)
        if are_totals
        else pensions
    )


def _by_age(members: pd.DataFrame) -> pd.DataFrame:
    """Take sums by whole age, from which means can be taken at any coarser level."""
    # A pension of nil still has an age.
    weights, ages = members["pension"] + 1e-9, members["age"]
    squares = ages**2 + members.get("spread", 0.0) ** 2
    sums = {"weight": weights, "ages": weights * ages, "squares": weights * squares, "whole age": np.floor(ages)}
    if SQUARES in members:
        sums[SQUARES] = members[SQUARES]
    if "band" in members:
        sums |= {band: members["pension"] * (members["band"] == band) for band in members["band"].cat.categories}
    frame = members[[*KEYS, "lives", "pension"]].assign(**sums)
    frame = frame.groupby([*KEYS, "whole age"], as_index=False, observed=True).sum().astype(dict.fromkeys(KEYS, str))
    return frame.assign(section=frame["section"].replace("", NO_SECTION))


def _large_sections(by_age: pd.DataFrame) -> pd.Series:
    """Merge each sex and status's small sections, and the next too if those are still few together.

    A section that is the only one of a sex and status keeps its name, if it is large enough in the whole scheme.
    """
    is_rare = by_age.groupby("section")["lives"].transform("sum") < FEWEST_LIVES
    sections = by_age["section"].mask(is_rare & (by_age["section"] != NO_SECTION), OTHERS)
    for _, alike in by_age.groupby(["sex", "status"]):
        sizes = alike.groupby("section")["lives"].sum().sort_values(kind="stable")
        small = int((sizes < FEWEST_LIVES).sum()) if len(sizes) > 1 else 0
        if 0 < small < len(sizes) and sizes.iloc[:small].sum() < FEWEST_IN_A_TOTAL:
            small += 1
        sections.loc[alike.index[alike["section"].isin(sizes.index[:small])]] = OTHERS
    return sections


def _runs(lives: Floats) -> Floats:
    """Give each age a number, shared with its neighbours until they hold enough lives together."""
    numbers, number, held = np.zeros(len(lives)), 0, 0.0
    for place, count in enumerate(lives):
        numbers[place], held = number, held + count
        if held >= FEWEST_IN_A_TOTAL:
            number, held = number + 1, 0.0
    return np.minimum(numbers, max(number - 1, 0))


def _with_means(totals: pd.DataFrame) -> pd.DataFrame:
    weight = totals.pop("weight")
    mean, squares = totals.pop("ages") / weight, totals.pop("squares") / weight
    bands = totals.drop(columns=[*KEYS, "whole age", "lives", "pension"]).div(weight, axis=0).round(2)
    if SQUARES in totals:
        # Two figures are enough for a variance, and too few to work out the pensions in a small total.
        bands[SQUARES] = [float(f"{squares:.2g}") for squares in totals[SQUARES]]
    ages = {"age": mean.round(3), "spread": (squares - mean**2).clip(lower=0).pow(0.5).round(3)}
    return totals[list(KEYS)].assign(**ages, lives=totals["lives"], pension=totals["pension"].round(2)).join(bands)
