"""The Back-test tab: what would each model have said in the past?"""

from dash.development.base_component import Component

from mortdash.actuarial.closing import closure_of
from mortdash.backend.analysis import TERMS
from mortdash.backend.results import Results
from mortdash.backend.studies import BACKTESTING, Studies
from mortdash.figures import backtests as figures
from mortdash.figures.exhibit import Chart, Exhibit
from mortdash.figures.values import measure_name
from mortdash.studies.ranking import ranked
from mortdash.ui.cards import Card
from mortdash.ui.controls import Controls
from mortdash.ui.routing import Tab, View

_USES = (*BACKTESTING, "models", "cohort_ar1", "lead")


def _finding(results: Results) -> Exhibit:
    tests = Studies(results).backtests
    return tests.explained(figures.backtest_finding(ranked(tests.required())))


def _fans(results: Results) -> Chart:
    return figures.backtest_fans(Studies(results).backtests.required(), results.experience)


def _revaluation(results: Results) -> Exhibit:
    found = results.each(Studies(results).revaluation, results.projected)
    subject = measure_name(results.annuity, closure_of(results.experience))
    return found.explained(figures.revaluation_chart(found.required(), subject))


def _controls(controls: Controls) -> list[Component]:
    return [controls.text("cutoffs", "Cut-off years", placeholder="the last 20, or such as 1990, 1995-2000", w=360)]


_FORECASTS = (
    Card("backtest", "The back-test's verdict", _finding, _USES, "table"),
    Card("backtest-fans", "Past forecasts against what happened", _fans, _USES, "tall chart"),
    Card(
        "backtest-horizons",
        "How the forecasts fared, by horizon",
        lambda r: figures.score_chart(ranked(Studies(r).backtests.required())),
        _USES,
    ),
    Card(
        "backtest-scores",
        "The back-test's scores",
        lambda r: figures.score_table(ranked(Studies(r).backtests.required())),
        _USES,
        "table",
    ),
)
_REVALUED = (
    Card(
        "revaluation",
        "An annuity revalued each year",
        _revaluation,
        (*_USES, *TERMS),
        "tall chart",
    ),
)

TAB = Tab(
    "back-test",
    "Back-test",
    (
        View("hindsight", "Forecasts and scores", _FORECASTS, projects=True),
        View("revalued", "Annuity revalued", _REVALUED, projects=True),
    ),
    controls=_controls,
)
