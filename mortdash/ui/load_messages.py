"""Telling the user what came of their files, and offering what they may want instead."""

from collections.abc import Iterator

from dash import html
from dash.development.base_component import Component

from mortdash.backend.loading import ListOutcome, Loaded, Outcome, is_too_thin_for_a_trend
from mortdash.experience.dataset import Dataset
from mortdash.reading.credibility import Verdict
from mortdash.reading.datasets.checks import verdict_on
from mortdash.reading.questions import Incomplete, Question
from mortdash.storage.attachments import PENSIONS
from mortdash.storage.uploads import DatasetStore
from mortdash.ui import render
from mortdash.wording import listing, with_article

NOT_LOADED = "Not loaded; the data you had is unchanged"
_TO_THE_MONEY = {"tabs": {"value": "scheme"}, "scheme-view": {"value": "money"}}
_TO_THE_LEVEL = {"tabs": {"value": "scheme"}, "scheme-view": {"value": "basis-level"}}


def messages(store: DatasetStore, loaded: Loaded, earlier_data: str) -> list[Component]:
    """Return an alert for each data set, or for why there is none. `earlier_data` was in view before the drop."""
    alerts = [_about(store, loaded, outcome, earlier_data) for outcome in loaded.outcomes]
    if loaded.pension_list:
        alerts.append(_about_list(store, loaded.pension_list))
    if loaded.may_be_joined:
        alerts.append(_offer_to_join(loaded.may_be_joined))
    if loaded.warnings:
        alerts.append(render.alert("warning", None, loaded.warnings))
    return alerts


def _about(store: DatasetStore, loaded: Loaded, outcome: Outcome, earlier_data: str) -> Component:
    dataset, workspace = outcome.dataset, loaded.workspace
    if not dataset:
        return _problem(outcome, is_alone=len(loaded.outcomes) == 1 and not loaded.pension_list)
    lines: list[str | Component] = []
    if outcome.replaces_a_reading:
        lines.append("This reading replaces the earlier one.")
    if len(loaded.outcomes) > 1:
        lines.append(f"It is a data set of its own, from {listing(file.name for file in outcome.part.files)}.")
    if dataset.content_hash == workspace.scheme:
        lines += _on_the_scheme(store, dataset, workspace.data)
        return render.alert("done", f"Loaded {dataset.name}, as the scheme", lines)
    is_incredible = any(verdict_on(surface) == Verdict.INCREDIBLE for surface in dataset.surfaces.values())
    if is_incredible:
        lines.append("Its death rates do not look like human mortality. Check the columns and their units.")
    is_in_view = dataset.content_hash == workspace.data
    lines += _on_the_data(store, loaded) if is_in_view else [_offer_to_show(dataset, "Show it")]
    trend = earlier_data if is_in_view else workspace.data
    if is_too_thin_for_a_trend(dataset):
        lines += _on_thin_data(store, dataset, trend)
    if is_incredible:
        return render.alert("warning", f"Loaded {dataset.name}, but check it", lines)
    return render.alert("done", f"Loaded {dataset.name}", lines)


def _on_the_data(store: DatasetStore, loaded: Loaded) -> Iterator[str]:
    window = "Ages {age_from}-{age_to} and the years {year_from}-{year_to} are chosen, on the left."
    scheme = loaded.workspace.scheme
    onward = "Go along the tabs, or add a scheme's members."
    if scheme and store.holds(scheme):
        onward = f"The scheme, {store.get(scheme).name}, is now on its trend."
    yield f"{window.format_map(loaded.workspace.settings)} {onward}"


def _on_thin_data(store: DatasetStore, dataset: Dataset, trend: str) -> Iterator[str | Component]:
    shortfall = "It is too small or too short for a trend of its own."
    if trend == dataset.content_hash or not store.holds(trend):
        yield f"{shortfall} If it is a scheme's experience, show a country's data and choose this on the Scheme tab."
        return
    yield (
        f"{shortfall} If it is a scheme's experience, it can set base mortality, with improvements from "
        f"{store.get(trend).name}."
    )
    request = {"action": "use as scheme", "scheme": dataset.content_hash, "trend": trend}
    yield render.button("Use it as the scheme", {"load-request": {"data": request}})


def _on_the_scheme(store: DatasetStore, scheme: Dataset, data: str) -> list[str | Component]:
    trend = f"Check these against your own counts. Its improvements are those of {with_article(store.get(data).name)}."
    if data in store.built_in:
        trend += " Drop your own country's files next: the scheme stays."
    buttons = [render.button("See its experience", _TO_THE_LEVEL), _offer_to_show(scheme, "Use it as the data instead")]
    return [*scheme.notes, trend, html.Div(buttons)]


def now_the_scheme(store: DatasetStore, scheme: Dataset, data: str) -> Component:
    """Say that a data set has become the scheme."""
    return render.alert("done", f"Loaded {scheme.name}, as the scheme", _on_the_scheme(store, scheme, data))


def _offer_to_show(dataset: Dataset, label: str) -> Component:
    return render.button(label, {"dataset": {"value": dataset.content_hash}})


def _offer_to_join(files: tuple[str, ...]) -> Component:
    question = f"{listing(files)} have been kept apart, since nothing shows that they are for the same lives."
    answer = render.button(
        "They are one population: read them together", {"load-request": {"data": {"action": "join"}}}
    )
    return render.alert("info", "Are these files for one population?", [question, answer])


def _about_list(store: DatasetStore, outcome: ListOutcome) -> Component:
    names = listing(file.name for file in outcome.files)
    if isinstance(outcome.error, Question):
        lines: list[str | Component] = [outcome.error.problem, render.button("Answer it", _TO_THE_MONEY)]
        return render.alert("warning", f"A question before {names} can be loaded", lines)
    if not outcome.stored:
        return render.alert("error", f"{names} was not loaded", [str(outcome.error)])
    name, pensions = store.attachment(PENSIONS, outcome.stored)
    lines = [
        "It has no deaths, so it sets no base mortality.",
        *pensions.notes,
        render.button("See their value", _TO_THE_MONEY),
    ]
    return render.alert("done", f"Loaded {name}, as the pensions to value", lines)


def _problem(outcome: Outcome, is_alone: bool) -> Component:
    error = outcome.part.survey.error
    if isinstance(error, Question):
        return render.alert(
            "warning", "A question before these files can be loaded", [error.problem, "Answer it below."]
        )
    if isinstance(error, Incomplete):
        return render.alert("info", "Waiting for another file", [str(error)])
    title = NOT_LOADED if is_alone else f"Not loaded: {listing(file.name for file in outcome.part.files)}"
    return render.alert("error", title, [str(error)])
