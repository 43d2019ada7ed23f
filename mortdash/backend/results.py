"""The results of one `Analysis`, each fetched through the cache."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

from mortdash.backend.analysis import FITTING, PROJECTING, Analysis
from mortdash.backend.cache import ResultCache
from mortdash.backend.store import DatasetStore
from mortdash.diagnostics.residuals import Residuals, residuals
from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset
from mortdash.experience.experience import Experience
from mortdash.forecast.projection import Projection, project
from mortdash.forecast.tables import Measure
from mortdash.models.catalogue import MODELS, find_model
from mortdash.models.fit import Fit
from mortdash.models.fitting import fit

Item = TypeVar("Item")


@dataclass(frozen=True)
class Backend:
    store: DatasetStore
    cache: ResultCache

    def results(self, analysis: Analysis) -> "Results":
        return Results(self, analysis)


@dataclass(frozen=True)
class Outcomes(Generic[Item]):
    """What each ticked model gave, and, by name, why any other gave nothing."""

    items: tuple[Item, ...]
    failures: dict[str, str]

    def required(self) -> tuple[Item, ...]:
        if not self.items:
            raise InputError("None of the ticked models has a result to show here: see the message above.")
        return self.items


@dataclass(frozen=True)
class Results:
    backend: Backend
    analysis: Analysis

    @cached_property
    def dataset(self) -> Dataset:
        return self.backend.store.get(self.analysis.data)

    @cached_property
    def experience(self) -> Experience:
        chosen = self.analysis
        ages, years = (chosen.age_from, chosen.age_to), (chosen.year_from, chosen.year_to)
        return self.dataset.select(chosen.series, ages, years, chosen.clip, chosen.exclude_years)

    @cached_property
    def models(self) -> tuple[str, ...]:
        """The ticked models, in the catalogue's order."""
        ticked = {find_model(name).name for name in self.analysis.models}
        if not ticked:
            raise InputError("No model is ticked. Tick one or more in the panel on the left.")
        return tuple(name for name in MODELS if name in ticked)

    def fit(self, model: str) -> Fit:
        settings = [model, *self.analysis.key(FITTING)]
        return self.backend.cache.remember("fit", settings, lambda: fit(self.experience, model, self.analysis.tilt))

    def projection(self, model: str) -> Projection:
        """The horizon is no part of the key, so changing it estimates nothing again."""
        chosen = self.analysis

        def compute() -> Projection:
            return project(
                self.fit(model),
                jump_off=chosen.jump_off,
                kappa=chosen.arima("kappa"),
                iota=chosen.arima("iota"),
                drift_uncertainty=chosen.drift_uncertainty,
            )

        found = self.backend.cache.remember("projection", [model, *chosen.key(PROJECTING)], compute)
        return found.with_horizon(chosen.horizon)

    @cached_property
    def fits(self) -> Outcomes[Fit]:
        return self.each(self.fit)

    @cached_property
    def converged_fits(self) -> Outcomes[Fit]:
        return Outcomes(tuple(fit for fit in self.fits.items if fit.converged), self.fits.failures)

    @cached_property
    def residuals(self) -> tuple[Residuals, ...]:
        return tuple(residuals(fit) for fit in self.fits.required())

    @cached_property
    def projections(self) -> Outcomes[Projection]:
        return self.each(self.projection)

    def each(self, compute: Callable[[str], Item], models: Iterable[str] | None = None) -> Outcomes[Item]:
        """One model's failure never hides the others."""
        items, failures = [], {}
        for model in self.models if models is None else models:
            try:
                items.append(compute(model))
            except InputError as error:
                failures[model] = str(error)
        return Outcomes(tuple(items), failures)

    @property
    def value_age(self) -> int:
        """The age to value at: as chosen, or 65, or the youngest fitted where 65 is not."""
        ages = self.experience.ages
        default = 65 if 65 in ages else int(ages[0])
        return default if self.analysis.value_age is None else self.analysis.value_age

    @property
    def value_year(self) -> int:
        return self.analysis.year_to + 1 if self.analysis.value_year is None else self.analysis.value_year

    @property
    def annuity(self) -> Measure:
        return Measure(self.value_age, "cohort", self.analysis.interest_percent / 100, self.analysis.timing)

    @property
    def fan_ages(self) -> tuple[int, ...]:
        ages = self.experience.ages
        usual = [age for age in (65, 75, 85) if age in ages]
        spread = usual if len(usual) > 1 else [int(ages[len(ages) * sixths // 6]) for sixths in (1, 3, 5)]
        return self.analysis.fan_ages or tuple(spread)
