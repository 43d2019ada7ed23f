"""The pages of a pack, whatever its format. Each is a finding."""

from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import pandas as pd

from mortdash.backend.results import Results
from mortdash.backend.settings import (
    APPENDIX_SECTIONS,
    GENERATION_SECTIONS,
    MAIN_SECTIONS,
    SECTIONS,
    VERSION_4_SECTIONS,
)
from mortdash.backend.studies import Studies
from mortdash.errors import InputError
from mortdash.figures.exhibit import Table
from mortdash.findings import record
from mortdash.findings.catalogue import TOPICS, Topic
from mortdash.findings.cohorts import tested
from mortdash.findings.finding import Finding
from mortdash.findings.notices import check
from mortdash.findings.statement import Entries, merged
from mortdash.findings.waterfall import has_a_slide
from mortdash.models.catalogue import BASELINE
from mortdash.progress import meanwhile, tracked
from mortdash.report.glossary import glossary
from mortdash.version import __version__

USUAL_TITLE = "Mortality and life expectancy"
_MOST_PANELS = 6
_USUAL_SECTIONS = MAIN_SECTIONS, VERSION_4_SECTIONS
# Any other section has its topic's name.
_TOPIC_OF = {
    **{
        "summary": "decision",
        "level": "level-bars",
        "choice": "model-record",
        "change": "earlier-change",
        "scenarios": "scenarios-in-brief",
        "worth": "worth-explained",
        "spread": "spread-explained",
    },
    **{"basis": "basis-statement", "values": "basis-values", "cohorts": "cohort-effects", "fan": "basis-fans"},
    **{"generations": "generation-map", "improvement": "basis-pace", "models": "comparison"},
    **{
        "backtest": "backtest-fans",
        "stability": "sensitivity",
        "side-by-side": "pack-summary",
        "warnings": "pack-warnings",
    },
}


def _page(name: str, results: Results) -> Finding | None:
    """LC is always in a pack. Where each model has a panel, only the lead, LC and the best fits are drawn."""
    results, topic = results.with_lee_carter, TOPICS[_TOPIC_OF.get(name, name)]
    if name in ("fan", "backtest") and len(results.models) > _MOST_PANELS:
        bic = {fit.name: fit.bic for fit in results.fits.items if not (fit.is_part or fit.has_parent)}
        drawn = list(dict.fromkeys([results.projected[0], BASELINE, *sorted(bic, key=bic.__getitem__)]))
        found = topic.find(results.changed(models=drawn[:_MOST_PANELS]))
        return found and found.saying(found.headline, f"There is room for only {_MOST_PANELS} of the models.")
    found = topic.find(results)
    return found and replace(found, actions=())


PAGES: dict[str, Topic] = {
    name: replace(
        TOPICS[_TOPIC_OF.get(name, name)], finder=partial(_page, name), is_joint=True, compared=partial(_page, name)
    )
    for name in ("summary", *SECTIONS, "side-by-side", "warnings")
}


@dataclass(frozen=True)
class Pack:
    """`comments` are the user's, by page. `origin` says what made it, and from which data.

    `left_out` says why each page that could not be drawn is missing.
    """

    title: str
    context: str
    origin: str
    pages: dict[str, Finding]
    comments: dict[str, str]
    left_out: tuple[str, ...]


def title_of(results: Results) -> str:
    return results.analysis.report.title.strip() or USUAL_TITLE


def pages_in(results: Results) -> list[str]:
    report = results.analysis.report
    appendix = (*APPENDIX_SECTIONS, "side-by-side", "warnings") if report.appendix else ()
    displaced = _displaced(results) if report.sections in _USUAL_SECTIONS and not appendix else []
    # The heatmap and the three questions tell of the same generations, so unticking another page brings in neither.
    if {"diagonals", *GENERATION_SECTIONS} <= set(report.sections):
        displaced += ["diagonals"] if _tells_of_a_generation(results) else GENERATION_SECTIONS
    return [name for name in PAGES if name in ("summary", *report.sections, *appendix) and name not in displaced]


def _displaced(results: Results) -> list[str]:
    """Return the pages that give way, to keep the usual pack to ten slides."""
    displaced = ["worth"] if results.pensions else []
    if has_a_slide(results):
        has_three = set(GENERATION_SECTIONS) <= set(results.analysis.report.sections)
        displaced.append("outlook" if has_three and _tells_of_a_generation(results) else "level")
    return displaced


def _tells_of_a_generation(results: Results) -> bool:
    """A pack for one population asks the three questions of a generation, if it has one."""
    if results.analysis.level.scheme or results.pensions or results.is_comparison:
        return False
    named = (evidence.leaders for population in results.populations for evidence in tested(population))
    return bool(results.analysis.showing.generation) or any(named)


def assemble(results: Results) -> Pack:
    """A page that cannot be drawn is left out, and the first page says why."""
    check(results)
    report, each, pages, missing = (
        results.analysis.report,
        results.with_lee_carter.compared.required()[0].populations,
        {},
        [],
    )
    names = pages_in(results)

    def back_test() -> None:
        for one in each:
            one.each(Studies(one).held_ten_years_on, [one.basis.model] if "choice" in names else ())
            one.each(Studies(one).backtest, one.projected if "backtest" in names else ())

    # Back-tests take longest, and run on the workers while the rest is drawn.
    with meanwhile(back_test):
        for name in tracked(
            sorted(names, key=lambda name: name in ("choice", "backtest")), "Drawing page {number} of {count}"
        ):
            try:
                pages[name] = PAGES[name].find(results)
            except InputError as error:
                if name == "summary":
                    raise
                missing.append(f"The page “{PAGES[name].label}” is left out. {error}")
    found = {name: page for name in names if (page := pages.get(name))}
    found["summary"] = found["summary"].adding(warnings=missing)
    if report.appendix:
        found |= _record(results.with_lee_carter, found)
    origin = f"Made by mortdash {__version__} on {date.today()}. SHA-256 of the data: {results.source.content_hash}"
    return Pack(
        title_of(results),
        results.describe(),
        origin,
        found,
        {k: v.strip() for k, v in report.comments.items()},
        tuple(missing),
    )


def _record(results: Results, pages: dict[str, Finding]) -> dict[str, Finding]:
    assumptions = merged(results, [record.assumptions(one) for one in results.populations])
    texts = [text for _, text in assumptions]
    for page in pages.values():
        texts += [page.headline, page.reading, *page.warnings, *map(str, page.exhibit.data.columns)]
    lists: dict[str, Entries] = {
        "assumptions": assumptions,
        "sources": record.sources(results),
        "glossary": glossary(texts, results.models),
    }
    tables = {
        name: Table(name.capitalize(), "", pd.DataFrame(rows, columns=["Item", "Detail"]))
        for name, rows in lists.items()
    }
    return {name: Finding(pages["summary"].subjects, table.title, "", table) for name, table in tables.items()}
