"""From a fit, or a projection, to its sample paths."""

from collections.abc import Callable

import numpy as np

from mortdash.errors import InputError, require_whole
from mortdash.forecast.project import project
from mortdash.forecast.projection import Projection
from mortdash.forecast.specification import COHORT_DEFAULT, PERIOD_DEFAULT, Arima
from mortdash.models.fit import Fit
from mortdash.models.structure import Engine
from mortdash.simulation import bootstrap as bootstrapping
from mortdash.simulation.adaptive_member_paths import filter_paths
from mortdash.simulation.bootstrap import MAX_SEED, USUAL_REFITS, Bootstrap
from mortdash.simulation.index_paths import index_paths
from mortdash.simulation.li_lee_paths import li_lee_paths
from mortdash.simulation.paths import MAX_PATHS, USUAL_PATHS, Paths

_SIMULATORS: dict[Engine, Callable[..., Paths]] = {
    "terms": index_paths,
    "filter": filter_paths,
    "common trend": li_lee_paths,
}


def simulate(
    fit: Fit,
    horizon: int = 30,
    paths: int = USUAL_PATHS,
    bootstrap: str | Bootstrap | None = None,
    seed: int = 0,
    *,
    refits: int = USUAL_REFITS,
    residuals: str | Fit | None = None,
    jump_off: str = "observed",
    kappa: Arima = PERIOD_DEFAULT,
    iota: Arima = COHORT_DEFAULT,
    drift_uncertainty: bool = True,
    long_term_rate: float | None = None,
    lasting_excess: float = 0.0,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Paths:
    """Seeded sample paths of a converged fit. The choices about the future are as in `project`.

    `bootstrap`, "poisson" or "residual", adds error in the parameters: the paths take turns among `refits` refits,
    each with its time series estimated again. The result of `mortdash.bootstrap` will also do. The Adaptive model's
    paths include that error already, and take no bootstrap.
    """
    paths = require_whole("The number of paths", paths, 1, MAX_PATHS)
    projection = project(
        fit,
        horizon,
        jump_off,
        kappa=kappa,
        iota=iota,
        drift_uncertainty=drift_uncertainty,
        long_term_rate=long_term_rate,
        lasting_excess=lasting_excess,
    )
    projection.require_paths()
    if isinstance(bootstrap, Bootstrap):
        if not np.array_equal(bootstrap.fit.log_rates, fit.log_rates, equal_nan=True):
            raise InputError("This bootstrap is of another fit. Pass the fit that it was made from.")
    elif bootstrap is not None:
        bootstrap = bootstrapping.bootstrap(
            fit, bootstrap, refits, seed, residuals=residuals, workers=workers, scheduler=scheduler
        )
    return paths_of(projection, paths, bootstrap, seed)


def paths_of(
    projection: Projection, count: int, bootstrap: Bootstrap | None = None, seed: int = 0, period_only: bool = False
) -> Paths:
    """Paths that are `period_only` may stop at the horizon, and so give no cohort values."""
    projection.require_paths()
    count = require_whole("The number of paths", count, 1, MAX_PATHS)
    seed = require_whole("The seed", seed, 0, MAX_SEED)
    return _SIMULATORS[projection.fit.model.engine](projection, count, bootstrap, seed, period_only)
