"""Tabs, their views and folds, and the routing of settings to the cards in view."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, State, html
from dash.development.base_component import Component

from mortdash.backend.analysis import SETTINGS, VERSION
from mortdash.ui.cards import Card
from mortdash.ui.controls import Controls, property_of, shown_value

# A part of a view that holds controls and no finding.
Panel = Callable[[Controls], Component]


@dataclass(frozen=True)
class Fold:
    """A part of a view that starts closed. Nothing in it is worked out until it is opened."""

    id: str
    label: str
    parts: tuple[Card | Panel, ...]


@dataclass(frozen=True)
class View:
    """One screen of a tab. One that `needs_basis` has the basis stated above it.

    `own_requests` names any panels that are sent the settings as cards are.
    """

    id: str
    label: str
    parts: tuple[Card | Panel | Fold, ...]
    needs_basis: bool = False
    own_requests: tuple[str, ...] = ()

    @property
    def folds(self) -> list[Fold]:
        """Its folds, in their order."""
        return [part for part in self.parts if isinstance(part, Fold)]

    @property
    def cards(self) -> dict[Card, str]:
        """Each card, with the id of any fold that it is in."""
        unfolded = {part: "" for part in self.parts if isinstance(part, Card)}
        return unfolded | {part: fold.id for fold in self.folds for part in fold.parts if isinstance(part, Card)}


@dataclass(frozen=True)
class Tab:
    """One tab of the page.

    The first view is the one for a newcomer. `wire` registers any callbacks of the tab's own.
    """

    id: str
    label: str
    views: tuple[View, ...]
    wire: Callable[[Dash], None] | None = None


def late(name: str, parts: Sequence[Component], opened: bool = False) -> Component:
    """Wrap parts so that they enter the document only when first shown, as every component there slows every update.

    Until then Dash holds their properties, and callbacks read and set them as usual.
    """
    return dmc.Collapse(
        list(parts), id=f"{name}-late", opened=opened, keepMounted=False, transitionDuration=0, className="slot"
    )


def shown_in(views: Sequence[View], opening: View) -> dict[str, Any]:
    """Return the attributes for a part of the page that only these views show."""
    return {"data-views": " ".join(view.id for view in views), "hidden": opening not in views}


def part_for(views: Sequence[View], opening: View, name: str, class_name: str, parts: Sequence[Component]) -> Component:
    """Return a part of the page that only these views show."""
    marks: dict[str, Any] = shown_in(views, opening) | {"data-late": f"{name}-late"}
    return html.Div(late(name, parts, opening in views), className=class_name, **marks)


def places(tabs: Sequence[Tab]) -> dict[str, tuple[str, str]]:
    """Return the tab and the view of every view and fold."""
    return {place.id: (tab.id, view.id) for tab in tabs for view in tab.views for place in [view, *view.folds]}  # type: ignore[attr-defined]


def routes(tabs: Sequence[Tab]) -> dict[str, object]:
    """Return what the browser needs to know to send each card its request."""
    return {
        "version": VERSION,
        "settings": list(SETTINGS),
        "defaults": {
            name: shown_value(name, field.default) for name, field in SETTINGS.items() if not field.is_required()
        },
        "tabs": [tab.id for tab in tabs],
        "places": places(tabs),
        "needBasis": [view.id for tab in tabs for view in tab.views if view.needs_basis],
        "views": {
            view.id: {card.id: fold for card, fold in view.cards.items()} | dict.fromkeys(view.own_requests, "")
            for tab in tabs
            for view in tab.views
        },
    }


def wire(app: Dash, tabs: Sequence[Tab]) -> None:
    """Have the browser send the settings to the cards in view, whenever either changes."""
    app.clientside_callback(
        ClientsideFunction("mortdash", "route"),
        Input("tabs", "value"),
        *(Input(f"{tab.id}-view", "value") for tab in tabs),
        *(Input(setting, property_of(setting)) for setting in SETTINGS),
        Input("renamed", "data"),
        Input("restored", "data"),
        State("routes", "data"),
    )
    going = ClientsideFunction("mortdash", "goTo"), Input("method", "value"), State("routes", "data")
    app.clientside_callback(*going, prevent_initial_call=True)
