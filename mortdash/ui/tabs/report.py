"""The Report tab: the pack, the presentation, and the means to repeat an analysis."""

from contextlib import suppress
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, ctx, dcc, html, set_props
from dash.development.base_component import Component

from mortdash.backend.analysis import Analysis
from mortdash.backend.saved import SPARSE_TOTALS, holds_a_scheme
from mortdash.backend.settings import LONGEST_TITLE, SECTIONS
from mortdash.errors import InputError
from mortdash.report.storylines import PAGES, chosen_sections
from mortdash.storage.attachments import TEMPLATE
from mortdash.ui import attaching, naming, preview, render, switching, visitors
from mortdash.ui.cards import explained
from mortdash.ui.controls import Controls
from mortdash.ui.routing import Tab, View

_FILES = {
    "pptx": "Download the slides",
    "html": "Web page",
    "xlsx": "Excel",
    "py": "Python",
    "mortdash": "Save the analysis",
}
# The scenarios have taken the place of these, which earlier analyses and commands can still ask for.
_REPLACED = ("worth", "risks")


def _button(label: str, **data: str) -> Component:
    attributes: dict[str, Any] = {f"data-{name}": value for name, value in data.items()}
    return html.Button(label, className="action main" if data.get("export") == "pptx" else "action", **attributes)


def _lead(controls: Controls) -> Component:
    limited = {"inputProps": {"maxLength": LONGEST_TITLE}}
    cover = [
        controls.text("title", "Title", placeholder="automatic", w=300, **limited),
        controls.text("author", "Author", w=150, **limited),
        controls.text("reviewer", "Reviewer", w=150, **limited),
        controls.text("report_date", "Date", placeholder="today", w=130),
        controls.switch("draft", "Draft"),
        attaching.layout(TEMPLATE, "Use your PowerPoint template"),
    ]
    named: dict[str, Any] = {"aria-label": "Add a slide"}
    choices = [{"value": name, "label": PAGES[name].label} for name in SECTIONS if name not in _REPLACED]
    adding = dmc.Select(
        id="adding-page",
        data=choices,
        placeholder="Add a slide",
        size="xs",
        w=130,
        comboboxProps={"width": 320},
        **named,
    )
    buttons = [*(_button(label, export=ending) for ending, label in _FILES.items()), _button("Present", step="0")]
    steps = [_button("← Back", step="-1"), html.Span(id="slide-number"), _button("Next →", step="1")]
    options = [html.Div(cover, className="fields"), naming.place("report")]
    return html.Section(
        [
            html.Div([html.Div(buttons), adding, controls.switch("appendix", "Appendix")], className="pack-title"),
            html.P(id="sparse-totals", className="reading"),
            html.Div(id="export-status", role="status"),
            html.Details([html.Summary("Title, author, names and template"), *options], id="pack-cover"),
            html.Nav([*steps, _button("Leave (Esc)", step="0")], className="steps"),
            dcc.Store(id="adding-card"),
        ],
        className="card settings",
    )


def _wire(app: Dash) -> None:
    preview.wire(app)

    @app.callback(
        Output("sparse-totals", "children"), Input("scheme", "value"), Input("data", "data"), prevent_initial_call=True
    )
    def warn_of_sparse_totals(scheme: str | None, data: str) -> Component | None:
        with suppress(InputError):
            if holds_a_scheme(visitors.backend().store, data, scheme):
                return html.Span(SPARSE_TOTALS)
        return None

    @app.callback(
        Input("adding-page", "value"), Input("adding-card", "data"), *switching.WORKSPACE, prevent_initial_call=True
    )
    def add_a_slide(page: str | None, card: dict[str, Any], *held: Any) -> None:
        """It goes last. One that is already there keeps its place."""
        if not (name := page if ctx.triggered_id == "adding-page" else card["section"]):
            return
        set_props("adding-page", {"value": None})
        try:
            results = visitors.backend().results(Analysis.parse(switching.workspace_of(held).settings))
            sections = results.changed(sections=list(dict.fromkeys([*chosen_sections(results), name])))
            set_props("sections", {"data": sections.analysis.report.sections})
        except Exception as error:
            set_props("link-message", {"children": render.alert("error", "No slide was added", [explained(error)])})


_PACK = View("pack", "Pack", (_lead, preview.layout), needs_basis=True, own_requests=(preview.NAME,))
TAB = Tab("report", "Report", (_PACK,), _wire)
