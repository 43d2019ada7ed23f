"""Everything that `mortdash table` prints: the findings, a pack's pages, and the script."""

import pandas as pd

from mortdash.backend.results import Results
from mortdash.errors import InputError
from mortdash.figures.exhibit import Exhibit
from mortdash.findings.catalogue import TOPICS
from mortdash.findings.finding import Finding
from mortdash.findings.topic import Topic
from mortdash.report.script import to_python
from mortdash.report.storylines import PAGES

# Every other table is of the one series, whether or not the analysis covers both sexes.
_OF_THE_WHOLE_PACK = ("pack-summary", "pack-warnings", "slide-summary", "slide-warnings")


def _script(results: Results) -> Finding:
    lines = pd.DataFrame({"line": to_python(results).splitlines()})
    return Finding.of(
        results.experience.subject, Exhibit("The analysis as Python", "It needs only the library.", lines)
    )


TABLES = TOPICS | {f"slide-{name}": topic for name, topic in PAGES.items()}
TABLES |= {"pack-summary": PAGES["side-by-side"], "pack-warnings": PAGES["warnings"]}
TABLES["script"] = Topic("The analysis as Python", "numbers", _script)


def table_of(results: Results, name: str) -> Finding:
    """Return a table by its name, or raise if it does not arise."""
    finding = TABLES[name].find(results if name in _OF_THE_WHOLE_PACK else results.changed(both_sexes=False))
    if finding is None:
        raise InputError(f"{TABLES[name].label}: there is nothing to show with these models and settings.")
    return finding
