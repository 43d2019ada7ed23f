"""Small pictures of a curve or a scale, by which a wrong sign or unit shows at a glance."""

from html import escape

import numpy as np
import pandas as pd

from mortdash.actuarial.interest import YieldCurve
from mortdash.figures.style import INK, MUTED

_WIDTH, _HEIGHT, _LEFT, _TOP, _BOTTOM = 200, 64, 38, 15, 13
_AGE = 65


def curve_picture(curve: YieldCurve) -> str:
    return _line(pd.Series(curve.rates, curve.terms), "Spot rate, by term")


def scale_picture(scale: pd.DataFrame, sex: str) -> str:
    whose = "" if sex == "all" else f", {sex}"
    if scale.shape[1] == 1:
        return _line(scale.iloc[:, 0], f"Yearly fall in q, by age{whose}")
    age = int(np.clip(_AGE, scale.index[0], scale.index[-1]))
    return _line(scale.iloc[scale.index.searchsorted(age)], f"Yearly fall in q at {age}{whose}")


def _line(rates: pd.Series, title: str) -> str:
    """SVG. Zero is always on the axis."""
    first, last = rates.index[0], rates.index[-1]
    low, high = min(rates.min(), 0.0), max(rates.max(), 0.0)
    floor, reach = _HEIGHT - _BOTTOM, _HEIGHT - _BOTTOM - _TOP - 3

    def height(rate: float) -> float:
        return floor - reach * (rate - low) / ((high - low) or 1)

    def label(x: float, y: float, text: str, anchor: str = "end") -> str:
        return f'<text x="{x}" y="{y:.1f}" text-anchor="{anchor}">{escape(text.replace("-", "−"))}</text>'

    shares = np.linspace(0, 1, 80)
    along = np.interp(first + shares * (last - first), rates.index, rates)
    points = " ".join(f"{_LEFT + s * (_WIDTH - _LEFT):.1f},{height(r):.1f}" for s, r in zip(shares, along, strict=True))
    parts = [
        label(0, 10, title, "start"),
        *(label(_LEFT - 4, height(rate) + 3, f"{100 * rate:.3g}%") for rate in dict.fromkeys((low, high))),
        label(_LEFT, _HEIGHT - 1, f"{first:g}", "start"),
        label(_WIDTH, _HEIGHT - 1, f"{last:g}"),
        f'<path d="M{_LEFT},{height(0):.1f}H{_WIDTH}" stroke="{MUTED}" stroke-width="0.5"/>',
        f'<polyline points="{points}" fill="none" stroke="{INK}" stroke-width="1.5"/>',
    ]
    style = f'font-family="sans-serif" font-size="10" fill="{MUTED}"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{_HEIGHT}" {style}>{"".join(parts)}</svg>'
