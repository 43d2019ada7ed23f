"""Which of an extract's members have a pension at its end."""

from datetime import date

import numpy as np
import pandas as pd

from mortdash.arrays import Mask
from mortdash.experience.in_force import DEFERRED, STATUSES
from mortdash.reading.members.days import DAYS_A_YEAR, NEVER
from mortdash.reading.members.lives import Lives

# A date of exit that this share of the survivors have is the day of the extract.
_CENSUS_SHARE = 0.2


def last_day(lives: Lives, period_end: date) -> int:
    """Return the extract's end, which may be after that of the investigation."""
    days = np.concatenate([lives.entry, lives.exit])
    return max(period_end.toordinal(), int(days[days <= date.today().toordinal()].max(initial=0)))


def not_known_to_have_ended(lives: Lives) -> Mask:
    """Find the last spell of each member of whom the file says neither that they died nor that the pension ended.

    This looks at no date of exit, so that it can show up anyone whom a date leaves out.
    """
    return np.asarray(lives.are_last_spells & ~lives.died & ~lives.has_ended)


def have_no_exit(lives: Lives, end: int) -> Mask:
    """Find those with no exit, or whose exit only marks the day of the extract."""
    exits = pd.Series(lives.exit[~lives.died])
    counts = exits[exits.between(end - DAYS_A_YEAR, NEVER - 1)].value_counts()
    has_census = len(counts) and counts.iloc[0] > max(_CENSUS_SHARE * len(exits), 1)
    return np.asarray(lives.exit >= (counts.index[0] if has_census else end + 1))


def nearest_new_year(day: int) -> int:
    """Return the year whose 1 January is nearest to a day."""
    return date.fromordinal(day + 182).year


def members_of(lives: Lives, year: int) -> pd.DataFrame:
    """Return the lives in the form that `totals.in_force_of` takes, with ages on 1 January of that year."""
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
