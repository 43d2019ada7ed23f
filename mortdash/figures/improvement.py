"""Improvement maps, yearly changes and reduction factors."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mortdash.experience.events import without_events
from mortdash.figures.canvas import PERCENT_AXIS, Canvas, model_heading, stacked
from mortdash.figures.exhibit import Chart, Exhibit
from mortdash.figures.maps import Map, Mark, Scale, cohort_maps, round_reach
from mortdash.figures.style import MUTED, colour
from mortdash.forecast.improvement import improvements, observed_improvements, yearly_change
from mortdash.forecast.projection import Projection


def improvement_maps(projections: Sequence[Projection], smoothed: bool, marked: Sequence[Mark] = ()) -> Chart:
    experience = projections[0].fit.experience
    frames = {one.name: improvements(one) for one in projections}
    years = frames[projections[0].name].columns
    maps = [
        Map(name, model_heading(name, "fitted, then projected"), frame.to_numpy()) for name, frame in frames.items()
    ]
    observed = observed_improvements(without_events(experience) if smoothed else experience, smoothed).reindex(
        columns=years
    )
    maps.insert(0, Map("Observed", f"<b>Observed</b>  {'smoothed' if smoothed else 'raw'}", observed.to_numpy()))
    reach = round_reach(np.array([one.values for one in maps]), (0.02, 0.04, 0.06, 0.1, 0.2), share=0.9)
    scale = Scale("Yearly improvement", 0.0, reach, "{:.1%}", red_is_high=False)
    canvas = cohort_maps(maps, experience, years.to_numpy(), scale, "Improvement %{z:.2%}", marked=marked)
    for panel in range(len(maps)):
        canvas.rule(panel, x=float(experience.years[-1]) + 0.5, above=True)
    cells = {
        name: frame.stack().rename("improvement").to_frame()
        for name, frame in ({"observed": observed} | frames).items()
    }
    return Chart(
        "Cohort maps: yearly improvement in mortality, past and future",
        "Blue is falling mortality, red rising, grey no data. Upright stripes are years; diagonals are generations. "
        "The upright line ends the data.",
        stacked(cells, "source").dropna(),
        canvas,
    )


def yearly_change_chart(projections: Sequence[Projection], ages: Sequence[int]) -> Chart:
    """A row of panels for each model, a column for each age."""
    pairs = [(one, age) for one in projections for age in ages]
    headings = [model_heading(one.name, f"age {one.fit.experience.age_label(age)}") for one, age in pairs]
    canvas = Canvas("Year", "Change in log μ", headings, y=PERCENT_AXIS, columns=min(len(ages), 4))
    frames = {}
    for panel, (one, age) in enumerate(pairs):
        change = frames[one.name, age] = yearly_change(one, age)
        hover = "%{x}: %{y:.2%}"
        canvas.line(change["period"], "Period part", hover, panel, color=MUTED, width=1.2)
        canvas.line(change["cohort"], "Cohort part", hover, panel, color="black", width=1.4, dash="dot")
        canvas.line(change["total"], f"Total, {one.name}", hover, panel, color=colour(one.name), width=1.8)
        canvas.rule(panel, y=0)
        canvas.rule(panel, x=float(one.fit.experience.years[-1]) + 0.5)
    return Chart(
        "The yearly change in log μ, split into its period and cohort parts",
        "Below zero, mortality is falling. A believable projection goes on at about the level of the past.",
        pd.concat(frames, names=["model", "age"]).reset_index(),
        canvas,
    )


def reduction_chart(projections: Sequence[Projection], ages: Sequence[int]) -> Chart:
    canvas = Canvas(
        "Year",
        "Reduction factor F",
        [f"<b>Age {projections[0].fit.experience.age_label(age)}</b>" for age in ages],
        y=PERCENT_AXIS,
    )
    frames = {}
    for one in projections:
        factors = one.reduction_factors
        frames[one.name] = factors.loc[list(ages)].stack().rename("reduction factor").to_frame()
        for panel, age in enumerate(ages):
            canvas.line(factors.loc[age], one.name, "%{x}: %{y:.1%}", panel)
    return Chart(
        f"Mortality reduction factors F(x, t), from {projections[0].jump_off_year}",
        "Each line is the death rate at that age as a share of the rate in the jump-off year.",
        stacked(frames),
        canvas,
    )


def reduction_table(projections: Sequence[Projection]) -> Exhibit:
    table = pd.concat({one.name: one.reduction_factors for one in projections}, names=["Model", "Age"])
    reading = f"Multiply a base table for {projections[0].jump_off_year} by these."
    return Exhibit("Reduction factors by age and year", reading, table.rename(columns=str).reset_index())
