"""The Parameters tab."""

from dataclasses import replace

from mortdash.backend.analysis import REFITTING
from mortdash.backend.results import Results
from mortdash.backend.uncertainty import Uncertainty
from mortdash.errors import InputError
from mortdash.figures.exhibit import Chart
from mortdash.figures.parameters import WORDING, parameter_chart
from mortdash.figures.sexes import sexes_chart
from mortdash.models.fit import Fit
from mortdash.ui.cards import FITS, Card
from mortdash.ui.routing import Tab, View


def _card(name: str) -> Card:
    def draw(results: Results) -> Chart:
        refitted = Uncertainty(results).bootstraps
        return refitted.explained(parameter_chart(results.converged_fits.required(), name, refitted.items))

    return Card(f"{name}-chart", WORDING[name].title, draw, (*REFITTING, "models"), half_width=True)


def _converged(results: Results, model: str) -> Fit:
    fit = results.fit(model)
    if not fit.converged:
        raise InputError(f"{model} is {fit.status} for {results.analysis.series}.")
    return fit


def _sexes_card(index: str) -> Card:
    def draw(results: Results) -> Chart:
        pairs = results.for_both_sexes(_converged, results.models)
        return replace(sexes_chart(pairs.required(), index), notes=tuple(pairs.failures.values()))

    return Card(f"{index}-sexes", WORDING[index].title, draw, FITS)


TAB = Tab(
    "parameters",
    "Parameters",
    (
        View("estimates", "Models overlaid", tuple(_card(name) for name in WORDING)),
        View("sexes", "Females and males", (_sexes_card("kappa"), _sexes_card("iota"))),
    ),
)
