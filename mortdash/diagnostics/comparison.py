"""Comparing models that were fitted to the same cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from mortdash.errors import InputError
from mortdash.models.fit import Fit


@dataclass(frozen=True)
class RatioTest:
    """Twice the gain in log-likelihood, raw and divided by `scale_for_test`.

    The p-value is the scaled statistic's. It is NaN, and `caveat` says why, where the test does not hold.
    """

    simpler: str
    larger: str
    statistic: float
    scaled: float
    degrees_of_freedom: int
    p_value: float
    caveat: str = ""


def compare(fits: Sequence[Fit]) -> pd.DataFrame:
    """One row a model: status, log-likelihood, deviance, parameters, dispersion, AIC and BIC."""
    _require_same_cells(fits)
    columns = ["status", "loglik", "deviance", "n_params", "dispersion", "aic", "bic"]
    rows = [[getattr(fit, column) for column in columns] for fit in fits]
    table = pd.DataFrame(rows, pd.Index([fit.name for fit in fits], name="model"), columns)
    if any(parts := [fit.is_part for fit in fits]):
        table.loc[parts, ["n_params", "aic", "bic"]] = np.nan
    return table


def ratio_tests(fits: Sequence[Fit]) -> tuple[RatioTest, ...]:
    """A likelihood-ratio test for every nested pair."""
    _require_same_cells(fits)
    return tuple(ratio_test(small, large) for large in fits for small in fits if is_nested(small, large))


def is_nested(simpler: Fit, larger: Fit) -> bool:
    """Whether every set of rates that `simpler` can give is open to `larger`, under its tilt."""
    if (simpler.method == "two-stage") != (larger.method == "two-stage") or simpler.is_part or larger.is_part:
        return False
    if simpler.name == larger.name:
        return simpler.tilt not in (None, "free") and larger.tilt == "free"
    has_cohorts = simpler.model.has_cohorts
    own_tilt = (
        simpler.tilt if simpler.tilt is not None else "free" if simpler.model.tilt == "none" and has_cohorts else "zero"
    )
    # A tilt that only relabels suits any fixed tilt; no cohort term at all suits only zero.
    suits = larger.tilt in (None, "free", own_tilt) or (simpler.tilt is None and simpler.model.tilt == "relabels")
    return simpler.name in larger.model.contains and suits


def ratio_test(simpler: Fit, larger: Fit) -> RatioTest:
    statistic = 2 * (larger.loglik - simpler.loglik)
    scaled = (simpler.deviance - larger.deviance) / scale_for_test(simpler, larger)
    freedom = round(larger.n_params - simpler.n_params)
    caveat = ""
    if failed := [fit.name for fit in (simpler, larger) if not fit.converged]:
        caveat = f"No test: {' and '.join(failed)} did not converge."
    elif larger.deviance > simpler.deviance * (1 + 1e-6):
        caveat = f"No test: {larger.name} is at a local maximum below {simpler.name}'s."
    p_value = np.nan if caveat else float(chdtrc(freedom, max(scaled, 0.0)))
    return RatioTest(simpler.name, larger.name, statistic, scaled, freedom, p_value, caveat)


def scale_of(fit: Fit) -> float:
    """What to divide a change in deviance by. Poisson counts are never taken to vary less than Poisson."""
    return max(fit.dispersion, mean_weight(fit) if fit.errors == "poisson" else 1e-300)


def scale_for_test(simpler: Fit, larger: Fit) -> float:
    """The larger model's dispersion; where it adds cohorts, the scatter as their parameters feel it, if that is more.

    Real overdispersion is greatest in the cells with most deaths. Those also dominate each cohort's parameter, so
    the plain average over cells understates what chance alone would gain.
    """
    if simpler.model.has_cohorts or not larger.model.has_cohorts:
        return scale_of(larger)
    cells, experience = larger.cells(), larger.experience
    cohorts = (experience.birth_years - experience.birth_years.min()).ravel()
    scatter, information = (np.bincount(cohorts, array.ravel()) for array in (cells.score**2, cells.information))
    seen = information > 0
    felt = max(np.mean(scatter[seen] / information[seen]), scatter.sum() / information.sum())
    return max(scale_of(larger), float(felt * larger.n_cells / (larger.n_cells - larger.n_params)))


def mean_weight(fit: Fit) -> float:
    return float(fit.experience.weights[fit.experience.used].mean())


def _require_same_cells(fits: Sequence[Fit]) -> None:
    for fit in fits[1:]:
        if fit.errors != fits[0].errors:
            raise InputError(
                f"Likelihoods with {fits[0].errors} and with {fit.errors} errors cannot be compared. "
                "Fit every model with the same errors."
            )
        first, other = fits[0].experience, fit.experience
        if not all(
            np.array_equal(getattr(first, name), getattr(other, name), equal_nan=True)
            for name in ("ages", "years", "weights", "deaths", "exposure")
        ):
            raise InputError(
                f"{fits[0].name} and {fit.name} were fitted to different cells, so their likelihoods cannot "
                "be compared. Fit both to one experience."
            )
