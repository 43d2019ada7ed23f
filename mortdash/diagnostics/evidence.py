"""Is there a cohort effect? The test, the placebo, and the generations that stand out."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from mortdash.diagnostics.comparison import mean_weight, scale_for_test
from mortdash.diagnostics.residuals import residuals
from mortdash.diagnostics.suspects import cohort_spikes
from mortdash.errors import InputError
from mortdash.experience.experience import Experience
from mortdash.models import route
from mortdash.models.blas import one_thread
from mortdash.models.catalogue import BASELINE, MODELS
from mortdash.models.fit import Fit
from mortdash.models.fitting import conclude, fit, pose
from mortdash.wording import listing, span

Strength = Literal["no evidence", "weak", "moderate", "strong"]

_COHORT_MODEL = MODELS["H1"]
# The same model on the diagonals t + x, which are nobody's generation.
_PLACEBO = replace(_COHORT_MODEL, terms=(_COHORT_MODEL.terms[0], replace(_COHORT_MODEL.terms[1], axis="mirror")))

_SIGNIFICANT = 1e-3
_MODERATE_RATIO, _STRONG_RATIO = 1.5, 2.5
_LONGEST_GENERATION = 20
_HEADLINES = {
    "no evidence": "There is no evidence of a cohort effect.",
    "weak": "The evidence for a cohort effect is weak.",
    "moderate": "There is moderate evidence of a cohort effect.",
    "strong": "There is strong evidence of a cohort effect.",
}


@dataclass(frozen=True)
class Generation:
    """Birth years whose deaths differ from LC's expectation by the share `excess`."""

    first: int
    last: int
    excess: float

    @property
    def born(self) -> str:
        return span(self.first, self.last)


@dataclass(frozen=True)
class Evidence:
    """`gain` and `placebo_gain` are likelihood ratios over LC; `p_value` is for the gain ÷ `dispersion`."""

    strength: Strength
    gain: float
    placebo_gain: float
    dispersion: float
    degrees_of_freedom: int
    p_value: float
    generations: tuple[Generation, ...]
    caveat: str = ""

    @property
    def headline(self) -> str:
        return _HEADLINES[self.strength]

    @property
    def sentences(self) -> tuple[str, ...]:
        """The findings in plain words, the headline first."""
        return tuple(filter(None, (self.headline, self.who, self._why(), self.caveat)))

    @property
    def who(self) -> str:
        if not self.generations:
            return ""
        groups = [
            f"{one.born} had {abs(one.excess):.1%} {'more' if one.excess > 0 else 'fewer'}" for one in self.generations
        ]
        return f"Against the deaths that Lee-Carter expects, those born in {listing(groups)}."

    def _why(self) -> str:
        chance = "p < 0.001" if self.p_value < 0.001 else f"p = {self.p_value:.3f}"
        test = (
            f"Adding birth years gives a scaled likelihood ratio of {self.gain / self.dispersion:,.0f} on "
            f"{self.degrees_of_freedom} degrees of freedom ({chance})"
        )
        placebo = (
            "A placebo on the mirror diagonals, which are nobody's generation, gives "
            f"{self.placebo_gain / self.dispersion:,.0f} on the same scale"
        )
        if self.p_value >= _SIGNIFICANT:
            return f"{test}, short of the 0.001 asked for. A small effect could still go unseen. {placebo}."
        if self.strength in ("no evidence", "weak"):
            return f"{test}. But a{placebo[1:]}, so the gain may be only Lee-Carter's general misfit."
        return f"{test}. {placebo}. {self._grade()}"

    def _grade(self) -> str:
        ratio = self.gain / max(self.placebo_gain, self.degrees_of_freedom * self.dispersion)
        return (
            f"Birth years gain {ratio:,.1f} times as much as that or chance: from {_MODERATE_RATIO:g} counts as "
            f"moderate, and from {_STRONG_RATIO:g} as strong."
        )


def cohort_evidence(experience: Experience) -> Evidence:
    """Weigh H1, with the tilt at zero, against LC and against a placebo. The errors are Poisson if they can be."""
    experience.require_single_ages("The test for a cohort effect")
    errors = "gaussian" if experience.rates_only else "poisson"
    base, cohort = (fit(experience, model, errors=errors) for model in (BASELINE, _COHORT_MODEL.name))
    if not base.converged:
        raise InputError(f"The evidence cannot be weighed, because LC's fit is {base.status}. {base.message}")
    with one_thread():
        problem = pose(experience, _PLACEBO, "zero", errors)
        placebo = conclude(problem, route.ascend(problem), "zero", errors)

    gain, placebo_gain = (max(base.deviance - other.deviance, 0.0) for other in (cohort, placebo))
    dispersion, freedom = scale_for_test(base, cohort), round(cohort.n_params - base.n_params)
    p_value = float(chdtrc(freedom, gain / dispersion))
    # A placebo that gains less than chance would is no yardstick.
    ratio = gain / max(placebo_gain, freedom * dispersion)
    strength: Strength = "strong" if ratio >= _STRONG_RATIO else "moderate" if ratio >= _MODERATE_RATIO else "weak"
    if p_value >= _SIGNIFICANT or ratio <= 1:
        strength = "no evidence"
    caveat = ""
    if not (cohort.converged and placebo.converged):
        caveat = (
            f"{'The placebo' if cohort.converged else 'H1'} reached no maximum here, so its figure is a lower bound."
        )
    if experience.rates_only:
        # In units of σ², so that the figures read like a likelihood ratio.
        gain, placebo_gain, dispersion = (
            gain / cohort.dispersion,
            placebo_gain / cohort.dispersion,
            dispersion / cohort.dispersion,
        )
        caveat = f"With rates alone the fits are Gaussian, which is less reliable. {caveat}".strip()
    generations = () if strength == "no evidence" else _generations(base, dispersion / mean_weight(base))
    return Evidence(strength, gain, placebo_gain, dispersion, freedom, p_value, generations, caveat)


def _generations(base: Fit, dispersion: float) -> tuple[Generation, ...]:
    """Up to three runs of birth years, each the one furthest from LC in standard errors among those left."""
    totals = residuals(base).by("birth year")
    # A spike is more likely bad exposures than a generation, and would crowd out the real ones.
    spikes = [spike.birth_year for spike in cohort_spikes(base)]
    smooth = totals.assign(actual=totals["actual"].mask(totals.index.isin(spikes), totals["expected"]))
    return _furthest_runs(smooth, dispersion) or _furthest_runs(totals, dispersion)


def _furthest_runs(totals: pd.DataFrame, dispersion: float) -> tuple[Generation, ...]:
    actual, expected = (np.r_[0.0, totals[column].cumsum()] for column in ("actual", "expected"))
    first, end = np.triu_indices(len(actual), 1)
    gap, size = (actual - expected)[end] - (actual - expected)[first], expected[end] - expected[first]
    distance = np.abs(gap) / np.sqrt(dispersion * np.maximum(size, 1.0)) * (end - first <= _LONGEST_GENERATION)
    least = max(4.0, distance.max() / 2)
    found: list[Generation] = []
    while len(found) < 3 and distance.max() >= least:
        best = int(distance.argmax())
        years = totals.index[first[best] : end[best]]
        found.append(Generation(int(years[0]), int(years[-1]), float(gap[best] / size[best])))
        distance[(first < end[best]) & (end > first[best])] = 0.0
    return tuple(found)
