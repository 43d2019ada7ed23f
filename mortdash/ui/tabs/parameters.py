"""The Parameters tab."""

from mortdash.figures.parameters import WORDING, parameter_chart
from mortdash.ui.cards import FITS, Card, Tab


def _card(name: str) -> Card:
    return Card(
        f"{name}-chart",
        WORDING[name].title,
        lambda results: parameter_chart(results.converged_fits.required(), name),
        FITS,
        half_width=True,
    )


TAB = Tab("parameters", "Parameters", tuple(_card(name) for name in WORDING))
