"""Whose a figure is. Every title, legend and sheet takes its names from here."""

from collections.abc import Sequence
from dataclasses import dataclass

from mortdash.experience.series import BY_AMOUNTS, sex_in
from mortdash.wording import listing

_LIVES = {"female": "women", "male": "men", "total": "both sexes together", "all": "all lives"}


@dataclass(frozen=True)
class Subject:
    """The `series` of a `population`, on the `cells` described.

    Where the population's trend is put on other death rates, `basis` says whose: a scheme's or a table's name, or a
    percentage. The figure is then theirs, and not the population's.
    """

    population: str
    series: tuple[str, ...]
    cells: str = ""
    basis: str = ""

    @property
    def lives(self) -> str:
        """Such as "women"."""
        return listing(dict.fromkeys(map(_lives, self.series)))

    @property
    def owner(self) -> str:
        """Such as "Denmark", or "Our scheme, with UK improvements"."""
        return f"{self.basis}, with {self.population} improvements" if self.basis else self.population

    @property
    def label(self) -> str:
        return f"{self.owner}: {self.lives}"


def _lives(series: str) -> str:
    name = series.removesuffix(BY_AMOUNTS)
    is_plain = sex_in(name) != "all" or name == "all"
    return (_LIVES[sex_in(name)] if is_plain else name) + series.removeprefix(name)


def label_of(subjects: Sequence[Subject]) -> str:
    """One label for several, such as "Denmark: women and men"."""
    lives: dict[str, list[str]] = {}
    for subject in subjects:
        lives.setdefault(subject.owner, []).append(subject.lives)
    owners: dict[str, list[str]] = {}
    for owner, own in lives.items():
        owners.setdefault(listing(dict.fromkeys(own)), []).append(owner)
    return "; ".join(f"{listing(alike, 16)}: {whose}" for whose, alike in owners.items())


def short_names(subjects: Sequence[Subject]) -> list[str]:
    """The least that tells each from the others, to start a sentence or head a panel."""
    if len({subject.owner for subject in subjects}) == 1:
        return [subject.lives[0].upper() + subject.lives[1:] for subject in subjects]
    is_one_sex = len({subject.lives for subject in subjects}) == 1
    return [subject.owner if is_one_sex else f"{subject.owner}, {subject.lives}" for subject in subjects]
