"""Dropping files, hearing what came of them, and reading them again with corrections."""

import base64
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component

from mortdash.backend.pending_files import PendingFiles, apart
from mortdash.backend.results import Backend
from mortdash.backend.saved import restore
from mortdash.experience.dataset import Dataset
from mortdash.reading.datasets.remarks import INCREDIBLE
from mortdash.reading.files.sheet import File
from mortdash.reading.limits import MAX_FILE_BYTES, MAX_UNPACKED_BYTES
from mortdash.reading.pipeline import Survey
from mortdash.reading.questions import Incomplete, Question
from mortdash.reading.reader import is_saved
from mortdash.resources import bundled
from mortdash.ui import corrections, render, sidebar, uploads, visitors
from mortdash.ui.cards import explained
from mortdash.ui.controls import SETTINGS, Controls, apply

_FIELDS = {"table": ALL, "setting": ALL}
_REFUSED = "Not loaded; the data you had is unchanged"
_AS_A_SCHEME = "Check these against your own counts, and each column's role below. Then go to the Basis tab."


def layout(_controls: Controls) -> Component:
    prompt = [
        html.Strong("Drop your files here, or click to choose them"),
        html.Span(
            "Deaths, exposures, rates or member records, as you have them: CSV, text, Excel, ODS or zip. Or a saved "
            "analysis"
        ),
    ]
    help_text = [
        html.P(
            "For your country's files, register free at the Human Mortality Database (mortality.org) and save its "
            "period 1x1 files of Deaths and of Exposure-to-risk. The demo is Denmark, 1974-2012: Statistics "
            "Denmark's figures, as tabulated in the R package Epi."
        ),
        html.Button("Download a template", id="template", className="action"),
        html.Button("Template of members", id="template-members", className="action"),
    ]
    drop = dcc.Upload(html.Button(prompt), id="upload", multiple=True, className="drop", className_active="drop over")
    limits: dict[str, Any] = {"data-largest-file": str(MAX_FILE_BYTES), "data-largest-drop": str(MAX_UNPACKED_BYTES)}
    return html.Div(
        [
            html.Div([html.Div(drop, **limits), html.Div(help_text, className="help")], className="card loader"),
            html.Div(id="upload-refusal", role="alert"),
            html.Div(id="upload-message", role="status"),
            html.Div(id="corrections"),
            uploads.layout(),
            dcc.Store(id="pending-files", data={}),
        ]
    )


def wire(app: Dash) -> None:
    uploads.wire(app)

    @app.callback(
        Output("upload-message", "children"),
        Output("corrections", "children"),
        Output("pending-files", "data"),
        # Cleared, so that dropping the same file again counts as a change.
        Output("upload", "contents"),
        Input("upload", "contents"),
        Input({"reread": ALL}, "n_clicks"),
        State("upload", "filename"),
        State("pending-files", "data"),
        State(_FIELDS, "id"),
        State(_FIELDS, "value"),
        prevent_initial_call=True,
    )
    def load(
        contents: list[str] | None,
        clicks: list[int | None],
        names: list[str],
        held: Any,
        ids: Any,
        values: Any,
    ) -> tuple[Any, ...]:
        is_drop = "upload.contents" in ctx.triggered_prop_ids and bool(contents)
        if not is_drop and not any(clicks):
            return (no_update,) * 4
        try:
            backend, pending = visitors.backend(), PendingFiles.model_validate(held)
            files = _files(names, contents or []) if is_drop else []
            if len(files) == 1 and is_saved(files[0]):
                return _reopen(backend, files[0]), None, {}, None
            if is_drop:
                pending, found = pending.dropped(files)
            else:
                pending, found = pending.corrected(corrections.gathered(ids, values))
            if found.error and not isinstance(found.error, Incomplete) and (parts := apart(files)):
                return _open_both(backend, *parts), None, {}, None
            message = _open(backend, found.result, found.is_personal) if found.result else _problem(found)
            # A correction that is itself refused leaves its panel, to be put right.
            panel = corrections.panel(found, pending.corrections) if found.tables or is_drop else no_update
            return message, panel, pending.model_dump(), None
        except Exception as error:
            return render.alert("error", _REFUSED, [explained(error)]), None if is_drop else no_update, no_update, None

    @app.callback(
        Output("download", "data", allow_duplicate=True),
        Input("template", "n_clicks"),
        Input("template-members", "n_clicks"),
        prevent_initial_call=True,
    )
    def template(*_clicks: int) -> dict[str, str]:
        name = f"{ctx.triggered_id}.csv"
        text = (bundled("data") / name).read_text(encoding="utf-8")
        return {"content": text, "filename": f"mortdash-{name}", "type": "text/csv"}


def _files(names: list[str], contents: list[str]) -> list[File]:
    unique = [name if name not in names[:place] else f"{name} ({place + 1})" for place, name in enumerate(names)]
    return [File(name, base64.b64decode(text.partition(",")[2])) for name, text in zip(unique, contents, strict=True)]


def _open(backend: Backend, dataset: Dataset, is_scheme: bool = False) -> Component:
    backend.store.add(dataset)
    first = sidebar.switch_to(dataset)
    sidebar.list_datasets(backend.store)
    chosen = (
        f"The first view is {first.series}, ages {first.age_from}-{first.age_to}, {first.year_from}-{first.year_to}. "
        "Change that on the left, then go along the tabs: Residuals says whether there is a cohort effect, "
        "Life expectancy gives the figures, and Report writes the pack."
    )
    doubts = [note for note in dataset.notes if INCREDIBLE in note]
    lines = [*dataset.notes, _AS_A_SCHEME] if is_scheme else [*doubts, chosen]
    if doubts:
        return render.alert("warning", f"Loaded {dataset.name}, but check it", lines)
    return render.alert("done", f"Loaded {dataset.name}", lines)


def _open_both(backend: Backend, longer: Dataset, shorter: Dataset) -> Component:
    backend.store.add(longer)
    _open(backend, shorter)
    how = (
        f"These files do not fit together as one. {shorter.name} is in view. To measure its level against "
        f"{longer.name}, go to the Basis tab; to see {longer.name}, choose it on the left."
    )
    return render.alert("done", f"Loaded two data sets: {longer.name} and {shorter.name}", [how])


def _reopen(backend: Backend, file: File) -> Component:
    analysis = restore(backend.store, file)
    sidebar.list_datasets(backend.store)
    sidebar.point_at(backend.store.get(analysis.data))
    apply(analysis, SETTINGS)
    return render.alert("done", f"Opened {file.name}", ["Every tab now shows the analysis as it was saved."])


def _problem(found: Survey[Dataset]) -> Component:
    if isinstance(found.error, Question):
        return render.alert(
            "warning", "A question before these files can be loaded", [found.error.problem, "Answer it below."]
        )
    if isinstance(found.error, Incomplete):
        return render.alert("info", "Waiting for another file", [str(found.error)])
    return render.alert("error", _REFUSED, [str(found.error)])
