"""Projecting the Adaptive model: its state simply goes on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd

from mortdash.actuarial.closing import closure_of, steering_at
from mortdash.actuarial.closure import Closure
from mortdash.arrays import Floats, Ints
from mortdash.caveats import Caveat
from mortdash.errors import require_whole
from mortdash.forecast.long_term import FULL_TO_AGE, NIL_AT_AGE, NOT_THE_CMI, years_faded
from mortdash.forecast.projection import Projection
from mortdash.forecast.tables import LifeTables
from mortdash.models.adaptive.fit import FURTHEST, Z95, AdaptiveFit
from mortdash.models.adaptive.world import exposure_to_world
from mortdash.wording import listing, with_article

# By then little is left of today's pace, and a long-term rate has taken over.
_LONG_RUN = 30


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AdaptiveProjection(Projection):
    """The modelled rates are the trend. Years within the data also keep their weather and shocks, in `rates_in`.

    The `outlook` moves the centre of the projection, and leaves its spread as it is.
    """

    has_paths: ClassVar[bool] = True

    fit: AdaptiveFit

    def period_and_cohort(self, years: Ints) -> tuple[Floats, Floats]:
        system, states = self.fit.system, self.fit.states_in(years)
        cohort = system.cohort_parts(states).sum(axis=0)
        return states[: system.rows] - cohort - self.fit.alpha[:, None] + self._assumed(years), cohort

    def _assumed(self, years: Ints) -> Floats:
        """What the outlook adds to log μ, as (rows, years)."""
        lasting = self.outlook.lasting_excess * self.fit.latest_excess
        return np.outer(lasting, years > self.fit.experience.years[-1]) + self._from_long_term_rate(years)

    def _from_long_term_rate(self, years: Ints) -> Floats:
        """Its part of that. A stated rate replaces the world's pace, swing and all."""
        system, last = self.fit.system, int(self.fit.experience.years[-1])
        if self.outlook.long_term_rate is None:
            return np.zeros((system.rows, len(years)))
        steps = np.maximum(years - last, 0)
        faded = years_faded(steps, system.pace_kept)
        stated = np.outer(system.world_pace(last), steps - faded) + np.outer(self.outlook.pace(system.ages), faded)
        worlds = np.outer(system.usual_pace, steps) - system.swung(last + steps, last)
        return worlds - stated

    @property
    def _long_term_pace(self) -> Floats:
        system = self.fit.system
        return system.usual_pace if self.outlook.long_term_rate is None else self.outlook.pace(system.ages)

    def pace(self, years_on: int = 0) -> pd.DataFrame:
        """As the fit's, but fading to any long-term rate, which is then in the column usual."""
        own = self.fit.pace(years_on)
        if self.outlook.long_term_rate is None:
            return own
        change = np.diff(self._from_long_term_rate(self.fit.experience.years[-1] + years_on + np.arange(2)))
        return (1 - (1 - own) * np.exp(change)).assign(usual=-np.expm1(-self._long_term_pace))

    def long_run_percent(self, years_on: int = _LONG_RUN) -> pd.DataFrame:
        """The long-term rate that the pace settles to at each age, in per cent a year: the world's, or the stated one.

        Columns central, lower95 and upper95. The range is for the world's lasting pace so many years on, and has no
        width in an edition that holds it still. A population's own pace strays further: see `pace`.
        """
        system, pace = self.fit.system, self._long_term_pace
        years_on, width = require_whole("The years on", years_on, 0, FURTHEST), np.zeros(system.rows)
        if world := system.world:
            width = Z95 * exposure_to_world(system.ages) * np.sqrt(world.lasting_doubt**2 + years_on * world.wander**2)
        falls = {"central": pace, "lower95": pace - width, "upper95": pace + width}
        return -100 * np.expm1(-pd.DataFrame(falls, self.fit.experience.row_index))

    @property
    def tables(self) -> LifeTables:
        follows_the_taper = self.outlook.long_term_rate is not None and not self.closure.is_temporary
        return replace(super().tables, tail=self._tail if follows_the_taper else None)

    def _tail(self, years: Ints) -> Floats:
        """Above the fitted ages a closure would make up improvements of its own. These put the stated ones back."""
        closure, last = self.closure, int(self.fit.experience.years[-1])
        ages, steps = np.arange(closure.oldest + 1.0, closure.last_age + 1), np.maximum(years - last, 0)
        # The first of these years only carries the start, and any excess that stays.
        log_rates = self.modelled_log_rates(np.append(last, years))
        log_rates[:, 0] += self.outlook.lasting_excess * self.fit.latest_excess
        closed = closure.close(np.exp(log_rates))[closure.oldest + 1 - closure.youngest :]
        taper = np.clip((NIL_AT_AGE - ages) / max(NIL_AT_AGE - closure.oldest, 1), 0, 1)
        today = -np.log1p(-self.fit.pace()["central"].iloc[-1]) * taper
        faded = years_faded(steps, self.fit.system.pace_kept)
        wanted = closed[:, :1] * np.exp(-np.outer(today, steps - faded) - np.outer(self.outlook.pace(ages), faded))
        return np.where(steps > 0, wanted / closed[:, 1:], 1.0)

    @property
    def own_doubts(self) -> tuple[Caveat, ...]:
        if self.outlook.lasting_excess and not self.fit.latest_excess.any():
            remedy = "Set that share to zero, or put back any shock years that you left out."
            return (
                Caveat("no excess", f"{self.jump_off_year} is no shock year, so there is no excess to stay.", remedy),
            )
        return ()

    def log_variance(self, years: Ints, base_year: int | None = None) -> Floats:
        """A change since `base_year` is taken from the data's last year, as the paths take it."""
        steps = np.maximum(years - self.fit.experience.years[-1], 0)
        variances = [each.diagonal() for each in self.covariances(int(steps.max()), base_year is not None)]
        return np.transpose(variances)[:, steps]

    def covariances(self, steps: int, of_change: bool = False) -> Iterator[Floats]:
        """Of log μ, (rows, rows), in the data's last year and so many more; or of its change since that year."""
        system, rows = self.fit.system, self.fit.system.rows
        covariance, with_start = self.fit.covariance.copy(), self.fit.covariance[:, :rows]
        for step in range(steps + 1):
            found = covariance[:rows, :rows] + (system.passing if step else 0.0)
            if of_change:
                found += self.fit.covariance[:rows, :rows] - with_start[:rows] - with_start[:rows].T
                with_start = system.transition @ with_start
            yield found
            covariance = system.advance(covariance)

    def variance_of(self, weights: Floats, steps: int) -> Floats:
        """Of some weighted sums of log μ, (sums, rows), so many years after the data's last.

        The weights are carried back to today, which for a few sums costs far less than carrying the covariance on.
        """
        system, backwards = self.fit.system, self.fit.system.transition.T.tocsr()
        carried = np.zeros((steps + 1, len(self.fit.covariance), len(weights)))
        carried[0, : system.rows] = weights.T
        for step in range(steps):
            carried[step + 1] = backwards @ carried[step]

        def spread(covariance: Floats, columns: Floats) -> Floats:
            return np.asarray((np.tensordot(columns, covariance, (-2, 0)) * columns.swapaxes(-1, -2)).sum(axis=-1))

        to_come = spread(system.noise, carried[:-1]).sum(axis=0) + spread(system.passing, weights.T) * (steps > 0)
        return np.asarray(spread(self.fit.covariance, carried[-1]) + to_come)

    @cached_property
    def closure(self) -> Closure:
        return closure_of(self.fit.experience).steered(steering_at(self.fit.experience.oldest))

    @property
    def knows_to(self) -> int:
        return max(self.fit.knows_to, self.jump_off_year)

    @property
    def improvement(self) -> tuple[str, ...]:
        fit, rate = self.fit, self.outlook.long_term_rate
        fades = (
            f"Current improvement in {with_article(self.subject.population)} moves, halving the gap every ten years, "
            "towards"
        )
        sentences = [f"{fades} that of 15 countries over the 25 years to {fit.vintage}."]
        if fit.system.world:
            sentences = [
                f"{fades} the improvement that is common to 15 countries, calibrated to their data up to "
                f"{fit.vintage}.",
                "That international improvement runs in a slow cycle around a long-term rate.",
            ]
        if rate is not None:
            taper = f"in full to age {FULL_TO_AGE} and tapering to nil at {NIL_AT_AGE}"
            sentences = [f"{fades} a long-term rate of {100 * rate:g}% a year, {taper}.", NOT_THE_CMI]
        if weights := [f"{year} a weight of {100 * weight:g}%" for year, weight in fit.shock_weights.items() if weight]:
            sentences.append(f"The trend gives {listing(weights)}.")
        if self.outlook.lasting_excess and fit.latest_excess.any():
            share = 100 * self.outlook.lasting_excess
            sentences.append(f"{share:g}% of the excess deaths of {self.jump_off_year} continue in every future year.")
        return tuple(sentences)

    @property
    def passing_years(self) -> tuple[int, ...]:
        return tuple(shock.year for shock in self.fit.set_apart)

    def weight_of(self, year: int) -> float:
        return self.fit.shock_weights.get(year, 0.0) if year in self.passing_years else 1.0

    @property
    def stated_settings(self) -> tuple[str, ...]:
        if not (self.outlook.lasting_excess and self.fit.latest_excess.any()):
            return ()
        return (f"{100 * self.outlook.lasting_excess:g}% of the last year's excess deaths lasting",)

    @property
    def allowance(self) -> str:
        return "the uncertainty in current mortality and improvement, and for future change"

    @property
    def origin(self) -> str:
        text = f"its own estimate of the trend in {self.jump_off_year}"
        ends_in_shock = any(shock.year == self.jump_off_year for shock in self.fit.set_apart)
        if ends_in_shock and self.outlook.lasting_excess:
            return f"{text}, and takes {self.outlook.lasting_excess:.0%} of that year's excess deaths as lasting"
        return f"{text}, and takes the excess deaths of that year as temporary" if ends_in_shock else text

    @cached_property
    def _believed_rates(self) -> Floats:
        return np.exp(self.fit.log_rates)
