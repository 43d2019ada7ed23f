"""A projection whose improvements come from an imported scale. A model gives only the rates that it starts from."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from mortdash.actuarial.base_table import Base, BaseTable, forces_of
from mortdash.actuarial.closure import LOWEST_CLOSABLE_AGE, Closure
from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError
from mortdash.experience.subject import Subject
from mortdash.forecast.projection import Projection
from mortdash.forecast.scale import CURRENT, EVERY_YEAR, ScaleProjection, project_table
from mortdash.forecast.table_and_scale import YEARS, TableAndScale, split
from mortdash.forecast.tables import Measure

IMPORTED = "Imported scale"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OnScale(Projection):
    """Every value is that of `carried`, the table and its scale. `model` is the projection that it stands in for.

    Where `is_current`, it is the whole of the current basis, and its table owes nothing to the model.
    """

    has_range: ClassVar[bool] = False

    model: Projection
    carried: ScaleProjection
    scale_name: str
    is_current: bool = False

    @classmethod
    def beside(cls, model: Projection, carried: ScaleProjection, scale_name: str, is_current: bool = False) -> Self:
        if model.closure.is_temporary:
            raise InputError(
                f"The fitted ages stop below {LOWEST_CLOSABLE_AGE}, too young for a scale's whole-life values. Fit "
                "older ages."
            )
        return cls(
            fit=model.fit,
            horizon=model.horizon,
            jump_off=model.jump_off,
            base=model.base,
            judge=_no_doubts,
            model=model,
            carried=carried,
            scale_name=scale_name,
            is_current=is_current,
        )

    @property
    def name(self) -> str:
        return CURRENT if self.is_current else IMPORTED

    @property
    def full_name(self) -> str:
        return "the current basis" if self.is_current else f"the scale {self.scale_name}"

    @property
    def title(self) -> str:
        return self.name

    @property
    def subject(self) -> Subject:
        return self.model.subject

    @property
    def improvement(self) -> tuple[str, ...]:
        return (f"Death rates improve from {self.carried.table.year} by {self.full_name}, and by no model.",)

    @property
    def origin(self) -> str:
        if self.is_current or isinstance(self.base, BaseTable):
            return f"its base table, for {self.carried.table.year}"
        return f"{self.model.name}'s death rates for {self.carried.table.year}"

    @property
    def allowance(self) -> str:
        return "nothing, as a scale has no range"

    @property
    def closure(self) -> Closure:
        return self.model.closure

    @property
    def has_cohort_term(self) -> bool:
        return False

    @property
    def takes_long_term_rate(self) -> bool:
        return False

    def weight_of(self, year: int) -> float:
        return self.model.weight_of(year)

    def on(self, base: Base | None) -> Self:
        if base is self.base or self.is_current:
            return self
        model = self.model.on(base)
        return replace(self, base=base, model=model, carried=carried_by(self.carried.scale, model))

    def by_year(self, measure: Measure, years: Iterable[int] | None = None) -> pd.Series:
        if years is not None:
            return self.carried.by_year(measure, years)
        every = [*self.fit.experience.years, *self.years]
        return self.carried.by_year(measure, [year for year in every if year >= self.carried.first_year])

    def q_table(self, base: Base | None = None, *, series: str | None = None) -> pd.DataFrame:
        years = np.append(self.years[0] - 1, self.years)
        return self.on(base or self.base).carried.q_table(years[years >= self.carried.first_year])

    def for_a_valuation(self, annuity: Measure, years: Iterable[int]) -> TableAndScale:
        """An imported scale is passed on as it is."""
        first = max(self.carried.table.year, self.carried.first_year)
        last = max(first, *years) + YEARS
        return split(self.carried.q_table(range(first, last + 1)), [f"The improvements are those of {self.full_name}."])

    def rates_in(self, years: Ints, rows: slice) -> Floats:
        """Ages and years before the table's first take those first rates."""
        q = self.carried.q_table(np.maximum(years, self.carried.first_year))
        ages = np.clip(self.fit.experience.middle_ages.round().astype(int), q.index[0], q.index[-1])
        return forces_of(q.loc[ages[rows]].to_numpy())

    def rates_on_base(self, years: Ints) -> Floats:
        return self.rates_in(years, slice(None))

    def period_and_cohort(self, years: Ints) -> tuple[Floats, Floats]:
        period = np.log(self.rates_on_base(years)) - self.fit.alpha[:, None]
        return period, np.zeros_like(period)

    def log_variance(self, years: Ints, base_year: int | None = None) -> Floats:
        return np.zeros((len(self.fit.alpha), len(years)))


def _no_doubts(_projection: Projection) -> tuple[()]:
    return ()


def carried_by(scale: pd.DataFrame | None, model: Projection) -> ScaleProjection:
    """Put a scale on a model's base table; or else on its rates in the data's last year, or the scale's first."""
    if isinstance(model.base, BaseTable):
        return project_table(model.base, scale)
    year = int(model.years[0]) - 1
    if scale is not None and EVERY_YEAR not in scale.columns:
        year = max(year, int(scale.columns[0]) - 1)
    return project_table(table_in(year, model), scale)


def table_in(year: int, projection: Projection) -> BaseTable:
    """Return a projection's q in one year, from the data's last on, as a base table."""
    return BaseTable(projection.with_horizon(max(year - int(projection.years[0]) + 1, 1)).q_table()[year], year)
