"""Sample paths, and the life expectancies and annuities along them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from mortdash.actuarial.base_table import BaseTable
from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError, require_whole
from mortdash.forecast.projection import MAX_LOG_RATE, Projection
from mortdash.forecast.tables import Measure, require_closed, require_years
from mortdash.models.blas import one_thread
from mortdash.progress import tracked
from mortdash.simulation.bootstrap import Bootstrap
from mortdash.wording import listing

USUAL_PATHS, MAX_PATHS = 1_000, 50_000
SOURCES = ("parameters", "drift", "noise")
# Rates are worked out for this many paths at a time.
CHUNK = 200


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Paths(ABC):
    """Simulated futures of a projection. `sources` names what varies among them."""

    projection: Projection
    count: int
    seed: int
    sources: tuple[str, ...]
    bootstrap: Bootstrap | None = None

    @abstractmethod
    def modelled(self, paths: Ints, years: Ints, rows: slice) -> Floats:
        """The model's own log μ with no jump-off, as (paths, rows, years), for some paths of one chunk."""

    @abstractmethod
    def only(self, source: str) -> "Paths":
        """The same draws, with all but one source of uncertainty switched off."""

    @abstractmethod
    def describe(self, source: str) -> str:
        """What one of `SOURCES` stands for in this model."""

    def jump_off_noise(self, paths: Ints, rows: slice) -> Floats | float:
        return 0.0

    def index(self, name: str) -> pd.DataFrame:
        """An index up to the horizon: paths down, future years or birth years across."""
        raise InputError(f"{self.projection.name} has no index. Ask for the rates along a path instead.")

    def part(self, series: str | None) -> "Paths":
        """One series of a joint fit's paths. None will do where there is only one."""
        self.projection.part(series)
        return self

    def __len__(self) -> int:
        return self.count

    @property
    def failed_refits(self) -> int:
        return self.bootstrap.failed if self.bootstrap else 0

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.projection.warnings + (self.notes if self.failed_refits else ())

    @property
    def basis(self) -> str:
        """What the spread rests on."""
        allowed = listing(self.describe(source) for source in reversed(SOURCES) if source in self.sources)
        return f"{len(self):,} simulated paths, allowing for {allowed}."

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

    def rates(self, path: int) -> pd.DataFrame:
        """μ along one path, counted from 0: fitted ages down, future years across."""
        chosen, years = np.array([require_whole("The path", path, 0, len(self) - 1)]), self.projection.years
        return self.projection.fit.experience.frame(self._rates(chosen, years, slice(None))[0], years)

    def values(self, measure: Measure, years: Iterable[int]) -> Floats:
        """A measure along each whole path, as (paths, years)."""
        experience, years = self.part(None).projection.fit.experience, list(years)
        if max(require_years(experience, years)) > self.projection.years[-1]:
            raise InputError(
                f"The paths end in {self.projection.years[-1]}. Lengthen the horizon to reach {max(years)}."
            )
        rates = self._modelled_rates if measure.base else self._rates
        chunks = [np.arange(first, min(first + CHUNK, len(self))) for first in range(0, len(self), CHUNK)]
        valued, tables = tracked(chunks, f"Valuing the paths of {self.projection.name}"), self.projection.tables
        with one_thread():
            return np.vstack([tables.values(partial(rates, paths), measure, years) for paths in valued])

    def percentiles(self, measure: Measure, years: Iterable[int], points: Sequence[float]) -> pd.DataFrame:
        """Years down, percentage points across."""
        index = pd.Index(years, name="year")
        return pd.DataFrame(np.percentile(self.values(measure, index), points, axis=0).T, index, points)

    def _in_year(self, measure: Measure, year: int) -> Floats:
        return require_closed(self.values(measure, [year])[:, 0], year)

    def _modelled_rates(self, paths: Ints, years: Ints, rows: slice) -> Floats:
        return np.exp(np.minimum(self.modelled(paths, years, rows), MAX_LOG_RATE))

    def _rates(self, paths: Ints, years: Ints, rows: slice) -> Floats:
        modelled = self.modelled(paths, np.append(self.projection.jump_off_year, years), rows)
        return self.projection.jumped_off(modelled, years, rows, self.jump_off_noise(paths, rows))

    def __repr__(self) -> str:
        return f"<Paths of {self.projection.name} to {self.projection.years[-1]}: {self.basis}>"
