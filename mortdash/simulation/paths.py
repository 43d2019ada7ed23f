"""Sample paths, and the life expectancies and annuities along them."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from mortdash.actuarial.base_table import Base, BaseTable
from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError, require_whole
from mortdash.experience.subject import Subject
from mortdash.forecast.projection import MAX_LOG_RATE, Projection
from mortdash.forecast.tables import LifeTables, Measure, Rates, require_closed, require_years
from mortdash.forecast.valuing import Valuing
from mortdash.models.blas import one_thread
from mortdash.progress import tracked
from mortdash.simulation.bootstrap import Bootstrap
from mortdash.wording import listing

USUAL_PATHS, MAX_PATHS = 1_000, 50_000
SOURCES = ("parameters", "drift", "noise")
# Rates are worked out for this many paths at a time.
CHUNK = 200
_FEW_YEARS = 25


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Paths(Valuing[Floats]):
    """Simulated futures of a projection. `sources` names what varies among them."""

    # How many paths may be taken at a time for a few years' period tables, which are small.
    wide_chunk: ClassVar[int] = CHUNK

    projection: Projection
    count: int
    seed: int
    sources: tuple[str, ...]
    bootstrap: Bootstrap | None = None

    @abstractmethod
    def modelled(self, paths: Ints, years: Ints, rows: slice) -> Floats:
        """The model's own log μ with no jump-off, as (paths, rows, years), for some paths of one chunk.

        Life tables work an age at a time, and keep this array's layout. They are fastest on one that lies in memory
        as (rows, years, paths).
        """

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

    def part(self, series: str | None) -> Self:
        """One series of a joint fit's paths. None will do where there is only one."""
        self.projection.part(series)
        return self

    @property
    def subject(self) -> Subject:
        return self.projection.subject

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
        allowed = [self.describe(source) for source in reversed(SOURCES) if source in self.sources]
        if self.doubts_its_level:
            allowed.append("the uncertainty in the scheme's base mortality")
        return f"{len(self):,} simulated paths, allowing for {listing(allowed)}."

    @property
    def notes(self) -> tuple[str, ...]:
        return (self.bootstrap.summary,) if self.bootstrap else ()

    def on(self, base: Base | None) -> Self:
        """The same paths, on a base table or at a level. Any doubt about that level is drawn too."""
        return self if base is self.projection.base else replace(self, projection=self.projection.on(base))

    @property
    def doubts_its_level(self) -> bool:
        base = self.projection.base
        return bool(base and base.doubt)

    def rates(self, path: int) -> pd.DataFrame:
        """μ along one path, counted from 0: fitted ages down, future years across."""
        chosen, years = np.array([require_whole("The path", path, 0, len(self) - 1)]), self.projection.years
        own = self._rates(chosen, years, slice(None))[0]
        if self.projection.base:
            own *= self.projection.rates_on_base(years) / self.projection.rates_in(years, slice(None))
        return self.projection.fit.experience.frame(own, years)

    def values(self, measure: Measure, years: Iterable[int]) -> Floats:
        """A measure along each whole path, as (paths, years)."""
        years = list(years)
        chunks = self._chunks(measure, years, self.wide_chunk if measure.kind == "period" else CHUNK)
        with one_thread():
            return np.vstack([tables.values(rates, measure, years) for tables, rates in chunks])

    def forces(self, age: int, years: Ints) -> Iterator[Floats]:
        """Closed tables of μ, a chunk of paths at a time, as (paths, ages from `age` on, years)."""
        for tables, rates in self._chunks(Measure(age), years[:1]):
            yield require_closed(tables.forces(rates, age, years), int(years[0]))

    def _chunks(self, measure: Measure, years: Iterable[int], most: int = CHUNK) -> Iterator[tuple[LifeTables, Rates]]:
        chosen = require_years(self.part(None).projection.fit.experience, years)
        if (last := max(chosen)) > self.projection.years[-1]:
            raise InputError(f"The paths end in {self.projection.years[-1]}. Lengthen the horizon to reach {last}.")
        rates = self._modelled_rates if isinstance(measure.base or self.projection.base, BaseTable) else self._rates
        size = most if np.ptp(chosen) < _FEW_YEARS else CHUNK
        chunks = [np.arange(first, min(first + size, len(self))) for first in range(0, len(self), size)]
        tables, scores = self.projection.tables, self.level_scores
        for paths in tracked(chunks, f"Valuing the paths of {self.projection.name}"):
            yield replace(tables, scores=scores[paths]), partial(rates, paths)

    @property
    def level_scores(self) -> Floats:
        """(paths, 2), for the doubt about a measured level."""
        return np.random.default_rng([self.seed, 3]).standard_normal((len(self), 2))

    def percentiles(self, measure: Measure, years: Iterable[int], points: Sequence[float]) -> pd.DataFrame:
        """Years down, percentage points across."""
        index = pd.Index(years, name="year")
        ordered = np.sort(self.values(measure, index), axis=0)  # quicker than NumPy's search for each point
        return pd.DataFrame(np.percentile(ordered, points, axis=0).T, index, points)

    def value(self, measure: Measure, year: int) -> Floats:
        return require_closed(self.values(measure, [year])[:, 0], year)

    def _modelled_rates(self, paths: Ints, years: Ints, rows: slice) -> Floats:
        return np.exp(np.minimum(self.modelled(paths, years, rows), MAX_LOG_RATE))

    def _rates(self, paths: Ints, years: Ints, rows: slice) -> Floats:
        modelled = self.modelled(paths, np.append(self.projection.jump_off_year, years), rows)
        return self.projection.jumped_off(modelled, years, rows, self.jump_off_noise(paths, rows))

    def __repr__(self) -> str:
        return f"<Paths of {self.projection.name} to {self.projection.years[-1]}: {self.basis}>"
