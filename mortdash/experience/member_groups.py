"""What an extract gives beyond its series: totals for each kind of member, and an account of its rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints

FACTORS = MEMBER_TYPE, PENSION_BAND, SECTION = "member type", "pension band", "section"
# The section of members whose own is too small, among others of their kind, to be kept apart.
MIXED_SECTIONS = "mixed sections"
NO_PENSION = "no pension"


@dataclass(frozen=True, eq=False)
class MemberGroups:
    """`keys` has a row for each group: its sex, its level of each of the `FACTORS`, its lives and its mean pension.

    A factor that the extract does not give is blank. `deaths` and `exposure` are by lives, as (groups, ages, years).
    `band_ranks` gives each band's place among those of its sex, from 0 for the smallest pensions.
    """

    keys: pd.DataFrame
    ages: Ints
    years: Ints
    deaths: Floats
    exposure: Floats
    band_ranks: dict[str, int]

    def to_json(self) -> dict[str, Any]:
        arrays = {name: getattr(self, name).tolist() for name in ("ages", "years", "deaths", "exposure")}
        return {"keys": self.keys.to_dict("list"), "band_ranks": self.band_ranks} | arrays

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "MemberGroups":
        """Raises a KeyError, a TypeError or a ValueError for anything that `to_json` could not have given."""
        types = dict.fromkeys(["sex", *FACTORS], str) | {"lives": int, "mean pension": float}
        keys = pd.DataFrame(stored["keys"])[list(types)].astype(types)
        ages, years = (np.array(stored[name], np.int64) for name in ("ages", "years"))
        grids = np.array([stored["deaths"], stored["exposure"]], float)
        if grids.shape != (2, len(keys), len(ages), len(years)) or not (np.isfinite(grids) & (grids >= 0)).all():
            raise ValueError
        ranks = {str(band): int(rank) for band, rank in dict(stored["band_ranks"]).items()}
        return cls(keys, ages, years, grids[0], grids[1], ranks)


@dataclass(frozen=True)
class RowAccount:
    """How an extract's `rows` became the `lives` of the investigation, which runs from `first_day` to `last_day`.

    `left_out` counts, by the reason, the rows that gave no life of their own.
    """

    rows: int
    lives: int
    deaths: int
    first_day: str
    last_day: str
    left_out: dict[str, int]

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "RowAccount":
        left_out = {str(reason): int(count) for reason, count in dict(stored["left_out"]).items()}
        counts = (int(stored[name]) for name in ("rows", "lives", "deaths"))
        return cls(
            next(counts), next(counts), next(counts), str(stored["first_day"]), str(stored["last_day"]), left_out
        )
