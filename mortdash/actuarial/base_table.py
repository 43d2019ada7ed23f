"""A user's own table of q, to which a model's improvements are applied."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real

import numpy as np
import pandas as pd

from mortdash.actuarial.closure import LAST_AGE, LOWEST_CLOSABLE_AGE, Closure
from mortdash.actuarial.level import NO_DOUBT, Level
from mortdash.arrays import Floats
from mortdash.errors import InputError, require_whole

_ALMOST_ONE = 1 - 1e-15


@dataclass(frozen=True, eq=False)
class BaseTable:
    """`q` by consecutive ages holds for the calendar `year`. `scaling` is the A/E factor on it: 0.95 is 95%.

    Where the table was measured from a scheme's deaths, `doubt` is the level that it was measured at.
    """

    q: pd.Series
    year: int
    scaling: float = 1.0
    doubt: Level | None = None
    name: str = "A base table"

    def __post_init__(self) -> None:
        object.__setattr__(self, "year", require_whole("The base year", self.year, 1000, 2999))
        if not (isinstance(self.scaling, Real) and 0.05 <= self.scaling <= 5):
            raise InputError(f"The A/E scaling cannot be {self.scaling}. Give a fraction from 0.05 to 5: 0.95 is 95%.")
        try:
            q = pd.Series(self.q, dtype=float).sort_index()
            q.index = pd.Index([require_whole("An age", age, 0, 150) for age in q.index], name="age")
        except (TypeError, ValueError):
            raise InputError("Give a base table as a Series of q, indexed by whole ages.") from None
        if len(q) < 10 or (np.diff(q.index) != 1).any():
            raise InputError("A base table needs ten or more single ages, with none missing. Fill in the gaps.")
        if len(bad := q[~((q > 0) & (q <= 1))]):
            raise InputError(
                f"The base table's q at age {bad.index[0]} is {bad.iloc[0]:g}. Give probabilities above 0 and up "
                "to 1, not percentages or rates per 1,000."
            )
        if q.index[-1] < LOWEST_CLOSABLE_AGE:
            raise InputError(f"The base table stops at age {q.index[-1]}. Extend it to {LOWEST_CLOSABLE_AGE} or more.")
        object.__setattr__(self, "q", q)
        object.__setattr__(self, "doubt", self.doubt and self.doubt.doubt)

    @property
    def _needs_closing(self) -> bool:
        return bool(self.q.index[-1] < LAST_AGE and self.q.iloc[-1] < 1)

    @property
    def note(self) -> str:
        text = f"Your base table for {self.year}, at {100 * self.scaling:g}%, moved by each model's improvements in q."
        return f"{text} {self.closing_note}".strip()

    @property
    def closing_note(self) -> str:
        if not self._needs_closing:
            return ""
        return f"Above age {self.q.index[-1]} it follows a logistic curve through its top ten ages."

    @cached_property
    def closed(self) -> pd.Series:
        q = self.q
        if self._needs_closing:
            closure = Closure(tuple(q.index), int(q.index[-1]))
            forces = closure.close(forces_of(q.to_numpy())[:, None])[:, 0]
            q = pd.Series(-np.expm1(-forces), np.arange(q.index[0], LAST_AGE + 1))
        return q

    def q_in(self, years: Iterable[int], scale: pd.DataFrame | None) -> pd.DataFrame:
        """Return q with the A/E factor, ages down to the table's end and these years across.

        A `scale` moves it by q(x, t) = q(x, t − 1) × (1 − scale(x, t)). Its end ages and years serve for those beyond.
        """
        q, wanted = self.closed, np.array(list(years))
        span = np.arange(min(wanted.min(), self.year), max(wanted.max(), self.year) + 1)
        left = np.zeros((len(q), len(span)))
        if scale is not None:
            ages = np.clip(q.index, scale.index[0], scale.index[-1])
            scale_years = np.clip(span[1:], scale.columns[0], scale.columns[-1])
            left[:, 1:] = np.log1p(-scale.loc[ages, scale_years].to_numpy()).cumsum(axis=1)
        factors = np.exp(left[:, wanted - span[0]] - left[:, [self.year - span[0]]])
        own = q.to_numpy()[:, None]
        moved = np.where(own < 1, np.minimum(self.scaling * own * factors, 1.0), 1.0)
        return pd.DataFrame(moved, q.index.rename("age"), pd.Index(wanted, name="year"))

    def forces_in(self, years: Iterable[int], scale: pd.DataFrame | None) -> pd.DataFrame:
        """Return the forces of mortality that go with `q_in`."""
        q = self.q_in(years, scale)
        return pd.DataFrame(forces_of(q.to_numpy()), q.index, q.columns)

    def improved(self, age: int, forces: Floats, at_base: Floats) -> Floats:
        """The forces that go with A/E × q(x) × the model's q(x, t) ÷ its q(x, base year). A q of one stays one.

        The model's `forces` are (..., ages from `age` on, years), and `at_base` is (..., the same ages, 1).
        """
        if age < self.q.index[0]:
            raise InputError(f"The base table starts at age {self.q.index[0]}, so there is no figure for age {age}.")
        q = self.closed.reindex(age + np.arange(forces.shape[-2]), method="ffill").to_numpy()[:, None]
        moved = self.scaling * q * np.expm1(-forces) / np.minimum(np.expm1(-at_base), -1e-300)
        return forces_of(np.where(q < 1, moved, 1.0))


def forces_of(q: Floats) -> Floats:
    return -np.log1p(-np.minimum(q, _ALMOST_ONE))


# What a projection's improvements can be applied to, in place of its own rates.
Base = BaseTable | Level


def without_doubt(base: Base | None) -> Base | None:
    if isinstance(base, BaseTable):
        return replace(base, doubt=None)
    return replace(base, covariance=NO_DOUBT) if base else None


def checked_scale(scale: pd.DataFrame) -> pd.DataFrame:
    try:
        scale = scale.astype(float).rename(index=int, columns=int).sort_index().sort_index(axis=1)
    except (AttributeError, TypeError, ValueError):
        raise InputError("Give a scale as a frame of numbers, with whole ages down and years across.") from None
    if scale.empty or scale.isna().any(axis=None) or any((np.diff(axis) != 1).any() for axis in scale.axes):
        raise InputError("A scale needs a figure at every single age and year within its range. Fill in the gaps.")
    if not (scale.abs() < 1).all(axis=None):
        raise InputError("A scale's figures are fractions: 0.015 is 1.5% a year. Divide percentages by 100.")
    return scale
