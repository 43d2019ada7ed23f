"""What stands around the cards: the data in view, the basis in one line, and which of its controls are idle."""

from contextlib import suppress
from typing import Any

from dash import Dash, Input, Output, no_update
from dash.development.base_component import Component

from mortdash.backend.analysis import Analysis
from mortdash.backend.inactive import inactive_settings
from mortdash.backend.results import Results
from mortdash.backend.workspace import first_view
from mortdash.errors import InputError
from mortdash.findings.statement import basis_line, pandemic_offer
from mortdash.ui import cards, differences, render, visitors

_NO_BASIS = "cannot be worked out with these settings."


def wire(app: Dash) -> None:
    """Register the description of the data and of the basis."""
    outputs = {
        "context": Output("context", "children"),
        "unusual": Output("off-default", "children"),
        "line": Output("basis-line", "children"),
        "inactive": Output("inactive", "data"),
        "date": Output("valuation_date", "placeholder"),
        "pandemic": Output("pandemic-offer", "children"),
    }

    @app.callback(output=outputs, inputs={"request": Input("context-request", "data")}, prevent_initial_call=True)
    def describe(request: cards.Request) -> dict[str, Any]:
        """The line at the top also goes into downloaded pictures."""
        backend, settings = visitors.backend(), request["settings"]
        shown = {"context": "", "unusual": [], "line": _NO_BASIS, "inactive": {}, "date": no_update, "pandemic": None}
        with suppress(InputError):
            shown["unusual"] = differences.line(settings, first_view(backend.store.get(settings["data"])))
            results = backend.results(Analysis.parse(settings))
            shown["context"] = results.describe()
            if not request.get("needs_basis"):
                return shown | dict.fromkeys(("line", "inactive", "pandemic"), no_update)
            _describe_the_basis(results.compared.required()[0].populations[0], shown)
        return shown


def _describe_the_basis(results: Results, shown: dict[str, Any]) -> None:
    """Fill in as much as can be, before any setting turns out to be unusable."""
    shown["date"] = str(results.changed(valuation_date=None).valuation_date)
    shown["inactive"] = inactive_settings(results)
    offers: list[Component] = [render.action(offer) for offer in pandemic_offer(results)]
    shown["pandemic"] = offers
    shown["line"] = basis_line(results)
