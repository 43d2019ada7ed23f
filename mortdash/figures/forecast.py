"""Fans, time-series terms and age profiles."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mortdash.errors import InputError
from mortdash.figures.canvas import RATE_AXIS, Canvas, model_heading, stacked
from mortdash.figures.exhibit import Chart, Table
from mortdash.figures.parameters import WORDING, comparable, detrended_notes, missing_parameter, on_common_scale
from mortdash.figures.style import INK, colour
from mortdash.forecast.projection import Projection
from mortdash.models.structure import SYMBOLS
from mortdash.wording import spans

SHADES = "The shades are 50, 80 and 95% intervals"


def _allowance(projections: Sequence[Projection]) -> str:
    included = projections[0].drift_uncertainty
    drift = f", {'with' if included else 'without'} the uncertainty of the drift"
    return f"{SHADES}{drift * any(one.terms for one in projections)}."


def typical_range(data: pd.DataFrame) -> list[float]:
    """How low and how high the middling model goes. With one or two models, that is all of them."""
    lows, highs = data.min(axis=1).groupby("model").min(), data.max(axis=1).groupby("model").max()
    return [lows.quantile(0.5, interpolation="lower"), highs.quantile(0.5, interpolation="higher")]


def index_fans(projections: Sequence[Projection], index: str) -> Chart:
    having = [one for one in projections if index in one.time_series and not one.carried]
    if not having:
        raise missing_parameter(index)
    axis = str(having[0].fit.parameters[index].index.name).capitalize()
    headings = [model_heading(one.name, one.time_series[index].label) for one in having]
    canvas = Canvas(axis, WORDING[index].y_title, headings, legend=False)
    frames = {}
    for panel, one in enumerate(having):
        term = next(term for term in one.fit.terms if term.term.index == index)
        fitted, fan = comparable(one.fit)[index].dropna(), on_common_scale(one.fit, term, one.index_fan(index))
        canvas.fan(fan, one.name, f"{axis} %{{x}}", ".3f", panel)
        canvas.points(fitted, one.name, f"{axis} %{{x}}, fitted: %{{y:.3f}}", panel, color=colour(one.name))
        frames[one.name] = pd.concat([fitted.rename("fitted").to_frame(), fan])
    data = pd.concat(frames, names=["model"])
    return Chart(
        f"{WORDING[index].title}, fitted and forecast",
        f"Dots are fitted values. {_allowance(having)}",
        stacked(frames),
        canvas.figure,
        canvas.rows,
        notes=canvas.keep_in_view(typical_range(data), data.to_numpy())
        + detrended_notes([one.fit for one in having], index),
    )


def rate_fans(projections: Sequence[Projection], ages: Sequence[int]) -> Chart:
    experience = projections[0].fit.experience
    observed = experience.frame(experience.observed_rates)
    headings = [model_heading(one.name, "" if one.carried else one.fit.model.title) for one in projections]
    canvas = Canvas("Year", "Death rate (log scale)", headings, y=RATE_AXIS, legend=False)
    frames = {}
    for panel, one in enumerate(projections):
        for age in ages:
            fan, fitted, past = one.rate_fan(age), one.fit.rates.loc[age], observed.loc[age]
            lead = f"Age {experience.age_label(age)} in %{{x}}"
            canvas.fan(fan, one.name, lead, ".3%", panel)
            canvas.line(fitted, one.name, f"{lead}, fitted: %{{y:.3%}}", panel, width=1.4)
            canvas.points(past[past > 0], "Observed", f"{lead}: %{{y:.3%}}", panel, size=3.5)
            height = float(np.log10(fitted.dropna().iloc[:5].max()))
            canvas.note(
                f"Age {experience.age_label(age)}",
                panel,
                x=int(experience.years[0]),
                y=height,
                xanchor="left",
                yshift=13,
            )
            frames[one.name, age] = pd.concat([pd.DataFrame({"observed": past, "fitted": fitted}), fan])
    data = pd.concat(frames, names=["model", "age"])
    positive = data.where(data > 0)
    cut_off = canvas.keep_in_view(typical_range(positive.drop(columns="observed")), positive.to_numpy(), log=True)
    return Chart(
        f"Death rates, observed and projected to {projections[0].years[-1]}",
        f"Dots are observed rates. {_allowance(projections)}",
        data.reset_index(),
        canvas.figure,
        canvas.rows,
        notes=(*jump_off_notes(projections), *cut_off),
    )


def jump_off_notes(projections: Sequence[Projection]) -> tuple[str, ...]:
    """Where the projections start from."""
    plain = [_jump_off_note(one) for one in projections if not one.carried][:1]
    carried = [
        f"{one.name} starts from the fitted rates, and adds residuals only for those born in "
        f"{spans(one.carried.cohorts.index) or 'no year'}: compare it with LC under the fitted jump-off."
        for one in projections
        if one.carried
    ]
    return (*plain, *carried)


def _jump_off_note(projection: Projection) -> str:
    text = f"Projections start from the {projection.jump_off} rates of {projection.jump_off_year}"
    sparse = int((~projection.anchored).sum()) if projection.jump_off == "observed" else 0
    return text + (
        f", or the fitted ones where there were under 10 deaths or an exclusion ({sparse} of the ages)."
        if sparse
        else "."
    )


def age_profiles(projections: Sequence[Projection]) -> Chart:
    first = projections[0]
    experience, latest, end = first.fit.experience, first.jump_off_year, int(first.years[-1])
    observed = experience.frame(experience.observed_rates)[latest]
    canvas = Canvas("Age", "Death rate (log scale)", y=RATE_AXIS)
    canvas.points(observed[observed > 0], f"Observed, {latest}", "Age %{x}: %{y:.3%}", color=INK)
    columns = {f"observed {latest}": observed}
    for one in projections:
        columns[f"{one.name} {end}"] = one.rates[end]
        canvas.line(one.rates[end], one.name, f"Age %{{x}} in {end}: %{{y:.3%}}")
    return Chart(
        f"Age profiles: observed in {latest}, projected for {end}",
        "The drop from the dots to a line is the improvement that the model expects at that age.",
        pd.DataFrame(columns).reset_index(),
        canvas.figure,
    )


def time_series_table(projections: Sequence[Projection]) -> Table:
    rows = [
        {
            "Model": one.name,
            "Index": SYMBOLS[index],
            "Time series": series.label,
            "Fitted to": f"{series.first}-{series.last}",
            **{_term_heading(name): value for name, value in series.terms.items()},
            "Drift s.e.": series.drift_error,
            "AICc": series.aicc,
        }
        for one in projections
        for index, series in one.time_series.items()
    ]
    if not rows:
        raise InputError("P-splines have no time series: they project by extending their penalty.")
    table = pd.DataFrame(rows)
    lead, tail = (
        list(table.columns[:4]),
        [name for name in ("Drift", "Drift s.e.", "Curvature", "σ²", "AICc") if name in table],
    )
    middle = sorted(set(table.columns) - {*lead, *tail})
    return Table(
        "The fitted time series",
        "The drift is the trend's yearly step at the end of the data, and σ² "
        "the variance of the surprises, on the scale of the "
        "reported parameters (Σβ = 1). A model's period indices move together, with correlated surprises.",
        table[lead + middle + tail],
        dict.fromkeys(middle + tail, "{:#.3g}") | {"AICc": "{:.1f}"},
    )


def _term_heading(name: str) -> str:
    return "σ²" if name == "sigma2" else name.upper() if name[-1].isdigit() else name.capitalize()
