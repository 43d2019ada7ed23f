"""A scheme's actual against expected deaths."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mortdash.actuarial.actual_expected import ActualExpected
from mortdash.errors import InputError
from mortdash.figures.canvas import PERCENT_AXIS, Canvas, listed, stacked
from mortdash.figures.exhibit import Chart, Table
from mortdash.figures.maps import Map, Scale, cohort_maps, round_reach
from mortdash.figures.money import Currency
from mortdash.figures.style import ACCENT, MUTED
from mortdash.wording import span

_AGE_BAND = 5
# A group with fewer expected deaths than this has an interval that would flatten the rest.
_FEWEST_DRAWN = 3


def level_points(found: ActualExpected, share: float = 1.0) -> Chart:
    """Draw the ratios by age band and by year, with the level that the basis uses: `share` of the measured one."""
    axes = {"age": _AGE_BAND, "year": 1} | ({} if found.experience.is_banded else {"birth year": _AGE_BAND})
    frames = {axis: found.tabulated(axis, width).rename_axis("from") for axis, width in axes.items()}
    canvas = Canvas(
        ["Age", "Year"], "Actual ÷ expected", ["<b>By age</b>", "<b>By year</b>"], y=PERCENT_AXIS, share_x=False
    )
    for panel, axis in enumerate(("age", "year")):
        frame = frames[axis]
        frame = frame[frame["expected"] >= _FEWEST_DRAWN * found.own_variance.sum() / found.expected.sum()]
        if frame.empty:
            continue
        places = (frame.index + (axes[axis] - 1) // 2).to_numpy(float)
        across = places if len(places) > 1 else places + np.array([-1, 1])
        used = share * (found.level.factors(across) if axis == "age" else np.full(len(across), found.ratio))
        canvas.line(pd.Series(1.0, across), "100% of expected", "100%", panel, color=MUTED, width=1, dash="dot")
        canvas.line(pd.Series(used, across), "Proposed base mortality", "%{y:.1%}", panel, color="#b2182b", width=1.8)
        hover = "From %{customdata[0]}: %{y:.1%}<br>Actual %{customdata[1]:,.0f}, expected %{customdata[2]:,.1f}"
        canvas.points(
            frame["ratio"].set_axis(places), "The scheme, with 95% intervals", hover, panel, size=8, color=ACCENT
        )
        reach = {
            "array": listed(frame["upper95"] - frame["ratio"]),
            "arrayminus": listed(frame["ratio"] - frame["lower95"]),
        }
        canvas.traces[-1] |= {
            "error_y": reach | {"color": ACCENT, "thickness": 1.4, "width": 3},
            "customdata": listed(frame.reset_index()[["from", "actual", "expected"]].to_numpy()),
        }
        if axis == "year":
            canvas.axis("x", panel).update(dtick=1 + len(places) // 5, tickangle=0, tickformat="d")
    if not canvas.traces:
        raise InputError("The scheme has too few deaths to show by age or by year.")
    data = stacked(frames, "by")
    return Chart(
        "Actual ÷ expected deaths in the scheme",
        "Each dot is a band of ages or a year, and the red line is the percentage that the basis uses.",
        data[[*data.columns.drop("exposure"), "exposure"]],
        canvas,
        notes=(
            "A point whose interval misses the red line departs from it, as one in twenty will by chance. Ages are in "
            "bands of five, and groups with hardly any deaths are not drawn.",
        ),
    )


def experience_table(measured: Mapping[str, ActualExpected], axis: str, currency: Currency) -> Table:
    """Tabulate by "age" band or by "year". `measured` has the series by "lives", and perhaps by "amounts"."""
    frames, shown = {}, {}
    for weighting, found in measured.items():
        frame = found.tabulated(axis, _AGE_BAND if axis == "age" else 1)
        is_in_bands = axis == "age" and not found.experience.is_banded
        frame = frame.rename(
            lambda first, bands=is_in_bands: span(first, first + _AGE_BAND - 1) if bands else str(first)
        )
        frame.loc["All"] = [*frame[["exposure", "actual", "expected"]].sum(), found.ratio, *found.interval]
        frames[weighting] = frame
        for name in ("exposure", "actual", "expected"):
            decimals = "{:,.1f}" if name == "expected" else "{:,.0f}"
            write = decimals.format if weighting == "lives" else lambda amount: currency(amount, 3)
            shown[f"{weighting.capitalize()}: {name}"] = frame[name].map(write)
        known = frame[["ratio", "lower95", "upper95"]].dropna()
        shown[f"{weighting.capitalize()}: A ÷ E (95%)"] = pd.Series(
            ["{:.0%} ({:.0%} to {:.0%})".format(*row) for row in known.to_numpy()], known.index
        )
    excerpt = pd.DataFrame(shown).reindex(frames["lives"].index).rename_axis(axis.capitalize()).reset_index()
    return Table(
        f"The investigation, by {'age band' if axis == 'age' else axis}",
        "Exposure is in years lived. By amounts, each year and each death counts by the member's pension.",
        stacked(frames, "by"),
        dict.fromkeys(shown, "{}"),
        excerpt,
    )


def level_map(found: ActualExpected) -> Chart:
    experience = found.experience
    expected = np.where(found.expected > 0, found.expected, np.nan)
    ratios = found.actual / expected
    steady = (ratios / found.ratio - 1)[expected >= np.nanmedian(expected)]
    scale = Scale("Against the base mortality", 0.0, round_reach(steady, (0.1, 0.2, 0.3, 0.5)), "{:+.0%}")
    hover = "%{z:+.0%} on the base mortality<br>Actual %{customdata[2]:,.0f}, expected %{customdata[3]:,.1f}"
    maps = [Map("Scheme", "", ratios / found.ratio - 1, (found.actual, expected))]
    canvas = cohort_maps(maps, experience, experience.years, scale, hover)
    cells = {"actual": found.actual, "expected": expected, "ratio": ratios}
    return Chart(
        "Actual ÷ expected deaths in the scheme, by age and year",
        "White is the scheme's base mortality, red is more deaths, blue is fewer, and grey is not compared. Single "
        "cells are mostly "
        "chance: look for bands.",
        pd.DataFrame({name: experience.frame(grid).stack() for name, grid in cells.items()}).dropna().reset_index(),
        canvas,
    )
