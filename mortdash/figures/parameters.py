"""Fitted parameters, with models overlaid on comparable scales.

A loading and its index trade any factor between them. Here each loading averages one, so that an index reads
as its effect on log μ at an average age, whichever model it comes from.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from mortdash.arrays import Floats
from mortdash.errors import InputError
from mortdash.figures.canvas import Canvas, stacked
from mortdash.figures.exhibit import Chart, Format, Table
from mortdash.figures.style import colour, faded
from mortdash.models.catalogue import MODELS
from mortdash.models.fit import Fit, FittedTerm
from mortdash.models.structure import SYMBOLS
from mortdash.simulation.bootstrap import Bootstrap
from mortdash.wording import listing


class Wording(NamedTuple):
    title: str
    reading: str
    y_title: str


Values = TypeVar("Values", Floats, pd.DataFrame)

_LOADINGS = {"kappa": "beta", "iota": "beta0"}
WORDING = {
    "kappa": Wording(
        "κ: the trend over time",
        "A fall of 0.1 is about 10% lower mortality at an average age.",
        "κ × mean β (effect on log μ)",
    ),
    "iota": Wording(
        "ι: the effect of year of birth",
        "A step up of 0.1 between neighbouring birth years is about 10% more deaths.",
        "ι × mean β⁰ (effect on log μ)",
    ),
    "kappa2": Wording(
        "κ²: the slope of mortality with age",
        "A rise means that the young improved faster than the old.",
        "Slope less its mean (per year of age)",
    ),
    "kappa3": Wording(
        "κ³: the bend of mortality with age",
        "A rise means that the middle ages improved faster than both ends.",
        "κ³ less its mean",
    ),
    "beta": Wording(
        "β: each age's share of the trend",
        "Ages above 1 improve faster than average; below 0 they move against the trend.",
        "β ÷ its mean",
    ),
    "beta0": Wording(
        "β⁰: each age's share of the cohort effect",
        "Ages above 1 show more of the cohort effect. A dashed line is fixed by its model.",
        "β⁰ ÷ its mean",
    ),
    "alpha": Wording(
        "α: the average age profile", "The log death rate at each age, averaged over the years.", "α (log μ)"
    ),
}


def on_common_scale(fit: Fit, fitted: FittedTerm, values: Values) -> Values:
    """Values of an index as effects on log μ: at an average age, or for a shape that averages zero, per unit of it."""
    return (values - _centre(fit, fitted)) * _scale(fitted)


def _centre(fit: Fit, fitted: FittedTerm) -> float:
    """With no α, the indices carry the average age profile too."""
    return 0.0 if fit.model.has_alpha else float(np.nanmean(fitted.index))


def _scale(fitted: FittedTerm) -> float:
    shape = fitted.term.shape
    return shape.sign if shape and shape.pivot is None else fitted.typical_loading


def _rescaled(fit: Fit) -> dict[str, Floats]:
    found = {"alpha": fit.alpha + sum(_centre(fit, fitted) * fitted.loading for fitted in fit.terms)}
    for fitted in fit.terms:
        term = fitted.term
        if not term.is_known:
            found[term.index] = on_common_scale(fit, fitted, fitted.index)
        if loading := term.loading or _LOADINGS.get(term.index):
            found[loading] = fitted.loading / _scale(fitted)
    return found


def comparable(fit: Fit) -> dict[str, pd.Series]:
    """A fit's parameters on the common scale. A loading that the model fixes appears too."""
    axes, ages = {name: values.index for name, values in fit.parameters.items()}, fit.experience.row_index
    return {name: pd.Series(values, axes.get(name, ages)) for name, values in _rescaled(fit).items()}


def is_wanted(models: Sequence[str], name: str) -> bool:
    """The indices that few models have are shown only when one of those is ticked."""
    return name not in ("kappa2", "kappa3") or any(t.index == name for model in models for t in MODELS[model].terms)


def detrended_notes(fits: Sequence[Fit], index: str) -> tuple[str, ...]:
    having = [fit.name for fit in fits if index == "kappa" and any(term.is_known for term in fit.model.terms)]
    return (f"In {listing(having)}, β carries the steady trend, and κ only the departures from it.",) if having else ()


def missing_parameter(name: str) -> InputError:
    owners = [model.name for model in MODELS.values() if any(name in (t.index, t.loading) for t in model.terms)]
    return InputError(f"No model shown here has {SYMBOLS[name]}. It belongs to {listing(owners)}.")


def parameter_chart(
    fits: Sequence[Fit], name: str, bootstraps: Sequence[Bootstrap] = (), within: tuple[int, int] | None = None
) -> Chart:
    """Only the part `within` two labels is drawn. The data has it all."""
    curves = {fit.name: (fit, found[name]) for fit in fits if name in (found := comparable(fit))}
    drawn = slice(*(within or (None, None)))
    if not curves:
        raise missing_parameter(name)
    wording = WORDING[name]
    axis = str(next(iter(curves.values()))[1].index.name).capitalize()
    canvas = Canvas(axis, wording.y_title, y={} if name == "alpha" else {"rangemode": "tozero"})
    frames = {}
    for model, (fit, values) in curves.items():
        estimate = fit.parameters.get(name)
        is_fixed = estimate is None and name != "alpha"
        canvas.line(values.loc[drawn], model, f"{axis} %{{x}}: %{{y:.4f}}", dash="dash" if is_fixed else "solid")
        frames[model] = pd.DataFrame({name: np.nan if estimate is None else estimate, "as plotted": values})
    banded = [one for one in bootstraps if name in one.fit.estimates]
    for one in banded:
        model, frame = one.fit.name, frames[one.fit.name]
        refitted = [_rescaled(fit)[name] for fit in one.fits]
        frame["lower95, as plotted"], frame["upper95, as plotted"] = np.percentile(refitted, [2.5, 97.5], axis=0)
        band = frame.loc[drawn]
        canvas.band(band["lower95, as plotted"], band["upper95, as plotted"], faded(colour(model), 0.25), model)
    if axis != "Age":
        canvas.rule(y=0)
    plotted = [values.loc[drawn] for _, values in curves.values()]
    typical = [values.quantile([0.05, 0.95]) for values in plotted]
    notes = canvas.keep_in_view(pd.concat(typical), pd.concat(plotted)) if len(plotted) > 1 else ()
    notes += detrended_notes([fit for fit, _ in curves.values()], name)
    reading = wording.reading + (" Shades hold 95% of the refits." if banded else "")
    return Chart(wording.title, reading, stacked(frames), canvas.figure, notes=(*notes, *(b.summary for b in banded)))


def _figures(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def smoothing_table(fits: Sequence[Fit]) -> Table:
    rows = [
        (fit.name, *spline.smoothing, "{} × {}".format(*spline.coefficients.shape), fit.n_params, fit.dispersion)
        for fit in fits
        if (spline := fit.spline)
    ]
    formats: dict[str, Format] = {
        "By age": _figures,
        "By time": _figures,
        "Coefficients": "{}",
        "Effective dimension": "{:.1f}",
        "Dispersion": "{:.2f}",
    }
    columns = ["Model", "By age", "By time", "Coefficients", "Effective dimension", "Dispersion"]
    return Table(
        "The P-splines' smoothing",
        "More smoothing leaves fewer effective parameters, and a steadier projection. BIC chooses any that you leave "
        "blank. Time is the year, or the birth year.",
        pd.DataFrame(rows, columns=columns),
        formats,
    )
