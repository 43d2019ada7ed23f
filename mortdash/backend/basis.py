"""The basis of one `Analysis`: its base mortality and its improvements. It is resolved once, as `Results.basis`."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import pandas as pd
from werkzeug.utils import cached_property

from mortdash.actuarial.actual_expected import ActualExpected
from mortdash.actuarial.base_table import Base, BaseTable, without_doubt
from mortdash.actuarial.level import Level
from mortdash.backend.investigation import Investigation
from mortdash.backend.outcomes import Outcomes
from mortdash.backend.settings import BaseMortality
from mortdash.errors import InputError, SettingError, blaming
from mortdash.experience.dataset import Dataset
from mortdash.experience.series import BY_AMOUNTS, with_sex
from mortdash.forecast.on_scale import OnScale, carried_by
from mortdash.forecast.projection import Projection
from mortdash.forecast.scale import CURRENT, ScaleProjection, project_table
from mortdash.forecast.tables import Measure
from mortdash.reading.q_tables import QTables
from mortdash.reading.words.vocabulary import sex_of_series
from mortdash.simulation.capital import ValueAtRisk, capital_for
from mortdash.storage.attachments import BASE_TABLE, CURRENT_TABLE, PROPOSED_SCALE, SCALE
from mortdash.studies.bases import relevelled
from mortdash.wording import listing

if TYPE_CHECKING:
    from mortdash.backend.results import Results


@dataclass(frozen=True)
class Basis:
    """Base mortality and improvements for the sex in view, and any current basis that stands beside them."""

    results: "Results"

    @property
    def chosen(self) -> BaseMortality:
        """The settings for base mortality."""
        return self.results.analysis.base_mortality

    @property
    def inputs(self) -> tuple[object, ...]:
        """All that its death rates depend on besides the selection, for the cache."""
        analysis, results = self.results.analysis, self.results
        parts = analysis.future, analysis.base_mortality, analysis.current
        return (*results.projecting(self.model), analysis.choice.proposed_scale, results.is_one_of_several, *parts)

    @cached_property
    def model(self) -> str:
        """The lead model; or failing that, the first ticked model that has a projection.

        Where both sexes are valued, it is one that serves both, if any does.
        """
        results, for_this_sex_alone = self.results, []
        for name in results.ticked:
            if results.each(results.projection, [name]).items:
                if all(sex.each(sex.projection, [name]).items for sex in self._other_sexes):
                    return name
                for_this_sex_alone.append(name)
        if not for_this_sex_alone:
            results.each(results.projection, results.ticked).required()
        return for_this_sex_alone[0]

    @property
    def _other_sexes(self) -> list["Results"]:
        results = self.results
        if results.is_one_of_several or results.analysis.comparing.both_sexes or results.pensions:
            with suppress(InputError):
                return [sex for sex in results.sexes if sex.series != results.series and sex.experience]
        return []

    @cached_property
    def scheme(self) -> Dataset | None:
        """The data set whose deaths set base mortality, if there is one."""
        return self.results.backend.store.get(self.chosen.scheme) if self.chosen.scheme else None

    @cached_property
    def scheme_series(self) -> str:
        """The scheme's series for the sex in view.

        By default it is the whole scheme, by amounts where there are any.
        """
        assert self.scheme
        offered, sex = self.scheme.series, sex_of_series(self.results.series) or "total"
        if self.chosen.scheme_series:
            wanted = [with_sex(self.chosen.scheme_series.strip().lower(), sex)]
        else:
            alike = [name for name in offered if sex_of_series(name) == sex and not name.endswith(BY_AMOUNTS)]
            plain = [sex, *(alike if len(alike) == 1 else ()), "all"]
            wanted = [name + weighting for name in plain for weighting in (BY_AMOUNTS, "")]
        series = next((name for name in wanted if name in offered), None)
        # Lives of no stated sex cannot set the level of each sex.
        if series and (sex_of_series(series) or not self.results.is_one_of_several):
            return series
        raise SettingError(
            f"{self.scheme.name} has no series to go with {self.results.series!r}, only {listing(offered)}. Choose one "
            "series on the left that it has, or the scheme's own on the Scheme tab.",
            "scheme_series",
        )

    @cached_property
    def table(self) -> BaseTable | None:
        """The user's base table as it was loaded."""
        if not self.chosen.base_table:
            return None
        name, tables = self.results.backend.store.attachment(BASE_TABLE, self.chosen.base_table)
        year = self.chosen.base_year or self.results.analysis.selection.year_to
        return BaseTable(tables.q_for(self.results.series), year, name=name)

    @property
    def reference_name(self) -> str:
        """The name of what base mortality is a percentage of: a table, or the population."""
        subject = self.results.experience.subject
        return self.table.name if self.table else f"{subject.population} ({subject.lives})"

    @cached_property
    def investigation(self) -> Investigation:
        """The scheme's experience against that reference."""
        return Investigation(self)

    def measured(self, series: str | None = None) -> ActualExpected:
        """Return actual against expected deaths for one of the scheme's series, by default the one in use."""
        return self.investigation.measured(series)

    @property
    def is_for_annuities(self) -> bool:
        """Whether the base table leaves life expectancies alone, as in analyses of versions 1 and 2."""
        chosen, has_scale = self.chosen, self.has_current or self.results.analysis.choice.proposed_scale
        return chosen.base_scope == "annuities" and bool(chosen.base_table) and not (chosen.scheme or has_scale)

    @cached_property
    def of_annuities(self) -> "Basis":
        """The basis of the annuities' percentiles and fans, and of the tables of q."""
        return self.results.changed(base_scope="everything").basis if self.is_for_annuities else self

    @property
    def annuity(self) -> Measure:
        """The annuity to quote beside a life expectancy from `projections`."""
        return replace(self.results.annuity, base=self.of_annuities.base if self.is_for_annuities else None)

    @property
    def share(self) -> float:
        """What the table, the population's rates or the scheme's measured level are multiplied by."""
        share, point = self.chosen.base_percent / 100, self.chosen.level_point
        if not self.scheme:
            return share
        measured = self.measured()
        if self.chosen.level_credibility == "blended":
            share *= measured.blended_ratio / measured.ratio
        return share if point == "best" else share * measured.interval[0 if point == "low" else 1] / measured.ratio

    @cached_property
    def base(self) -> Base | None:
        """The base mortality that the improvements are put on, or None where values rest on each model's own rates."""
        if self.is_for_annuities:
            return None
        chosen, share = self.chosen, self.share
        if self.scheme:
            measured = self.measured()
            if self.table:
                return replace(measured.base_table, scaling=share)
            return replace(measured.level, ratio=measured.level.ratio * share)
        if not self.table:
            return None if share == 1 else Level(share)
        if chosen.base_year is None:
            problem = "Fill in the base year: the calendar year that your base table's rates are for."
            raise SettingError(problem, "base_year")
        return replace(self.table, scaling=share)

    def projection(self, name: str) -> Projection:
        """Return one model's projection on this base mortality."""
        return self.results.projection(name).on(self.base)

    @cached_property
    def lead(self) -> Projection:
        """The source of every headline figure: the model on the base mortality, or a scale in the model's place."""
        analysis, model = self.results.analysis, self.projection(self.model)
        if (valued := analysis.current.valued_basis) != "proposed":
            if not self.current:
                raise SettingError("There is no current basis to value. Load its table.", "valued_basis")
            carried = self.current if valued == "current" else relevelled(self.current, model)
            return OnScale.beside(model, carried, CURRENT, is_current=True)
        if not analysis.choice.proposed_scale:
            return model
        with blaming("proposed_scale"):
            name, scales = self.results.backend.store.attachment(PROPOSED_SCALE, analysis.choice.proposed_scale)
            return OnScale.beside(model, carried_by(scales.scale_for(self.results.series), model), name)

    @cached_property
    def models(self) -> Outcomes[Projection]:
        """Each model's projection on the base mortality, with the basis's own first."""
        projections = self.results.projections
        first = self.model if projections.items else None
        in_order = sorted(projections.items, key=lambda projection: projection.name != first)
        return Outcomes(tuple(projection.on(self.base) for projection in in_order), projections.failures)

    @property
    def projections(self) -> Outcomes[Projection]:
        """The `models`, after any scale that stands in for them."""
        if not self.models.items or self.lead.name == self.model:
            return self.models
        return Outcomes((self.lead, *self.models.items), self.models.failures)

    @property
    def has_current(self) -> bool:
        """Whether the user has loaded a current basis."""
        return bool(self.results.analysis.current.current_table or self.results.analysis.current.scale)

    @property
    def current_is_whole(self) -> bool:
        """Whether the current table runs over years, and so has its own improvements."""
        held = self.results.analysis.current.current_table
        return bool(held and isinstance(self.results.backend.store.attachment(CURRENT_TABLE, held)[1], QTables))

    @cached_property
    def current(self) -> ScaleProjection | None:
        """The current basis as a projected table. A scale with no table of its own goes on the base table."""
        chosen, store = self.results.analysis.current, self.results.backend.store
        if not self.has_current:
            return None
        scale = store.attachment(SCALE, chosen.scale)[1].scale_for(self.results.series) if chosen.scale else None
        if chosen.current_table:
            q, year = store.attachment(CURRENT_TABLE, chosen.current_table)[1].q_for(self.results.series), None
            if isinstance(q, pd.DataFrame):
                whole = project_table(q, scale)
                return replace(whole, table=replace(whole.table, scaling=chosen.current_percent / 100))
        elif self.table:
            q, year = self.table.q, self.chosen.base_year
        else:
            raise InputError("The scale needs a table to carry on. Load the current basis's table.")
        if not (year := chosen.current_year or year):
            raise SettingError("Fill in the year of the current basis's table.", "current_year")
        return project_table(BaseTable(q, year, chosen.current_percent / 100), scale)

    @cached_property
    def current_fault(self) -> str:
        """Why the current basis cannot stand beside the models, if it cannot."""
        try:
            if self.current and self.lead.closure.is_temporary:
                return "The fitted ages stop too young for whole-life values. Fit older ages to set it beside them."
            if self.current and not self.current.value(self.results.annuity, self.results.value_year):
                return f"Its table ends at age {self.current.last_age}, before the annuity's first payment."
        except InputError as error:
            return str(error)
        return ""

    @property
    def comparable_current(self) -> ScaleProjection | None:
        """The current basis, where it can be shown with the models."""
        return self.current if self.has_current and not self.current_fault else None

    def of_series(self, series: str) -> "Results":
        """Return the results for another series of the same data, on the same model and the same date."""
        model = {"lead": self.model, "models": [self.model], "cohort_ar1": False}
        return replace(self.results.changed(series=series, both_sexes=False, **model), cross_checks=())

    @cached_property
    def each_sex(self) -> Outcomes["Results"]:
        """Each sex that can be valued, whichever is in view. One that the scheme or a table lacks is a failure."""
        results, in_view = self.results, self.results.analysis.selection.series
        names, valued, failures = [in_view], [], {}
        if not self.scheme or sex_of_series(self.scheme_series):
            with suppress(InputError):
                names = [*results.source.sexes(in_view), in_view]
        for series in dict.fromkeys(names):
            sex = results if series == in_view else self.of_series(series)
            try:
                valued += [sex] if sex.basis.lead else []
            except InputError as error:
                if sex is results:
                    raise
                failures[series] = str(error)
        return Outcomes(tuple(valued), failures)

    def capital(self, model: str) -> ValueAtRisk:
        """Return the annuity's one-year value at risk under a model."""
        results, analysis = self.results, self.results.analysis
        runs, seed = analysis.studying.capital_runs, analysis.simulating.path_seed

        def compute() -> ValueAtRisk:
            future = analysis.projecting.options(model) | analysis.future.options(model)
            measure = replace(results.annuity, base=without_doubt(self.of_annuities.base), into_year=0.0)
            return capital_for(results.whole_fit(model), measure, runs, seed, results.series, future)

        inputs = (*results.projecting(model), analysis.future, self.chosen, analysis.valuation, runs, seed)
        return results.remember("capital", inputs, compute)
