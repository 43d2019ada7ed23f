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
from mortdash.figures.exhibit import Chart, Format, Table
from mortdash.figures.style import colour, faded
from mortdash.models.catalogue import MODELS
from mortdash.models.fit import Fit, FittedTerm
from mortdash.models.structure import SYMBOLS
from mortdash.simulation.bootstrap import Bootstrap, Refit
from mortdash.wording import listing


class Wording(NamedTuple):
    title: str
    reading: str
    y_title: str


_BAND = ["lower95, as plotted", "upper95, as plotted"]
_IN_BRIEF = {"alpha": "age", "beta": "age loading", "kappa": "period", "iota": "cohort"}
_LOADINGS = {"kappa": "beta", "iota": "beta0"}
WORDING = {
    "kappa": Wording(
        "κ: the trend over time", "A fall of 0.1 is about 10% lower mortality at an average age.", "Effect on log μ"
    ),
    "iota": Wording(
        "ι: the effect of year of birth",
        "A step up of 0.1 between neighbouring birth years is about 10% more deaths.",
        "Effect on log μ",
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
        "β⁰: each age's share of the cohort effect", "Ages above 1 show more of the cohort effect.", "β⁰ ÷ its mean"
    ),
    "alpha": Wording("α: the average age profile", "The log death rate at each age, averaged over the years.", "log μ"),
}


def common_scale(fit: Fit, index: str) -> tuple[float, float]:
    """Return what to take from an index, and then multiply it by, to give its effect on log μ.

    That is at an average age, or for a shape that averages zero, per unit of it.
    """
    if index == "parent_kappa":
        return 0.0, float(fit.parameters["parent_beta"].mean())
    fitted = next(fitted for fitted in fit.terms if fitted.term.index == index)
    return _centre(fit, fitted), _scale(fitted)


def _centre(fit: Fit, fitted: FittedTerm) -> float:
    """With no α, the indices carry the average age profile too."""
    return 0.0 if fit.model.has_alpha else float(np.nanmean(fitted.index))


def _scale(fitted: FittedTerm) -> float:
    shape = fitted.term.shape
    return shape.sign if shape and shape.pivot is None else fitted.typical_loading


def _rescaled(fit: Fit, estimates: Fit | Refit) -> dict[str, Floats]:
    found = {"alpha": estimates.alpha}
    for fitted in estimates.terms:
        term, centre, scale = fitted.term, _centre(fit, fitted), _scale(fitted)
        if centre:
            found["alpha"] = found["alpha"] + centre * fitted.loading
        if not term.is_known:
            found[term.index] = (fitted.index - centre) * scale
        if loading := term.loading or _LOADINGS.get(term.index):
            found[loading] = fitted.loading / scale
    return found


def comparable(fit: Fit) -> dict[str, pd.Series]:
    """A fit's parameters on the common scale. A loading that the model fixes appears too."""
    axes, ages = {name: values.index for name, values in fit.parameters.items()}, fit.experience.row_index
    return {name: pd.Series(values, axes.get(name, ages)) for name, values in _rescaled(fit, fit).items()}


def is_wanted(models: Sequence[str], name: str) -> bool:
    """The indices that few models have are shown only when one of those is ticked."""
    return name not in ("kappa2", "kappa3") or any(t.index == name for model in models for t in MODELS[model].terms)


def detrended_notes(fits: Sequence[Fit], index: str) -> tuple[str, ...]:
    having = [fit.name for fit in fits if index == "kappa" and any(term.is_known for term in fit.model.terms)]
    return (f"In {listing(having)}, β carries the steady trend, and κ only the departures from it.",) if having else ()


def gap_notes(fits: Sequence[Fit]) -> tuple[str, ...]:
    having = [fit.name for fit in fits if fit.model.needs_parent]
    return (f"In {listing(having)}, α, β and κ describe only the gap to the parent population.",) if having else ()


def missing_parameter(name: str) -> InputError:
    owners = [model.name for model in MODELS.values() if any(name in (t.index, t.loading) for t in model.terms)]
    return InputError(f"No model shown here has {SYMBOLS[name]}. It belongs to {listing(owners)}.")


def parameter_chart(
    fits: Sequence[Fit], names: Sequence[str], bootstraps: Sequence[Bootstrap] = (), columns: int = 2
) -> Chart:
    """A panel for each of these parameters that any model has. A loading that is flat by definition is not drawn."""
    scaled = {fit.name: comparable(fit) for fit in fits}
    if not (having := [name for name in names if any(name in own for own in scaled.values())]):
        raise missing_parameter(names[0])
    refitted = {one.fit.name: [_rescaled(one.fit, refit) for refit in one.refits] for one in bootstraps}
    frames: dict[str, dict[str, pd.DataFrame]] = {name: {} for name in having}
    lines: dict[str, dict[str, pd.DataFrame]] = {}
    for fit, name in ((fit, name) for name in having for fit in fits if name in scaled[fit.name]):
        values = scaled[fit.name][name]
        frame = frames[name][fit.name] = pd.DataFrame({name: fit.parameters.get(name, np.nan), "as plotted": values})
        if fit.name in refitted and name in fit.estimates:
            frame[_BAND] = np.percentile([refit[name] for refit in refitted[fit.name]], [2.5, 97.5], axis=0).T
        if name in fit.parameters or np.ptp(values) > 1e-9:
            lines.setdefault(name, {})[fit.name] = frame
    canvas = _panels(lines, columns)
    readings = [f"{SYMBOLS[name]}: {WORDING[name].reading}" for name in having]
    notes = (*detrended_notes(fits, "kappa" if "kappa" in having else ""), *gap_notes(fits))
    notes += tuple(one.summary for one in bootstraps)
    shades = " Shades hold 95% of the refits." if bootstraps else ""
    if not lines:
        shades = " It is flat in every ticked model."
    if len(names) == 1:
        return Chart(
            WORDING[names[0]].title, WORDING[names[0]].reading + shades, stacked(frames[names[0]]), canvas, notes=notes
        )
    data = pd.concat(
        {n: pd.concat(own, names=["model", "at"]).rename(columns={n: "value"}) for n, own in frames.items()}
    )
    title, reading = (
        "The fitted parameters: " + listing(f"{_IN_BRIEF.get(name, name)} ({SYMBOLS[name]})" for name in lines),
        f"Each line is one model.{shades}",
    )
    return Chart(
        title, reading, data.reset_index(0, names="parameter").reset_index(), canvas, notes=(*readings, *notes)
    )


def _panels(lines: dict[str, dict[str, pd.DataFrame]], columns: int) -> Canvas:
    """`lines` are by parameter, and then by model."""
    axes = [str(next(iter(own.values())).index.name).capitalize() for own in lines.values()]
    headings = ["<b>{}</b>  {}".format(*WORDING[name].title.split(": ")) for name in lines]
    columns, gap = min(columns, len(lines)), 0.075
    if columns > 2:  # narrow panels have room for a word or two, and need more of the width for their axes
        headings, gap = [f"<b>{SYMBOLS[name]}</b>  {_IN_BRIEF.get(name, '')}" for name in lines], 0.105
    canvas = Canvas(axes or "", "", headings or [""], share_x=False, columns=columns, gap=gap)
    for panel, (name, own) in enumerate(lines.items()):
        canvas.own_y_axis(panel, WORDING[name].y_title)
        for model, frame in own.items():
            canvas.line(frame["as plotted"], model, f"{axes[panel]} %{{x}}: %{{y:.4f}}", panel)
            if _BAND[0] in frame:
                canvas.band(frame[_BAND[0]], frame[_BAND[1]], faded(colour(model), 0.25), model, panel)
    return canvas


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
