"""The page around the tabs, and the routing of settings to cards."""

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from mortdash.backend.analysis import Analysis
from mortdash.backend.results import Backend
from mortdash.experience.dataset import Dataset
from mortdash.figures.style import FONT
from mortdash.ui import assumptions, banner, cards, sidebar
from mortdash.ui.cards import FITS, FORECASTS, Tab
from mortdash.ui.controls import SETTINGS, STORED, Controls, property_of
from mortdash.ui.tabs import data, forecast, life_expectancy, models, parameters, residuals

TABS = (data.TAB, models.TAB, parameters.TAB, residuals.TAB, forecast.TAB, life_expectancy.TAB)
CARDS = [card for tab in TABS for card in tab.cards]
_OPENING_TAB = residuals.TAB
_REQUESTS = [f"{name}-request" for name in (*(card.id for card in CARDS), "banner")]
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
        assumptions.layout(controls),
        html.Div(id="banner", role="status"),
        *(_panel(tab, controls) for tab in TABS),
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
        dcc.Store(id="routes", data=_routes(analysis)),
        dcc.Store(id="banner-request"),
        dcc.Download(id="download"),
    ]
    return dmc.MantineProvider([page, *stores], theme=_THEME, forceColorScheme="light")


def _panel(tab: Tab, controls: Controls) -> Component:
    lead = [html.Div(tab.lead(controls), className="lead")] if tab.lead else []
    content = [*lead, *(cards.layout(card, controls) for card in tab.cards)]
    return dmc.TabsPanel(html.Div(content, className="cards"), value=tab.id)


def _routes(analysis: Analysis) -> dict[str, object]:
    """For the browser: which settings each request carries on each tab, in the order of `_REQUESTS`."""
    required = [name for name, field in Analysis.model_fields.items() if field.is_required()]
    needs: list[dict[str, object]] = [{tab.id: card.uses} for tab in TABS for card in tab.cards]
    needs.append({tab.id: FORECASTS if tab.projects else FITS for tab in TABS})
    return {
        "version": analysis.version,
        "settings": SETTINGS,
        "required": required,
        "needs": needs,
        "projecting": [tab.id for tab in TABS if tab.projects],
    }


def wire(app: Dash, backend: Backend) -> None:
    app.clientside_callback(
        ClientsideFunction("mortdash", "route"),
        [Output("assumptions", "hidden"), *(Output(request, "data") for request in _REQUESTS)],
        [Input("tabs", "value"), *(Input(setting, property_of(setting)) for setting in SETTINGS)],
        [State("routes", "data"), *(State(request, "data") for request in _REQUESTS)],
    )
    sidebar.wire(app)
    banner.wire(app, backend)
    for tab in TABS:
        if tab.wire:
            tab.wire(app, backend)
    for card in CARDS:
        cards.wire(app, backend, card)
