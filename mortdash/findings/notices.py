"""What is said above every view: a setting that cannot be used, a model that failed, an old analysis's ways."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.backend.settings import TWO_STAGE_MODELS
from mortdash.backend.studies import Studies
from mortdash.errors import InputError, SettingError
from mortdash.figures.exhibit import Action
from mortdash.figures.style import signed
from mortdash.findings.finding import said_of
from mortdash.models.adaptive import NEWEST_EDITION
from mortdash.models.catalogue import offering
from mortdash.models.fit import Fit


class Notices(NamedTuple):
    """What the banner says, and what it offers to do."""

    messages: tuple[str, ...]
    actions: tuple[Action, ...]


def notices(results: Results) -> Notices:
    """Gather the banner's messages and remedies. Raises where a setting cannot be used."""
    each = results.populations
    kept = {why: action for population in each[:2] for why, action in _kept_as_saved(population.basis).items()}
    if results.analysis.comparing.parent and not results.offering("parent"):
        taker = offering("parent")[0]
        kept["No ticked model takes a parent."] = Action(f"Tick {taker}", {"models": (*results.models, taker)})
    if whole := _holds_the_rest(each[0]):
        why = f"{whole} outnumbers the rest of the pool together. If it includes them, they count twice."
        kept[why] = Action("Clear the parent", {"parent": None})
    if results.is_comparison and any(
        results.analysis.settings[name]
        for name in ("scheme", "base_table", "current_table", "proposed_scale", "official", "pensions")
    ):
        why = "While populations are compared, any scheme, pensions, table or official projection is set aside."
        kept[why] = Action("Stop comparing", {"others": ()})
    about_fits = said_of(
        [population.experience.subject for population in each], [_about_fits(population) for population in each]
    )
    remedies = [_remedy(population, fit) for population in each for fit in population.fits.items if fit.remedy]
    return Notices(
        (*results.compared.failures.values(), *about_fits, *kept),
        tuple({action.label: action for action in (*remedies, *kept.values())}.values()),
    )


def _remedy(results: Results, fit: Fit) -> Action:
    """Turn the change that made a failed fit converge into the settings that make it."""
    remedy, fitting = fit.remedy, results.analysis.fitting
    assert remedy
    settings: dict[str, object] = {"clip": remedy.clip, "tilt": remedy.tilt, "exclude_years": remedy.exclude_years}
    if remedy.ages:
        settings["age_from"], settings["age_to"] = remedy.ages
    if remedy.method:
        others = [name for name in TWO_STAGE_MODELS if name != fit.name and fitting.is_in_two_stages(name)]
        settings |= {"two_stage": False, "two_stage_models": others}
    return Action(f"Refit {remedy.words}", {name: value for name, value in settings.items() if value is not None})


def check(results: Results) -> None:
    """Raise if any setting cannot be used, by asking for each thing that depends on one."""
    chosen = results.analysis
    for population in results.compared.required()[0].populations:
        _ = population.experience, population.annuity, population.fan_ages, _unmeasured(population)
        _ = chosen.studying.cutoffs and Studies(population).cutoffs
    if (needed := results.value_year - chosen.selection.year_to) > chosen.future.horizon:
        problem = (
            f"The projection ends in {chosen.selection.year_to + chosen.future.horizon}, before the valuation year."
        )
        raise SettingError(f"{problem} Value earlier, or lengthen the horizon to {needed}.", "valuation_date")


def _holds_the_rest(results: Results) -> str:
    """The name of a population in the parent pool that could be the whole of which the others are parts."""
    with suppress(InputError):
        lives = {name: np.nansum(cells.exposure) for name, cells in results.parents.items()}
        if len(lives) > 2 and 2 * max(lives.values()) >= 0.999 * sum(lives.values()):
            return max(lives, key=lives.__getitem__)
    return ""


def _unmeasured(results: Results) -> list[str]:
    """A scheme may be dropped before its country's data, which is no fault of any setting."""
    try:
        _ = results.basis.base
    except InputError as error:
        if isinstance(error, SettingError) or not results.analysis.base_mortality.scheme:
            raise
        return [f"The scheme has no base mortality against {results.dataset.name}, so there are no values yet. {error}"]
    return []


def _about_fits(results: Results) -> list[str]:
    fits = results.fits.items
    return [
        *_unmeasured(results),
        *results.fits.reasons,
        *(f"{f.name} is {f.status}, so only its residuals are shown. {f.message}" for f in fits if not f.converged),
        *(f"{f.name} is at a maximum that you adopted, not the default one." for f in fits if not f.is_default),
    ]


def _newer_edition(results: Results) -> str:
    """What it would change, where the analysis is on an older one."""
    edition, model = results.analysis.fitting.edition, results.offering("editions")
    if not model or edition == NEWEST_EDITION:
        return ""
    text = f"This analysis is on {model}'s {edition} edition."
    with suppress(InputError):
        old, new = (version.basis.projection(model) for version in (results, results.changed(edition=NEWEST_EDITION)))
        before, after = (projection.value(results.life, results.value_year) for projection in (old, new))
        life = f"{old.closure.label(f'life expectancy at {results.value_age}')} for {old.subject.lives}"
        text += (
            f" The {NEWEST_EDITION} edition moves {life} by {signed(f'{after - before:+.2f}')} years, to {after:.2f}."
        )
    return text


def _kept_as_saved(basis: Basis) -> dict[str, Action]:
    """Where an older analysis is still worked out as it was saved: what that means, and how to move on."""
    kept: dict[str, Action] = {}
    if _unmeasured(basis.results):
        return kept
    if offer := _newer_edition(basis.results):
        kept[offer] = Action(f"Use the {NEWEST_EDITION} edition", {"edition": NEWEST_EDITION})
    results, when = basis.results, basis.results.valuation_date
    if results.pensions and (pensions_date := results.answer.money.date).time != when.time:
        why = f"As when this analysis was saved, its pensions are valued on {pensions_date}, and all else on {when}."
        kept[why] = Action(f"Value everything on {pensions_date}", {"valuation_date": pensions_date.day.isoformat()})
    if basis.chosen.scheme_method == "as saved" and (results.pensions or (basis.scheme and basis.table)):
        ways = ["its liability's range leaves out the chance in members' own lifetimes"] if results.pensions else []
        if basis.scheme and basis.table:
            ways.insert(0, "its table stands still over the scheme's years, with any excluded ones counted")
        why = f"As when this analysis was saved, {' and '.join(ways)}."
        kept[why] = Action("Bring it up to date", {"scheme_method": "latest"})
    if basis.is_for_annuities:
        why = "As when this analysis was saved, its base table sets annuities and tables of q, not life expectancies."
        kept[why] = Action("Use the base table for everything", {"base_scope": "everything"})
    if basis.scheme and not basis.table and basis.chosen.level_cover == "overlap" and basis.measured().deaths_left_out:
        why = (
            "As when this analysis was saved, the scheme's base mortality leaves out deaths beyond the data's ages "
            "and years."
        )
        kept[why] = Action("Count those deaths too", {"level_cover": "all"})
    return kept
