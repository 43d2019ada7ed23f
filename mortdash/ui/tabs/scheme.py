"""The Scheme tab: its experience, and what its pensions are worth."""

from typing import Any

from dash import ALL, Dash, Input, Output, ctx, html, set_props
from dash.development.base_component import Component

from mortdash.backend.analysis import Analysis
from mortdash.backend.loading import real_scheme_in, with_new_scheme
from mortdash.backend.money import simulated_for
from mortdash.backend.settings import Selection
from mortdash.errors import InputError
from mortdash.experience.member_groups import FACTORS
from mortdash.storage.attachments import PENSIONS
from mortdash.ui import attaching, loading, render, switching, visitors
from mortdash.ui.cards import Card, explained
from mortdash.ui.controls import Controls
from mortdash.ui.routing import Fold, Tab, View

_SLOPES = {"auto": "If needed", "always": "Always", "never": "Never"}
_CONFIRMED = "in place of a real one"


def _simulate(place: str) -> Component:
    label = "Replace it with a simulated scheme" if place == _CONFIRMED else "Try a simulated scheme"
    return html.Button(label, id={"simulate": place}, className="action")


def _scheme(controls: Controls) -> Component:
    return render.panel(
        "The scheme",
        "The data on the left gives the improvements. A scheme's own deaths set its base mortality, against that "
        "data's rates or against a table that you load in the basis above.",
        loading.drop_zone("scheme-upload", "Drop the scheme's files here", "Member records, or deaths and exposures"),
        controls.optional("scheme", "Scheme", placeholder="None", w=170),
        controls.optional("scheme_series", "Its series", placeholder="automatic", w=150),
        controls.select("level_slope", "Slope by age", _SLOPES, w=105),
        _simulate("level"),
    )


def _factors(controls: Controls) -> list[Component]:
    return [controls.several("level_factors", "The liability uses", FACTORS, placeholder="sex, and…", w=420)]


def _pensions(_controls: Controls) -> Component:
    return render.panel(
        "The members to value",
        "By default they are those in force at the end of the scheme's member records. Or load a list of "
        "members, or totals by age: sex, age or date of "
        "birth, and yearly pension. Their terms are in the basis above.",
        _simulate("money"),
        attaching.layout(PENSIONS, "Load a list of pensions"),
    )


def _wire(app: Dash) -> None:
    @app.callback(Input({"simulate": ALL}, "n_clicks"), *switching.WORKSPACE, prevent_initial_call=True)
    def simulate(_clicks: list[int | None], *page: Any) -> None:
        # The callback also runs when the button that confirms appears, which is no click.
        if not (ctx.triggered_id and len(ctx.triggered) == 1 and ctx.triggered[0]["value"]):
            return
        try:
            backend, workspace = visitors.backend(), switching.workspace_of(page)
            if (real := real_scheme_in(backend, workspace)) and ctx.triggered_id["simulate"] != _CONFIRMED:
                said = f"A simulated scheme would take the place of {real} in this analysis. Nothing has changed."
                question = render.alert("warning", "You already have a scheme", [said, _simulate(_CONFIRMED)])
                set_props("link-message", {"children": question})
                return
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
    _scheme,
    Card("level-factors", _factors),
    Card("level-references"),
    Fold("level-tables", "The investigation, by age band and by year", (Card("level-by-age"), Card("level-by-year"))),
    Fold("level-data", "The scheme's data, and what was left out", (Card("scheme-data"),)),
    Fold("level-cells", "The scheme's heatmap", (Card("level-map"),)),
)
_MONEY = (
    Card("pension-value"),
    Card("liability-range"),
    _pensions,
    Fold("groups", "The liability, by group", (Card("liability-groups"),)),
)
_VIEWS = (
    View("basis-level", "Experience", _LEVEL, needs_basis=True),
    View("money", "Money", _MONEY, needs_basis=True),
)
TAB = Tab("scheme", "Scheme", _VIEWS, _wire)
