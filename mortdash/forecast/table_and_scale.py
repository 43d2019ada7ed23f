"""A projection as a valuation system loads it: one base table, and one grid of yearly improvements."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mortdash.actuarial.base_table import BaseTable, forces_of
from mortdash.actuarial.closure import LAST_AGE
from mortdash.arrays import Floats
from mortdash.forecast.tables import Measure
from mortdash.wording import spans

FIRST_AGE = 20
# Enough for a life of the first age to reach the last.
YEARS = LAST_AGE - FIRST_AGE + 10
# The penalty on third differences of log μ by age. It removes single birth years, and keeps broader generations.
_SMOOTHING = 2.0
# Smoothing may move an annuity at these ages by no more than this share, with a little room left for rounding.
_GUARDED_AGES, _MOST_CHANGE = range(55, 86), 0.0028
_AGES_FOR_SLOPE = 10


@dataclass(frozen=True, eq=False)
class TableAndScale:
    """The `scale` has ages down and years across. `notes` say what was smoothed, and how other ages were filled."""

    table: BaseTable
    scale: pd.DataFrame
    notes: tuple[str, ...]


def smoothed(q: pd.DataFrame, annuity: Measure, years: Sequence[int]) -> tuple[pd.DataFrame, list[str]]:
    """Smooth single birth years out of q, as far as leaves this annuity almost as it was in these years."""
    open_ages = q[(q < 1).all(axis=1)]
    log_forces = np.log(forces_of(open_ages.to_numpy()))
    differences = np.diff(np.eye(len(log_forces)), 3, axis=0)
    penalised = np.eye(len(log_forces)) + _SMOOTHING * differences.T @ differences
    smooth = np.asarray(np.linalg.solve(penalised, log_forces), dtype=float)

    def as_q(logs: Floats) -> pd.DataFrame:
        return pd.DataFrame(-np.expm1(-np.exp(logs)), open_ages.index, q.columns).combine_first(q)

    # An annuity depends on one birth year alone, so each can be given back just what it needs of its own effect.
    changes = (_annuities(as_q(smooth), annuity, years) / _annuities(q, annuity, years) - 1).abs()
    kept = (1 - _MOST_CHANGE / changes.groupby(level="born").max()).loc[lambda share: share > 0]
    born = q.columns.to_numpy() - open_ages.index.to_numpy()[:, None]
    shares = kept.reindex(born.ravel(), fill_value=0.0).to_numpy().reshape(born.shape)
    notes = [
        "Each year's rates are smoothed by age, which removes the effects of single birth years. That moves no annuity "
        f"from age {_GUARDED_AGES[0]} to {_GUARDED_AGES[-1]} by more than 0.3%."
    ]
    if not kept.empty:
        notes.append(
            f"For that, those born in {spans(kept.index, 30)} keep up to {kept.max():.0%} of their own effect."
        )
    return as_q(smooth + shares * (log_forces - smooth)), notes


def _annuities(q: pd.DataFrame, annuity: Measure, years: Sequence[int]) -> pd.Series:
    """Return the immediate annuity at each guarded age in each year, indexed by the birth year."""
    forces, columns, values = forces_of(q.to_numpy()), np.array(years) - q.columns[0], []
    for age in (age for age in _GUARDED_AGES if age >= q.index[0]):
        own = replace(annuity, age=age, deferment=0, into_year=0.0).value(forces[age - q.index[0] :], columns)
        values.append(pd.Series(own, pd.Index(np.array(years) - age, name="born")))
    return pd.concat(values) if values else pd.Series(index=pd.Index([], dtype=int, name="born"), dtype=float)


def split(q: pd.DataFrame, notes: Sequence[str], younger: pd.Series | None = None) -> TableAndScale:
    """Split q by age and year into its first year's table and the improvements after it, for ages 20 to 120.

    Ages below those of `q` take the shape of any `younger` table that has them.
    """
    ages, youngest = pd.RangeIndex(FIRST_AGE, LAST_AGE + 1, name="age"), int(q.index[0])
    scale = (1 - q / q.shift(axis=1)).iloc[:, 1:].reindex(ages).bfill().fillna(0.0)
    table, notes = q.iloc[:, 0].reindex(ages), [*notes]
    if younger is not None and younger.index[0] < youngest:
        table = table.fillna(younger.loc[:youngest] * table[youngest] / younger[youngest])
        notes.append(f"Below age {youngest}, the table has the shape of your base table.")
    if (first := int(table.dropna().index[0])) > FIRST_AGE:
        nearest = np.log(table.loc[first : first + _AGES_FOR_SLOPE - 1])
        slope = max(np.polyfit(nearest.index, nearest, 1)[0], 0.0)
        table.loc[: first - 1] = table[first] * np.exp(slope * np.arange(FIRST_AGE - first, 0))
        notes.append(
            f"Below age {first}, log q carries on the straight line of ages {first}-{first + _AGES_FOR_SLOPE - 1}. "
            "That usually understates young adults' mortality."
        )
    if youngest > FIRST_AGE:
        notes.append(f"Below age {youngest}, the improvements are those of age {youngest}.")
    table.loc[LAST_AGE], scale.loc[LAST_AGE] = 1.0, 0.0
    notes.append(f"At age {LAST_AGE}, q is 1.")
    return TableAndScale(BaseTable(table.fillna(1.0), int(q.columns[0])), scale, tuple(notes))
