"""A base table carried on by an improvement scale, such as a CMI projection or an MP scale."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortdash.actuarial import life_table
from mortdash.actuarial.base_table import BaseTable, checked_scale, forces_of
from mortdash.actuarial.closure import LAST_AGE
from mortdash.arrays import Ints
from mortdash.errors import InputError, require_choice, require_whole
from mortdash.forecast.tables import MAX_HORIZON, Measure
from mortdash.forecast.valuing import Valuing

CURRENT = "Current basis"
# The year of a scale that is the same in every year.
EVERY_YEAR = 0


@dataclass(frozen=True, eq=False, repr=False)
class ScaleProjection(Valuing[float]):
    """q(x, t) = q(x, t − 1) × (1 − the `scale` at x and t), from the `table`'s year. With no scale nothing improves.

    The scale's first and last ages serve for those beyond, and its last year for all later ones.
    """

    table: BaseTable
    scale: pd.DataFrame | None = None
    # Where a comparison is with temporary values, the last age at which a year is lived.
    last_age: int = LAST_AGE

    name = CURRENT

    @property
    def first_year(self) -> int:
        """The earliest year that the scale can take the table back to."""
        if self.scale is None or EVERY_YEAR in self.scale.columns:
            return self.table.year - MAX_HORIZON
        return min(int(self.scale.columns[0]) - 1, self.table.year)

    def part(self, series: str | None) -> "ScaleProjection":
        return self

    def q_table(self, years: Iterable[int] | None = None) -> pd.DataFrame:
        """Ages down to the table's end, and years across: by default the table's own and 50 more."""
        wanted = self._checked(range(self.table.year, self.table.year + 51) if years is None else years)
        return self.table.q_in(wanted, self.scale)

    def value(self, measure: Measure, year: int) -> float:
        return float(self.by_year(measure, [year]).iloc[0])

    def by_year(self, measure: Measure, years: Iterable[int]) -> pd.Series:
        require_choice("The kind", measure.kind, life_table.KINDS)
        if measure.base:
            raise InputError("This projection has its own base table. For another, call project_table again.")
        chosen, youngest = self._checked(years), int(self.table.q.index[0])
        if measure.age < youngest:
            raise InputError(f"The base table starts at age {youngest}, so there is no figure for age {measure.age}.")
        ages = np.arange(require_whole("The age", measure.whole_age, youngest, self.last_age), self.last_age + 1)
        q = self.q_table(range(chosen.min(), chosen.max() + len(ages))).reindex(ages, method="ffill")
        return pd.Series(measure.value(forces_of(q.to_numpy()), chosen - chosen.min()), pd.Index(chosen, name="year"))

    def expectancies(self, years: Iterable[int]) -> pd.DataFrame:
        """Life expectancy of each kind at every age in these years: the columns kind, age, year and life_expectancy."""
        chosen, ages = self._checked(years), np.arange(self.table.q.index[0], self.last_age + 1)
        q = self.q_table(range(chosen.min(), chosen.max() + len(ages))).reindex(ages, method="ffill")
        forces, columns = forces_of(q.to_numpy()), chosen - chosen.min()
        found = {
            (kind, int(age)): pd.Series(Measure(int(age), kind).value(forces[row:], columns), chosen)
            for kind in life_table.KINDS
            for row, age in enumerate(ages)
        }
        return pd.concat(found, names=["kind", "age", "year"]).rename("life_expectancy").reset_index()

    def _checked(self, years: Iterable[int]) -> Ints:
        return np.array([require_whole("The year", year, self.first_year, 2999) for year in years])

    def __repr__(self) -> str:
        return (
            f"<Projection of a base table for {self.table.year}, {'without' if self.scale is None else 'by'} a scale>"
        )


def project_table(table: BaseTable | pd.DataFrame, scale: pd.DataFrame | None = None) -> ScaleProjection:
    """Carry a base table on by a scale of yearly improvements in q, with ages down and years across.

    A frame of q in that shape is a whole basis, and takes no scale. Nothing improves after its last year.
    """
    if isinstance(table, pd.DataFrame):
        if scale is not None:
            raise InputError("A table of q by year has its own improvements, so it takes no scale. Remove one of them.")
        return _of_whole_table(table)
    if not isinstance(table, BaseTable):
        raise InputError("Give a base table as mortdash.BaseTable(q, year, scaling), or a frame of q by age and year.")
    if scale is None:
        return ScaleProjection(table)
    scale = checked_scale(scale)
    if scale.columns[0] > table.year + 1:
        raise InputError(
            f"The scale starts in {scale.columns[0]}, so it cannot carry on a table for {table.year}. Give a scale "
            "that includes the past years, or a later table."
        )
    return ScaleProjection(table, scale)


def _of_whole_table(frame: pd.DataFrame) -> ScaleProjection:
    """Its first year as the base table, and the scale that gives the others. Each year is closed as a base table is."""
    try:
        years = sorted((require_whole("A year", float(year), 1000, 2998), year) for year in frame.columns)
    except (TypeError, ValueError):
        years = []
    if not years or (np.diff([year for year, _ in years]) != 1).any():
        raise InputError("A table of q needs ages down and consecutive calendar years across. Check its columns.")
    # A published q may round to nothing, from which no scale could lead on. A whole year of nothing is a fault.
    frame = frame.mask((frame == 0) & frame.any(), 1e-9)
    q = pd.DataFrame({year: BaseTable(frame[label], year).closed for year, label in years}).fillna(1.0)
    # A base table's q of one stays one, which is right only if it is one in every year.
    q = q.clip(upper=1 - 1e-12).where((q < 1).any(axis=1), 1.0, axis=0)
    scale = (1 - q / q.shift(axis=1)).iloc[:, 1:]
    scale[years[-1][0] + 1] = 0.0
    return ScaleProjection(BaseTable(q.iloc[:, 0], years[0][0]), scale)
