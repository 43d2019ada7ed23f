"""The basis of one `Analysis`: its level, its improvements, and the current basis that it is set beside."""

from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd
from werkzeug.utils import cached_property

from mortdash.actuarial.actual_expected import ActualExpected, actual_expected
from mortdash.actuarial.base_table import Base, BaseTable, without_doubt
from mortdash.actuarial.level import Level
from mortdash.backend.outcomes import Outcomes
from mortdash.backend.results import Results
from mortdash.backend.settings import Levelling
from mortdash.errors import InputError, SettingError
from mortdash.experience.dataset import Dataset
from mortdash.experience.series import BY_AMOUNTS, with_sex
from mortdash.forecast.projection import Projection
from mortdash.forecast.scale import ScaleProjection, project_table
from mortdash.forecast.tables import Measure
from mortdash.reading.q_tables import QTables
from mortdash.reading.words.vocabulary import sex_of_series
from mortdash.simulation.capital import ValueAtRisk, capital_for
from mortdash.storage.attachments import BASE_TABLE, CURRENT_TABLE, SCALE
from mortdash.wording import listing

_SLOPES = {"auto": None, "always": True, "never": False}


@dataclass(frozen=True)
class Basis:
    results: Results

    @property
    def chosen(self) -> Levelling:
        return self.results.analysis.level

    @cached_property
    def scheme(self) -> Dataset | None:
        return self.results.backend.store.get(self.chosen.scheme) if self.chosen.scheme else None

    @cached_property
    def scheme_series(self) -> str:
        """The chosen one, for the sex in view. By default the whole scheme, by amounts where there are any."""
        assert self.scheme
        offered, sex = self.scheme.series, sex_of_series(self.results.series) or "total"
        if self.chosen.scheme_series:
            wanted = [with_sex(self.chosen.scheme_series.strip().lower(), sex)]
        else:
            alike = [name for name in offered if sex_of_series(name) == sex and not name.endswith(BY_AMOUNTS)]
            plain = [sex, *(alike if len(alike) == 1 else ()), "all"]
            wanted = [name + weighting for name in plain for weighting in (BY_AMOUNTS, "")]
        found = next((name for name in wanted if name in offered), None)
        # Lives of no stated sex cannot set the level of each sex.
        if found and (sex_of_series(found) or not self.results.is_one_of_several):
            return found
        raise SettingError(
            f"{self.scheme.name} has no series to go with {self.results.series!r}, only {listing(offered)}. Choose one "
            "series on the left that it has, or the scheme's own on the Scheme tab.",
            "scheme_series",
        )

    @cached_property
    def table(self) -> BaseTable | None:
        """The user's base table as it was loaded. Its year matters only where no level is measured against it."""
        if not self.chosen.base_table:
            return None
        name, tables = self.results.backend.store.attachment(BASE_TABLE, self.chosen.base_table)
        year = self.chosen.base_year or self.results.analysis.selection.year_to
        return BaseTable(tables.q_for(self.results.series), year, name=name)

    @property
    def reference_name(self) -> str:
        subject = self.results.experience.subject
        return self.table.name if self.table else f"{subject.population} ({subject.lives})"

    def measured(self, series: str | None = None) -> ActualExpected:
        """The scheme against the base table or, with none, against the data."""
        scheme, chosen = self.scheme, self.chosen
        assert scheme
        if chosen.scheme == self.results.analysis.selection.data and not self.table:
            raise SettingError(
                "The scheme is the data in view, so there is nothing to measure it against. Load a base table, or "
                "choose a country's data on the left.",
                "scheme",
            )
        name, reference = series or self.scheme_series, self.table or self.results.experience
        source = replace(scheme, surfaces=scheme.bands) if name in scheme.bands else scheme
        slope, extend = _SLOPES[chosen.level_slope], chosen.level_cover == "all"
        return self.results.remember(
            "level", (chosen, name), lambda: actual_expected(source, reference, series=name, slope=slope, extend=extend)
        )

    @property
    def is_for_annuities(self) -> bool:
        """Whether the base table leaves life expectancies alone, as in analyses of versions 1 and 2."""
        chosen = self.chosen
        return chosen.base_scope == "annuities" and bool(chosen.base_table) and not (chosen.scheme or self.has_current)

    @cached_property
    def of_annuities(self) -> "Basis":
        """The basis of the annuities' percentiles and fans, and of the tables of q."""
        return Basis(self.results.changed(base_scope="everything")) if self.is_for_annuities else self

    @property
    def annuity(self) -> Measure:
        """The annuity to quote beside a life expectancy from `projections`."""
        return replace(self.results.annuity, base=self.of_annuities.base if self.is_for_annuities else None)

    @cached_property
    def base(self) -> Base | None:
        """None where values rest on each model's own rates."""
        if self.is_for_annuities:
            return None
        chosen = self.chosen
        share = chosen.base_percent / 100
        if self.scheme:
            found = self.measured()
            if self.table:
                return replace(found.base_table, scaling=share)
            return replace(found.level, ratio=found.level.ratio * share)
        if not self.table:
            return None if share == 1 else Level(share)
        if chosen.base_year is None:
            problem = "Fill in the base year: the calendar year that your base table's rates are for."
            raise SettingError(problem, "base_year")
        return replace(self.table, scaling=share)

    def projection(self, name: str) -> Projection:
        return self.results.projection(name).on(self.base)

    @cached_property
    def projections(self) -> Outcomes[Projection]:
        own = self.results.projections
        return Outcomes(tuple(one.on(self.base) for one in own.items), own.failures)

    @property
    def first(self) -> Projection:
        """The lead model's, or failing that the first ticked model's."""
        return self.projections.required()[0]

    @property
    def has_current(self) -> bool:
        return bool(self.results.analysis.current.current_table or self.results.analysis.current.scale)

    @property
    def current_is_whole(self) -> bool:
        """Whether the current table runs over years, and so has its own improvements."""
        held = self.results.analysis.current.current_table
        return bool(held and isinstance(self.results.backend.store.attachment(CURRENT_TABLE, held)[1], QTables))

    @cached_property
    def current(self) -> ScaleProjection | None:
        """A scale with no table of its own goes on the base table."""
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
            raise InputError("The scale needs a table to carry on. Load the current basis's table, on the Scheme tab.")
        if not (year := chosen.current_year or year):
            raise SettingError("Fill in the year of the current basis's table, on the Scheme tab.", "current_year")
        return project_table(BaseTable(q, year, chosen.current_percent / 100), scale)

    @cached_property
    def current_fault(self) -> str:
        """Why the current basis cannot stand beside the models, if it cannot."""
        try:
            if self.current and self.first.closure.is_temporary:
                return "The fitted ages stop too young for whole-life values. Fit older ages to set it beside them."
            if self.current and not self.current.value(self.results.annuity, self.results.value_year):
                return f"Its table ends at age {self.current.last_age}, before the annuity's first payment."
        except InputError as error:
            return str(error)
        return ""

    @property
    def beside(self) -> ScaleProjection | None:
        """The current basis, where it can be shown with the models."""
        return self.current if self.has_current and not self.current_fault else None

    def for_each_sex(self) -> Outcomes["Basis"]:
        """Each sex that can be valued, whichever is in view. One that the scheme or a table lacks is a failure."""
        results, names = self.results, [self.results.analysis.selection.series]
        if not self.scheme or sex_of_series(self.scheme_series):
            with suppress(InputError):
                names = [*results.source.sexes(names[0]), *names]

        def of(series: str) -> Basis:
            found = self if series == names[-1] else Basis(results.changed(series=series))
            try:
                found.projections.required()
            except SettingError as error:
                raise error if found is self else InputError(str(error).partition(". ")[0] + ".") from None
            return found

        return results.each(of, dict.fromkeys(names))

    def capital(self, model: str) -> ValueAtRisk:
        results, analysis = self.results, self.results.analysis
        runs, seed = analysis.studying.capital_runs, analysis.simulating.path_seed

        def compute() -> ValueAtRisk:
            future = analysis.projecting.options(model) | analysis.future.options(model)
            measure = replace(results.annuity, base=without_doubt(self.of_annuities.base))
            return capital_for(results.whole_fit(model), measure, runs, seed, results.series, future)

        inputs = (*results.projecting(model), analysis.future, self.chosen, analysis.valuation, runs, seed)
        return results.remember("capital", inputs, compute)
