"""The Scheme tab: its level, and the basis that follows."""

from dash import Dash, Input, Output, html
from dash.development.base_component import Component

from mortdash.errors import InputError
from mortdash.storage.attachments import BASE_TABLE, CURRENT_TABLE, SCALE
from mortdash.ui import attaching, loading, render, visitors
from mortdash.ui.cards import Card
from mortdash.ui.controls import Controls
from mortdash.ui.routing import Fold, Tab, View

_SLOPES = {"auto": "If needed", "always": "Always", "never": "Never"}


def _level(controls: Controls) -> Component:
    scheme = render.panel(
        "Whose level?",
        "The data on the left gives the trend. A scheme's own deaths can set the level.",
        loading.drop_zone("scheme-upload", "Drop the scheme's files here", "Member records, or deaths and exposures"),
        controls.optional("scheme", "Scheme", placeholder="None", w=170),
        controls.optional("scheme_series", "Its series", placeholder="automatic", w=150),
        controls.select("level_slope", "Slope by age", _SLOPES, w=105),
    )
    reference = render.panel(
        "Against what?",
        "The data's own rates, unless you load a table.",
        controls.decimal("base_percent", "Multiply by %", w=90),
        controls.number("base_year", "Table's year", w=80, debounce=True),
        attaching.layout(BASE_TABLE, "Load a base table"),
    )
    return html.Div([scheme, reference], className="pair")


def _current(controls: Controls) -> Component:
    return render.panel(
        "The current basis",
        "A table and its scale, or q by age and year, to stand beside the new basis. Choose both sexes' files "
        "together.",
        controls.decimal("current_percent", "% of table", w=72),
        controls.number("current_year", "Table's year", w=80, debounce=True),
        attaching.layout(CURRENT_TABLE, "Load its table"),
        attaching.layout(SCALE, "Load its scale"),
    )


def _wire(app: Dash) -> None:
    @app.callback(Output("scheme_series", "data"), Input("scheme", "value"), prevent_initial_call=True)
    def list_series(scheme: str | None) -> list[str]:
        try:
            return list(visitors.backend().store.get(scheme).series) if scheme else []
        except InputError:
            return []


_LEVEL = (Card("level-bars"), _level, Fold("level-cells", "The scheme's heatmap", (Card("level-map"),)))
_BASIS = (Card("worth"), _current, Card("values"), Card("current-basis"), Card("basis-statement"))
TAB = Tab(
    "scheme", "Scheme", (View("basis-level", "Level", _LEVEL), View("basis-value", "Basis", _BASIS, "valuation")), _wire
)
