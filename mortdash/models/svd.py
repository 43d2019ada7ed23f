"""Lee and Carter's own fit."""

import numpy as np

from mortdash.models.problem import Parameters, Problem
from mortdash.models.solver import Climb


def svd_fit(problem: Problem) -> Climb | None:
    """α is each age's mean log rate, and βκ the first singular term of the rest.

    None unless every cell of the fitted years has weight one.
    """
    fitted_years = problem.likelihood.used.any(axis=0)
    if (problem.experience.weights[:, fitted_years] != 1).any():
        return None
    alpha = problem.mean_log_rates
    left, values, right = np.linalg.svd(problem.likelihood.log_rates[:, fitted_years] - alpha[:, None], False)
    parameters = Parameters(np.column_stack([alpha, left[:, 0]]), values[0] * right[0])
    return Climb(parameters, float((values[1:] ** 2).sum()), "maximum", steps=0)
