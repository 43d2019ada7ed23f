"""Sums of money, and the picture of a liability."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from mortdash.figures.bars import add_bars, bar_canvas
from mortdash.figures.canvas import Canvas
from mortdash.figures.style import ACCENT, CURRENT_LINE, MUTED, as_text, signed

_UNITS = ((1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e3, "k"), (1.0, ""))
_YEARS_DRAWN = 60


@dataclass(frozen=True)
class Currency:
    """`sign` is as the user wrote it, such as "£" or "CHF", or is blank."""

    sign: str

    def __call__(self, amount: float, digits: int = 4, is_change: bool = False) -> str:
        """Such as "£412.6m", to so many significant digits."""
        size = float(f"{abs(amount):.{digits}g}")
        unit, name = _unit_for(size)
        decimals = max(digits - len(f"{int(size / unit)}"), 0) if name else 0
        lead = "−" if amount < 0 and size else "+" * is_change
        return f"{lead}{self._before}{size / unit:,.{decimals}f}{name}"

    def change(self, amount: float) -> str:
        return self(amount, 3, is_change=True)

    @property
    def _before(self) -> str:
        return self.sign.strip() + "\u00a0" * self.sign.strip()[-1:].isalpha()

    def axis(self, largest: float) -> tuple[float, str]:
        """The unit for an axis that reaches this, and its name."""
        unit, name = _unit_for(largest)
        words = {"tn": "trillions", "bn": "billions", "m": "millions", "k": "thousands", "": ""}[name]
        return unit, as_text(" ".join(filter(None, [self.sign.strip(), words])))


def _unit_for(size: float) -> tuple[float, str]:
    return next((pair for pair in _UNITS if size >= pair[0]), _UNITS[-1])


def liability_chart(moves: pd.Series, muted: set[str], flows: Mapping[str, pd.Series], currency: Currency) -> Canvas:
    """The `moves` as bars, beside the cash flows on the proposed basis and then on any other."""
    (unit, words), rows = currency.axis(max(one.max() for one in flows.values())), list(map(as_text, moves.index))
    low, high = min(moves.min(), 0), max(moves.max(), 0)
    room = 0.45 * (high - low) or 1.0
    headings = ["<b>What moves it</b>", "<b>Yearly payments</b>"]
    canvas = bar_canvas("Change in the liability", headings, rows, 0.1, range=[low - room * (low < 0), high + room])
    canvas.axis("x", 0).update(showticklabels=False, showgrid=False, ticks="")
    labels = {"text": [as_text(signed(currency.change(move))) for move in moves], "textposition": "outside"}
    shades = [MUTED if name in muted else ACCENT for name in moves.index]
    add_bars(canvas, 0, moves.set_axis(rows), shades, **labels, cliponaxis=False)
    canvas.rule(0, x=0, above=True)

    plain = Canvas(["", "Year"], "", headings, share_x=False, gap=0.1)
    plain.own_y_axis(1, words[:1].upper() + words[1:], rangemode="tozero")
    canvas.layout |= {name: plain.layout[name] for name in ("xaxis2", "yaxis2", "margin", "showlegend")}
    canvas.layout["legend"] |= {"x": 1, "xanchor": "right"}
    for (name, one), style in zip(flows.items(), ({"color": ACCENT}, CURRENT_LINE), strict=False):
        canvas.line(one.iloc[:_YEARS_DRAWN] / unit, name, f"%{{x}}: %{{y:,.2f}} {words}", 1, **style)
    return canvas
