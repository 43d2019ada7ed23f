"""The page around the tabs."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, dcc, html
from dash.development.base_component import Component

from mortdash.backend.workspace import first_view
from mortdash.experience.dataset import Dataset
from mortdash.figures.style import FONT
from mortdash.ui import assumptions, attaching, cards, context, curve, restoring, routing, sidebar
from mortdash.ui.controls import STORED, Controls
from mortdash.ui.routing import Fold, Panel, Tab, part_for
from mortdash.ui.tabs import evidence, models, projections, report, scheme

TABS = (
    evidence.DATA,
    evidence.RESIDUALS,
    models.TAB,
    evidence.PARAMETERS,
    projections.FORECAST,
    projections.LIFE_EXPECTANCY,
    scheme.TAB,
    report.TAB,
)
VIEWS = [view for tab in TABS for view in tab.views]
CARDS = [card for view in VIEWS for card in view.cards]
_OPENING_TAB = evidence.RESIDUALS
OPENING = _OPENING_TAB.views[0]
_THEME = {"fontFamily": FONT, "primaryColor": "indigo", "primaryShade": 8, "defaultRadius": "sm"}


def layout(dataset: Dataset) -> Component:
    """Lay out the whole page, at its first view of a data set."""
    controls = Controls(first_view(dataset))
    header = [
        html.H1("mortdash"),
        dmc.TabsList([dmc.TabsTab(tab.label, value=tab.id) for tab in TABS]),
        html.Div(id="context"),
    ]
    main = [
        html.Div(id="connection", role="alert"),
        restoring.layout(),
        html.Div([*map(_view_switch, TABS), assumptions.layout(controls, VIEWS, OPENING)], className="above"),
        html.Div(id="off-default"),
        cards.banner(),
        *(_panel(tab, controls) for tab in TABS),
    ]
    methods = [{"value": fold.id, "label": fold.label} for view in VIEWS for fold in view.folds]
    page = dmc.Tabs(
        [html.Header(header, className="top"), sidebar.layout(controls, dataset, methods), html.Main(main)],
        id="tabs",
        value=_OPENING_TAB.id,
        keepMountedMode="display-none",
        className="page",
    )
    stores = [
        *(dcc.Store(id=setting, data=controls.settings[setting]) for setting in STORED),
        dcc.Store(id="routes", data=routing.routes(TABS)),
        dcc.Store(id="left-behind", data={}),
        dcc.Store(id="context-request"),
        dcc.Store(id="csv-request"),
        dcc.Download(id="download"),
    ]
    return dmc.MantineProvider([page, *stores], theme=_THEME, forceColorScheme="light")


def _view_switch(tab: Tab) -> Component:
    choices = [{"value": view.id, "label": view.label} for view in tab.views]
    named: dict[str, Any] = {"aria-label": f"{tab.label} views"}
    switch = dmc.SegmentedControl(id=f"{tab.id}-view", data=choices, value=tab.views[0].id, size="xs", **named)
    return part_for(tab.views if len(tab.views) > 1 else [], OPENING, f"{tab.id}-switch", "views", [switch])


def _panel(tab: Tab, controls: Controls) -> Component:
    def laid_out(part: cards.Card | Panel | Fold) -> Component:
        if isinstance(part, Fold):
            inside = routing.late(f"{part.id}-fold", list(map(laid_out, part.parts)))
            return html.Details([html.Summary(part.label), inside], id=f"{part.id}-fold", className="fold")
        return cards.layout(part, controls) if isinstance(part, cards.Card) else part(controls)

    views = [part_for([view], OPENING, view.id, "cards", list(map(laid_out, view.parts))) for view in tab.views]
    return dmc.TabsPanel(views, value=tab.id)


def wire(app: Dash) -> None:
    """Register every callback."""
    routing.wire(app, TABS)
    restoring.wire(app, routing.places(TABS))
    cards.wire(app, CARDS)
    for connect in (
        sidebar.wire,
        attaching.wire,
        curve.wire,
        assumptions.wire,
        context.wire,
        *(tab.wire for tab in TABS if tab.wire),
    ):
        connect(app)
