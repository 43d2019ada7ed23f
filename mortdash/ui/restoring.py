"""Setting the whole page from its address: on loading, on Back and Forward, and from a bookmark."""

from collections.abc import Mapping
from typing import Any

from dash import Dash, Input, Output, State, dcc, html, set_props
from dash.development.base_component import Component

from mortdash.backend.analysis import SETTINGS
from mortdash.backend.links import from_link
from mortdash.ui import render, switching, visitors
from mortdash.ui.cards import explained
from mortdash.ui.controls import apply, property_of, shown_value

# Views that earlier links name, and that are now neither a view nor a fold.
_NEAREST = {
    "births": "generations",
    "changed": "what-if",
    "basis-value": "what-if",
    "sexes": "estimates",
    "exports": "values",
    "gap": "values",
    "basis-improvement": "improvement",
    "present": "pack",
    "python": "pack",
    "appendix": "pack",
}


def layout() -> Component:
    """Lay out the message about a link, and the stores through which it is restored."""
    return html.Div([html.Div(id="link-message", role="alert"), dcc.Store(id="link"), dcc.Store(id="restored")])


def wire(app: Dash, places: Mapping[str, tuple[str, str]]) -> None:
    """Register the setting of every control from a link."""

    @app.callback(
        Output("restored", "data"),
        Output("link-message", "children"),
        Input("link", "data"),
        *(State(setting, property_of(setting)) for setting in SETTINGS),
        prevent_initial_call=True,
    )
    def restore(link: dict[str, Any], *held: Any) -> tuple[dict[str, Any], Component | None]:
        backend, message = visitors.backend(), None
        switching.list_datasets(backend.store)
        try:
            if link["fragment"]:
                analysis, view, resets = from_link(str(link["fragment"]), backend.store)
                switching.point_at(backend.results(analysis).source)
                # Setting a control costs the browser time, even to the value that it has.
                wanted, now = analysis.settings, zip(SETTINGS, held, strict=True)
                apply(analysis, [name for name, value in now if value != shown_value(name, wanted[name])])
                if resets:
                    message = render.alert(
                        "warning", "Some settings in this link are back at their first values", resets
                    )
                if (place := _NEAREST.get(view, view)) in places:
                    tab, view = places[place]
                    set_props("tabs", {"value": tab})
                    set_props(f"{tab}-view", {"value": view})
                    set_props("method", {"value": None if place == view else place})
        except Exception as error:
            message = render.alert(
                "error", "This link cannot be opened, so the page does not show it", [explained(error)]
            )
        return {"number": link["number"], "failed": message is not None}, message
