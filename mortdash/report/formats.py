"""The files that an analysis can become, by their endings."""

from collections.abc import Callable, Mapping
from datetime import date

from mortdash.backend.results import Results
from mortdash.backend.saved import save
from mortdash.figures.canvas import Spec
from mortdash.imports import late
from mortdash.reading.files.sheet import File
from mortdash.report import valuation_files
from mortdash.report.pack import Pack, assemble
from mortdash.report.page import to_html
from mortdash.report.script import SAVED_NAME, to_python
from mortdash.storage.attachments import TEMPLATE

# From figures to their PNGs, by section.
Painter = Callable[[Mapping[str, Spec]], Mapping[str, bytes]]

FILE_NAMES = {
    "html": "mortdash-pack.html",
    "pptx": "mortdash-slides.pptx",
    "xlsx": "mortdash-workbook.xlsx",
    "mortdash": SAVED_NAME,
    "py": "analysis.py",
}
# The basis's tables and scales, for a valuation system.
BASIS_FILE_NAMES = {
    "basis-csv": "mortdash-basis-csv.zip",
    "basis-xlsx": "mortdash-basis.xlsx",
    "basis-xtbml": "mortdash-basis-xtbml.zip",
}


def pack_of(results: Results) -> Pack:
    """Return an analysis's pack, through the cache."""
    return results.remember("pack", (str(date.today()), *vars(results.analysis).values()), lambda: assemble(results))


def _template(results: Results) -> bytes | None:
    """It is checked again, since one in a saved analysis has not come through the reader."""
    if not (held := results.analysis.report.template):
        return None
    file = File(*results.backend.store.attachment(TEMPLATE, held))
    return bytes(late("mortdash.reading.templates").template_from(file))


def slide_figures(results: Results) -> dict[str, Spec]:
    """Return the figures that must be painted for the slides, by page."""
    return dict(late("mortdash.report.slides").figures_for(pack_of(results), _template(results)))


def export(results: Results, ending: str, paint: Painter) -> bytes:
    """Return the content of one kind of file.

    `ending` is a key of FILE_NAMES or BASIS_FILE_NAMES. Only slides need to `paint`.
    """
    if ending == "pptx":
        pictures = paint(slide_figures(results))
        return bytes(late("mortdash.report.slides").to_pptx(pack_of(results), _template(results), pictures))
    writers: dict[str, Callable[[], bytes]] = {
        "html": lambda: to_html(pack_of(results)),
        "xlsx": lambda: late("mortdash.report.workbook").to_xlsx(results),
        "mortdash": lambda: save(results.backend.store, results.analysis),
        "py": lambda: to_python(results).encode(),
        "basis-csv": lambda: valuation_files.zipped(valuation_files.csv_files, results),
        "basis-xlsx": lambda: valuation_files.to_xlsx(results),
        "basis-xtbml": lambda: valuation_files.zipped(valuation_files.xtbml_files, results),
    }
    return writers[ending]()
