"""The results of one `Analysis`, each fetched through the cache."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Generic, TypeVar, cast

from mortdash.backend.analysis import CLIMBING, PROJECTING, SELECTION, Analysis
from mortdash.backend.jobs import Jobs
from mortdash.diagnostics.evidence import Evidence, cohort_evidence
from mortdash.diagnostics.residuals import Residuals, residuals
from mortdash.diagnostics.suspects import CohortSpike, cohort_spikes
from mortdash.errors import InputError, SettingError, blaming, require_whole
from mortdash.experience.dataset import Dataset
from mortdash.experience.experience import Experience
from mortdash.forecast.adaptive import AdaptiveProjection
from mortdash.forecast.cohort_ar1 import AR1_SUFFIX
from mortdash.forecast.project import project
from mortdash.forecast.projection import Projection
from mortdash.forecast.tables import MAX_HORIZON, Measure, require_age, usual_age
from mortdash.models.adaptive.fit import AdaptiveFit
from mortdash.models.catalogue import ADAPTIVE, BASELINE, MODELS, find_model
from mortdash.models.fit import Fit
from mortdash.models.fitting import fit
from mortdash.progress import tracked
from mortdash.reading.official import OfficialProjection
from mortdash.storage.attachments import OFFICIAL, WEIGHTS
from mortdash.storage.cache import ResultCache
from mortdash.storage.uploads import DatasetStore

Item = TypeVar("Item")
Noted = TypeVar("Noted", bound=Any)

# Results of two data sets are kept together, and all go when any upload is deleted.
_WITH_A_SCHEME = "with a scheme"


class NotForgotten(InputError):
    """An upload has gone, but not all that was made from it."""


@dataclass(frozen=True)
class Backend:
    """One user's store, with the cache and the jobs that all users share."""

    store: DatasetStore
    cache: ResultCache
    jobs: Jobs = field(default_factory=Jobs)
    owner: str = ""

    def results(self, analysis: Analysis) -> "Results":
        """Refuses anything that is not this user's, before the cache can answer for it."""
        for name in filter(None, (analysis.data, analysis.scheme)):
            self.store.get(name)
        for kind, name in analysis.attachments():
            self.store.attached_bytes(kind, name)
        return Results(self, analysis)

    def cache_group(self, data: str) -> str:
        """Results of built-in data are shared between users. Those of an upload are its owner's."""
        return data if data in self.store.built_in else f"{self.owner} {data}"

    def delete(self, content_hash: str) -> None:
        self.store.delete(content_hash)
        self.jobs.stop_using(self.owner, content_hash)
        forgotten = [self.cache.forget(f"{self.owner} {group}") for group in (content_hash, _WITH_A_SCHEME)]
        if not all(forgotten):
            raise NotForgotten(
                "It is deleted, but some results made from it are still in the cache: another program has them open, "
                "or the cache did not answer. Empty the cache, which is always safe."
            )


@dataclass(frozen=True)
class Outcomes(Generic[Item]):
    """What each ticked model gave, and, by name, why any other gave nothing."""

    items: tuple[Item, ...]
    failures: dict[str, str]

    def required(self) -> tuple[Item, ...]:
        if not self.items:
            raise InputError(
                f"None of the ticked models has a result to show here. {next(iter(self.failures.values()), '')}"
            )
        return self.items

    def explained(self, exhibit: Noted) -> Noted:
        """An exhibit of the items, with a note on each model that is missing from it."""
        missing = (reason if reason.startswith(name) else f"{name}: {reason}" for name, reason in self.failures.items())
        return replace(exhibit, notes=(*exhibit.notes, *missing))


@dataclass(frozen=True)
class Results:
    """`at_hand` spares one request from loading the same result twice."""

    backend: Backend
    analysis: Analysis
    at_hand: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)

    @cached_property
    def dataset(self) -> Dataset:
        return self.backend.store.get(self.analysis.data)

    @cached_property
    def experience(self) -> Experience:
        return self._select(self.analysis.series)

    def experience_for(self, model: str) -> Experience:
        """The cells that a model is fitted to: the chosen series, or both sexes for a joint model."""
        if not find_model(model).both_sexes:
            return self.experience
        sexes = self.dataset.sexes(self.analysis.series)
        if self.analysis.series not in sexes:
            raise InputError(f"{model} is fitted to both sexes and shown for one. Choose {' or '.join(sexes)}.")
        return self._select(sexes)

    def _select(self, series: str | tuple[str, str]) -> Experience:
        chosen = self.analysis
        ages, years = (chosen.age_from, chosen.age_to), (chosen.year_from, chosen.year_to)
        weights = self.backend.store.attachment(WEIGHTS, chosen.weights)[1] if chosen.weights else None
        left_out = {"exclude_years": chosen.exclude_years, "exclude_cohorts": chosen.exclude_cohorts}
        return self.dataset.select(series, ages, years, chosen.clip, **left_out, weights=weights)

    def describe(self, both_sexes: bool = False) -> str:
        """The data, and any unusual way of fitting it."""
        chosen = self.analysis
        cells = self._select(self.dataset.sexes(chosen.series)) if both_sexes else self.experience
        parts = [f"{self.dataset.name}: {cells.describe()}"]
        if chosen.errors != "poisson":
            parts.append("Gaussian errors")
        if chosen.two_stage:
            parts.append("two-stage")
        return ", ".join(parts)

    def remember(self, kind: str, subject: object, settings: tuple[str, ...], compute: Callable[[], Item]) -> Item:
        scheme = self.analysis.scheme if "scheme" in settings else None
        group = self.backend.cache_group(_WITH_A_SCHEME if scheme else self.analysis.data)
        sources = list(filter(None, [self.analysis.data, scheme]))

        def is_still_stored() -> bool:
            return all(map(self.backend.store.holds, sources))

        key = [subject, *self.analysis.key(settings)]
        if (name := repr((kind, key))) not in self.at_hand:
            self.at_hand[name] = self.backend.cache.remember(group, kind, key, compute, is_still_stored)
        return cast(Item, self.at_hand[name])

    def with_settings(self, **changes: object) -> "Results":
        return Results(self.backend, self.analysis.model_copy(update=changes), self.at_hand)

    @property
    def evidence(self) -> Evidence:
        return self.remember("evidence", None, SELECTION, lambda: cohort_evidence(self.experience))

    @property
    def spikes(self) -> tuple[CohortSpike, ...]:
        baseline = self.each(self.fit, [BASELINE]).items
        return cohort_spikes(baseline[0]) if baseline and baseline[0].converged else ()

    @property
    def official(self) -> list[OfficialProjection]:
        return [self.backend.store.attachment(OFFICIAL, name)[1] for name in self.analysis.official]

    @cached_property
    def sexes(self) -> tuple["Results", "Results"]:
        """The same analysis for females and for males."""
        female, male = (self.with_settings(series=series) for series in self.dataset.sexes(self.analysis.series))
        return female, male

    @cached_property
    def models(self) -> tuple[str, ...]:
        """The ticked models: the classical ones in the catalogue's order, and then Adaptive."""
        ticked = {find_model(name).name for name in self.analysis.models}
        if not ticked:
            raise InputError("No model is ticked. Tick one or more in the panel on the left.")
        return tuple(sorted((name for name in MODELS if name in ticked), key=lambda name: MODELS[name].is_learned))

    @property
    def classical(self) -> tuple[str, ...]:
        return tuple(name for name in self.models if not MODELS[name].is_learned)

    def whole_fit(self, model: str) -> Fit:
        """The default fit, or the maximum that the user adopted."""
        if adopted := self.analysis.adoption(model):
            maxima = self.search(model, adopted.starts, adopted.seed).maxima
            if adopted.rank >= len(maxima):
                raise InputError("The search no longer finds the adopted maximum. Adopt another on the Stability tab.")
            return maxima[adopted.rank]
        options = self.analysis.fit_options(model)
        return self.remember("fit", model, CLIMBING, lambda: fit(self.experience_for(model), model, **options))

    def fit(self, model: str) -> Fit:
        return self.whole_fit(model).part(self.analysis.series)

    def search(self, model: str, starts: int, seed: int) -> Fit:
        options: dict[str, Any] = self.analysis.fit_options(model) | {"starts": starts, "seed": seed}
        return self.remember("search", [model, starts, seed], CLIMBING, lambda: fit(self.experience, model, **options))

    def project(self, fitted: Fit, cohort_ar1: bool = False) -> Projection:
        """Project any fit with the user's settings, bar the horizon."""
        return project(fitted, cohort_ar1=cohort_ar1, **self.analysis.projection_options())

    def whole_projection(self, name: str) -> Projection:
        """The horizon is no part of the key, so changing it estimates nothing again."""
        model = name.removesuffix(AR1_SUFFIX)
        found = self.remember(
            "projection", name, PROJECTING, lambda: self.project(self.whole_fit(model), model != name)
        )
        if isinstance(found, AdaptiveProjection):
            found = replace(found, outlook=self.analysis.outlook)
        return found.with_horizon(self.analysis.horizon)

    def projection(self, name: str) -> Projection:
        return self.whole_projection(name).part(self.analysis.series)

    @property
    def projected(self) -> tuple[str, ...]:
        """What is projected, with the lead model first."""
        names = sorted(self.models, key=lambda name: name != self.analysis.lead)
        return (*names, BASELINE + AR1_SUFFIX) if self.analysis.cohort_ar1 else tuple(names)

    @property
    def lead(self) -> Projection | None:
        """None where there is no lead model, or it is not ticked, or it has no projection."""
        return next((one for one in self.projections.items if one.name == self.analysis.lead), None)

    @cached_property
    def fits(self) -> Outcomes[Fit]:
        return self.each(self.fit)

    @cached_property
    def converged_fits(self) -> Outcomes[Fit]:
        return Outcomes(tuple(fit for fit in self.fits.items if fit.converged), self.fits.failures)

    @cached_property
    def residuals(self) -> tuple[Residuals, ...]:
        """Adaptive's are left out unless it stands alone. It follows every pattern, and so is evidence of none."""
        return tuple(residuals(fit) for fit in self.each(self.fit, self.classical or self.models).required())

    @property
    def adaptive(self) -> AdaptiveFit:
        """Its fit, whether or not it is ticked."""
        found = self.fit(ADAPTIVE)
        assert isinstance(found, AdaptiveFit)
        if not found.converged:
            raise InputError(f"{ADAPTIVE} is {found.status}. {found.message}")
        return found

    @property
    def adaptive_projection(self) -> AdaptiveProjection:
        found = self.projection(self.adaptive.name)
        assert isinstance(found, AdaptiveProjection)
        return found

    @cached_property
    def projections(self) -> Outcomes[Projection]:
        return self.each(self.projection, self.projected)

    def each(self, compute: Callable[[str], Item], models: Iterable[str] | None = None) -> Outcomes[Item]:
        """One model's failure never hides the others. A setting's fault is no model's."""
        items, failures = [], {}
        for model in tracked(self.models if models is None else list(models), "Working on {item}"):
            try:
                items.append(compute(model))
            except SettingError:
                raise
            except InputError as error:
                failures[model] = str(error)
        return Outcomes(tuple(items), failures)

    def for_both_sexes(
        self, compute: Callable[["Results", str], Item], models: Iterable[str]
    ) -> Outcomes[tuple[Item, Item]]:
        female, male = self.sexes
        return self.each(lambda model: (compute(female, model), compute(male, model)), models)

    @property
    def value_age(self) -> float:
        if self.analysis.value_age is None:
            return usual_age(self.experience)
        experience = self.experience
        with blaming("value_age"):
            require_age(experience, math.floor(self.analysis.value_age))
        return self.analysis.value_age

    @property
    def whole_age(self) -> int:
        """The valuation's age last birthday, for what is known only at whole ages."""
        return math.floor(self.value_age)

    @property
    def value_year(self) -> int:
        chosen = self.analysis
        if chosen.value_year is None:
            return chosen.year_to + 1
        with blaming("value_year"):
            return require_whole(
                "The valuation year", chosen.value_year, chosen.year_from, chosen.year_to + MAX_HORIZON
            )

    @property
    def annuity(self) -> Measure:
        chosen = self.analysis
        return Measure(
            self.value_age,
            "cohort",
            chosen.interest,
            chosen.timing,
            increase=chosen.increase_percent / 100,
            frequency=12 if chosen.monthly else 1,
            deferment=chosen.deferment,
        )

    @property
    def fan_ages(self) -> tuple[int, ...]:
        ages = self.experience.ages
        usual = [age for age in (65, 75, 85) if ages[0] <= age <= self.experience.oldest]
        spread = usual if len(usual) > 1 else [int(ages[len(ages) * sixths // 6]) for sixths in (1, 3, 5)]
        with blaming("fan_ages"):
            rows = [self.experience.row_of(age) for age in self.analysis.fan_ages or spread]
        return tuple(dict.fromkeys(ages[rows].tolist()))
