"""The cells that models are fitted to."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints, Mask
from mortdash.errors import InputError, require_choice, require_whole
from mortdash.experience.series import BY_AMOUNTS, group_name, group_of, sex_in
from mortdash.experience.subject import Subject
from mortdash.wording import listing, span, spans


@dataclass(frozen=True, eq=False, repr=False)
class Experience:
    """Deaths, exposure and cell weights on a window of ages, or age bands, and consecutive years.

    The arrays are (rows, years). One series has a row an age; several series are stacked, one block of
    ages each. A missing cell is NaN. `own_weights` are the user's, before any exclusion.
    """

    series: tuple[str, ...]
    ages: Ints
    years: Ints
    deaths: Floats
    exposure: Floats
    own_weights: Floats
    clip: int = 0
    exclude_years: tuple[int, ...] = ()
    exclude_cohorts: tuple[int, ...] = ()
    needs_deaths: bool = False  # set for fits to log rates, which a cell with no deaths does not have
    last_width: int = 1
    rates_only: bool = False
    age_basis: str = "last"
    squares: Floats | None = None  # see Surface
    population: str = "The data"
    pooled: tuple[str, ...] = ()  # the labels of the populations that were added up to make it

    @property
    def subject(self) -> Subject:
        """Where a series is one sex of a group, the group names the population."""
        name = self.series[0].removesuffix(BY_AMOUNTS)
        group = group_name(group_of(name)) if sex_in(name) != "all" else ""
        return Subject(f"{group} ({self.population})" if group else self.population, self.series, self._cells())

    @property
    def oldest(self) -> int:
        return int(self.ages[-1]) + self.last_width - 1

    @property
    def is_banded(self) -> bool:
        return self.oldest - int(self.ages[0]) + 1 > len(self.ages)

    def require_single_ages(self, subject: str) -> None:
        if self.is_banded:
            raise InputError(
                f"{subject} needs single ages: each cell of an age band mixes several birth years, so no cohort can be "
                "followed. Use LC, or load data by single year of age."
            )

    def row_of(self, age: int) -> int:
        """The row of an age, or of the band that holds it. No figure exists for an age that was not fitted."""
        try:
            whole = require_whole("The age", age, int(self.ages[0]), self.oldest)
        except InputError:
            raise InputError(
                f"There is no figure for age {age}: the fitted ages are {self.ages[0]}-{self.oldest}. "
                "Choose one of those, or fit a wider range."
            ) from None
        return int(np.searchsorted(self.ages, whole, side="right")) - 1

    def age_label(self, age: int) -> str:
        row = self.row_of(age)
        return span(self.ages[row], np.append(self.ages, self.oldest + 1)[row + 1] - 1)

    @property
    def middle_ages(self) -> Floats:
        """The ages themselves, or the middles of the bands."""
        return (self.ages + np.append(self.ages[1:] - 1, self.oldest)) / 2

    @property
    def row_ages(self) -> Ints:
        return np.tile(self.ages, len(self.series))

    @cached_property
    def birth_years(self) -> Ints:
        """Each cell's cohort, year − age, as (rows, years)."""
        return self.years - self.row_ages[:, None]

    @cached_property
    def admitted(self) -> Mask:
        """Cells that have data and that the user has not ruled out, before clipping."""
        kept = ~np.isin(self.years, self.exclude_years) & ~np.isin(self.birth_years, self.exclude_cohorts)
        return kept & np.isfinite(self.deaths) & (self.exposure > 0) & (self.own_weights > 0)

    @cached_property
    def used(self) -> Mask:
        born = self.birth_years
        cohorts = np.unique(born[self.admitted])[self.clip : -self.clip or None]
        return self.admitted & np.isin(born, cohorts) & (self.deaths > 0 if self.needs_deaths else True)

    @cached_property
    def weights(self) -> Floats:
        """Zero for missing, unexposed, clipped and excluded cells."""
        return np.where(self.used, self.own_weights, 0.0)

    @property
    def observed_rates(self) -> Floats:
        """Deaths ÷ exposure as (rows, years), whatever the weight; NaN where there is no exposure."""
        return self.deaths / np.where(self.exposure > 0, self.exposure, np.nan)

    @property
    def lumps(self) -> Floats:
        """Each cell's variance of deaths ÷ their mean: one for lives, and more where amounts are concentrated."""
        if self.squares is None:
            return np.ones_like(self.deaths)
        return self.squares / np.where(self.exposure > 0, self.exposure, np.nan)

    @property
    def row_index(self) -> pd.Index:
        if len(self.series) == 1:
            return pd.Index(self.ages, name="age")
        return pd.MultiIndex.from_product([self.series, self.ages], names=["series", "age"])

    def frame(self, cells: Floats, years: Ints | None = None) -> pd.DataFrame:
        """Label a (rows, years) array: ages down, years across."""
        columns = pd.Index(self.years if years is None else years, name="year")
        return pd.DataFrame(cells, index=self.row_index, columns=columns)

    def rows_of(self, series: str) -> slice:
        require_choice("The series", series, self.series)
        start = self.series.index(series) * len(self.ages)
        return slice(start, start + len(self.ages))

    def part(self, series: str) -> "Experience":
        """One series of a stacked experience."""
        rows = self.rows_of(series)
        return replace(
            self,
            series=(series,),
            deaths=self.deaths[rows],
            exposure=self.exposure[rows],
            own_weights=self.own_weights[rows],
            squares=None if self.squares is None else self.squares[rows],
        )

    def describe(self) -> str:
        return f"{listing(self.series)}, {self._cells()}"

    def _cells(self) -> str:
        ages = span(self.ages[0], self.oldest) + (" in bands" if self.is_banded else "")
        text = f"ages {ages}, {span(self.years[0], self.years[-1])}"
        if self.pooled:
            text += f" (shared by the {len(self.pooled)} populations pooled)"
        if self.exclude_years:
            text += f" without {spans(self.exclude_years)}"
        if self.exclude_cohorts:
            text += f", without those born in {spans(self.exclude_cohorts)}"
        return text + (", own weights" if (self.own_weights != 1).any() else "")

    def __repr__(self) -> str:
        return f"<Experience: {self.describe()}, clip {self.clip}>"
