"""The Report tab: the pack, the presentation, and the means to repeat an analysis."""

from contextlib import suppress
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, ClientsideFunction, Dash, Input, Output, html
from dash.development.base_component import Component

from mortdash.backend.saved import SPARSE_TOTALS, holds_a_scheme
from mortdash.backend.settings import LONGEST_COMMENT, LONGEST_TITLE, MAIN_SECTIONS, REPLACED_SECTIONS, SECTIONS
from mortdash.errors import InputError
from mortdash.report.pack import PAGES, USUAL_TITLE
from mortdash.ui import visitors
from mortdash.ui.cards import Card
from mortdash.ui.controls import Controls
from mortdash.ui.routing import Fold, Tab, View

_TYPING_MS = 300
_FILES = {
    "html": "Download the pack",
    "pptx": "PowerPoint",
    "xlsx": "Excel",
    "py": "Python",
    "mortdash": "Save the analysis",
}


def _button(label: str, **data: str) -> Component:
    attributes: dict[str, Any] = {f"data-{name}": value for name, value in data.items()}
    return html.Button(label, className="action main" if data.get("export") == "html" else "action", **attributes)


def _comment(name: str, label: str) -> Component:
    named: dict[str, Any] = {"aria-label": f"Comment on {label}", "inputProps": {"maxLength": LONGEST_COMMENT}}
    box = {"comment": name}
    return dmc.Textarea(
        id=box, value="", placeholder="Your comment", autosize=True, size="xs", debounce=_TYPING_MS, **named
    )


def _lead(controls: Controls) -> Component:
    rows = [html.Div([dmc.Text("The answer, always first", size="sm"), _comment("summary", "the answer")])]
    for name in SECTIONS:
        label = PAGES[name].label
        parts = [dmc.Checkbox(label=label, value=name, size="sm"), _comment(name, label)]
        rows.append(html.Div(parts, className="replaced" if name in REPLACED_SECTIONS else ""))
    buttons = [*(_button(label, export=ending) for ending, label in _FILES.items()), _button("Present", step="0")]
    title = controls.text("title", "Title", placeholder=USUAL_TITLE, inputProps={"maxLength": LONGEST_TITLE})
    sections = dmc.CheckboxGroup(
        html.Div(rows, className="sections"), id="sections", value=controls.settings["sections"]
    )
    steps = [_button("← Back", step="-1"), html.Span(id="slide-number"), _button("Next →", step="1")]
    return html.Section(
        [
            html.Div([title, controls.switch("appendix", "Appendix"), html.Div(buttons)], className="pack-title"),
            html.P(id="sparse-totals", className="reading"),
            html.Div(id="export-status", role="status"),
            html.Details([html.Summary("Choose the pages, and comment on them"), sections], id="pack-sections"),
            html.Nav([*steps, _button("Leave (Esc)", step="0")], className="steps"),
        ],
        className="card",
    )


def _wire(app: Dash) -> None:
    @app.callback(
        Output("sparse-totals", "children"), Input("scheme", "value"), Input("data", "data"), prevent_initial_call=True
    )
    def warn_of_sparse_totals(scheme: str | None, data: str) -> Component | None:
        with suppress(InputError):
            if holds_a_scheme(visitors.backend().store, data, scheme):
                return html.Span(SPARSE_TOTALS)
        return None

    linked: list[tuple[Any, str]] = [("comments", "data"), ({"comment": ALL}, "value")]
    app.clientside_callback(
        ClientsideFunction("mortdash", "linkComments"),
        [Output(*item) for item in linked],
        [Input(*item) for item in linked],
        prevent_initial_call=True,
    )


_MAIN = tuple(name for name in PAGES if name in ("summary", *MAIN_SECTIONS, *REPLACED_SECTIONS))
_APPENDIX = Fold("appendix", "The pack's appendix", tuple(Card(f"slide-{name}") for name in PAGES if name not in _MAIN))
_PACK = View("pack", "Pack", (_lead, *(Card(f"slide-{name}") for name in _MAIN), _APPENDIX), needs_basis=True)
TAB = Tab("report", "Report", (_PACK,), _wire)
