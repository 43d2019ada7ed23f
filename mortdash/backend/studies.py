"""The many-fit studies of one `Analysis`, each fetched through the cache."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from mortdash.backend.analysis import PROJECTING, TERMS
from mortdash.backend.results import Outcomes, Results
from mortdash.errors import InputError, blaming
from mortdash.forecast.cohort_ar1 import AR1_SUFFIX
from mortdash.forecast.project import project
from mortdash.models.fit import Fit
from mortdash.progress import tracked
from mortdash.simulation.paths import USUAL_PATHS
from mortdash.studies.backtest import BackTest, backtest, checked_cutoffs, looking_back
from mortdash.studies.outcome import Outcome, Projector, Yardstick
from mortdash.studies.revaluation import Revaluation, revalue
from mortdash.studies.stability import Stability, stability
from mortdash.studies.tilt import TiltProfile, tilt_profile

STUDYING = (*PROJECTING, "horizon", "value_age")
BACKTESTING = (*PROJECTING, "value_age", "cutoffs")


@dataclass(frozen=True)
class Studies:
    results: Results

    @property
    def _target(self) -> dict[str, Any]:
        results, chosen = self.results, self.results.analysis
        year = chosen.year_to + chosen.horizon
        return {"age": results.whole_age, "year": year, "series": chosen.series, "projector": results.project}

    @property
    def yardstick(self) -> Yardstick:
        target = self._target
        return Yardstick.of(self.results.experience, target["age"], target["year"])

    def stability(self, model: str) -> Stability:
        results, vary = self.results, self.results.analysis.vary

        def compute() -> Stability:
            options = self._target | results.analysis.fit_options(model)
            return stability(results.experience_for(model), model, vary, **options)

        return results.remember("stability", model, (*STUDYING, "vary"), compute)

    def tilt_profile(self, model: str) -> TiltProfile:
        results = self.results
        options = results.analysis.fit_options(model)
        if options["method"] != "joint":
            raise InputError("The tilt profile is for the joint fit. Switch off the two-stage fit, under More options.")
        return results.remember(
            "tilt profile",
            model,
            STUDYING,
            lambda: tilt_profile(results.experience_for(model), model, errors=options["errors"], **self._target),
        )

    def maxima(self, model: str) -> tuple[Fit, ...]:
        chosen = self.results.analysis
        found = self.results.search(model, chosen.starts, chosen.seed)
        if not found.maxima:
            raise InputError(f"No start reached a maximum of {model}. {found.message}")
        return found.maxima

    def outcomes(self, maxima: tuple[Fit, ...]) -> list[Outcome]:
        yardstick = self.yardstick
        return [
            yardstick.measure(fit, self.results.project)
            for fit in tracked(maxima, "Projecting maximum {number} of {count}")
        ]

    def _projector(self, name: str) -> Projector:
        """One that can be sent to a worker."""
        return partial(project, cohort_ar1=name.endswith(AR1_SUFFIX), **self.results.analysis.projection_options())

    @property
    def cutoffs(self) -> list[int]:
        experience, given = self.results.experience, self.results.analysis.cutoffs
        with blaming("cutoffs"):
            return checked_cutoffs(experience, given or None)

    def backtest(self, name: str) -> BackTest:
        results, model = self.results, name.removesuffix(AR1_SUFFIX)

        def compute() -> BackTest:
            target = {"age": results.whole_age, "series": results.analysis.series, "projector": self._projector(name)}
            options: dict[str, Any] = target | results.analysis.fit_options(model) | {"judged": True}
            return replace(backtest(results.experience_for(model), model, self.cutoffs, **options), model=name)

        return results.remember("back-test", name, BACKTESTING, compute)

    @property
    def backtests(self) -> Outcomes[BackTest]:
        return self.results.each(self.backtest, self.results.projected)

    def revaluation(self, name: str) -> Revaluation:
        results, chosen, model = self.results, self.results.analysis, name.removesuffix(AR1_SUFFIX)

        def compute() -> Revaluation:
            options, projector = chosen.fit_options(model), self._projector(name)
            hindsight = looking_back(results.experience_for(model), model, chosen.series, options, projector)
            return replace(revalue(hindsight, results.annuity, self.cutoffs[0], USUAL_PATHS, 0), model=name)

        return results.remember("revaluation", name, (*BACKTESTING, *TERMS), compute)
