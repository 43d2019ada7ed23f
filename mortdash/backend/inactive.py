"""Which of the basis's settings can have no effect just now, and why."""

from collections.abc import Iterator

from mortdash.backend.results import Results
from mortdash.experience.in_force import DEFERRED
from mortdash.models.catalogue import MODELS, offering
from mortdash.models.structure import Offer
from mortdash.wording import listing

_PENSION_TERMS = ("currency", "retirement_age", "spouse_percent", "married_percent", "age_gap", "revaluation_percent")
_OF_KAPPA = ("kappa_order", "kappa_lookback", "kappa_drift", "kappa_trend", "best_lookback")
_OF_IOTA = ("iota_order", "iota_lookback", "iota_drift", "thin_cohorts")
# What each offer of a model lets the user set, and its name in a sentence.
_OFFERED: dict[Offer, tuple[tuple[str, ...], str]] = {
    "long-term rate": (("long_term_percent",), "a long-term rate"),
    "lasting excess": (("lasting_percent",), "a lasting excess"),
    "initial addition": (("addition_percent",), "an initial addition"),
    "period smoothing": (("period_smoothing",), "a period smoothing"),
    "year weights": (("shock_weights",), "weights for pandemic years"),
    "editions": (("edition",), "an edition"),
    "jump-off": (("jump_off",), "a choice of jump-off"),
    "time series": ((*_OF_KAPPA, *_OF_IOTA), "a choice of time series"),
    "bootstrap": (("bootstrap", "refits"), "a bootstrap"),
}


def inactive_settings(results: Results) -> dict[str, str]:
    """Return each setting that has no effect, with the reason. One that has two reasons gets the first."""
    reasons: dict[str, str] = {}
    for settings, reason in (*_of_models(results), *_of_tables(results), *_of_money(results)):
        reasons |= {setting: reason for setting in settings if setting not in reasons}
    return reasons


Reasons = Iterator[tuple[tuple[str, ...], str]]


def _of_models(results: Results) -> Reasons:
    analysis = results.analysis
    ticked = [MODELS[name] for name in analysis.choice.models]
    for offer, (settings, what) in _OFFERED.items():
        if not any(offer in model.offers for model in ticked):
            yield settings, f"No ticked model takes {what}. {listing(offering(offer)[:1])} does."
    if not any(term.is_cohort for model in ticked if "time series" in model.offers for term in model.terms):
        yield _OF_IOTA, "No ticked model forecasts a cohort index ι by a time series."
    # A share that is already set stays within reach, since a warning asks for it to be cleared.
    if (model := results.offering("lasting excess")) and not analysis.future.lasting_percent:
        for projection in results.each(results.projection, [model]).items:
            if projection.jump_off_year not in projection.passing_years:
                yield ("lasting_percent",), f"{projection.jump_off_year} has no excess deaths that could last."


def _of_tables(results: Results) -> Reasons:
    level, current = results.analysis.base_mortality, results.analysis.current
    if not level.base_table:
        yield ("base_year",), "With no base table, the base is the data's own death rates."
    elif level.scheme and level.scheme_method == "as saved" and not (current.scale and not current.current_table):
        yield ("base_year",), "The table's year is the middle of the scheme's investigation."
    if not level.scheme:
        yield ("level_credibility", "scheme_pandemic"), "There is no scheme to measure. Load one under Scheme."
    elif not level.base_table:
        yield ("scheme_pandemic",), "The data's own rates already have each year's excess deaths."
    if not results.basis.has_current:
        yield ("current_percent", "current_year"), "Load the table of the basis now in use, to set it beside this one."
    elif results.basis.current_is_whole:
        yield ("current_year",), "This table has its own years."


def _of_money(results: Results) -> Reasons:
    if results.analysis.valuation.yield_curve.strip():
        yield ("interest_percent",), "The yield curve is used in place of the interest rate."
    if not results.pensions:
        yield _PENSION_TERMS, "There are no pensions to value. Load them under Scheme › Money."
        return
    if DEFERRED not in set(results.pensions[1].totals["status"]):
        yield ("retirement_age", "revaluation_percent"), "No member is deferred."
    if not results.analysis.pension_settings.spouse_percent:
        yield ("married_percent", "age_gap"), "There is no spouse's pension."
