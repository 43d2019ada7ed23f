"""Is there a cohort effect? The verdict, and the words that give it."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

import numpy as np
import pandas as pd

from mortdash.diagnostics.departures import departures
from mortdash.diagnostics.diagonals import DiagonalTest, diagonal_test, speed_of_pattern
from mortdash.diagnostics.generations import Generation, measure_runs
from mortdash.diagnostics.leaders import can_be_named, leader
from mortdash.diagnostics.leads import Lead, LeadFit
from mortdash.diagnostics.suspects import cohort_spikes
from mortdash.errors import InputError, require_whole
from mortdash.experience.events import EVENTS, without_events
from mortdash.experience.experience import Experience
from mortdash.models.blas import one_thread
from mortdash.models.catalogue import BASELINE
from mortdash.models.fitting import fit
from mortdash.wording import counted, listing, spans

Strength = Literal["no evidence", "weak", "moderate", "strong"]

_SIGNIFICANT = 1e-3
# Surfaces with no generations seldom gain twice what their placebo does.
_MODERATE_RATIO, _STRONG_RATIO = 2.0, 3.0
_HEADLINES = {
    "no evidence": "There is no evidence of a cohort effect.",
    "weak": "The evidence for a cohort effect is weak.",
    "moderate": "There is moderate evidence of a cohort effect.",
    "strong": "There is strong evidence of a cohort effect.",
}


@dataclass(frozen=True)
class Evidence:
    """The verdict on a cohort effect.

    `gain` is what a smooth curve by birth year explains, and `placebo_gain` what one along the mirror diagonals does,
    each on the scale of a likelihood ratio. `p_value` is for the gain ÷ `dispersion`.

    `profile` has a row for each birth year that is seen enough: the "excess", "lower95" and "upper95" of the run
    around it, against that run's neighbours. Each of `generations`, the most prominent first, is the row of its
    middle year. The birth years in `spikes` and the calendar years in `years_left_out` take no part in any figure.
    `ratios`, ages down and years across, is actual ÷ expected deaths on a surface that has no generations.

    `fastest` and `slowest` are the generations whose death rates fell most and least, where one stands out. `leads`
    has the "lead", "lower95" and "upper95" of the run around each birth year, and whether it "can be named". `speed`
    is how many years of age the pattern climbs in a calendar year, which for a generation is one.
    """

    strength: Strength
    gain: float
    placebo_gain: float
    dispersion: float
    degrees_of_freedom: int
    p_value: float
    generations: tuple[Generation, ...]
    spikes: tuple[int, ...]
    years_left_out: tuple[int, ...]
    profile: pd.DataFrame = field(compare=False, repr=False)
    ratios: pd.DataFrame = field(compare=False, repr=False)
    caveat: str = ""
    fastest: Lead | None = None
    slowest: Lead | None = None
    leads: pd.DataFrame = field(default_factory=pd.DataFrame, compare=False, repr=False)
    speed: float = 1.0

    @property
    def leaders(self) -> tuple[Lead, ...]:
        """The fastest and the slowest, where there are any."""
        return tuple(lead for lead in (self.fastest, self.slowest) if lead)

    @property
    def headline(self) -> str:
        return _HEADLINES[self.strength]

    @property
    def sentences(self) -> tuple[str, ...]:
        """The headline, the generations, the reason for the grade, the spikes and the caveat, a sentence at a time."""
        caveats = [self.caveat] if self.caveat else []
        generations = *self._about_generations(), *self._about_leads()
        return (self.headline, *generations, *self.reasons, *self._about_spikes(), *caveats)

    @property
    def grounds(self) -> str:
        """Why the grade is what it is, and what was left out."""
        return " ".join(filter(None, [self.headline, *self.reasons, *self._about_spikes(), self.caveat]))

    @property
    def who(self) -> str:
        """Which generations stand out, and by how much."""
        return " ".join(self._about_generations())

    def _about_generations(self) -> list[str]:
        if self.profile.empty and self.strength != "no evidence":
            return ["The window is too narrow to say which generations.", "Add ages or years."]
        sentences: list[str] = []
        for generation in self.generations:
            size = f"{abs(generation.excess):.1%} {'higher' if generation.excess > 0 else 'lower'}"
            against = "their neighbours" if sentences else "those born just before and after"
            least, most = sorted((abs(generation.lower95), abs(generation.upper95)))
            sentences.append(f"Those born in {generation.born} had {size} mortality than {against}.")
            sentences.append(f"The likely range is {least:.1%} to {most:.1%}.")
        return sentences

    def _about_leads(self) -> list[str]:
        return [
            f"Death rates of those born in {one.born} fell {100 * abs(one.lead):.1f} points a year "
            f"{'faster' if one.lead > 0 else 'slower'} than others' did."
            for one in self.leaders
        ]

    @property
    def about_speed(self) -> list[str]:
        """Sentences on a pattern that does not move as a generation does."""
        if self.speed == 1:
            return []
        ages, years = Fraction(self.speed).limit_denominator(10).as_integer_ratio()
        return [
            "The pattern does not move at one year of age a year, as generations do.",
            f"It climbs about {counted(ages, 'year')} of age in {counted(years, 'calendar year')}.",
            "It may be a change that spreads up the ages, and not a cohort effect.",
        ]

    @property
    def reasons(self) -> list[str]:
        if self.speed != 1:
            return ["Birth years differ by more than chance.", *self.about_speed]
        if self.strength == "strong":
            return [
                "The pattern is too clear to be chance.",
                "It moves at one year of age a year, as a generation does.",
                "The test cannot say what caused it.",
            ]
        if self.strength == "moderate":
            return ["The pattern is too clear to be chance.", "A general trend could explain part of it."]
        if self.p_value >= _SIGNIFICANT:
            return ["Birth years differ no more than chance could explain.", "A small effect could go unseen."]
        if self.strength == "weak" and not (self.generations or self.profile.empty):
            return ["Birth years differ by more than chance.", "But no generation stands clear of its neighbours."]
        return ["Birth years differ by more than chance.", "But so do groups of lives that are nobody's generation."]

    def _about_spikes(self) -> list[str]:
        if not self.spikes:
            return []
        return [
            f"Those born in {spans(self.spikes)} were left out of this test, as spikes.",
            "A jump in one or two birth years usually means a fault in the data.",
        ]


def cohort_evidence(experience: Experience) -> Evidence:
    """Grade the evidence for a cohort effect, and name the generations that stand out."""
    ordinary, spikes = _ordinary_cells(experience)
    with one_thread():
        found = departures(ordinary, spikes)
        test, runs = diagonal_test(found), measure_runs(found)
    generations = runs.generations()
    # Where the window is too narrow to size any generation, that none is named says nothing against them.
    strength = _grade(test, none_stands_out=runs.centres.size > 0 and not generations)
    fastest, slowest, speed = None, None, 1.0
    with one_thread():
        lead_fit = LeadFit(departures(ordinary, spikes, for_leads=True))
        leads = lead_fit.profile()
        if strength != "no evidence":
            fastest, slowest = leader(lead_fit, leads, 1), leader(lead_fit, leads, -1)
        if fastest or slowest or strength in ("moderate", "strong"):
            speed = speed_of_pattern(found)
    leads["can be named"] = leads.index.isin(can_be_named(lead_fit, leads).index)
    return Evidence(
        strength=strength,
        gain=test.gain,
        placebo_gain=test.placebo_gain,
        dispersion=test.dispersion,
        degrees_of_freedom=test.degrees_of_freedom,
        p_value=test.p_value,
        generations=() if strength == "no evidence" else generations,
        spikes=spikes,
        years_left_out=_events_in(experience),
        profile=runs.profile(),
        ratios=experience.frame(np.where(found.used, 1 + found.excess, np.nan)),
        caveat="With rates alone, the part of chance is only estimated." if experience.rates_only else "",
        fastest=fastest,
        slowest=slowest,
        leads=leads.drop(columns="standard error"),
        speed=speed,
    )


def cohort_improvement(experience: Experience, born: tuple[int, int]) -> Lead:
    """Measure how much faster the death rates of those born in a range of years fell than others' did."""
    try:
        first, last = (require_whole("A birth year", year, 1000, 3000) for year in born)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError("Give the first and the last birth year, such as born=(1925, 1945).") from None
    if first > last:
        raise InputError(f"The birth years cannot run from {first} to {last}. Give the earlier one first.")
    with one_thread():
        return LeadFit(departures(*_ordinary_cells(experience), for_leads=True)).of((first, last))


def _events_in(experience: Experience) -> tuple[int, ...]:
    return tuple(year for year in experience.years.tolist() if year in EVENTS)


def _ordinary_cells(experience: Experience) -> tuple[Experience, tuple[int, ...]]:
    """Return the experience without the years of war or pandemic, and the birth years that spike in it.

    Wars and pandemics strike ages unevenly. Leaving them out here gives one verdict, whether or not the user does.
    """
    experience.require_single_ages("The test for a cohort effect")
    if len(experience.series) > 1:
        raise InputError(
            f"The test for a cohort effect takes one series at a time, and was given {listing(experience.series)}. "
            "Select again."
        )
    ordinary = without_events(experience)
    return ordinary, _spikes(ordinary)


def _spikes(experience: Experience) -> tuple[int, ...]:
    """The birth years that spike in LC's residuals, which serve whether or not LC reached a maximum."""
    try:
        errors = "gaussian" if experience.rates_only else "poisson"
        lee_carter = fit(experience, BASELINE, errors=errors, seek_remedy=False)
    except InputError:
        return ()  # data too thin for LC is too thin to show a spike
    return tuple(spike.birth_year for spike in cohort_spikes(lee_carter))


def _grade(test: DiagonalTest, none_stands_out: bool) -> Strength:
    if test.p_value >= _SIGNIFICANT or test.ratio <= 1:
        return "no evidence"
    if test.ratio < _MODERATE_RATIO or none_stands_out:
        return "weak"
    return "moderate" if test.ratio < _STRONG_RATIO else "strong"
