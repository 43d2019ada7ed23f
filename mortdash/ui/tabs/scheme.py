"""The Scheme tab: its level, the basis that follows, and what that is worth in money."""

from typing import Any

from dash import ALL, Dash, Input, Output, html, set_props
from dash.development.base_component import Component

from mortdash.backend.analysis import Analysis
from mortdash.backend.loading import with_new_scheme
from mortdash.backend.money import simulated_for
from mortdash.backend.settings import Selection
from mortdash.errors import InputError
from mortdash.storage.attachments import BASE_TABLE, CURRENT_TABLE, PENSIONS, SCALE
from mortdash.ui import attaching, loading, render, switching, visitors
from mortdash.ui.cards import Card, explained
from mortdash.ui.controls import Controls
from mortdash.ui.routing import Fold, Tab, View

_LEVELS = {"scheme": "The whole scheme", "band": "Each pension band", "section": "Each section"}
_SLOPES = {"auto": "If needed", "always": "Always", "never": "Never"}


def _simulate(place: str) -> Component:
    return html.Button("Try a simulated scheme", id={"simulate": place}, className="action")


def _level(controls: Controls) -> Component:
    scheme = render.panel(
        "Whose level?",
        "The data on the left gives the trend. A scheme's own deaths can set the level.",
        loading.drop_zone("scheme-upload", "Drop the scheme's files here", "Member records, or deaths and exposures"),
        controls.optional("scheme", "Scheme", placeholder="None", w=170),
        controls.optional("scheme_series", "Its series", placeholder="automatic", w=150),
        controls.select("level_slope", "Slope by age", _SLOPES, w=105),
        _simulate("level"),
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


def _pensions(controls: Controls) -> Component:
    return render.panel(
        "The pensions",
        "An extract gives those in force at its end. Or load a list of members, or totals by age: sex, age or date of "
        "birth, and yearly pension.",
        controls.text("currency", "Currency", placeholder="such as £", w=84),
        controls.decimal("retirement_age", "Retirement age", w=96),
        controls.decimal("spouse_percent", "Spouse's pension, %", w=126),
        controls.decimal("married_percent", "Married, %", w=72),
        controls.decimal("age_gap", "Man older by", w=84),
        controls.select("money_levels", "A level for", _LEVELS, w=150),
        _simulate("money"),
        attaching.layout(PENSIONS, "Load a list of pensions"),
    )


def _wire(app: Dash) -> None:
    @app.callback(Input({"simulate": ALL}, "n_clicks"), *switching.WORKSPACE, prevent_initial_call=True)
    def simulate(clicks: list[int | None], *page: Any) -> None:
        if not any(clicks):
            return
        try:
            backend, workspace = visitors.backend(), switching.workspace_of(page)
            cells = {name: workspace.settings[name] for name in Selection.model_fields}
            scheme = backend.store.add(simulated_for(backend.results(Analysis.parse(cells))))
            switching.list_datasets(backend.store)
            switching.show(backend.store, workspace, with_new_scheme(backend, workspace, scheme))
        except Exception as error:
            set_props("link-message", {"children": render.alert("error", "No scheme was made", [explained(error)])})

    @app.callback(Output("scheme_series", "data"), Input("scheme", "value"), prevent_initial_call=True)
    def list_series(scheme: str | None) -> list[str]:
        try:
            return list(visitors.backend().store.get(scheme).series) if scheme else []
        except InputError:
            return []


_LEVEL = (
    Card("level-bars"),
    _level,
    Card("level-groups"),
    Fold("level-cells", "The scheme's heatmap", (Card("level-map"),)),
)
_BASIS = (Card("worth"), _current, Card("values"), Card("current-basis"), Card("basis-statement"))
_MONEY = (Card("liability"), _pensions, Fold("groups", "The liability, by group", (Card("liability-groups"),)))
_VIEWS = (
    View("basis-level", "Level", _LEVEL),
    View("basis-value", "Basis", _BASIS, "valuation"),
    View("money", "Money", _MONEY, "money"),
)
TAB = Tab("scheme", "Scheme", _VIEWS, _wire)
