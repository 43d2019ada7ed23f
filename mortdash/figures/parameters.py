"""Fitted parameters, with models overlaid on comparable scales.

A loading and its index trade any factor between them. Here each loading averages one, so that an index reads
as its effect on log μ at an average age, whichever model it comes from.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from mortdash.arrays import Floats
from mortdash.errors import InputError
from mortdash.figures.canvas import Canvas, stacked
from mortdash.figures.exhibit import Chart
from mortdash.figures.style import colour, faded
from mortdash.models.catalogue import MODELS, SYMBOLS
from mortdash.models.fit import Fit
from mortdash.simulation.bootstrap import Bootstrap
from mortdash.wording import listing


class Wording(NamedTuple):
    title: str
    reading: str
    y_title: str


WORDING = {
    "kappa": Wording(
        "κ: the trend over time",
        "A fall of 0.1 is about 10% lower mortality at an average age.",
        "κ × mean β (effect on log μ)",
    ),
    "iota": Wording(
        "ι: the effect of year of birth",
        "Generations above zero die more than age and year explain; 0.1 is about 10% more.",
        "ι × mean β⁰ (effect on log μ)",
    ),
    "beta": Wording(
        "β: each age's share of the trend",
        "Ages above 1 improve faster than average; below 0 they move against the trend.",
        "β ÷ its mean",
    ),
    "beta0": Wording(
        "β⁰: each age's share of the cohort effect",
        "Ages above 1 show more of the cohort effect. A dashed line is fixed at 1 by its model.",
        "β⁰ ÷ its mean",
    ),
    "alpha": Wording(
        "α: the average age profile", "The log death rate at each age, averaged over the years.", "α (log μ)"
    ),
}


def _rescaled(fit: Fit) -> dict[str, Floats]:
    found = {"alpha": fit.alpha}
    for fitted in fit.terms:
        term, scale = fitted.term, fitted.typical_loading
        found[term.index] = fitted.index * scale
        found[term.loading or ("beta0" if term.is_cohort else "beta")] = fitted.loading / scale
    return found


def comparable(fit: Fit) -> dict[str, pd.Series]:
    """A fit's parameters on the common scale. A loading that the model fixes appears too."""
    axes, ages = {name: values.index for name, values in fit.parameters.items()}, fit.experience.row_index
    return {name: pd.Series(values, axes.get(name, ages)) for name, values in _rescaled(fit).items()}


def missing_parameter(name: str) -> InputError:
    owners = [model.name for model in MODELS.values() if any(name in (t.index, t.loading) for t in model.terms)]
    return InputError(f"No model shown here has {SYMBOLS[name]}. It belongs to {listing(owners)}.")


def parameter_chart(fits: Sequence[Fit], name: str, bootstraps: Sequence[Bootstrap] = ()) -> Chart:
    curves = {fit.name: (fit, found[name]) for fit in fits if name in (found := comparable(fit))}
    if not curves:
        raise missing_parameter(name)
    wording = WORDING[name]
    axis = str(next(iter(curves.values()))[1].index.name).capitalize()
    canvas = Canvas(axis, wording.y_title, y={} if name == "alpha" else {"rangemode": "tozero"})
    frames = {}
    for model, (fit, values) in curves.items():
        estimate = fit.parameters.get(name)
        canvas.line(values, model, f"{axis} %{{x}}: %{{y:.4f}}", dash="dash" if estimate is None else "solid")
        frames[model] = pd.DataFrame({name: 1.0 if estimate is None else estimate, "as plotted": values})
    banded = [one for one in bootstraps if name in one.fit.estimates]
    for one in banded:
        model, frame = one.fit.name, frames[one.fit.name]
        refitted = [_rescaled(fit)[name] for fit in one.fits]
        frame["lower95, as plotted"], frame["upper95, as plotted"] = np.percentile(refitted, [2.5, 97.5], axis=0)
        canvas.band(frame["lower95, as plotted"], frame["upper95, as plotted"], faded(colour(model), 0.25), model)
    if axis != "Age":
        canvas.rule(y=0)
    plotted = [values for _, values in curves.values()]
    typical = [values.quantile([0.05, 0.95]) for values in plotted]
    notes = canvas.keep_in_view(pd.concat(typical), pd.concat(plotted)) if len(plotted) > 1 else ()
    reading = wording.reading + " Shades hold 95% of the refits." * bool(banded)
    return Chart(wording.title, reading, stacked(frames), canvas.figure, notes=(*notes, *(b.summary for b in banded)))
