"""Improvement in per cent a year: past, now and projected."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from mortdash.figures.canvas import Canvas, model_heading, stacked
from mortdash.figures.exhibit import Chart, Table
from mortdash.figures.style import CURRENT_LINE, INK, MUTED
from mortdash.forecast.bands import Band, age_bands, observed_pace, ordinary_years, projected_pace, scale_pace
from mortdash.forecast.converging import ConvergingProjection
from mortdash.forecast.long_term import NIL_AT_AGE
from mortdash.forecast.projection import Projection
from mortdash.forecast.scale import ScaleProjection
from mortdash.wording import listing, span

_PAST_YEARS, _NOW_YEARS = 10, 3
_AHEAD = ((1, 10), (11, 20), (21, 30))
_SMOOTHED_YEARS = 9
_INITIAL_PARTS: dict[str, tuple[str, dict[str, Any]]] = {
    "age-period": ("Age-period part", {"color": "#0072B2", "width": 1.6}),
    "cohort": ("Cohort part", {"color": "#D55E00", "width": 1.6, "dash": "dot"}),
    "total": ("Total", {"color": INK, "width": 2.6}),
    "long-term": ("Long-term rate", {"color": MUTED, "width": 1.4, "dash": "dash"}),
}


def band_of(projection: Projection, age: int) -> Band:
    return min(age_bands(projection.fit.experience), key=lambda band: max(band[0] - age, age - band[1]))


def pace_table(projection: Projection, current: ScaleProjection | None = None) -> Table:
    experience, end = projection.fit.experience, int(projection.fit.experience.years[-1])
    ordinary = ordinary_years(experience)
    past = [years for years in (ordinary[-2 * _PAST_YEARS : -_PAST_YEARS], ordinary[-_PAST_YEARS:]) if len(years) >= 5]
    ahead = {f"Now ({span(end + 1, end + _NOW_YEARS)})": (end + 1, end + _NOW_YEARS)}
    ahead |= {span(end + first, end + last): (end + first, end + last) for first, last in _AHEAD}
    rows = {}
    for band in age_bands(experience):
        seen = {f"Observed {span(years[0], years[-1])}": observed_pace(experience, band, years) for years in past}
        rows[span(*band), projection.name] = seen | {n: projected_pace(projection, band, *y) for n, y in ahead.items()}
        if current and end >= current.first_year:
            rows[span(*band), current.name] = {name: scale_pace(current, band, *years) for name, years in ahead.items()}
    table = pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["Ages", "Model"]))
    return Table(
        "Improvement by age band",
        "Improvement: the yearly fall in death rates, with each generation's effect as it passes. Observed trends "
        "leave shock years out.",
        table.reset_index(),
        dict.fromkeys(table, "{:.1%}"),
    )


def pace_by_year(projection: Projection, current: ScaleProjection | None = None, only: Band | None = None) -> Chart:
    """Draw `only` one band of ages, or else the oldest three."""
    experience = projection.fit.experience
    bands, ordinary = [only] if only else age_bands(experience)[-3:], ordinary_years(experience)
    canvas = Canvas("Year", "Yearly improvement", [f"<b>Ages {span(*b)}</b>" for b in bands], y={"tickformat": ".1%"})
    end, frames, hover = int(experience.years[-1]), {}, "%{x}: %{y:.2%}"
    for panel, band in enumerate(bands):
        windows = [ordinary[start : start + _SMOOTHED_YEARS] for start in range(len(ordinary) - _SMOOTHED_YEARS + 1)]
        seen = {years[_SMOOTHED_YEARS // 2]: observed_pace(experience, band, years) for years in windows[-30:]}
        lines = {"Observed": pd.Series(seen, dtype=float)}
        lines[projection.name] = pd.Series({int(t): projected_pace(projection, band, t, t) for t in projection.years})
        canvas.points(lines["Observed"], "Observed", hover, panel)
        canvas.line(lines[projection.name], projection.name, hover, panel)
        if current and end >= current.first_year:
            lines[current.name] = pd.Series({int(t): scale_pace(current, band, t, t) for t in projection.years})
            canvas.line(lines[current.name], current.name, hover, panel, **CURRENT_LINE)
        canvas.rule(panel, y=0)
        canvas.rule(panel, x=end + 0.5)
        frames[span(*band)] = pd.DataFrame(lines).rename_axis("year")
    return Chart(
        "Yearly improvement, past and projected",
        f"Each dot is the observed trend over the {_SMOOTHED_YEARS} years around it, without shock years.",
        stacked(frames, "ages"),
        canvas,
    )


def initial_improvements_chart(projections: Sequence[ConvergingProjection]) -> Chart:
    headings = [model_heading(one.name, f"in {one.start_year}") for one in projections]
    canvas, frames = Canvas("Age", "Yearly improvement", headings, y={"tickformat": ".1%"}), {}
    for panel, one in enumerate(projections):
        frames[one.name] = one.initial_improvements.loc[:NIL_AT_AGE]
        for part, rates in frames[one.name].items():
            name, style = _INITIAL_PARTS[str(part)]
            canvas.line(rates, name, "Age %{x}: %{y:.2%}", panel, **style)
        canvas.rule(panel, y=0)
    return Chart(
        f"The initial improvements and the long-term rate under {listing(frames)}",
        "The total is the smoothed improvement in the year shown. Where it is split, the age-period part converges to "
        "the long-term rate, and the cohort part to nil along its year of birth.",
        stacked(frames),
        canvas,
    )
