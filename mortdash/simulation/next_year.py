"""One more year of deaths, and the projection that a model would then make."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np

from mortdash.actuarial.base_table import Base
from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError
from mortdash.experience.experience import Experience
from mortdash.forecast.projection import MAX_LOG_RATE, Projection
from mortdash.forecast.tables import LifeTables, Measure
from mortdash.models.blas import one_thread
from mortdash.models.fit import Fit
from mortdash.models.fitting import conclude, pose
from mortdash.models.refitting import Refitter
from mortdash.models.route import ascend
from mortdash.parallel import run_all
from mortdash.simulation.adaptive_update import draw_surprises, updated_paths
from mortdash.simulation.bootstrap import MAX_SEED
from mortdash.simulation.paths import CHUNK
from mortdash.simulation.resampling import PoissonDeaths
from mortdash.simulation.simulate import paths_of

_BATCH = 50

Projector = Callable[[Fit], Projection]
# What is wanted of a refit's projection, given tables that are closed alike in every run. It is sent to the workers.
Outcome = Callable[[Projection, LifeTables], Floats]


class NextYear(Protocol):
    """The year after a fit's last. A run whose refit reaches no maximum gives NaN."""

    def draw(self, generator: np.random.Generator, count: int) -> Floats:
        """Draw what might be seen in that year, as (count, parts)."""

    def values(self, series: str | None, measure: Measure, year: int, draws: Floats) -> Floats:
        """The measure after each of these draws."""

    def forces(self, series: str | None, base: Base | None, draws: Floats, age: int, years: Ints) -> Iterator[Floats]:
        """Closed tables of μ after these draws, a chunk at a time, as (draws, ages from `age` on, years)."""


def next_year(
    projection: Projection, projector: Projector, workers: int | None = None, scheduler: str | None = None
) -> NextYear:
    """Prepare to simulate a year after `projection`, which is what the `projector` makes of today's whole fit."""
    _require_a_next_year(projection)
    fit = projection.fit
    if "updating" in fit.model.offers:
        return _Filtered(projection)
    if fit.errors != "poisson" or fit.is_part:
        raise InputError("A year of deaths is simulated from a whole fit with Poisson errors. Use one, or Adaptive.")
    year = np.array([projection.jump_off_year + 1])
    longer = _with_a_year(fit.experience, int(year[0]), np.exp(projection.modelled_log_rates(year))[:, 0])
    tilt = "zero" if fit.tilt is None else fit.tilt
    with one_thread():
        problem = pose(longer, fit.model, tilt, fit.errors, fit.method == "two-stage")
        start = conclude(problem, ascend(problem), tilt, fit.errors)
    if not (start.converged and fit.is_default and isinstance(tilt, str)):
        raise InputError(f"{fit.name} does not climb back to this fit with a year more. Use its default fit.")
    return _Refitted(projection.with_horizon(1), start, projector, workers, scheduler)


def _require_a_next_year(projection: Projection) -> None:
    projection.require_paths()
    fit = projection.fit
    if not {"updating", "bootstrap"} & set(fit.model.offers):
        raise InputError(
            f"{fit.name} gives no one-year value at risk, as it cannot be refitted to a simulated year. Use another "
            "model, or take percentiles of the whole run-off from its paths."
        )
    years, used = fit.experience.years, np.asarray(fit.experience.used.any(axis=0))
    if "updating" in fit.model.offers and not used[-1]:
        raise InputError(
            f"The years from {years[used][-1] + 1} are left out, so one more year is not defined. End the window there."
        )


@dataclass(frozen=True)
class _Filtered:
    projection: Projection

    def draw(self, generator: np.random.Generator, count: int) -> Floats:
        return draw_surprises(self.projection, generator, count)

    def values(self, series: str | None, measure: Measure, year: int, draws: Floats) -> Floats:
        return updated_paths(self.projection.part(series), draws).value(measure, year)

    def forces(self, series: str | None, base: Base | None, draws: Floats, age: int, years: Ints) -> Iterator[Floats]:
        return updated_paths(self.projection.part(series).on(base), draws).forces(age, years)


@dataclass(frozen=True)
class _Refitted:
    """Its draws are deaths by age. Each refit sets out from `start`, the fit with next year's expected deaths."""

    projection: Projection
    start: Fit
    projector: Projector
    workers: int | None
    scheduler: str | None

    def draw(self, generator: np.random.Generator, count: int) -> Floats:
        paths = paths_of(self.projection, count, None, int(generator.integers(MAX_SEED)), period_only=True)
        log_rates = paths.modelled(np.arange(count), self.start.experience.years[-1:], slice(None))[..., 0]
        expected = np.exp(np.minimum(log_rates, MAX_LOG_RATE)) * self.start.experience.exposure[:, -1]
        return PoissonDeaths(expected, PoissonDeaths.about(self.projection.fit).dispersion).draw(generator)

    def values(self, series: str | None, measure: Measure, year: int, draws: Floats) -> Floats:
        return self._outcomes(partial(_value, measure, year), series, draws)

    def forces(self, series: str | None, base: Base | None, draws: Floats, age: int, years: Ints) -> Iterator[Floats]:
        tables = self._outcomes(partial(_forces, base, age, years), series, draws)
        return (tables[first : first + CHUNK].astype(float) for first in range(0, len(tables), CHUNK))

    def _outcomes(self, outcome: Outcome, series: str | None, deaths: Floats) -> Floats:
        batches = [deaths[first : first + _BATCH] for first in range(0, len(deaths), _BATCH)]
        work = partial(_revalue, self.start, self.projector, outcome, series)
        doing = f"Refitting {self.start.name} to {len(deaths):,} simulated years: batch {{number}} of {{count}}"
        return np.concatenate(run_all(work, batches, doing, self.workers, self.scheduler))


def _value(measure: Measure, year: int, projection: Projection, tables: LifeTables) -> Floats:
    return np.asarray(tables.values(projection.rates_for(measure), measure, [year])[0])


def _forces(base: Base | None, age: int, years: Ints, projection: Projection, tables: LifeTables) -> Floats:
    rates = projection.rates_for(Measure(age, base=base))
    return np.asarray(replace(tables, base=base).forces(rates, age, years), np.float32)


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


def _revalue(start: Fit, projector: Projector, outcome: Outcome, series: str | None, last_deaths: Floats) -> Floats:
    """The outcome of a refit to each row of deaths in the last year, or NaN where it reaches no maximum."""
    with one_thread():
        refitter, central = Refitter(start), projector(start).part(series)
        tables = LifeTables(central.fit.experience, central.closure)
        outcomes = np.array([np.full_like(outcome(central, tables), np.nan)] * len(last_deaths))
        for places in refitter.in_stacks(range(len(last_deaths))):
            deaths = np.repeat(start.experience.deaths[None], len(places), axis=0)
            deaths[..., -1] = last_deaths[places]
            for place, estimates in zip(places, refitter.refit_all(deaths), strict=True):
                if estimates:
                    refit = replace(start, alpha=estimates[0], terms=estimates[1])
                    outcomes[place] = outcome(projector(refit).part(series), tables)
    return outcomes
