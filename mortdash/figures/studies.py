"""Other choices, moving windows, the tilt profile, and other maxima."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from plotly.colors import sample_colorscale

from mortdash.actuarial.closure import Closure
from mortdash.errors import InputError
from mortdash.figures.bars import add_bars, bar_canvas
from mortdash.figures.canvas import OWN_AXIS_GAP, Canvas, model_heading, stacked
from mortdash.figures.exhibit import Action, Chart, Table
from mortdash.figures.parameters import WORDING, comparable
from mortdash.figures.style import MUTED, colour, faded
from mortdash.models.fit import Fit
from mortdash.models.structure import SYMBOLS
from mortdash.studies.outcome import Outcome, Yardstick
from mortdash.studies.stability import Stability
from mortdash.studies.tilt import TiltProfile
from mortdash.wording import listing

_MOST_OVERLAID = 8


def _overlay(fits: dict[str, Fit], key: str) -> tuple[Canvas, pd.DataFrame]:
    """Several fits of one model, a panel for each of its indices and loadings, shaded from dark to light."""
    first = next(iter(fits.values()))
    names = [name for name in WORDING if name in first.parameters and name != "alpha"] or ["alpha"]
    axes = [str(comparable(first)[name].index.name).capitalize() for name in names]
    canvas = Canvas(
        axes, WORDING[names[0]].y_title, [f"<b>{SYMBOLS[name]}</b>" for name in names], share_x=False, gap=OWN_AXIS_GAP
    )
    shades = sample_colorscale("Viridis", np.linspace(0, 0.88, len(fits)).tolist())
    frames = {}
    for panel, name in enumerate(names):
        if panel:
            canvas.own_y_axis(panel, WORDING[name].y_title)
        for (label, fit), shade in zip(fits.items(), shades, strict=True):
            values = comparable(fit)[name]
            canvas.line(values, label, f"{axes[panel]} %{{x}}: %{{y:.3f}}", panel, color=shade, width=1.6)
            frames[label, name] = values.rename_axis("at").rename("as plotted")
    return canvas, pd.concat(frames, names=[key, "parameter"]).reset_index()


def window_parameters(study: Stability, series: str) -> Chart:
    fits = {str(edge): one.fit.part(series) for edge, one in study.windows.items() if one.fit and one.fit.converged}
    if not fits:
        raise InputError(f"{study.model} converged on none of the windows: see the table.")
    canvas, data = _overlay(fits, study.vary)
    canvas.layout["legend"]["title"] = {"text": f"{study.vary.capitalize()} "}
    return Chart(
        f"{study.model}'s parameters as the {study.vary} moves",
        "A stable model gives lines of one shape. Each index is centred on its own window, so a shift up or down "
        "means nothing.",
        data,
        canvas,
    )


def window_outcomes(studies: Sequence[Stability]) -> Chart:
    vary, yardstick = studies[0].vary, studies[0].yardstick
    canvas = Canvas(vary.capitalize(), f"{yardstick.label} (years)", x={"tickformat": "d"})
    frames = {study.model: study.to_frame() for study in studies}
    spreads = []
    for model, frame in frames.items():
        values = frame["life_expectancy"]
        canvas.line(values, model, f"{vary.capitalize()} %{{x}}: %{{y:.2f}} years")
        symbols = ["x" if remarks else "circle" for remarks in frame["remarks"]]
        canvas.traces[-1] |= {"mode": "lines+markers", "marker": {"size": 9, "symbol": symbols}}
        if values.count() > 1:
            spreads.append(f"{model} {values.max() - values.min():.1f}")
    return Chart(
        f"{yardstick.label}, as the {vary} moves",
        "A flat line means that this one choice matters little. A cross marks a projection with a warning; a gap, a "
        "fit that failed.",
        stacked(frames),
        canvas,
        notes=(
            *([f"Highest less lowest, in years: {', '.join(spreads)}."] if spreads else []),
            "Every window is fitted from the usual starting values, whichever maximum has been adopted.",
        ),
    )


def window_table(studies: Sequence[Stability]) -> Table:
    vary, label = studies[0].vary, studies[0].yardstick.label
    table = stacked({study.model: study.to_frame() for study in studies}, "Model")
    table.columns = ["Model", vary.capitalize(), "Status", label, "Remarks"]
    return Table("Each window's verdict", "Only a fit that converged is projected.", table, {label: "{:.2f}"})


def tilt_chart(profile: TiltProfile) -> Chart:
    table, label = profile.table, profile.yardstick.label
    remarks = table["remarks"][table["loglik"].idxmax()]
    headings = ["<b>How well it fits</b>", f"<b>{label}</b>"]
    canvas = Canvas(
        "Linear trend in ι, a year",
        "Log-likelihood less the best",
        headings,
        x={"tickformat": ".1%"},
        legend=False,
        gap=OWN_AXIS_GAP,
    )
    canvas.own_y_axis(1, "Years")
    curves = (table["loglik"] - table["loglik"].max(), "%{y:.1f}"), (table["life_expectancy"], "%{y:.2f} years")
    for panel, (values, hover) in enumerate(curves):
        canvas.line(values, profile.model, f"Trend %{{x:.2%}}: {hover}", panel)
        canvas.rule(panel, x=0)
        for ends in profile.supported:
            first, last = np.clip(ends, table.index[0], table.index[-1]).tolist()
            canvas.shade(panel, first, last, faded(colour(profile.model), 0.2))
    return Chart(
        f"How the linear trend in ι affects {profile.model}",
        "The shaded trends fit about as well as the best one. The more life expectancy varies across them, the less "
        "the data can say.",
        table.reset_index(),
        canvas,
        notes=(_support_note(profile), *([f"At the best trend shown: {remarks}"] if remarks else [])),
    )


def _support_note(profile: TiltProfile) -> str:
    if not profile.supported:
        return "The best fit lies beyond every trend shown, and none of these is supported."
    ranges = [
        " to ".join(f"{end:+.2%}" if np.isfinite(end) else "beyond the chart" for end in ends)
        for ends in profile.supported
    ]
    values = profile.table["life_expectancy"][profile.table["supported"]].dropna()
    has_zero = any(first <= 0 <= last for first, last in profile.supported)
    note = f"Supported at 95%, allowing for dispersion: {' and '.join(ranges)} a year.".replace("-", "−")
    note += f" Zero is {'' if has_zero else 'not '}supported."
    if len(values):
        note += f" Over the supported trends shown, the expectancy runs from {values.min():.1f} to {values.max():.1f}."
    return note


def maxima_table(
    maxima: Sequence[Outcome],
    yardstick: Yardstick,
    starts: int,
    adopted: int | None,
    adopt: Callable[[int | None], Action],
) -> Table:
    """`adopt(rank)` gives the action that adopts a maximum, or with None the default."""
    fits = [one.fit for one in maxima if one.fit]
    in_use = [fit.is_default if adopted is None else rank == adopted for rank, fit in enumerate(fits)]
    table = pd.DataFrame(
        {
            "Maximum": range(1, len(fits) + 1),
            "Log-likelihood": [fit.loglik for fit in fits],
            "Starts": [fit.times_found for fit in fits],
            yardstick.label: [one.life_expectancy for one in maxima],
            "Role": [
                ", ".join(role for role, applies in (("default", fit.is_default), ("in use", used)) if applies)
                for fit, used in zip(fits, in_use, strict=True)
            ],
            "Warnings": [" ".join(one.remarks) for one in maxima],
        }
    )
    return Table(
        f"The distinct maxima of {fits[0].name} found from {starts} seeded starts",
        "Each is a true local maximum with its own projection. The highest is not always the most credible.",
        table,
        {"Log-likelihood": "{:,.1f}", "Starts": "{}", yardstick.label: "{:.2f}"},
        row_actions=tuple(
            None if used else adopt(None if fit.is_default else rank)
            for rank, (fit, used) in enumerate(zip(fits, in_use, strict=True))
        ),
        notes=(f"{starts - table['Starts'].sum()} of the starts ran away or stalled.",),
    )


def maxima_parameters(maxima: Sequence[Fit]) -> Chart:
    canvas, data = _overlay({f"Maximum {rank}": fit for rank, fit in enumerate(maxima[:_MOST_OVERLAID], 1)}, "maximum")
    return Chart(
        f"The parameters at {maxima[0].name}'s highest maxima",
        "Unlike shapes that fit about equally well mean that the data cannot choose between their stories.",
        data,
        canvas,
    )


# The chart's words for the choices, where they differ from the names that programs know.
_CHOICES = {
    "Tilt": "Linear trend in ι",
    "First year": "First year fitted",
    "Last year": "Last year fitted",
    "First age": "Youngest age fitted",
    "Top age": "Oldest age fitted",
    "Shock years": "Shock years left out",
    "Excess that stays": "Excess deaths lasting",
    "Cohorts clipped": "End cohorts left out",
    "Look-back of the trend": "Calibration period of κ",
    "Look-back of the cohorts": "Calibration period of ι",
}


def sensitivity_chart(frames: Sequence[pd.DataFrame], closure: Closure) -> Chart:
    """`frames` has one model's alternatives each, the lead model's first."""
    data = pd.concat(frames, ignore_index=True)
    shown = data.replace({"choice": _CHOICES})
    known = shown.dropna(subset="change").assign(size=lambda frame: frame["change"].abs())
    order = list(known.groupby("choice")["size"].max().sort_values(ascending=False).index)
    models = list(dict.fromkeys(known["model"]))
    canvas = bar_canvas("Change, in years", list(map(model_heading, models)), order)
    for panel, model in enumerate(models):
        own = known[known["model"] == model]
        for ends in (
            own.groupby("choice")["change"].min().clip(upper=0),
            own.groupby("choice")["change"].max().clip(lower=0),
        ):
            add_bars(canvas, panel, ends, faded(colour(model), 0.35))
        dots = pd.Series(own["choice"].to_numpy(), own["change"].to_numpy())
        canvas.points(dots, model, "%{y}, %{customdata}: %{x:+.2f} years", panel, size=8, color=colour(model))
        canvas.traces[-1]["customdata"] = own["alternative"].tolist()
        canvas.rule(panel, x=0, above=True)
        tried = set(shown.loc[shown["model"] == model, "choice"])
        for choice in (choice for choice in order if choice not in set(own["choice"])):
            why = "no figure" if choice in tried else "does not apply"
            canvas.note(why, panel, x=0, y=choice, xanchor="left", xshift=4, font={"size": 12, "color": MUTED})
    failed = shown[shown["change"].isna()]
    lost = listing((f"{row.model} ({row.choice.lower()}: {row.alternative})" for row in failed.itertuples()), 12)
    return Chart(
        f"How far each choice moves {closure.label('life expectancy')}",
        "Each setting is changed alone, and each dot is one value that was tried: point at it to see which. The 95% "
        "ranges elsewhere leave these choices out. Several together, or a scenario such as counting the pandemic in "
        "full, could move it further.",
        data,
        canvas,
        notes=(f"No figure for {lost}. The CSV says why.",) if lost else (),
    )
