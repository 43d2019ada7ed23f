"""Projecting the Adaptive model with a parent: the parent's own projection, plus a gap that fades in part."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from mortdash.actuarial.closing import closure_of, steering_at
from mortdash.actuarial.closure import Closure
from mortdash.arrays import Floats, Ints
from mortdash.caveats import Caveat
from mortdash.experience.events import PANDEMIC
from mortdash.forecast.adaptive import AdaptiveProjection
from mortdash.forecast.long_term import NIL_AT_AGE, years_faded
from mortdash.forecast.projection import Projection
from mortdash.forecast.tables import LifeTables
from mortdash.models.adaptive.gap import FADING
from mortdash.models.adaptive.member import AdaptiveMemberFit
from mortdash.wording import spans

_MOST_CARRIED = 3


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AdaptiveMemberProjection(Projection):
    """The `outlook` acts on the parent. The parent's errors and the gap's are taken as independent."""

    has_paths: ClassVar[bool] = True

    fit: AdaptiveMemberFit

    @cached_property
    def of_parent(self) -> AdaptiveProjection:
        return AdaptiveProjection(
            fit=self.fit.of_parent, horizon=self.horizon, jump_off=self.jump_off, judge=self.judge, outlook=self.outlook
        )

    def period_and_cohort(self, years: Ints) -> tuple[Floats, Floats]:
        fit, (period, cohort) = self.fit, self.of_parent.period_and_cohort(years)
        level = fit.of_parent.alpha[fit.held] - fit.alpha
        return period[fit.held] + level[:, None] + fit.own_gap.central(years), cohort[fit.held]

    def pace(self, years_on: int = 0) -> pd.DataFrame:
        """The parent's, at the member's ages."""
        return self.of_parent.pace(years_on).iloc[self.fit.held]

    def long_run_percent(self, *years_on: int) -> pd.DataFrame:
        """The parent's, at the member's ages."""
        return self.of_parent.long_run_percent(*years_on).iloc[self.fit.held]

    def log_variance(self, years: Ints, base_year: int | None = None) -> Floats:
        steps = self.fit.own_gap.steps_to(years)
        variances = [each.diagonal() for each in self.covariances(int(steps.max()), base_year is not None)]
        return np.transpose(variances)[:, steps]

    def covariances(self, steps: int, of_change: bool = False) -> Iterator[Floats]:
        """Of log μ, (rows, rows), in the data's last year and so many more; or of its change since that year."""
        held, own = self.fit.held, self.fit.own_gap.covariances(steps, of_change)
        for of_parent, of_gap in zip(self.of_parent.covariances(steps, of_change), own, strict=True):
            yield of_parent[held, held] + of_gap

    @cached_property
    def closure(self) -> Closure:
        return closure_of(self.fit.experience).steered(steering_at(self.fit.experience.oldest))

    @property
    def tables(self) -> LifeTables:
        follows_the_taper = self.outlook.long_term_rate is not None and not self.closure.is_temporary
        return replace(super().tables, tail=self._tail if follows_the_taper else None)

    def _tail(self, years: Ints) -> Floats:
        """Above the member's ages a closure would make up improvements of its own. These put the stated ones back."""
        fit, closure = self.fit, self.closure
        ages, steps = np.arange(closure.oldest + 1.0, closure.last_age + 1), fit.own_gap.steps_to(years)
        # The first of these years only carries the start, and any excess that stays.
        log_rates = self.modelled_log_rates(np.append(fit.experience.years[-1], years))
        log_rates[:, 0] += self.outlook.lasting_excess * fit.latest_excess
        closed = closure.close(np.exp(log_rates))[closure.oldest + 1 - closure.youngest :]
        taper = np.clip((NIL_AT_AGE - ages) / max(NIL_AT_AGE - closure.oldest, 1), 0, 1)
        today = -np.log1p(-fit.pace()["central"].iloc[-1]) * taper
        faded = years_faded(steps, fit.of_parent.system.pace_kept)
        wanted = closed[:, :1] * np.exp(-np.outer(today, steps - faded) - np.outer(self.outlook.pace(ages), faded))
        return np.where(steps > 0, wanted / closed[:, 1:], 1.0)

    @property
    def own_doubts(self) -> tuple[Caveat, ...]:
        found, carried = [doubt.about("In the parent") for doubt in self.of_parent.own_doubts], self.fit.carried_years
        if len(carried) > _MOST_CARRIED:
            found.append(
                Caveat(
                    "parent",
                    f"The parent has no data for {spans(carried)}, so any change in its trend since then is taken for "
                    "a gap that will fade, and the intervals are too wide.",
                    "Bring the parent up to date.",
                )
            )
        if len(carried) and self.outlook.lasting_excess and self.fit.latest_excess.any():
            found.append(
                Caveat(
                    "parent",
                    f"The excess that stays is the parent's of {self.of_parent.jump_off_year}, and the member's later "
                    "years may hold some of it already.",
                    "Bring the parent up to date.",
                )
            )
        return tuple(found)

    @property
    def knows_to(self) -> int:
        return max(self.of_parent.knows_to, self.jump_off_year)

    @property
    def improvement(self) -> tuple[str, ...]:
        follows = (
            f"Rates follow those of the parent, {self.fit.parent.subject.label}. Part of the difference stays, and the "
            f"rest halves every {FADING.fade * np.log(2):.0f} years."
        )
        return (follows, *self.of_parent.improvement)

    @property
    def passing_years(self) -> tuple[int, ...]:
        """The parent's, since a lasting excess acts on those alone."""
        return tuple(self.fit.shocks.index.tolist())

    def weight_of(self, year: int) -> float:
        return self.of_parent.weight_of(year) if year <= self.of_parent.jump_off_year else float(year not in PANDEMIC)

    @property
    def stated_settings(self) -> tuple[str, ...]:
        return self.of_parent.stated_settings

    @property
    def allowance(self) -> str:
        return "the uncertainty in the parent's mortality and improvement and in the gap to it, and for future change"

    @property
    def origin(self) -> str:
        return f"the gap of {self.jump_off_year} to the parent, which starts from {self.of_parent.origin}"

    @cached_property
    def _believed_rates(self) -> Floats:
        return np.exp(self.fit.log_rates)


def state_projection(**common: Any) -> Projection:
    """Of an Adaptive fit, with a parent or alone."""
    if isinstance(common["fit"], AdaptiveMemberFit):
        return AdaptiveMemberProjection(**common)
    return AdaptiveProjection(**common)
