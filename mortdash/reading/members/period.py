"""The dates of the investigation."""

from datetime import date

import numpy as np

from mortdash.errors import InputError
from mortdash.reading.limits import MAX_YEARS
from mortdash.reading.members.days import NEVER
from mortdash.reading.members.lives import Lives
from mortdash.reading.questions import Question

# A stretch with no death is suspect if this many would be expected in it, and is asked about if it is this long too.
_MISSING_DEATHS, _LONG_DAYS = 8, 2 * 365


def period_of(lives: Lives, given: tuple[date, date] | None, name: str, notes: list[str]) -> tuple[date, date]:
    """Return the first and the last day of the investigation, and ask if deaths seem to be missing at either end.

    Files often list everyone's true date of entry, but only the deaths of recent years.
    """
    if not lives.died.any():
        raise InputError(f"No member of {name} has died. Check its column of deaths or of status.")
    deaths = lives.exit[lives.died]
    first_death, last_death = int(deaths.min()), int(deaths.max())
    latest = max(int(lives.entry.max()), int(lives.exit[lives.exit < NEVER].max()))
    first, last = given or (date.fromordinal(int(lives.entry.min())), date.fromordinal(latest))
    if last.year - first.year >= MAX_YEARS or not (first.toordinal() <= last_death and first_death <= last.toordinal()):
        raise InputError(f"{name} has no deaths from {first} to {last}, or that is too long. Give another period.")

    def days_lived(start: int, end: int) -> float:
        return float(np.maximum(np.minimum(lives.exit, end) - np.maximum(lives.entry, start), 0).sum())

    rate = len(deaths) / max(days_lived(first_death, last_death + 1), 1.0)
    gaps = {"before the first": (first.toordinal(), first_death), "after the last": (last_death, last.toordinal())}
    for side, (start, end) in gaps.items():
        expected, is_long = rate * days_lived(start, end), end - start > _LONG_DAYS
        fact = f"members are exposed for {(end - start) / 365.25:.1f} years {side} death"
        if is_long and expected > 1 and not given:
            years = (date.fromordinal(day).year for day in (first_death, last_death))
            raise Question(
                f"In {name}, {fact}, so deaths may not have been recorded for all of that time. Give the first and "
                "the last day of the investigation.",
                name,
                "period",
                "{}-01-01/{}-12-31".format(*years),
            )
        if expected > _MISSING_DEATHS and len(deaths) > _MISSING_DEATHS:
            notes.append(f"{name}: {fact}, when about {expected:.0f} would be expected. Check the period.")
    how = "as asked" if given else "its earliest and latest dates. If it was another, correct the period"
    notes.append(f"{name}: the investigation runs from {first} to {last}, {how}.")
    return first, last
