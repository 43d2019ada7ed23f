"""Bars on their sides, each with its figure in writing."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mortdash.figures.canvas import Canvas, Spec, listed
from mortdash.figures.style import ACCENT, INK, MUTED, as_text, faded, signed

CLEAR, _FALL = "rgba(0,0,0,0)", "#b2182b"


# For a label that is written in a clear bar, after the others.
_BESIDE = {
    "textposition": "inside",
    "insidetextanchor": "start",
    "textangle": 0,
    "constraintext": "none",
    "cliponaxis": False,
}


def bar_canvas(x_title: str, panels: list[str], rows: list[str], gap: float = 0.04, **x: object) -> Canvas:
    """The `rows` run downwards."""
    down = {"type": "category", "categoryorder": "array", "categoryarray": rows, "range": [len(rows) - 0.5, -0.5]}
    canvas = Canvas(
        x_title,
        "",
        panels,
        x=x,
        y=down | {"showgrid": False, "ticks": "", "dtick": 1},
        legend=False,
        gap=gap,
        columns=len(panels),
    )
    canvas.layout |= {"barmode": "relative", "bargap": 0.35}
    return canvas


def add_bars(canvas: Canvas, panel: int, lengths: pd.Series, shades: str | list[str], **own: object) -> None:
    """Later bars in a row start where the earlier ones end."""
    bars: Spec = {"type": "bar", "orientation": "h", "y": list(lengths.index), "x": listed(lengths)}
    canvas.add(bars | {"marker": {"color": shades}, "hoverinfo": "skip"} | own, panel)


def labelled_bars(
    panels: Mapping[str, pd.Series], x_title: str, number_format: str, shades: Mapping[str, str] | None = None
) -> Canvas:
    """A panel for each series of values, under its heading, all on one scale."""
    frame = pd.DataFrame(panels).reindex(list(dict.fromkeys(row for one in panels.values() for row in one.index)))
    low, high = min(np.nanmin(frame), 0), max(np.nanmax(frame), 0)
    room = 0.3 * (high - low) or 0.01
    headings = [f"<b>{as_text(name)}</b>" for name in panels]
    ticks: Spec = {
        "tickformat": "+.1~%" if "+" in number_format else ".0%",
        "range": [low - room * (low < 0), high + room],
    }
    if len(panels) > 2:
        ticks |= {"nticks": 3, "tickangle": 0}  # more would collide in a narrow panel
    canvas = bar_canvas(x_title, headings, [as_text(row) for row in frame.index], 0.07, **ticks)
    for panel, name in enumerate(panels):
        values = frame[name].dropna()
        labels = {"text": [signed(number_format.format(value)) for value in values], "textposition": "outside"}
        colours = [(shades or {}).get(row, ACCENT) for row in values.index]
        add_bars(canvas, panel, values.rename(as_text), colours, **labels, cliponaxis=False)
        canvas.rule(panel, x=0, above=True)
    return canvas


def range_bars(
    ends: pd.DataFrame, shades: list[str], doubted: list[bool], x_title: str, points: Mapping[str, float] | None = None
) -> Canvas:
    """A bar for each row of lower end, centre and upper end; then a tick for each of the `points`."""
    labels = [
        f"{mid:.1f} ({low:.1f} to {high:.1f}){',<br>failed a check' if doubt else ''}"
        for (low, mid, high), doubt in zip(ends.to_numpy(), doubted, strict=True)
    ]
    ends, shades = ends.rename(as_text), list(shades)
    for name, value in (points or {}).items():
        ends.loc[as_text(name)] = value + np.array([-0.03, 0, 0.03])
        labels.append(f"{value:.1f}")
        shades.append(INK)
    (lower, centre, upper), room = (ends[name] for name in ends), np.ptp(ends.to_numpy())
    canvas = bar_canvas(
        x_title, [""], list(ends.index), range=[max(lower.min() - 0.06 * room, 0), upper.max() + 1.05 * room]
    )
    add_bars(canvas, 0, lower, CLEAR)
    add_bars(canvas, 0, centre - lower, [faded(shade, 0.55) for shade in shades])
    add_bars(canvas, 0, upper - centre, shades)
    add_bars(canvas, 0, 0 * centre + room, CLEAR, text=labels, **_BESIDE)
    return canvas


def waterfalls(table: pd.DataFrame) -> Canvas:
    """A panel for each column. The first and last rows are values, and those between are the steps."""
    table = table.rename(as_text)
    canvas = bar_canvas("Value after each step", [f"<b>{as_text(name)}</b>" for name in table], list(table.index))
    for panel, (_, column) in enumerate(table.items()):
        ends = column.iloc[:-1].cumsum()
        room = np.ptp(ends) or 0.1
        starts = pd.Series([column.iloc[0] - room / 60, *ends.iloc[:-1], column.iloc[-1] - room / 60], column.index)
        ends = pd.Series([*ends, column.iloc[-1]], column.index)
        steps = column.iloc[1:-1]
        labels = [f"{column.iloc[0]:,.2f}", *(signed(f"{step:+.2f}") for step in steps), f"{column.iloc[-1]:,.2f}"]
        canvas.axis("x", panel).pop("matches", None)
        canvas.axis("x", panel).update(range=[ends.min() - room / 10, ends.max() + room / 2], nticks=4)
        add_bars(canvas, panel, np.minimum(starts, ends), CLEAR)
        add_bars(
            canvas, panel, (ends - starts).abs(), [MUTED, *(ACCENT if step > 0 else _FALL for step in steps), MUTED]
        )
        add_bars(canvas, panel, 0 * ends + 0.45 * room, CLEAR, text=labels, **_BESIDE)
    return canvas
