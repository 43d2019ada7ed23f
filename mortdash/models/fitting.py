"""From an experience and a model's name to a `Fit`."""

import numpy as np

from mortdash.errors import InputError, require_choice
from mortdash.experience.experience import Experience
from mortdash.models.blas import one_thread
from mortdash.models.catalogue import Model, find_model
from mortdash.models.fit import Fit, FittedTerm
from mortdash.models.likelihood import Poisson
from mortdash.models.problem import Block, Parameters, Problem
from mortdash.models.route import Arrival, ascend
from mortdash.models.verdict import verdict

TILTS = ("zero", "free")


def fit(experience: Experience, model: str = "LC", tilt: str = "zero") -> Fit:
    """Fit a model by Poisson maximum likelihood.

    `tilt="zero"` holds the cohort index's linear trend at zero, which removes the ridge that makes H1, H2 and
    M hard to fit; "free" estimates it. A fit that fails is returned, not raised: check its `status`.
    """
    problem = pose(experience, find_model(model), tilt)
    with one_thread():
        return conclude(problem, ascend(problem))


def pose(experience: Experience, model: Model, tilt: str) -> Problem:
    """Set the problem up, refusing one that cannot be solved."""
    require_choice("The tilt", tilt, TILTS)
    if not isinstance(experience, Experience):
        raise InputError("A fit needs an experience. Choose one first, with data.select(series, ages, years).")
    if len(experience.series) > 1:
        raise InputError(f"{model.name} fits one series at a time. Select a single series.")
    problem = Problem(experience, model, Poisson(experience), hold_tilt=tilt == "zero")
    n_cells = int(experience.used.sum())
    if problem.n_params >= n_cells:
        raise InputError(
            f"The window is too small to fit {model.name}: it has {problem.n_params} parameters, and there are "
            f"only {n_cells} cells. Widen the ages or the years, or clip fewer cohorts."
        )
    return problem


def conclude(problem: Problem, arrival: Arrival) -> Fit:
    """Report the end of a climb."""
    status, message, caution = verdict(problem, arrival)
    parameters, deviance = arrival.climb.parameters, arrival.climb.deviance
    return Fit(
        model=problem.model,
        experience=problem.experience,
        tilt=("zero" if problem.hold_tilt else "free") if problem.model.tilt == "ridge" else None,
        status=status,
        message=f"{message} {caution}".strip(),
        caution=caution,
        loglik=problem.likelihood.loglik(deviance),
        deviance=deviance,
        n_params=problem.n_params,
        alpha=parameters.age[:, 0],
        terms=tuple(_fitted_term(problem.experience, block, parameters) for block in problem.blocks),
    )


def _fitted_term(experience: Experience, block: Block, parameters: Parameters) -> FittedTerm:
    loading = block.loading(parameters.age)
    scale = 1.0 if block.column is None else loading.sum() / len(experience.series) or 1.0
    grid = block.term.labels(experience.ages, experience.years)
    labels = np.arange(grid.min(), grid.max() + 1)
    index = np.full(len(labels), np.nan)
    index[block.labels - labels[0]] = parameters.index[block.span] * scale
    return FittedTerm(block.term, loading / scale, labels, index)
