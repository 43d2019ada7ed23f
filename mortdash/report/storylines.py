"""The pages that a pack can have, and the two stories that it tells unless the user chooses its pages."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from mortdash.backend.results import Results
from mortdash.backend.settings import APPENDIX_SECTIONS, CARD, SECTIONS
from mortdash.errors import InputError
from mortdash.findings import summary
from mortdash.findings.catalogue import TOPICS
from mortdash.findings.cohorts import tested
from mortdash.findings.finding import Finding
from mortdash.findings.limits import failed_checks
from mortdash.findings.topic import Topic
from mortdash.findings.waterfall import has_a_slide
from mortdash.models.catalogue import BASELINE, MODELS

_MOST_PANELS = 6
# The pages of the two stories, each with its topic and with what it is called there.
_STORY_PAGES = {
    "lead-map": ("lead-map", "Is it real?"),
    "diagonals": ("diagonals", "Is there a cohort effect?"),
    "fading": ("lead-by-decade", "Is it fading?"),
    "lead-projected": ("lead-projected", "What the models do with it"),
    "lead-worth": ("lead-worth", "What it is worth"),
    "outlook": ("outlook", "The forecast"),
    "scheme-data": ("scheme-data", "The data"),
    "level": ("level-bars", "The experience"),
    "improvements": ("improvement-in-brief", "The improvements"),
    "expectancies": ("expectancies", "Life expectancies"),
    "liability": ("liability-in-brief", "The liability"),
    "change": ("earlier-change", "What changed"),
    "scenarios": ("scenarios-in-brief", "Scenarios"),
    "basis": ("basis-statement", "The basis in full"),
}
# The topics of the other pages, where their names differ.
_TOPIC_OF = {
    **{"choice": "model-record", "worth": "worth-explained", "spread": "spread-explained", "values": "basis-values"},
    **{"cohorts": "cohort-effects", "fan": "basis-fans", "generations": "generation-map", "improvement": "basis-pace"},
    **{"models": "comparison", "backtest": "backtest-fans", "stability": "sensitivity"},
    **{"side-by-side": "pack-summary", "warnings": "pack-warnings"},
}
APPENDIX = (*APPENDIX_SECTIONS, "side-by-side", "warnings")


def is_about_cohorts(results: Results) -> bool:
    """Unless the user chooses, a pack is about a scheme's basis if there is a scheme, and otherwise about cohorts."""
    chosen = results.analysis.report.storyline
    if results.is_comparison or chosen == "cohort":
        return True
    return chosen == "auto" and not (results.analysis.base_mortality.scheme or results.pensions)


def chosen_sections(results: Results) -> list[str]:
    """Return the pages after the summary and before any appendix, in their order."""
    if (by_the_user := results.analysis.report.sections) is not None:
        return [name for name in dict.fromkeys(by_the_user) if name != "summary"]
    if results.is_comparison:
        return ["diagonals", "outlook", "spread"]
    change = ["change"] if has_a_slide(results) else []
    if is_about_cohorts(results):
        return [*_about_generations(results), *change, "scenarios", "limits"]
    experience = ["scheme-data", "level"] if results.analysis.base_mortality.scheme else []
    liability = ["liability"] if results.pensions else []
    return [*experience, "improvements", "expectancies", *liability, *change, "scenarios", "basis"]


def _about_generations(results: Results) -> list[str]:
    named = (evidence.leaders for population in results.populations for evidence in tested(population))
    if not (results.analysis.display.generation or any(named)):
        return ["diagonals", "outlook"]
    has_cohort_terms = any(source.has_cohort_term for source in _sound(results).populations[0].basis.projections.items)
    return ["lead-map", "fading", *(["lead-projected", "lead-worth"] if has_cohort_terms else ["outlook"])]


def _sound(results: Results) -> Results:
    """Return the results without the ticked models that fail a check. The chosen model always stays."""
    if results.is_comparison or not (failed := failed_checks(results)):
        return results
    return results.changed(models=[model for model in results.analysis.choice.models if model not in failed])


def _summary(results: Results) -> Finding | None:
    if results.is_comparison or not is_about_cohorts(results):
        return TOPICS["decision"].find(results)
    return summary.of_cohorts(results)


def _in_a_story(topic: str, results: Results) -> Finding | None:
    return TOPICS[topic].find(_sound(results))


def _with_every_model(name: str, results: Results) -> Finding | None:
    """LC is shown too. Where each model has a panel, only the chosen one, LC and the best fits are drawn."""
    results, topic = results.with_lee_carter, TOPICS[_TOPIC_OF.get(name, name)]
    if name not in ("fan", "backtest") or len(results.models) <= _MOST_PANELS:
        return topic.find(results)
    bic = {fit.name: fit.bic for fit in results.fits.items if not (fit.is_part or fit.has_parent)}
    drawn = list(dict.fromkeys([results.projected[0], BASELINE, *sorted(bic, key=bic.__getitem__)]))
    finding = topic.find(results.changed(models=[model for model in drawn if model in MODELS][:_MOST_PANELS]))
    return finding and finding.saying(finding.headline, f"There is room for only {_MOST_PANELS} of the models.")


def _page(topic: Topic, finder: Callable[[Results], Finding | None], label: str = "") -> Topic:
    return replace(topic, label=label or topic.label, finder=finder, is_joint=True, compared=finder)


PAGES: dict[str, Topic] = {"summary": _page(TOPICS["decision"], _summary, "Summary")}
for _name in (*SECTIONS, "side-by-side", "warnings"):
    if _name in _STORY_PAGES:
        _topic, _label = _STORY_PAGES[_name]
        PAGES[_name] = _page(TOPICS[_topic], partial(_in_a_story, _topic), _label)
    else:
        PAGES[_name] = _page(TOPICS[_TOPIC_OF.get(_name, _name)], partial(_with_every_model, _name))


def page_named(name: str) -> Topic:
    """Return one of the pack's own pages, or a card of the dashboard as it stands there."""
    if name in PAGES:
        return PAGES[name]
    topic = TOPICS.get(name.removeprefix(CARD))
    if not topic or topic.kind == "numbers":
        raise InputError(f"There is no chart or table {name.removeprefix(CARD)!r}. `mortdash table list` names them.")
    return topic
