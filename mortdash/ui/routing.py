"""Tabs, their views, and the routing of settings to the cards in view."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, State, html
from dash.development.base_component import Component

from mortdash.backend.analysis import SELECTION, Analysis
from mortdash.backend.links import LINK_VERSION
from mortdash.ui import differences
from mortdash.ui.banner import Warns, banner_card
from mortdash.ui.cards import Card
from mortdash.ui.controls import SETTINGS, Controls, property_of, shown_value


@dataclass(frozen=True)
class View:
    """One screen of a tab. `lead` goes above the cards. A view that `projects` has the bar of settings, with all of
    an annuity's terms if it `pays`."""

    id: str
    label: str
    cards: tuple[Card, ...]
    lead: Callable[[Controls], Component] | None = None
    projects: bool = False
    warns: Warns = "none"
    pays: bool = False

    @cached_property
    def all_cards(self) -> tuple[Card, ...]:
        return (banner_card(self.id, self.cards, self.warns), *self.cards)


@dataclass(frozen=True)
class Tab:
    """The first view is the one for a newcomer. `wire` registers any callbacks of the tab's own.

    `controls` serve all its views, and stand beside the switch between them.
    """

    id: str
    label: str
    views: tuple[View, ...]
    wire: Callable[[Dash], None] | None = None
    controls: Callable[[Controls], Sequence[Component]] | None = None


def shown_in(views: Sequence[View], opening: View) -> dict[str, Any]:
    """Attributes for a part of the page that only these views show."""
    return {"data-views": " ".join(view.id for view in views), "hidden": opening not in views}


def part_for(views: Sequence[View], opening: View, name: str, class_name: str, parts: Sequence[Component]) -> Component:
    """A part of the page that only these views show.

    Every component in the document slows every update, so it enters only when first shown. Until then Dash holds its
    properties, and callbacks read and set them as usual.
    """
    late = dmc.Collapse(
        list(parts),
        id=f"{name}-late",
        opened=opening in views,
        keepMounted=False,
        transitionDuration=0,
        className="slot",
    )
    marks: dict[str, Any] = shown_in(views, opening) | {"data-late": f"{name}-late"}
    return html.Div(late, className=class_name, **marks)


def routes(tabs: Sequence[Tab], analysis: Analysis) -> dict[str, object]:
    """What the browser needs to know to send each card its request."""
    return {
        "version": analysis.version,
        "linkVersion": LINK_VERSION,
        "settings": SETTINGS,
        "defaults": {
            name: shown_value(name, field.default)
            for name, field in Analysis.model_fields.items()
            if not field.is_required()
        },
        "context": (*SELECTION, *differences.LABELS),
        "tabs": [tab.id for tab in tabs],
        "views": {view.id: {card.id: card.uses for card in view.all_cards} for tab in tabs for view in tab.views},
    }


def wire(app: Dash, tabs: Sequence[Tab]) -> None:
    app.clientside_callback(
        ClientsideFunction("mortdash", "route"),
        Input("tabs", "value"),
        *(Input(f"{tab.id}-view", "value") for tab in tabs),
        *(Input(setting, property_of(setting)) for setting in SETTINGS),
        Input("restored", "data"),
        State("routes", "data"),
    )
