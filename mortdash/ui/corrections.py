"""A preview of each table that was found, with inputs to correct what the reader made of it."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from mortdash.backend.parting import Part
from mortdash.reading.corrections import CHOICES, COLUMN, COLUMN_ROLES, MEMBER_ROLES, STATUS, STATUS_MEANINGS
from mortdash.reading.files.sheet import text_of
from mortdash.reading.pipeline import Found
from mortdash.reading.questions import Question
from mortdash.reading.tables.column import IGNORE
from mortdash.reading.tables.layout import Table

_MOST_TABLES, _MOST_COLUMNS, _PREVIEW_ROWS = 24, 12, 4
_LABELS = ("sex", "group", "label", "measure")
_SELECTS = {
    "role": ("It holds", {role: role for role in CHOICES["role"]}),
    "sex": ("Sex", {sex: sex for sex in CHOICES["sex"]}),
    "date": ("Head count on", {"01-01": "1 January", "06-30": "mid-year", "12-31": "31 December"}),
    "decimal": ("Decimal mark", {"point": "point: 1,234.5", "comma": "comma: 1.234,5"}),
    "scale": (
        "The figures are",
        {
            "1": "as they stand",
            "1000": "in thousands",
            "0.01": "per cent",
            "0.001": "per 1,000",
            "0.00001": "per 100,000",
        },
    ),
    "age_basis": (
        "Ages are",
        {basis: f"{basis} birthday" for basis in CHOICES["age_basis"]} | {"reached": "the age reached in the year"},
    ),
}
_FOR_MEMBERS = {
    "dates": ("Dates have the", {order: order for order in CHOICES["dates"]}),
    "decimal": _SELECTS["decimal"],
    "role": ("This table is", {"ignore": "left out"}),
}
# Shown only where the reader asks, or has been told.
_ANSWERS = {
    "years": ("The years are", {"calendar": "calendar years", "birth": "years of birth"}),
    "swapped": ("Deaths and exposures", {"yes": "are swapped"}),
    "triangles": ("The two counts", {"add": "add up", "average": "are averaged"}),
    "strays": ("A rare label", {"join": "is joined", "keep": "is kept apart"}),
    "duplicates": (
        "Repeated members are",
        {"add": "one life: add pensions", "drop": "one life: first pension", "keep": "separate lives"},
    ),
    "exits": ("With no status, they", {"left": "left alive", "died": "died"}),
    "leavers": ("After that date, they", {"stay": "keep their pensions", "go": "have no pension"}),
    "per": ("That pension is for a", {period: period for period in CHOICES["per"]}),
    "outliers": ("Those amounts", {"blank": "are not known", "keep": "are right"}),
    "marks": ("That mark", {"blank": "means no date"}),
    "born": ("They were born in", {"earlier": "the earlier century", "later": "the later century"}),
}


def panel(parts: Sequence[Part]) -> Component | None:
    """Lay out every table of the files, with any that is in question first.

    The panel is open for members, and when the reader has to ask. Otherwise it is folded away.
    """
    tables = [(reading, part) for part in parts for reading in part.survey.tables]
    if not tables:
        return None
    tables.sort(key=lambda pair: _question_about(*pair) is None)
    button = dmc.Button("Read again with these corrections", id={"reread": 0}, size="xs", mt=10)
    previews = [
        _table_and_its_fields(
            reading,
            part.corrections.get(reading.table.name, {}),
            _question_about(reading, part),
            part.survey.is_personal,
        )
        for reading, part in tables[:_MOST_TABLES]
    ]
    summary = html.Summary("Check or correct how the files were read")
    is_asking = any(isinstance(part.survey.error, Question) for part in parts)
    return html.Details(
        [summary, previews[0], button, *previews[1:]] if is_asking else [summary, *previews, button],
        open=is_asking or any(part.survey.is_personal for part in parts),
        className="card",
    )


def _question_about(reading: Found, part: Part) -> Question | None:
    error = part.survey.error
    return error if isinstance(error, Question) and error.table == reading.table.name else None


def gathered(ids: Sequence[Mapping[str, str]], values: Sequence[str | None]) -> dict[str, dict[str, str]]:
    """Collect what the user filled in, by table and then by setting."""
    corrections: dict[str, dict[str, str]] = {}
    for key, value in zip(ids, values, strict=True):
        if value:
            table, setting = (bytes.fromhex(key[part]).decode() for part in ("table", "setting"))
            corrections.setdefault(table, {})[setting] = value
    return corrections


def _table_and_its_fields(
    reading: Found, given: Mapping[str, str], question: Question | None, is_personal: bool
) -> Component:
    table = reading.table
    asked = question.setting if question else None

    def field(setting: str, label: str, guess: str = "as read") -> dict[str, Any]:
        # In hexadecimal, as Dash's ids cannot hold every character that a file's name can.
        key = {"table": table.name.encode().hex(), "setting": setting.encode().hex()}
        state = {"id": key, "value": given.get(setting), "error": "Please choose" if setting == asked else None}
        return state | {"label": label, "placeholder": guess, "size": "xs", "w": 170}

    def select(setting: str, label: str, options: Mapping[str, str], guess: str = "as read") -> Component:
        data = [{"value": value, "label": text} for value, text in options.items()]
        return dmc.Select(data=data, clearable=True, **field(setting, label, guess))

    def text(setting: str, label: str, guess: str = "as read", width: int = 170) -> Component:
        return dmc.TextInput(**field(setting, label, guess) | {"value": given.get(setting, ""), "w": width})

    offered = (_FOR_MEMBERS if is_personal else _SELECTS) | {
        setting: _ANSWERS[setting] for setting in _ANSWERS if setting == asked or setting in given
    }
    if any("is joined to it" in said for said in (reading.melted.assumptions if reading.melted else ())):
        offered["strays"] = _ANSWERS["strays"]
    for setting in (setting for setting in (*given, asked or "") if setting.startswith(STATUS)):
        offered[setting] = (f"{setting.capitalize()} means", {meaning: meaning for meaning in STATUS_MEANINGS})
    fields = [select(setting, *offered[setting]) for setting in offered]
    if is_personal:
        example = question.example if question and asked == "period" else "2014-01-01/2019-12-31"
        fields += [text("period", "Investigation period", f"such as {example}", 220), text("died", "Status of a death")]
    else:
        fields.append(text("population", "Population"))
    read_as = {column.heading: column.role for column in reading.columns}
    headings = list(read_as) or [" ".join(dict.fromkeys(filter(None, map(text_of, cells)))) for cells in table.headings]
    roles = {role: role for role in (MEMBER_ROLES if is_personal else COLUMN_ROLES)}
    columns = [
        select(f"{COLUMN}{heading}", f"Column {heading}", roles, read_as.get(heading, "as read"))
        for place, heading in enumerate(filter(None, dict.fromkeys(headings)))
        if f"{COLUMN}{heading}" in (asked, *given)
        or (is_personal and (place < _MOST_COLUMNS or read_as.get(heading) != IGNORE))
        or (place < _MOST_COLUMNS and (not table.across or read_as.get(heading) in _LABELS))
    ]
    content = [
        html.H2(table.name),
        _preview(table, _unmasked(reading) if is_personal else None),
        html.Div(fields, className="fields"),
        html.Div(columns, className="fields"),
    ]
    return html.Div(content, className="found-table asked" if asked else "found-table")


def _unmasked(reading: Found) -> set[int]:
    """The columns of members that are used or asked about. Names, identifiers and remarks stay off the screen."""
    return {column.number for column in reading.columns if column.role not in ("id", "name", IGNORE)}


def _preview(table: Table, unmasked: set[int] | None) -> Component:
    def shown(cells: Any) -> list[str]:
        return [text_of(cell)[:24] for cell in list(cells)[:_MOST_COLUMNS]]

    head = shown(cells[0] for cells in table.headings)
    body = [shown(row) for row in table.body[:40] if (row != "").any()][:_PREVIEW_ROWS]
    if unmasked is not None:
        body = [[cell if place in unmasked or not cell else "•••" for place, cell in enumerate(row)] for row in body]
    width = max(place + 1 for row in (head, *body, ["x"]) for place, cell in enumerate(row) if cell)
    data: Any = {"head": head[:width], "body": [row[:width] for row in body]}
    return html.Div(dmc.Table(data=data), className="table", tabIndex=0)
