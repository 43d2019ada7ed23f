"""Inputs that edit the `Analysis`. A control's id is the name of the setting that it edits."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from typing import Any

import dash_mantine_components as dmc
from dash import set_props
from dash.development.base_component import Component

from mortdash.actuarial.dates import ValuationDate
from mortdash.backend.analysis import SETTINGS, Analysis
from mortdash.wording import runs, span

# Settings that the page holds but no input shows.
STORED = (
    *("data", "weights", "adopted", "base_table", "current_table", "scale", "official", "comments"),
    *("base_scope", "level_cover", "earlier", "pensions", "names", "two_stage", "proposed_scale", "scenarios"),
    *("value_year", "default_year", "two_dates", "valued_basis", "level_point", "money_levels", "scheme_method"),
    *("storyline", "sections", "template", "question", "recommendation", "headlines", "edited_for"),
)
_CLEARABLE = ("scheme", "scheme_series", "parent", "differences_from", "waterfall_to")
_TYPING_MS = 400


def property_of(setting: str) -> str:
    """Return the property in which a setting's control holds its value."""
    if setting in STORED:
        return "data"
    return "checked" if SETTINGS[setting].annotation is bool else "value"


def shown_value(setting: str, value: Any) -> Any:
    """Return a setting's value as its control holds it."""
    if setting in (*STORED, *_CLEARABLE):
        return value
    if SETTINGS[setting].annotation == tuple[int, ...] and isinstance(value, list | tuple):
        return ", ".join(span(*run) for run in runs(value))
    if setting in ("valuation_date", "report_date") and value:
        with suppress(ValueError):  # one that is half typed stays as it is
            return str(ValuationDate(date.fromisoformat(value)))
    return "" if value is None else value


def properties(settings: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Return, for each control, the property that sets it to the given value."""
    return {setting: {property_of(setting): shown_value(setting, value)} for setting, value in settings.items()}


def apply(analysis: Analysis, names: Iterable[str]) -> None:
    """From a callback, set these controls to an analysis's values."""
    settings = analysis.settings
    for setting, props in properties({name: settings[name] for name in names}).items():
        set_props(setting, props)


class Controls:
    """Makes controls that start at an analysis's values."""

    def __init__(self, analysis: Analysis) -> None:
        self.settings = analysis.settings

    def _state(self, setting: str) -> dict[str, Any]:
        return {"id": setting, property_of(setting): shown_value(setting, self.settings[setting]), "size": "xs"}

    def number(self, setting: str, label: str | None, **props: Any) -> Component:
        """Return a box for a whole number."""
        usual = {"allowDecimal": False, "debounce": _TYPING_MS, "clampBehavior": "none", "hideControls": True}
        return dmc.NumberInput(label=label, **(self._state(setting) | usual | props))

    def decimal(self, setting: str, label: str, **props: Any) -> Component:
        """Return a box for any number."""
        return self.number(setting, label, allowDecimal=True, **props)

    def text(self, setting: str, label: str, **props: Any) -> Component:
        """Return a box for text, which is sent when the user leaves it."""
        return dmc.TextInput(label=label, debounce=True, **self._state(setting), **props)

    def switch(self, setting: str, label: str, **props: Any) -> Component:
        """Return a switch."""
        return dmc.Switch(label=label, className="switch", **self._state(setting), **props)

    def select(self, setting: str, label: str, options: Mapping[str, str], **props: Any) -> Component:
        """Return a list from which one option must be chosen."""
        data = [{"value": value, "label": text} for value, text in options.items()]
        return dmc.Select(label=label, data=data, allowDeselect=False, **self._state(setting), **props)

    def several(self, setting: str, label: str, options: Iterable[str], **props: Any) -> Component:
        """Return a list from which any number can be chosen."""
        return dmc.MultiSelect(label=label, data=list(options), **self._state(setting), **props)

    def optional(self, setting: str, label: str, **props: Any) -> Component:
        """Return a list that may be left empty, whose options a callback supplies."""
        return dmc.Select(label=label, data=[], clearable=True, **self._state(setting), **props)

    def choice(self, setting: str, label: str | None, options: Mapping[str, str], **props: Any) -> Component:
        """Return a row of buttons, of which one is chosen."""
        data = [{"value": value, "label": text} for value, text in options.items()]
        named = {"aria-label": label or setting.replace("_", " ")}
        control = dmc.SegmentedControl(data=data, **self._state(setting), **named, **props)
        return dmc.Stack([dmc.Text(label, className="label"), control], gap=2) if label else control
