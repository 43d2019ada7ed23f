"""How far a liability could be out: from the trend, from the measured base mortality, and by chance among its lives."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtr

from mortdash.actuarial.level import Level
from mortdash.arrays import Floats, Ints
from mortdash.imports import late
from mortdash.liabilities.individual import individual_variance
from mortdash.liabilities.sources import Source, source_of
from mortdash.liabilities.valuation import value_of

if TYPE_CHECKING:
    from mortdash.backend.money import Money

# The base mortality and its slope by age, each one standard error up and then down.
_SCORES = np.array([[1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0]])
_STEP = 0.01


@dataclass(frozen=True, eq=False)
class LiabilityRange:
    """The three sources of uncertainty in a liability.

    `on_paths` is the liability on each path of the trend, or None where the improvements have no range.

    `level` and `individual` are standard deviations. The three are taken as independent, and these two as normal.
    """

    on_paths: Floats | None
    level: float
    individual: float
    correlation: float | None

    @property
    def trend(self) -> float | None:
        """The standard deviation that comes from future improvement."""
        return None if self.on_paths is None else float(self.on_paths.std())

    def percentile(self, per_cent: float) -> float:
        """Return a percentile of the liability, with all three sources together."""
        paths, rest = self.on_paths, float(np.hypot(self.level, self.individual))
        assert paths is not None
        if not rest:
            return float(np.percentile(paths, per_cent))

        def excess_share(value: float) -> float:
            return float(ndtr((value - paths) / rest).mean() - per_cent / 100)

        return float(late("scipy.optimize").brentq(excess_share, paths.min() - 5 * rest, paths.max() + 5 * rest))


def range_of(money: "Money") -> LiabilityRange:
    """Measure each source of uncertainty in a valuation."""
    on_paths, correlation = None, None
    if all(lead.has_paths for lead in money.leads.values()):
        on_paths, correlation = money.on_paths.total * money.scaling, money.on_paths.correlation
    if money.is_as_saved:  # its paths have the doubt about the base mortality in them
        return LiabilityRange(on_paths, 0.0, 0.0, correlation)
    level = np.sqrt(sum(_level_variances(money)) + _factor_variance(money))
    individual = np.sqrt(individual_variance(money.members, money.leads, money.date, money.terms))
    return LiabilityRange(on_paths, float(level), float(individual), correlation)


def _level_variances(money: "Money") -> Iterator[float]:
    """Each sex's base mortality is measured from its own deaths, so their errors are independent."""
    for sex, lead in money.leads.items():
        if lead.base and lead.base.doubt:
            moved = _at_each_score(source_of(lead, sex), lead.base.doubt)
            totals = money.at_one_level({**money.leads, sex: moved}).total * money.scaling
            yield float((((totals[::2] - totals[1::2]) / 2) ** 2).sum())


def _at_each_score(source: Source, doubt: Level) -> Source:
    def tables(age: int, years: Ints) -> list[Floats]:
        (forces,) = source.tables(age, years)
        return [forces * doubt.errors(age + np.arange(forces.shape[1], dtype=float), _SCORES)[..., None]]

    return Source(source.youngest, source.last_age, tables, len(_SCORES))


def _factor_variance(money: "Money") -> float:
    """Return what the doubt about the regression's effects adds, by the liability's slope in each."""
    if not (fitted := money.regression):
        return 0.0
    members = money.members
    # One valuation gives every row's own slope, by giving each its own section.
    apart = members.assign(section=np.arange(len(members)))
    before, after = (
        value_of(apart.assign(level=members["level"] * np.exp(step)), money.leads, money.date, money.terms, True)
        .by("section")
        .sort_index()
        .to_numpy()
        for step in (-_STEP, _STEP)
    )
    by_row, effects = (after - before) / (2 * _STEP), fitted.effects.to_numpy()
    slopes = np.array(
        [
            by_row @ np.log(fitted.multiples(members, effects + nudge) / members["level"].to_numpy()) / _STEP
            for nudge in _STEP * np.eye(len(effects))
        ]
    )
    return float(slopes @ fitted.covariance.to_numpy() @ slopes)
