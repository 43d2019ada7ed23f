"""The pack as one HTML file, which needs no server and no network."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from mortdash.figures.exhibit import Chart
from mortdash.figures.style import FONT
from mortdash.report.pack import Pack
from mortdash.resources import bundled

_SCRIPTS = {"plotly": "vendor/plotly-cartesian.min.js", "changes": "changes.js", "headings": "headings.js"}
_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def to_html(pack: Pack) -> bytes:
    """Return the pack as a web page, with its scripts inside it."""
    figures = {name: page.exhibit.canvas.figure for name, page in pack.pages.items() if isinstance(page.exhibit, Chart)}
    scripts = {name: (bundled("assets") / path).read_text(encoding="utf-8") for name, path in _SCRIPTS.items()}
    template = _TEMPLATES.get_template("pack.html")
    return template.render(
        pack=pack, figures=figures, font=Markup(FONT), **{name: Markup(text) for name, text in scripts.items()}
    ).encode()
