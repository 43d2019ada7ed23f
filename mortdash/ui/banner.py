"""The messages above every tab: a selection that cannot be used, models that failed, doubtful projections."""

from typing import Any

from dash import Dash, Input, Output, html
from dash.development.base_component import Component

from mortdash.backend.analysis import Analysis
from mortdash.backend.results import Backend, Results
from mortdash.ui import render
from mortdash.ui.cards import Request, explained


def wire(app: Dash, backend: Backend) -> None:
    @app.callback(
        Output("banner", "children"),
        Output("context", "children"),
        Input("banner-request", "data"),
        prevent_initial_call=True,
    )
    def draw(request: Request) -> tuple[Any, str]:
        try:
            results = backend.results(Analysis.parse(request))
            context = f"{results.dataset.name}: {results.experience.describe()}"
            return _messages(results, projected="horizon" in request), context
        except Exception as error:
            return render.alert("error", "These settings cannot be used", [explained(error)]), ""


def _messages(results: Results, projected: bool) -> list[Component]:
    failures = results.fits.failures | {
        fit.name: f"The fit is {fit.status}, so only its residuals are shown. {fit.message}"
        for fit in results.fits.items
        if not fit.converged
    }
    doubts: list[tuple[str, str]] = []
    if projected:
        failures = results.projections.failures | failures
        doubts = [(one.name, warning) for one in results.projections.items for warning in one.warnings]
    groups = (("error", list(failures.items())), ("warning", doubts))
    return [render.alert(tone, None, _lines(messages)) for tone, messages in groups if messages]


def _lines(messages: list[tuple[str, str]]) -> list[Component]:
    """Each message once, after the models that it applies to."""
    models: dict[str, list[str]] = {}
    for model, message in messages:
        models.setdefault(message, []).append(model)
    return [html.Span([*map(render.model_name, names), message]) for message, names in models.items()]
