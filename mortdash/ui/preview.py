"""The pack on the Report tab, as it will print. assets/editing.js saves the words that are edited in place."""

import json
import zlib
from collections.abc import Callable
from typing import Any

from dash import Dash, Output, dcc, html, no_update
from dash.development.base_component import Component

from mortdash.backend.results import Results
from mortdash.backend.settings import LONGEST_COMMENT, LONGEST_HEADLINE, LONGEST_RECOMMENDATION, RECOMMENDATION
from mortdash.figures.exhibit import Action, Chart, Table
from mortdash.report.formats import pack_of
from mortdash.report.pack import Pack
from mortdash.ui import cards, render
from mortdash.ui.controls import Controls

NAME = "deck"


def layout(_controls: Controls) -> Component:
    """Lay out the empty card that holds every slide."""
    parts = [
        html.Div(id=f"{NAME}-notes", className="notes"),
        html.Div(className="reading"),
        html.Div(id=NAME),
        dcc.Store(id=f"{NAME}-request"),
    ]
    return html.Section(parts, id=f"{NAME}-card", className="card waiting")


def wire(app: Dash) -> None:
    """Register the drawing of the slides."""
    cards.wire_requests(app, NAME, {"slides": Output(NAME, "children")}, _finished, _so_far)


def _finished(_name: str, results: Results) -> cards.Shown:
    pack = pack_of(results)
    return {"classes": "drawn", "slides": _slides(pack, True), "notes": _about_the_choice(pack, results)}


def _so_far(pack: object, request: cards.Request) -> cards.Shown:
    """Slides that the page already has are not sent again, since drawing them would take time from the work."""
    if not isinstance(pack, Pack):
        return {}
    stage = str(zlib.crc32(json.dumps([request["settings"], list(pack.pages)]).encode()))
    marks: dict[str, Any] = {"data-stage": stage}
    return {"slides": no_update if stage == request.get("stage") else html.Div(_slides(pack, False), **marks)}


def _about_the_choice(pack: Pack, results: Results) -> list[Component]:
    offers = []
    if not results.is_comparison:
        other, words = ("basis", "a basis") if pack.is_of_cohorts else ("cohort", "the cohort evidence")
        offers.append(Action(f"Make the slides about {words} instead", {"storyline": other, "sections": None}))
    if results.analysis.report.sections is not None:
        offers.append(Action("Back to the usual slides", {"sections": None}))
    absent = [html.P(f"“{pack.labels[name]}” has nothing to show, and is not printed.") for name in pack.not_arising]
    return [
        html.Span("Click a headline, the question or the recommendation to rewrite it. "),
        *map(render.action, offers),
        *absent,
    ]


def _editable(
    kind: Callable[..., Component], text: str, setting: str, longest: int, label: str, **props: Any
) -> Component:
    """`props` are data attributes, but for an `id` and a `className`. A new key discards what the browser typed."""
    named = {name: props.pop(name) for name in ("id", "className") if name in props}
    marks = {f"data-{name}": value for name, value in (props | {"edits": setting, "longest": longest}).items()}
    return kind(
        text, contentEditable="plaintext-only", title=label, key=str(zlib.crc32(text.encode())), **named, **marks
    )


def _slides(pack: Pack, can_move: bool) -> list[Component]:
    return [_slide(pack, name, can_move) for name in pack.pages]


def _slide(pack: Pack, name: str, can_move: bool) -> Component:
    page, is_summary, slide = pack.pages[name], name == "summary", f"slide-{name}"
    number = list(pack.pages).index(name) + 2
    header = [
        html.P(page.label, id=f"{slide}-label", className="subject"),
        html.Span(
            f"{'Appendix' if name in pack.appendix else f'Slide {number}'}: {pack.labels[name]}", className="place"
        ),
        html.Div(_moves(pack, name) if can_move else [], className="downloads moves"),
    ]
    parts: list[Component] = [html.Header(header)]
    if is_summary:
        suggested = pack.originals["question"].text
        question = pack.question, "question", LONGEST_HEADLINE, "Edit the question"
        parts.append(_editable(html.P, *question, id="slide-question", className="question", suggested=suggested))
    if original := pack.originals.get(name):
        headline = page.headline, "headlines", LONGEST_HEADLINE, "Edit this headline"
        about: dict[str, Any] = {"page": name, "suggested": original.text, "figures": original.figures}
        parts.append(_editable(html.H2, *headline, id=f"{slide}-title", **about))
    else:
        parts.append(html.H2(page.headline, id=f"{slide}-title"))
    parts += [html.Div(render.reading(page), id=f"{slide}-reading", className="reading"), _body(pack, name)]
    notes = render.notes(page)
    if original:
        comment = pack.comments.get(name, ""), "comments", LONGEST_COMMENT, "Add a comment"
        notes.insert(0, _editable(html.P, *comment, className="comment", page=name, suggested=""))
    parts.append(html.Div([*_about_outdated_edits(pack, name), *notes], id=f"{slide}-notes", className="notes"))
    return html.Section(parts, id=f"{slide}-card", className="card drawn")


def _body(pack: Pack, name: str) -> Component:
    exhibit, parts = pack.pages[name].exhibit, []
    if isinstance(exhibit, Chart):
        return cards.graph(f"slide-{name}", exhibit.canvas)
    if isinstance(exhibit, Table):
        parts.append(render.table(exhibit))
    if name == "summary":
        text, figures = pack.originals[RECOMMENDATION]
        words = pack.recommendation, RECOMMENDATION, LONGEST_RECOMMENDATION, "Write your recommendation"
        editable = _editable(html.P, *words, id="slide-recommendation", suggested=text, figures=figures)
        parts.append(html.Div([html.Strong("Recommendation"), editable], className="recommendation"))
    return html.Div(parts, id=f"slide-{name}", className="body")


def _moves(pack: Pack, name: str) -> list[Component]:
    """The summary is always first, and the appendix comes and goes as a whole."""
    order = [page for page in pack.pages if page in pack.sections]
    if name not in order:
        return []
    unprinted = [page for page in pack.sections if page not in order]
    place, others = order.index(name), [page for page in order if page != name]
    orders = {}
    if place > 0:
        orders["Move up"] = [*others[: place - 1], name, *others[place - 1 :]]
    if place < len(others):
        orders["Move down"] = [*others[: place + 1], name, *others[place + 1 :]]
    orders["Remove"] = others
    return [render.action(Action(label, {"sections": [*names, *unprinted]})) for label, names in orders.items()]


def _about_outdated_edits(pack: Pack, name: str) -> list[Component]:
    parts: list[Component] = []
    for edit in (edit for edit in pack.outdated if edit == name or (edit == RECOMMENDATION and name == "summary")):
        original, what = pack.originals[edit], edit if edit == RECOMMENDATION else "headline"
        marks: dict[str, Any] = {"data-confirms": edit, "data-figures": original.figures}
        confirm = html.Button(f"My {what} is still true", className="action", **marks)
        parts.append(html.P([f"With today's figures, mortdash's own {what} would be: {original.text} ", confirm]))
    return parts
