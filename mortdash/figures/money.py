"""Sums of money, and the picture of a liability's payments."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from mortdash.figures.bars import add_bars, bar_canvas
from mortdash.figures.canvas import Canvas
from mortdash.figures.style import ACCENT, CURRENT_LINE, as_text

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
        lead = "+" if is_change else ""
        if amount < 0 and size:
            lead = "−"
        return f"{lead}{self._before}{size / unit:,.{decimals}f}{name}"

    def change(self, amount: float) -> str:
        return self(amount, 3, is_change=True)

    @property
    def _before(self) -> str:
        sign = self.sign.strip()
        return f"{sign}\u00a0" if sign[-1:].isalpha() else sign

    def axis(self, largest: float) -> tuple[float, str]:
        """The unit for an axis that reaches this, and its name."""
        unit, name = _unit_for(largest)
        words = {"tn": "trillions", "bn": "billions", "m": "millions", "k": "thousands", "": ""}[name]
        return unit, as_text(" ".join(filter(None, [self.sign.strip(), words])))


def _unit_for(size: float) -> tuple[float, str]:
    return next((pair for pair in _UNITS if size >= pair[0]), _UNITS[-1])


def cash_flow_chart(flows: Mapping[str, pd.Series], currency: Currency) -> Canvas:
    """Draw the expected payments on the proposed basis, and then on any other."""
    unit, words = currency.axis(max(payments.max() for payments in flows.values()))
    canvas = Canvas("Year", f"Expected payments, {words}" if words else "Expected payments", y={"rangemode": "tozero"})
    for (name, payments), style in zip(flows.items(), ({"color": ACCENT}, CURRENT_LINE), strict=False):
        canvas.line(payments.iloc[:_YEARS_DRAWN] / unit, name, f"%{{x}}: %{{y:,.2f}} {words}", **style)
    return canvas


def risk_bars(reaches: pd.Series, liability: float, currency: Currency) -> Canvas:
    """Draw a bar for each source of risk, in money, with its share of the liability."""
    unit, words = currency.axis(reaches.max())
    title = "Either side of the liability" + (f", {words}" if words else "")
    canvas = bar_canvas(title, [""], list(reaches.index), range=[0, 1.35 * reaches.max() / unit])
    labels = [as_text(f"±{currency(reach, 3)} ({reach / liability:.1%})") for reach in reaches]
    add_bars(canvas, 0, reaches / unit, ACCENT, text=labels, textposition="outside", cliponaxis=False)
    return canvas
