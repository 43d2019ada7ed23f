"""Fitting a P-spline model, with its smoothing chosen by BIC or set by hand."""

from collections.abc import Sequence
from itertools import product
from numbers import Real

import numpy as np
from scipy.linalg import LinAlgError

from mortdash.errors import InputError
from mortdash.experience.experience import Experience
from mortdash.models.fit import Fit
from mortdash.models.likelihood import ERRORS
from mortdash.models.splines import Smoother, Smoothing, Solution
from mortdash.models.structure import Axis, Model

LEAST_SMOOTHING, MOST_SMOOTHING = 1e-4, 1e8

Powers = tuple[float, ...]


def fit_spline(
    experience: Experience, model: Model, axis: Axis, errors: str, smoothing: Sequence[float | None] | None
) -> Fit:
    likelihood = ERRORS[errors](experience)
    given = _checked((None, None) if smoothing is None else smoothing)
    found = _best(Smoother(experience, likelihood, axis), given, int(experience.used.sum()), errors == "poisson")
    if found is None:
        raise InputError(f"{model.name} cannot be fitted to these cells. Use ages with more deaths, or more smoothing.")
    how = "chosen by BIC" if given == (None, None) else "set by hand" if None not in given else "partly set by hand"
    surface = found.spline.on_grid(experience.ages, experience.years)
    return Fit(
        model=model,
        experience=experience,
        tilt=None,
        status="converged",
        message=f"The maximum of the penalised likelihood, with the smoothing {how}. {model.remark}",
        loglik=likelihood.loglik(found.deviance),
        deviance=found.deviance,
        n_params=found.effective_dimension,
        alpha=surface.mean(axis=1),
        terms=(),
        errors=errors,
        spline=found.spline,
    )


def _checked(smoothing: Sequence[float | None]) -> tuple[float | None, ...]:
    def usable(value: object) -> bool:
        return value is None or (isinstance(value, Real) and LEAST_SMOOTHING <= float(value) <= MOST_SMOOTHING)

    if not (isinstance(smoothing, tuple | list) and len(smoothing) == 2 and all(map(usable, smoothing))):
        raise InputError(
            f"The smoothing cannot be {smoothing!r}. Give one number for age and one for time, each from "
            f"{LEAST_SMOOTHING:g} to {MOST_SMOOTHING:,.0f}, or leave it to BIC."
        )
    return tuple(smoothing)


def _best(smoother: Smoother, given: tuple[float | None, ...], n_cells: int, is_poisson: bool) -> Solution | None:
    """Search the powers of ten: a coarse grid, then compass steps down to a quarter of a power."""
    tried: dict[Powers, tuple[float, Solution | None]] = {}

    def leader() -> Powers:
        return min(tried, key=lambda powers: tried[powers][0])

    def attempt(powers: Powers) -> None:
        values = [10.0**power if own is None else float(own) for power, own in zip(powers, given, strict=True)]
        if powers in tried or not LEAST_SMOOTHING <= min(values) <= max(values) <= MOST_SMOOTHING:
            return
        start = tried[leader()][1] if tried else None
        found = smoother.solve(Smoothing(*values), start.spline if start else None)
        try:
            score = _bic(found, n_cells, is_poisson) if found.converged else np.inf
        except LinAlgError:
            score = np.inf
        tried[powers] = (score, found if score < np.inf else None)

    for powers in product(*((2.0, 5.0, -1.0) if own is None else (0.0,) for own in given)):
        attempt(powers)
    moves = [sign * move for move, own in zip(np.eye(2), given, strict=True) if own is None for sign in (1, -1)]
    for step in (1.0, 0.5, 0.25):
        centre = None
        while centre != leader():
            centre = leader()
            for move in moves:
                attempt(tuple((centre + step * move).tolist()))
    return tried[leader()][1]


def _bic(found: Solution, n_cells: int, is_poisson: bool) -> float:
    """With the dispersion profiled out, so that overdispersion is not mistaken for detail worth following."""
    mean = max(found.deviance / n_cells, 1e-300)
    misfit = mean if is_poisson and mean < 1 else 1 + np.log(mean)
    return float(n_cells * misfit + np.log(n_cells) * found.effective_dimension)
