"""From a fit and a choice of time series to a `Projection`."""

from dataclasses import replace

from mortdash.errors import InputError, require_choice, require_whole
from mortdash.forecast.arima import fit_series
from mortdash.forecast.carried import carry_residuals
from mortdash.forecast.extension import extend
from mortdash.forecast.projection import Projection
from mortdash.forecast.specification import COHORT_DEFAULT, PERIOD_DEFAULT, Arima
from mortdash.forecast.tables import MAX_HORIZON
from mortdash.forecast.terms import ProjectedTerm
from mortdash.models.blas import one_thread
from mortdash.models.fit import Fit
from mortdash.models.structure import SYMBOLS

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
) -> Projection:
    """Project a converged fit.

    The "observed" jump-off multiplies the last observed rates by the model's change since that year; an age
    with under 10 deaths then uses its fitted rate. Clipped young cohorts are forecast like unborn ones.
    Several period indices are a joint random walk, whatever `kappa`'s order. A P-spline extends its penalty.
    `cohort_ar1` adds each cohort's residuals, carried forward as Sunamoto does, to a model with no cohort term.
    """
    require_choice("The jump-off", jump_off, JUMP_OFFS)
    horizon = require_whole("The horizon", horizon, 1, MAX_HORIZON)
    if not (isinstance(kappa, Arima) and isinstance(iota, Arima)):
        raise InputError("Give kappa and iota as mortdash.Arima(order, drift, lookback).")
    if not fit.converged:
        raise InputError(f"{fit.name} is not projected, because its fit is {fit.status}. {fit.message}")
    remarks: tuple[str, ...] = ()
    several = sum(not (term.is_cohort or term.is_known) for term in fit.model.terms) > 1
    if several and kappa.order != PERIOD_DEFAULT.order:
        kappa = replace(kappa, order=PERIOD_DEFAULT.order)
        remarks = ("Several period indices are always a joint random walk, so the ARIMA order for κ is not used.",)
    terms = []
    with one_thread():
        for fitted in fit.terms:
            # A random walk with drift carries a known index on exactly, as it has no noise.
            choice = PERIOD_DEFAULT if fitted.term.is_known else iota if fitted.term.is_cohort else kappa
            series = fit_series(f"{fit.name}'s {SYMBOLS.get(fitted.term.index)}", *fitted.fitted, choice)
            terms.append(ProjectedTerm(fitted, series, drift_uncertainty))
        extension = extend(fit, fit.spline) if fit.spline else None
    carried = carry_residuals(fit) if cohort_ar1 else None
    return Projection(fit, horizon, jump_off, tuple(terms), drift_uncertainty, carried, extension, remarks)
