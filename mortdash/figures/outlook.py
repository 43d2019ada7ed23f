"""Life expectancy, past and projected, with each line under its owner's name."""

from dataclasses import replace

import pandas as pd

from mortdash.figures.canvas import Canvas, stacked
from mortdash.figures.exhibit import Chart
from mortdash.figures.style import CURRENT_LINE, MUTED, as_text, colour, faded
from mortdash.figures.values import up_to
from mortdash.forecast.scale import ScaleProjection
from mortdash.forecast.tables import Measure
from mortdash.simulation.spread import Spread, fan_of

_PAST_YEARS = 35


def outlook_chart(spread: Spread, current: ScaleProjection | None, age: float, year: int) -> Chart:
    """At each year's own rates. One point gives the value in `year` with the improvement to come."""
    projection, measure, hover = spread.projection, Measure(age), "%{x}: %{y:.1f} years"
    subject, years, shade = projection.subject, projection.years, colour(projection.name)
    canvas = Canvas("Year", f"Years still to live at {age}{up_to(projection.closure)}")
    fan = fan_of(spread, measure, years).assign(central=projection.by_year(measure, years))
    past = replace(projection.tables, base=None).observed(measure).iloc[-_PAST_YEARS:]
    canvas.points(past, as_text(f"{subject.population}, observed"), hover)
    if subject.basis:
        own = projection.on(None).by_year(measure, years)
        canvas.line(own, as_text(f"{subject.population}, forecast"), hover, color=MUTED, width=1.5)
    canvas.band(fan["lower95"], fan["upper95"], faded(shade, 0.18), "95% range", legend=True)
    canvas.line(fan["central"], as_text(f"{subject.basis or subject.population}, forecast"), hover, color=shade)
    if current and years[0] >= current.first_year:
        fan["current basis"] = current.by_year(measure, years)
        canvas.line(fan["current basis"], current.name, hover, **CURRENT_LINE)
    quoted = projection.by_year(replace(measure, kind="cohort"), [year])
    canvas.points(
        quoted, f"Aged {age} in {year}, with the improvement to come", hover, size=11, color=shade, symbol="diamond"
    )
    canvas.traces[-1] |= {"mode": "markers+text", "text": [f"{quoted.iloc[0]:.1f}"], "textposition": "top center"}
    return Chart(
        f"Life expectancy at {age}, past and projected",
        "Lines and dots use each year's own death rates. The diamond also counts the improvement to come.",
        stacked({subject.series[0]: pd.concat([past.to_frame("observed"), fan])}, "series"),
        canvas,
    )
