"""The pensions in force, as totals in which no one member can be seen."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

# A dependant's pension is in payment, and passes to nobody.
STATUSES = IN_PAYMENT, DEFERRED, DEPENDANT = "in payment", "deferred", "dependant"
NO_SECTION = "no section"
KEYS = ("sex", "status", "section")
SQUARES = "squared pensions"
_FIGURES = ("age", "spread", "lives", "pension")


@dataclass(frozen=True, eq=False)
class InForce:
    """`totals` has a row for each sex, status, section and run of ages: its `lives`, their yearly `pension`, and the
    mean `age` and its `spread`, weighted by pension. It has the sum of its members' `SQUARES` if those were known.
    Any further column is one pension band's share of that pension.

    Ages are for 1 January of `ages_at`, or if that is None, of any valuation. Totals that are dated are of those
    alive at an extract's end, which is in the month that ends on `last_day`, if that was kept. `listed` counts the
    living in the file, and `listed_pension` is their
    total; the `warnings` say why either is more than the totals hold.
    """

    totals: pd.DataFrame
    ages_at: int | None
    is_dated: bool
    listed: int
    listed_pension: float
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    last_day: date | None = None

    @property
    def bands(self) -> list[str]:
        return [name for name in self.totals if name not in (*KEYS, *_FIGURES, SQUARES)]

    @property
    def new_year(self) -> date | None:
        """The 1 January nearest to an extract's end. A list has none."""
        return date(self.ages_at, 1, 1) if self.is_dated and self.ages_at else None

    @property
    def day(self) -> date | None:
        """The day on which an extract's members were in force, as nearly as it is known."""
        return self.last_day or self.new_year

    def to_frame(self, year: float) -> pd.DataFrame:
        """Each total as two halves, a spread either side of its mean age, so that it is valued as its members are."""
        totals = self.totals.assign(age=self.totals["age"] + (year - self.ages_at if self.ages_at else 0))
        single, spread = totals[totals["spread"] == 0], totals[totals["spread"] > 0]
        half = spread.assign(**{name: spread[name] / 2 for name in ("lives", "pension", SQUARES) if name in spread})
        halves = [half.assign(age=half["age"] + side * half["spread"]) for side in (-1, 1)]
        return pd.concat([single, *halves]).sort_index(kind="stable").drop(columns="spread").reset_index(drop=True)

    def to_json(self) -> dict[str, Any]:
        lists = {"totals": self.totals.to_dict("list"), "notes": list(self.notes), "warnings": list(self.warnings)}
        stored = {name: value for name, value in vars(self).items() if name != "last_day"} | lists
        return stored | ({"last_day": self.last_day.isoformat()} if self.last_day else {})

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "InForce":
        """Raises a KeyError, a TypeError or a ValueError for anything that `to_json` could not have given."""
        columns = [*KEYS, *_FIGURES, *(name for name in stored["totals"] if name not in (*KEYS, *_FIGURES))]
        totals = pd.DataFrame(stored["totals"])[columns].astype(
            {name: str if name in KEYS else float for name in columns}
        )
        figures = totals.drop(columns=list(KEYS))
        if not np.isfinite(figures.to_numpy()).all() or (figures.drop(columns="age") < 0).any(axis=None):
            raise ValueError
        return cls(
            totals,
            None if stored["ages_at"] is None else int(stored["ages_at"]),
            bool(stored["is_dated"]),
            int(stored["listed"]),
            float(stored["listed_pension"]),
            tuple(map(str, stored["notes"])),
            tuple(map(str, stored["warnings"])),
            date.fromisoformat(stored["last_day"]) if "last_day" in stored else None,
        )
