"""Fitting the same model again to other deaths in the same cells, starting from its fit."""

from math import ceil

import numpy as np

from mortdash.arrays import Floats, Ints
from mortdash.models.fit import Fit, FittedTerm
from mortdash.models.fitting import fitted_terms, pose
from mortdash.models.newton import ReducedSystem, Workspace, solve_ages
from mortdash.models.problem import Parameters, Problem
from mortdash.models.quasi_newton import approach
from mortdash.models.route import has_age_without_deaths
from mortdash.models.solver import climb
from mortdash.models.stack import Stack

# A refit that moves any log rate by more than this may be running off, where the gradient also fades to nothing.
_FURTHEST = 2.0
# The cells of all the sets that are stepped together. More would take memory and fall out of the processor's cache.
_MOST_CELLS = 60_000

Estimates = tuple[Floats, tuple[FittedTerm, ...]]


class Refitter:
    """Every refit has nearly the fit's own Hessian, so that one is factorised, and all take quasi-Newton steps from it.

    Steps that settle have found a maximum. Each goes uphill, and the deaths' noise starts them off along every
    direction, so they would drift away along one that was flat or curved upward. The ordinary climb, with its own
    Hessian, judges the refits that do not settle or that settle far from the fit.
    """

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
        self._log_rates = problem.log_rates(self._start)
        self._inverse = ReducedSystem(problem, point, exact=False, space=Workspace(problem)).inverse()

    def in_stacks(self, numbers: range) -> list[Ints]:
        """Split into the most sets of deaths that it pays to give `refit_all` at once."""
        most = max(_MOST_CELLS // self._problem.likelihood.used.size, 1)
        return np.array_split(numbers, ceil(len(numbers) / most))

    def refit(self, deaths: Floats) -> Estimates | None:
        """α and the terms for (rows, years) deaths; None unless the climb ends at a maximum."""
        near = approach(Stack(self._problem, deaths[None]), self._start.flat, self._inverse, settle=False).near
        return self._climbed(deaths, near[0])

    def refit_all(self, deaths: Floats) -> list[Estimates | None]:
        """`refit` for each of (sets, rows, years) deaths."""
        stack = Stack(self._problem, deaths)
        near, settled = approach(stack, self._start.flat, self._inverse, settle=True)
        # A refit that did not settle is NaN, and so fails the comparison.
        distance = np.abs(stack.log_rates(settled) - self._log_rates).max(axis=(1, 2))
        every_age_has_deaths = (deaths * self._problem.likelihood.used).sum(axis=2).min(axis=1) > 0
        is_maximum = (distance < _FURTHEST) & every_age_has_deaths
        return [
            self._accepted(own, settled[number]) if is_maximum[number] else self._climbed(own, near[number])
            for number, own in enumerate(deaths)
        ]

    def _accepted(self, deaths: Floats, place: Floats) -> Estimates:
        # Only a two-stage α is read from the deaths.
        problem = self._problem.with_deaths(deaths) if self._problem.two_stage else self._problem
        return _estimates(problem, self._parameters(place))

    def _climbed(self, deaths: Floats, place: Floats) -> Estimates | None:
        problem = self._problem.with_deaths(deaths)
        if has_age_without_deaths(problem):
            return None
        end = climb(problem, self._parameters(place), exact=True)
        return _estimates(problem, end.parameters) if end.ending == "maximum" else None

    def _parameters(self, place: Floats) -> Parameters:
        return self._problem.relabelled(Parameters.viewing(place, self._start.age.shape))


def _estimates(problem: Problem, parameters: Parameters) -> Estimates:
    return problem.alpha(parameters), fitted_terms(problem, parameters)
