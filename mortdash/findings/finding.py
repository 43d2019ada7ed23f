"""A finding, and the joining of one for each population."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from mortdash.backend.results import Results
from mortdash.errors import InputError, SettingError
from mortdash.experience.subject import Subject, label_of, short_names
from mortdash.figures.canvas import joined
from mortdash.figures.exhibit import Action, Chart, Exhibit, Table
from mortdash.figures.style import as_text
from mortdash.progress import tracked
from mortdash.wording import listing

Item = TypeVar("Item")

# Stands for a figure that is still being worked out.
TO_FOLLOW = "to follow"


class Tile(NamedTuple):
    """A figure to be read from across a room."""

    label: str
    value: str
    details: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Finding:
    """An exhibit, with whose it is and what it means.

    Only `warnings` that could change a decision are shown with the `reading`. `why` waits until it is asked for.
    """

    subjects: tuple[Subject, ...]
    headline: str
    reading: str
    exhibit: Exhibit
    why: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    tiles: tuple[Tile, ...] = ()
    actions: tuple[Action, ...] = ()

    @classmethod
    def of(cls, subject: Subject, exhibit: Exhibit, *why: str) -> "Finding":
        """Return a finding in the exhibit's own words."""
        return cls((subject,), exhibit.title, exhibit.reading, exhibit, tuple(filter(None, [*why, *exhibit.notes])))

    @property
    def label(self) -> str:
        """Whose figures these are."""
        return label_of(self.subjects)

    def saying(self, headline: str, reading: str = "") -> "Finding":
        """Return the finding under a new headline. `reading` goes before the exhibit's own."""
        return replace(self, headline=headline, reading=f"{reading} {self.reading}".strip())

    def adding(self, why: Iterable[str] = (), warnings: Iterable[str] = ()) -> "Finding":
        """Return the finding with more grounds before its own, and more warnings after its own."""
        return replace(self, why=_once([*why, *self.why]), warnings=_once([*self.warnings, *warnings]))

    def with_data(self, data: pd.DataFrame) -> "Finding":
        """Return the same words over other numbers, which are not drawn."""
        return replace(self, exhibit=Exhibit(self.headline, self.reading, data))


Finder = Callable[[Results], Finding | None]


def each_that_can(
    results: Results, compute: Callable[[Results], Item]
) -> tuple[list[tuple[Results, Item]], tuple[str, ...]]:
    """Return each population with its result, and why any other has none. One's failure does not hide the others."""
    computed, failures = [], []
    for population in tracked(results.populations, "Population {number} of {count}"):
        try:
            computed.append((population, compute(population)))
        except InputError as error:
            if len(results.populations) == 1 or (isinstance(error, SettingError) and not results.is_comparison):
                raise
            failures.append((population.experience.subject, str(error)))
    reasons = {why: label_of([subject for subject, other in failures if other == why]) for _, why in failures}
    said = tuple(f"Nothing is shown for {whose}. {why}" for why, whose in reasons.items())
    if not computed:
        raise InputError(" ".join(said))
    return computed, said


def for_each(results: Results, find: Finder) -> Finding | None:
    """Find something for each population, and join the findings into one."""
    computed, failures = each_that_can(results, find)
    shown = [finding for _, finding in computed if finding]
    return combined(shown).adding(warnings=failures) if shown else None


def combined(findings: Sequence[Finding]) -> Finding:
    """Join one finding for each population. More than two different headlines leave it with none."""
    if len(findings) == 1:
        return findings[0]
    subjects = tuple(finding.subjects[0] for finding in findings)
    headlines = said_of(subjects, [[finding.headline] for finding in findings])
    return Finding(
        subjects,
        ". ".join(headlines) if len(headlines) <= 2 else "",
        " ".join(said_of(subjects, [[finding.reading] for finding in findings])),
        _together([finding.exhibit for finding in findings], subjects),
        said_of(subjects, [finding.why for finding in findings]),
        said_of(subjects, [finding.warnings for finding in findings]),
        actions=tuple({action.label: action for finding in findings for action in finding.actions}.values()),
    )


def said_of(subjects: Sequence[Subject], texts: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """Merge each subject's texts. What holds for all is said once, and the rest under its subject's name."""
    said = []
    for text in _once(text for its_texts in texts for text in its_texts):
        names = [name for name, its_texts in zip(short_names(subjects), texts, strict=True) if text in its_texts]
        said.append(text if len(names) == len(texts) else f"{listing(names, 16)}: {text}")
    return tuple(said)


def each_of(subjects: Sequence[Subject], figures: Iterable[str]) -> str:
    """Write a figure for each subject, such as "23.1 for women and 21.0 for men". One that all share is given once."""
    figures = list(figures)
    if len(set(figures)) == 1 and len(figures) == 2 and subjects[0].owner == subjects[1].owner:
        return f"{figures[0]} for each sex"
    if len(set(figures)) == 1:
        return figures[0] + {1: "", 2: " for both"}.get(len(figures), " for all")
    return listing(f"{figure} for {subject.lives}" for subject, figure in zip(subjects, figures, strict=True))


def by_lives(frames: Sequence[pd.DataFrame], names: Sequence[str]) -> pd.DataFrame:
    """Stack frames one below another, with each row marked with whose it is."""
    frames = [frame.drop(columns=["Lives", "Population"], errors="ignore") for frame in frames]
    return pd.concat(frames, keys=names, names=["Lives"]).reset_index(0).reset_index(drop=True)


def _together(exhibits: Sequence[Any], subjects: Sequence[Subject]) -> Exhibit:
    names, series = short_names(subjects), [subject.series[0] for subject in subjects]
    first = replace(exhibits[0], data=by_lives([exhibit.data for exhibit in exhibits], series))
    if is_comparison := len({subject.owner for subject in subjects}) > 1:
        first.data.insert(
            0,
            "Population",
            np.repeat([subject.owner for subject in subjects], [len(exhibit.data) for exhibit in exhibits]),
        )
    if isinstance(first, Chart):
        return replace(first, canvas=joined([exhibit.canvas for exhibit in exhibits], list(map(as_text, names))))
    if isinstance(first, Table):
        formats = {column: form for exhibit in exhibits for column, form in exhibit.formats.items()}
        offers = tuple(action for exhibit in exhibits for action in exhibit.row_actions)
        shown = by_lives([exhibit.shown for exhibit in exhibits], names)
        shown = shown.rename(columns={"Lives": "Population"}) if is_comparison else shown
        return replace(first, formats=formats, excerpt=shown, row_actions=offers)
    return first


def _once(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, texts)))
