"""Small pieces of page."""

import base64
import json
import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from mortdash.backend.analysis import SETTINGS
from mortdash.backend.jobs import Pending
from mortdash.figures.exhibit import Action, Table
from mortdash.figures.style import colour, has_colour
from mortdash.findings.finding import Finding
from mortdash.ui.controls import properties

_PROSE = ("Remarks", "Warnings")
# These are at fault when they are empty.
_NOT_RESET = ("base_year", "current_year", "scheme_series")
# Dash tracks every component, so a large table is sent as one, without colours.
_MOST_CELL_COMPONENTS = 350
_MOST_ROWS = 16
_LONGEST_UNBROKEN = 12
_TONES = {"error": "red", "warning": "orange", "done": "teal", "info": "blue"}


def model_name(name: str) -> Component:
    """Return a model's name beside its colour."""
    return html.Span([html.Span(className="swatch", style={"background": colour(name)}), name], className="model")


def alert(
    tone: str, title: str | None, messages: Iterable[str | Component], actions: Iterable[Action] = ()
) -> Component:
    """Return a message in a box. The tone is "error", "warning", "done" or "info"."""
    lines = [html.Div(message, className="line") for message in messages]
    return dmc.Alert(
        [*lines, *map(action, actions)], title=title, color=_TONES[tone], className=f"alert {tone}", variant="light"
    )


def fault(message: str, setting: str) -> Component:
    """Return the message about a setting that cannot be used.

    assets/faults.js puts it beside the control of the `setting`. That may be on another tab, so it can be reset.
    """
    blamed: dict[str, Any] = {"data-setting": setting} if setting else {}
    title = "This setting cannot be used" if setting else "These settings cannot be used"
    has_default = setting in SETTINGS and not SETTINGS[setting].is_required() and setting not in _NOT_RESET
    resets = [Action("Reset it", {setting: SETTINGS[setting].default})] if has_default else []
    if setting == "valuation_date":
        resets = [Action("Reset it", {"valuation_date": None, "value_year": None})]
    return html.Div(alert("error", title, [message], resets), className="fault", **blamed)


def panel(title: str, reading: str, *fields: Component) -> Component:
    """Return a card that holds controls."""
    parts = [html.H2(title), html.P(reading, className="reading"), html.Div(fields, className="fields")]
    return html.Section(parts, className="card settings")


def picture(svg: str, description: str) -> Component:
    """Return a small picture."""
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
    return html.Img(src=source, alt=description, className="thumbnail")


def reading(finding: Finding) -> list[Component]:
    """Return all that stands between a headline and its exhibit."""
    boxes = [html.Div([html.Div(t.label), html.Strong(t.value), *map(html.Div, t.details)]) for t in finding.tiles]
    warnings = [html.P(warning, className="caution") for warning in finding.warnings]
    return [html.P(finding.reading), *([html.Div(boxes, className="tiles")] if boxes else ()), *warnings]


def notes(finding: Finding) -> list[Component]:
    """Return all that stands below an exhibit: "Why?", and any buttons."""
    why = [html.Details([html.Summary("Why?"), *map(html.P, finding.why)], className="why")] if finding.why else []
    return [*why, *map(action, finding.actions)]


def action(offer: Action) -> Component:
    """Return a button that changes some settings."""
    return button(offer.label, properties(offer.settings))


def button(label: str, changes: Mapping[str, Mapping[str, Any]]) -> Component:
    """Return a button that sets these components' properties."""
    marks: dict[str, Any] = {"data-changes": json.dumps(changes)}
    return html.Button(label, className="action", **marks)


def progress(pending: Pending) -> Component:
    """Return a progress bar, with a button that cancels the work."""
    bar = html.Progress(value=f"{pending.done:.3f}", max=1, title="Progress")
    return html.Div(
        [bar, _job_button("Cancel", "cancel"), html.Span(f"{pending.doing or 'Working'}…")], className="job"
    )


def stopped(why: str, label: str) -> Component:
    """Say why work stopped, with a button that starts it again."""
    return html.Div([html.Span(why), _job_button(label, "resume")], className="job")


def _job_button(label: str, action: str) -> Component:
    job: dict[str, Any] = {"data-job": action}
    return html.Button(label, className="action", **job)


def _column_class(exhibit: Table, name: str, texts: Sequence[str]) -> str:
    if name in exhibit.formats:
        return "number"
    if name in _PROSE:
        return "long"
    return "short" if all(len(text) <= _LONGEST_UNBROKEN for text in texts) else ""


def table(exhibit: Table) -> Component:
    """Return a table."""
    columns, rows = list(exhibit.shown.columns), exhibit.text_rows()
    classes = [_column_class(exhibit, name, [row[place] for row in rows]) for place, name in enumerate(columns)]
    # The browser sorts rows in place. A new key makes it start afresh with new figures.
    frame: dict[str, Any] = {"tabIndex": 0, "key": str(zlib.crc32(repr(rows).encode()))}
    scrolls = "scrolls" if len(rows) > _MOST_ROWS else ""
    if len(rows) * len(columns) > _MOST_CELL_COMPONENTS and not exhibit.row_actions:
        numbers = "numbers" if len(exhibit.formats) >= len(columns) - 1 else ""
        return html.Div(
            dmc.Table(data={"head": columns, "body": rows}), className=f"table {numbers} {scrolls}", **frame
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
        head.append(html.Th(html.Span("Action", className="unseen"), scope="col"))
        for cells, offer in zip(body, exhibit.row_actions, strict=True):
            cells.append(html.Td(action(offer) if offer else None))
    parts = [html.Thead(html.Tr(head)), html.Tbody([html.Tr(cells) for cells in body])]
    return html.Div(html.Table(parts), className=f"table {scrolls}", **frame)
