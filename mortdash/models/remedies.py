"""What to do about a fit that did not converge. A remedy is offered only after it has been tried, and has worked."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mortdash.errors import InputError
from mortdash.experience.experience import Experience
from mortdash.experience.selection import MAX_CLIP, narrowed
from mortdash.models.fit import Fit, Remedy
from mortdash.models.verdict import FEW_YEARS_WITH_DEATHS
from mortdash.wording import listing, span, spans

# Fits the same model to other cells, with a tilt and a method.
Refit = Callable[[Experience, str | float, str], Fit]

_USUAL_CLIP = 3
_AGES_DROPPED = 5


def with_remedy(failed: Fit, tilt: str | float, refit: Refit) -> Fit:
    """Add to a failed fit the first change that makes it converge, or else say which were tried."""
    tried = []
    for remedy in _candidates(failed, tilt):
        with suppress(InputError):
            cells = _cells_with(failed.experience, remedy)
            if refit(cells, remedy.tilt or tilt, remedy.method or failed.method).converged:
                return replace(failed, remedy=remedy, message=f"{failed.message} It converges {remedy.words}.")
            tried.append(remedy.words)
    if not tried:
        return failed
    return replace(failed, message=f"{failed.message} It was also tried {listing(tried)}, and did not converge.")


def _candidates(failed: Fit, tilt: str | float) -> Iterator[Remedy]:
    """Yield the changes to try: those that the cells call for, and then the others, the smallest first."""
    cells = failed.experience
    deaths = np.where(cells.used, cells.deaths, 0.0)
    if empty_years := cells.years[cells.used.any(axis=0) & ~deaths.any(axis=0)].tolist():
        yield Remedy(f"without {spans(empty_years)}", exclude_years=(*cells.exclude_years, *empty_years))
    thin_ages = cells.row_ages[np.count_nonzero(deaths, axis=1) < FEW_YEARS_WITH_DEATHS]
    if thin_ages.size and (ages := _longest_run_without(cells, set(thin_ages.tolist()))):
        yield Remedy(f"at ages {span(*ages)}", ages=ages)
    if failed.model.tilt == "ridge" and tilt != "zero":
        yield Remedy("with the linear trend in ι at zero", tilt="zero")
    if failed.model.has_cohorts:
        clip = _USUAL_CLIP if cells.clip < _USUAL_CLIP else min(cells.clip + _USUAL_CLIP, MAX_CLIP)
        yield Remedy(f"with {clip} cohorts clipped at each end", clip=clip)
    if failed.method == "two-stage":
        yield Remedy("by the joint method", method="joint")
    if not thin_ages.size and not cells.is_banded:
        ages = int(cells.ages[0]), cells.oldest - _AGES_DROPPED
        yield Remedy(f"at ages {span(*ages)}", ages=ages)


def _longest_run_without(cells: Experience, thin_ages: set[int]) -> tuple[int, int] | None:
    """Return the first and the last age of the longest run of ages, or of bands, that holds none of these."""
    last_ages = np.append(cells.ages[1:] - 1, cells.oldest).tolist()
    runs: list[tuple[int, int]] = []
    for first, last in zip(cells.ages.tolist(), last_ages, strict=True):
        if first not in thin_ages:
            runs.append((runs.pop()[0] if runs and runs[-1][1] == first - 1 else first, last))
    return max(runs, key=lambda run: run[1] - run[0], default=None)


def _cells_with(cells: Experience, remedy: Remedy) -> Experience:
    changed = replace(
        cells, clip=remedy.clip or cells.clip, exclude_years=tuple(sorted(remedy.exclude_years or cells.exclude_years))
    )
    return narrowed(changed, remedy.ages)
