"""The many-fit studies of one `Analysis`, each fetched through the cache."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from mortdash.backend.outcomes import Outcomes
from mortdash.backend.results import Results
from mortdash.errors import InputError, blaming
from mortdash.forecast.cohort_ar1 import AR1_SUFFIX
from mortdash.models.fit import Fit
from mortdash.progress import tracked
from mortdash.simulation.paths import USUAL_PATHS
from mortdash.studies.backtest import BackTest, backtest, checked_cutoffs, looking_back
from mortdash.studies.outcome import Outcome, Projector, Yardstick
from mortdash.studies.revaluation import Revaluation, revalue
from mortdash.studies.stability import Stability, stability
from mortdash.studies.tilt import TiltProfile, tilt_profile

# The horizon at which the trial scores a range.
_YEARS_ON = 10


@dataclass(frozen=True)
class Studies:
    """The back-tests, moving windows and searches of one analysis."""

    results: Results

    @property
    def _target(self) -> dict[str, Any]:
        """The life expectancy that is watched."""
        year = self.results.analysis.selection.year_to + self.results.analysis.future.horizon
        return {"age": self.results.whole_age, "year": year, "series": self.results.series}

    @property
    def yardstick(self) -> Yardstick:
        """The life expectancy by which fits are compared."""
        return Yardstick.of(self.results.experience, self._target["age"], self._target["year"])

    def _projector(self, model: str) -> Projector:
        """Project with the user's long-term rate and lasting excess too, which a back-test goes without."""
        return partial(self.results.projector(model), **self.results.analysis.future.options(model))

    def stability(self, model: str) -> Stability:
        """Return a model's fits as one edge of the window moves."""
        results, vary = self.results, self.results.analysis.studying.vary
        options: dict[str, Any] = self._target | results.fit_options(model)
        options["projector"] = self._projector(model)
        inputs = (*results.projecting(model), results.analysis.future, self._target, vary)
        return results.remember(
            "stability", inputs, lambda: stability(results.experience_for(model), model, vary, **options)
        )

    def tilt_profile(self, model: str) -> TiltProfile:
        """Return a model's fits at a range of linear trends in ι."""
        results, fitting = self.results, self.results.fit_options(model)
        if fitting["method"] != "joint":
            raise InputError(
                f"The tilt profile is for the joint fit, and {model} is fitted in two stages. Fit it jointly."
            )
        options: dict[str, Any] = self._target | {"errors": fitting["errors"], "projector": self._projector(model)}
        inputs = (*results.projecting(model), self._target)
        return results.remember("tilt", inputs, lambda: tilt_profile(results.experience_for(model), model, **options))

    @property
    def maxima(self) -> tuple[Fit, ...]:
        """The distinct maxima that the chosen search finds."""
        chosen = self.results.analysis.studying
        best = self.results.search(chosen.search_model, chosen.starts, chosen.seed)
        if not best.maxima:
            raise InputError(f"No start reached a maximum of {best.name}. {best.message}")
        return best.maxima

    @property
    def outcomes(self) -> list[Outcome]:
        """The life expectancy at each of the `maxima`."""
        yardstick, projector = self.yardstick, self.results.projector(self.results.analysis.studying.search_model)
        return [
            yardstick.measure(fit, projector) for fit in tracked(self.maxima, "Projecting maximum {number} of {count}")
        ]

    @property
    def cutoffs(self) -> list[int]:
        """The last years of data from which past forecasts are made."""
        experience, given = self.results.experience, self.results.analysis.studying.cutoffs
        with blaming("cutoffs"):
            return checked_cutoffs(experience, given or None)

    def backtest(self, name: str) -> BackTest:
        """Return a model's past forecasts, with their scores."""
        results, model = self.results, name.removesuffix(AR1_SUFFIX)

        def compute() -> BackTest:
            target = {"age": results.whole_age, "series": results.series, "projector": results.projector(name)}
            # The page only counts the forecasts that had a warning.
            options: dict[str, Any] = target | results.fit_options(model) | {"judged": "briefly"}
            return replace(backtest(results.experience_for(model), model, self.cutoffs, **options), model=name)

        return results.remember("back-test", (*results.projecting(name), results.whole_age, self.cutoffs), compute)

    def held_ten_years_on(self, name: str) -> pd.Series:
        """Say whether each past forecast's 95% range held life expectancy ten years on.

        Later cut-offs are not even fitted.
        """
        last = self.results.analysis.selection.year_to
        if not (cutoffs := [year for year in self.cutoffs if year + _YEARS_ON <= last]):
            return pd.Series(dtype=float)
        frame = Studies(self.results.changed(cutoffs=cutoffs)).backtest(name).to_frame()
        return frame.loc[frame["horizon"] == _YEARS_ON, "life_held95"].dropna()

    @property
    def backtests(self) -> Outcomes[BackTest]:
        """Each projected model's back-test."""
        return self.results.each(self.backtest, self.results.projected)

    def revaluation(self, name: str) -> Revaluation:
        """Return the annuity as a model would have valued it in each year since the first cut-off."""
        results, model, cutoff = self.results, name.removesuffix(AR1_SUFFIX), self.cutoffs[0]

        def compute() -> Revaluation:
            options, projector = results.fit_options(model), results.projector(name)
            hindsight = looking_back(results.experience_for(model), model, results.series, options, projector)
            return replace(
                revalue(hindsight, replace(results.annuity, into_year=0.0), cutoff, USUAL_PATHS, 0), model=name
            )

        return results.remember("revaluation", (*results.projecting(name), results.analysis.valuation, cutoff), compute)
