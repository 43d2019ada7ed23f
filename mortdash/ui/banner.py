"""The messages above every view: a setting that cannot be used, models that failed, doubtful projections."""

from functools import partial
from typing import Literal

import pandas as pd

from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.backend.studies import Studies
from mortdash.diagnostics.suspects import shock_years
from mortdash.errors import SettingError
from mortdash.figures.exhibit import Action, Notice, Notices
from mortdash.report.suspects import shock_offers
from mortdash.ui.cards import FITS, FORECASTS, Card

# Whose projections' warnings a view shows.
Warns = Literal["none", "lead", "ticked"]
_NO_NEED = (
    "The lead model already sets shock years apart, so its figure needs no exclusion. Leaving them out moves the "
    "other models, and not always for the better."
)


def banner_card(view: str, cards: tuple[Card, ...], warns: Warns) -> Card:
    """It sees every setting that the view's cards do, so that it can tell of a bad one for them all."""
    own = FITS if warns == "none" else FORECASTS
    uses = tuple(dict.fromkeys([*own, *(setting for card in cards for setting in card.uses)]))
    return Card(f"{view}-banner", "", partial(_notices, uses=uses, warns=warns), uses, "banner")


def _check(results: Results, uses: tuple[str, ...]) -> None:
    """Each of these raises if its setting cannot be used."""
    checks = {
        "data": lambda: results.experience,
        "value_age": lambda: results.value_age,
        "value_year": lambda: results.value_year,
        "fan_ages": lambda: results.fan_ages,
        "cutoffs": lambda: results.analysis.cutoffs and Studies(results).cutoffs,
        "scheme": lambda: Basis(results).base,
    }
    for setting in (setting for setting in checks if setting in uses):
        checks[setting]()
    if "paths" in uses and "value_year" in uses:
        chosen = results.analysis
        if (needed := results.value_year - chosen.year_to) > chosen.horizon:
            problem = f"The projection ends in {chosen.year_to + chosen.horizon}, before the valuation year."
            raise SettingError(f"{problem} Value earlier, or lengthen the horizon to {needed}.", "value_year")


def _kept_as_saved(results: Results) -> dict[str, Action]:
    """Where an older analysis is still worked out as it was saved: what that means, and how to move on."""
    basis, kept = Basis(results), {}
    if basis.is_for_annuities:
        why = "As when this analysis was saved, its base table sets annuities and tables of q, not life expectancies."
        kept[why] = Action("Use the base table for everything", {"base_scope": "everything"})
    is_overlap = basis.scheme and not basis.table and results.analysis.level_cover == "overlap"
    if is_overlap and basis.measured().deaths_left_out:
        why = "As when this analysis was saved, the scheme's level leaves out deaths beyond the data's ages and years."
        kept[why] = Action("Count those deaths too", {"level_cover": "all"})
    return kept


def _notices(results: Results, uses: tuple[str, ...], warns: Warns) -> Notices:
    _check(results, uses)
    failures = results.fits.failures | {
        fit.name: f"The fit is {fit.status}, so only its residuals are shown. {fit.message}"
        for fit in results.fits.items
        if not fit.converged
    }
    doubts: list[tuple[str, str]] = []
    actions: tuple[Action, ...] = ()
    if warns != "none":
        failures = results.projections.failures | failures
        shown = results.projections.items[: 1 if warns == "lead" else None]
        doubts = [(one.name, warning) for one in shown for warning in one.warnings]
        starts = {one.jump_off_year for one in shown if not one.fit.model.is_learned}
        if any(shock.year in starts for shock in shock_years(results.experience)):
            actions = shock_offers(results)
            if results.lead and results.lead.fit.model.is_learned:
                doubts.append(("", _NO_NEED))
        if "scale" in uses and shown and (fault := Basis(results).current_fault):
            doubts.append(("", f"The current basis is not shown. {fault}"))
    if "base_scope" in uses:
        kept = _kept_as_saved(results)
        doubts, actions = [*doubts, *(("", why) for why in kept)], (*actions, *kept.values())
    adopted = [
        (fit.name, "At a maximum that you adopted on the Stability tab, not the default one.")
        for fit in results.fits.items
        if not fit.is_default
    ]
    groups = {"error": list(failures.items()), "warning": doubts, "info": adopted}
    notices = [
        Notice(tone, tuple(model for model, other in messages if model and other == message), message)
        for tone, messages in groups.items()
        for message in dict.fromkeys(message for _, message in messages)
    ]
    return Notices("", "", pd.DataFrame(notices), tuple(notices), actions=actions)
