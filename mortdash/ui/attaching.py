"""Loading and removing the small tables that go with an analysis."""

import base64
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update, set_props
from dash.development.base_component import Component

from mortdash.backend.analysis import SETTINGS
from mortdash.backend.settings import MAX_OFFICIAL
from mortdash.errors import InputError
from mortdash.figures.thumbnails import scale_picture
from mortdash.reading.corrections import with_answer
from mortdash.reading.files.sheet import File
from mortdash.reading.questions import Question
from mortdash.reading.reader import survey
from mortdash.reading.scales import Scales
from mortdash.storage.attachments import KINDS, PENSIONS, TEMPLATE, WEIGHTS, Kind
from mortdash.ui import render, visitors
from mortdash.ui.cards import explained
from mortdash.wording import listing

_HINTS = {
    "weights": "A CSV of year, age and weight. Cells that it leaves out weigh 1.",
    "base_table": "",
    "current_table": "",
    "scale": "",
    "proposed_scale": "",
    "pensions": "",
    "template": "",
    "official": "As the ONS gives them, or q by age and year.",
}
_ANSWERS = {
    **{"1": "fractions", "0.01": "per cent", "0.001": "per 1,000", "0.0001": "per 10,000", "0.00001": "per 100,000"},
    **{"rates": "central rates", "change": "changes in q", "improvement": "improvements"},
}


def layout(kind: Kind[Any], label: str) -> Component:
    """Lay out the buttons and the message for one kind of table."""
    setting = kind.folder
    named: dict[str, Any] = {"aria-label": f"Remove the {kind.noun}"}
    buttons = [
        dcc.Upload(
            dmc.Button(label, size="compact-xs", variant="light"),
            id=f"{setting}-upload",
            multiple=kind not in (WEIGHTS, TEMPLATE),
        ),
        dmc.Button("Remove", id=f"{setting}-remove", size="compact-xs", variant="subtle", className="remove", **named),
    ]
    message = html.Div(_HINTS[setting], id=f"{setting}-message", className="hint", role="status")
    parts = [dmc.Group(buttons, gap=6, wrap="nowrap"), message, dcc.Store(id=f"{setting}-pending")]
    return html.Div(parts, className="attachment")


def wire(app: Dash) -> None:
    """Register the loading and removing of every kind of table."""
    for kind in KINDS:
        _wire(app, kind)


def _wire(app: Dash, kind: Kind[Any]) -> None:
    setting = kind.folder
    takes_several = SETTINGS[setting].default == ()

    @app.callback(
        Output(setting, "data"),
        Output(f"{setting}-message", "children"),
        Output(f"{setting}-pending", "data"),
        Output(f"{setting}-upload", "contents"),
        Input(f"{setting}-upload", "contents"),
        Input(f"{setting}-remove", "n_clicks"),
        Input({f"{setting}-answer": ALL}, "value"),
        Input(setting, "data"),
        Input("renamed", "data"),
        State(f"{setting}-upload", "filename"),
        State(f"{setting}-pending", "data"),
        prevent_initial_call=True,
    )
    def load(
        contents: Any,
        _clicks: int | None,
        answers: list[str | None],
        held: Any,
        _renamed: Any,
        names: Any,
        pending: Any,
    ) -> tuple[Any, Any, Any, None]:
        hashes = list(held or ()) if takes_several else list(filter(None, [held]))
        upload = upload_of(contents, names, pending, answers)
        if ctx.triggered_id == f"{setting}-remove":
            hashes, upload = [], {}
        elif (
            not upload
            and f"{setting}.data" not in ctx.triggered_prop_ids
            and not (held and ctx.triggered_id == "renamed")
        ):
            return no_update, no_update, no_update, None
        try:
            store = visitors.backend().store
            if upload:
                added = store.attach(
                    kind, *files_of(upload), corrections=upload["corrections"], beside=next(iter(hashes), None)
                )
                hashes = list(dict.fromkeys([*hashes, added])) if takes_several else [added]
            if len(hashes) > MAX_OFFICIAL:
                raise InputError(f"No more than {MAX_OFFICIAL} can be shown. Remove these first.")
            message = _in_use([store.attachment(kind, content_hash) for content_hash in hashes]) or _HINTS[setting]
        except Exception as error:
            said, pending = not_loaded(setting, upload, error)
            kept = [html.Span("The earlier file is still in use.", className="in-use")] if held else []
            return no_update, [*(said if isinstance(said, list) else [said]), *kept], pending, None
        value = hashes if takes_several else next(iter(hashes), None)
        return no_update if value == held else value, message, None, None


def upload_of(contents: Any, names: Any, pending: Any, answers: list[str | None]) -> dict[str, Any]:
    """Return the files to read, if any, with their corrections. While a question is open they are `pending`."""
    if contents:
        files = zip(names, contents, strict=True) if isinstance(names, list) else [(names, contents)]
        return {"files": dict(files), "corrections": {}}
    if pending and answers and answers[0]:
        table, asked = pending["asked"]
        return {"files": pending["files"], "corrections": with_answer(pending["corrections"], table, asked, answers[0])}
    return {}


def files_of(upload: dict[str, Any]) -> list[File]:
    """Decode the files that the browser sent."""
    return [File(name, base64.b64decode(text.partition(",")[2])) for name, text in upload["files"].items()]


def not_loaded(setting: str, upload: dict[str, Any], error: Exception) -> tuple[Any, Any]:
    """Return the question or the refusal to show, and what is then pending. Member records go on to be the scheme."""
    if upload and setting not in (PENSIONS.folder, TEMPLATE.folder) and survey(files_of(upload), {}).is_personal:
        set_props("scheme-upload", {"filename": list(upload["files"]), "contents": list(upload["files"].values())})
        return html.Span("Those are member records, so they were read as the scheme."), None
    if upload and isinstance(error, Question):
        return _asking(setting, error), upload | {"asked": [error.table, error.setting]}
    return html.Span(f"{explained(error)} Nothing has changed.", className="refused"), None


def _in_use(tables: list[tuple[str, Any]]) -> list[Component]:
    if not tables:
        return []
    notes = dict.fromkeys(note for _, table in tables for note in getattr(table, "notes", ()))
    scales = [pair for _, table in tables if isinstance(table, Scales) for pair in table.by_sex.items()]
    pictures = [render.picture(scale_picture(scale, sex), "The improvement scale") for sex, scale in scales]
    named = html.Span(f"In use: {listing(name for name, _ in tables)}.", className="in-use")
    return [named, *map(html.Div, notes), *pictures]


def _asking(setting: str, question: Question) -> list[Component]:
    choices = [
        {"value": choice, "label": _ANSWERS.get(choice, choice)} for choice in question.choices or [question.example]
    ]
    answer = dmc.Select(
        id={f"{setting}-answer": 0},
        data=choices,
        label="Your answer",
        placeholder="Choose",
        size="xs",
        maw=420,
        searchable=len(choices) > 12,
    )
    return [html.Span(question.problem, className="asking"), answer]
