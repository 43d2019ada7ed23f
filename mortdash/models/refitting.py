"""Fitting the same model again to other deaths in the same cells, starting from its fit."""

import numpy as np

from mortdash.arrays import Floats
from mortdash.models.fit import Fit, FittedTerm
from mortdash.models.fitting import fitted_terms, pose
from mortdash.models.newton import ReducedSystem, Workspace, solve_ages
from mortdash.models.problem import Parameters, Problem
from mortdash.models.route import has_age_without_deaths
from mortdash.models.solver import climb

_MOST_CHEAP_STEPS = 40
_CLOSE_ENOUGH = 1e-7


class Refitter:
    """Every refit has nearly the fit's own Hessian. Quasi-Newton steps from that one cost a tenth of a full step, and
    come so close that the ordinary climb need only confirm the maximum."""

    def __init__(self, fit: Fit) -> None:
        tilt = "zero" if fit.tilt is None else fit.tilt
        self._problem = problem = pose(fit.experience, fit.model, tilt, fit.errors, fit.method == "two-stage")
        age, index = np.empty((len(fit.alpha), problem.n_columns)), np.empty(problem.n_index)
        age[:, 0] = fit.alpha
        terms = {fitted.term: fitted for fitted in fit.terms}
        for known, column in problem.known:
            age[:, column] = terms[known].loading
        for block in problem.blocks:
            term = terms[block.term]
            index[block.span] = term.fitted[1]
            if block.column is not None:
                age[:, block.column] = term.loading
        self._start = problem.relabelled(Parameters(age, index))
        point = solve_ages(problem, self._start, tolerance=np.inf)
        self._newton_step = ReducedSystem(problem, point, exact=False, space=Workspace(problem)).inverse()

    def refit(self, deaths: Floats) -> tuple[Floats, tuple[FittedTerm, ...]] | None:
        """α and the terms for (rows, years) deaths; None unless the climb ends at a maximum."""
        problem = self._problem.with_deaths(deaths)
        if has_age_without_deaths(problem):
            return None
        end = climb(problem, self._approach(problem), exact=True)
        if end.ending != "maximum":
            return None
        return problem.alpha(end.parameters), fitted_terms(problem, end.parameters)

    def _approach(self, problem: Problem) -> Parameters:
        """Two-loop BFGS with no line search: a step that overshoots is not taken, only learnt from."""
        shape, size = self._start.age.shape, self._start.age.size

        def unpacked(flat: Floats) -> Parameters:
            return Parameters(flat[:size].reshape(shape), flat[size:])

        place = _flat(self._start)
        loss, gradient = _slope(problem, self._start)
        history: list[tuple[Floats, Floats, float]] = []
        for _ in range(_MOST_CHEAP_STEPS):
            rest, shares = gradient, []
            for moved, bent, curvature in reversed(history):
                shares.append(moved @ rest / curvature)
                rest = rest - shares[-1] * bent
            step = _flat(self._newton_step(unpacked(rest)))
            for moved, bent, curvature in history:
                step += (shares.pop() - bent @ step / curvature) * moved
            if step @ gradient < _CLOSE_ENOUGH * loss:
                return problem.relabelled(unpacked(place + step))
            new_loss, new_gradient = _slope(problem, unpacked(place + step))
            bent = gradient - new_gradient
            if not (new_loss < 2 * loss and step @ bent > 0):
                break
            history.append((step, bent, float(step @ bent)))
            if new_loss < loss:
                place, loss, gradient = place + step, new_loss, new_gradient
        return problem.relabelled(unpacked(place))


def _flat(parameters: Parameters) -> Floats:
    return np.concatenate([parameters.age.ravel(), parameters.index])


def _slope(problem: Problem, parameters: Parameters) -> tuple[float, Floats]:
    """The loss, and the log-likelihood's gradient in all the parameters."""
    design, offset = problem.regressors(parameters.index)
    cells = problem.likelihood.cells((parameters.age[:, None] @ design)[:, 0] + offset)
    indices = [block.total(cells.score * block.loading(parameters.age)[:, None]) for block in problem.blocks]
    return float(cells.loss.sum()), np.concatenate([(design @ cells.score[..., None]).ravel(), *indices])
