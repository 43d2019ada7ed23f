"""Totals for each combination of sex, member type, pension band and section, none of which shows a member."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from mortdash.actuarial.exposure import tabulate
from mortdash.arrays import Ints
from mortdash.experience.in_force import DEFERRED, IN_PAYMENT, STATUSES
from mortdash.experience.member_groups import (
    FACTORS,
    MEMBER_TYPE,
    MIXED_SECTIONS,
    NO_PENSION,
    PENSION_BAND,
    SECTION,
    MemberGroups,
)
from mortdash.reading.members.lives import Lives
from mortdash.reading.members.records import NO_GROUP
from mortdash.reading.members.rows import FEWEST_LIVES
from mortdash.wording import counted

_KEYS = ["sex", *FACTORS]
# Beyond so many groups × years, the sections are not kept apart.
_MOST_GROUP_YEARS = 8_000
# The types of the dead are taken as unknown if they are stated this much less often than those of the living.
_LEAST_SHARE_STATED = 0.5
# Members have retired during the investigation if this share of the deferred who died were born before all but the
# oldest few of the deferred who live.
_SHARE_OF_DEATHS_TOO_OLD, _OLDEST_FEW = 0.25, 0.01


def groups_of(lives: Lives, bands: pd.Categorical, first: date, last: date, notes: list[str]) -> MemberGroups | None:
    """Return None where nothing but sex tells the members apart."""
    labels = pd.DataFrame(
        {
            "sex": pd.Categorical(lives.sex),
            MEMBER_TYPE: _member_types(lives, notes),
            PENSION_BAND: bands.add_categories(NO_PENSION).fillna(NO_PENSION),
            SECTION: pd.Categorical(lives.group).rename_categories({"": NO_GROUP}),
        }
    )
    grouped = labels.groupby(_KEYS, observed=True)
    codes, keys = grouped.ngroup().to_numpy(), grouped.size().index.to_frame(index=False).astype(str)
    keys = keys.assign(**{factor: "" for factor in FACTORS if keys[factor].nunique() == 1})
    if len(keys) * (last.year + 1 - first.year) > _MOST_GROUP_YEARS:
        notes.append("There are too many sections to set beside the other factors, so the regression leaves them out.")
        codes, keys = _regrouped(codes, keys.assign(**{SECTION: ""}))
    if (keys[SECTION] != "").any():
        is_small = _too_small(keys, _lives_in(codes, lives), [SECTION])
        codes, keys = _regrouped(codes, keys.assign(**{SECTION: keys[SECTION].mask(is_small, MIXED_SECTIONS)}))
    keys["lives"] = _lives_in(codes, lives)
    is_kept = ~_too_small(keys, keys["lives"].to_numpy(), [PENSION_BAND])
    if not is_kept.any() or (keys[list(FACTORS)] == "").all(axis=None):
        return None

    deaths, exposure = tabulate(lives, codes, [np.ones(len(codes)), lives.amount], first, last)
    mean_pensions = exposure[1].sum(axis=(1, 2)) / np.maximum(exposure[0].sum(axis=(1, 2)), 1e-9)
    keys["mean pension"] = [float(f"{mean:.3g}") for mean in mean_pensions]
    deaths, exposure = deaths[0, is_kept], exposure[0, is_kept]
    seen = np.flatnonzero((deaths + exposure).any(axis=(0, 2)))
    ages, years = np.arange(seen[0], seen[-1] + 1), np.arange(first.year, last.year + 1)
    sexes = pd.Series([str(band).split()[0] for band in bands.categories], bands.categories, dtype=str)
    ranks = {str(band): int(rank) for band, rank in sexes.groupby(sexes).cumcount().items()}
    return MemberGroups(
        keys[is_kept].reset_index(drop=True), ages, years, deaths[:, ages], exposure[:, ages].round(9), ranks
    )


def _member_types(lives: Lives, notes: list[str]) -> pd.Categorical:
    """Give everyone one type if the file says only of the dead that they died, as all deaths would go to one type."""
    living = ~lives.died
    stated_of_the_living = lives.has_status[living].mean() if living.any() else 0.0
    if lives.status.any() and lives.has_status[lives.died].mean() < _LEAST_SHARE_STATED * stated_of_the_living:
        notes.append(
            "The file does not say which type of member the dead were, so there is no actual ÷ expected by type. To "
            "have one, add a column of member type beside the status."
        )
        statuses = np.zeros_like(lives.status)
    else:
        statuses = _statuses_had_all_lived(lives, notes)
    return pd.Categorical.from_codes(statuses, pd.Index(STATUSES))


def _statuses_had_all_lived(lives: Lives, notes: list[str]) -> Ints:
    """Count as pensioners the deferred members who would have retired by the extract's date.

    An extract gives a survivor's type at its own date, and that of the dead at death. Of two deferred members aged 60,
    the one who dies stays deferred, and the one who lives takes all of their exposure to the pensioners. Left so, the
    deferred would seem to die several times as fast as they do.
    """
    is_deferred = lives.status == STATUSES.index(DEFERRED)
    living, dead = is_deferred & ~lives.died, is_deferred & lives.died
    if not dead.any():
        return lives.status
    is_too_old = lives.birth < (np.quantile(lives.birth[living], _OLDEST_FEW) if living.any() else np.inf)
    if is_too_old[dead].mean() < _SHARE_OF_DEATHS_TOO_OLD:
        return lives.status
    notes.append(
        "In actual ÷ expected by member type, the pensioners include "
        f"{counted(int((is_deferred & is_too_old).sum()), 'deferred member')} who had reached, or would have reached, "
        "the age by which the others had retired. The deferred members' mortality would otherwise be overstated."
    )
    return np.where(is_deferred & is_too_old, STATUSES.index(IN_PAYMENT), lives.status)


def _lives_in(codes: Ints, lives: Lives) -> Ints:
    """Count each group's lives. One with several spells in a group counts once."""
    if lives.count < len(codes):
        codes = codes[~pd.DataFrame({"code": codes, "life": lives.life}).duplicated().to_numpy()]
    return np.bincount(codes)


def _regrouped(codes: Ints, keys: pd.DataFrame) -> tuple[Ints, pd.DataFrame]:
    """Join the groups that now have the same keys."""
    grouped = keys.groupby(_KEYS)
    return grouped.ngroup().to_numpy()[codes], grouped.size().index.to_frame(index=False)


def _too_small(keys: pd.DataFrame, sizes: Ints, margin: Sequence[str]) -> "pd.Series[bool]":
    """Find the groups that cannot be kept apart.

    The data set also has totals for each level of the `margin`, and taking the kept groups from one of those must not
    leave a small total either. So the next smallest groups are hidden too, until it does not.
    """
    is_small = pd.Series(sizes < FEWEST_LIVES, keys.index)
    for _, margin_sizes in pd.Series(sizes, keys.index).groupby([keys[name] for name in ("sex", *margin)]):
        in_order = margin_sizes.sort_values(kind="stable")
        if is_small[margin_sizes.index].any():
            before = in_order.cumsum().shift(fill_value=0)
            is_small.loc[in_order.index[before < FEWEST_LIVES]] = True
    return is_small
