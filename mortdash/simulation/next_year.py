"""One more year of deaths, and the projection that a model would then make."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from mortdash.arrays import Floats
from mortdash.errors import InputError
from mortdash.experience.experience import Experience
from mortdash.forecast.projection import Projection
from mortdash.forecast.tables import LifeTables
from mortdash.models.blas import one_thread
from mortdash.models.fit import Fit
from mortdash.models.fitting import conclude, pose
from mortdash.models.refitting import Refitter
from mortdash.models.route import ascend
from mortdash.parallel import run_all
from mortdash.simulation.resampling import PoissonDeaths
from mortdash.simulation.simulate import paths_of

_BATCH = 50

Projector = Callable[[Fit], Projection]
# What is wanted of a refit's projection, given tables that are closed alike in every run. It is sent to the workers.
Outcome = Callable[[Projection, LifeTables], Floats]


def refitted(
    projection: Projection,
    projector: Projector,
    outcome: Outcome,
    series: str | None,
    runs: int,
    seed: int,
    workers: int | None,
    scheduler: str | None,
) -> Floats:
    """The outcome of each run whose refit reaches a maximum and gives one, with the runs first."""
    fit, year = projection.fit, np.array([projection.jump_off_year + 1])
    if fit.errors != "poisson" or fit.is_part:
        raise InputError("A year of deaths is simulated from a whole fit with Poisson errors. Use one, or Adaptive.")
    longer = _with_a_year(fit.experience, int(year[0]), np.exp(projection.modelled_log_rates(year))[:, 0])
    tilt = "zero" if fit.tilt is None else fit.tilt
    with one_thread():
        problem = pose(longer, fit.model, tilt, fit.errors, fit.method == "two-stage")
        start = conclude(problem, ascend(problem), tilt, fit.errors)
    if not (start.converged and fit.is_default and isinstance(tilt, str)):
        raise InputError(f"{fit.name} does not climb back to this fit with a year more. Use its default fit.")
    log_rates = paths_of(projection, runs, None, seed).modelled(np.arange(runs), year, slice(None))[..., 0]
    expected = np.exp(log_rates) * longer.exposure[:, -1]
    batches = [(first, expected[first : first + _BATCH]) for first in range(0, runs, _BATCH)]
    work = partial(_revalue, start, projector, outcome, series, PoissonDeaths.about(fit).dispersion, seed)
    doing = f"Refitting {fit.name} to {runs:,} simulated years: batch {{number}} of {{count}}"
    found = [one for batch in run_all(work, batches, doing, workers, scheduler) for one in batch]
    return np.array([one for one in found if np.isfinite(one).all()])


def _with_a_year(experience: Experience, year: int, rates: Floats) -> Experience:
    """The years before `year`, and then that one, with the last year's lives dying at these rates."""
    kept = experience.years < year
    exposure = np.nan_to_num(experience.exposure[:, kept][:, -1])
    added = {"deaths": exposure * rates, "exposure": exposure, "own_weights": experience.own_weights[:, kept][:, -1]}
    return replace(
        experience,
        years=np.append(experience.years[kept], year),
        exclude_years=tuple(excluded for excluded in experience.exclude_years if excluded < year),
        squares=None,
        **{name: np.c_[getattr(experience, name)[:, kept], column] for name, column in added.items()},
    )


def _revalue(
    start: Fit,
    projector: Projector,
    outcome: Outcome,
    series: str | None,
    dispersion: float,
    seed: int,
    batch: tuple[int, Floats],
) -> list[Floats]:
    first, expected = batch
    found = []
    with one_thread():
        refitter, closure = Refitter(start), projector(start).part(series).closure
        for places in refitter.in_stacks(range(len(expected))):
            deaths = np.repeat(start.experience.deaths[None], len(places), axis=0)
            for own, place in zip(deaths, places, strict=True):
                generator = np.random.default_rng([seed, 5, first + place])
                own[:, -1] = PoissonDeaths(expected[place], dispersion).draw(generator)
            for alpha, terms in filter(None, refitter.refit_all(deaths)):
                projection = projector(replace(start, alpha=alpha, terms=terms)).part(series)
                found.append(outcome(projection, LifeTables(projection.fit.experience, closure)))
    return found
