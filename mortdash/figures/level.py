"""A scheme's actual against expected deaths."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mortdash.actuarial.actual_expected import FULLY_CREDIBLE, ActualExpected
from mortdash.actuarial.base_table import BaseTable
from mortdash.errors import InputError
from mortdash.figures.canvas import PERCENT_AXIS, Canvas, listed, stacked
from mortdash.figures.exhibit import Chart, Finding
from mortdash.figures.maps import Map, Scale, cohort_maps, round_reach
from mortdash.figures.style import INK, MUTED
from mortdash.wording import span

_BAR = "#a9b8ea"
_GROUP = 5
# A group with fewer expected deaths than this has an interval that would flatten the rest.
_FEWEST_DRAWN = 3


def ratio_text(found: ActualExpected) -> str:
    return "{:.1%} (95% interval {:.1%} to {:.1%})".format(found.ratio, *found.interval)


def level_headline(found: ActualExpected, reference: str) -> str:
    by = "" if found.experience.squares is None else ", by amounts,"
    lower, upper = found.interval
    return f"The scheme's deaths{by} are {found.ratio:.1%} of {reference} (95% interval {lower:.1%} to {upper:.1%})"


def level_finding(found: ActualExpected, reference: str, by_lives: ActualExpected | None = None) -> Finding:
    (lower, upper), level = found.interval, found.level
    figures = {"actual": found.actual.sum(), "expected": found.expected.sum(), "ratio": found.ratio}
    figures |= {"lower95": lower, "upper95": upper, "slope": level.slope, "credibility": found.credibility}
    is_sound = found.credibility == 1 and not found.misfit("age").rejects
    return Finding(
        level_headline(found, reference),
        f"{age_sentence(found)} {credibility_sentence(found)}",
        pd.DataFrame([figures]),
        "strong" if is_sound else "weak",
        notes=(*_coverage(found, by_lives), *([f"By lives it is {ratio_text(by_lives)}."] if by_lives else ())),
    )


def age_sentence(found: ActualExpected) -> str:
    level, misfits = found.level, found.misfit("age").rejects
    if level.slope:
        why = "One percentage does not fit all ages" if found.slope_test.rejects else "As you asked, it varies by age"
        rest = " Even so some ages lie further out than chance explains: try another reference." if misfits else ""
        return f"{why}, so the level used runs {level.percentages}.{rest}"
    if found.slope_test.rejects:
        return "One percentage does not fit all ages, but you have ruled out a slope."
    if misfits:
        return "One percentage does not fit all ages, and a slope would not mend that: try another reference."
    return "One percentage fits all ages, as far as these deaths can tell."


def credibility_sentence(found: ActualExpected) -> str:
    count = f"Its {found.effective_deaths:,.0f} deaths are"
    if found.experience.squares is not None or found.dispersion > 1:
        count = f"Its deaths say as much as {found.effective_deaths:,.0f} among equal lives, and are"
    if found.credibility == 1:
        return f"{count} fully credible: the usual standard is {FULLY_CREDIBLE:,}."
    blend = 1 + found.credibility * (found.ratio - 1)
    return (
        f"{count} only {found.credibility:.0%} credible, against a standard of {FULLY_CREDIBLE:,}. Blended with the "
        f"reference at that weight the level would be {blend:.0%}; the values use it unblended."
    )


def deaths_account(found: ActualExpected) -> str:
    """What became of each of the scheme's deaths."""
    total, brought_in, left_out = np.nansum(found.experience.deaths), found.deaths_brought_in, found.deaths_left_out
    what = "deaths" if found.experience.squares is None else "of pension ceased"
    sentences = [f"All {total:,.0f} {what} are counted."]
    if left_out:
        sentences = [
            f"Of {total:,.0f} {what}, {left_out:,.0f} ({left_out / total:.1%}) lie outside the reference's ages or "
            "years, and are left out."
        ]
    if brought_in:
        sentences.append(
            f"{brought_in:,.0f} ({brought_in / total:.1%}) are at older ages or in other years than the reference has, "
            "and are set against its closure and its ten-year trend. The interval does not allow for error in those."
        )
    return " ".join(sentences)


def _coverage(found: ActualExpected, by_lives: ActualExpected | None) -> Iterator[str]:
    experience = found.experience
    ages, years = experience.ages[found.cells.any(axis=1)], experience.years[found.cells.any(axis=0)]
    text = f"Measured at ages {span(ages[0], ages[-1])} over {span(years[0], years[-1])}"
    if isinstance(found.reference, BaseTable):
        text += f", against the table as it stands, so the percentage holds for {found.year}."
    else:
        text += ", against each year's own rates."
    yield text
    yield deaths_account(by_lives or found)
    if found.misfit("year").rejects:
        yield "It differs from year to year by more than chance explains. Look for late-reported deaths or a trend."
    if found.dispersion > 1:
        yield f"The deaths scatter {found.dispersion:,.1f} times as much as counts would; the interval allows for that."


def level_bars(found: ActualExpected) -> Chart:
    axes = {"age": _GROUP, "year": 1} | ({} if found.experience.is_banded else {"birth year": _GROUP})
    titles = [axis.capitalize() for axis in axes]
    headings = [f"<b>By {axis}</b>" for axis in axes]
    canvas = Canvas(titles, "Actual ÷ expected", headings, y=PERCENT_AXIS, share_x=False)
    frames, drawn, tallest = {}, [], 1.0
    for panel, (axis, width) in enumerate(axes.items()):
        frame = frames[axis] = found.by(axis, width).rename_axis("from")
        frame = frame[frame["expected"] >= _FEWEST_DRAWN * found.own_variance.sum() / found.expected.sum()]
        places, tallest = frame.index + (width - 1) / 2, max(tallest, frame["upper95"].median() * 1.25)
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
            ends = np.linspace(places[0] - width / 2, places[-1] + width / 2, 30)
            used = found.level.factors(ends) if axis == "age" else np.full(len(ends), found.ratio)
            canvas.line(pd.Series(used, ends), "The level", "%{y:.1%}", panel, color="#b2182b", width=1.8)
            canvas.line(pd.Series(1.0, ends), "The reference", "100%", panel, color=MUTED, width=1, dash="dot")
    if not any(drawn):
        raise InputError("The scheme has too few deaths to show by age or by year.")
    canvas.layout["yaxis"]["range"] = [0, max(tallest, 1.15)]
    return Chart(
        "Actual ÷ expected deaths in the scheme",
        "A bar whose interval misses the red line departs from the level; one in twenty will by chance. Ages and birth "
        "years are in fives, and groups with hardly any deaths are not drawn.",
        stacked(frames, "by"),
        canvas.figure,
    )


def level_map(found: ActualExpected) -> Chart:
    experience = found.experience
    expected = np.where(found.expected > 0, found.expected, np.nan)
    ratios = found.actual / expected
    steady = (ratios - found.ratio)[expected >= np.nanmedian(expected)]
    scale = Scale(
        "Actual ÷ expected", found.ratio, min(round_reach(steady, (0.1, 0.2, 0.3, 0.5)), found.ratio), "{:.0%}"
    )
    hover = "Actual ÷ expected %{z:.0%}<br>Actual %{customdata[2]:,.0f}, expected %{customdata[3]:,.1f}"
    canvas = cohort_maps(
        [Map("Scheme", "", ratios, (found.actual, expected))], experience, experience.years, scale, hover
    )
    cells = {"actual": found.actual, "expected": expected, "ratio": ratios}
    return Chart(
        "Actual ÷ expected deaths in the scheme, by age and year",
        f"White is the scheme's {found.ratio:.0%}, red more, blue less, grey not compared. Single cells are mostly "
        "chance: look for bands.",
        pd.DataFrame({name: experience.frame(grid).stack() for name, grid in cells.items()}).dropna().reset_index(),
        canvas.figure,
    )
