"""The Basis tab: level, improvement and value, in that order."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, html
from dash.development.base_component import Component

from mortdash.actuarial.actual_expected import ActualExpected
from mortdash.backend.analysis import CURRENT, LEVEL, SELECTION
from mortdash.backend.basis import CAPITAL, Basis
from mortdash.backend.results import Results
from mortdash.errors import InputError
from mortdash.figures.capital import capital_chart, capital_table
from mortdash.figures.exhibit import Exhibit
from mortdash.figures.level import level_bars, level_map
from mortdash.figures.pace import pace_by_year, pace_table
from mortdash.forecast.long_term import NOT_THE_CMI
from mortdash.models.catalogue import ADAPTIVE
from mortdash.report import basis as words
from mortdash.simulation.capital import ValueAtRisk
from mortdash.storage.attachments import BASE_TABLE, CURRENT_TABLE, SCALE
from mortdash.ui import attaching, borrowing, curve, visitors
from mortdash.ui.cards import FORECASTS, PATH_VALUES, VALUES, Card
from mortdash.ui.controls import Controls
from mortdash.ui.routing import Tab, View

_MEASURING = (*SELECTION, *LEVEL)
_SLOPES = {"auto": "If needed", "always": "Always", "never": "Never"}
_PLAIN: dict[str, Any] = {"hideControls": True, "allowDecimal": True}


def _panel(title: str, reading: str, *fields: Component) -> Component:
    parts = [html.Header(html.H2(title)), html.P(reading, className="reading"), html.Div(fields, className="fields")]
    return html.Section(parts, className="card settings half")


def _level_controls(controls: Controls) -> Component:
    scheme = _panel(
        "Whose level?",
        "The data on the left gives the trend. A scheme's own deaths can set the level.",
        controls.optional("scheme", "Scheme", placeholder="None", w=170),
        controls.optional("scheme_series", "Its series", placeholder="automatic", w=150),
        controls.select("level_slope", "Slope by age", _SLOPES, w=105),
    )
    reference = _panel(
        "Against what?",
        "The data's own rates, unless you load a table.",
        controls.number("base_percent", "Multiply by %", w=90, **_PLAIN),
        controls.number("base_year", "Table's year", w=80, debounce=True, hideControls=True),
        attaching.layout(BASE_TABLE, "Load a base table"),
    )
    return html.Div([scheme, reference], className="slot")


def _improvement_controls(controls: Controls) -> Component:
    new = _panel(
        "Your assumptions",
        f"For {ADAPTIVE}. The long-term rate holds in full to age 85, and tapers to nil at 110. {NOT_THE_CMI}",
        controls.number("long_term_percent", "Long-term rate, %", placeholder="usual pace", w=112, **_PLAIN),
        controls.text("shock_weights", "Shock years' weights, %", placeholder="such as 2022: 25", w=160),
        controls.number("lasting_percent", "Excess that stays, %", w=124, **_PLAIN),
    )
    current = _panel(
        "The current basis",
        "A table and its scale, or q by age and year, to stand beside the models. Choose both sexes' files together.",
        controls.number("current_percent", "% of table", w=72, **_PLAIN),
        controls.number("current_year", "Table's year", w=80, debounce=True, hideControls=True),
        dmc.Stack(
            [attaching.layout(CURRENT_TABLE, "Load its table"), attaching.layout(SCALE, "Load its scale")], gap=4
        ),
    )
    return html.Div([new, current], className="slot")


def _measured(draw: Callable[[ActualExpected], Exhibit]) -> Callable[[Results], Exhibit | None]:
    return lambda results: draw(Basis(results).measured()) if results.analysis.scheme else None


def _pace(results: Results) -> Exhibit:
    basis = Basis(results)
    table = pace_table(basis.first, results.whole_age, basis.beside)
    notes = [words.improvement_words(basis.first, results.dataset.name)]
    if (results.analysis.outlook.is_assumed or results.analysis.shock_weights) and basis.first.name != ADAPTIVE:
        notes.append(
            f"Your assumptions are for {ADAPTIVE}, which is not the lead model, so they are not in this table."
        )
    return replace(table, notes=tuple(notes))


def _capital(draw: Callable[[list[ValueAtRisk]], Exhibit]) -> Callable[[Results], Exhibit]:
    def drawn(results: Results) -> Exhibit:
        basis = Basis(results)
        found = results.each(basis.capital, sorted(results.models, key=lambda name: name != results.analysis.lead))
        exhibit = draw(list(found.required()))
        return found.explained(replace(exhibit, notes=(*words.in_brief(basis), *exhibit.notes)))

    return drawn


def _wire(app: Dash) -> None:
    borrowing.wire(app)
    curve.wire(app)

    @app.callback(Output("scheme_series", "data"), Input("scheme", "value"), prevent_initial_call=True)
    def list_series(scheme: str | None) -> list[str]:
        try:
            return list(visitors.backend().store.get(scheme).series) if scheme else []
        except InputError:
            return []


_LEVEL = (
    borrowing.card("level-borrow"),
    Card("level", "The level", words.level_finding, _MEASURING, "table"),
    Card("level-bars", "Actual ÷ expected, by age, year and birth year", _measured(level_bars), _MEASURING),
    Card("level-map", "Actual ÷ expected, by age and year", _measured(level_map), _MEASURING),
)
_PACE = (*FORECASTS, *LEVEL, *CURRENT, *VALUES)
_IMPROVEMENT = (
    Card("basis-pace", "Improvement by age band", _pace, _PACE, "table"),
    Card("current-basis", "The current basis in the lead model's fan", words.current_finding, PATH_VALUES, "table"),
    Card("basis-pace-chart", "Yearly improvement", lambda r: pace_by_year(Basis(r).first, Basis(r).beside), _PACE),
)
_VALUE = (
    Card("basis-values", "Values on the basis", words.values_table, PATH_VALUES, "table", is_answer=True),
    Card("basis-statement", "The basis", words.statement, VALUES, "table"),
    Card("annuity-factors", "Annuity factors by age and sex", words.annuity_factors, VALUES, "table"),
)
_RISK = (*CAPITAL, *FORECASTS)
_CAPITAL = (
    Card(
        "capital",
        "One-year value at risk",
        _capital(capital_table),
        _RISK,
        "table",
        is_answer=True,
        controls=lambda controls: [controls.number("capital_runs", "Runs", w=110, debounce=True, hideControls=True)],
    ),
    Card("capital-chart", "The annuity after one more year", _capital(capital_chart), _RISK),
)

TAB = Tab(
    "basis",
    "Basis",
    (
        View("basis-level", "1  Level", _LEVEL, _level_controls),
        View("basis-improvement", "2  Improvement", _IMPROVEMENT, _improvement_controls, projects=True, warns="lead"),
        View("basis-value", "3  Value", _VALUE, projects=True, warns="lead", pays=True),
        View("basis-capital", "Capital", _CAPITAL, projects=True, warns="ticked", pays=True),
    ),
    _wire,
)
