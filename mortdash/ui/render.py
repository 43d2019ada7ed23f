"""Small pieces of page."""

from collections.abc import Iterable

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from mortdash.figures.exhibit import Table
from mortdash.figures.style import colour
from mortdash.models.catalogue import MODELS

_STATUS_CLASS = {"converged": "good", "unbounded": "bad", "not converged": "bad"}
_TONES = {"error": "red", "warning": "orange", "done": "teal", "info": "blue"}


def model_name(name: str) -> Component:
    return html.Span([html.Span(className="swatch", style={"background": colour(name)}), name], className="model")


def alert(tone: str, title: str | None, messages: Iterable[str | Component]) -> Component:
    lines = [html.Div(message, className="line") for message in messages]
    return dmc.Alert(lines, title=title, color=_TONES[tone], className=f"alert {tone}", variant="light")


def table(exhibit: Table) -> Component:
    columns = list(exhibit.data.columns)
    classes = ["number" if column in exhibit.formats else "" for column in columns]

    def content(column: str, text: str) -> str | Component:
        if column.lower().endswith("model") and text in MODELS:
            return model_name(text)
        return html.Span(text, className=f"status {_STATUS_CLASS.get(text, '')}") if column == "Status" else text

    head = html.Tr([html.Th(name, className=kind, scope="col") for name, kind in zip(columns, classes, strict=True)])
    body = [
        html.Tr([html.Td(content(c, text), className=k) for c, k, text in zip(columns, classes, row, strict=True)])
        for row in exhibit.text_rows()
    ]
    return html.Div(html.Table([html.Thead(head), html.Tbody(body)]), className="table", tabIndex=0)
