"""From lives to series of totals, none of them so small that it shows one member."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from mortdash.actuarial.exposure import tabulate
from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError
from mortdash.experience.series import BY_AMOUNTS
from mortdash.experience.surface import Surface
from mortdash.reading.limits import MAX_AGE, MAX_GRID_CELLS, MAX_SERIES
from mortdash.reading.members.lives import Lives
from mortdash.reading.members.records import NO_GROUP
from mortdash.reading.members.rows import FEWEST_LIVES
from mortdash.wording import counted, listing

OTHERS = "other groups"


def in_period(lives: Lives, first: date, last: date, notes: list[str]) -> Lives:
    """Return those who are exposed or who die in the period. A death after it is a survival."""
    start, end = first.toordinal(), last.toordinal()
    is_seen = (lives.entry <= end) & (lives.exit + lives.died > np.maximum(lives.entry, start))
    if not is_seen.any():
        raise InputError(f"No member is exposed from {first} to {last}. Give another period.")
    seen = lives.only(is_seen)
    seen = replace(seen, died=seen.died & (seen.exit <= end))
    members, deaths = lives.count - seen.count, int(lives.died.sum() - seen.died.sum())
    if members or deaths:
        notes.append(f"Left out, as outside the period: {counted(members, 'member')} and {counted(deaths, 'death')}.")
    return seen


def hiding_members(lives: Lives, notes: list[str]) -> Lives:
    """Return the lives without a sex that only a few members have, and with groups that are too small merged.

    What is left of the whole once the named groups are taken away must be large enough too.
    """
    sizes = pd.Series(lives.life).groupby([lives.sex, lives.group]).nunique()
    groups, merged = lives.group.copy(), 0
    for sex, count in sizes.groupby(level=0).sum().items():
        if count < min(FEWEST_LIVES, sizes.sum() / 10):
            deaths = counted(int(lives.died[lives.sex == sex].sum()), "death")
            notes.append(f"Left out, as too few to hide in a total: {counted(count, f'{sex} member')}, with {deaths}.")
            return hiding_members(lives.only(lives.sex != sex), notes)
        group_sizes = sizes.xs(str(sex)).sort_values(kind="stable")
        small = int((group_sizes < FEWEST_LIVES).sum())
        if 0 < group_sizes.iloc[:small].sum() < FEWEST_LIVES:
            small += 1  # together they are still too few, so the next smallest joins them
        is_merged = (lives.sex == sex) & pd.Series(lives.group).isin(group_sizes.index[:small]).to_numpy()
        groups[is_merged] = OTHERS
        merged += min(small, len(group_sizes))
    if merged and sizes.index.get_level_values(1).nunique() > 1:
        notes.append(
            f"A group with fewer than {FEWEST_LIVES} lives of a sex is too small to hide a member, so it is merged "
            f"with others. That takes {merged} series out of the groups; their lives still count in the whole."
        )
    if lives.count < FEWEST_LIVES:
        notes.append("So few lives cannot hide in their totals: keep these, and any saved analysis, as personal data.")
    return replace(lives, group=groups)


def with_usable_amounts(lives: Lives, notes: list[str], unused: Sequence[str] = ()) -> Lives:
    """Return the lives with 0 for each amount that is missing or cannot be used.

    None is used if it is the dead who lack them, or the living, as mortality by amounts would be false. `unused` names
    the columns of money that are left out.
    """
    lacks = ~(lives.amount > 0)
    hint = f" The dead's may be under {listing(unused)}: if so, add that to the amount." if unused else ""
    paid = [lives.amount[~lacks & (lives.died == died)] for died in (True, False)]
    if min(map(len, paid)) >= FEWEST_LIVES and not 1 / 3 <= (ratio := paid[0].mean() / paid[1].mean()) <= 3:
        notes.insert(
            0,
            f"Check the amounts before using any series by amounts: the mean pension of the dead is {ratio:.3g} times "
            f"that of the others. They may be in different units, or be part of a year's pension.{hint}",
        )
    if lacks.all() or not lacks.any():
        return replace(lives, amount=np.nan_to_num(lives.amount))
    dead, living = lacks[lives.died], lacks[~lives.died]
    gap = abs(dead.mean() - living.mean()) if len(dead) and len(living) else 0.0
    doubt = lacks.std() * np.sqrt(1 / max(len(dead), 1) + 1 / max(len(living), 1))
    if gap > max(0.05, 2.5 * doubt) or (len(dead) and dead.all()):
        notes.append(
            f"There are no series by amounts, as {dead.sum():,} of the {len(dead):,} dead have no pension, against "
            f"{living.sum():,} of the {len(living):,} others. Give each member's last pension.{hint}"
        )
        return replace(lives, amount=np.zeros(len(lacks)))
    notes.append(f"Counted by lives alone, having no pension: {counted(int(lacks.sum()), 'member')}.")
    return replace(lives, amount=np.nan_to_num(lives.amount))


def surfaces_of(lives: Lives, first: date, last: date) -> dict[str, Surface]:
    """Return a series for each sex in the whole scheme, and then in each group; by lives, and by any amounts."""
    sex_codes, sexes = pd.factorize(lives.sex, sort=True)
    group_codes, groups = pd.factorize(lives.group, sort=True)
    count, years = len(sexes) * len(groups), np.arange(first.year, last.year + 1)
    if 2 * (count + len(sexes)) > MAX_SERIES or 2 * count * MAX_AGE * len(years) > MAX_GRID_CELLS:
        raise InputError(f"{len(groups):,} groups make too many series. Merge some, or ignore the column of groups.")
    codes = sex_codes + len(sexes) * group_codes
    weights = [np.ones(len(codes))]
    if lives.amount.any():
        weights += [lives.amount, lives.amount**2]
    totals = np.zeros((2, len(weights), count, MAX_AGE + 2, len(years)))
    totals[:, :, : codes.max() + 1] = tabulate(lives, codes, weights, first, last)
    totals = totals.reshape(2, len(weights), -1, len(sexes), MAX_AGE + 2, len(years))
    by_group = {"": totals.sum(axis=2)}
    if len(groups) > 1:
        by_group |= {name or NO_GROUP: totals[:, :, number] for number, name in enumerate(groups)}
    surfaces: dict[str, Surface] = {}
    for group, group_totals in by_group.items():
        for number, sex in enumerate(sexes):
            surfaces |= series_of(
                f"{group} {sex}".strip(), group_totals[0, :, number], group_totals[1, :, number], years
            )
    if not surfaces:
        raise InputError(f"No member is exposed from {first} to {last}. Give another period.")
    return surfaces


def series_of(name: str, deaths: Floats, exposure: Floats, years: Ints) -> dict[str, Surface]:
    """Return one population's series by lives, and by amounts if it has any.

    The arrays are (by lives, by amounts and by their squares; ages from 0; years).
    """
    if not exposure[0].any():
        return {}
    seen = np.flatnonzero((exposure[0] + deaths[0]).any(axis=1))
    if seen[-1] > MAX_AGE:
        raise InputError(f"A member who has not left is over {MAX_AGE} by {years[-1]}. Give their exit, or a period.")
    ages = np.arange(seen[0], seen[-1] + 1)
    surfaces = {name: Surface(ages, years, deaths[0, ages], exposure[0, ages])}
    if len(deaths) > 1 and exposure[1].any():
        by_amounts = {"deaths": deaths[1, ages], "exposure": exposure[1, ages], "squares": exposure[2, ages]}
        surfaces[name + BY_AMOUNTS] = replace(surfaces[name], **by_amounts)
    return surfaces
