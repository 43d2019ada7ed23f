"""Fans, time-series terms and age profiles."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from mortdash.errors import InputError
from mortdash.figures.canvas import RATE_AXIS, Canvas, model_heading, stacked
from mortdash.figures.exhibit import Chart, Table
from mortdash.figures.parameters import WORDING, common_scale, comparable, detrended_notes, missing_parameter
from mortdash.figures.style import INK, colour
from mortdash.forecast.projection import Projection
from mortdash.models.structure import SYMBOLS
from mortdash.wording import listing

SHADES = "The shades are 50, 80 and 95% intervals"
_REPORTED_DRIFT = "Drift with Σβ = 1"


def _by_wording(projections: Sequence[Projection], wording: Callable[[Projection], str]) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    for one in projections:
        names.setdefault(wording(one), []).append(one.name)
    return names


def _allowances(projections: Sequence[Projection]) -> tuple[str, ...]:
    groups = _by_wording([one for one in projections if one.has_range], lambda one: one.allowance).items()
    return (" ".join(f"The intervals of {listing(names, 20)} allow for {text}." for text, names in groups),)


def no_fan_for(names: Sequence[str]) -> str:
    """Return a sentence on the models that are drawn as a line alone, after a space; or nothing if there are none."""
    return f" {listing(names)} {'has' if len(names) == 1 else 'have'} no range, and so no fan." if names else ""


def typical_range(data: pd.DataFrame) -> list[float]:
    """How low and how high the middling model goes. Of two, the narrower counts."""
    lows, highs = data.min(axis=1).groupby("model").min(), data.max(axis=1).groupby("model").max()
    return [lows.quantile(0.5, interpolation="higher"), highs.quantile(0.5, interpolation="lower")]


def index_fans(projections: Sequence[Projection], index: str) -> Chart:
    by_fit: dict[str, Projection] = {}
    for one in projections:
        by_fit.setdefault(one.fit.name, one)
    having = [one for one in by_fit.values() if index in one.time_series]
    if not having:
        raise missing_parameter(index)
    axis = str(having[0].fit.parameters[index].index.name).capitalize()
    headings = [model_heading(one.name, one.time_series[index].label) for one in having]
    canvas = Canvas(axis, WORDING[index].y_title, headings, legend=False)
    frames = {}
    for panel, one in enumerate(having):
        centre, scale = common_scale(one.fit, index)
        fitted, fan = comparable(one.fit)[index].dropna(), (one.index_fan(index) - centre) * scale
        canvas.fan(fan, one.name, f"{axis} %{{x}}", ".3f", panel)
        canvas.points(fitted, one.name, f"{axis} %{{x}}, fitted: %{{y:.3f}}", panel, color=colour(one.name))
        frames[one.name] = pd.concat([fitted.rename("fitted").to_frame(), fan])
    data = pd.concat(frames, names=["model"])
    return Chart(
        f"{WORDING[index].title}, fitted and forecast",
        f"Dots are fitted values. {SHADES}.",
        stacked(frames),
        canvas,
        notes=_allowances(having)
        + canvas.keep_in_view(typical_range(data), data.to_numpy())
        + detrended_notes([one.fit for one in having], index),
    )


def rate_fans(projections: Sequence[Projection], ages: Sequence[int]) -> Chart:
    experience = projections[0].fit.experience
    observed = experience.frame(experience.observed_rates)
    headings = [model_heading(one.name, one.title) for one in projections]
    canvas = Canvas("Year", "Death rate (log scale)", headings, y=RATE_AXIS, legend=False)
    frames = {}
    for panel, one in enumerate(projections):
        for age in ages:
            fan, fitted, past = one.rate_fan(age), one.fit.rates.loc[age], observed.loc[age]
            if one.base:
                fitted = experience.frame(one.rates_on_base(experience.years)).loc[age]
                past = past * np.nan
            if fitted.isna().all():
                continue
            lead = f"Age {experience.age_label(age)} in %{{x}}"
            canvas.fan(fan, one.name, lead, ".3%", panel)
            # The label stands a little way into the projection, clear of the dots and of the top of the panel.
            canvas.traces[-1] |= {
                "mode": "lines+text",
                "text": [""] * (len(fan) // 6) + [f"Age {experience.age_label(age)}"],
                "cliponaxis": False,
                "textposition": "top right",
            }
            canvas.line(fitted.dropna(), one.name, f"{lead}, fitted: %{{y:.3%}}", panel, width=1.4)
            canvas.points(past[past > 0], "Observed", f"{lead}: %{{y:.3%}}", panel, size=3.5)
            frames[one.name, age] = pd.concat([pd.DataFrame({"observed": past, "fitted": fitted}), fan])
    data = pd.concat(frames, names=["model", "age"])
    positive, end = data.where(data > 0), projections[0].years[-1]
    cut_off = canvas.keep_in_view(typical_range(positive.drop(columns="observed")), positive.to_numpy(), log=True)
    return Chart(
        f"Death rates{' on the basis,' if projections[0].base else ', observed and'} projected to {end}",
        (f"{SHADES}." if projections[0].base else f"Dots are observed rates. {SHADES}.")
        + no_fan_for([one.name for one in projections if not one.has_range]),
        data.reset_index(),
        canvas,
        notes=(*jump_off_notes(projections), *_allowances(projections), *cut_off),
    )


def jump_off_notes(projections: Sequence[Projection]) -> tuple[str, ...]:
    """Where the projections start from."""
    groups = _by_wording(projections, lambda one: one.origin).items()
    return (
        " ".join(
            f"{listing(names, 20)} {'start' if len(names) > 1 else 'starts'} from {text}." for text, names in groups
        ),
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
        canvas,
    )


def _series_row(projection: Projection, index: str) -> dict[str, object]:
    """One index's estimates, on the scale of its chart."""
    series, fit = projection.time_series[index], projection.fit
    centre, scale = common_scale(fit, index)
    terms = series.terms
    if "level" in terms:
        terms["level"] -= centre
    factors = {"level": scale, "drift": scale, "curvature": scale, "sigma2": scale**2}
    return {
        "Model": projection.name,
        "Index": SYMBOLS[index],
        "Time series": series.label,
        "Fitted to": f"{series.first}-{series.last}",
        **{_term_heading(name): value * factors.get(name, 1) for name, value in terms.items()},
        "Drift s.e.": series.drift_error * abs(scale),
        _REPORTED_DRIFT: series.terms.get("drift", np.nan),
        "AICc": series.aicc,
    }


def time_series_table(projections: Sequence[Projection]) -> Table:
    rows = [_series_row(one, index) for one in projections for index in one.time_series]
    if not rows:
        raise InputError("No ticked model has a time series. Tick one that has, such as LC.")
    table = pd.DataFrame(rows)
    lead, tail = (
        list(table.columns[:4]),
        [name for name in ("Drift", "Drift s.e.", "Curvature", "σ²", _REPORTED_DRIFT, "AICc") if name in table],
    )
    middle = sorted(set(table.columns) - {*lead, *tail})
    return Table(
        "The fitted time series",
        "The drift is the trend's yearly step at the end of the data, and σ² the variance of the surprises. Both are "
        "on the charts' scale, where a drift of −0.02 is about 2% lower mortality each year.",
        table[lead + middle + tail],
        dict.fromkeys(middle + tail, "{:#.3g}") | {"AICc": "{:.1f}"},
        notes=(
            f"“{_REPORTED_DRIFT}” and AICc are on the scale of the workbook's parameters, and of published ones.",
            "A model's period indices move together, with correlated surprises.",
        ),
    )


def _term_heading(name: str) -> str:
    return "σ²" if name == "sigma2" else name.upper() if name[-1].isdigit() else name.capitalize()
