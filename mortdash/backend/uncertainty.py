"""The bootstraps, sample paths and annuity bases of one `Analysis`, each fetched through the cache."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mortdash.actuarial.base_table import BaseTable
from mortdash.backend.analysis import REFITTING, SIMULATING
from mortdash.backend.attachments import BASE_TABLE
from mortdash.backend.results import Outcomes, Results
from mortdash.errors import InputError
from mortdash.forecast.tables import LifeTables, Measure
from mortdash.models.catalogue import MODELS
from mortdash.simulation.bootstrap import Bootstrap, bootstrap
from mortdash.simulation.paths import Paths
from mortdash.simulation.simulate import paths_of
from mortdash.simulation.spread import Bands, Spread

NO_IMPROVEMENT = "no improvement"


@dataclass(frozen=True)
class Uncertainty:
    results: Results

    def _whole_bootstrap(self, model: str) -> Bootstrap | None:
        results, chosen = self.results, self.results.analysis
        if chosen.bootstrap == "none" or MODELS[model].is_learned:
            return None

        def compute() -> Bootstrap:
            source = results.fit(chosen.bootstrap) if chosen.bootstrap in MODELS else None
            kind = "residual" if source else chosen.bootstrap
            return bootstrap(results.whole_fit(model), kind, chosen.refits, chosen.path_seed, residuals=source)

        return results.remember("bootstrap", model, REFITTING, compute)

    @property
    def bootstraps(self) -> Outcomes[Bootstrap]:
        results = self.results
        found = results.each(self._whole_bootstrap, [fit.name for fit in results.converged_fits.items])
        return Outcomes(tuple(one.part(results.analysis.series) for one in found.items if one), found.failures)

    def paths(self, name: str) -> Paths:
        results, chosen = self.results, self.results.analysis
        projection = results.whole_projection(name)
        projection.require_paths()
        return results.remember(
            "paths",
            name,
            SIMULATING,
            lambda: paths_of(projection, chosen.paths, self._whole_bootstrap(name), chosen.path_seed),
        ).part(chosen.series)

    def spread(self, name: str) -> Spread:
        projection = self.results.projection(name)
        return self.paths(name) if projection.has_paths else Bands(projection)

    @cached_property
    def spreads(self) -> Outcomes[Spread]:
        return self.results.each(self.spread, [one.name for one in self.results.projections.required()])

    @cached_property
    def all_paths(self) -> Outcomes[Paths]:
        return self.results.each(self.paths, [one.name for one in self.results.projections.required()])

    @cached_property
    def base(self) -> BaseTable | None:
        chosen = self.results.analysis
        if not chosen.base_table:
            return None
        _, tables = self.results.backend.store.attachment(BASE_TABLE, chosen.base_table)
        if chosen.base_year is None:
            raise InputError("Fill in the base year: the calendar year that your base table's rates are for.")
        return BaseTable(tables.q_for(chosen.series), chosen.base_year, chosen.base_percent / 100)

    @property
    def annuity(self) -> Measure:
        return replace(self.results.annuity, base=self.base)

    @property
    def annuities(self) -> list[Measure]:
        """One for each of the chosen ages."""
        results = self.results
        usual = [age for age in (60, 65, 75) if results.experience.ages[0] <= age <= results.experience.oldest]
        ages = results.analysis.annuity_ages or sorted({*usual, results.value_age})
        return [replace(self.annuity, age=age) for age in ages]

    def basis(self, measure: Measure) -> float:
        """The value that others are shown as a percentage of."""
        results, name = self.results, self.results.analysis.annuity_basis
        if name != NO_IMPROVEMENT:
            return float(results.projection(name).by_year(measure, [results.value_year]).iloc[0])
        if measure.base:
            return float(LifeTables.of(results.experience).by_year(self._level, measure, [results.value_year]).iloc[0])
        first = results.projections.required()[0]
        return float(first.by_year(replace(measure, kind="period"), [first.jump_off_year]).iloc[0])

    def _level(self, years: np.ndarray, rows: slice) -> np.ndarray:
        """Any rates that never change leave a base table as it is."""
        return np.full((len(self.results.experience.ages), len(years)), 0.1)[rows]
