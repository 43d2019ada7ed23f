"""From a fit and a choice of time series to a `Projection`."""

from collections.abc import Callable
from typing import Any

from mortdash.caveats import Caveat
from mortdash.errors import InputError, require_choice, require_whole
from mortdash.forecast.adaptive_member import state_projection
from mortdash.forecast.cohort_ar1 import with_cohort_ar1
from mortdash.forecast.credibility import doubts
from mortdash.forecast.indices import IndexProjection, project_terms
from mortdash.forecast.li_lee import LiLeeProjection
from mortdash.forecast.li_lee_dynamics import estimate
from mortdash.forecast.long_term import NEEDS, Outlook
from mortdash.forecast.projection import Projection
from mortdash.forecast.smoothed_apci import SmoothedApciProjection
from mortdash.forecast.specification import COHORT_DEFAULT, PERIOD_DEFAULT, Arima
from mortdash.forecast.spline_extension import SplineProjection, extend
from mortdash.forecast.tables import MAX_HORIZON
from mortdash.forecast.whittaker import WhittakerProjection
from mortdash.models.blas import one_thread
from mortdash.models.catalogue import offering
from mortdash.models.fit import Fit
from mortdash.models.structure import Engine
from mortdash.wording import listing

JUMP_OFFS = ("observed", "fitted")


def project(
    fit: Fit,
    horizon: int = 30,
    jump_off: str = "observed",
    *,
    kappa: Arima = PERIOD_DEFAULT,
    iota: Arima = COHORT_DEFAULT,
    drift_uncertainty: bool = True,
    cohort_ar1: bool = False,
    long_term_rate: float | None = None,
    lasting_excess: float = 0.0,
    initial_addition: float = 0.0,
) -> Projection:
    """Project a converged fit.

    The "observed" jump-off multiplies the last observed rates by the model's change since that year; an age
    with under 10 expected deaths then uses its fitted rate. Clipped young cohorts are forecast like unborn ones.
    Several period indices are a joint random walk, whatever `kappa`'s order. A P-spline extends its penalty.
    `cohort_ar1` adds each cohort's residuals, carried forward as Sunamoto does, to a model with no cohort term.
    The Adaptive model has no jump-off and no time series to choose. Its pace fades to the usual one, or to a
    `long_term_rate`, in full to age 85 and tapering to nil at 110; this is not the CMI's model. `lasting_excess` is the
    share of the last year's excess deaths that stays, if that was a shock year.
    Smoothed APCI and Whittaker converge to a `long_term_rate` with the same taper: by default 1.5%, and MP-2020's
    rates. `initial_addition` is added to the age-period improvement that Smoothed APCI starts with.
    Li-Lee starts from its fitted rates, and has its own time series.
    """
    require_choice("The jump-off", jump_off, JUMP_OFFS)
    horizon = require_whole("The horizon", horizon, 1, MAX_HORIZON)
    if not (isinstance(kappa, Arima) and isinstance(iota, Arima)):
        raise InputError("Give kappa and iota as mortdash.Arima(order, drift, lookback).")
    if not fit.converged:
        raise InputError(f"{fit.name} is not projected, because its fit is {fit.status}. {fit.message}")
    if cohort_ar1 and (fit.model.has_cohorts or "generations" in fit.model.offers):
        raise InputError(f"{fit.name} already has a cohort term. The cohort AR(1) is for LC's residuals.")
    if cohort_ar1 and len(fit.experience.series) > 1:
        raise InputError("The cohort AR(1) is for one series at a time. Take one, with fit.part(series).")
    outlook = Outlook(long_term_rate, lasting_excess, initial_addition)
    if refused := [NEEDS[name] for name in outlook.assumed if NEEDS[name] not in fit.model.offers]:
        raise InputError(f"The {refused[0]} is for {listing(offering(refused[0]))}, not {fit.name}. Leave it out.")
    jump_off = jump_off if "jump-off" in fit.model.offers else "fitted"
    common: dict[str, Any] = {"fit": fit, "horizon": horizon, "jump_off": jump_off, "judge": doubts, "outlook": outlook}
    with one_thread():
        source = _PROJECTORS[fit.model.engine](common, kappa, iota, drift_uncertainty)
    return with_cohort_ar1(source) if cohort_ar1 else source


def _by_indices(common: dict[str, Any], kappa: Arima, iota: Arima, drift_uncertainty: bool) -> Projection:
    terms, remarks = project_terms(common["fit"], kappa, iota, drift_uncertainty)
    return IndexProjection(**common, terms=terms, remarks=remarks)


def _by_penalty(common: dict[str, Any], *_choices: object) -> Projection:
    spline, covariance = extend(common["fit"], common["fit"].spline)
    return SplineProjection(**common, spline=spline, covariance=covariance)


def _by_state(common: dict[str, Any], *_choices: object) -> Projection:
    return state_projection(**common)


def _by_common_trend(common: dict[str, Any], kappa: Arima, _iota: Arima, drift_uncertainty: bool) -> Projection:
    fit = common["fit"]
    unused = f"{fit.name}'s K is always a random walk and its κ an AR(1), so the time series chosen for κ is not used."
    dynamics, remarks = (
        estimate(fit.name, list(fit.stages.values())),
        () if kappa == PERIOD_DEFAULT else (Caveat("setting not used", unused),),
    )
    return LiLeeProjection(**common, dynamics=dynamics, drift_uncertainty=drift_uncertainty, remarks=remarks)


_PROJECTORS: dict[Engine, Callable[..., Projection]] = {
    "terms": _by_indices,
    "spline": _by_penalty,
    "filter": _by_state,
    "common trend": _by_common_trend,
    "penalised": lambda common, *_choices: SmoothedApciProjection(**common),
    "graduation": lambda common, *_choices: WhittakerProjection(**common),
}
