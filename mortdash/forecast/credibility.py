"""Reasons to doubt a projection from a fit that converged."""

from collections.abc import Callable, Iterator
from itertools import chain, islice

import numpy as np

from mortdash.caveats import Caveat
from mortdash.diagnostics.suspects import shock_years
from mortdash.forecast.cross_check import cross_check
from mortdash.forecast.projection import Projection
from mortdash.forecast.runaways import runaways
from mortdash.models.catalogue import PROVEN

# Cohort values look decades ahead whatever the horizon, so the checks always look this far.
_MIN_YEARS_CHECKED = 30
_LOWEST_SOUND_TOP = 85
_LEAST_SLOPE = 0.03


def doubts(projection: Projection) -> tuple[Caveat, ...]:
    """Each doubt as a sentence or two that names the cause and what to try."""
    return (*_of_source(projection), *_beside_proven(projection), *_of_rates(projection))


def first_doubt(projection: Projection) -> tuple[Caveat, ...]:
    """One of its `doubts`, if it has any. The check that needs another fit is made only if all the others pass."""
    return tuple(islice(chain(_of_source(projection), _of_rates(projection), _beside_proven(projection)), 1))


def _of_source(projection: Projection) -> Iterator[Caveat]:
    if projection.fit.caution:
        yield Caveat("fit", projection.fit.caution)
    yield from projection.own_doubts
    if "year weights" not in projection.fit.model.offers:
        yield from _shock(projection)


def _beside_proven(projection: Projection) -> Iterator[Caveat]:
    if "learned" not in projection.fit.model.offers:
        yield from _by_series(projection, cross_check)


def _of_rates(projection: Projection) -> Iterator[Caveat]:
    yield from _by_series(projection, lambda part: runaways(part, _years_checked(part)))
    yield from _top_ages(projection)


def _years_checked(projection: Projection) -> int:
    return max(projection.horizon, _MIN_YEARS_CHECKED)


def _shock(projection: Projection) -> Iterator[Caveat]:
    for shock in shock_years(projection.fit.experience):
        if shock.year == projection.jump_off_year:
            yield Caveat(
                "shock year",
                f"The projection starts from {shock.year}, a shock year, and so carries its excess deaths forward "
                "and understates life expectancy.",
                f"In that year, {shock.description}. Exclude the shock years, or use {PROVEN}.",
            )


def _by_series(projection: Projection, check: Callable[[Projection], Iterator[Caveat]]) -> Iterator[Caveat]:
    names = projection.fit.experience.series
    for series in names:
        for doubt in check(projection.part(series)):
            yield doubt.about(series.capitalize()) if len(names) > 1 else doubt


def _top_ages(projection: Projection) -> Iterator[Caveat]:
    closure, start = projection.closure, projection.jump_off_year
    if closure.is_temporary:
        return
    if closure.oldest < _LOWEST_SOUND_TOP:
        yield Caveat(
            "low top age",
            f"The data stops at age {closure.oldest}, and much of a pensioner's life lies on the curve beyond it.",
            f"Life expectancy can be out by a year or more. Fit to age {_LOWEST_SOUND_TOP} or above if you can.",
        )
    rates = np.exp(projection.modelled_log_rates(start + np.arange(_years_checked(projection) + 1)))
    tables = rates.reshape(len(projection.fit.experience.series), -1, rates.shape[1])
    if (flat := ~(closure.curve(tables)[1] > _LEAST_SLOPE).all(axis=0)).any():
        yield Caveat(
            "flat top ages",
            f"From {start + int(np.argmax(flat))}, projected rates hardly rise with age at the top "
            "ages, so the curve that closes the life table is unreliable.",
            "Change the top age.",
        )
