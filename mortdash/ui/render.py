"""Small pieces of page."""

import json
from collections.abc import Iterable
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from mortdash.backend.jobs import Pending
from mortdash.figures.exhibit import Action, Notices, Table
from mortdash.figures.style import colour, has_colour
from mortdash.ui.controls import properties

_PROSE = ("Remarks", "Warnings")
# Dash tracks every component, so a large table is sent as one, without colours.
_MOST_CELL_COMPONENTS = 250
_MOST_ROWS = 36
_TONES = {"error": "red", "warning": "orange", "done": "teal", "info": "blue"}


def model_name(name: str) -> Component:
    return html.Span([html.Span(className="swatch", style={"background": colour(name)}), name], className="model")


def alert(
    tone: str, title: str | None, messages: Iterable[str | Component], actions: Iterable[Action] = ()
) -> Component:
    lines = [html.Div(message, className="line") for message in messages]
    return dmc.Alert(
        [*lines, *map(action, actions)], title=title, color=_TONES[tone], className=f"alert {tone}", variant="light"
    )


def notices(exhibit: Notices) -> list[Component]:
    """One box a tone. Any actions go with the warnings."""
    boxes = []
    for tone in dict.fromkeys(notice.tone for notice in exhibit.items):
        lines = [
            html.Span(
                [
                    *(part for name in n.models for part in (model_name(name), " ")),
                    n.message.removeprefix(f"{n.models[0]} ") if n.models else n.message,
                ]
            )
            for n in exhibit.items
            if n.tone == tone
        ]
        boxes.append(alert(tone, None, lines, exhibit.actions if tone == "warning" else ()))
    return boxes


def action(offer: Action) -> Component:
    changes: dict[str, Any] = {"data-changes": json.dumps(properties(offer.settings))}
    return html.Button(offer.label, className="action", **changes)


def progress(pending: Pending) -> Component:
    bar = html.Progress(value=f"{pending.done:.3f}", max=1, title="Progress")
    return html.Div(
        [bar, _job_button("Cancel", "cancel"), html.Span(f"{pending.doing or 'Working'}…")], className="job"
    )


def stopped(why: str, label: str) -> Component:
    return html.Div([html.Span(why), _job_button(label, "resume")], className="job")


def _job_button(label: str, action: str) -> Component:
    job: dict[str, Any] = {"data-job": action}
    return html.Button(label, className="action", **job)


def table(exhibit: Table) -> Component:
    columns, rows = list(exhibit.shown.columns), exhibit.text_rows()
    classes = ["number" if name in exhibit.formats else "long" * (name in _PROSE) for name in columns]
    scrolls = "scrolls" * (len(rows) > _MOST_ROWS)
    if len(rows) * len(columns) > _MOST_CELL_COMPONENTS and not exhibit.row_actions:
        numbers = "numbers" if len(exhibit.formats) >= len(columns) - 1 else ""
        return html.Div(
            dmc.Table(data={"head": columns, "body": rows}), className=f"table {numbers} {scrolls}", tabIndex=0
        )

    def content(column: str, text: str) -> str | Component:
        if column.lower().endswith("model") and has_colour(text):
            return model_name(text)
        return (
            html.Span(text, className=f"status {'good' if text == 'converged' else 'bad'}")
            if column == "Status"
            else text
        )

    head = [html.Th(name, className=kind, scope="col") for name, kind in zip(columns, classes, strict=True)]
    body = [
        [html.Td(content(c, text), className=k) for c, k, text in zip(columns, classes, row, strict=True)]
        for row in rows
    ]
    if exhibit.row_actions:
        head.append(html.Th("Choose", scope="col"))
        for cells, offer in zip(body, exhibit.row_actions, strict=True):
            cells.append(html.Td(action(offer) if offer else None))
    parts = [html.Thead(html.Tr(head)), html.Tbody([html.Tr(cells) for cells in body])]
    return html.Div(html.Table(parts), className=f"table {scrolls}", tabIndex=0)
