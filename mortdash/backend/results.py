"""The results of one `Analysis`, each fetched through the cache."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar, cast

# Python 3.11's own holds one lock for all instances, so one user's slow result would hold up every other's.
from werkzeug.utils import cached_property

from mortdash.actuarial.closing import closure_of
from mortdash.actuarial.closure import Closure
from mortdash.actuarial.dates import ValuationDate
from mortdash.backend.analysis import Analysis
from mortdash.backend.answer import Answer
from mortdash.backend.basis import Basis
from mortdash.backend.jobs import Jobs
from mortdash.backend.outcomes import Outcomes
from mortdash.backend.populations import names_of, parents_of, selection_of
from mortdash.backend.settings import Part, Selection
from mortdash.diagnostics.evidence import Evidence, cohort_evidence, cohort_improvement
from mortdash.diagnostics.leads import Lead
from mortdash.diagnostics.suspects import CohortSpike, cohort_spikes
from mortdash.errors import InputError, SettingError, blaming, require_whole
from mortdash.experience.dataset import Dataset
from mortdash.experience.experience import Experience
from mortdash.experience.in_force import InForce
from mortdash.experience.pooling import pool
from mortdash.experience.series import group_of, sex_in
from mortdash.experience.subject import label_of
from mortdash.forecast.cohort_ar1 import AR1_SUFFIX
from mortdash.forecast.project import project
from mortdash.forecast.projection import Projection
from mortdash.forecast.tables import MAX_HORIZON, Measure, require_age, usual_age
from mortdash.models.catalogue import BASELINE, MODELS, find_model
from mortdash.models.fit import Fit
from mortdash.models.fitting import fit
from mortdash.models.structure import Offer
from mortdash.progress import about_to_compute, tracked
from mortdash.reading.official import OfficialProjection
from mortdash.storage.attachments import OFFICIAL, PENSIONS, WEIGHTS
from mortdash.storage.cache import ResultCache
from mortdash.storage.uploads import DatasetStore
from mortdash.wording import listing

Item = TypeVar("Item")

# Results of several data sets are kept together, and all go when any upload is deleted.
_OF_SEVERAL = "with a scheme"

# Populations are compared on their own death rates.
_OWN_RATES: dict[str, Any] = dict.fromkeys(["scheme", "base_table", "current_table", "scale", "proposed_scale"]) | {
    "base_percent": 100,
    "official": [],
    "scenarios": [],
    "valued_basis": "proposed",
}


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
        """Return the results of an analysis.

        Data that is not this user's is refused before the cache can answer for it.
        """
        for name in analysis.datasets:
            self.store.get(name)
        for kind, name in analysis.attachments():
            self.store.attached_bytes(kind, name)
        return Results(self, analysis)

    def cache_group(self, data: str) -> str:
        """Return the part of the cache for a data set's results.

        Results of built-in data are shared between users. Those of an upload are its owner's.
        """
        return data if data in self.store.built_in else f"{self.owner} {data}"

    def delete(self, content_hash: str) -> None:
        """Delete an upload, with the work under way on it and the results made from it."""
        self.store.delete(content_hash)
        self.jobs.stop_using(self.owner, content_hash)
        forgotten = [self.cache.forget(f"{self.owner} {group}") for group in (content_hash, _OF_SEVERAL)]
        if not all(forgotten):
            raise NotForgotten(
                "It is deleted, but some results made from it are still in the cache: another program has them open, "
                "or the cache did not answer. Empty the cache, which is always safe."
            )


@dataclass(frozen=True)
class Results:
    """The fits and projections of an analysis's own selection. `populations` has the same for each one that it covers.

    `at_hand` spares one request from loading the same result twice. In a comparison, each has its short `name`.
    `cross_checks` are models that are shown beside the ticked ones, and can never be the basis's.
    """

    backend: Backend
    analysis: Analysis
    at_hand: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)
    is_one_of_several: bool = False
    name: str = ""
    cross_checks: tuple[str, ...] = ()

    @cached_property
    def basis(self) -> Basis:
        """The base mortality and the improvements, resolved once."""
        return Basis(self)

    @cached_property
    def answer(self) -> Answer:
        """The headline figures on that basis."""
        return Answer(self)

    @property
    def is_comparison(self) -> bool:
        """Whether these results stand for several populations at once."""
        return not self.name and len(self._names) > 1

    @cached_property
    def _names(self) -> dict[str, str]:
        return names_of(self.backend.store, self.analysis.selection, self.analysis.comparing)

    @cached_property
    def compared(self) -> Outcomes["Results"]:
        """Each population of a comparison that has cells to fit, with the sex or sexes chosen."""
        usable, failures = [], {}
        for key, name in self._names.items() if self.is_comparison else ():
            try:
                selection = selection_of(self.backend.store, self.analysis.selection, key)
                analysis = replace(self.analysis, selection=selection).changed(
                    **_OWN_RATES, others=[*self._names], **self.dated, value_age=self.value_age
                )
                compared = replace(self, analysis=analysis, name=name)
                if all(population.experience for population in compared.populations):
                    usable.append(compared)
            except InputError as error:
                failures[name] = f"{name} is left out. {error}"
        return Outcomes(tuple(usable) if self.is_comparison else (self,), failures)

    @cached_property
    def populations(self) -> tuple["Results", ...]:
        """The results for each population and sex in view."""
        if self.is_comparison:
            return tuple(population for compared in self.compared.required() for population in compared.populations)
        if not self.analysis.comparing.both_sexes:
            return (self,)
        with blaming("both_sexes"):
            return tuple(replace(sex, is_one_of_several=True) for sex in self.sexes)

    @cached_property
    def sexes(self) -> tuple["Results", ...]:
        """The same analysis for females and for males."""
        return tuple(
            self.changed(series=series, both_sexes=False)
            for series in self.source.sexes(self.analysis.selection.series)
        )

    def changed(self, **settings: object) -> "Results":
        """Return the results for the same analysis with some settings changed."""
        return replace(self, analysis=self.analysis.changed(**settings))

    @property
    def with_lee_carter(self) -> "Results":
        """The same results with LC as a cross-check, whether or not it is ticked."""
        return replace(self, cross_checks=(BASELINE,))

    def remember(self, kind: str, inputs: Iterable[object], compute: Callable[[], Item]) -> Item:
        """Return a result from the cache, computing it if it is not there.

        `inputs` are all that it depends on besides the selection: parts of the analysis, and plain values.
        """
        inputs = [self.analysis.selection, self.name, self._short_name, *inputs]
        sources = list(dict.fromkeys(name for part in inputs if isinstance(part, Part) for name in part.datasets))
        group = self.backend.cache_group(_OF_SEVERAL if len(sources) > 1 else sources[0])

        def is_still_stored() -> bool:
            return all(map(self.backend.store.holds, sources))

        def computed() -> Item:
            about_to_compute()
            return compute()

        key = [part.model_dump(mode="json") if isinstance(part, Part) else part for part in inputs]
        key += map(self.backend.store.naming_of, sources)  # results carry their labels
        key += self.backend.store.table_names.items()
        if (name := repr((kind, key))) not in self.at_hand:
            self.at_hand[name] = self.backend.cache.remember(group, kind, key, computed, is_still_stored)
        return cast(Item, self.at_hand[name])

    def each(self, compute: Callable[[str], Item], models: Iterable[str] | None = None) -> Outcomes[Item]:
        """Compute something for each model, by default the ticked ones.

        One model's failure never hides the others. A setting's fault is no model's.
        """
        items, failures = [], {}
        for model in tracked(self.models if models is None else list(models), "Working on {item}"):
            try:
                items.append(compute(model))
            except SettingError:
                raise
            except InputError as error:
                failures[model] = str(error)
        return Outcomes(tuple(items), failures)

    @cached_property
    def _short_name(self) -> str:
        """A population keeps the user's name for it outside a comparison too."""
        group = group_of(self.analysis.selection.series)
        in_settings = self.analysis.comparing.renamed.get(self.source.population_name(group).lower())
        return self.name or in_settings or self.source.population_names.get(group, "")

    @property
    def series(self) -> str:
        """The name of the series in view, as `dataset` has it."""
        return sex_in(self.analysis.selection.series) if self._short_name else self.analysis.selection.series

    @cached_property
    def source(self) -> Dataset:
        """The stored data set, with all of its populations."""
        return self.backend.store.get(self.analysis.selection.data)

    @cached_property
    def dataset(self) -> Dataset:
        """The `source`; or under a short name, this population's part of it."""
        group = group_of(self.analysis.selection.series)
        return self.source.of_group(group, self._short_name) if self._short_name else self.source

    @cached_property
    def experience(self) -> Experience:
        """The cells in view."""
        return self._select(self.series)

    def experience_for(self, model: str) -> Experience:
        """Return the cells that a model is fitted to: the chosen series, or both sexes for a joint model."""
        if not find_model(model).both_sexes:
            return self.experience
        sexes = self.dataset.sexes(self.series)
        if self.series not in sexes:
            raise InputError(f"{model} is fitted to both sexes and shown for one. Choose {' or '.join(sexes)}.")
        return self._select(sexes)

    def _select(self, series: str | tuple[str, str]) -> Experience:
        chosen = self.analysis.selection
        ages, years = (chosen.age_from, chosen.age_to), (chosen.year_from, chosen.year_to)
        weights = self.backend.store.attachment(WEIGHTS, chosen.weights)[1] if chosen.weights else None
        left_out = {"exclude_years": chosen.exclude_years, "exclude_cohorts": chosen.exclude_cohorts}
        return self.dataset.select(series, ages, years, chosen.clip, **left_out, weights=weights)

    @cached_property
    def parent_selections(self) -> dict[str, Selection]:
        """The selections that make up the parent, by name."""
        return parents_of(self.backend.store, self.analysis.selection, self.analysis.comparing)

    @cached_property
    def parents(self) -> dict[str, Experience]:
        """The populations that make up the parent."""
        return {
            name: replace(self, analysis=replace(self.analysis, selection=selection), name=name).experience
            for name, selection in self.parent_selections.items()
        }

    @cached_property
    def parent(self) -> Experience | None:
        """The parent's cells. Compared populations get the very same object, so that it is fitted once."""
        if not (selections := self.parent_selections):
            return None
        if (key := repr(selections)) not in self.at_hand:
            parents = list(self.parents.values())
            self.at_hand[key] = pool(parents) if len(parents) > 1 else parents[0]
        return cast(Experience, self.at_hand[key])

    def fit_options(self, model: str) -> dict[str, Any]:
        """Return the arguments of `fit` for a model."""
        parent = self.parent if "parent" in MODELS[model].offers else None
        return self.analysis.fitting.options(model) | ({"parent": parent} if parent else {})

    def fitting(self, name: str) -> tuple[object, ...]:
        """Return all that a model's fit depends on, for the cache."""
        model = name.removesuffix(AR1_SUFFIX)
        parents = self.parent_selections if "parent" in MODELS[model].offers else {}
        return model, self.analysis.fitting.options(model), *parents, *parents.values()

    def describe(self) -> str:
        """Describe the data in view, and any unusual way of fitting it."""
        subjects, fitting = [population.experience.subject for population in self.populations], self.analysis.fitting
        unusual = "" if fitting.errors == "poisson" else ", Gaussian errors"
        if staged := [name for name in self.models if fitting.is_in_two_stages(name)]:
            unusual += f", two-stage {listing(staged)}"
        if any(subject.cells != subjects[0].cells for subject in subjects):
            unusual += ", or as much of that as each has"
        if self.analysis.comparing.parent:
            parents = next(
                filter(None, (list(population.parent_selections) for population in self.populations)), ["itself"]
            )
            parent = f"a pool of {len(parents)}" if len(parents) > 1 else parents[0]
            unusual += f"; parent: {parent}"
        return f"{label_of(subjects)}, {subjects[0].cells}{unusual}"

    @property
    def evidence(self) -> Evidence:
        """The verdict on a cohort effect."""
        return self.remember("evidence", (), lambda: cohort_evidence(self.experience))

    @property
    def generation(self) -> Lead | None:
        """The birth years that the user chose; or else the generation that improved fastest, or slowest, if any did."""
        if years := self.analysis.display.generation:
            born = years[0], years[-1]
            return self.remember("generation", born, lambda: cohort_improvement(self.experience, born))
        return self.evidence.fastest or self.evidence.slowest

    @property
    def spikes(self) -> tuple[CohortSpike, ...]:
        """The birth years whose deaths look misstated under LC."""
        baseline = self.each(self.fit, [BASELINE]).items
        return cohort_spikes(baseline[0]) if baseline and baseline[0].converged else ()

    @property
    def official(self) -> list[OfficialProjection]:
        """The official projections that the user loaded."""
        held = (self.backend.store.attachment(OFFICIAL, name) for name in self.analysis.display.official)
        return [replace(projection, name=name) for name, projection in held]

    @cached_property
    def models(self) -> tuple[str, ...]:
        """The ticked models and any cross-checks, in the catalogue's order. Those that follow every pattern go last."""
        if not self.analysis.choice.models:
            raise InputError("No model is ticked. Tick one or more in the panel on the left.")
        shown = [name for name in MODELS if name in (*self.analysis.choice.models, *self.cross_checks)]
        return tuple(sorted(shown, key=lambda name: "own scatter" in MODELS[name].offers))

    @property
    def ticked(self) -> tuple[str, ...]:
        """The models that could be the basis's, with the lead model first."""
        chosen = self.analysis.choice
        return tuple(
            sorted((name for name in self.models if name in chosen.models), key=lambda name: name != chosen.lead)
        )

    @property
    def classical(self) -> tuple[str, ...]:
        """The ticked models whose residuals can show a pattern; or failing those, any."""
        return tuple(name for name in self.models if "own scatter" not in MODELS[name].offers) or self.models

    def offering(self, offer: Offer) -> str | None:
        """Return the first ticked model that offers this."""
        return next((name for name in self.models if offer in MODELS[name].offers), None)

    def whole_fit(self, model: str) -> Fit:
        """Return a model's default fit, or the maximum that the user adopted. A joint model's has both sexes."""
        if adopted := self.analysis.adoption(model):
            maxima = self.search(model, adopted.starts, adopted.seed).maxima
            if adopted.rank >= len(maxima):
                raise InputError("The search no longer finds the adopted maximum. Adopt another, under Stability.")
            return maxima[adopted.rank]
        return self.remember(
            "fit", self.fitting(model), lambda: fit(self.experience_for(model), model, **self.fit_options(model))
        )

    def fit(self, model: str) -> Fit:
        """Return a model's fit for the sex in view."""
        return self.whole_fit(model).part(self.series)

    def sound_fit(self, model: str) -> Fit:
        """Return a model's fit, or raise if it has not converged."""
        if not (fitted := self.fit(model)).converged:
            raise InputError(f"{model} is {fitted.status}. {fitted.message}")
        return fitted

    def search(self, model: str, starts: int, seed: int) -> Fit:
        """Return the best fit from several random starts, with every maximum that was found."""
        options: dict[str, Any] = self.analysis.fitting.options(model) | {"starts": starts, "seed": seed}
        return self.remember("search", (model, options), lambda: fit(self.experience, model, **options))

    @cached_property
    def fits(self) -> Outcomes[Fit]:
        """Each ticked model's fit."""
        return self.each(self.fit)

    @cached_property
    def converged_fits(self) -> Outcomes[Fit]:
        """The fits that converged."""
        return Outcomes(tuple(fit for fit in self.fits.items if fit.converged), self.fits.failures)

    def projector(self, name: str) -> Callable[[Fit], Projection]:
        """Return a function that projects any fit of this model with the user's settings, bar the `Future`.

        It can be sent to a worker.
        """
        return partial(project, cohort_ar1=name.endswith(AR1_SUFFIX), **self.analysis.projecting.options(name))

    def projecting(self, name: str) -> tuple[object, ...]:
        """Return all that a model's projection depends on, for the cache."""
        return name, *self.fitting(name), self.analysis.adoption(name), self.analysis.projecting

    def whole_projection(self, name: str) -> Projection:
        """Return a model's projection of the data's own rates. A joint model's has both sexes."""
        model, future = name.removesuffix(AR1_SUFFIX), self.analysis.future
        projection = self.remember(
            "projection", self.projecting(name), lambda: self.projector(name)(self.whole_fit(model))
        )
        return projection.assuming(future.outlook).with_horizon(future.horizon)

    def projection(self, name: str) -> Projection:
        """Return a model's projection of the data's own rates, for the sex in view."""
        return self.whole_projection(name).part(self.series)

    @property
    def projected(self) -> tuple[str, ...]:
        """What is projected, with the lead model first."""
        names = dict.fromkeys([*self.ticked, *self.models])
        return (*names, BASELINE + AR1_SUFFIX) if self.analysis.choice.cohort_ar1 else tuple(names)

    @cached_property
    def projections(self) -> Outcomes[Projection]:
        """Each ticked model's projection, with the chosen model's first."""
        return self.each(self.projection, self.projected)

    @property
    def value_age(self) -> float:
        """The age at which values are quoted."""
        if (age := self.analysis.valuation.value_age) is None:
            return usual_age(self.experience)
        experience = self.experience
        with blaming("value_age"):
            require_age(experience, math.floor(age))
        return age

    @property
    def whole_age(self) -> int:
        """The valuation's age last birthday, for what is known only at whole ages."""
        return math.floor(self.value_age)

    @cached_property
    def pensions(self) -> tuple[str, InForce] | None:
        """Any list that the user gave, or else the scheme's own; with its name. A comparison has none."""
        if self.is_comparison or self.name:
            return None
        if held := self.analysis.pension_settings.pensions:
            return self.backend.store.attachment(PENSIONS, held)
        scheme = self.basis.scheme
        return (scheme.name, scheme.in_force) if scheme and scheme.in_force else None

    @property
    def keeps_two_dates(self) -> bool:
        """Whether an extract's pensions keep their own date, as they did when this analysis was saved."""
        return self.analysis.valuation.two_dates and not self.analysis.valuation.valuation_date

    @cached_property
    def valuation_date(self) -> ValuationDate:
        """The day chosen; or else an extract's last day, this year's first, or the first after the data."""
        cells, chosen = self.analysis.selection, self.analysis.valuation
        of_extract = self.pensions[1].day if self.pensions and not self.keeps_two_dates else None
        when = chosen.valuation_date or chosen.value_year or of_extract or chosen.default_year or cells.year_to + 1
        with blaming("valuation_date"):
            year = when if isinstance(when, int) else ValuationDate(when).year
            require_whole("The valuation year", year, cells.year_from, cells.year_to + MAX_HORIZON)
        return ValuationDate.of(when)

    @property
    def dated(self) -> dict[str, Any]:
        """Settings that hold the valuation date where it is, whatever else is changed."""
        if self.keeps_two_dates:
            return {"valuation_date": None, "value_year": self.value_year}
        return {"valuation_date": self.valuation_date.day.isoformat(), "value_year": None}

    @property
    def value_year(self) -> int:
        """The calendar year of the valuation date."""
        return self.valuation_date.year

    @property
    def life(self) -> Measure:
        """The life expectancy that is quoted."""
        return Measure(self.value_age, "cohort").on(self.valuation_date)

    @property
    def annuity(self) -> Measure:
        """The annuity that is quoted. One that would pay nothing is refused."""
        terms = self.analysis.valuation
        paid: dict[str, Any] = {"increase": terms.increase_percent / 100, "frequency": 12 if terms.monthly else 1}
        annuity = replace(self.life, interest=terms.interest, timing=terms.timing, deferment=terms.deferment, **paid)
        if not annuity.pays_by(end := self.closure.last_age + 1):
            remedy = "Shorten the deferment" if terms.deferment else "Value at a younger age"
            raise SettingError(
                f"An annuity at {annuity.age}, {annuity.terms}, pays nothing before age {end}, where the life table "
                f"ends. {remedy}{', or fit older ages' if self.closure.is_temporary else ''}.",
                "deferment" if terms.deferment else "value_age",
            )
        return annuity

    @cached_property
    def closure(self) -> Closure:
        """How the life tables of these cells end."""
        return closure_of(self.experience)

    @property
    def fan_ages(self) -> tuple[int, ...]:
        """The ages whose death rates are drawn."""
        ages = self.experience.ages
        usual = [age for age in (65, 75, 85) if ages[0] <= age <= self.experience.oldest]
        spread = usual if len(usual) > 1 else [int(ages[len(ages) * sixths // 6]) for sixths in (1, 3, 5)]
        with blaming("fan_ages"):
            rows = [self.experience.row_of(age) for age in self.analysis.display.fan_ages or spread]
        return tuple(dict.fromkeys(ages[rows].tolist()))
