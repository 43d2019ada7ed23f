"""Fitting options that few users need, folded away at the foot of the sidebar."""

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from mortdash.storage.attachments import WEIGHTS
from mortdash.ui import attaching
from mortdash.ui.controls import Controls

_ERRORS = {
    "poisson": "Poisson deaths",
    "gaussian": "Gaussian log rates",
    "gaussian-weighted": "Gaussian, weighted by deaths",
    "svd": "Gaussian, with LC by SVD",
}


def layout(controls: Controls) -> Component:
    content = [
        controls.number("clip", "Clip cohorts at each end"),
        controls.choice("tilt", "Tilt (linear trend in ι)", {"zero": "Zero", "free": "Free"}, fullWidth=True),
        controls.text("exclude_cohorts", "Exclude birth years", placeholder="such as 1919-1920"),
        controls.select("errors", "Errors", _ERRORS, comboboxProps={"width": 230}),
        controls.switch("two_stage", "Two-stage: fix α first"),
        controls.number("x_c", "Age xc at which M8's cohorts fade", debounce=True),
        attaching.layout(WEIGHTS, "Load cell weights"),
    ]
    return html.Details([html.Summary("More options"), dmc.Stack(content, gap=12, mt=8)], id="more-options")
