"""The cells that models are fitted to."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints, Mask
from mortdash.errors import require_choice
from mortdash.wording import listing, span, spans


@dataclass(frozen=True, eq=False, repr=False)
class Experience:
    """Deaths, exposure and cell weights on a window of consecutive ages and years.

    The arrays are (rows, years). One series has a row an age; several series are stacked, one block of
    ages each. A missing cell is NaN. Missing, unexposed, clipped and excluded cells have weight zero.
    """

    series: tuple[str, ...]
    ages: Ints
    years: Ints
    deaths: Floats
    exposure: Floats
    weights: Floats
    clip: int = 0
    exclude_years: tuple[int, ...] = ()
    exclude_cohorts: tuple[int, ...] = ()

    @property
    def row_ages(self) -> Ints:
        return np.tile(self.ages, len(self.series))

    @property
    def birth_years(self) -> Ints:
        """Each cell's cohort, year − age, as (rows, years)."""
        return self.years - self.row_ages[:, None]

    @property
    def used(self) -> Mask:
        return self.weights > 0

    @property
    def observed_rates(self) -> Floats:
        """Deaths ÷ exposure as (rows, years), whatever the weight; NaN where there is no exposure."""
        return self.deaths / np.where(self.exposure > 0, self.exposure, np.nan)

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
            weights=self.weights[rows],
        )

    def describe(self) -> str:
        text = (
            f"{listing(self.series)}, ages {span(self.ages[0], self.ages[-1])}, {span(self.years[0], self.years[-1])}"
        )
        if self.exclude_years:
            text += f" without {spans(self.exclude_years)}"
        if self.exclude_cohorts:
            text += f", without those born in {spans(self.exclude_cohorts)}"
        return text

    def __repr__(self) -> str:
        return f"<Experience: {self.describe()}, clip {self.clip}>"
