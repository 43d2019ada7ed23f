"""The Parameters tab."""

from dataclasses import replace
from typing import Any

from dash.development.base_component import Component

from mortdash.backend.analysis import REFITTING
from mortdash.backend.results import Results
from mortdash.backend.uncertainty import Uncertainty
from mortdash.errors import InputError
from mortdash.figures.exhibit import Chart, Table
from mortdash.figures.parameters import WORDING, is_wanted, parameter_chart, smoothing_table
from mortdash.figures.sexes import sexes_chart
from mortdash.models.catalogue import MODELS
from mortdash.models.fit import Fit
from mortdash.report.story import cohort_effects
from mortdash.report.suspects import spike_offers
from mortdash.ui.cards import FITS, Card
from mortdash.ui.controls import Controls
from mortdash.ui.routing import Tab, View


def _card(name: str) -> Card:
    def draw(results: Results) -> Chart | None:
        if not is_wanted(results.models, name):
            return None
        refitted = Uncertainty(results).bootstraps
        return refitted.explained(parameter_chart(results.converged_fits.required(), name, refitted.items))

    return Card(f"{name}-chart", WORDING[name].title, draw, (*REFITTING, "models"), half_width=True)


def _effects(results: Results) -> Chart | None:
    if not any("iota" in fit.estimates for fit in results.converged_fits.items):
        return None
    return replace(cohort_effects(results), actions=spike_offers(results))


def _smoothing(results: Results) -> Table | None:
    smooth = [model for model in results.models if MODELS[model].smooth_along]
    return smoothing_table(results.each(results.fit, smooth).required()) if smooth else None


def _converged(results: Results, model: str) -> Fit:
    fit = results.fit(model)
    if not fit.converged:
        raise InputError(f"{model} is {fit.status} for {results.analysis.series}.")
    return fit


def _sexes_card(index: str) -> Card:
    def draw(results: Results) -> Chart:
        pairs = results.for_both_sexes(_converged, results.models)
        return pairs.explained(sexes_chart(pairs.required(), index))

    return Card(f"{index}-sexes", WORDING[index].title, draw, FITS)


def _smoothing_controls(controls: Controls) -> list[Component]:
    typed: dict[str, Any] = {
        "allowDecimal": True,
        "hideControls": True,
        "debounce": True,
        "placeholder": "by BIC",
        "w": 150,
    }
    return [controls.number(f"{axis}_smoothing", f"By {axis}", **typed) for axis in ("age", "time")]


_SMOOTHING = Card("smoothing", "The P-splines' smoothing", _smoothing, FITS, "table", controls=_smoothing_controls)

_EFFECTS = Card("cohort-effects", "The effect of year of birth", _effects, (*REFITTING, "models"), is_answer=True)

TAB = Tab(
    "parameters",
    "Parameters",
    (
        View("estimates", "Models overlaid", (_EFFECTS, _SMOOTHING, *map(_card, WORDING)), projects=True),
        View("sexes", "Females and males", (_sexes_card("kappa"), _sexes_card("iota"))),
    ),
)
