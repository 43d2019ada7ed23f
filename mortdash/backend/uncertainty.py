"""The bootstraps, sample paths and annuity bases of one `Analysis`, each fetched through the cache."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from werkzeug.utils import cached_property

from mortdash.actuarial.base_table import BaseTable
from mortdash.backend.basis import Basis
from mortdash.backend.outcomes import Outcomes
from mortdash.errors import InputError
from mortdash.forecast.scale import CURRENT
from mortdash.forecast.tables import LifeTables, Measure
from mortdash.models.catalogue import MODELS, PROVEN
from mortdash.simulation.bootstrap import Bootstrap, bootstrap
from mortdash.simulation.paths import Paths
from mortdash.simulation.simulate import paths_of
from mortdash.simulation.spread import Bands, Spread
from mortdash.wording import listing

if TYPE_CHECKING:
    from mortdash.backend.results import Results

NO_IMPROVEMENT = "no improvement"


@dataclass(frozen=True)
class Uncertainty:
    """The ranges of one analysis's values."""

    results: "Results"

    @property
    def basis(self) -> Basis:
        """The basis whose values they are."""
        return self.results.basis

    def _whole_bootstrap(self, model: str) -> Bootstrap | None:
        results, chosen = self.results, self.results.analysis.simulating
        if chosen.bootstrap == "none" or "bootstrap" not in MODELS[model].offers:
            return None

        def compute() -> Bootstrap:
            source = results.fit(chosen.bootstrap) if chosen.bootstrap in MODELS else None
            kind = "residual" if source else chosen.bootstrap
            return bootstrap(results.whole_fit(model), kind, chosen.refits, chosen.path_seed, residuals=source)

        fitted = *results.fitting(model), results.analysis.adoption(model)
        return results.remember("bootstrap", (*fitted, chosen.bootstrap, chosen.refits, chosen.path_seed), compute)

    @property
    def bootstraps(self) -> Outcomes[Bootstrap]:
        """The refits of each converged model, if a bootstrap is chosen."""
        results = self.results
        bootstraps = results.each(self._whole_bootstrap, [fit.name for fit in results.converged_fits.items])
        return Outcomes(
            tuple(refitted.part(results.series) for refitted in bootstraps.items if refitted), bootstraps.failures
        )

    def paths(self, name: str) -> Paths:
        """Return a model's sample paths, on the base mortality."""
        results, chosen = self.results, self.results.analysis.simulating
        projection = results.whole_projection(name)
        projection.require_paths()
        paths = results.remember(
            "paths",
            (*results.projecting(name), results.analysis.future, chosen),
            lambda: paths_of(projection, chosen.paths, self._whole_bootstrap(name), chosen.path_seed),
        )
        return paths.part(results.series).on(self.basis.base)

    def spread(self, name: str) -> Spread:
        """Return a model's paths, or its percentile bands if it has no paths."""
        projection = self.basis.projection(name)
        return self.paths(name) if projection.has_paths else Bands(projection)

    @cached_property
    def lead(self) -> Spread:
        """The spread of the basis's model."""
        return self.spread(self.basis.model)

    @cached_property
    def spreads(self) -> Outcomes[Spread]:
        """The spreads of the models that have a range; or, if none has, the proven model's."""
        return self.results.each(self.spread, self._with_ranges or [PROVEN])

    @property
    def _with_ranges(self) -> list[str]:
        return [projection.name for projection in self.basis.models.required() if projection.has_range]

    @cached_property
    def all_paths(self) -> Outcomes[Paths]:
        """The paths of those same models."""
        return self.results.each(self.paths, self._with_ranges or [PROVEN])

    @property
    def annuities(self) -> list[Measure]:
        """An annuity for each of the chosen ages; or for those of the usual ages at which it pays anything."""
        results = self.results
        usual = [age for age in (60, 65, 75) if results.experience.ages[0] <= age <= results.experience.oldest]
        ages = results.analysis.display.annuity_ages or sorted({*usual, results.value_age})
        end, annuities = results.closure.last_age + 1, [replace(self.basis.annuity, age=age) for age in ages]
        if results.analysis.display.annuity_ages and (
            unpaid := [annuity.age for annuity in annuities if not annuity.pays_by(end)]
        ):
            raise InputError(
                f"At age {listing(unpaid)}, the annuity pays nothing before age {end}, where the life table ends. "
                "Choose younger annuitants, or shorten the deferment."
            )
        return [annuity for annuity in annuities if annuity.pays_by(end)]

    def yardstick(self, measure: Measure) -> float:
        """Return the value that others are shown as a percentage of."""
        results, basis, name = self.results, self.basis, self.results.analysis.display.annuity_basis
        if name == CURRENT:
            if not basis.comparable_current:
                raise InputError(basis.current_fault or "There is no current basis. Load one in the basis panel.")
            return basis.comparable_current.value(measure, results.value_year)
        if name != NO_IMPROVEMENT:
            return basis.projection(name).value(measure, results.value_year)
        if isinstance(base := basis.of_annuities.base, BaseTable):
            tables = replace(LifeTables.of(results.experience), base=base)
            return float(tables.by_year(self._level, measure, [results.value_year]).iloc[0])
        return basis.lead.value(replace(measure, kind="period"), basis.lead.jump_off_year)

    def _level(self, years: np.ndarray, rows: slice) -> np.ndarray:
        """Any rates that never change leave a base table as it is."""
        return np.full((len(self.results.experience.ages), len(years)), 0.1)[rows]
