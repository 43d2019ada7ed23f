"""Projecting the Adaptive model: its state simply goes on."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from mortdash.actuarial.closure import Closure
from mortdash.arrays import Floats, Ints
from mortdash.forecast.closing import closure_of, steering_at
from mortdash.forecast.projection import Projection
from mortdash.models.adaptive.fit import AdaptiveFit


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AdaptiveProjection(Projection):
    """The modelled rates are the trend. Years within the data also keep their weather and shocks, in `rates_in`."""

    has_paths: ClassVar[bool] = True

    fit: AdaptiveFit

    def period_and_cohort(self, years: Ints) -> tuple[Floats, Floats]:
        system, states = self.fit.system, self.fit.states_in(years)
        cohort = system.cohort_parts(states).sum(axis=0)
        return states[: system.rows] - cohort - self.fit.alpha[:, None], cohort

    def log_variance(self, years: Ints, base_year: int | None = None) -> Floats:
        """A change since `base_year` is taken from the data's last year, as the paths take it."""
        steps = np.maximum(years - self.fit.experience.years[-1], 0)
        variances = [each.diagonal() for each in self.covariances(int(steps.max()), base_year is not None)]
        return np.transpose(variances)[:, steps]

    def covariances(self, steps: int, of_change: bool = False) -> Iterator[Floats]:
        """Of log μ, (rows, rows), in the data's last year and so many more; or of its change since that year."""
        system, rows = self.fit.system, self.fit.system.rows
        covariance, with_start = self.fit.covariance, self.fit.covariance[:, :rows]
        for step in range(steps + 1):
            found = covariance[:rows, :rows] + (system.passing if step else 0.0)
            if of_change:
                found += self.fit.covariance[:rows, :rows] - with_start[:rows] - with_start[:rows].T
                with_start = system.transition @ with_start
            yield found
            covariance = system.next_covariance(covariance)

    @cached_property
    def closure(self) -> Closure:
        return closure_of(self.fit.experience).steered(steering_at(self.fit.experience.oldest))

    @property
    def knows_to(self) -> int:
        return max(self.fit.knows_to, self.jump_off_year)

    @property
    def allowance(self) -> str:
        return "the doubt about today's level and pace, and all that is still to come"

    @property
    def origin(self) -> str:
        text = f"its own estimate of the trend in {self.jump_off_year}"
        ends_in_shock = any(shock.year == self.jump_off_year for shock in self.fit.set_apart)
        return f"{text}, and takes the excess deaths of that year as passing" if ends_in_shock else text

    @cached_property
    def _believed_rates(self) -> Floats:
        return np.exp(self.fit.log_rates)
