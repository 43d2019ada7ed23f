"""The messages above every view: a selection that cannot be used, models that failed, doubtful projections."""

from functools import partial

import pandas as pd

from mortdash.backend.basis import Basis
from mortdash.backend.results import Results
from mortdash.diagnostics.suspects import shock_years
from mortdash.figures.evidence import exclude_years
from mortdash.figures.exhibit import Action, Notice, Notices
from mortdash.report.story import with_baseline
from mortdash.ui.cards import FITS, FORECASTS, VALUES, Card


def banner_card(view: str, warns: bool, adds_baseline: bool, is_on_basis: bool) -> Card:
    return Card(
        f"{view}-banner",
        "",
        partial(_notices, warns=warns, adds_baseline=adds_baseline, is_on_basis=is_on_basis),
        VALUES if is_on_basis else FORECASTS if warns else FITS,
        "banner",
    )


def _notices(results: Results, warns: bool, adds_baseline: bool, is_on_basis: bool) -> Notices:
    results = with_baseline(results) if adds_baseline else results
    experience, fits = results.experience, results.fits
    failures = fits.failures | {
        fit.name: f"The fit is {fit.status}, so only its residuals are shown. {fit.message}"
        for fit in fits.items
        if not fit.converged
    }
    doubts: list[tuple[str, str]] = []
    actions: list[Action] = []
    if warns:
        failures = results.projections.failures | failures
        doubts = [(one.name, warning) for one in results.projections.items for warning in one.warnings]
        shocks = shock_years(experience)
        starts = {one.jump_off_year for one in results.projections.items if not one.fit.model.is_learned}
        if any(shock.year in starts for shock in shocks):
            actions.append(exclude_years(experience, shocks))
    if is_on_basis and results.projections.items and (fault := Basis(results).current_fault):
        doubts.append(("", f"The current basis is not shown. {fault}"))
    adopted = [
        (fit.name, "At a maximum that you adopted on the Stability tab, not the default one.")
        for fit in fits.items
        if not fit.is_default
    ]
    groups = {"error": list(failures.items()), "warning": doubts, "info": adopted}
    notices = [
        Notice(tone, tuple(model for model, other in messages if model and other == message), message)
        for tone, messages in groups.items()
        for message in dict.fromkeys(message for _, message in messages)
    ]
    return Notices("", "", pd.DataFrame(notices), tuple(notices), actions=tuple(actions))
