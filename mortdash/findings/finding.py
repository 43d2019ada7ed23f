"""A finding, and the joining of one for each population."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pandas as pd

from mortdash.backend.results import Results
from mortdash.errors import InputError, SettingError
from mortdash.experience.subject import Subject, label_of, short_names
from mortdash.figures.canvas import joined
from mortdash.figures.exhibit import Action, Chart, Exhibit, Table
from mortdash.figures.style import as_text
from mortdash.wording import listing


class Tile(NamedTuple):
    """A figure to be read from across a room."""

    label: str
    value: str
    details: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Finding:
    """Only `warnings` that could change a decision are shown with the `reading`. `why` waits until it is asked for."""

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
        """In the exhibit's own words."""
        return cls((subject,), exhibit.title, exhibit.reading, exhibit, tuple(filter(None, [*why, *exhibit.notes])))

    @property
    def label(self) -> str:
        return label_of(self.subjects)

    def saying(self, headline: str, reading: str = "") -> "Finding":
        """Under a headline. `reading` goes before the exhibit's own."""
        return replace(self, headline=headline, reading=f"{reading} {self.reading}".strip())

    def adding(self, why: Iterable[str] = (), warnings: Iterable[str] = ()) -> "Finding":
        return replace(self, why=_once([*why, *self.why]), warnings=_once([*self.warnings, *warnings]))

    def with_data(self, data: pd.DataFrame) -> "Finding":
        """The same words over other numbers, which are not drawn."""
        return replace(self, exhibit=Exhibit(self.headline, self.reading, data))


Finder = Callable[[Results], Finding | None]


def for_each(results: Results, find: Finder) -> Finding | None:
    """One finding of each population's. A population that has none does not hide the others."""
    found, failures = [], []
    for one in results.populations:
        try:
            found.append(find(one))
        except InputError as error:
            if isinstance(error, SettingError) or not one.is_one_of_several:
                raise
            failures.append(f"Nothing is shown for {one.experience.subject.lives}. {error}")
    if failures and not found:
        raise InputError(" ".join(failures))
    shown = [one for one in found if one]
    return combined(shown).adding(warnings=failures) if shown else None


def combined(findings: Sequence[Finding]) -> Finding:
    if len(findings) == 1:
        return findings[0]
    subjects = tuple(one.subjects[0] for one in findings)
    return Finding(
        subjects,
        ". ".join(said_of(subjects, [[one.headline] for one in findings])),
        " ".join(said_of(subjects, [[one.reading] for one in findings])),
        _together([one.exhibit for one in findings], subjects),
        said_of(subjects, [one.why for one in findings]),
        said_of(subjects, [one.warnings for one in findings]),
        actions=tuple({action.label: action for one in findings for action in one.actions}.values()),
    )


def said_of(subjects: Sequence[Subject], texts: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """Each subject's texts. What holds for all is said once, and the rest under its subject's name."""
    named = zip(short_names(subjects), texts, strict=True)
    return _once(
        text if all(text in own for own in texts) else f"{name}: {text}" for name, own in named for text in own
    )


def each_of(subjects: Sequence[Subject], figures: Iterable[str]) -> str:
    """Such as "23.1 for women and 21.0 for men". A figure that all share is given once."""
    figures = list(figures)
    if len(set(figures)) == 1:
        return figures[0] + {1: "", 2: " for both"}.get(len(figures), " for all")
    return listing(f"{figure} for {subject.lives}" for subject, figure in zip(subjects, figures, strict=True))


def by_lives(frames: Sequence[pd.DataFrame], names: Sequence[str]) -> pd.DataFrame:
    """One below another, each row marked with whose it is."""
    frames = [frame.drop(columns="Lives", errors="ignore") for frame in frames]
    return pd.concat(frames, keys=names, names=["Lives"]).reset_index(0).reset_index(drop=True)


def _together(exhibits: Sequence[Any], subjects: Sequence[Subject]) -> Exhibit:
    names, series = short_names(subjects), [subject.series[0] for subject in subjects]
    first = replace(exhibits[0], data=by_lives([one.data for one in exhibits], series))
    if isinstance(first, Chart):
        return replace(first, canvas=joined([one.canvas for one in exhibits], list(map(as_text, names))))
    if isinstance(first, Table):
        formats = {column: form for one in exhibits for column, form in one.formats.items()}
        offers = tuple(action for one in exhibits for action in one.row_actions)
        return replace(
            first, formats=formats, excerpt=by_lives([one.shown for one in exhibits], names), row_actions=offers
        )
    return first


def _once(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, texts)))
