"""The Report tab: the pack, the presentation, and the means to repeat an analysis."""

import json
from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import ALL, ClientsideFunction, Dash, Input, Output, html
from dash.development.base_component import Component

from mortdash.backend.analysis import LONGEST_COMMENT, LONGEST_TITLE
from mortdash.backend.results import Results
from mortdash.figures.canvas import enlarged
from mortdash.figures.exhibit import Chart, Exhibit, Listing, Table
from mortdash.report.pack import USUAL_TITLE
from mortdash.report.script import to_python
from mortdash.report.story import PRESENTED, TOPICS, section, with_baseline
from mortdash.report.summary import summarise
from mortdash.ui.cards import PATH_VALUES, Card
from mortdash.ui.controls import Controls
from mortdash.ui.routing import Tab, View

_TYPING_MS = 300
_FILES = {"html": "Download the pack", "pptx": "PowerPoint", "xlsx": "Excel", "mortdash": "Save the analysis"}


def _button(label: str, **data: str) -> Component:
    attributes: dict[str, Any] = {f"data-{name}": value for name, value in data.items()}
    return html.Button(label, className="action" + " main" * (data.get("export") == "html"), **attributes)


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
    return html.Section(
        [
            html.Header([html.H2("Take it to the committee"), html.Div(buttons)]),
            html.P(
                "The pack is one HTML file that opens offline and prints to PDF. A saved analysis holds the data and "
                "every setting: drop it on the Data tab of any mortdash to see the same figures.",
                className="reading",
            ),
            html.Div(id="export-status", role="status"),
            controls.text("title", "Title", placeholder=USUAL_TITLE, inputProps={"maxLength": LONGEST_TITLE}),
            dmc.CheckboxGroup(
                html.Div(rows, className="sections"), id="sections", value=list(controls.analysis.sections)
            ),
        ],
        className="card",
    )


def _summary(results: Results) -> Exhibit:
    summary = summarise(with_baseline(results))
    figures = summary.figures or Table("", "", pd.DataFrame({"Model": []}))
    reading = " ".join(summary.answers.values())
    notes = (*[figures.reading] * bool(summary.figures), *summary.caveats)
    return replace(
        figures, title=f"The summary: {summary.headline[0].lower()}{summary.headline[1:]}", reading=reading, notes=notes
    )


def _slide(name: str) -> Card:
    def draw(results: Results) -> Exhibit:
        chart = section(results, name)
        assert isinstance(chart, Chart)
        return replace(chart, figure=enlarged(chart.figure, 1.4 if chart.rows == 1 else 1.1), rows=1)

    uses = (*PATH_VALUES, "residual_scale", "fan_ages", "official")
    return Card(f"slide-{name}", TOPICS[name].label, draw, uses)


def _steps(_controls: Controls) -> Component:
    steps = [_button("← Back", step="-1"), html.Span(id="slide-number"), _button("Next →", step="1")]
    return html.Nav([*steps, _button("Leave (Esc)", step="0")], className="steps")


def _script(results: Results) -> Listing:
    text = to_python(results)
    reading = "It repeats the fits, the projections and the headline values, with the library alone."
    return Listing("The analysis as Python", reading, pd.DataFrame({"line": text.splitlines()}), text)


def _wire(app: Dash) -> None:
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

TAB = Tab(
    "report",
    "Report",
    (
        View("pack", "Pack", (Card("pack-summary", "The summary", _summary, PATH_VALUES, "table"),), _lead),
        View("present", "Present", tuple(map(_slide, PRESENTED)), _steps, warns=True, adds_baseline=True),
        View("python", "Show as Python", (_SCRIPT,)),
    ),
    _wire,
)
