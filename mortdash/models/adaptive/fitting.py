"""Fitting the Adaptive model: the mode of its posterior, and the normal approximation there."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from mortdash.arrays import Floats
from mortdash.experience.events import EVENTS
from mortdash.experience.experience import Experience
from mortdash.models.adaptive.fit import AdaptiveFit, Shock
from mortdash.models.adaptive.kalman import Filter, Smoothed
from mortdash.models.adaptive.observations import Observations, observe
from mortdash.models.adaptive.settings import Settings, shipped
from mortdash.models.adaptive.straying import strayed
from mortdash.models.adaptive.system import System, system_for, with_world_doubt
from mortdash.models.adaptive.upsets import search
from mortdash.models.structure import Model
from mortdash.models.verdict import dropped_cells
from mortdash.models.year_weights import checked_weights
from mortdash.wording import spans

_MOST_STEPS = 100
_LONGEST_STEP = 1.0
_CONVERGED = 1e-7
# Precisions typically this near their final values, in logs, give variances that are good to under 1%.
_FRESH = 0.01
# Once any is this far out, steps with the old precisions converge slowly or not at all.
_STALE = 0.3
# A death with next to no exposure has a huge value. Beyond this, the quick way to a step is lost in rounding.
_LARGEST_VALUE = 1e4
_RECENT_YEARS = 30
# The trial's most restless population reaches about 1.5.
_RESTLESS = 1.8


class Mode(NamedTuple):
    kalman: Filter
    smoothed: Smoothed
    converged: bool


def fit_adaptive(
    experience: Experience,
    model: Model,
    errors: str,
    settings: Settings | None = None,
    shock_weights: Mapping[int, float] | None = None,
    *,
    trend_only: bool = False,
) -> AdaptiveFit:
    """A fit that is `trend_only` spares a pass through the years, and has no effective dimension or list of shocks."""
    settings, years = settings or shipped(), experience.years
    last_year = int(years[experience.used.any(axis=0)][-1])
    system = system_for(settings, experience.ages, experience.oldest, last_year)
    weights = {year: weight for year, weight in checked_weights(shock_weights).items() if year in years}
    observations = observe(experience, errors, system)
    swung = system.swung(years, int(years[0]))
    values, precision = observations.linearised(observations.rough)
    found = search(system, years, values - swung, precision, weights)
    own = strayed(settings.straying, found, years)
    kalman, smoothed, converged = _find_mode(found.kalman, observations, swung + own.levels)
    states = smoothed.states.copy()
    states[: system.rows] += swung + own.levels
    states[system.pace] += own.paces
    system, states, covariance = with_world_doubt(system, states, kalman.covariance + own.covariance)
    passing = smoothed.weather + smoothed.shocks
    log_rates = states[: system.rows] + passing
    deviance = 2 * float(observations.likelihood.cells(np.where(experience.used, log_rates, 0.0)).loss.sum())
    dimension, shocks = (np.nan, ()) if trend_only else _dimension_and_shocks(kalman, smoothed, int(years[0]))
    breaks = tuple(int(years[column]) for column in found.breaks)
    cautions = [*_cautions(shocks, breaks, found.misses, last_year), dropped_cells(experience)]
    caution = " ".join(filter(None, cautions))
    return AdaptiveFit(
        model=model,
        experience=experience,
        tilt=None,
        status="converged" if converged else "not converged",
        message=" ".join(filter(None, [*_message(converged, observations, system), model.remark, caution])),
        loglik=observations.likelihood.loglik(deviance),
        deviance=deviance,
        n_params=dimension,
        alpha=log_rates.mean(axis=1),
        terms=(),
        caution=caution,
        errors=errors,
        edition=settings.edition,
        system=system,
        states=states,
        covariance=(covariance + covariance.T) / 2,
        passing=passing,
        set_apart=shocks,
        breaks=breaks,
        vintage=settings.vintage(last_year),
        knows_to=max(settings.learned_to, settings.vintage(last_year)),
        precision=_latest(kalman.precision),
        shock_weights=weights,
    )


def _latest(precision: Floats) -> Floats:
    """Each row's last value above zero."""
    last = precision.shape[1] - 1 - np.argmax(precision[:, ::-1] > 0, axis=1)
    return np.asarray(precision[np.arange(len(precision)), last])


def _find_mode(kalman: Filter, observations: Observations, known: Floats) -> Mode:
    """Newton's method from the rough rates. The costly covariances are reused while the precisions move little.

    The filter sees log μ less what is `known`: the world's swing, and how the population has strayed.
    The one that is passed in is used up.
    """
    system, used, log_rates = kalman.system, observations.likelihood.used, observations.rough.copy()
    values, precision = observations.linearised(log_rates)
    for _ in range(_MOST_STEPS):
        # This keeps the likelihood's true slope, so that old precisions still lead to the exact mode.
        values[used] = log_rates[used] + (values - log_rates)[used] * precision[used] / kalman.precision[used]
        smoothed = kalman.smooth(values - known)
        # A cell's pull is its precision times the distance from its posterior mean to its value.
        change = (values - log_rates)[used] - smoothed.pull[used] / kalman.precision[used]
        if np.abs(values[used]).max() > _LARGEST_VALUE:
            found = smoothed.states[: system.rows] + known + smoothed.weather + smoothed.shocks
            change = (found + system.cell[:, None] * smoothed.pull - log_rates)[used]
        log_rates[used] += np.clip(change, -_LONGEST_STEP, _LONGEST_STEP)
        values, precision = observations.linearised(log_rates)
        step, moved = np.abs(change).max(), np.log(precision[used] / kalman.precision[used])
        if np.abs(moved).max() > _STALE or (step < _STALE / 10 and np.sqrt((moved**2).mean()) > _FRESH):
            kalman = Filter.run(system, precision, kalman.upsets, kalman.gains)
        elif step < _CONVERGED:
            return Mode(kalman, smoothed, True)
    return Mode(kalman, smoothed, False)


def _dimension_and_shocks(kalman: Filter, smoothed: Smoothed, first_year: int) -> tuple[float, tuple[Shock, ...]]:
    """The effective dimension is the sum of each cell's hold on its own fitted value."""
    dimension, shocks = 0.0, []
    for column, curvature in kalman.curvatures():
        precision = kalman.precision[:, column]
        seen = precision > 0
        dimension += (1 - curvature.diagonal()[seen] * (1 / precision[seen] + kalman.system.cell[seen])).sum()
        if column in kalman.upsets.passing:
            # The year's weather counts too, since nothing but its size tells it from the shock.
            prior = kalman.upsets.passing[column] + kalman.system.weather
            excess = smoothed.shocks[:, column] + smoothed.weather[:, column]
            shares = precision / precision.sum()
            variance = shares @ (prior - prior @ curvature @ prior) @ shares
            shocks.append(Shock(first_year + column, float(shares @ excess), float(np.sqrt(max(variance, 0.0)))))
    return float(dimension), tuple(reversed(shocks))


def _message(converged: bool, observations: Observations, system: System) -> Iterator[str]:
    if converged:
        yield "The posterior's one maximum."
    else:
        yield f"No maximum was reached in {_MOST_STEPS} steps. Check that these are deaths and exposures."
    if not system.has_cohorts:
        yield "Age bands mix birth years, so it has no cohort parts here."
    if not isinstance(observations.dispersion, float):
        yield "Each rate counts by how little those around it scatter."
    elif observations.dispersion > 1:
        yield f"The deaths have {observations.dispersion:,.1f} times a Poisson count's variance, which is allowed for."


def _cautions(shocks: tuple[Shock, ...], breaks: tuple[int, ...], misses: list[float], last_year: int) -> Iterator[str]:
    latest = shocks[-1] if shocks and shocks[-1].year == last_year and last_year not in EVENTS else None
    if latest:
        remedy = "If it lasts, the projection is too hopeful." if latest.excess > 0 else "Check that it is complete."
        yield (
            f"The last year, {last_year}, has {abs(np.expm1(latest.excess)):.0%} "
            f"{'more' if latest.excess > 0 else 'fewer'} deaths than the trend, and is taken as temporary. {remedy}"
        )
    if recent := [year for year in breaks if year > last_year - _RECENT_YEARS]:
        yield (
            f"Rates move to a new level in {spans(recent)}, which is taken as a break and not as a trend. Check "
            "whether the population or its counting changed."
        )
    size = np.sqrt(np.mean(np.square(misses[-_RECENT_YEARS:]))) if len(misses) >= 10 else 0.0
    if size > _RESTLESS:
        yield (
            f"These rates move {size:.1f} times as much from year to year as those that the model learned from, so "
            "its intervals are likely to be too narrow. Check them under Models › Back-test."
        )
