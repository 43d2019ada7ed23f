"""How large and how persistent each part of the model is. `make learn` adds an edition of them."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from mortdash.arrays import Floats
from mortdash.errors import InputError
from mortdash.models.adaptive import EDITION_FILES, EDITIONS, NEWEST_EDITION
from mortdash.models.adaptive.world import Swing, World
from mortdash.wording import listing

KNOT_SPACING = 5
# The usual pace is known up to this age, and falls in a straight line to nil at the next.
LAST_PACE_AGE, NIL_PACE_AGE = 100, 110
_ADULT = 55


def seniority(ages: Floats) -> Floats:
    """−1 at 55 and 1 at 89, and level a little beyond each."""
    return np.clip((ages - 72) / 17, -1.2, 1.2)


def youth(ages: Floats) -> Floats:
    """1 at birth, falling to 0 at 55."""
    return np.maximum(1 - ages / _ADULT, 0.0)


@dataclass(frozen=True)
class Part:
    """A process whose standard deviation is `size` at age 72, growing with `seniority` and `youth` as they say.

    It is correlated over about `reach` ages or birth years, and loses 63% of itself in `fade` years.
    """

    size: float
    seniority: float = 0.0
    youth: float = 0.0
    reach: float = 0.0
    fade: float = 0.0

    def deviation(self, ages: Floats) -> Floats:
        return self.size * np.exp(self.seniority * seniority(ages) + self.youth * youth(ages))

    @property
    def persistence(self) -> float:
        """The share that is left after a year."""
        return float(np.exp(-1 / self.fade))


@dataclass(frozen=True)
class Straying:
    """The prior `chance` that a population has not followed the world over its last so many `years`.

    If so, its share of the swing is 1 with the standard deviation `loading`, and it has had a further steady pace
    with the standard deviation `size`, correlated over about `reach` ages.
    """

    chance: float
    years: int
    loading: float
    size: float
    reach: float


@dataclass(frozen=True, eq=False)
class Settings:
    """`standard` is a typical log μ at each age from 0. `vintages` gives, for each year, the usual yearly fall in
    log μ at every fifth age, as it was known then. `stretch` sets young ages further apart than old ones.

    `worlds` has the same years, and says how the world's pace moves about the usual one. It is empty in an edition
    that holds the pace still, which has no `straying` either.
    """

    edition: str
    parts: Mapping[str, Part]
    stretch: float
    standard: Floats
    vintages: Mapping[int, Floats]
    worlds: Mapping[int, World]
    straying: Straying | None
    learned_to: int

    def positions(self, ages: Floats) -> Floats:
        return ages - self.stretch * _ADULT * youth(ages) ** 2 / 2

    def vintage(self, last_year: int) -> int:
        """The latest that knows nothing after `last_year`, or failing that the earliest."""
        return max((year for year in self.vintages if year <= last_year), default=min(self.vintages))

    def usual_pace(self, ages: Floats, last_year: int) -> Floats:
        knots = [*range(0, LAST_PACE_AGE + 1, KNOT_SPACING), NIL_PACE_AGE]
        return np.interp(ages, knots, [*self.vintages[self.vintage(last_year)], 0.0])

    @classmethod
    def from_json(cls, edition: str, stored: Mapping[str, Any]) -> "Settings":
        return cls(
            edition=edition,
            parts={name: Part(**part) for name, part in stored["parts"].items()},
            stretch=stored["stretch"],
            standard=np.array(stored["standard"]),
            vintages={int(year): np.array(pace) for year, pace in stored["vintages"].items()},
            worlds={int(year): _world(world) for year, world in stored.get("worlds", {}).items()},
            straying=Straying(**stored["straying"]) if "straying" in stored else None,
            learned_to=stored["learned_to"],
        )


def _world(stored: Mapping[str, Any]) -> World:
    return World(**{**stored, "falls": np.array(stored["falls"]), "swing": Swing(**stored["swing"])})


def require_edition(edition: object) -> str:
    """Its name. A year may be given as a number."""
    if str(edition) not in EDITIONS:
        raise InputError(f"There is no edition {str(edition)[:20]!r}. The editions are {listing(EDITIONS)}.")
    return str(edition)


@cache
def shipped(edition: str = NEWEST_EDITION) -> Settings:
    return Settings.from_json(edition, json.loads(EDITION_FILES.joinpath(f"{edition}.json").read_text("utf-8")))
