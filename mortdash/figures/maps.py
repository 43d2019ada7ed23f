"""Age-by-year heatmaps on one diverging scale, with birth cohorts marked."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mortdash.arrays import Floats, Ints
from mortdash.experience.experience import Experience
from mortdash.figures.canvas import Canvas, listed, packed
from mortdash.figures.style import BLANK, DIVERGING, INK, faded, signed


class Scale(NamedTuple):
    """Colours run from `centre` − `reach` to `centre` + `reach`; values beyond take the end colours."""

    title: str
    centre: float
    reach: float
    tick_format: str
    red_is_high: bool = True


class Map(NamedTuple):
    """One panel. `values` and each of `details` are (ages, years)."""

    name: str
    heading: str
    values: Floats
    details: Sequence[Floats] = ()


class Mark(NamedTuple):
    """Birth years to point out."""

    first: int
    last: int
    label: str
    is_dashed: bool = False


def round_reach(values: Floats, choices: Sequence[float], share: float = 0.95) -> float:
    """The least of the choices that covers most of the values' sizes."""
    sizes = np.abs(values[np.isfinite(values)])
    needed = np.quantile(sizes, share) if len(sizes) else 0.0
    return next((choice for choice in choices if choice >= needed), choices[-1])


def age_edges(experience: Experience) -> list[float]:
    """A heatmap's vertical coordinates: the ages themselves, or the edges of the bands."""
    return listed(np.append(experience.ages, experience.oldest + 1) - 0.5 if experience.is_banded else experience.ages)


def cohort_maps(
    maps: Sequence[Map],
    experience: Experience,
    years: Ints,
    scale: Scale,
    hover: str,
    upright: bool = False,
    marked: Sequence[Mark] = (),
    guides: bool = True,
) -> Canvas:
    """Draw maps side by side, by calendar year or, `upright`, by birth year.

    Each cell's `customdata` is its birth year, its year, then its details; `hover` follows the first line.
    """
    ages, banded = experience.ages, experience.is_banded
    if upright:
        experience.require_single_ages("A map by birth year")
    born = years - ages[:, None]
    columns = np.arange(born.min(), born.max() + 1) if upright else years
    place = (born if upright else np.broadcast_to(years, born.shape)) - columns[0]

    def laid_out(cells: Floats | Ints) -> Floats:
        grid = np.full((len(ages), len(columns)), np.nan)
        np.put_along_axis(grid, place, cells, axis=1)
        return grid

    canvas = Canvas(
        "Birth year" if upright else "Year",
        "Age",
        [one.heading for one in maps],
        x={"showgrid": False, "range": [columns[0] - 0.5, columns[-1] + 0.5]},
        y={"showgrid": False, "range": [ages[0] - 0.5, experience.oldest + 0.5]},
        legend=False,
    )
    canvas.layout |= {
        "plot_bgcolor": BLANK,
        "coloraxis": colour_axis(scale),
        # The user's zoom survives a redraw for as long as the axes mean the same.
        "uirevision": f"{ages[0]} {ages[-1]} {columns[0]} {columns[-1]}",
    }
    # Room for the colour bar from the start spares plotly a second pass over the whole figure.
    canvas.layout["margin"] |= {"r": 120, "b": 52, "autoexpand": False}
    lead = "The band around age %{y:.0f}" if banded else "<b>Born %{customdata[0]}</b>, age %{y}"
    for panel, one in enumerate(maps):
        details = [laid_out(cells) for cells in (born, born + ages[:, None], *one.details)]
        heatmap = {
            "type": "heatmap",
            "name": one.name,
            "x": listed(columns),
            "y": age_edges(experience),
            "z": packed(laid_out(one.values)),
            "customdata": packed(np.dstack(details)),
            "coloraxis": "coloraxis",
            "hoverongaps": False,
            "hovertemplate": f"{lead} in %{{customdata[1]}}<br>{hover}<extra>{one.name}</extra>",
        }
        canvas.add(heatmap, panel)
        if guides and not upright and not banded:
            _label_diagonals(canvas, panel, ages, years, marked)
        if marked and not banded:
            _mark(canvas, panel, ages, years, marked, upright)
    return canvas


def colour_axis(scale: Scale) -> dict[str, object]:
    ticks = scale.centre + scale.reach * np.linspace(-1, 1, 5)
    text = [signed(scale.tick_format.format(tick)).replace(".0%", "%") for tick in ticks]
    bar = colour_bar(scale.title, ticks, [f"≤ {text[0]}", *text[1:-1], f"≥ {text[-1]}"])
    ends = {"cmin": float(ticks[0]), "cmax": float(ticks[-1])}
    return {"colorscale": DIVERGING, "reversescale": not scale.red_is_high, "colorbar": bar} | ends


def colour_bar(title: str, ticks: Floats, labels: list[str]) -> dict[str, object]:
    heading = {"text": title, "side": "right", "font": {"size": 13}}
    return {
        "title": heading,
        "tickvals": listed(ticks),
        "ticktext": labels,
        "thickness": 14,
        "x": 1.005,
        "outlinewidth": 0,
    }


def _label_place(ages: Ints, years: Ints, cohort: int) -> tuple[float, float]:
    """Where a cohort crosses the line from the top left corner to the bottom right, as (year, age)."""
    along = (cohort - (years[0] - ages[-1])) / (np.ptp(years) + np.ptp(ages))
    return float(years[0] + along * np.ptp(years)), float(ages[-1] - along * np.ptp(ages))


def _label_diagonals(canvas: Canvas, panel: int, ages: Ints, years: Ints, marked: Sequence[Mark]) -> None:
    oldest, youngest = int(years[0] - ages[-1]), int(years[-1] - ages[0])
    extent = youngest - oldest
    step = next((step for step in (5, 10, 20, 25) if extent / step <= (10 if canvas.columns < 3 else 7)), 50)
    margin = extent * 0.06
    cohorts = [c for c in range(oldest, youngest) if c % step == 0 and oldest + margin < c < youngest - margin]
    guides = {
        "type": "scatter",
        "x": [end for c in cohorts for end in (c + int(ages[0]) - 1, c + int(ages[-1]) + 1, None)],
        "y": [int(ages[0]) - 1, int(ages[-1]) + 1, None] * len(cohorts),
        "mode": "lines",
        "line": {"color": faded(INK, 0.5), "width": 1, "dash": "dot"},
        "hoverinfo": "skip",
    }
    canvas.add(guides, panel)
    for cohort in cohorts:
        if all(abs(cohort - (first + last) / 2) > extent * 0.07 for first, last, *_ in marked):
            x, y = _label_place(ages, years, cohort)
            canvas.note(f"b. {cohort}", panel, x=x, y=y, font={"size": 11}, bgcolor="rgba(255,255,255,0.7)")


def _mark(canvas: Canvas, panel: int, ages: Ints, years: Ints, marked: Sequence[Mark], upright: bool) -> None:
    """Two rails, one either side of each mark's cells, so that their colours stay in view. The first map names them."""
    ends = np.array([ages[0] - 0.5, ages[-1] + 0.5])
    for first, last, label, is_dashed in marked:
        gap, middle = 1.0 if first == last and not upright else 0.5, (first + last) // 2
        slope = 0 if upright else 1
        across = [end for edge in (first - gap, last + gap) for end in (*listed(slope * ends + edge), None)]
        rails = {"type": "scatter", "name": "Marked birth years", "x": across, "y": [*ends, None] * 2}
        line = {"color": INK, "width": 1.2, "dash": "dash" if is_dashed else "solid"}
        canvas.add(rails | {"mode": "lines", "line": line, "hoverinfo": "skip"}, panel)
        if panel == 0:
            x, y = _label_place(ages, years, middle)
            style = {"font": {"size": 11, "color": "white"}, "bgcolor": faded(INK, 0.85)}
            canvas.note(label, panel, x=middle if upright else x, y=y, **style)
