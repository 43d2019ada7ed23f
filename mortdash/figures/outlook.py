"""The picture on a pack's first page."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from mortdash.figures.canvas import Canvas, stacked
from mortdash.figures.exhibit import Chart
from mortdash.figures.style import CURRENT_LINE, as_text, colour, faded
from mortdash.figures.values import up_to
from mortdash.forecast.scale import ScaleProjection
from mortdash.forecast.tables import Measure
from mortdash.simulation.spread import Spread, fan_of

_PAST_YEARS = 35


def outlook_chart(parts: Sequence[tuple[Spread, ScaleProjection | None]], age: float, population: str) -> Chart:
    """Life expectancy at each year's own rates, past and projected. `parts` has a spread for each sex."""
    first = parts[0][0].projection
    canvas = Canvas("Year", f"Years still to live at {age}{up_to(first.closure)}")
    measure, frames, hover, shade = Measure(age), {}, "%{x}: %{y:.1f} years", colour(first.name)
    past_name = as_text(population[:30]) if first.base else "What happened"
    for spread, current in parts:
        projection = spread.projection
        (series,) = projection.fit.experience.series
        fan = fan_of(spread, measure, projection.years).assign(central=projection.by_year(measure, projection.years))
        past = replace(projection.tables, base=None).observed(measure).iloc[-_PAST_YEARS:]
        canvas.points(past, past_name, hover)
        canvas.band(fan["lower95"], fan["upper95"], faded(shade, 0.18), "95% range", legend=True)
        canvas.line(fan["central"], "Projected, on the basis" if first.base else "Projected", hover, color=shade)
        if current and projection.years[0] >= current.first_year:
            fan["current basis"] = current.by_year(measure, projection.years)
            canvas.line(fan["current basis"], current.name, hover, **CURRENT_LINE)
        if len(parts) > 1:
            year, value = int(fan.index[-1]), float(fan["central"].iloc[-1])
            canvas.note(as_text(series.capitalize()), x=year, y=value, xanchor="right", yshift=12)
        frames[series] = pd.concat([past.to_frame("observed"), fan])
    return Chart(
        f"Life expectancy at {age}, past and projected",
        "At each year's own death rates. The headline figure also counts the improvement that follows.",
        stacked(frames, "series"),
        canvas.figure,
    )
