"""The Models tab: choose structures, and compare their fits."""

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, html
from dash.development.base_component import Component

from mortdash.backend.results import Backend, Results
from mortdash.figures.comparison import comparison_table, ratio_test_table
from mortdash.figures.exhibit import Table
from mortdash.figures.sexes import joint_table
from mortdash.figures.style import colour
from mortdash.models.catalogue import MODELS, Model
from mortdash.ui.cards import FITS, Card
from mortdash.ui.controls import Controls
from mortdash.ui.routing import Tab, View


def _option(model: Model) -> Component:
    label = [
        html.Strong(f"{model.name} · {model.title}"),
        html.Span(f"log μ = {model.formula}", className="formula"),
        html.Span(model.summary, className="summary"),
    ]
    return dmc.Checkbox(label=label, value=model.name, color=colour(model.name), className="model-option")


def _lead(controls: Controls) -> Component:
    options = html.Div([_option(model) for model in MODELS.values()], className="model-options")
    return html.Section(
        [
            html.Header(html.H2("Tick the models to fit")),
            html.P(
                "μ is the death rate at age x in year t, and c = t − x is the year of birth.",
                className="reading",
            ),
            dmc.CheckboxGroup(options, id="model-options", value=list(controls.analysis.models)),
        ],
        className="card",
    )


def _wire(app: Dash, _backend: Backend) -> None:
    linked = [("models", "value"), ("model-options", "value")]
    app.clientside_callback(
        ClientsideFunction("mortdash", "mirror"),
        [Output(*item) for item in linked],
        [Input(*item) for item in linked],
        prevent_initial_call=True,
    )


def _joint(results: Results) -> Table | None:
    joint = [fit.name for fit in results.fits.items if fit.is_part]
    if not joint:
        return None
    separate = results.for_both_sexes(Results.fit, [name for name in results.models if name not in joint])
    return joint_table(results.whole_fit(joint[0]), separate.items)


_CARDS = (
    Card("comparison", "The models compared", lambda r: comparison_table(r.fits.required()), FITS, "table"),
    Card("ratio-tests", "Likelihood-ratio tests", lambda r: ratio_test_table(r.fits.required()), FITS, "table"),
    Card("joint", "The sexes together or apart", _joint, FITS, "table"),
)

TAB = Tab("models", "Models", (View("fits", "Fits", _CARDS, _lead),), _wire)
