"""Actual against expected deaths."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from mortdash.diagnostics.residuals import Residuals
from mortdash.errors import InputError
from mortdash.figures.canvas import PERCENT_AXIS, Canvas, listed, model_heading, stacked
from mortdash.figures.exhibit import Chart
from mortdash.figures.maps import Map, Mark, Scale, cohort_maps, round_reach
from mortdash.figures.style import colour, faded
from mortdash.models.fit import Fit
from mortdash.wording import listing

_AXES = ("age", "year", "birth year")
_SMOOTH = "Smooth surface"
_OUTLIER = 3.0
_MOST_OUTLIERS = 60


def residual_maps(
    found: Sequence[Residuals],
    scale: str = "ratio",
    upright: bool = False,
    marked: Sequence[Mark] = (),
    smooth: pd.DataFrame | None = None,
    smooth_alone: bool = False,
    guides: bool = True,
) -> Chart:
    """Heatmaps of actual ÷ expected deaths ("ratio"), or of scaled deviance residuals ("scaled").

    Any ratios against the verdict's `smooth` surface come first.
    """
    experience, actual = found[0].fit.experience, found[0].actual
    maps = [Map(one.fit.name, _heading(one.fit), getattr(one, scale), (one.actual, one.expected)) for one in found]
    data = pd.concat([one.to_frame().assign(model=one.fit.name) for one in found]).set_index("model").reset_index()
    colours, hover = Scale("Scaled deviance residual", 0.0, 3.0, "{:g}"), "Residual %{z:.2f}"
    if scale == "ratio":
        if smooth is not None:
            expected = actual / smooth.where(smooth > 0).to_numpy()
            first = Map(_SMOOTH, f"<b>{_SMOOTH}</b>  by age and year", smooth.to_numpy(), (actual, expected))
            maps = [first] if smooth_alone else [first, *maps]
            data = data.join(smooth.stack().rename("actual/smooth"), on=["age", "year"])
        # Cells with few deaths are mostly noise, and would otherwise wash the pattern out.
        steady = [(one.values - 1)[one.details[1] >= np.nanmedian(one.details[1]) / 2] for one in maps]
        reach = max(round_reach(gaps, (0.02, 0.04, 0.06, 0.1, 0.15, 0.2, 0.3, 0.5, 1.0)) for gaps in steady)
        colours, hover = Scale("Actual ÷ expected", 1.0, reach, "{:.1%}"), "Actual ÷ expected %{z:.1%}"
    hover += "<br>Actual %{customdata[2]:,.0f}, expected %{customdata[3]:,.1f}" + _unit(found[0])
    band = f"{'An upright' if upright else 'A diagonal'} band is a generation that the model misses."
    reading = ["Red is more deaths than expected, blue fewer, grey left out."]
    if any(mark.first < mark.last and not mark.is_dashed for mark in marked):
        reading.append("Across a generation that improved faster, red gives way to blue.")
    return Chart(
        f"{colours.title}, by age and {'birth year' if upright else 'year'}",
        " ".join(reading),
        data,
        cohort_maps(maps, experience, experience.years, colours, hover, upright, marked, guides and len(marked) < 2),
        notes=(band, *_map_notes(found[0])),
    )


def _map_notes(found: Residuals) -> Iterator[str]:
    if found.fit.experience.rates_only:
        yield "With rates alone, actual and expected deaths are per 100,000 lives."
    if found.fit.experience.is_banded:
        yield "The ages are in bands, so single cohorts cannot be marked or traced."


def _unit(found: Residuals) -> str:
    return " per 100,000" if found.fit.experience.rates_only else ""


def _heading(fit: Fit) -> str:
    return model_heading(fit.name, fit.model.title if fit.converged else f"<i>{fit.status}</i>")


def require_cohort(found: Residuals, cohort: int) -> None:
    experience = found.fit.experience
    fitted = np.unique(experience.birth_years[experience.used])
    if cohort not in fitted:
        raise InputError(
            f"No fitted cell was born in {cohort}. Click a cell, or choose from {fitted[0]} to {fitted[-1]}."
        )


def cohort_chart(found: Sequence[Residuals], cohort: int) -> Chart:
    require_cohort(found[0], cohort)
    canvas = Canvas("Age", "Actual ÷ expected", y=PERCENT_AXIS)
    frames: dict[str, pd.DataFrame] = {}
    totals = []
    for one in found:
        cells = one.to_frame().query("`birth year` == @cohort").set_index("age")
        if not frames and not one.fit.experience.rates_only:
            noise = 1.96 / np.sqrt(cells["expected"])
            canvas.band((1 - noise).clip(lower=0), 1 + noise, "rgba(89,99,110,0.14)", "Chance alone (95%)", legend=True)
        hover = "Age %{x} in %{customdata[0]}: %{y:.1%}<br>Actual %{customdata[1]:,.0f}, expected %{customdata[2]:,.1f}"
        canvas.line(cells["actual/expected"], one.fit.name, hover)
        details = listed(cells[["year", "actual", "expected"]].to_numpy())
        canvas.traces[-1] |= {"mode": "lines+markers", "marker": {"size": 5}, "customdata": details}
        frames[one.fit.name] = cells
        totals.append(f"{one.fit.name} {cells['actual'].sum() / cells['expected'].sum():.1%}")
    canvas.rule(y=1)
    return Chart(
        f"Those born in {cohort}: actual ÷ expected deaths through life",
        "A line that stays on one side of 100% is a cohort effect that the model misses.",
        stacked(frames),
        canvas,
        notes=(f"Over all ages: {', '.join(totals)}.",),
    )


def residual_profiles(found: Sequence[Residuals]) -> Chart:
    """Draw a row of panels for each model, as in Renshaw and Haberman's Figure 2."""
    axes = _AXES[:2] if found[0].fit.experience.is_banded else _AXES
    panels = [(residuals, axis) for residuals in found for axis in axes]
    headings = [model_heading(residuals.fit.name, f"against {axis}") for residuals, axis in panels]
    titles = [axis.capitalize() for _, axis in panels]
    canvas = Canvas(titles, "Scaled deviance residual", headings, share_x=False, legend=False, columns=len(axes))
    frames = {}
    for panel, (residuals, axis) in enumerate(panels):
        name, cells = residuals.fit.name, residuals.to_frame()
        residual = cells["scaled deviance residual"]
        outliers = residual[residual.abs().nlargest(_MOST_OUTLIERS).index].loc[lambda r: r.abs() > _OUTLIER]
        groups = residual.groupby(cells[axis])
        summary = pd.DataFrame({"mean": groups.mean(), "10%": groups.quantile(0.1), "90%": groups.quantile(0.9)})
        canvas.band(summary["10%"], summary["90%"], faded(colour(name), 0.22), name, panel)
        canvas.line(summary["mean"], name, f"{titles[panel]} %{{x}}: mean %{{y:.2f}}", panel, width=1.8)
        placed, hover = outliers.set_axis(cells.loc[outliers.index, axis]), "%{x}: one cell at %{y:.2f}"
        canvas.points(placed, name, f"{titles[panel]} {hover}", panel, color=colour(name), size=4)
        canvas.rule(panel, y=0)
        frames[name, axis] = summary.rename_axis("at")
    return Chart(
        f"Residuals against {listing(axes)}",
        "Lines are means, bands hold the middle 80% of cells, dots are the worst cells beyond ±3. Waves "
        "against birth year are a cohort effect.",
        pd.concat(frames, names=["model", "against"]).reset_index(),
        canvas,
    )
