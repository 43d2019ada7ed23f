"""The value of the pensions of one `Analysis`. It covers every member, whichever sex is in view."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import pandas as pd
from werkzeug.utils import cached_property

from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.backend.uncertainty import Uncertainty
from mortdash.errors import InputError, SettingError
from mortdash.experience.dataset import Dataset
from mortdash.experience.in_force import KEYS, InForce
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
from mortdash.storage.attachments import PENSIONS
from mortdash.studies.bases import relevelled

Item = TypeVar("Item")


def levels_by(basis: Basis, split: str) -> pd.DataFrame:
    """The `group_levels` of the sex in view, by "band" or by "section". Empty where the scheme has no such groups."""
    scheme, found = basis.scheme, {}
    assert scheme
    sex, weighting = sex_in(basis.scheme_series), BY_AMOUNTS * basis.scheme_series.endswith(BY_AMOUNTS)
    names = {name: name for name in scheme.bands if name.startswith(f"{sex} ")}
    if split == "section":
        groups = {group_of(name.removesuffix(BY_AMOUNTS)) for name in scheme.series} - {""}
        names = {group: name for group in sorted(groups) if (name := f"{group} {sex}{weighting}") in scheme.series}
    for group, name in names.items():
        with suppress(InputError):  # a group with no deaths keeps the scheme's level
            found[group] = basis.measured(name)
    return group_levels(found, basis.measured().level) if found else pd.DataFrame()


def simulated_for(results: Results) -> Dataset:
    """A scheme that dies at a share of the rates of the data in view, for each sex that it has."""
    chosen = results.analysis.selection.series
    series = {sex: name for sex in OTHER_SEX if sex_in(name := with_sex(chosen, sex)) == sex}
    each = {sex: results.changed(series=name) for sex, name in series.items() if name in results.source.series}
    if not each:
        raise InputError("A simulated scheme needs death rates for women or for men. Choose data that has them.")
    return simulated_scheme({sex: one.projection(PROVEN) for sex, one in each.items()})


@dataclass(frozen=True)
class Money:
    results: Results

    @cached_property
    def pensions(self) -> tuple[str, InForce] | None:
        """Any list that the user gave, or else the scheme's own; with its name."""
        if self.results.is_comparison or self.results.name:
            return None
        if held := self.results.analysis.paying.pensions:
            return self.results.backend.store.attachment(PENSIONS, held)
        scheme = Basis(self.results).scheme
        return (scheme.name, scheme.in_force) if scheme and scheme.in_force else None

    @property
    def in_force(self) -> InForce:
        assert self.pensions
        if self.pensions[1].totals.empty:
            raise InputError(
                f"{self.pensions[0]} had too few members to be kept as totals. Remove it, or load another."
            )
        return self.pensions[1]

    @property
    def year(self) -> int:
        return self.in_force.year_for(self.results.value_year)

    @property
    def terms(self) -> Terms:
        paid, chosen = self.results.annuity, self.results.analysis.paying
        assert paid.interest is not None
        spouses = chosen.spouse_percent / 100, chosen.married_percent / 100, chosen.age_gap
        return Terms(paid.interest, paid.increase, paid.frequency, paid.timing, chosen.retirement_age, *spouses)

    @cached_property
    def bases(self) -> dict[str, Basis]:
        """For each sex that is paid. One that the scheme has no deaths for goes without the scheme's level."""
        sexes, results = set(self.in_force.totals["sex"]), self.results
        if not sexes <= set(OTHER_SEX):
            raise InputError("These pensions do not tell men from women. Add a column of sex to their file.")
        found = {}
        for sex in (sex for sex in OTHER_SEX if sex in sexes or self.terms.passing):
            if (
                sex_in(series := with_sex(results.analysis.selection.series, sex)) != sex
                or series not in results.source.series
            ):
                raise InputError(f"The pensions need death rates for {sex} lives. Choose data that has them.")
            own = replace(
                results.changed(series=series, both_sexes=False, base_scope="everything"), is_one_of_several=True
            )
            try:
                _ = Basis(own).scheme and Basis(own).scheme_series
            except SettingError:
                own = own.changed(scheme=None)
            found[sex] = Basis(own)
        return found

    @cached_property
    def _on_one_level(self) -> pd.DataFrame:
        frame = self.in_force.to_frame(self.year)
        return checked(frame).assign(age=frame["age"].clip(lower=0)).join(frame[self.in_force.bands])

    @cached_property
    def _members(self) -> pd.DataFrame:
        """Each at the level that was chosen for it."""
        members, split = self._on_one_level, self.results.analysis.paying.money_levels
        if split == "scheme":
            return members
        multiples = {
            (sex, group): multiple
            for sex, basis in self.bases.items()
            for group, multiple in (levels_by(basis, split) if basis.scheme else {}).get("multiple", {}).items()
        }
        if split == "section" and set(multiples) & set(
            keys := list(zip(members["sex"], members["section"], strict=True))
        ):
            return members.assign(level=[multiples.get(key, 1.0) for key in keys])
        if split == "section" or not (multiples and self.in_force.bands) or self.results.analysis.paying.pensions:
            need = "the same sections" if split == "section" else "the pensions of that extract, and no other list"
            raise SettingError(f"Levels by {split} need a scheme's member records, with {need}.", "money_levels")
        shares = members[self.in_force.bands]
        shares = shares.div(shares.sum(axis=1), axis=0).fillna(0)
        parts = [
            members.assign(pension=members["pension"] * own, level=multiples.get((band.split()[0], band), 1.0))[own > 0]
            for band, own in shares.rename(columns=str).items()
        ]
        return pd.concat([*parts, members[shares.sum(axis=1) == 0]])[[*KEYS, "age", "pension", "level"]]

    def on(self, bases: Mapping[str, Any], terms: Terms | None = None) -> PensionValue:
        return value_of(self._members, bases, self.year, terms or self.terms, from_any_age=True)

    def each(self, find: Callable[[Basis], Item]) -> dict[str, Item]:
        return {sex: find(basis) for sex, basis in self.bases.items()}

    def _remembered(self, kind: str, compute: Callable[[], Item]) -> Item:
        """It is kept under the first sex that is paid, so that it serves whichever sex and other models are in view."""
        anchor = next(iter(self.bases.values())).results
        analysis = anchor.analysis
        parts = (part for part in analysis.figures if part not in (analysis.choice, analysis.showing, analysis.past))
        return anchor.remember(
            kind, (*parts, self.results.analysis.level, self.model, analysis.choice.adopted), compute
        )

    @property
    def model(self) -> str:
        """The lead, or failing that the first ticked model that every sex can be projected with."""
        each = [[one.name for one in basis.projections.required()] for basis in self.bases.values()]
        if not (shared := [name for name in each[0] if name in each[-1]]):
            raise InputError("No ticked model has a projection for both sexes. Tick another.")
        return shared[0]

    @property
    def leads(self) -> dict[str, Projection]:
        return self.each(lambda basis: basis.projection(self.model))

    @property
    def proposed(self) -> PensionValue:
        return self._remembered("liability", lambda: self.on(self.leads))

    @cached_property
    def current(self) -> tuple[PensionValue, float] | None:
        """On the current basis; and the total with that basis's improvements on the proposed level."""
        currents = self.each(lambda basis: basis.beside)
        if not all(currents.values()):
            return None
        between = self.each(lambda basis: basis.beside and relevelled(basis.beside, basis.projection(self.model)))
        return value_of(self._on_one_level, currents, self.year, self.terms, True), self.on(between).total

    @property
    def on_paths(self) -> PensionValue:
        return self._remembered(
            "liability on paths", lambda: self.on(self.each(lambda basis: Uncertainty(basis.results).paths(self.model)))
        )

    @property
    def capital(self) -> float:
        """The one-year value at risk, as a share of the liability."""
        analysis, model = self.results.analysis, self.model
        options = analysis.projecting.options(model) | analysis.future.options(model)
        options |= {"jump_off": "fitted", "horizon": analysis.future.horizon}
        projector: Projector = partial(project, **options)
        runs = analysis.studying.capital_runs, analysis.simulating.path_seed

        def compute() -> float:
            fits = self.each(lambda basis: basis.results.whole_fit(model))
            return liability_capital(self.on, fits, self.each(lambda basis: basis.base), projector, *runs)

        return self._remembered("liability's capital", compute)
