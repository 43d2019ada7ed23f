"""Dropping files, hearing what came of them, and reading them again with corrections."""

import base64
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html, no_update, set_props
from dash.development.base_component import Component

from mortdash.backend.loading import Loaded, Loader, switched, with_new_scheme
from mortdash.backend.pending_files import PendingFiles
from mortdash.backend.saved import restore
from mortdash.reading.files.sheet import File
from mortdash.reading.limits import MAX_FILE_BYTES, MAX_UNPACKED_BYTES
from mortdash.reading.questions import Question
from mortdash.reading.reader import is_saved
from mortdash.resources import bundled
from mortdash.ui import corrections, load_messages, naming, render, switching, uploads, visitors
from mortdash.ui.cards import explained
from mortdash.ui.controls import Controls

_TEMPLATES = {"example-file": "template.csv", "template-members": "template-members.csv"}
_FIELDS = {"table": ALL, "setting": ALL}
# The message, the panel of corrections, the files that the browser holds, and the hashes of the data sets they made.
_Shown = tuple[Any, Any, Any, Any]


def drop_zone(name: str, prompt: str, detail: str) -> Component:
    """Lay out a place to drop files, with the limits that assets/uploads.js checks."""
    inside = html.Button([html.Strong(f"{prompt}, or click to choose them"), html.Span(detail)])
    limits: dict[str, Any] = {"data-largest-file": str(MAX_FILE_BYTES), "data-largest-drop": str(MAX_UNPACKED_BYTES)}
    drop = dcc.Upload(inside, id=name, multiple=True, className="drop", className_active="drop over")
    return html.Div([drop, html.Div(className="upload-refusal", role="alert")], className="zone", **limits)


def layout(_controls: Controls) -> Component:
    """Lay out the top of the Data tab."""
    drop = drop_zone("upload", "Drop your files here", "Deaths and exposures, member records, or a saved analysis")
    help_text = [
        html.P(
            "A country's files are free at mortality.org: take the 1x1 Deaths and Exposure-to-risk. The demo is "
            "Statistics Denmark's, through the R package Epi."
        ),
        html.Button("Download a template", id="example-file", className="action"),
        html.Button("Template of members", id="template-members", className="action"),
    ]
    return html.Div(
        [
            html.Div([drop, html.Div(help_text, className="help")], className="card loader"),
            html.Div([html.Div(id="upload-message", role="status"), html.Div(id="corrections")], id="last-upload"),
            naming.layout(),
            uploads.layout(),
            dcc.Store(id="pending-files", data={}),
            dcc.Store(id="last-loaded", data=[]),
            dcc.Store(id="load-request"),
        ]
    )


def wire(app: Dash) -> None:
    """Register the loading and correcting of files, and the templates' downloads."""
    uploads.wire(app)
    naming.wire(app)
    app.clientside_callback(
        ClientsideFunction("mortdash", "isAboutOtherData"),
        Output("last-upload", "hidden"),
        Input("last-loaded", "data"),
        Input("data", "data"),
        Input("scheme", "value"),
        prevent_initial_call=True,
    )

    @app.callback(
        Output("upload-message", "children"),
        Output("corrections", "children"),
        Output("pending-files", "data"),
        Output("last-loaded", "data"),
        Input("upload", "contents"),
        Input("scheme-upload", "contents"),
        Input({"reread": ALL}, "n_clicks"),
        Input("load-request", "data"),
        State("upload", "filename"),
        State("scheme-upload", "filename"),
        State("pending-files", "data"),
        State(_FIELDS, "id"),
        State(_FIELDS, "value"),
        *switching.WORKSPACE,
        prevent_initial_call=True,
    )
    def load(contents: Any, for_scheme: Any, clicks: list[int | None], request: Any, *states: Any) -> _Shown:
        names, scheme_names, held, ids, values, *page = states
        if not (contents or for_scheme or any(clicks) or request):
            return no_update, no_update, no_update, no_update
        # Cleared, so that dropping the same file again counts as a change.
        for zone in ("upload", "scheme-upload"):
            set_props(zone, {"contents": None})
        set_props("load-request", {"data": None})
        set_props("tabs", {"value": "data"})
        try:
            loader = Loader(visitors.backend(), switching.workspace_of(page), PendingFiles.model_validate(held))
            if contents or for_scheme:
                files = _files(scheme_names, for_scheme) if for_scheme else _files(names, contents)
                if len(files) == 1 and is_saved(files[0]):
                    return _reopen(loader, files[0])
                return _shown(loader, loader.drop(files, bool(for_scheme)))
            if request and request["action"] == "use as scheme":
                return _use_as_scheme(loader, request["scheme"], request["trend"])
            loaded = loader.join() if request else loader.correct(corrections.gathered(ids, values))
            message, panel, pending, hashes = _shown(loader, loaded)
            # A correction that is itself refused leaves its panel, to be put right.
            return (message, panel, pending, hashes) if panel else (message, no_update, no_update, hashes)
        except Exception as error:
            refusal = render.alert("error", load_messages.NOT_LOADED, [explained(error)])
            return refusal, None if contents or for_scheme else no_update, no_update, []

    @app.callback(
        Output("download", "data", allow_duplicate=True),
        Input("example-file", "n_clicks"),
        Input("template-members", "n_clicks"),
        prevent_initial_call=True,
    )
    def template(*_clicks: int) -> dict[str, str]:
        name = _TEMPLATES[ctx.triggered_id]
        text = (bundled("data") / name).read_text(encoding="utf-8")
        return {"content": text, "filename": f"mortdash-{name}", "type": "text/csv"}


def _files(names: list[str], contents: list[str]) -> list[File]:
    unique = [name if name not in names[:place] else f"{name} ({place + 1})" for place, name in enumerate(names)]
    return [File(name, base64.b64decode(text.partition(",")[2])) for name, text in zip(unique, contents, strict=True)]


def _shown(loader: Loader, loaded: Loaded) -> _Shown:
    store, pension_list = loader.backend.store, loaded.pension_list
    switching.list_datasets(store)
    switching.show(store, loader.workspace, loaded.workspace)
    if pension_list and isinstance(pension_list.error, Question):
        # The question is answered where lists of pensions are loaded.
        contents = [f"data:;base64,{base64.b64encode(file.content).decode()}" for file in pension_list.files]
        set_props("pensions-upload", {"filename": [file.name for file in pension_list.files], "contents": contents})
    datasets = [outcome.dataset for outcome in loaded.outcomes]
    hashes = [dataset.content_hash for dataset in datasets if dataset]
    is_about_the_view = all(datasets) and {loaded.workspace.data, loaded.workspace.scheme} & set(hashes)
    return (
        load_messages.messages(store, loaded, loader.workspace.data),
        corrections.panel([outcome.part for outcome in loaded.outcomes]),
        loaded.pending.model_dump(),
        hashes if is_about_the_view else [],
    )


def _use_as_scheme(loader: Loader, scheme: str, trend: str) -> _Shown:
    backend, store = loader.backend, loader.backend.store
    workspace = with_new_scheme(backend, switched(backend, loader.workspace, trend), store.get(scheme))
    switching.show(store, loader.workspace, workspace)
    return load_messages.now_the_scheme(store, store.get(scheme), trend), no_update, no_update, [scheme]


def _reopen(loader: Loader, file: File) -> _Shown:
    store = loader.backend.store
    analysis = restore(store, file)
    switching.list_datasets(store)
    switching.show(store, loader.workspace, loader.workspace.opening(analysis))
    message = render.alert("done", f"Opened {file.name}", ["Every tab now shows the analysis as it was saved."])
    return message, None, {}, [analysis.selection.data]
