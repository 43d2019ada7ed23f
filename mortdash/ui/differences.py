"""The line that shows whichever folded-away settings differ from the defaults, and resets them."""

from collections.abc import Mapping
from typing import Any

from dash import html
from dash.development.base_component import Component

from mortdash.backend.analysis import SETTINGS, Analysis
from mortdash.backend.settings import ProjectionSettings, SimulationSettings
from mortdash.figures.exhibit import Action
from mortdash.ui import render
from mortdash.ui.choices import CHOICES
from mortdash.ui.controls import shown_value

_FOLDED = (
    *(
        "clip",
        "exclude_cohorts",
        "weights",
        "tilt",
        "errors",
        "two_stage",
        "two_stage_models",
        "x_c",
        "cohort_ar1",
        "horizon",
        "names",
    ),
    *("deferment", "timing", "monthly", "valued_basis", "level_point", "money_levels"),
    *ProjectionSettings.model_fields,
    *SimulationSettings.model_fields,
)


def line(settings: Mapping[str, Any], opening: Analysis) -> list[Component]:
    """Lay out the line, or nothing if all are at their defaults.

    `settings` are as the controls hold them, so that one that cannot be used is shown, and can be reset too.
    """
    usual = opening.settings
    differing = [name for name in _FOLDED if _text(settings.get(name)) != _text(shown_value(name, usual[name]))]
    if not differing:
        return []
    titles = {name: (SETTINGS[name].title or name.replace("_", " ")).removeprefix("The ") for name in differing}
    titles = {name: title[0].upper() + title[1:] for name, title in titles.items()}
    said = [f"{titles[name]}: {_said(name, settings[name])}" for name in differing]
    reset = Action("Reset", {name: usual[name] for name in differing})
    return [html.Span([html.Strong("Not at the defaults. "), " · ".join(said)]), render.action(reset)]


def _said(name: str, value: object) -> str:
    text = _text(value)
    return "your own" if name == "weights" else CHOICES.get(name, {}).get(text, text[:30])


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, list | tuple):
        value = ", ".join(map(str, value))
    return f"{value:g}" if isinstance(value, int | float) else str(value or "").strip() or "blank"
