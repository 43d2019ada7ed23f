"""A canvas's lines, bands and bars as PowerPoint's own charts, which can be edited. Lengths are in points."""

import html
import math
import re
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from pptx.chart.data import CategoryChartData
from pptx.dml.color import RGBColor
from pptx.enum.chart import XL_CHART_TYPE, XL_LABEL_POSITION, XL_MARKER_STYLE, XL_TICK_LABEL_POSITION, XL_TICK_MARK
from pptx.enum.dml import MSO_LINE, MSO_THEME_COLOR
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls, qn
from pptx.util import Pt

from mortdash.figures.canvas import Canvas, Spec, listed
from mortdash.figures.style import ACCENT, GRID, INK

Box = tuple[float, float, float, float]

_BELOW, _FIRST_DATED_YEAR = 52, 1920
_STEPS = [digit * 10.0**power for power in range(-6, 9) for digit in (1, 2, 5)]


def plain(text: str) -> str:
    """Return a figure's text without its markup."""
    return html.unescape(re.sub("<[^>]*>", "", text.replace("<br>", " "))).removeprefix("■ ")


def rgb(colour: str, layers: int = 1) -> RGBColor | None:
    """Return a colour as it looks on white, in so many layers; or None where it is clear."""
    if colour.startswith("#"):
        return RGBColor.from_string(colour[1:].upper())
    *parts, opacity = map(float, re.findall(r"[\d.]+", colour))
    cover = 1 - (1 - opacity) ** layers
    return RGBColor(*(round(255 + cover * (part - 255)) for part in parts)) if cover else None


def add_chart(shapes: Any, canvas: Canvas, panel: int, box: Box, margin: float, scale: float) -> None:
    """Add one panel of a canvas to a slide's shapes.

    `margin` is the room on the left of the box for an axis's labels. Lengths and type are multiplied by `scale`.
    """
    is_sideways = canvas.axis("y", panel).get("type") == "category"
    along, up = (canvas.axis(letter, panel) for letter in ("yx" if is_sideways else "xy"))
    frame = (_bars if is_sideways else _lines)(shapes, canvas.traces_in(panel), along, [Pt(length) for length in box])
    chart = frame.chart
    chart.has_legend = chart.has_title = False
    chart.font.size, chart.font.color.rgb = Pt(12 if canvas.rows == 1 else 10), rgb(INK)
    _scale(chart.value_axis, canvas, panel, "x" if is_sideways else "y")
    for axis, spec in ((chart.category_axis, along), (chart.value_axis, up)):
        axis.major_tick_mark, axis.format.line.color.rgb = XL_TICK_MARK.NONE, rgb("#aab2bb")
        axis.tick_label_position = (
            XL_TICK_LABEL_POSITION.LOW if spec.get("showticklabels", True) else XL_TICK_LABEL_POSITION.NONE
        )
        axis.tick_labels.font.size = chart.font.size
        if axis._element.tag != qn("c:catAx"):
            axis._element.find(qn("c:txPr")).find(qn("a:bodyPr")).set("rot", "0")  # so that years never slant
        if title := plain(spec["title"]["text"]):
            _label(axis.axis_title.text_frame, title, chart.font.size)
    # Panels line up only if each one's plot is placed by hand.
    place = {"x": margin / box[2], "y": 0.03, "w": (box[2] - margin - 26) / box[2], "h": 0.97 - _BELOW / box[3]}
    modes = '<c:layoutTarget val="inner"/><c:xMode val="edge"/><c:yMode val="edge"/>'
    sides = "".join(f'<c:{side} val="{share:.4f}"/>' for side, share in place.items())
    area = chart.plots[0]._element.getparent()
    for old in area.findall(qn("c:layout")):
        area.remove(old)
    area.insert(0, _xml("layout", f"<c:manualLayout>{modes}{sides}</c:manualLayout>"))
    frame.left, frame.top, frame.width, frame.height = (Pt(scale * length) for length in box)
    for font in chart.element.xpath(".//*[@sz]"):
        font.set("sz", str(round(scale * int(font.get("sz")))))


def _bars(shapes: Any, traces: list[Spec], along: Spec, box: list[Pt]) -> Any:
    rows, bars = along["categoryarray"][::-1], [trace for trace in traces if trace["type"] == "bar"]
    columns = [
        (f"Part {number}", pd.Series(bar["x"], bar["y"], float).reindex(rows)) for number, bar in enumerate(bars, 1)
    ]
    kind = XL_CHART_TYPE.BAR_STACKED if len(bars) > 1 else XL_CHART_TYPE.BAR_CLUSTERED
    frame = shapes.add_chart(kind, *box, _data([_as_words(row) for row in rows], columns))
    frame.chart.plots[0].gap_width = 55
    for series, bar in zip(frame.chart.series, bars, strict=True):
        series.invert_if_negative, shades = False, bar["marker"]["color"]
        for place, row in enumerate(bar["y"]):
            point = series.points[rows.index(row)]
            shade = shades if isinstance(shades, str) else shades[place]
            _fill(point.format.fill, rgb(shade))
            if shade == ACCENT:
                point.format.fill.fore_color.theme_color = MSO_THEME_COLOR.ACCENT_1
            # Without this a bar below zero is drawn hollow.
            point.format._element.insert(1, _xml("invertIfNegative", "", 'val="0"'))
            if "text" in bar:
                _label(point.data_label.text_frame, plain(bar["text"][place]), Pt(12))
                point.data_label.position = (
                    XL_LABEL_POSITION.INSIDE_BASE if len(bars) > 1 else XL_LABEL_POSITION.OUTSIDE_END
                )
    return frame


def _lines(shapes: Any, traces: list[Spec], along: Spec, box: list[Pt]) -> Any:
    places = sorted({x for trace in traces for x in trace["x"]})
    # Every year or age has a place, unless all the traces are in groups, as lines would then be broken.
    is_yearly = any(1 in np.diff(trace["x"]) for trace in traces)
    # Years go on an axis of dates, whose ticks every program spaces as it is told. Its calendar starts in 1900.
    are_dates = along["title"]["text"] == "Year" and places[0] >= _FIRST_DATED_YEAR
    are_dates &= is_yearly or not any("line" in trace for trace in traces)
    count = places[-1] - places[0] + 1 if is_yearly or are_dates else len(places)
    skip = next(step for step in (1, 2, 5, 10, 20, 50, 100, 1000) if count / step <= (box[2].pt - 60) / 48)
    if is_yearly or are_dates:
        # Lone points, such as one for each decade, are kept clear of the edges.
        reach = 0 if is_yearly else 1
        places = list(range((int(places[0]) - reach) // skip * skip, int(places[-1]) + 1 + 4 * reach))
    layers = _layers([trace for trace in traces if "fill" in trace], places)
    marks = [trace for trace in traces if "fill" not in trace]
    columns = [(name, values) for name, values, _ in layers]
    columns += [(mark["name"], pd.Series(mark["y"], mark["x"], float).reindex(places)) for mark in marks]
    categories = [date(year, 1, 1) for year in places] if are_dates else [f"{x:g}" for x in places]
    frame = shapes.add_chart(XL_CHART_TYPE.LINE_MARKERS, *box, _data(categories, columns))
    every = list(frame.chart.series)
    for series, (_, _, shade) in zip(every, layers, strict=False):
        _fill(series.format.fill, shade)
    for series, mark in zip(every[len(layers) :], marks, strict=True):
        _style(series, mark, places)
    bars = [series for series, mark in zip(every[len(layers) :], marks, strict=True) if mark["type"] == "bar"]
    _move(every[: len(layers)], "areaChart", '<c:grouping val="stacked"/>')
    _move(bars, "barChart", '<c:barDir val="col"/><c:grouping val="clustered"/>', '<c:gapWidth val="30"/>')
    _label_every(frame.chart.category_axis, skip, are_dates)
    return frame


def _label_every(axis: Any, step: int, are_dates: bool) -> None:
    if not are_dates:
        axis._element.find(qn("c:noMultiLvlLbl")).addprevious(_xml("tickLblSkip", "", f'val="{step}"'))
        return
    axis.tick_labels.number_format, axis.tick_labels.number_format_is_linked = "yyyy", False
    axis._element.find(qn("c:auto")).set("val", "0")
    axis._element.find(qn("c:baseTimeUnit")).set("val", "years")
    axis._element.extend([_xml("majorUnit", "", f'val="{step}"'), _xml("majorTimeUnit", "", 'val="years"')])


def _layers(bands: list[Spec], places: list[int]) -> list[tuple[str, pd.Series, RGBColor | None]]:
    """Bands as areas stacked one on another, each as dark as the number of bands that cover it."""
    if not bands:
        return []
    outlines, edges = [pd.Series(band["y"], band["x"]).groupby(level=0).agg(["min", "max"]) for band in bands], []
    for outline in outlines:
        # Where a fan has not begun, all its bands close up on one line.
        start = max(other.iloc[0, 0] for other in outlines if other.iloc[0, 0] <= outline.iloc[0, 1])
        edges += [outline[side].reindex(places).ffill().fillna(start) for side in outline]
    ends = np.array(edges)
    layers = [("Lower end", pd.Series(ends.min(axis=0)), rgb("rgba(0,0,0,0)"))]
    widest = np.argmax(ends[1] - ends[0])
    for below, above in zip(np.sort(ends, axis=0), np.sort(ends, axis=0)[1:], strict=False):
        middle = (below[widest] + above[widest]) / 2
        covering = [
            band
            for band, (low, high) in zip(bands, ends[:, widest].reshape(-1, 2), strict=True)
            if low <= middle <= high
        ]
        layers.append(("Range", pd.Series(above - below), rgb((covering or bands)[0]["fillcolor"], len(covering))))
    return layers


def _style(series: Any, trace: Spec, places: list[int]) -> None:
    series.smooth, series.marker.style = False, XL_MARKER_STYLE.NONE
    if trace["type"] == "bar":
        _fill(series.format.fill, rgb(trace["marker"]["color"]))
    elif "line" in trace:
        line = series.format.line
        line.color.rgb, line.width = rgb(trace["line"]["color"]), Pt(trace["line"]["width"])
        line.dash_style = MSO_LINE.DASH if trace["line"].get("dash", "solid") != "solid" else MSO_LINE.SOLID
    else:
        series.format.line.fill.background()
        series.marker.style = XL_MARKER_STYLE.DIAMOND if trace["marker"].get("symbol") else XL_MARKER_STYLE.CIRCLE
        series.marker.size = round(trace["marker"]["size"])
        _fill(series.marker.format.fill, rgb(trace["marker"]["color"]))
        series.marker.format.line.fill.background()
    if "error_y" in trace:
        _add_error_bars(series, trace, places)
    for x, text in zip(trace["x"], trace.get("text", ()), strict=False):
        if not text:
            continue
        label = series.points[places.index(x)].data_label
        _label(label.text_frame, plain(text), Pt(11))
        is_above = "marker" in trace or trace.get("textposition", "").startswith("top")
        label.position = XL_LABEL_POSITION.ABOVE if is_above else XL_LABEL_POSITION.RIGHT


def _add_error_bars(series: Any, trace: Spec, places: list[int]) -> None:
    sides = '<c:errDir val="y"/>' if trace["type"] != "bar" else ""
    sides += '<c:errBarType val="both"/><c:errValType val="cust"/>'
    for side, name in (("plus", "array"), ("minus", "arrayminus")):
        reaches = pd.Series(trace["error_y"][name], trace["x"]).reindex(places).fillna(0)
        points = "".join(f'<c:pt idx="{place}"><c:v>{reach}</c:v></c:pt>' for place, reach in enumerate(reaches))
        sides += f'<c:{side}><c:numLit><c:ptCount val="{len(places)}"/>{points}</c:numLit></c:{side}>'
    ink = f'<a:solidFill><a:srgbClr val="{rgb(trace["error_y"]["color"])}"/></a:solidFill>'
    sides += f'<c:spPr><a:ln {nsdecls("a")} w="12700">{ink}</a:ln></c:spPr>'
    series._element.find(qn("c:cat")).addprevious(_xml("errBars", sides))


def _move(every: list[Any], kind: str, before: str, after: str = "") -> None:
    """python-pptx makes charts of one kind. This moves series to a second kind, on the same axes, behind the lines."""
    if not every:
        return
    lines = every[0]._element.getparent()
    axes = "".join(f'<c:axId val="{axis.get("val")}"/>' for axis in lines.findall(qn("c:axId")))
    plot = _xml(kind, f'{before}<c:varyColors val="0"/>{after}{axes}')
    for series in reversed(every):
        for part in (*series._element.findall(qn("c:marker")), *series._element.findall(qn("c:smooth"))):
            series._element.remove(part)
        plot.find(qn("c:varyColors")).addnext(series._element)
    lines.addprevious(plot)


def _scale(axis: Any, canvas: Canvas, panel: int, letter: str) -> None:
    """Panels that share an axis on the page share its ends here."""
    # A blank panel, which fills out a row, has no axes.
    specs = {other: canvas.axis(letter, other) for other in range(len(canvas.panels)) if canvas.traces_in(other)}
    names = {other: spec.get("matches") or letter + spec["anchor"][1:] for other, spec in specs.items()}
    alike = [other for other, name in names.items() if name == names[panel]]
    values = np.array([value for other in alike for trace in canvas.traces_in(other) for value in trace[letter]], float)
    given = next((specs[other]["range"] for other in alike if "range" in specs[other]), None)
    whiskers = [trace for other in alike for trace in canvas.traces_in(other) if "error_y" in trace]
    for trace in whiskers:
        reach = trace["error_y"]
        values = np.r_[values, np.add(trace["y"], reach["array"]), np.subtract(trace["y"], reach["arrayminus"])]
    if specs[panel].get("rangemode") == "tozero":
        values = np.append(values, 0.0)
    low, high = given or (np.nanmin(values), np.nanmax(values))
    axis.major_gridlines.format.line.color.rgb = rgb(GRID)
    form = "General"
    if specs[panel].get("type") == "log":
        low, high = (10**low, 10**high) if given else (low, high)
        axis._element.find(qn("c:scaling")).insert(0, _xml("logBase", "", 'val="2"'))
        axis.major_unit = 2
        low, high, form = (
            0.01 * 2.0 ** math.floor(math.log2(100 * low)),
            0.01 * 2.0 ** math.ceil(math.log2(100 * high)),
            "0.00%",
        )
    else:
        most_steps = max(8 // canvas.columns, 3) if letter == "x" else 8 if canvas.rows == 1 else 4
        axis.major_unit = step = next(step for step in _STEPS if (high - low) / step <= most_steps)
        low, high = math.floor(low / step) * step, math.ceil(high / step) * step
        form = ("0%" if step >= 0.01 else "0.0%") if "%" in specs[panel].get("tickformat", "") else form
    axis.minimum_scale, axis.maximum_scale = float(low), float(high)
    axis.tick_labels.number_format, axis.tick_labels.number_format_is_linked = form, False


def _data(categories: list[str] | list[date], columns: list[tuple[str, pd.Series]]) -> CategoryChartData:
    data = CategoryChartData()
    data.categories = categories
    if data.categories.are_dates:
        data.categories.number_format = "yyyy"
    for name, values in columns:
        data.add_series(_as_words(name), listed(values))
    return data


def _as_words(text: str) -> str:
    """A leading space keeps the chart's own workbook from taking a user's text for a formula or a link."""
    return plain(text) if re.fullmatch(r"\w[^:]*|\w+ .*", plain(text)) else f" {plain(text)}"


def _fill(fill: Any, colour: RGBColor | None) -> None:
    fill.background()
    if colour:
        fill.solid()
        fill.fore_color.rgb = colour


def _label(frame: Any, text: str, size: Pt) -> None:
    frame.text, frame.word_wrap = text, False
    font = frame.paragraphs[0].runs[0].font
    font.size, font.bold, font.color.rgb = size, False, rgb(INK)


def _xml(tag: str, content: str, attributes: str = "") -> Any:
    return parse_xml(f"<c:{tag} {nsdecls('c')} {attributes}>{content}</c:{tag}>")
