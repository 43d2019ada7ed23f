"""Fitting again on part of the data."""

from collections.abc import Mapping
from typing import Any

from mortdash.experience.experience import Experience
from mortdash.experience.parents import narrowed_with
from mortdash.experience.selection import Range, narrowed
from mortdash.models.fit import Fit
from mortdash.models.fitting import fit


def fit_window(
    experience: Experience, model: str, options: Mapping[str, Any], ages: Range | None, years: Range | None
) -> Fit:
    """The fit to a smaller window. Any parent is cut with it, so that nothing beyond an edge leaks in."""
    window, parent = narrowed(experience, ages, years), options.get("parent")
    if isinstance(parent, Experience):
        options = {**options, "parent": narrowed_with(parent, experience, window)}
    return fit(window, model, **{**options, "seek_remedy": False})
