"""Building plotly figures as plain dicts, which is many times faster than through `graph_objects`."""

import base64
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mortdash.arrays import Floats
from mortdash.figures.style import FONT, GRID, INK, MUTED, colour, faded
from mortdash.forecast.terms import LEVELS

Spec = dict[str, Any]

_AXIS = {
    "gridcolor": GRID,
    "linecolor": "#aab2bb",
    "showline": True,
    "zeroline": False,
    "ticks": "outside",
    "ticklen": 4,
    "tickcolor": "#aab2bb",
    "automargin": True,
    "tickangle": 0,
    "exponentformat": "none",
}
_RATE_TICKS = [digit * 10.0**power for power in range(-7, 1) for digit in (1, 2, 5)]
RATE_AXIS = {
    "type": "log",
    "tickvals": _RATE_TICKS,
    "ticktext": [f"{100 * tick:.5f}".rstrip("0").rstrip(".") + "%" for tick in _RATE_TICKS],
}
PERCENT_AXIS = {"tickformat": ".0%"}
# Between panels, as a share of the width: room for an axis and its title in a narrow window.
OWN_AXIS_GAP = 0.11
# For so many lone panels. Any more go in fours.
_COLUMNS = {1: 1, 2: 2, 3: 3, 4: 2, 5: 3, 6: 3, 9: 3}
# Above this, four bytes would lose the decimal place that a hover label shows.
_MOST_IN_FOUR_BYTES = 1e6


def listed(values: ArrayLike, digits: int | None = None) -> list[Any]:
    """An array as nested lists for JSON, with None for NaN."""
    array = np.asarray(values)
    if array.dtype.kind != "f":
        return list(array.tolist())
    rounded = array if digits is None else array.round(digits)
    return list(np.where(np.isfinite(array), rounded, None).tolist())  # type: ignore[call-overload]


def packed(grid: Floats) -> Spec:
    """A large array in plotly's binary form, which is far quicker to store, send and read than lists."""
    kind = "f8" if (np.abs(grid) > _MOST_IN_FOUR_BYTES).any() else "f4"
    content = base64.b64encode(grid.astype(f"<{kind}").tobytes()).decode()
    return {"dtype": kind, "bdata": content, "shape": ",".join(map(str, grid.shape))}


class Canvas:
    """A grid of panels. Panels share their axes, and so zoom together, unless `share_x` is off."""

    def __init__(
        self,
        x_title: str | Sequence[str],
        y_title: str,
        panels: Sequence[str] = ("",),
        *,
        x: Spec | None = None,
        y: Spec | None = None,
        share_x: bool = True,
        legend: bool = True,
        columns: int | None = None,
        gap: float = 0.03,
    ) -> None:
        self.columns = columns or (2 if len(panels) == 4 else min(len(panels), 3))
        self.panels, self.gap = list(panels), gap
        self.rows = math.ceil(len(panels) / self.columns)
        self.traces: list[Spec] = []
        self._in_legend: set[str] = set()
        titled = any(panels)
        self.layout: Spec = {
            "font": {"family": FONT, "size": 13, "color": INK},
            "margin": {"l": 62, "r": 16, "t": 10 + 20 * titled, "b": 46},
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "hovermode": "closest",
            "hoverlabel": {"bgcolor": "white", "font": {"family": FONT, "color": INK}},
            "showlegend": legend,
            "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "top", "yref": "container"},
            "annotations": [],
            "shapes": [],
        }
        if legend:
            self.layout["margin"]["t"] += 26
        for panel, title in enumerate(panels):
            across, down = self._domains(panel)
            number, first_column = _number(panel), panel % self.columns == 0
            label = x_title if isinstance(x_title, str) else x_title[panel]
            self.layout[f"xaxis{number}"] = _AXIS | {
                "domain": across,
                "anchor": f"y{number}",
                "title": {"text": label, "standoff": 6, "font": {"size": 13}},
                **({"matches": "x"} if panel and share_x else {}),
                **(x or {}),
            }
            self.layout[f"yaxis{number}"] = _AXIS | {
                "domain": down,
                "anchor": f"x{number}",
                "title": {"text": y_title if first_column else "", "standoff": 8, "font": {"size": 13}},
                "showticklabels": first_column,
                **({"matches": "y"} if panel else {}),
                **(y or {}),
            }
            self.head(panel, title)

    def head(self, panel: int, title: str) -> None:
        if title:
            # The name tells assets/headings.js what share of the width the heading may take.
            place: Spec = {"xref": f"x{_number(panel)} domain", "yref": f"y{_number(panel)} domain", "x": 0, "y": 1}
            name = f"heading {(1 + self.gap) / self.columns:.3f}"
            self.note(title, **place, xanchor="left", yanchor="bottom", font={"size": 14}, name=name)

    def _domains(self, panel: int) -> tuple[list[float], list[float]]:
        row, column = divmod(panel, self.columns)
        gap_x, gap_y = self.gap, 0.38 / self.rows
        width = (1 + gap_x) / self.columns
        height = (1 + gap_y) / self.rows
        across = [column * width, (column + 1) * width - gap_x]
        down = [1 - (row + 1) * height + gap_y, 1 - row * height]
        return listed(np.clip(across, 0, 1)), listed(np.clip(down, 0, 1))

    @property
    def figure(self) -> Spec:
        return {"data": self.traces, "layout": self.layout}

    def axis(self, letter: str, panel: int) -> Spec:
        return cast(Spec, self.layout[f"{letter}axis{_number(panel)}"])

    def traces_in(self, panel: int) -> list[Spec]:
        return [trace for trace in self.traces if trace["xaxis"] == f"x{_number(panel)}"]

    def own_y_axis(self, panel: int, title: str, **settings: Any) -> None:
        """Give a panel a vertical scale of its own."""
        axis = self.axis("y", panel)
        axis.pop("matches", None)
        axis |= {"showticklabels": True, "title": axis["title"] | {"text": title}} | settings

    def keep_in_view(self, typical: ArrayLike, everything: ArrayLike, log: bool = False) -> tuple[str, ...]:
        """Stop one wild model from flattening the rest. Returns a note if that puts anything out of view."""
        usual, whole = (np.log10(values) if log else np.asarray(values) for values in (typical, everything))
        low, high = float(np.nanmin(usual)), float(np.nanmax(usual))
        if np.nanmax(whole) - np.nanmin(whole) <= 1.8 * (high - low):
            return ()
        margin = 0.2 * (high - low)
        for name, axis in self.layout.items():
            if name.startswith("yaxis"):
                axis["range"] = [low - margin, high + margin]
        return ("Extreme values run off the chart; the CSV has them all.",)

    def add(self, trace: Spec, panel: int = 0) -> None:
        """Traces of one name share a legend entry, which shows and hides them together."""
        if trace["type"] == "scatter" or trace["type"] == "bar":
            name = trace.get("name", "")
            shown = trace.get("showlegend", bool(name)) and name not in self._in_legend
            self._in_legend |= {name} if shown else set()
            trace = trace | {"showlegend": shown, "legendgroup": name}
        self.traces.append(trace | {"xaxis": f"x{_number(panel)}", "yaxis": f"y{_number(panel)}"})

    def line(self, values: pd.Series, name: str, hover: str, panel: int = 0, **style: Any) -> None:
        """A line in the model's colour, unless `color` is given. `hover` is a plotly template."""
        trace = {"mode": "lines", "line": {"width": 2.2, "color": style.get("color") or colour(name)} | style}
        self.add(_scatter(values, name, hover) | trace, panel)

    def points(self, values: pd.Series, name: str, hover: str, panel: int = 0, **style: Any) -> None:
        self.add(
            _scatter(values, name, hover) | {"mode": "markers", "marker": {"size": 4.5, "color": INK} | style}, panel
        )

    def band(
        self, lower: pd.Series, upper: pd.Series, fill: str, name: str, panel: int = 0, legend: bool = False
    ) -> None:
        outline = pd.concat([lower, upper[::-1]]).dropna()
        shape = {"mode": "lines", "line": {"width": 0}, "fill": "toself", "fillcolor": fill}
        trace = {"type": "scatter", "x": listed(outline.index), "y": listed(outline), "name": name}
        self.add(trace | shape | {"hoverinfo": "skip", "showlegend": legend}, panel)

    def fan(self, fan: pd.DataFrame, model: str, hover: str, number_format: str, panel: int = 0) -> None:
        """Nested bands around a central line. `hover` leads the hover text; any intervals follow it."""
        if fan["lower95"].isna().all():
            self.line(fan["central"], model, f"{hover}: %{{y:{number_format}}}", panel)
            return
        for level in reversed(LEVELS):
            self.band(fan[f"lower{level}"], fan[f"upper{level}"], faded(colour(model), 0.2), model, panel)
        bounds = [f"{side}{level}" for level in LEVELS for side in ("lower", "upper")]
        hover += f": %{{y:{number_format}}}" + "".join(
            f"<br>{level}%: %{{customdata[{2 * i}]:{number_format}}} to %{{customdata[{2 * i + 1}]:{number_format}}}"
            for i, level in enumerate(LEVELS)
        )
        self.line(fan["central"], model, hover, panel)
        self.traces[-1]["customdata"] = listed(fan[bounds].to_numpy())

    def rule(
        self, panel: int = 0, *, x: float | None = None, y: float | None = None, above: bool = False, **own: Any
    ) -> None:
        """A reference line across a panel."""
        number = _number(panel)
        place = {"xref": f"x{number}", "x0": x, "x1": x, "yref": f"y{number} domain", "y0": 0, "y1": 1}
        if y is not None:
            place = {"xref": f"x{number} domain", "x0": 0, "x1": 1, "yref": f"y{number}", "y0": y, "y1": y}
        style = {"color": INK if above else MUTED, "width": 1, "dash": "solid" if x is None or above else "dot"}
        self.layout["shapes"].append(
            {"type": "line", "layer": "above" if above else "below", "line": style | own} | place
        )

    def shade(self, panel: int, first: float, last: float, fill: str) -> None:
        """Shade a stretch of the horizontal axis."""
        place = {
            "xref": f"x{_number(panel)}",
            "x0": first,
            "x1": last,
            "yref": f"y{_number(panel)} domain",
            "y0": 0,
            "y1": 1,
        }
        self.layout["shapes"].append(
            {"type": "rect", "layer": "below", "fillcolor": fill, "line": {"width": 0}} | place
        )

    def note(self, text: str, panel: int = 0, **place: Any) -> None:
        """Text at a place given in the panel's own coordinates, unless `xref` and `yref` say otherwise."""
        axes = {"xref": f"x{_number(panel)}", "yref": f"y{_number(panel)}"}
        self.layout["annotations"].append({"text": text, "showarrow": False} | axes | place)


def joined(canvases: Sequence[Canvas], names: Sequence[str], by_name_alone: bool = False) -> Canvas:
    """One canvas of several, with each panel headed by its canvas's name. Lone panels go side by side on one scale."""
    are_lone = all(len(one.panels) == 1 for one in canvases)
    columns = _COLUMNS.get(len(canvases), 4) if are_lone else max(one.columns for one in canvases)
    titles, starts = list[str](), []
    for one, name in zip(canvases, names, strict=True):
        titles += [""] * (0 if are_lone else -len(titles) % columns)
        starts.append(len(titles))
        titles += [
            re.sub("<b>", f"<b>{name}: ".replace("\\", "&#92;"), "" if by_name_alone else title, count=1)
            or f"<b>{name}</b>"
            for title in one.panels
        ]
    first = canvases[0]
    whole = Canvas("", "", titles, legend=first.layout["showlegend"], columns=columns, gap=first.gap)
    places = {name: whole.layout.pop(name)["domain"] for name in list(whole.layout) if name[1:5] == "axis"}
    own = {"annotations": whole.layout["annotations"], "shapes": []}
    whole.layout = first.layout | own | {"margin": first.layout["margin"] | {"t": whole.layout["margin"]["t"]}}
    for one, start in zip(canvases, starts, strict=True):
        for panel in range(len(one.panels)):
            for name in (f"{letter}axis{_number(start + panel)}" for letter in "xy"):
                whole.layout[name] = _moved(one.axis(name[0], panel), start) | {"domain": places[name]}
            for trace in one.traces_in(panel):
                whole.add(trace, start + panel)
        notes = [note for note in one.layout["annotations"] if not note.get("name", "").startswith("heading")]
        whole.layout["annotations"] += [_moved(note, start) for note in notes]
        whole.layout["shapes"] += [_moved(shape, start) for shape in one.layout["shapes"]]
    if are_lone:
        _share_a_scale(whole)
    if "coloraxis" in first.layout:
        # The middling reach, so that one small population's noise does not wash out the rest.
        scales = sorted((one.layout["coloraxis"] for one in canvases), key=lambda scale: scale.get("cmax", 0))
        whole.layout["coloraxis"] = scales[len(scales) // 2]
    return whole


def _share_a_scale(canvas: Canvas) -> None:
    """Stretch the axes of panels that stand side by side, until they hold all that any of them does."""
    across, up = ([canvas.axis(letter, panel) for panel in range(len(canvas.panels))] for letter in "xy")
    rows = list(dict.fromkeys(row for axis in up for row in axis.get("categoryarray", ())))
    ranges = [axis.get("range") for axis in (across if rows else up)]
    for axis in (across if rows else up) if all(ranges) else ():
        axis["range"] = [float(np.min(ranges)), float(np.max(ranges))]  # type: ignore[arg-type]
    for axis in up if rows else ():
        axis.update(categoryarray=rows, range=[len(rows) - 0.5, -0.5])
    for panel, axis in enumerate(up[1:], 1):
        axis.update(
            {"matches": "y"} | ({"showticklabels": False, "title": {"text": ""}} if panel % canvas.columns else {})
        )


def _moved(part: Spec, by: int) -> Spec:
    """With its references to axes moved on by so many panels."""

    def renumbered(reference: str) -> str:
        return re.sub(r"^([xy])(\d*)", lambda found: found[1] + _number(int(found[2] or 1) - 1 + by), reference)

    return part | {key: renumbered(part[key]) for key in ("anchor", "matches", "xref", "yref") if key in part}


def model_heading(name: str, detail: str = "") -> str:
    return f'<span style="color:{colour(name)}">■</span> <b>{name}</b>  {"" if detail == name else detail}'


def stacked(frames: Mapping[Any, pd.DataFrame], key: str = "model") -> pd.DataFrame:
    """Frames one below another, each row marked with its frame's key, for a CSV."""
    return pd.concat(frames, names=[key]).reset_index()


def _scatter(values: pd.Series, name: str, hover: str) -> Spec:
    place = {"x": listed(values.index), "y": listed(values)}
    return {"type": "scatter", "name": name, "hovertemplate": f"{hover}<extra>{name}</extra>"} | place


def _number(panel: int) -> str:
    return str(panel + 1) if panel else ""
