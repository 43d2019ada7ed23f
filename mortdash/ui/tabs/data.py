"""The Data tab: load files, and see what was understood."""

import base64
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from mortdash.backend.analysis import FITTING, SELECTION
from mortdash.backend.results import Backend, Results
from mortdash.diagnostics.suspects import cohort_spikes, shock_years
from mortdash.experience.reading.reader import File, read_files
from mortdash.figures.data import rate_surface, summary_table
from mortdash.figures.evidence import suspects_exhibit
from mortdash.figures.exhibit import Exhibit
from mortdash.models.catalogue import BASELINE
from mortdash.ui import render, sidebar
from mortdash.ui.cards import Card, explained
from mortdash.ui.controls import Controls
from mortdash.ui.routing import Tab, View


def _lead(_controls: Controls) -> Component:
    prompt = [
        html.Strong("Drop your files here, or click to choose them"),
        html.Span("HMD's Deaths_1x1 and Exposures_1x1 together, or a CSV of year, age, deaths, exposure and sex"),
    ]
    help_text = [
        html.P(
            "For your country's files, register free at the Human Mortality Database (mortality.org), open the "
            "country's page, and under Period data save the 1x1 files of Deaths and of Exposure-to-risk."
        ),
        html.P("The demo is Denmark, 1974-2012: Statistics Denmark's figures, as tabulated in the R package Epi."),
    ]
    drop = dcc.Upload(html.Button(prompt), id="upload", multiple=True, className="drop", className_active="drop over")
    return dmc.Stack(
        [
            html.Div([drop, html.Div(help_text, className="help")], className="card loader"),
            html.Div(id="upload-message", role="status"),
        ],
        gap=0,
    )


def _wire(app: Dash, backend: Backend) -> None:
    @app.callback(
        Output("upload-message", "children"),
        # Cleared, so that dropping the same file again counts as a change.
        Output("upload", "contents"),
        Input("upload", "contents"),
        State("upload", "filename"),
        prevent_initial_call=True,
    )
    def load(contents: list[str] | None, names: list[str]) -> tuple[Any, Any]:
        if not contents:
            return no_update, no_update
        try:
            files = [File(n, base64.b64decode(c.partition(",")[2])) for n, c in zip(names, contents, strict=True)]
            dataset = read_files(files)
            backend.store.add(dataset)
            first = sidebar.switch_to(dataset)
        except Exception as error:
            return render.alert("error", "Not loaded; the data you had is unchanged", [explained(error)]), None
        chosen = (
            f"The first view is {first.series}, ages {first.age_from}-{first.age_to}, {first.year_from}-"
            f"{first.year_to}. Change that on the left, then look for diagonals on the Residuals tab."
        )
        return render.alert("done", f"Loaded {dataset.name}", [chosen]), None


def _suspects(results: Results) -> Exhibit:
    baseline = results.each(results.fit, [BASELINE]).items
    spikes = cohort_spikes(baseline[0]) if baseline and baseline[0].converged else ()
    return suspects_exhibit(results.experience, shock_years(results.experience), spikes)


_CARDS = (
    Card("summary", "What was understood", lambda r: summary_table(r.dataset), ("data",), "table"),
    Card("suspects", "Suspect data", _suspects, FITTING, "table"),
    Card("surface", "Observed death rates", lambda r: rate_surface(r.experience), SELECTION, "tall chart"),
)

TAB = Tab("data", "Data", (View("files", "Files", _CARDS, _lead),), _wire)
