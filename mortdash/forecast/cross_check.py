"""Holding a projection up against the Adaptive model's on the same cells."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from mortdash.arrays import Floats
from mortdash.caveats import Caveat
from mortdash.experience.experience import Experience
from mortdash.forecast.adaptive import AdaptiveProjection
from mortdash.forecast.projection import Projection
from mortdash.forecast.tables import Measure, usual_age
from mortdash.models.adaptive.fitting import fit_adaptive
from mortdash.models.blas import one_thread
from mortdash.models.catalogue import MODELS, PROVEN
from mortdash.wording import spans

# Years on from the jump-off. Life expectancy is checked at the first two, and rates at the last.
_LEADS = np.array([10, 20, 30])
# How far out counts, in standard deviations: the 95% interval, then the 99% one, and further for any of many groups.
_OUTSIDE = np.array([1.96, 2.58, np.inf])
_FAR_OUTSIDE = 4.5
_NARROWEST, _WIDEST = 1 / 3, 4.0
# Earlier years move Adaptive's life expectancy by about 0.01, and only cost time.
_YEARS_FITTED = 30
_GROUP_AGES = 5


@dataclass(frozen=True, eq=False)
class _Reference:
    """Adaptive's period life expectancy at each lead, and at the last its mean log rate in each age group.

    `slopes` says how that life expectancy moves with each log rate, and `start` is the groups' trend at the jump-off.
    """

    expectancy: Floats
    expectancy_deviation: Floats
    slopes: Floats
    start: Floats
    groups: Floats
    group_deviation: Floats


def cross_check(projection: Projection) -> Iterator[Caveat]:
    """For one series: where it strays from Adaptive, and whether its fan is credible beside that model's."""
    experience, years = projection.fit.experience, projection.jump_off_year + _LEADS
    if not (reference := _remembered(experience, projection.jump_off_year)):
        return
    age = usual_age(experience)
    gaps = projection.by_year(Measure(age), years).to_numpy() - reference.expectancy
    if (outside := np.flatnonzero(np.abs(gaps) > _OUTSIDE * reference.expectancy_deviation)).size:
        gap, year = gaps[outside[-1]], years[outside[-1]]
        yield Caveat(
            "far from the proven model",
            f"Its period life expectancy at {age} in {year} is {abs(gap):.1f} years {'above' if gap > 0 else 'below'} "
            f"{PROVEN}'s, and outside that model's 95% interval.",
            f"Such forecasts have usually missed by more. Use {PROVEN} instead.",
        )

    groups = _grouping(experience)
    own = groups @ np.log(np.maximum(projection.rates_in(years[-1:], slice(None))[:, 0], 1e-300))
    distances = (own - reference.groups) / reference.group_deviation
    if abs(distances[worst := int(np.abs(distances).argmax())]) > _FAR_OUTSIDE:
        rows = np.flatnonzero(groups[worst])
        ages = range(experience.ages[rows[0]], np.append(experience.ages, experience.oldest + 1)[rows[-1] + 1])
        paces = [np.expm1((end[worst] - reference.start[worst]) / _LEADS[-1]) for end in (own, reference.groups)]
        yield Caveat(
            "far from the proven model",
            f"Its death rates at age {spans(ages)} {_moving(paces[0])} a year to {years[-1]}, where {PROVEN}'s "
            f"{_moving(paces[1])}.",
            f"That is far outside {PROVEN}'s interval. Use {PROVEN} at those ages.",
        )

    if not projection.has_range:
        return
    # As if every rate moved at once, which needs no paths.
    spreads = (np.abs(reference.slopes) * np.sqrt(projection.log_variance(years))).sum(axis=0)
    soon, _, late = spreads / reference.expectancy_deviation
    if not late <= _WIDEST:
        yield Caveat(
            "wide fans",
            f"Its fans for {years[-1]} are over {_WIDEST:g} times as wide as {PROVEN}'s, and their ends are not "
            "credible.",
            f"Take intervals from {PROVEN}.",
        )
    elif soon < _NARROWEST:
        yield Caveat(
            "narrow fans",
            f"Its fans for {years[0]} are under a third as wide as {PROVEN}'s, and are likely to be far too narrow.",
            f"Take intervals from {PROVEN}.",
        )


def _moving(pace: float) -> str:
    return f"{'rise' if pace > 0 else 'fall'} by {abs(pace):.1%}"


def _grouping(experience: Experience) -> Floats:
    """(groups, rows): the weights that average each five ages, or that pick each band."""
    count = len(experience.ages) if experience.is_banded else len(experience.ages) // _GROUP_AGES
    place = np.minimum(np.arange(len(experience.ages)) // (1 if experience.is_banded else _GROUP_AGES), count - 1)
    members = place == np.arange(count)[:, None]
    return np.asarray(members / members.sum(axis=1, keepdims=True))


@lru_cache(maxsize=512)
def _shelf(_digest: bytes) -> list[_Reference | None]:
    """A place for one reference, since every model on the same cells wants it. The cells themselves are not kept."""
    return []


def _remembered(experience: Experience, jump_off_year: int) -> _Reference | None:
    cells = replace(experience, needs_deaths=experience.rates_only)
    recent = slice(np.flatnonzero(cells.used.any(axis=0))[-_YEARS_FITTED:][0], None)
    arrays = {name: getattr(cells, name)[..., recent] for name in ("years", "deaths", "exposure", "own_weights")}
    cells = replace(cells, **arrays)
    digest = hashlib.sha256(repr((cells.oldest, cells.rates_only, jump_off_year)).encode())
    for array in (cells.ages, cells.years, cells.deaths, cells.exposure, cells.weights):
        digest.update(array.tobytes())
    if not (shelf := _shelf(digest.digest())):
        with one_thread():
            shelf.append(_reference(cells, jump_off_year))
    return shelf[0]


def _reference(cells: Experience, jump_off_year: int) -> _Reference | None:
    if not cells.deaths[cells.used].any():
        return None
    fit = fit_adaptive(cells, MODELS[PROVEN], "gaussian" if cells.rates_only else "poisson", trend_only=True)
    if not fit.converged:
        return None
    adaptive = AdaptiveProjection(fit=fit, horizon=1, jump_off="fitted", judge=lambda _: ())
    years, age, groups = jump_off_year + _LEADS, usual_age(cells), _grouping(cells)
    steps = np.maximum(years - cells.years[-1], 0)
    log_rates = adaptive.modelled_log_rates(np.append(jump_off_year, years))
    slopes = adaptive.tables.slopes(np.exp(log_rates[:, 1:]), age)
    variances = [adaptive.variance_of(own[None], int(lead)) for own, lead in zip(slopes.T, steps, strict=True)]
    return _Reference(
        expectancy=adaptive.by_year(Measure(age), years).to_numpy(),
        expectancy_deviation=np.sqrt(np.concatenate(variances)),
        slopes=slopes,
        start=groups @ log_rates[:, 0],
        groups=groups @ log_rates[:, -1],
        group_deviation=np.sqrt(adaptive.variance_of(groups, int(steps[-1]))),
    )
