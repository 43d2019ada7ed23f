"""Where the words of an age's label cannot be read, its place among the others speaks."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from enum import Enum

import numpy as np

from mortdash.reading.files.sheet import Cell, quoted, text_of
from mortdash.reading.words.labels import OPEN, Ages, ages_of, any_ages_of
from mortdash.reading.words.numbers import is_number

# So many labels of one wording are simply how this publisher writes an age.
_HABIT = 3


class NoAge(Enum):
    """What a label among the ages stands for, where it is no age."""

    TOTAL = "totals"
    UNPLACED = "unknown age"


def ages_by_position(labels: Sequence[Cell], sizes: Mapping[Cell, float] | None = None) -> dict[Cell, Ages | NoAge]:
    """Return what can be made of the unreadable ones among these labels, given in the order that they first appear.

    `sizes` has a figure for each label, by which a total gives itself away.
    """
    labels = list(dict.fromkeys(labels))
    known = [ages.first for ages in map(any_ages_of, labels) if ages]
    if len(known) > 1 and np.median(np.diff(known)) < 0:
        labels.reverse()
    guesses, wordings = [any_ages_of(label) for label in labels], Counter(map(_wording, labels))
    placed: dict[Cell, Ages | NoAge] = {}
    before: Ages | None = None
    for place, (label, guess) in enumerate(zip(labels, guesses, strict=True)):
        later = [ages for ages in guesses[place + 1 :] if ages]
        if ages_of(label) or is_number(label):
            before = guess or before
            continue
        if guess and wordings[_wording(label)] >= _HABIT:
            meaning: Ages | NoAge | None = guess
        elif sizes and _is_total(label, sizes):
            meaning = NoAge.TOTAL
        elif before is None:
            meaning = _as_first(guess, later[0]) if later else None
        else:
            meaning = _as_later(guess, before, [ages for ages in later if ages.first > before.last])
        if meaning:
            placed[label] = meaning
            before = meaning if isinstance(meaning, Ages) else before
    return placed


def _wording(label: Cell) -> str:
    return re.sub(r"\d+", "#", text_of(label))


def _is_total(label: Cell, sizes: Mapping[Cell, float]) -> bool:
    others = sum(size for other, size in sizes.items() if other != label)
    return len(sizes) > 3 and others > 0 and abs(sizes[label] / others - 1) < 0.02


def _as_first(guess: Ages | None, after: Ages) -> Ages | NoAge | None:
    if after.first == 1 or (guess and guess.last == after.first == 5):
        return Ages(0, after.first - 1)
    if guess and guess.last + 1 == after.first:
        return guess
    return NoAge.UNPLACED if after.first == 0 else None


def _as_later(guess: Ages | None, before: Ages, older: list[Ages]) -> Ages | NoAge | None:
    follows = guess is not None and guess.first == before.last + 1
    if older:
        return guess if guess and follows and guess.last + 1 == older[0].first else None
    if guess and follows:
        return guess if guess.last > guess.first else Ages(guess.first, OPEN)
    return NoAge.UNPLACED


def said(placed: Mapping[Cell, Ages | NoAge]) -> list[str]:
    """Word what was assumed of these labels. A publisher's usual way of writing an age needs only one example."""
    examples = {_wording(label): (label, meaning) for label, meaning in list(placed.items())[::-1]}
    meanings = {NoAge.TOTAL: "a total", NoAge.UNPLACED: "unknown ages or an open group, and left out"}
    return [
        f"by its place among the ages, {quoted(label)} is taken as "
        + (f"age {meaning}" if isinstance(meaning, Ages) else meanings[meaning])
        for label, meaning in reversed(examples.values())
    ]
