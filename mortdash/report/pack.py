"""Everything that goes into a pack, whatever its format."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mortdash.backend.results import Results
from mortdash.backend.studies import Studies
from mortdash.errors import InputError
from mortdash.figures.exhibit import Exhibit
from mortdash.progress import meanwhile, tracked
from mortdash.report import record
from mortdash.report.glossary import glossary
from mortdash.report.record import Entries
from mortdash.report.story import TOPICS, section, with_baseline
from mortdash.report.summary import Summary, covered, summarise, with_own_record

USUAL_TITLE = "Mortality and life expectancy"
# Added to the name of a section that is repeated for the second sex.
_SECOND = "-second"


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
    glossary: Entries


def title_of(results: Results) -> str:
    return results.analysis.title.strip() or USUAL_TITLE


def assemble(results: Results) -> Pack:
    """A section that cannot be drawn is left out, and a warning says why."""
    results = with_baseline(results)
    results.fits.required()
    # The back-tests take longest, and run on the workers while the rest is drawn.
    tested = covered(results) if "backtest" in results.analysis.sections else ()
    with meanwhile(lambda: [Studies(one).backtests for one in tested]):
        return _assembled(results)


def _assembled(results: Results) -> Pack:
    chosen, each = results.analysis, covered(results)
    # First, as they refuse a basis that cannot be used.
    assumptions = _merged(each, [record.assumptions(one) for one in each])
    sections: dict[str, Exhibit] = {}
    warnings = [_for_sex(each, one, text) for one in each for text in record.warnings(one)]
    wanted = [
        (name, one)
        for name, topic in TOPICS.items()
        for one in ([results] if topic.has_both_sexes else each)
        if name in chosen.sections and topic.applies(one)
    ]
    for name, one in tracked(wanted, "Drawing section {number} of {count}"):
        try:
            exhibit = section(one, name)
            title = exhibit.title if TOPICS[name].has_both_sexes else _for_sex(each, one, exhibit.title)
            sections[name + _SECOND if name in sections else name] = replace(exhibit, title=title)
        except InputError as error:
            warnings.append(_for_sex(each, one, f"The section “{TOPICS[name].label}” is left out. {error}"))
    summary = summarise(results)
    if "backtest" in sections:
        summary = with_own_record(summary, results)
    texts = [*warnings, *(text for _, text in assumptions), *summary.answers.values(), "Cohort life expectancy"]
    for exhibit in sections.values():
        texts += [exhibit.title, exhibit.reading, *exhibit.notes, *map(str, exhibit.data.columns)]
    return Pack(
        title=title_of(results),
        context=results.describe(chosen.both_sexes),
        summary=summary,
        sections=sections,
        comments={name: text.strip() for name, text in chosen.comments.items()},
        warnings=tuple(warnings),
        assumptions=assumptions,
        sources=record.sources(results),
        glossary=glossary(texts, results.models),
    )


def _for_sex(each: Sequence[Results], one: Results, text: str) -> str:
    return f"{one.analysis.series.capitalize()}: {text}" if len(each) > 1 else text


def _merged(each: Sequence[Results], entries: list[Entries]) -> Entries:
    """An entry that differs between the sexes is given for each."""
    found: dict[str, list[str]] = {}
    for one, own in zip(each, entries, strict=True):
        for entry in own:
            is_common = entry[0] == "Series" or all(entry in other for other in entries)
            found.setdefault(entry[0], []).append(entry[1] if is_common else _for_sex(each, one, entry[1]))
    return [(label, text) for label, texts in found.items() for text in dict.fromkeys(texts)]
