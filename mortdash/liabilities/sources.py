"""Tables of future death rates for a valuation, from a projection, a projected table or sample paths."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from mortdash.actuarial.base_table import BaseTable, forces_of, without_doubt
from mortdash.actuarial.closure import LOWEST_CLOSABLE_AGE
from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError
from mortdash.forecast.on_scale import OnScale
from mortdash.forecast.projection import Projection
from mortdash.forecast.scale import ScaleProjection
from mortdash.forecast.tables import Measure, require_closed, require_years
from mortdash.simulation.paths import Paths


@dataclass(frozen=True, eq=False)
class Source:
    """`tables` gives, for an age and some years, chunks of μ as (draws, ages from that to `last_age`, years).

    `count` is the number of draws, or None for one best estimate. Where the draws are `paths`, the tables leave out
    the doubt about a measured level, which is drawn apart for each sex.
    """

    youngest: int
    last_age: int
    tables: Callable[[int, Ints], Iterable[Floats]]
    count: int | None = None
    projection: Projection | None = None
    paths: Paths | None = None


def source_of(basis: object, sex: str) -> Source:
    if isinstance(basis, Source):
        return basis
    if isinstance(basis, OnScale):
        return _of_a_table(basis.carried)
    if isinstance(basis, ScaleProjection):
        return _of_a_table(basis)
    if not isinstance(basis, Projection | Paths):
        raise InputError(f"The basis for {sex} lives must come from project, project_table or simulate.")
    basis = basis.part(series_of(basis.projection if isinstance(basis, Paths) else basis, sex))
    if isinstance(basis, Paths):
        certain = basis.on(without_doubt(basis.projection.base))
        return Source(*ages_of(basis.projection), certain.forces, len(basis), basis.projection, basis)
    return Source(*ages_of(basis), lambda age, years: [central_forces(basis, age, years)[None]], projection=basis)


def series_of(projection: Projection, sex: str) -> str | None:
    """The name of this sex's part of a projection, or None where it has only one."""
    covered = projection.fit.experience.series
    return next((name for name in covered if sex in name.split()), None) if len(covered) > 1 else None


def central_forces(projection: Projection, age: int, years: Ints) -> Floats:
    """μ as (ages from `age` on, years)."""
    require_years(projection.fit.experience, years[:1])
    return require_closed(projection.tables.forces(projection.rates_for(Measure(age)), age, years), int(years[0]))


def ages_of(projection: Projection) -> tuple[int, int]:
    """The first and the last of its tables."""
    if projection.closure.is_temporary:
        raise InputError(
            f"The fitted ages stop below {LOWEST_CLOSABLE_AGE}, too young to value a pension. Fit older ages."
        )
    of_base = int(projection.base.q.index[0]) if isinstance(projection.base, BaseTable) else 0
    return max(projection.closure.youngest, of_base), projection.closure.last_age


def _of_a_table(basis: ScaleProjection) -> Source:
    def tables(age: int, years: Ints) -> list[Floats]:
        q = basis.q_table(years).reindex(np.arange(age, basis.last_age + 1), method="ffill")
        return [forces_of(q.to_numpy())[None]]

    return Source(int(basis.table.q.index[0]), basis.last_age, tables)


def without_generations(projection: Projection) -> Source:
    """With its cohort parts set to nil, and all else as it is."""
    own, alpha = replace(projection.on(None).tables, tail=None), projection.fit.alpha[:, None]

    def both_ways(years: Ints, rows: slice) -> Floats:
        period, cohort = projection.period_and_cohort(years)
        return np.exp(np.array([alpha + period, alpha + period + cohort])[:, rows])

    def tables(age: int, years: Ints) -> list[Floats]:
        without, with_them = own.forces(both_ways, age, years)
        return [(central_forces(projection, age, years) * without / with_them)[None]]

    return Source(*ages_of(projection), tables)
