"""Kennes's question: does the answer hold when the window moves?"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mortdash.actuarial.closure import LOWEST_CLOSABLE_AGE
from mortdash.errors import InputError, require_choice
from mortdash.experience.experience import Experience
from mortdash.models.catalogue import find_model
from mortdash.models.fitting import fit
from mortdash.progress import tracked
from mortdash.studies.outcome import Outcome, Projector, Yardstick
from mortdash.studies.windows import fit_window

EDGES = ("start year", "end year", "top age")
_WINDOWS = 8


@dataclass(frozen=True, eq=False)
class Stability:
    """`windows` maps each position of the moving edge to what came of it."""

    model: str
    vary: str
    yardstick: Yardstick
    windows: Mapping[int, Outcome]

    def to_frame(self) -> pd.DataFrame:
        rows = [(one.status, one.life_expectancy, " ".join(one.remarks)) for one in self.windows.values()]
        return pd.DataFrame(rows, pd.Index(self.windows, name=self.vary), ["status", "life_expectancy", "remarks"])


def stability(
    experience: Experience,
    model: str = "H1",
    vary: str = "start year",
    values: Iterable[int] | None = None,
    *,
    age: int | None = None,
    year: int | None = None,
    series: str | None = None,
    projector: Projector | None = None,
    **fit_options: Any,
) -> Stability:
    """Refit with one edge of the window moved inwards: the "start year", the "end year" or the "top age".

    Every window is projected, by `projector` if given, to the period life expectancy at one `age` in one `year`.
    A `parent` is cut wherever the edge has moved to.
    """
    require_choice("The edge to vary", vary, EDGES)
    name, yardstick = find_model(model).name, Yardstick.of(experience, age, year, series)
    # Bad options should be one error, not a remark on every window.
    fit(experience, name, **fit_options, seek_remedy=False)
    positions = _usual_positions(experience, vary, yardstick.age) if values is None else sorted(set(values))
    (youngest, _), (first, last) = experience.ages[[0, -1]].tolist(), experience.years[[0, -1]].tolist()
    if vary == "top age" and positions and positions[0] < LOWEST_CLOSABLE_AGE:
        # Windows whose tables end at different ages can only be compared up to the lowest of them.
        yardstick = replace(yardstick, to_age=max(positions[0], yardstick.age) + 1)
    windows = {}
    for edge in tracked(positions, f"{name}, {vary} {{item}}"):
        years = {"start year": (edge, last), "end year": (first, edge)}.get(vary)
        try:
            fitted = fit_window(experience, name, fit_options, None if years else (youngest, edge), years)
            windows[edge] = yardstick.measure(fitted, projector)
        except InputError as error:
            windows[edge] = Outcome(None, np.nan, (str(error),))
    return Stability(name, vary, yardstick, windows)


def _usual_positions(experience: Experience, vary: str, age: int) -> list[int]:
    """Up to eight evenly spaced positions, the user's own among them."""
    youngest, oldest = int(experience.ages[0]), experience.oldest
    first, last = experience.years[[0, -1]].tolist()
    if vary == "top age":
        # Stay where the table can be closed, if there is room, so that the expectancies are comparable.
        floor = LOWEST_CLOSABLE_AGE if oldest >= LOWEST_CLOSABLE_AGE + 1 else (youngest + oldest) // 2
        own, room, direction = oldest, oldest - max(floor, age), -1
    else:
        own, direction = (first, 1) if vary == "start year" else (last, -1)
        room = (last - first) // 2 if vary == "start year" else min((last - first) // 2, 14)
    if vary == "top age" and experience.is_banded:
        return [int(age) - 1 for age in (*experience.ages, oldest + 1) if age > oldest - room][-_WINDOWS:]
    step = max(room // (_WINDOWS - 1), 1)
    return sorted(own + direction * offset for offset in range(0, room + 1, step)[:_WINDOWS])
