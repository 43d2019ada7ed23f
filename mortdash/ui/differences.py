"""The line that shows whichever folded-away settings differ from the defaults, and resets them."""

from collections.abc import Mapping
from typing import Any

from dash import html
from dash.development.base_component import Component

from mortdash.backend.analysis import Analysis
from mortdash.figures.exhibit import Action
from mortdash.ui import render
from mortdash.ui.controls import shown_value

LABELS = {
    "clip": "Cohorts clipped",
    "tilt": "Tilt",
    "exclude_cohorts": "Birth years excluded",
    "errors": "Errors",
    "two_stage": "Two-stage fit",
    "x_c": "M8's xc",
    "weights": "Own cell weights",
    "yield_curve": "Yield curve",
    "increase_percent": "Increase %",
    "deferment": "Deferred, years",
    "timing": "Paid",
    "monthly": "Monthly",
    "horizon": "Horizon",
    "jump_off": "Jump-off",
    "kappa_order": "ARIMA for κ",
    "kappa_lookback": "Look-back of κ",
    "kappa_drift": "Drift in κ",
    "kappa_trend": "Trend of κ",
    "iota_order": "ARIMA for ι",
    "iota_lookback": "Look-back of ι",
    "iota_drift": "Drift in ι",
    "thin_cohorts": "Young cohorts forecast",
    "drift_uncertainty": "Drift uncertainty",
    "cohort_ar1": "LC + cohort AR(1)",
    "bootstrap": "Bootstrap",
    "refits": "Refits",
    "paths": "Paths",
    "path_seed": "Seed",
}


def line(settings: Mapping[str, Any], opening: Analysis) -> list[Component]:
    """`settings` are as the controls hold them, so that one that cannot be used is shown, and can be reset too."""
    usual = opening.settings
    differing = [name for name in LABELS if _text(settings.get(name)) != _text(shown_value(name, usual[name]))]
    if not differing:
        return []
    said = [
        LABELS[name] if name == "weights" else f"{LABELS[name]}: {_text(settings[name])[:30]}" for name in differing
    ]
    reset = Action("Reset", {name: usual[name] for name in differing})
    return [html.Span([html.Strong("Not at the defaults. "), " · ".join(said)]), render.action(reset)]


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return f"{value:g}" if isinstance(value, int | float) else str(value or "").strip() or "blank"
