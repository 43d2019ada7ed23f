"""The many-fit studies of one `Analysis`, each fetched through the cache."""

from dataclasses import dataclass
from typing import Any

from mortdash.backend.analysis import PROJECTING
from mortdash.backend.results import Results
from mortdash.errors import InputError
from mortdash.models.fit import Fit
from mortdash.progress import tracked
from mortdash.studies.outcome import Outcome, Yardstick
from mortdash.studies.stability import Stability, stability
from mortdash.studies.tilt import TiltProfile, tilt_profile

STUDYING = (*PROJECTING, "horizon", "value_age")


@dataclass(frozen=True)
class Studies:
    results: Results

    @property
    def _target(self) -> dict[str, Any]:
        results, chosen = self.results, self.results.analysis
        year = chosen.year_to + chosen.horizon
        return {"age": results.value_age, "year": year, "series": chosen.series, "projector": results.project}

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
