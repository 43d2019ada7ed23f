"""The list of a user's own uploads, with their quota and a way to delete each."""

from typing import Any

from dash import Dash, Input, Output, ctx, dcc, html, set_props
from dash.development.base_component import Component

from mortdash.backend.loading import after_deleting
from mortdash.backend.results import NotForgotten
from mortdash.errors import InputError
from mortdash.storage.attachments import KINDS
from mortdash.storage.uploads import DatasetStore
from mortdash.ui import render, switching, visitors


def layout() -> Component:
    """Lay out the empty list."""
    return html.Div([html.Div(id="uploads"), dcc.Store(id="deleting")])


def wire(app: Dash) -> None:
    """Register the listing and the deleting of uploads."""

    @app.callback(
        Output("uploads", "children"),
        Input("deleting", "data"),
        Input("dataset", "data"),
        *(Input(kind.folder, "data") for kind in KINDS),
        *switching.WORKSPACE,
        prevent_initial_call=True,
    )
    def show(deleting: dict[str, Any], _listed: object, *states: Any) -> list[Component]:
        backend, warnings = visitors.backend(), []
        if "deleting.data" in ctx.triggered_prop_ids:
            gone = deleting["hash"]
            try:
                backend.delete(gone)
            except NotForgotten as error:
                warnings.append(render.alert("warning", None, [str(error)]))
            except InputError as error:
                return [render.alert("error", None, [str(error)]), *_panel(backend.store, True)]
            switching.list_datasets(backend.store)
            for part in ("upload-message", "corrections"):
                set_props(part, {"children": None})
            set_props("pending-files", {"data": {}})
            workspace = switching.workspace_of(states[len(KINDS) :])
            switching.show(backend.store, workspace, after_deleting(backend, workspace, gone))
        return [*warnings, *_panel(backend.store, bool(deleting))]


def _panel(store: DatasetStore, is_open: bool) -> list[Component]:
    rows = []
    for upload in store.uploads:
        asking: dict[str, Any] = {"data-delete": upload.content_hash, "aria-label": f"Delete {upload.name}"}
        cells = [upload.name, upload.noun, f"{upload.size / 1e6:.2f} MB", upload.stored.isoformat()]
        rows.append(html.Tr([*map(html.Td, cells), html.Td(html.Button("Delete", className="action", **asking))]))
    if not rows:
        return []
    summary = f"Your uploads: {len(rows)}, using {store.used / 1e6:.1f} of {(store.quota or 0) / 1e6:g} MB"
    note = "Only this browser can see them. To keep an analysis safe or pass it on, save it from the Report tab."
    table = html.Div(html.Table(html.Tbody(rows)), className="table")
    return [
        html.Details([html.Summary(summary), html.P(note, className="reading"), table], open=is_open, className="card")
    ]
