"""What two populations must have in common to be added up, or fitted side by side."""

import re

from mortdash.errors import InputError
from mortdash.experience.experience import Experience
from mortdash.wording import listing

SEXES = ("female", "male")


def sex_of(series: str) -> str:
    """The "female", "male" or "total" in a series' name; empty where it has none."""
    found = re.search(r"\b(female|male|total)\b", series)
    return found[0] if found else ""


def series_in_order(experience: Experience) -> tuple[str, ...]:
    """Its one series, or its female and then its male. Any other set of series is refused."""
    ordered = tuple(sorted(experience.series, key=sex_of))
    if len(ordered) > 1 and tuple(sex_of(series) for series in ordered) != SEXES:
        raise InputError(
            f"{experience.population} has several series here: {listing(experience.series)}. Select one series, or "
            "the female and the male of one population."
        )
    return ordered


def require_alike(first: Experience, second: Experience) -> None:
    """Refuse two populations whose cells do not mean the same thing."""
    for one in (first, second):
        series_in_order(one)
        if one.rates_only:
            raise InputError(
                f"{one.subject.label} has rates alone, and a pool or a parent needs deaths and exposures on both "
                "sides. Add a file of either."
            )
    if len(first.series) != len(second.series):
        single, double = sorted((first, second), key=lambda one: len(one.series))
        raise InputError(
            f"{double.subject.label} has several series, and {single.subject.label} has one. Select both sexes of "
            "each, or take one with part(series)."
        )
    if first.age_basis != second.age_basis:
        raise InputError(
            f"{first.subject.label} is by age {first.age_basis} birthday, and {second.subject.label} by age "
            f"{second.age_basis} birthday. Put both on one age basis, or correct the one that was misread."
        )
    shared = max(int(first.ages[0]), int(second.ages[0])), min(first.oldest, second.oldest)
    if _edges(first, shared) != _edges(second, shared):
        raise InputError(
            f"{first.subject.label} and {second.subject.label} have different age bands. Give both in the same "
            "bands, or both by single age."
        )


def _edges(experience: Experience, ages: tuple[int, int]) -> list[int]:
    """Where its rows start and end, within a range of ages."""
    return [edge for edge in (*experience.ages.tolist(), experience.oldest + 1) if ages[0] <= edge <= ages[1] + 1]
