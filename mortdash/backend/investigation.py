"""A scheme's experience against the reference of one basis: which years count, and what is expected in each."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from werkzeug.utils import cached_property

from mortdash.actuarial.actual_expected import ActualExpected, actual_expected
from mortdash.actuarial.base_table import BaseTable
from mortdash.errors import InputError, SettingError, blaming
from mortdash.experience.dataset import Dataset
from mortdash.experience.events import PANDEMIC
from mortdash.experience.experience import Experience
from mortdash.experience.series import BY_AMOUNTS, sex_in
from mortdash.forecast.improvement import improvements_in_q
from mortdash.models.catalogue import PROVEN
from mortdash.storage.attachments import PROPOSED_SCALE

if TYPE_CHECKING:
    from mortdash.backend.basis import Basis

_SLOPES = {"auto": None, "always": True, "never": False}
_NO_EXCESS = 0.02


@dataclass(frozen=True)
class Investigation:
    """A scheme's experience for the sex in view. The basis must have a scheme."""

    basis: "Basis"

    @property
    def scheme(self) -> Dataset:
        """The scheme's data set."""
        assert self.basis.scheme
        return self.basis.scheme

    @property
    def _is_as_saved(self) -> bool:
        return self.basis.chosen.scheme_method == "as saved"

    @cached_property
    def _cells(self) -> Experience:
        return self.scheme.whole(self.basis.scheme_series)

    @property
    def by_lives(self) -> str:
        """The name of the series that counts each life alike; or the one in use, if there is no other."""
        name = self.basis.scheme_series.removesuffix(BY_AMOUNTS)
        return name if name in self.scheme.series else self.basis.scheme_series

    @property
    def excluded_years(self) -> tuple[int, ...]:
        """The scheme's years that the user left out."""
        chosen = () if self._is_as_saved else self.basis.results.analysis.selection.exclude_years
        return tuple(year for year in self._cells.years.tolist() if year in chosen)

    @cached_property
    def table(self) -> BaseTable | None:
        """The base table, for the year that the user gave, or else for the middle of the investigation."""
        table = self.basis.table
        if not table or self.basis.chosen.base_year or self._is_as_saved:
            return table
        return replace(table, year=actual_expected(self._cells, table, exclude_years=self.excluded_years).year)

    @cached_property
    def scale(self) -> pd.DataFrame | None:
        """The basis's improvements in q, which roll the table to each year. None where it stands still."""
        results, years = self.basis.results, self._cells.years
        if not self.table or self._is_as_saved:
            return None
        if held := results.analysis.choice.proposed_scale:
            with blaming("proposed_scale"):
                return results.backend.store.attachment(PROPOSED_SCALE, held)[1].scale_for(results.series)
        if not results.each(results.projection, results.ticked).items:
            return None
        first, last = min(self.table.year, int(years[0])), max(self.table.year, int(years[-1]))
        return improvements_in_q(results.projection(self.basis.model), first, last)

    @cached_property
    def national_excess(self) -> dict[int, float]:
        """In each pandemic year that the nation's data has, its deaths ÷ those of the trend, at the scheme's ages."""
        results, scheme = self.basis.results, self._cells
        nation = results.experience
        years = [year for year in PANDEMIC if year in scheme.years and year in nation.years]
        years = [year for year in years if year not in (*nation.exclude_years, *self.excluded_years)]
        if not years:
            return {}
        # An imported scale has no view of the nation's trend, so the proven model's stands in.
        model = PROVEN if results.analysis.choice.proposed_scale else self.basis.model
        trend = np.exp(results.projection(model).modelled_log_rates(np.array(years)))
        observed = nation.frame(np.where(nation.admitted, nation.observed_rates, np.nan))[years].to_numpy()
        rows = [nation.row_of(int(age)) for age in np.clip(scheme.middle_ages, nation.ages[0], nation.oldest)]
        lives = np.nan_to_num(scheme.frame(scheme.exposure)[years].to_numpy()) * np.isfinite(observed[rows])
        actual, expected = ((lives * np.nan_to_num(rates[rows])).sum(axis=0) for rates in (observed, trend))
        return {
            year: float(deaths / other)
            for year, deaths, other in zip(years, actual, expected, strict=True)
            if other > 0
        }

    @property
    def excess(self) -> dict[int, float]:
        """What the expected deaths of those years are multiplied by. The nation's own rates have it already."""
        return self.national_excess if self.table and self.basis.chosen.scheme_pandemic == "adjusted" else {}

    @property
    def options(self) -> dict[str, Any]:
        """The arguments of `actual_expected`, but for the series."""
        chosen = self.basis.chosen
        options = {"slope": _SLOPES[chosen.level_slope], "extend": chosen.level_cover == "all"}
        return options | {"exclude_years": self.excluded_years, "scale": self.scale, "excess": self.excess}

    def measured(self, series: str | None = None) -> ActualExpected:
        """Return the scheme against the base table or, with none, against the data."""
        basis, scheme = self.basis, self.scheme
        if basis.chosen.scheme == basis.results.analysis.selection.data and not basis.table:
            raise SettingError(
                "The scheme is the data in view, so there is nothing to measure it against. Load a base table, or "
                "choose a country's data on the left.",
                "scheme",
            )
        name = series or basis.scheme_series
        source = replace(scheme, surfaces=scheme.bands) if name in scheme.bands else scheme

        def compute() -> ActualExpected:
            return actual_expected(source, self.table or basis.results.experience, series=name, **self.options)

        # A table is rolled by the basis's improvements. A projection's own rates take no part otherwise.
        is_rolled = self.scale is not None
        return basis.results.remember("level", (*(basis.inputs if is_rolled else [basis.chosen]), name), compute)

    @property
    def pandemic_years_unadjusted(self) -> list[int]:
        """The counted years in which the scheme's deaths have the pandemic in them, and the expected deaths do not."""
        measured, nation = self.measured(), self.basis.results.experience
        counted = [year for year in measured.experience.years[measured.cells.any(axis=0)].tolist() if year in PANDEMIC]
        if not self.table:
            return [year for year in counted if year not in nation.years]
        # A model that follows each year, as LC does, has the excess in the improvements that roll the table.
        follows_the_nation = [year for year, excess in self.national_excess.items() if abs(excess - 1) < _NO_EXCESS]
        return [
            year for year in counted if year not in (*self.excess, *(() if self.scale is None else follows_the_nation))
        ]

    @property
    def against_the_nation(self) -> "Basis | None":
        """The same basis with the data's own rates in place of its table, if it has one and they can serve."""
        basis = self.basis
        if not basis.table or basis.chosen.scheme == basis.results.analysis.selection.data:
            return None
        other = basis.results.changed(base_table=None).basis
        try:
            _ = other.lead
        except InputError:
            return None
        return other

    @property
    def sex(self) -> str:
        """The sex of the scheme's series in use."""
        return sex_in(self.basis.scheme_series)
