"""The Report tab: the pack, the presentation, and the means to repeat an analysis."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import ALL, ClientsideFunction, Dash, Input, Output, html
from dash.development.base_component import Component

from mortdash.backend.analysis import LONGEST_COMMENT, LONGEST_TITLE
from mortdash.backend.results import Results
from mortdash.backend.saved import SPARSE_TOTALS, holds_a_scheme
from mortdash.errors import InputError
from mortdash.figures.canvas import enlarged
from mortdash.figures.evidence import exclusions
from mortdash.figures.exhibit import Chart, Exhibit, Finding, Listing, Table
from mortdash.report import record
from mortdash.report.pack import USUAL_TITLE
from mortdash.report.script import to_python
from mortdash.report.story import TOPICS, section, with_baseline
from mortdash.report.summary import IS_THERE, covered, summarise
from mortdash.report.suspects import suspects_in
from mortdash.ui import visitors
from mortdash.ui.cards import PATH_VALUES, Card
from mortdash.ui.controls import Controls
from mortdash.ui.routing import Tab, View

_SUMMARY_USES = (*PATH_VALUES, "both_sexes")
_SLIDE_USES = (
    *_SUMMARY_USES,
    *("residual_scale", "fan_ages", "official", "annuity_ages", "annuity_basis", "cutoffs", "comments"),
)
_TYPING_MS = 300
_FILES = {"html": "Download the pack", "pptx": "PowerPoint", "xlsx": "Excel", "mortdash": "Save the analysis"}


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
    rows = [html.Div([dmc.Text("Summary, always first", size="sm"), _comment("summary", "the summary")])]
    for name, topic in TOPICS.items():
        rows.append(html.Div([dmc.Checkbox(label=topic.label, value=name, size="sm"), _comment(name, topic.label)]))
    buttons = [_button(label, export=ending) for ending, label in _FILES.items()]
    buttons.append(_button("Present", changes=json.dumps({"report-view": {"value": "present"}})))
    title = controls.text("title", "Title", placeholder=USUAL_TITLE, inputProps={"maxLength": LONGEST_TITLE})
    ticked = list(controls.analysis.sections)
    sections = dmc.CheckboxGroup(html.Div(rows, className="sections"), id="sections", value=ticked)
    return html.Section(
        [
            html.Header([html.H2("Take it to the committee"), html.Div(buttons)]),
            html.P(
                "The pack is one HTML file that opens offline and prints to PDF. A saved analysis holds the data and "
                "every setting: drop it on the Data tab of any mortdash to see the same figures.",
                className="reading",
            ),
            html.P(id="sparse-totals", className="reading"),
            html.Div(id="export-status", role="status"),
            html.Div([title, controls.switch("both_sexes", "Cover both sexes")], className="pack-title"),
            html.Details([html.Summary("Choose the sections, and comment on them"), sections], id="pack-sections"),
        ],
        className="card",
    )


def _summary(results: Results) -> Finding:
    results = with_baseline(results)
    summary = summarise(results)
    return Finding(
        f"Page one: {summary.headline[0].lower()}{summary.headline[1:]}",
        summary.answers[IS_THERE],
        summary.models.data if summary.models else pd.DataFrame({"Model": []}),
        "strong",
        summary.tiles,
        notes=(*(answer for question, answer in summary.answers.items() if question != IS_THERE), *summary.caveats),
    )


def _pack_warnings(results: Results) -> Table | None:
    results = with_baseline(results)
    each = covered(results)
    rows = [(one.analysis.series, warning) for one in each for warning in record.warnings(one)]
    if not rows:
        return None
    return Table(
        "The warnings at the back of the pack",
        "Read them before you send it.",
        pd.DataFrame(rows, columns=["Lives", "Warning"]),
        actions=exclusions(results.experience, list(map(suspects_in, each))),
    )


def _opening_slide(results: Results) -> Chart:
    summary = summarise(with_baseline(results))
    if not summary.picture:
        raise InputError(" ".join(summary.answers.values()))
    reading = " ".join(f"{tile.label}: {tile.value} ({'; '.join(tile.details)})." for tile in summary.tiles)
    notes = (summary.answers[IS_THERE], *summary.caveats)
    return replace(summary.picture, title=summary.headline, reading=reading or summary.picture.title, notes=notes)


def _slide(name: str, label: str, exhibit_of: Callable[[Results], Exhibit | None], is_table: bool = False) -> Card:
    def draw(results: Results) -> Exhibit | None:
        if not (exhibit := exhibit_of(results)):
            return None
        if comment := " ".join(results.analysis.comments.get(name, "").split()):  # type: ignore[call-overload]
            exhibit = replace(exhibit, notes=(f"Comment: {comment}", *exhibit.notes))
        if isinstance(exhibit, Chart):
            return replace(exhibit, figure=enlarged(exhibit.figure, 1.4 if exhibit.rows == 1 else 1.1), rows=1)
        return exhibit

    return Card(f"slide-{name}", label, draw, _SLIDE_USES, "table" if is_table else "chart")


def _section(name: str) -> Callable[[Results], Exhibit | None]:
    def draw(results: Results) -> Exhibit | None:
        if not TOPICS[name].applies(with_baseline(results)):
            return None
        exhibit = section(results, name)
        if TOPICS[name].has_both_sexes or not results.analysis.both_sexes:
            return exhibit
        return replace(exhibit, title=f"{results.analysis.series.capitalize()}: {exhibit.title}")

    return draw


def _warnings_slide(results: Results) -> Table | None:
    table = _pack_warnings(results)
    return table and replace(table, title="Every warning", reading="From mortdash's own checks.", actions=())


def _steps(_controls: Controls) -> Component:
    steps = [_button("← Back", step="-1"), html.Span(id="slide-number"), _button("Next →", step="1")]
    return html.Nav([*steps, _button("Leave (Esc)", step="0")], className="steps")


def _script(results: Results) -> Listing:
    text = to_python(results)
    reading = "It repeats the fits, the projections and the headline values, with the library alone."
    return Listing("The analysis as Python", reading, pd.DataFrame({"line": text.splitlines()}), text)


def _wire(app: Dash) -> None:
    @app.callback(
        Output("sparse-totals", "children"), Input("scheme", "value"), Input("data", "data"), prevent_initial_call=True
    )
    def warn_of_sparse_totals(scheme: str | None, data: str) -> Component | None:
        with suppress(InputError):
            if holds_a_scheme(visitors.backend().store, data, scheme):
                return html.Strong(SPARSE_TOTALS)
        return None

    linked: list[tuple[Any, str]] = [("comments", "data"), ({"comment": ALL}, "value")]
    app.clientside_callback(
        ClientsideFunction("mortdash", "linkComments"),
        [Output(*item) for item in linked],
        [Input(*item) for item in linked],
        prevent_initial_call=True,
    )


_SCRIPT = Card(
    "script",
    "The analysis as Python",
    _script,
    PATH_VALUES,
    "listing",
    controls=lambda _: [_button("Download", export="py")],
)

_PACK = (
    Card("pack-summary", "The summary", _summary, _SUMMARY_USES, "table"),
    Card("pack-warnings", "The pack's warnings", _pack_warnings, _SUMMARY_USES, "table"),
)
_SLIDES = (
    _slide("summary", "The summary", _opening_slide),
    *(_slide(name, topic.label, _section(name), topic.is_table) for name, topic in TOPICS.items()),
    _slide("warnings", "Every warning", _warnings_slide, is_table=True),
)

TAB = Tab(
    "report",
    "Report",
    (
        View("pack", "Pack", _PACK, _lead),
        View("present", "Present", _SLIDES, _steps),
        View("python", "Show as Python", (_SCRIPT,)),
    ),
    _wire,
)
