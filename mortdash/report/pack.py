"""The pages of a pack, whatever its format. Each is a finding."""

from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import pandas as pd

from mortdash.backend.money import Money
from mortdash.backend.results import Results
from mortdash.backend.settings import APPENDIX_SECTIONS, MAIN_SECTIONS, SECTIONS
from mortdash.backend.studies import Studies
from mortdash.errors import InputError
from mortdash.figures.exhibit import Table
from mortdash.findings import record
from mortdash.findings.catalogue import TOPICS, Topic
from mortdash.findings.finding import Finding
from mortdash.findings.notices import check
from mortdash.findings.statement import Entries, merged
from mortdash.models.catalogue import BASELINE
from mortdash.progress import meanwhile, tracked
from mortdash.report.glossary import glossary
from mortdash.version import __version__

USUAL_TITLE = "Mortality and life expectancy"
_MOST_PANELS = 6
# Any other section has its topic's name.
_TOPIC_OF = {
    **{
        "summary": "decision",
        "level": "level-bars",
        "choice": "model-record",
        "change": "earlier-change",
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
    results, topic = results.with_baseline, TOPICS[_TOPIC_OF.get(name, name)]
    if name in ("fan", "backtest") and len(results.models) > _MOST_PANELS:
        bic = {fit.name: fit.bic for fit in results.fits.items if not (fit.is_part or fit.has_parent)}
        drawn = list(dict.fromkeys([results.projected[0], BASELINE, *sorted(bic, key=bic.__getitem__)]))
        found = topic.find(results.changed(models=drawn[:_MOST_PANELS]))
        return found and found.saying(found.headline, f"There is room for only {_MOST_PANELS} of the models.")
    return topic.find(results)


PAGES: dict[str, Topic] = {
    name: replace(
        TOPICS[_TOPIC_OF.get(name, name)], finder=partial(_page, name), is_joint=True, compared=partial(_page, name)
    )
    for name in ("summary", *SECTIONS, "side-by-side", "warnings")
}


@dataclass(frozen=True)
class Pack:
    """`comments` are the user's, by page. `origin` says what made it, and from which data."""

    title: str
    context: str
    origin: str
    pages: dict[str, Finding]
    comments: dict[str, str]


def title_of(results: Results) -> str:
    return results.analysis.report.title.strip() or USUAL_TITLE


def pages_in(results: Results) -> list[str]:
    """To keep the usual pack to ten slides, what changed takes the place of the level, which the basis also states;
    and the liability takes that of the annuity's worth."""
    report, displaced = results.analysis.report, []
    appendix = (*APPENDIX_SECTIONS, "side-by-side", "warnings") if report.appendix else ()
    if report.sections == MAIN_SECTIONS and not appendix:
        displaced = ["level"] * bool(results.analysis.past.earlier) + ["worth"] * bool(Money(results).pensions)
    return [name for name in PAGES if name in ("summary", *report.sections, *appendix) and name not in displaced]


def assemble(results: Results) -> Pack:
    """A page that cannot be drawn is left out, and the first page says why."""
    check(results)
    report, each, pages, missing = (
        results.analysis.report,
        results.with_baseline.members.required()[0].populations,
        {},
        [],
    )
    names = pages_in(results)

    def back_test() -> None:
        for one in each:
            one.each(Studies(one).held_ten_years_on, one.projected[:1] if "choice" in names else ())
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
        found |= _record(results.with_baseline, found)
    origin = f"Made by mortdash {__version__} on {date.today()}. SHA-256 of the data: {results.source.content_hash}"
    return Pack(
        title_of(results), results.describe(), origin, found, {k: v.strip() for k, v in report.comments.items()}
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
