"""The page around the tabs."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, dcc, html
from dash.development.base_component import Component

from mortdash.backend.analysis import SELECTION, Analysis
from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset
from mortdash.figures.style import FONT
from mortdash.ui import assumptions, attaching, cards, differences, restoring, routing, sidebar, visitors
from mortdash.ui.controls import STORED, Controls
from mortdash.ui.routing import Tab, View, part_for
from mortdash.ui.tabs import (
    backtest,
    basis,
    data,
    forecast,
    life_expectancy,
    models,
    parameters,
    report,
    residuals,
    stability,
)

TABS = (
    data.TAB,
    residuals.TAB,
    models.TAB,
    parameters.TAB,
    forecast.TAB,
    life_expectancy.TAB,
    basis.TAB,
    backtest.TAB,
    stability.TAB,
    report.TAB,
)
VIEWS = [view for tab in TABS for view in tab.views]
CARDS = [card for view in VIEWS for card in view.all_cards]
_OPENING_TAB = residuals.TAB
_OPENING = _OPENING_TAB.views[0]
_THEME = {"fontFamily": FONT, "primaryColor": "indigo", "primaryShade": 8, "defaultRadius": "sm"}


def layout(dataset: Dataset) -> Component:
    analysis = Analysis.opening(dataset)
    controls = Controls(analysis)
    header = [
        html.H1("mortdash"),
        dmc.TabsList([dmc.TabsTab(tab.label, value=tab.id) for tab in TABS]),
        html.Div(id="context"),
    ]
    main = [
        html.Div(id="connection", role="alert"),
        restoring.layout(),
        *(_view_switch(tab, controls) for tab in TABS),
        html.Div(id="off-default"),
        assumptions.layout(controls, VIEWS, _OPENING),
        *(dmc.TabsPanel([_view(view, controls) for view in tab.views], value=tab.id) for tab in TABS),
    ]
    page = dmc.Tabs(
        [html.Header(header, className="top"), sidebar.layout(controls, dataset), html.Main(main)],
        id="tabs",
        value=_OPENING_TAB.id,
        keepMountedMode="display-none",
        className="page",
    )
    stores = [
        *(dcc.Store(id=setting, data=getattr(analysis, setting)) for setting in STORED),
        dcc.Store(id="routes", data=routing.routes(TABS, analysis)),
        dcc.Store(id="context-request"),
        dcc.Store(id="csv-request"),
        dcc.Download(id="download"),
    ]
    return dmc.MantineProvider([page, *stores], theme=_THEME, forceColorScheme="light")


def _view_switch(tab: Tab, controls: Controls) -> Component:
    choices = [{"value": view.id, "label": view.label} for view in tab.views]
    named: dict[str, Any] = {"aria-label": f"{tab.label} views"}
    switch = dmc.SegmentedControl(id=f"{tab.id}-view", data=choices, value=tab.views[0].id, size="xs", **named)
    shared = html.Div(list(tab.controls(controls)) if tab.controls else None, className="card-controls")
    return part_for(tab.views if len(tab.views) > 1 else [], _OPENING, f"{tab.id}-switch", "views", [switch, shared])


def _view(view: View, controls: Controls) -> Component:
    banner, *rest = (cards.layout(card, controls) for card in view.all_cards)
    lead = [view.lead(controls)] if view.lead else []
    return part_for([view], _OPENING, view.id, "cards", [banner, *lead, *rest])


def wire(app: Dash) -> None:
    routing.wire(app, TABS)
    restoring.wire(app, TABS)
    sidebar.wire(app)
    attaching.wire(app)
    cards.wire(app, CARDS)
    for tab in TABS:
        if tab.wire:
            tab.wire(app)

    @app.callback(
        Output("context", "children"),
        Output("off-default", "children"),
        Input("context-request", "data"),
        prevent_initial_call=True,
    )
    def describe(request: cards.Request) -> tuple[str, list[Component]]:
        """The line at the top, which also goes into downloaded pictures; and the settings that are not the usual."""
        backend, settings, unusual = visitors.backend(), request["settings"], []
        try:
            unusual = differences.line(settings, Analysis.opening(backend.store.get(settings["data"])))
            described = {name: settings[name] for name in (*SELECTION, "errors", "two_stage")}
            return backend.results(Analysis.parse(described)).describe(), unusual
        except InputError:
            return "", unusual
