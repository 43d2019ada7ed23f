"""The spread of a projected value: from sample paths where a projection has them, and otherwise from its bands."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from mortdash.actuarial.base_table import BaseTable, without_doubt
from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError
from mortdash.forecast.projection import MAX_LOG_RATE, Projection
from mortdash.forecast.tables import Measure
from mortdash.forecast.terms import LEVELS
from mortdash.simulation.paths import Paths
from mortdash.simulation.simulate import paths_of

_FAN = {"central": 50.0} | {
    f"{side}{level}": 50 + sign * level / 2 for level in LEVELS for side, sign in (("lower", -1), ("upper", 1))
}


@dataclass(frozen=True, eq=False)
class Bands:
    """A value's percentile is taken with every future rate at its own, as if all moved together.

    A projection that has no range has a median, and NaN for any other percentile.
    """

    projection: Projection
    notes: tuple[str, ...] = ()
    failed_refits: int = 0

    @property
    def basis(self) -> str:
        if not self.projection.has_range:
            return "It is deterministic, and has no range."
        return "No sample paths: its percentiles put every rate at its own at once, and are only a rough guide."

    def percentiles(self, measure: Measure, years: Iterable[int], points: Sequence[float]) -> pd.DataFrame:
        projection, index = self.projection.part(None), pd.Index(years, name="year")
        if not projection.has_range:
            central = projection.by_year(measure, index).to_numpy()
            return pd.DataFrame(np.outer(central, np.where(np.array(points) == 50, 1.0, np.nan)), index, points)
        base = measure.base or projection.base
        base_year = base.year if isinstance(base, BaseTable) else None
        if base_year and base_year > projection.fit.experience.years[-1]:
            raise InputError(
                f"{projection.name} has no sample paths, and so no percentiles on a base table for a year after the "
                "data. Untick it, or use an earlier base table."
            )
        # Lower rates give higher values.
        scores = -ndtri(np.array(points) / 100)[:, None, None]

        def rates_in(years: Ints, rows: slice) -> Floats:
            future = years > projection.fit.experience.years[-1]
            shift = scores * np.sqrt(projection.log_variance(years, base_year)[rows]) * future
            return projection.rates_for(measure)(years, rows) * np.exp(np.clip(shift, -MAX_LOG_RATE, MAX_LOG_RATE))

        tables = replace(projection.tables, scores=scores[:, 0] * [1, 0])
        return pd.DataFrame(tables.values(rates_in, measure, index).T, index, points)


Spread = Paths | Bands


def spread_of(projection: Projection, paths: int, seed: int, period_only: bool = False) -> Spread:
    return paths_of(projection, paths, None, seed, period_only) if projection.has_paths else Bands(projection)


def fan_of(spread: Spread, measure: Measure, years: Iterable[int]) -> pd.DataFrame:
    """Columns central (the median), lower50, upper50, lower80, upper80, lower95 and upper95."""
    return spread.percentiles(measure, years, list(_FAN.values())).set_axis(list(_FAN), axis=1)


def widened(fan: pd.DataFrame, variance: Floats | float) -> pd.DataFrame:
    """With independent normal noise of this variance added in each year."""
    values, scores = fan.to_numpy(), ndtri(np.array([_FAN[end] for end in fan]) / 100)
    central = values[:, fan.columns.get_loc("central"), None]
    reaches = np.hypot(values - central, np.outer(np.sqrt(variance), scores))
    return pd.DataFrame(central + np.sign(scores) * reaches, fan.index, fan.columns)


def split(paths: Paths, subjects: Mapping[str, tuple[Measure, int]]) -> pd.DataFrame:
    """Standard deviations from each source alone, and from "all" together: sources down, subjects across."""
    projection, base = paths.projection, paths.projection.base
    found = {}
    for source in paths.sources:
        part = paths.only(source).on(without_doubt(base))
        found[source] = {name: part.values(measure, [year]).std() for name, (measure, year) in subjects.items()}
    if paths.doubts_its_level:
        tables = replace(projection.tables, scores=paths.level_scores)
        found["level"] = {
            name: tables.values(projection.rates_for(measure), measure, [year]).std()
            for name, (measure, year) in subjects.items()
        }
    found["all"] = {name: paths.values(measure, [year]).std() for name, (measure, year) in subjects.items()}
    return pd.DataFrame(found).T
