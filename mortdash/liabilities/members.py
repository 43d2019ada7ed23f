"""A frame of pensions, checked row by row, and the model lives that stand for its members."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from mortdash.arrays import Floats, Mask
from mortdash.errors import InputError
from mortdash.experience.in_force import DEFERRED, DEPENDANT, IN_PAYMENT, KEYS, NO_SECTION
from mortdash.liabilities.payments import Points
from mortdash.liabilities.sources import Source
from mortdash.reading.words import members as words
from mortdash.reading.words.vocabulary import sex_of_series
from mortdash.wording import listing

OTHER_SEX = {"female": "male", "male": "female"}
MULTIPLE = "mortality multiple"
_MOST_NAMED = 10


def checked(pensions: pd.DataFrame) -> pd.DataFrame:
    """The columns sex, status and section, as categories; and age, pension and the level of its death rates."""
    if not isinstance(pensions, pd.DataFrame) or pensions.empty:
        raise InputError("Give the pensions as a frame with a row for each member or age: sex, age and pension.")
    given = pensions.rename(columns=lambda name: str(name).strip().lower())
    if lacking := [name for name in ("sex", "age", "pension") if list(given).count(name) != 1]:
        raise InputError(f"The pensions need one column for each of sex, age and pension. Check {listing(lacking)}.")
    members = pd.DataFrame(
        {
            "sex": _labels(given, "sex", None, lambda label: _sex_of(str(label))),
            "status": _labels(given, "status", IN_PAYMENT, _status_of),
            "section": _labels(given, "section", NO_SECTION, lambda label: NO_SECTION if pd.isna(label) else label),
            **{
                name: pd.to_numeric(given[name], errors="coerce").to_numpy(float, na_value=np.nan)
                for name in ("age", "pension")
            },
            "level": pd.to_numeric(given[MULTIPLE], errors="coerce") if MULTIPLE in given else 1.0,
        },
        given.index,
    )
    refuse(
        members,
        {
            "a sex that is not male or female": members["sex"].isna().to_numpy(),
            f"a status that is not {IN_PAYMENT!r}, {DEFERRED!r} or {DEPENDANT!r}": members["status"].isna().to_numpy(),
            "an age that is missing, negative or no number": ~members["age"].between(0, np.inf, "left").to_numpy(),
            "a pension that is missing or no number": ~np.isfinite(members["pension"].to_numpy()),
            "a negative pension": (members["pension"] < 0).to_numpy(),
            f"a {MULTIPLE} that is not above zero": ~members["level"].between(0, np.inf, "neither").to_numpy(),
        },
        "Correct those rows, or remove them.",
    )
    return members


def _labels(given: pd.DataFrame, name: str, usual: str | None, meaning: Callable[[object], object]) -> pd.Categorical:
    if name not in given:
        return pd.Categorical.from_codes(np.zeros(len(given), int), pd.Index([usual]))
    codes, labels = pd.factorize(given[name], use_na_sentinel=False)
    meant = pd.Categorical(list(map(meaning, labels)))
    return pd.Categorical.from_codes(meant.codes[codes], meant.categories)


def _sex_of(label: str) -> str | None:
    return sex if (sex := sex_of_series(label)) in OTHER_SEX else None


def _status_of(label: object) -> str | None:
    return words.pension_status(str(label))


def refuse(members: pd.DataFrame, faults: Mapping[str, Mask], remedy: str) -> None:
    """Rows go by their labels in the frame."""
    found = []
    for what, chosen in faults.items():
        if count := int(chosen.sum()):
            more = [f"{count - _MOST_NAMED:,} more"] if count > _MOST_NAMED else []
            rows = listing([*members.index[chosen][:_MOST_NAMED], *more], 20)
            found.append(f"{what} in {'row' if count == 1 else 'rows'} {rows}")
    if found:
        raise InputError(f"The pensions have {'; '.join(found)}. {remedy}")


def require_covered(
    members: pd.DataFrame, sources: Mapping[str, Source], has_spouses: bool, from_any_age: bool
) -> None:
    ages = members["age"].to_numpy()
    for sex, other in OTHER_SEX.items():
        own = (members["sex"] == sex).to_numpy()
        if not own.any():
            continue
        if sex not in sources:
            refuse(members, {f"{sex} lives, who have no basis,": own}, f"Add a basis for {sex!r}.")
        if has_spouses and other not in sources:
            refuse(members, {"lives whose spouses have no basis": own}, f"Add a basis for {other!r}, or set spouse=0.")
        youngest, last = sources[sex].youngest, sources[sex].last_age
        faults = {
            f"an age below {youngest}, the first in the {sex} basis,": own & (ages < youngest) & (not from_any_age),
            f"an age beyond {last}, the last in the {sex} basis,": own & (ages >= last + 1),
        }
        refuse(members, faults, "Correct those rows, or use a basis that has those ages.")


class Grouped(NamedTuple):
    """`weights`, (groups, points), is each group's pension at each model life."""

    points: Points
    groups: pd.MultiIndex
    weights: csr_array


def grouped(members: pd.DataFrame, step: float) -> Grouped:
    """For members of one sex. Where they have more ages than a grid with this step, each is shared between the two
    nearest on it, so that the work does not grow with their number."""
    ages, pensions = members["age"].to_numpy(), members["pension"].to_numpy()
    by_group, by_kind = members.groupby(list(KEYS), observed=True), members.groupby(["status", "level"], observed=True)
    groups, kinds = by_group.ngroup().to_numpy(), by_kind.ngroup().to_numpy()
    places, grid = pd.factorize(ages)
    if len(grid) > np.ptp(ages) / step + 2:
        below, share = np.divmod(ages / step, 1)
        grid = step * np.arange(below.max() + 2)
        places, pensions = np.append(below, below + 1).astype(int), np.append((1 - share) * pensions, share * pensions)
        groups, kinds = np.tile(groups, 2), np.tile(kinds, 2)
    columns, used = pd.factorize(kinds * len(grid) + places)
    weights = csr_array((pensions, (groups, columns)), (by_group.ngroups, len(used)))
    kind = by_kind.size().index.to_frame().iloc[used // len(grid)]
    totals: Floats = weights.sum(axis=0)
    is_deferred, is_dependant = ((kind["status"] == status).to_numpy() for status in (DEFERRED, DEPENDANT))
    points = Points(grid[used % len(grid)], is_deferred, is_dependant, kind["level"].to_numpy(), totals)
    return Grouped(points, pd.MultiIndex.from_tuples(list(by_group.size().index), names=KEYS), weights)
