"""Projecting Li-Lee: the parent's trend goes on, and the member's gap to it settles."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from mortdash.arrays import Floats, Ints
from mortdash.caveats import Caveat
from mortdash.diagnostics.suspects import shock_years
from mortdash.errors import require_choice
from mortdash.forecast.arima import Process, TimeSeries, complete
from mortdash.forecast.li_lee_dynamics import Dynamics
from mortdash.forecast.projection import Projection
from mortdash.forecast.terms import normal_fan
from mortdash.models.fit import FittedTerm
from mortdash.models.li_lee.fit import LiLeeFit
from mortdash.wording import spans

# In the order of the first axis of the dynamics' arrays.
INDICES = ("parent_kappa", "kappa")
# An autoregression above this takes over 34 years to halve a departure.
_HARDLY_REVERTS = 0.98
_FEW_YEARS, _MOST_CARRIED = 15, 3


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LiLeeProjection(Projection):
    """`remarks` say where a choice of time series could not be followed."""

    has_paths: ClassVar[bool] = True

    fit: LiLeeFit
    dynamics: Dynamics
    drift_uncertainty: bool
    remarks: tuple[Caveat, ...] = ()

    @property
    def sexes(self) -> list[int]:
        """Where each of its series stands in the dynamics."""
        return [list(self.fit.stages).index(series) for series in self.fit.experience.series]

    @property
    def loadings(self) -> Floats:
        """B and β, as (2, its series, ages)."""
        pairs = [(one.common.term.loading, one.gap.terms[0].loading) for one in self.fit.own_stages]
        return np.swapaxes(pairs, 0, 1)

    def period_and_cohort(self, years: Ints) -> tuple[Floats, Floats]:
        """The period part holds A too, as the fit's α is only the gap's."""
        moving = np.einsum("isx,ist->sxt", self.loadings, self.dynamics.central(years)[:, self.sexes])
        period = np.concatenate([one.common.alpha for one in self.fit.own_stages])[:, None] + np.vstack(list(moving))
        return period, np.zeros_like(period)

    def log_variance(self, years: Ints, base_year: int | None = None) -> Floats:
        """The past is taken as known, so a change since `base_year` has the same variance."""
        responses = self.dynamics.responses(years, self.drift_uncertainty)[:, self.sexes]
        covariances = np.einsum("istn,jstn->ijst", responses, responses)
        variances = np.einsum("isx,ijst,jsx->sxt", self.loadings, covariances, self.loadings)
        return np.asarray(np.maximum(variances, 0.0).reshape(-1, len(years)))

    @property
    def time_series(self) -> Mapping[str, TimeSeries]:
        dynamics, (sex,) = self.dynamics, self.part(None).sexes
        stages, variances = dynamics.stages[sex], dynamics.covariance.diagonal().reshape(2, -1)[:, sex]
        constant, autoregression = dynamics.coefficients[sex, :2]
        return {
            "kappa": _described(stages.gap.terms[0], constant, autoregression, variances[1]),
            "parent_kappa": _described(stages.common.term, stages.common.drift, 1.0, variances[0]),
        }

    def index_years(self, index: str) -> Ints:
        """From the year after the member's last fitted one, up to the horizon."""
        require_choice(f"The index of {self.name}", index, INDICES)
        return np.arange(self.dynamics.last + 1, self.years[-1] + 1)

    def index_fan(self, index: str) -> pd.DataFrame:
        years, (sex,) = self.index_years(index), self.part(None).sexes
        central = self.dynamics.central(years)[INDICES.index(index), sex]
        responses = self.dynamics.responses(years, self.drift_uncertainty)[INDICES.index(index), sex]
        return normal_fan(pd.Index(years, name="year"), central, (responses**2).sum(axis=1))

    @property
    def own_doubts(self) -> tuple[Caveat, ...]:
        return (*self.remarks, *self._drifting(), *self._thin_evidence(), *self._parent_shock())

    def _drifting(self) -> Iterator[Caveat]:
        names = self.fit.experience.series
        for series, autoregression in zip(names, self.dynamics.autoregression[self.sexes], strict=True):
            if autoregression > _HARDLY_REVERTS:
                why = f"hardly reverts (its autoregression is {autoregression:.3f})"
                if autoregression == 1:
                    why = "does not revert, and is projected as a random walk with drift"
                yield Caveat(
                    "parent",
                    f"{f'{series.capitalize()}: ' if len(names) > 1 else ''}κ {why}, so the member's and the parent's "
                    "forecasts drift apart.",
                    "Try other years, or a parent that is more like the member.",
                )

    def _thin_evidence(self) -> Iterator[Caveat]:
        if (count := len(self.dynamics.stages[0].gap.terms[0].fitted[0])) < _FEW_YEARS:
            yield Caveat(
                "time series", f"The forecast of κ rests on only {count} values.", "Use more years if you have them."
            )
        if len(carried := self.fit.carried_years) > _MOST_CARRIED:
            yield Caveat(
                "parent",
                f"The parent has no data for {spans(carried)}, so any change in its trend since then is taken for a "
                "gap that will close.",
                "Bring the parent up to date.",
            )

    def _parent_shock(self) -> Iterator[Caveat]:
        """A shock in the member's own last year is warned of for every model."""
        if (last := self.dynamics.parent_last) != self.jump_off_year:
            for shock in shock_years(self.fit.parent):
                if shock.year == last:
                    yield Caveat(
                        "shock year",
                        f"The parent ends in {last}, a shock year.",
                        f"In it, {shock.description}. Its trend carries that excess forward for ever. Exclude the "
                        "shock years from the parent.",
                    )

    @property
    def knows_to(self) -> int:
        return max(self.dynamics.parent_last, self.jump_off_year)

    @property
    def improvement(self) -> tuple[str, ...]:
        settles = (self.dynamics.autoregression[self.sexes] <= _HARDLY_REVERTS).all()
        gap = "settles at a fixed ratio" if settles else "goes on moving"
        return (f"The trend in the parent, {self.fit.parent.population}, goes on, and the gap to it {gap}.",)

    @property
    def allowance(self) -> str:
        doubt = f"{'with' if self.drift_uncertainty else 'without'} the uncertainty of the drift and of κ's reversion"
        return f"future noise in the parent and in the gap to it, {doubt}"


def _described(term: FittedTerm, constant: float, autoregression: float, variance: float) -> TimeSeries:
    """One equation as an ARIMA model, for tables. An AR(1)'s level is where it settles: c ÷ (1 − a)."""
    years, none = term.fitted[0], np.zeros(0)
    values = term.index[years[0] - term.labels[0] : years[-1] - term.labels[0] + 1]
    if autoregression == 1:
        alone = complete(Process(none, 1, none, 1), int(years[0]), values)
        coefficients = np.array([values[0], constant / alone.process.powers(2)[1, 1]])
    else:
        alone = complete(Process(np.array([autoregression]), 0, none, 0), int(years[0]), values)
        coefficients = np.array([constant / (1 - autoregression)])
    covariance = alone.coefficient_covariance * variance / alone.sigma2
    return replace(alone, coefficients=coefficients, coefficient_covariance=covariance, sigma2=float(variance))
