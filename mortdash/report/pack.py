"""Everything that goes into a pack, whatever its format."""

from dataclasses import dataclass

from mortdash.backend.results import Results
from mortdash.errors import InputError
from mortdash.figures.exhibit import Exhibit
from mortdash.progress import tracked
from mortdash.report import record
from mortdash.report.record import Entries
from mortdash.report.story import TOPICS, section, with_baseline
from mortdash.report.summary import Summary, summarise

USUAL_TITLE = "Cohort effects in mortality"


@dataclass(frozen=True)
class Pack:
    """`comments` are the user's, by section; the one under "summary" goes on the first page."""

    title: str
    context: str
    summary: Summary
    sections: dict[str, Exhibit]
    comments: dict[str, str]
    warnings: tuple[str, ...]
    assumptions: Entries
    sources: Entries


def title_of(results: Results) -> str:
    return results.analysis.title.strip() or USUAL_TITLE


def assemble(results: Results) -> Pack:
    """A section that cannot be drawn is left out, and a warning says why."""
    results, chosen = with_baseline(results), results.analysis
    results.fits.required()
    assumptions = record.assumptions(results)  # first, as it refuses a base table that cannot be used
    sections: dict[str, Exhibit] = {}
    missing = []
    wanted = [name for name, topic in TOPICS.items() if name in chosen.sections and topic.applies(results)]
    for name in tracked(wanted, "Drawing section {number} of {count}"):
        try:
            sections[name] = section(results, name)
        except InputError as error:
            missing.append(f"The section “{TOPICS[name].label}” is left out. {error}")
    return Pack(
        title_of(results),
        results.describe(),
        summarise(results),
        sections,
        {name: text.strip() for name, text in chosen.comments.items()},
        (*record.warnings(results), *missing),
        assumptions,
        record.sources(results),
    )
