"""The value of the pensions of one `Analysis`. It covers every member, whichever sex is in view."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd
from werkzeug.utils import cached_property

from mortdash.actuarial.base_table import without_doubt
from mortdash.actuarial.dates import ValuationDate
from mortdash.actuarial.regression import Regression
from mortdash.backend.basis import Basis
from mortdash.backend.factors import chosen_regression, member_groups, split_by_band, with_factors
from mortdash.backend.liability_range import LiabilityRange, range_of
from mortdash.backend.uncertainty import Uncertainty
from mortdash.errors import InputError, SettingError
from mortdash.experience.dataset import Dataset
from mortdash.experience.in_force import SQUARES, InForce
from mortdash.experience.member_groups import PENSION_BAND
from mortdash.experience.series import BY_AMOUNTS, group_of, sex_in, with_sex
from mortdash.forecast.project import project
from mortdash.forecast.projection import Projection
from mortdash.liabilities.capital import liability_capital
from mortdash.liabilities.levels import group_levels
from mortdash.liabilities.members import OTHER_SEX, checked
from mortdash.liabilities.simulated import simulated_scheme
from mortdash.liabilities.terms import Terms
from mortdash.liabilities.valuation import PensionValue, value_of
from mortdash.models.catalogue import PROVEN
from mortdash.simulation.next_year import Projector
from mortdash.simulation.paths import Paths

if TYPE_CHECKING:
    from mortdash.backend.results import Results

Item = TypeVar("Item")


def levels_by(basis: Basis, split: str) -> pd.DataFrame:
    """Return the `group_levels` of the sex in view, by "band" or by "section".

    It is empty if there are no such groups.
    """
    scheme, by_group = basis.scheme, {}
    assert scheme
    sex = sex_in(basis.scheme_series)
    weighting = BY_AMOUNTS if basis.scheme_series.endswith(BY_AMOUNTS) else ""
    names = {name: name for name in scheme.bands if name.startswith(f"{sex} ")}
    if split == "section":
        groups = {group_of(name.removesuffix(BY_AMOUNTS)) for name in scheme.series} - {""}
        names = {group: name for group in sorted(groups) if (name := f"{group} {sex}{weighting}") in scheme.series}
    for group, name in names.items():
        with suppress(InputError):  # a group with no deaths keeps the scheme's level
            by_group[group] = basis.measured(name)
    return group_levels(by_group, basis.measured().level) if by_group else pd.DataFrame()


def simulated_for(results: "Results") -> Dataset:
    """Simulate a scheme that dies at a share of the rates of the data in view, for each sex that it has."""
    chosen = results.analysis.selection.series
    series = {sex: name for sex in OTHER_SEX if sex_in(name := with_sex(chosen, sex)) == sex}
    each = {sex: results.changed(series=name) for sex, name in series.items() if name in results.source.series}
    if not each:
        raise InputError("A simulated scheme needs death rates for women or for men. Choose data that has them.")
    return simulated_scheme({sex: results_of_sex.projection(PROVEN) for sex, results_of_sex in each.items()})


@dataclass(frozen=True)
class Money:
    """The valuation of an analysis's pensions on its basis."""

    results: "Results"

    @property
    def pensions(self) -> tuple[str, InForce] | None:
        """The name and the totals of the pensions to value, if there are any."""
        return self.results.pensions

    @property
    def in_force(self) -> InForce:
        """The totals to value. An empty list is refused."""
        assert self.pensions
        if self.pensions[1].totals.empty:
            raise InputError(
                f"{self.pensions[0]} had too few members to be kept as totals. Remove it, or load another."
            )
        return self.pensions[1]

    @property
    def date(self) -> ValuationDate:
        """The valuation date, unless this is an analysis from when an extract kept its own."""
        extract_year = self.in_force.new_year if self.results.keeps_two_dates else None
        return ValuationDate(extract_year) if extract_year else self.results.valuation_date

    @property
    def years_carried(self) -> float:
        """How long after an extract's end its members are valued. It is negative for a date before then."""
        if self.results.keeps_two_dates or not self.in_force.day:
            return 0.0
        return self.date.time - ValuationDate(self.in_force.day).time

    @property
    def terms(self) -> Terms:
        """The terms on which the pensions are paid."""
        paid, chosen = self.results.annuity, self.results.analysis.pension_settings
        assert paid.interest is not None
        spouses = chosen.spouse_percent / 100, chosen.married_percent / 100, chosen.age_gap
        return Terms(
            paid.interest,
            paid.increase,
            paid.frequency,
            paid.timing,
            chosen.retirement_age,
            *spouses,
            chosen.revaluation_percent / 100,
        )

    @cached_property
    def bases(self) -> dict[str, Basis]:
        """The basis for each sex that is paid.

        One that the scheme has no deaths for is valued on the reference's own rates.
        """
        sexes, results = set(self.in_force.totals["sex"]), self.results
        if not sexes <= set(OTHER_SEX):
            raise InputError("These pensions do not tell men from women. Add a column of sex to their file.")
        bases = {}
        for sex in (sex for sex in OTHER_SEX if sex in sexes or self.terms.passing):
            if (
                sex_in(series := with_sex(results.analysis.selection.series, sex)) != sex
                or series not in results.source.series
            ):
                raise InputError(f"The pensions need death rates for {sex} lives. Choose data that has them.")
            of_sex = replace(results.basis.of_series(series).changed(base_scope="everything"), is_one_of_several=True)
            try:
                _ = of_sex.basis.scheme and of_sex.basis.scheme_series
            except SettingError:
                of_sex = of_sex.changed(scheme=None, **results.dated)
            try:
                _ = of_sex.basis.lead
            except SettingError as error:
                # It is no fault of the settings for the sex in view, whose own figures must still be shown.
                raise InputError(f"The pensions need a basis for {sex} lives too. {error}") from None
            bases[sex] = of_sex.basis
        return bases

    @property
    def is_as_saved(self) -> bool:
        """Whether this is an earlier analysis, whose range leaves out individual risk."""
        return self.results.analysis.base_mortality.scheme_method == "as saved"

    @property
    def knows_squares(self) -> bool:
        """Whether the totals have their members' squared pensions. If not, those of each total are taken as equal."""
        return SQUARES in self.in_force.totals

    @cached_property
    def _on_one_level(self) -> pd.DataFrame:
        frame = self.in_force.to_frame(self.date.time)
        if not self.knows_squares:
            frame[SQUARES] = (frame["pension"] ** 2 / frame["lives"]).where(frame["lives"] > 0, 0.0)
        return checked(frame).assign(age=frame["age"].clip(lower=0)).join(frame[[SQUARES, *self.in_force.bands]])

    @cached_property
    def regression(self) -> Regression | None:
        """The one that sets each pension's base mortality, if the basis uses any factor."""
        is_current = self.results.analysis.current.valued_basis == "current"
        return None if is_current else chosen_regression(self.results)

    @cached_property
    def members(self) -> pd.DataFrame:
        """The totals at their ages on the valuation date, each with its multiple of base mortality."""
        analysis, members = self.results.analysis, self._on_one_level
        if self.regression and (groups := member_groups(self.results)):
            by_band = PENSION_BAND in self.regression.factors
            members = with_factors(self._by_band("level_factors") if by_band else members, groups)
            return members.assign(level=self.regression.multiples(members))
        if analysis.pension_settings.money_levels == "scheme" or analysis.current.valued_basis == "current":
            return members
        return self._shrunk_levels(analysis.pension_settings.money_levels)

    def _by_band(self, setting: str) -> pd.DataFrame:
        if not self.in_force.bands or self.results.analysis.pension_settings.pensions:
            need = "the pensions of that extract, and no other list"
            raise SettingError(f"Percentages by band need a scheme's member records, with {need}.", setting)
        return split_by_band(self._on_one_level, self.in_force.bands)

    def _shrunk_levels(self, split: str) -> pd.DataFrame:
        """Return the members at their band's or their section's level, as analyses before version 5 could have."""
        multiples = {
            (sex, group): multiple
            for sex, basis in self.bases.items()
            for group, multiple in (levels_by(basis, split) if basis.scheme else {}).get("multiple", {}).items()
        }
        members = self._by_band("money_levels") if split == "band" else self._on_one_level
        keys = list(zip(members["sex"], members[split], strict=True))
        if not set(multiples) & set(keys):
            raise SettingError(
                f"Percentages by {split} need a scheme's member records, with the same {split}s.", "money_levels"
            )
        return members.assign(level=[multiples.get(key, 1.0) for key in keys])

    def on(self, bases: Mapping[str, Any], terms: Terms | None = None) -> PensionValue:
        """Value the pensions on a source of future death rates for each sex."""
        return value_of(self.members, bases, self.date, terms or self.terms, from_any_age=True)

    def at_one_level(self, bases: Mapping[str, Any]) -> PensionValue:
        """Value without the factors, which multiply the work on many paths and hardly change the relative spread."""
        return value_of(self._on_one_level if self.regression else self.members, bases, self.date, self.terms, True)

    @cached_property
    def scaling(self) -> float:
        """What takes a value `at_one_level` to one with the factors."""
        return self.proposed.total / self.at_one_level(self.leads).total if self.regression else 1.0

    def each(self, find: Callable[[Basis], Item]) -> dict[str, Item]:
        """Return something of each sex's basis, by sex."""
        return {sex: find(basis) for sex, basis in self.bases.items()}

    def _remembered(self, kind: str, compute: Callable[[], Item], *more: object) -> Item:
        """It is kept under the first sex that is paid, so that it serves whichever sex and other models are in view."""
        anchor, analysis = next(iter(self.bases.values())), self.results.analysis
        inputs = (
            *anchor.inputs,
            analysis.base_mortality,
            analysis.valuation,
            analysis.pension_settings,
            analysis.choice.adopted,
            *more,
        )
        return anchor.results.remember(kind, inputs, compute)

    @property
    def model(self) -> str:
        """The name of the basis's model."""
        return self.results.basis.model

    @property
    def leads(self) -> dict[str, Projection]:
        """Each sex's source of future death rates."""
        return self.each(lambda basis: basis.lead)

    @property
    def proposed(self) -> PensionValue:
        """The value on the proposed basis."""
        return self._remembered("liability", lambda: self.on(self.leads))

    @cached_property
    def current(self) -> tuple[PensionValue, float] | None:
        """The value on the current basis, and the total with its improvements on the proposed base mortality."""
        if not all(basis.comparable_current for basis in self.bases.values()):
            return None
        whole, between = (
            Money(self.results.changed(valued_basis=valued)).proposed for valued in ("current", "current improvements")
        )
        return whole, between.total

    @property
    def on_paths(self) -> PensionValue:
        """The value `at_one_level` on each path of the trend."""

        def paths_of(basis: Basis) -> Paths:
            paths = Uncertainty(basis.results).paths(self.model)
            return paths if self.is_as_saved else paths.on(without_doubt(basis.base))

        self._require_a_model()
        simulating = self.results.analysis.simulating
        return self._remembered("liability on paths", lambda: self.at_one_level(self.each(paths_of)), simulating)

    @property
    def range(self) -> LiabilityRange:
        """The sources of uncertainty in the liability."""
        return self._remembered("liability's range", lambda: range_of(self), self.results.analysis.simulating)

    def _require_a_model(self) -> None:
        if not all(lead.has_range for lead in self.leads.values()):
            source = self.results.basis.lead.full_name
            raise InputError(f"The improvements of {source} have no range. For one, choose {PROVEN}.")

    @property
    def capital(self) -> float:
        """The one-year value at risk, as a share of the liability."""
        self._require_a_model()
        analysis, model = self.results.analysis, self.model
        options = analysis.projecting.options(model) | analysis.future.options(model)
        options |= {"jump_off": "fitted", "horizon": analysis.future.horizon}
        projector: Projector = partial(project, **options)
        runs = analysis.studying.capital_runs, analysis.simulating.path_seed

        def compute() -> float:
            fits = self.each(lambda basis: basis.results.whole_fit(model))
            return liability_capital(self.at_one_level, fits, self.each(lambda basis: basis.base), projector, *runs)

        return self._remembered("liability's capital", compute, runs)
