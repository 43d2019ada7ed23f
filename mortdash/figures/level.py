"""A scheme's actual against expected deaths."""

import numpy as np
import pandas as pd

from mortdash.actuarial.actual_expected import ActualExpected
from mortdash.errors import InputError
from mortdash.figures.canvas import PERCENT_AXIS, Canvas, listed, stacked
from mortdash.figures.exhibit import Chart
from mortdash.figures.maps import Map, Scale, cohort_maps, round_reach
from mortdash.figures.style import INK, MUTED

_BAR = "#a9b8ea"
_GROUP = 5
# A group with fewer expected deaths than this has an interval that would flatten the rest.
_FEWEST_DRAWN = 3


def level_bars(found: ActualExpected) -> Chart:
    axes = {"age": _GROUP, "year": 1} | ({} if found.experience.is_banded else {"birth year": _GROUP})
    titles = [axis.capitalize() for axis in axes]
    headings = [f"<b>By {axis}</b>" for axis in axes]
    canvas = Canvas(titles, "Actual ÷ expected", headings, y=PERCENT_AXIS, share_x=False)
    frames, drawn, tallest = {}, [], 1.0
    for panel, (axis, width) in enumerate(axes.items()):
        frame = frames[axis] = found.by(axis, width).rename_axis("from")
        frame = frame[frame["expected"] >= _FEWEST_DRAWN * found.own_variance.sum() / found.expected.sum()]
        places, tallest = frame.index + (width - 1) // 2, max(tallest, frame["upper95"].median() * 1.25)
        reach = {
            "array": listed(frame["upper95"] - frame["ratio"]),
            "arrayminus": listed(frame["ratio"] - frame["lower95"]),
        }
        bar = {
            "type": "bar",
            "name": "The scheme, with 95% intervals",
            "x": listed(places),
            "y": listed(frame["ratio"]),
            "marker": {"color": _BAR},
            "error_y": reach | {"color": INK, "thickness": 1.2, "width": 3},
            "customdata": listed(frame.reset_index()[["from", "actual", "expected"]].to_numpy()),
            "hovertemplate": "From %{customdata[0]}: %{y:.1%}<br>Actual %{customdata[1]:,.0f}, expected "
            "%{customdata[2]:,.1f}<extra></extra>",
        }
        drawn.append(len(frame))
        if len(frame):
            canvas.add(bar, panel)
            ends = places.to_numpy(float)
            used = found.level.factors(ends) if axis == "age" else np.full(len(ends), found.ratio)
            canvas.line(pd.Series(used, ends), "The level", "%{y:.1%}", panel, color="#b2182b", width=1.8)
            canvas.line(pd.Series(1.0, ends), "The reference", "100%", panel, color=MUTED, width=1, dash="dot")
    if not any(drawn):
        raise InputError("The scheme has too few deaths to show by age or by year.")
    canvas.layout["yaxis"]["range"] = [0, max(tallest, 1.15)]
    return Chart(
        "Actual ÷ expected deaths in the scheme",
        "The red line is the level that is used.",
        stacked(frames, "by"),
        canvas,
        notes=(
            "A bar whose interval misses the red line departs from the level; one in twenty will by chance. Ages and "
            "birth years are in fives, and groups with hardly any deaths are not drawn.",
        ),
    )


def level_map(found: ActualExpected) -> Chart:
    experience = found.experience
    expected = np.where(found.expected > 0, found.expected, np.nan)
    ratios = found.actual / expected
    steady = (ratios / found.ratio - 1)[expected >= np.nanmedian(expected)]
    scale = Scale("Against the scheme's level", 0.0, round_reach(steady, (0.1, 0.2, 0.3, 0.5)), "{:+.0%}")
    hover = "%{z:+.0%} on the level<br>Actual %{customdata[2]:,.0f}, expected %{customdata[3]:,.1f}"
    maps = [Map("Scheme", "", ratios / found.ratio - 1, (found.actual, expected))]
    canvas = cohort_maps(maps, experience, experience.years, scale, hover)
    cells = {"actual": found.actual, "expected": expected, "ratio": ratios}
    return Chart(
        "Actual ÷ expected deaths in the scheme, by age and year",
        "White is the scheme's level, red more, blue less, grey not compared. Single cells are mostly "
        "chance: look for bands.",
        pd.DataFrame({name: experience.frame(grid).stack() for name, grid in cells.items()}).dropna().reset_index(),
        canvas,
    )
