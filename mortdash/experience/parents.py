"""A parent population: the larger one whose trend a member borrows."""

import numpy as np

from mortdash.arrays import Ints
from mortdash.errors import InputError
from mortdash.experience.experience import Experience
from mortdash.experience.matching import require_alike
from mortdash.experience.selection import MIN_YEARS, narrowed
from mortdash.wording import counted, span


def require_parent_of(member: Experience, parent: object) -> None:
    """Refuse a parent that cannot stand beside this member. It may have more ages, and other years."""
    if not isinstance(parent, Experience):
        raise InputError("The parent must be an experience: from data.select(series, ages, years), or from pool.")
    require_alike(member, parent)
    if parent.ages[0] > member.ages[0] or parent.oldest < member.oldest:
        raise InputError(
            f"The parent has ages {span(parent.ages[0], parent.oldest)}, and lacks some of the member's, "
            f"{span(member.ages[0], member.oldest)}. Narrow the member's ages, or give a parent that has them."
        )
    if (shared := len(np.intersect1d(fitted_years(member), fitted_years(parent)))) < MIN_YEARS:
        raise InputError(
            f"The member and the parent have {counted(shared, 'usable year')} in common, and need at least "
            f"{MIN_YEARS}. Widen the years of either."
        )


def fitted_years(experience: Experience) -> Ints:
    return experience.years[experience.used.any(axis=0)]


def narrowed_with(parent: Experience, member: Experience, window: Experience) -> Experience:
    """The parent, cut at each edge where `window` is narrower than the whole `member`."""
    first, last, oldest = int(parent.years[0]), int(parent.years[-1]), parent.oldest
    if window.years[0] > member.years[0]:
        first = min(max(first, int(window.years[0])), last)
    if window.years[-1] < member.years[-1]:
        last = max(min(last, int(window.years[-1])), first)
    if window.oldest < member.oldest:
        oldest = min(oldest, window.oldest)
    return narrowed(parent, (int(parent.ages[0]), oldest), (first, last))
