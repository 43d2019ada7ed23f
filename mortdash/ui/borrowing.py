"""Data too small for a trend of its own becomes the scheme, and borrows another data set's."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, State, set_props

from mortdash.backend.analysis import Analysis
from mortdash.errors import InputError
from mortdash.reading.words.vocabulary import sex_of_series
from mortdash.report.basis import thin_data
from mortdash.ui import sidebar, visitors
from mortdash.ui.cards import Card

_USES = ("data", "series", "year_from", "year_to", "exclude_years")


def card(name: str) -> Card:
    assert name in sidebar.BORROWERS
    choice: dict[str, Any] = {"label": "Borrow the trend of", "placeholder": "Choose", "size": "xs", "w": 320}
    return Card(
        name,
        "Is there enough for a trend?",
        thin_data,
        _USES,
        "table",
        is_answer=name == "trend-borrow",
        controls=lambda _: [dmc.Select(id=f"{name}-from", data=[], **choice)],
    )


def wire(app: Dash) -> None:
    @app.callback(
        [Input(f"{name}-from", "value") for name in sidebar.BORROWERS],
        State("data", "data"),
        State("series", "value"),
        prevent_initial_call=True,
    )
    def borrow(*given: Any) -> None:
        *choices, scheme, series = given
        lender = next(filter(None, choices), None)
        for name in sidebar.BORROWERS if lender else ():
            set_props(f"{name}-from", {"value": None})
        if not lender or lender == scheme:
            return
        try:
            dataset = visitors.backend().store.get(lender)
        except InputError:
            set_props("data", {"data": lender})  # the banner then says what is wrong with it
            return
        sex = sex_of_series(series) or "total"
        alike = next((name for name in dataset.series if sex_of_series(name) == sex), None)
        is_plain = series in (sex, "all")
        analysis = Analysis.opening(dataset, alike).model_copy(
            update={"scheme": scheme, "scheme_series": None if is_plain else series}
        )
        sidebar.borrow(dataset, analysis)
        set_props("tabs", {"value": "basis"})
        set_props("basis-view", {"value": "basis-level"})
