"""The Stability tab: would another window, tilt or maximum have given another answer?"""

from dash import html
from dash.development.base_component import Component

from mortdash.backend.results import Results
from mortdash.backend.studies import STUDYING, Studies
from mortdash.errors import InputError
from mortdash.figures import studies as figures
from mortdash.figures.exhibit import Action, Chart, Table
from mortdash.models.catalogue import MODELS
from mortdash.models.fitting import MAX_STARTS
from mortdash.report.story import what_moves_it
from mortdash.studies.stability import EDGES, Stability
from mortdash.studies.tilt import PROFILED
from mortdash.ui.cards import VALUES, Card
from mortdash.ui.controls import Controls
from mortdash.ui.routing import Tab, View

_WINDOWS = (*STUDYING, "models", "vary")
_SEARCH = (*STUDYING, "models", "search_model", "starts", "seed")


def _windows(results: Results) -> tuple[Stability, ...]:
    found = results.each(Studies(results).stability)
    if not found.items:
        raise InputError(next(iter(found.failures.values())))
    return found.items


def _window_parameters(results: Results) -> Chart:
    model = results.analysis.window_model or (results.classical or results.models)[-1]
    return figures.window_parameters(Studies(results).stability(model), results.analysis.series)


def _maxima(results: Results) -> Table:
    chosen, studies = results.analysis, Studies(results)
    model = chosen.search_model

    def adopt(rank: int | None) -> Action:
        adoption = None if rank is None else chosen.adopting(rank).model_dump()
        return Action("Adopt", {"adopted": adoption, "models": tuple(dict.fromkeys([*chosen.models, model]))})

    adopted = chosen.adoption(model)
    same_search = adopted and (adopted.starts, adopted.seed) == (chosen.starts, chosen.seed)
    rank = None if not adopted else adopted.rank if same_search else -1
    return figures.maxima_table(studies.outcomes(studies.maxima(model)), studies.yardstick, chosen.starts, rank, adopt)


def _search_lead(controls: Controls) -> Component:
    searchable = {name: name for name, model in MODELS.items() if model.several_maxima}
    inputs = [
        controls.choice("search_model", "Model", searchable),
        controls.number("starts", "Random starts", min=1, max=MAX_STARTS, w=100, debounce=True, hideControls=True),
        controls.number("seed", "Seed", min=0, w=80),
    ]
    return html.Div(inputs, className="toolbar")


TAB = Tab(
    "stability",
    "Stability",
    (
        View(
            "choices",
            "What moves the answer",
            (Card("sensitivity", "How far each choice moves the answer", what_moves_it, VALUES, "tall chart"),),
            projects=True,
        ),
        View(
            "windows",
            "Moving windows",
            (
                Card(
                    "window-outcomes",
                    "Life expectancy as the window moves",
                    lambda r: figures.window_outcomes(_windows(r)),
                    _WINDOWS,
                    controls=lambda c: [c.choice("vary", None, {edge: edge.capitalize() for edge in EDGES})],
                ),
                Card(
                    "window-parameters",
                    "Parameters as the window moves",
                    _window_parameters,
                    (*_WINDOWS, "window_model"),
                    controls=lambda c: [
                        c.select("window_model", "Model", {"": "last ticked"} | {n: n for n in MODELS}, w=170)
                    ],
                ),
                Card(
                    "window-table",
                    "Each window's verdict",
                    lambda r: figures.window_table(_windows(r)),
                    _WINDOWS,
                    "table",
                ),
            ),
            projects=True,
        ),
        View(
            "tilt",
            "Tilt profile",
            (
                Card(
                    "tilt-profile",
                    "The tilt profile",
                    lambda r: figures.tilt_chart(Studies(r).tilt_profile(r.analysis.tilt_model)),
                    (*STUDYING, "tilt_model"),
                    "tall chart",
                    controls=lambda c: [c.choice("tilt_model", None, {name: name for name in PROFILED})],
                ),
            ),
            projects=True,
        ),
        View(
            "maxima",
            "Other maxima",
            (
                Card("maxima-table", "Other maxima", _maxima, _SEARCH, "table"),
                Card(
                    "maxima-parameters",
                    "The parameters at each maximum",
                    lambda r: figures.maxima_parameters(Studies(r).maxima(r.analysis.search_model)),
                    _SEARCH,
                ),
            ),
            _search_lead,
            projects=True,
        ),
    ),
)
