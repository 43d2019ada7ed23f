"""From living members to totals of their pensions, none of them so small that it shows one member."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Mask
from mortdash.experience.in_force import DEFERRED, DEPENDANT, IN_PAYMENT, KEYS, NO_SECTION, STATUSES, InForce
from mortdash.reading.members.days import NEVER
from mortdash.reading.members.lives import Lives
from mortdash.reading.members.rows import FEWEST_LIVES
from mortdash.reading.members.series import OTHERS
from mortdash.wording import counted

FEWEST_IN_A_TOTAL = 3
DAYS_A_YEAR = 365.25
# A date of exit that this share of the survivors have is the day of the extract.
_CENSUS_SHARE = 0.2


def last_day(lives: Lives, period_end: date) -> int:
    """The extract's end, which may be after that of the investigation."""
    days = np.concatenate([lives.entry, lives.exit])
    return max(period_end.toordinal(), int(days[days <= date.today().toordinal()].max(initial=0)))


def are_in_force(lives: Lives, end: int) -> Mask:
    """Those with no exit, or whose exit only marks the day of the extract."""
    exits = pd.Series(lives.exit[~lives.died])
    counts = exits[exits.between(end - DAYS_A_YEAR, NEVER - 1)].value_counts()
    has_census = len(counts) and counts.iloc[0] > max(_CENSUS_SHARE * len(exits), 1)
    return ~lives.died & (lives.exit >= (counts.index[0] if has_census else end + 1))


def nearest_new_year(day: int) -> int:
    return date.fromordinal(day + 182).year


def members_of(lives: Lives, year: int) -> pd.DataFrame:
    """In the form that `in_force_of` takes, with ages on 1 January of that year."""
    statuses = np.where(lives.entry > date.today().toordinal(), STATUSES.index(DEFERRED), lives.status)
    return pd.DataFrame(
        {
            "sex": pd.Categorical(lives.sex),
            "status": pd.Categorical.from_codes(statuses, pd.Index(STATUSES)),
            "section": pd.Categorical(lives.group),
            "age": (date(year, 1, 1).toordinal() - lives.birth) / DAYS_A_YEAR,
            "lives": 1.0,
            "pension": lives.amount,
        }
    )


def in_force_of(
    members: pd.DataFrame, ages_at: int | None, is_dated: bool, notes: Sequence[str], warnings: Sequence[str] = ()
) -> InForce:
    """`members` has the `KEYS`, age, lives and pension, and perhaps a band. One with no pension is only counted."""
    listed, pension, notes, warnings = round(members["lives"].sum()), members["pension"].sum(), [*notes], [*warnings]
    members = members[members["pension"].notna()]
    by_age = _by_age(members)
    sizes = by_age.groupby(["sex", "status"])["lives"].transform("sum")
    if (is_few := (by_age["status"] == DEPENDANT) & (sizes < FEWEST_IN_A_TOTAL)).any():
        notes.append("Dependants who are too few to hide in a total are counted as members in payment.")
        by_age.loc[is_few, "status"] = IN_PAYMENT
        sizes = by_age.groupby(["sex", "status"])["lives"].transform("sum")
    if (is_few := sizes < min(FEWEST_IN_A_TOTAL, listed / 10)).any():
        few = counted(round(by_age.loc[is_few, "lives"].sum()), "member")
        warnings.append(f"Left out, as too few of their sex and status to hide in a total: {few}.")
        # The file's total, less ours, would give their pensions away.
        by_age, pension = by_age[~is_few], float(f"{pension:.3g}")
    sections = pd.concat([_sections(own) for _, own in by_age.groupby(["sex", "status"])] or [by_age["section"]])
    if (sections.sort_index() != by_age["section"]).any():
        notes.append(f"A section with under {FEWEST_LIVES} lives of a sex and status is among the {OTHERS}.")
    by_age = by_age.assign(section=sections).groupby([*KEYS, "whole age"], as_index=False).sum()
    by_age["whole age"] = by_age.groupby(list(KEYS))["lives"].transform(lambda lives: _runs(lives.to_numpy()))
    totals = by_age.groupby([*KEYS, "whole age"], as_index=False).sum()
    return InForce(_with_means(totals), ages_at, is_dated, listed, float(pension), tuple(notes), tuple(warnings))


def _by_age(members: pd.DataFrame) -> pd.DataFrame:
    """Sums by whole age, from which means can be taken at any coarser level."""
    # A pension of nil still has an age.
    weights, ages = members["pension"] + 1e-9, members["age"]
    sums = {"weight": weights, "ages": weights * ages, "squares": weights * ages**2, "whole age": np.floor(ages)}
    if "band" in members:
        sums |= {band: members["pension"] * (members["band"] == band) for band in members["band"].cat.categories}
    frame = members[[*KEYS, "lives", "pension"]].assign(**sums)
    frame = frame.groupby([*KEYS, "whole age"], as_index=False, observed=True).sum().astype(dict.fromkeys(KEYS, str))
    return frame.assign(section=frame["section"].replace("", NO_SECTION))


def _sections(by_age: pd.DataFrame) -> pd.Series:
    """For one sex and status, with the small ones merged, and the next too if those are still few together."""
    sizes = by_age.groupby("section")["lives"].sum().sort_values(kind="stable")
    small = int((sizes < FEWEST_LIVES).sum()) if len(sizes) > 1 else 0
    small += 0 < sizes.iloc[:small].sum() < FEWEST_IN_A_TOTAL
    return by_age["section"].mask(by_age["section"].isin(sizes.index[:small]), OTHERS)


def _runs(lives: Floats) -> Floats:
    """A number for each age, shared with its neighbours until they hold enough lives together."""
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
    ages = {"age": mean.round(3), "spread": (squares - mean**2).clip(lower=0).pow(0.5).round(3)}
    return totals[list(KEYS)].assign(**ages, lives=totals["lives"], pension=totals["pension"].round(2)).join(bands)
