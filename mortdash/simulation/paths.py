"""Sample paths, and the life expectancies and annuities along them."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from mortdash.actuarial.base_table import BaseTable
from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError, require_choice, require_whole
from mortdash.forecast import tables
from mortdash.forecast.projecting import project
from mortdash.forecast.projection import MAX_LOG_RATE, Projection
from mortdash.forecast.specification import COHORT_DEFAULT, PERIOD_DEFAULT, Arima
from mortdash.forecast.tables import Measure
from mortdash.models.blas import one_thread
from mortdash.models.fit import Fit
from mortdash.progress import tracked
from mortdash.simulation import bootstrap as bootstrapping
from mortdash.simulation.bootstrap import MAX_SEED, USUAL_REFITS, Bootstrap, Refit
from mortdash.simulation.drawing import SOURCES, Dynamics, TermPaths, draw_terms, dynamics_of

USUAL_PATHS, MAX_PATHS = 1_000, 50_000
# Rates are worked out for this many paths at a time, and never kept.
_CHUNK = 200


@dataclass(frozen=True, eq=False, repr=False)
class Paths:
    """Simulated futures of a projection, held as paths of its indices. `sources` names what varies among them."""

    projection: Projection
    bootstrap: Bootstrap | None
    seed: int
    sources: tuple[str, ...]
    dynamics: Dynamics
    terms: tuple[TermPaths, ...]

    def __len__(self) -> int:
        return len(self.terms[0].future)

    @property
    def failed_refits(self) -> int:
        return self.bootstrap.failed if self.bootstrap else 0

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.projection.warnings + (self.notes if self.failed_refits else ())

    @property
    def basis(self) -> str:
        """What the spread rests on."""
        kinds = {"noise": "future noise", "drift": "the drift's uncertainty", "parameters": "error in the parameters"}
        *others, last = (text for source, text in kinds.items() if source in self.sources)
        return f"{len(self):,} simulated paths, allowing for {', '.join(others)}{' and ' * bool(others)}{last}."

    @property
    def notes(self) -> tuple[str, ...]:
        return (self.bootstrap.summary,) if self.bootstrap else ()

    def life_expectancy(self, age: int, year: int, kind: str = "period", *, series: str | None = None) -> Floats:
        """One value a path."""
        return self.part(series)._in_year(Measure(age, kind), year)

    def annuity(
        self,
        age: int,
        year: int,
        interest: float = 0.05,
        kind: str = "cohort",
        timing: str = "arrears",
        *,
        series: str | None = None,
        base: BaseTable | None = None,
    ) -> Floats:
        """One value a path."""
        return self.part(series)._in_year(Measure(age, kind, interest, timing, base), year)

    def index(self, name: str) -> pd.DataFrame:
        """An index up to the horizon: paths down, future years or birth years across."""
        columns = self.projection.index_fan(name).index
        term = next(term for term in self.terms if term.term.index == name)
        return pd.DataFrame(term.future[:, : len(columns)], pd.RangeIndex(len(self), name="path"), columns)

    def rates(self, path: int) -> pd.DataFrame:
        """μ along one path, counted from 0: fitted ages down, future years across."""
        chosen, years = np.array([require_whole("The path", path, 0, len(self) - 1)]), self.projection.years
        return self.projection.fit.experience.frame(self._rates(chosen, years, slice(None))[0], years)

    def part(self, series: str | None) -> "Paths":
        """One series of a joint fit's paths. None will do where there is only one."""
        projection = self.projection.part(series)
        if series is None or projection is self.projection:
            return self
        rows, refitted = self.projection.fit.experience.rows_of(series), self.bootstrap and self.bootstrap.part(series)
        return replace(self, projection=projection, bootstrap=refitted, terms=tuple(t.part(rows) for t in self.terms))

    def only(self, source: str) -> "Paths":
        """The same draws, with all but one source of uncertainty switched off."""
        require_choice("The source", source, self.sources)
        if source == "parameters":
            return _drawn(self.projection, self.bootstrap, self.dynamics, len(self), self.seed, [source])
        return _drawn(self.projection, None, dynamics_of(self.projection, None), len(self), self.seed, [source])

    def values(self, measure: Measure, years: Iterable[int]) -> Floats:
        """A measure along each whole path, as (paths, years)."""
        experience, years = self.part(None).projection.fit.experience, list(years)
        if max(tables.require_years(experience, years)) > self.projection.years[-1]:
            raise InputError(
                f"The paths end in {self.projection.years[-1]}. Lengthen the horizon to reach {max(years)}."
            )
        rates = self._modelled_rates if measure.base else self._rates
        chunks = [np.arange(first, min(first + _CHUNK, len(self))) for first in range(0, len(self), _CHUNK)]
        valued = tracked(chunks, f"Valuing the paths of {self.projection.name}")
        return np.vstack([tables.values(experience, partial(rates, paths), measure, years) for paths in valued])

    def percentiles(self, measure: Measure, years: Iterable[int], points: Sequence[float]) -> pd.DataFrame:
        """Years down, percentage points across."""
        index = pd.Index(years, name="year")
        return pd.DataFrame(np.percentile(self.values(measure, index), points, axis=0).T, index, points)

    def _in_year(self, measure: Measure, year: int) -> Floats:
        return tables.require_closed(self.values(measure, [year])[:, 0], year)

    @cached_property
    def _ages(self) -> tuple[Floats, Floats]:
        """α and the jump-off's noise, each (refits, rows)."""
        refits = _refits(self.projection, self.bootstrap)
        return np.array([refit.alpha for refit in refits]), np.array([refit.noise for refit in refits])

    def _modelled(self, paths: Ints, years: Ints, rows: slice) -> Floats:
        alpha, ages = self._ages[0], self.projection.fit.experience.row_ages
        total = np.repeat(alpha[paths % len(alpha), rows, None], len(years), axis=2)
        for term in self.terms:
            total += term.on_grid(paths, rows, ages, years)
        return total

    def _modelled_rates(self, paths: Ints, years: Ints, rows: slice) -> Floats:
        return np.exp(np.minimum(self._modelled(paths, years, rows), MAX_LOG_RATE))

    def _rates(self, paths: Ints, years: Ints, rows: slice) -> Floats:
        noise = self._ages[1][paths % len(self._ages[1]), rows]
        modelled = self._modelled(paths, np.append(self.projection.jump_off_year, years), rows)
        return self.projection.jumped_off(modelled, years, rows, noise)

    def __repr__(self) -> str:
        return f"<Paths of {self.projection.name} to {self.projection.years[-1]}: {self.basis}>"


def simulate(
    fit: Fit,
    horizon: int = 30,
    paths: int = USUAL_PATHS,
    bootstrap: str | Bootstrap | None = None,
    seed: int = 0,
    *,
    refits: int = USUAL_REFITS,
    residuals: str | Fit | None = None,
    jump_off: str = "observed",
    kappa: Arima = PERIOD_DEFAULT,
    iota: Arima = COHORT_DEFAULT,
    drift_uncertainty: bool = True,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Paths:
    """Seeded sample paths of a converged fit. The time series and the jump-off are as in `project`.

    `bootstrap`, "poisson" or "residual", adds error in the parameters: the paths take turns among `refits` refits,
    each with its time series estimated again. The result of `mortdash.bootstrap` will also do.
    """
    paths = require_whole("The number of paths", paths, 1, MAX_PATHS)
    projection = project(fit, horizon, jump_off, kappa=kappa, iota=iota, drift_uncertainty=drift_uncertainty)
    projection.require_paths()
    if isinstance(bootstrap, Bootstrap):
        if not np.array_equal(bootstrap.fit.log_rates, fit.log_rates, equal_nan=True):
            raise InputError("This bootstrap is of another fit. Pass the fit that it was made from.")
    elif bootstrap is not None:
        bootstrap = bootstrapping.bootstrap(
            fit, bootstrap, refits, seed, residuals=residuals, workers=workers, scheduler=scheduler
        )
    return paths_of(projection, paths, bootstrap, seed)


def paths_of(projection: Projection, count: int, bootstrap: Bootstrap | None = None, seed: int = 0) -> Paths:
    projection.require_paths()
    count, seed = (
        require_whole("The number of paths", count, 1, MAX_PATHS),
        require_whole("The seed", seed, 0, MAX_SEED),
    )
    wanted = (bootstrap is not None, projection.drift_uncertainty, True)
    sources = [source for source, is_wanted in zip(SOURCES, wanted, strict=True) if is_wanted]
    with one_thread():
        dynamics = dynamics_of(projection, bootstrap.refits if bootstrap else None)
    return _drawn(projection, bootstrap, dynamics, count, seed, sources)


def _refits(projection: Projection, bootstrap: Bootstrap | None) -> Sequence[Refit]:
    return bootstrap.refits if bootstrap else [Refit.of(projection.fit)]


def _drawn(
    projection: Projection,
    bootstrap: Bootstrap | None,
    dynamics: Dynamics,
    count: int,
    seed: int,
    sources: Collection[str],
) -> Paths:
    with one_thread():
        terms = draw_terms(projection, _refits(projection, bootstrap), dynamics, count, seed, sources)
    return Paths(projection, bootstrap, seed, tuple(sources), dynamics, terms)
