"""Which generation improved fastest, and which slowest."""

import pandas as pd

from mortdash.diagnostics.leads import RUN, Born, Lead, LeadFit

# A generation is named only if each of its birth years is seen for this long.
FEWEST_YEARS_TO_BE_NAMED = 20
# The faults that make a spike often spill into the birth years beside it.
_MOST_LEFT_OUT = 1
# Some ten independent runs are looked at, so chance often gives one of them two standard errors.
_STANDS_OUT = 3.0
# In a large population even a trifle is significant. This is a quarter of a point a year.
_LEAST_LEAD = 0.0025
# A generation counts as alive if its youngest are no older than this in the last year of data.
_OLDEST_ALIVE = 95
_REACH = RUN // 2


def can_be_named(fit: LeadFit, profile: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the profile whose birth years are seen for long enough, and are not mainly guessed at."""
    fewest_years = pd.Series(fit.years_seen, fit.births).rolling(RUN, center=True).min()
    left_out = pd.Series(fit.cell_counts == 0, fit.births).rolling(RUN, center=True).sum()
    return profile[((fewest_years >= FEWEST_YEARS_TO_BE_NAMED) & (left_out <= _MOST_LEFT_OUT))[profile.index]]


def leader(fit: LeadFit, profile: pd.DataFrame, direction: int) -> Lead | None:
    """Find the generation that improved fastest, for a `direction` of 1, or slowest, for −1.

    It is a peak of the profile that stands clear of chance. Those still alive come first, and then the surest. A fast
    generation makes all the others look a little slow, so without its opposite each must still stand out, or
    keep half its lead.
    """
    runs = can_be_named(fit, profile)
    if runs.empty:
        return None
    leads = direction * runs["lead"]
    peaks = runs.loc[[leads[born] >= leads.loc[born - _REACH : born + _REACH].max() for born in runs.index]]
    peaks = peaks[_stand_out(peaks, direction)]
    if peaks.empty:
        return None
    opposite = int(leads.idxmin())
    if _stand_out(runs, -direction)[opposite]:
        unflattered = fit.profile(apart_from=[_run_around(opposite)]).reindex(peaks.index)
        peaks = peaks[_stand_out(unflattered, direction) | ~(unflattered["lead"] / peaks["lead"] < 0.5)]
    last_year = int(fit.departures.years[-1])
    sureness = direction * peaks["lead"] - 2 * peaks["standard error"]
    ranked = sorted(peaks.index, key=lambda born: (last_year - (born + _REACH) <= _OLDEST_ALIVE, sureness[born]))
    return fit.of(_run_around(int(ranked[-1]))) if ranked else None


def _stand_out(runs: pd.DataFrame, direction: int) -> pd.Series:
    leads = direction * runs["lead"]
    return (leads > _STANDS_OUT * runs["standard error"]) & (leads > _LEAST_LEAD)


def _run_around(born: int) -> Born:
    return born - _REACH, born + _REACH
