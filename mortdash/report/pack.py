"""A pack, whatever its format: its pages, and what the user has written on them."""

import hashlib
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import pandas as pd

from mortdash.actuarial.dates import ValuationDate
from mortdash.backend.results import Results
from mortdash.backend.settings import RECOMMENDATION, ReportSettings
from mortdash.backend.studies import Studies
from mortdash.errors import InputError
from mortdash.figures.exhibit import Table
from mortdash.findings import record, summary
from mortdash.findings.finding import Finding
from mortdash.findings.notices import check
from mortdash.findings.statement import Entries, merged
from mortdash.progress import meanwhile, showing_if_slow, tracked
from mortdash.report.glossary import glossary
from mortdash.report.storylines import APPENDIX, chosen_sections, is_about_cohorts, page_named
from mortdash.version import __version__
from mortdash.wording import listing

OUTDATED = "The figures on this slide have changed since its {} was written. Check that it is still true."


class Original(NamedTuple):
    """mortdash's own `text` for something that the user can rewrite, and a digest of the `figures` beneath it."""

    text: str
    figures: str


@dataclass(frozen=True)
class Pack:
    """All that is printed, in any format.

    `pages` have the user's headlines. `labels`, `comments` and `originals` are by page. `sections` are those
    that were chosen, which come between the summary and the `appendix`.

    `origin` says what made the pack, and from which data. `outdated` names the edits whose figures have changed.
    `left_out` says why each page that could not be drawn is missing, and `not_arising` names those that do not apply.
    """

    title: str
    author: str
    signatures: tuple[str, ...]
    is_draft: bool
    is_of_cohorts: bool
    sections: tuple[str, ...]
    question: str
    recommendation: str
    context: str
    origin: str
    pages: dict[str, Finding]
    labels: dict[str, str]
    comments: dict[str, str]
    originals: dict[str, Original]
    outdated: tuple[str, ...]
    appendix: tuple[str, ...]
    left_out: tuple[str, ...]
    not_arising: tuple[str, ...]

    def source_of(self, name: str) -> str:
        """Return the line at the foot of a page, which says whose figures it has."""
        label = f"Appendix: {self.labels[name]}" if name in self.appendix else self.labels[name]
        whose = [] if self.context.startswith(self.pages[name].label) else [self.pages[name].label]
        return "  ·  ".join([*(["DRAFT"] if self.is_draft else []), label, *whose, f"Data: {self.context}"])


def title_of(results: Results) -> str:
    """Return the user's title, or else the usual one."""
    return results.analysis.report.title.strip() or summary.usual_title(results, is_about_cohorts(results))


def _in_order(results: Results, sections: list[str]) -> list[str]:
    appendix = APPENDIX if results.analysis.report.appendix else ()
    return list(dict.fromkeys(["summary", *sections, *appendix]))


def _page(name: str, results: Results) -> Finding | None:
    """It is remembered apart from the user's words, so that editing those computes nothing."""
    inputs = (name, is_about_cohorts(results), *results.analysis.parts_affecting_results)
    finding = results.remember("page", inputs, lambda: page_named(name).find(results))
    return finding and replace(finding, actions=())


def assemble(results: Results) -> Pack:
    """Draw the pages in order, offering the pack so far. One that cannot be drawn is left out, with the reason."""
    check(results)
    pages = {"summary": _page("summary", results)}
    with showing_if_slow(_pack(results, pages, [], [])):
        sections = chosen_sections(results)
    names = _in_order(results, sections)
    populations, left_out = results.with_lee_carter.compared.required()[0].populations, list[str]()

    def back_test() -> None:
        for population in populations:
            population.each(
                Studies(population).held_ten_years_on, [population.basis.model] if "choice" in names else ()
            )
            population.each(Studies(population).backtest, population.projected if "backtest" in names else ())

    # Back-tests take longest, and run on the workers while the rest is drawn.
    with meanwhile(back_test):
        in_turn = sorted(names[1:], key=lambda name: name in ("choice", "backtest"))
        for name in tracked(in_turn, "Drawing slide {number} of {count}"):
            label = page_named(name).label
            try:
                with showing_if_slow(_pack(results, pages, left_out, sections)):
                    pages[name] = _page(name, results)
            except InputError as error:
                left_out.append(f"The slide “{label}” is left out. {error}")
    pack = _pack(results, pages, left_out, sections)
    return _with_the_record(pack, results.with_lee_carter) if results.analysis.report.appendix else pack


def _pack(results: Results, findings: dict[str, Finding | None], left_out: list[str], sections: list[str]) -> Pack:
    report, is_of_cohorts, names = results.analysis.report, is_about_cohorts(results), _in_order(results, sections)
    pages = {name: page for name in names if (page := findings.get(name))}
    labels = {name: page_named(name).label for name in names}
    originals = {name: Original(page.headline, _digest(page)) for name, page in pages.items()}
    recommendation = summary.usual_recommendation(results, is_of_cohorts)
    originals[RECOMMENDATION] = Original(recommendation, originals["summary"].figures)
    originals["question"] = Original(summary.usual_question(results, is_of_cohorts), "")

    edits = report.headlines | {RECOMMENDATION: report.recommendation}
    outdated = tuple(
        name
        for name, original in originals.items()
        if edits.get(name, "").strip() and report.edited_for.get(name, original.figures) != original.figures
    )
    appendix = tuple(name for name in pages if name not in ("summary", *sections))
    pages = _with_each_warning_once(pages, labels, appendix)
    pages["summary"] = pages["summary"].adding(warnings=left_out)
    for name, page in pages.items():
        flags = [OUTDATED.format("headline")] if name in outdated else []
        if name == "summary" and RECOMMENDATION in outdated:
            flags.append(OUTDATED.format(RECOMMENDATION))
        headline = " ".join(edits.get(name, "").split()) or page.headline
        pages[name] = replace(page, headline=headline, warnings=(*flags, *page.warnings))
    return Pack(
        title=title_of(results),
        author=report.author.strip(),
        signatures=_signatures(report),
        is_draft=report.draft,
        is_of_cohorts=is_of_cohorts,
        sections=tuple(sections),
        question=report.question.strip() or originals["question"].text,
        recommendation=report.recommendation.strip() or recommendation,
        context=results.describe(),
        origin=f"Made by mortdash {__version__} on {date.today()}. SHA-256 of the data: {results.source.content_hash}",
        pages=pages,
        labels=labels,
        comments={name: text.strip() for name, text in report.comments.items()},
        originals=originals,
        outdated=outdated,
        appendix=appendix,
        left_out=tuple(left_out),
        not_arising=tuple(name for name, page in findings.items() if not page),
    )


def _signatures(report: ReportSettings) -> tuple[str, ...]:
    people = {"Prepared by": report.author.strip(), "Reviewed by": report.reviewer.strip()}
    lines = [f"{role} {name}" for role, name in people.items() if name]
    return (
        *lines,
        f"Report of {ValuationDate(report.report_date or date.today())}",
        *(["DRAFT"] if report.draft else []),
    )


def _digest(page: Finding) -> str:
    """Hash a page's figures as a reader sees them, so that rounding on another machine does not count as a change."""
    numbers = page.exhibit.data.select_dtypes("number").abs().sum()
    shown = page.label, page.headline, [tile.value for tile in page.tiles], [f"{total:.4g}" for total in numbers]
    cells = page.exhibit.text_rows() if isinstance(page.exhibit, Table) else ()
    return hashlib.sha256(repr((shown, cells)).encode()).hexdigest()[:12]


def _with_each_warning_once(
    pages: dict[str, Finding], labels: dict[str, str], appendix: tuple[str, ...]
) -> dict[str, Finding]:
    """Give each warning on the first page after the summary that it bears on. The summary says where its own are."""
    given_on: dict[str, str] = {}
    main = [name for name in pages if name not in ("summary", *appendix)]
    for name in (*main, "summary", *appendix):
        for warning in pages[name].warnings:
            given_on.setdefault(warning, name)
    kept = {
        name: replace(page, warnings=tuple(warning for warning in page.warnings if given_on[warning] == name))
        for name, page in pages.items()
    }
    holders = {given_on[warning] for warning in pages["summary"].warnings}
    if elsewhere := [f"“{labels[name]}” (slide {list(pages).index(name) + 2})" for name in main if name in holders]:
        kept["summary"] = kept["summary"].adding(
            warnings=[f"Before you rely on these figures, read the warnings under {listing(elsewhere)}."]
        )
    return kept


def _with_the_record(pack: Pack, results: Results) -> Pack:
    """Add the lists that end the appendix: the assumptions, the sources, and the terms that the pack uses."""
    assumptions = merged(results, [record.assumptions(population) for population in results.populations])
    texts = [text for _, text in assumptions]
    for page in pack.pages.values():
        texts += [page.headline, page.reading, *page.warnings, *map(str, page.exhibit.data.columns)]
    lists: dict[str, Entries] = {
        "assumptions": assumptions,
        "sources": record.sources(results),
        "glossary": glossary(texts, results.models),
    }
    pages, labels = dict(pack.pages), {name: name.capitalize() for name in lists}
    for name, rows in lists.items():
        table = Table(labels[name], "", pd.DataFrame(rows, columns=["Item", "Detail"]))
        pages[name] = Finding(pages["summary"].subjects, table.title, "", table)
    return replace(pack, pages=pages, labels=pack.labels | labels, appendix=(*pack.appendix, *lists))


def with_edits_dated(results: Results, names: list[str]) -> Results:
    """Record that these headlines, or the recommendation, were written for the figures as they now stand."""
    if not names:
        return results
    originals = (pack := assemble(results)).originals
    if absent := [name for name in names if name not in originals]:
        raise InputError(f"This pack has no slide {absent[0]!r}. Its slides are {listing(pack.pages, 40)}.")
    return results.changed(
        edited_for=results.analysis.report.edited_for | {name: originals[name].figures for name in names}
    )
