"""The tables that a model might give after one more year of deaths, for a liability's one-year value at risk."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from mortdash.actuarial.base_table import Base, without_doubt
from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError
from mortdash.forecast.projection import Projection
from mortdash.forecast.tables import LifeTables, Measure
from mortdash.liabilities.sources import Source, ages_of, source_of
from mortdash.simulation.adaptive_member_paths import updated_paths
from mortdash.simulation.capital import require_a_next_year
from mortdash.simulation.next_year import Projector, refitted
from mortdash.simulation.paths import CHUNK


def after_a_year(whole: Projection, projector: Projector, sex: str, base: Base | None, runs: int, seed: int) -> Source:
    """`whole` is what the `projector` makes of today's fit. A measured level is taken as known."""
    require_a_next_year(whole.fit)
    series = next((name for name in whole.fit.experience.series if sex in name.split()), None)
    projection = whole.part(series).on(without_doubt(base))
    if "updating" in whole.fit.model.offers:
        return source_of(updated_paths(projection, runs, seed), sex)

    def tables(age: int, years: Ints) -> Iterator[Floats]:
        work = partial(_forces, projection.base, age, years)
        found = refitted(whole, projector, work, series, runs, seed, None, None)
        if len(found) < runs / 2:
            raise InputError(f"Only {len(found)} of {runs} refits of {whole.name} gave a value. Use a simpler model.")
        # The sound runs stand in for any that failed, so that the sexes have as many each.
        for first in range(0, runs, CHUNK):
            yield found[np.arange(first, min(first + CHUNK, runs)) % len(found)].astype(float)

    return Source(*ages_of(projection), tables, runs, projection)


def _forces(base: Base | None, age: int, years: Ints, projection: Projection, tables: LifeTables) -> Floats:
    rates = projection.rates_for(Measure(age, base=base))
    return np.asarray(replace(tables, base=base).forces(rates, age, years), np.float32)
