"""Loading a yield curve from a file into its setting, and a picture of the curve in use."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component

from mortdash.actuarial.interest import YieldCurve
from mortdash.errors import InputError
from mortdash.figures.thumbnails import curve_picture
from mortdash.reading.curves import as_text, curve_from
from mortdash.ui import attaching, render


def button() -> Component:
    """Lay out the button that loads a curve."""
    upload = dcc.Upload(dmc.Button("Load a curve", size="compact-xs", variant="light"), id="curve-upload")
    return html.Div([upload, dcc.Store(id="curve-pending")], className="attachment")


def message() -> Component:
    """Give a place for what is said of a curve. It follows the panel, so that a question or a refusal always shows."""
    return html.Div(id="curve-message", className="hint", role="status")


def wire(app: Dash) -> None:
    """Register the loading of a curve, and the drawing of the one in use."""

    @app.callback(
        Output("yield_curve", "value"),
        Output("curve-message", "children"),
        Output("curve-pending", "data"),
        Output("curve-upload", "contents"),
        Input("curve-upload", "contents"),
        Input({"curve-answer": ALL}, "value"),
        Input("yield_curve", "value"),
        State("curve-upload", "filename"),
        State("curve-pending", "data"),
        prevent_initial_call=True,
    )
    def load(contents: Any, answers: list[str | None], typed: str, name: Any, pending: Any) -> tuple[Any, ...]:
        upload = attaching.upload_of(contents, name, pending, answers)
        if not upload:
            return (
                no_update,
                _picture(typed) if "yield_curve.value" in ctx.triggered_prop_ids else no_update,
                no_update,
                None,
            )
        try:
            curve = curve_from(attaching.files_of(upload), upload["corrections"])
        except Exception as error:
            said, pending = attaching.not_loaded("curve", upload, error)
            if pending:
                said = [html.Strong("The curve is not in use until you answer."), *said]
            return no_update, said, pending, None
        return as_text(curve), [*_picture(as_text(curve)), html.Span(" ".join(curve.attrs["notes"]))], None, None


def _picture(text: str) -> list[Component]:
    """None of a curve that cannot be read: the banner says why."""
    try:
        return [render.picture(curve_picture(YieldCurve.from_text(text or "")), "The yield curve")]
    except InputError:
        return []
