"""Dropping files, hearing what came of them, and reading them again with corrections."""

import base64
from typing import Any, NamedTuple

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update, set_props
from dash.development.base_component import Component

from mortdash.backend.analysis import SETTINGS
from mortdash.backend.pending_files import PendingFiles, apart
from mortdash.backend.results import Backend
from mortdash.backend.saved import restore
from mortdash.diagnostics.trend_support import trend_support
from mortdash.errors import InputError
from mortdash.experience.dataset import Dataset
from mortdash.reading.datasets.remarks import INCREDIBLE
from mortdash.reading.files.sheet import File
from mortdash.reading.limits import MAX_FILE_BYTES, MAX_UNPACKED_BYTES
from mortdash.reading.pipeline import Survey
from mortdash.reading.questions import Incomplete, Question
from mortdash.reading.reader import is_saved
from mortdash.resources import bundled
from mortdash.storage.attachments import PENSIONS
from mortdash.ui import corrections, render, sidebar, uploads, visitors
from mortdash.ui.cards import explained
from mortdash.ui.controls import Controls, apply

_FIELDS = {"table": ALL, "setting": ALL}
_REFUSED = "Not loaded; the data you had is unchanged"


class _InView(NamedTuple):
    data: str
    series: str
    scheme: str | None


def drop_zone(name: str, prompt: str, detail: str) -> Component:
    inside = html.Button([html.Strong(f"{prompt}, or click to choose them"), html.Span(detail)])
    limits: dict[str, Any] = {"data-largest-file": str(MAX_FILE_BYTES), "data-largest-drop": str(MAX_UNPACKED_BYTES)}
    drop = dcc.Upload(inside, id=name, multiple=True, className="drop", className_active="drop over")
    return html.Div([drop, html.Div(className="upload-refusal", role="alert")], className="zone", **limits)


def layout(_controls: Controls) -> Component:
    drop = drop_zone("upload", "Drop your files here", "Deaths and exposures, member records, or a saved analysis")
    help_text = [
        html.P(
            "A country's files are free at mortality.org: take the 1x1 Deaths and Exposure-to-risk. The demo is "
            "Statistics Denmark's, through the R package Epi."
        ),
        html.Button("Download a template", id="template", className="action"),
        html.Button("Template of members", id="template-members", className="action"),
    ]
    return html.Div(
        [
            html.Div([drop, html.Div(help_text, className="help")], className="card loader"),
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
        Input("upload", "contents"),
        Input("scheme-upload", "contents"),
        Input({"reread": ALL}, "n_clicks"),
        State("upload", "filename"),
        State("scheme-upload", "filename"),
        State("pending-files", "data"),
        State(_FIELDS, "id"),
        State(_FIELDS, "value"),
        *(State(*control) for control in (("data", "data"), ("series", "value"), ("scheme", "value"))),
        prevent_initial_call=True,
    )
    def load(contents: Any, for_scheme: Any, clicks: list[int | None], *states: Any) -> tuple[Any, ...]:
        names, scheme_names, held, ids, values, *in_view = states
        if not (contents or for_scheme or any(clicks)):
            return (no_update,) * 3
        # Cleared, so that dropping the same file again counts as a change.
        for zone in ("upload", "scheme-upload"):
            set_props(zone, {"contents": None})
        set_props("tabs", {"value": "data"})
        files: list[File] = []
        try:
            last_read = held.pop("read", None)
            backend, pending, now = visitors.backend(), PendingFiles.model_validate(held), _InView(*in_view)
            files = _files(scheme_names, for_scheme) if for_scheme else _files(names, contents) if contents else []
            if len(files) == 1 and is_saved(files[0]):
                return _reopen(backend, files[0]), None, {}
            if files:
                pending, found = pending.dropped(files)
                pending = pending.model_copy(update={"for_scheme": bool(for_scheme)})
            else:
                pending, found = pending.corrected(corrections.gathered(ids, values))
            if found.error and not isinstance(found.error, Incomplete) and (parts := apart(files)):
                return _open_both(backend, *parts), None, {}
            if files and found.error and (message := _as_the_pensions(backend, files)):
                return message, None, {}
            # Files that the user has made the data stay the data when they are corrected.
            is_data, is_scheme = not files and last_read == now.data, found.is_personal or pending.for_scheme
            message = _open(backend, found.result, is_scheme, is_data, now) if found.result else _problem(found)
            last_read = found.result.content_hash if found.result else None if files else last_read
            # A correction that is itself refused leaves its panel, to be put right.
            panel = corrections.panel(found, pending.corrections) if found.tables or files else no_update
            return message, panel, pending.model_dump() | {"read": last_read}
        except Exception as error:
            return render.alert("error", _REFUSED, [explained(error)]), None if files else no_update, no_update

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


def _is_thin(dataset: Dataset) -> bool:
    """Whether it has deaths that could set a level, but too few, or too few years, for a trend."""
    every = [dataset.whole(series) for series in dataset.series]
    return not any(cells.rates_only or trend_support(cells).is_enough for cells in every)


def _open(backend: Backend, dataset: Dataset, is_scheme: bool, is_data: bool, now: _InView) -> Component:
    backend.store.add(dataset)
    sidebar.list_datasets(backend.store)
    if not is_data and (is_scheme or _is_thin(dataset)) and dataset.content_hash != now.data:
        if dataset.in_force:
            set_props("pensions", {"data": None})  # so that its own are valued
        sidebar.use_scheme(dataset, country := backend.store.get(now.data), now.series)
        return _as_the_scheme(dataset, country, now.data in backend.store.built_in, is_scheme)
    scheme = backend.store.get(now.scheme) if now.scheme and now.scheme != dataset.content_hash else None
    first = sidebar.switch_to(dataset, scheme).selection
    lines = [note for note in dataset.notes if INCREDIBLE in note]
    title = f"Loaded {dataset.name}, but check it" if lines else f"Loaded {dataset.name}"
    chosen = (
        f"Ages {first.age_from}-{first.age_to} and the years {first.year_from}-{first.year_to} are chosen, on the left."
    )
    onward = (
        f"The scheme, {scheme.name}, is now on its trend."
        if scheme
        else "Go along the tabs, or add a scheme's members."
    )
    return render.alert("warning" if lines else "done", title, [*lines, f"{chosen} {onward}"])


def _as_the_scheme(scheme: Dataset, country: Dataset, is_built_in: bool, was_meant: bool) -> Component:
    trend = (
        f"Its trend is that of {country.name}." + " Drop your own country's files next: the scheme stays." * is_built_in
    )
    lines = (
        [*scheme.notes, f"Check these against your own counts. {trend}"]
        if was_meant
        else [f"It is too small or too short for a trend of its own. {trend}"]
    )
    onward = render.button("See its level", {"tabs": {"value": "scheme"}, "scheme-view": {"value": "basis-level"}})
    instead = render.button("Use it as the data instead", {"dataset": {"value": scheme.content_hash}})
    return render.alert("done", f"Loaded {scheme.name}, as the scheme", [*lines, html.Div([onward, instead])])


def _as_the_pensions(backend: Backend, files: list[File]) -> Component | None:
    """Files with no deaths in them may be a list of members, or totals by age."""
    try:
        held = backend.store.attach(PENSIONS, *files)
    except InputError:
        return None
    set_props("pensions", {"data": held})
    name, pensions = backend.store.attachment(PENSIONS, held)
    onward = render.button("See their value", {"tabs": {"value": "scheme"}, "scheme-view": {"value": "money"}})
    lines: list[str | Component] = ["No deaths were found in it, so it sets no level.", *pensions.notes, onward]
    return render.alert("done", f"Loaded {name}, as the pensions to value", lines)


def _open_both(backend: Backend, longer: Dataset, shorter: Dataset) -> Component:
    backend.store.add(longer)
    backend.store.add(shorter)
    sidebar.list_datasets(backend.store)
    sidebar.switch_to(longer, shorter)
    return _as_the_scheme(shorter, longer, False, True)


def _reopen(backend: Backend, file: File) -> Component:
    analysis = restore(backend.store, file)
    sidebar.list_datasets(backend.store)
    sidebar.point_at(backend.store.get(analysis.selection.data))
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
