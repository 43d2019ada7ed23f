"""Colours and type."""

import html
import re
from typing import Any

from mortdash.forecast.cohort_ar1 import AR1_SUFFIX
from mortdash.forecast.on_scale import IMPORTED
from mortdash.forecast.scale import CURRENT
from mortdash.models.catalogue import BASELINE, MODELS

FONT = "'Segoe UI', 'Helvetica Neue', Arial, 'Liberation Sans', sans-serif"
INK = "#1f2933"
MUTED = "#59636e"
ACCENT = "#3b5bdb"
GRID = "#e7eaee"
BLANK = "#d9dde2"
CURRENT_LINE: dict[str, Any] = {"color": "#7a1f2b", "dash": "longdash", "width": 1.8}

# Most of the first are from Okabe and Ito's palette for colour-blind readers. Models that are often drawn together,
# as H1 and M or LC and AC are, differ in lightness as well as in hue. The other families take duller hues.
_MODEL_COLOURS = {
    "Adaptive": "#5D3A9B",
    "LC": "#0072B2",
    "H0": "#009E73",
    "H1": "#D55E00",
    "H2": "#CC79A7",
    "M": "#9BC53D",
    "AC": "#4A3000",
    "ELCC": "#B455D6",
    "CBD": "#9A8C00",
    "M6": "#00767A",
    "M7": "#B0175B",
    "M8": "#8E8EDB",
    "Plat": "#3D6B1F",
    "APCI": "#14284B",
    "Li-Lee": "#8C2D04",
    "P-spline AP": "#F0786E",
    "P-spline AC": "#707B86",
    "Smoothed APCI": "#006B5A",
    "Whittaker": "#A6761D",
    BASELINE + AR1_SUFFIX: "#7A5C3E",
}
_COLOURS = _MODEL_COLOURS | {IMPORTED: "#3B5BDB", CURRENT: CURRENT_LINE["color"]}
_PALETTE = tuple(_MODEL_COLOURS.values())

# Blue for fewer deaths, red for more: Brewer's RdBu, which is also safe for colour-blind readers.
_DIVERGING = ("#2166ac", "#4393c3", "#92c5de", "#d1e5f0", "#ffffff", "#fddbc7", "#f4a582", "#d6604d", "#b2182b")
DIVERGING = [[place / (len(_DIVERGING) - 1), colour] for place, colour in enumerate(_DIVERGING)]


def colour(model: str) -> str:
    """Return a model's colour. Anything that has none of its own is drawn in the accent colour."""
    return _COLOURS.get(model, ACCENT)


def shade_of(place: int) -> str:
    """A colour for the population in this place."""
    return _PALETTE[place % len(_PALETTE)]


def model_title(name: str) -> str:
    """For a reader who knows no model by its code."""
    title = MODELS[name].title if name in MODELS else name
    return title if title == name else f"{title} ({name})"


def readable_on(hex_colour: str) -> str:
    """Black or white, whichever has more contrast by WCAG's measure."""
    red, green, blue = (((part / 255 + 0.055) / 1.055) ** 2.4 for part in bytes.fromhex(hex_colour[1:]))
    return "black" if 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.179 else "white"


def has_colour(name: str) -> bool:
    return name in _COLOURS


def faded(hex_colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(hex_colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def signed(number: str) -> str:
    """A formatted number with a true minus sign, and with no sign on a zero."""
    return number[1:] if re.fullmatch(r"[-+]0[.0]*%?", number) else number.replace("-", "−")


def as_text(text: str) -> str:
    """A user's words, made safe for a figure: plotly would read tags as markup, and %{…} as a template."""
    return html.escape(text, quote=False).replace("%{", "%&#123;").replace("$", "&#36;")
