"""The Data tab: load files, and see what was understood."""

from mortdash.backend.analysis import FITTING, SELECTION
from mortdash.backend.results import Results
from mortdash.figures.data import rate_surface, sources_table, summary_table
from mortdash.figures.evidence import suspects_exhibit
from mortdash.figures.exhibit import Exhibit
from mortdash.report.suspects import suspects_in_each_sex
from mortdash.ui import loading
from mortdash.ui.cards import Card
from mortdash.ui.routing import Tab, View


def _suspects(results: Results) -> Exhibit:
    return suspects_exhibit(results.experience, suspects_in_each_sex(results))


_CARDS = (
    Card("summary", "What was understood", lambda r: summary_table(r.dataset), ("data",), "table"),
    Card("suspects", "Suspect data", _suspects, FITTING, "table"),
    Card("sources", "Files and sheets", lambda r: sources_table(r.dataset), ("data",), "table"),
    Card("surface", "Observed death rates", lambda r: rate_surface(r.experience), SELECTION, "tall chart"),
)

TAB = Tab("data", "Data", (View("files", "Files", _CARDS, loading.layout),), loading.wire)
