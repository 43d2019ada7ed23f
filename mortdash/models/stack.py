"""One problem with many sets of deaths, whose likelihoods are evaluated together."""

from copy import copy

import numpy as np

from mortdash.arrays import Floats, Ints
from mortdash.models.problem import Block, Problem


class Stack:
    """Every array leads with an axis of sets. `places`, (sets, parameters), holds each set's `Parameters.flat`."""

    def __init__(self, problem: Problem, deaths: Floats) -> None:
        """`deaths` is (sets, rows, years)."""
        stacked = problem.with_deaths(deaths)
        self._problem, self._likelihood = problem, stacked.likelihood
        self._fixed_alpha = stacked.mean_log_rates if problem.two_stage else np.zeros(deaths.shape[:2])
        self._periods = [block for block in problem.blocks if not block.term.is_cohort]
        self._cohorts = [block for block in problem.blocks if block.term.is_cohort]

    def __len__(self) -> int:
        return len(self._fixed_alpha)

    def only(self, sets: Ints) -> "Stack":
        other = copy(self)
        other._likelihood, other._fixed_alpha = self._likelihood.only(sets), self._fixed_alpha[sets]
        return other

    def _split(self, places: Floats) -> tuple[Floats, Floats]:
        """Views of the age parameters, (sets, rows, p), and of the indices, (sets, n)."""
        problem = self._problem
        age, index = places[:, : -problem.n_index], places[:, -problem.n_index :]
        return age.reshape(len(places), -1, problem.n_columns), index

    def slope(self, places: Floats) -> tuple[Floats, Floats]:
        """Each set's loss, and its log-likelihood's gradient in all the parameters."""
        problem, (age, index) = self._problem, self._split(places)
        loss, score = self._likelihood.loss_and_score(self.log_rates(places))
        by_age, by_index = np.zeros(age.shape), np.empty(index.shape)
        by_age[..., 0] = score @ np.full(score.shape[-1], float(problem.is_alpha_free))
        for _, column in problem.known:
            by_age[..., column] = score @ problem.centred_years
        for block in self._periods:
            by_year = (_loading(block, age)[:, None] @ score)[:, 0]
            by_index[:, block.span] = by_year[:, block.position[0] < block.size]
            if block.column is not None:
                by_age[..., block.column] = (score @ _at(block, index, block.position[0])[..., None])[..., 0]
        for block in self._cohorts:
            by_index[:, block.span] = [block.total(cells) for cells in _loaded(block, age, score)]
            if block.column is not None:
                by_age[..., block.column] = np.einsum("sxt,sxt->sx", score, _at(block, index, block.position))
        return loss, np.hstack([by_age.reshape(len(places), -1), by_index])

    def log_rates(self, places: Floats) -> Floats:
        """α and the period terms are each a column by age times a row by year, so together they are one product."""
        problem, (age, index) = self._problem, self._split(places)
        shape = (len(places), len(problem.centred_years))
        columns, rows = [age[..., 0] if problem.is_alpha_free else self._fixed_alpha], [np.ones(shape)]
        for _, column in problem.known:
            columns.append(age[..., column])
            rows.append(np.broadcast_to(problem.centred_years, shape))
        for block in self._periods:
            columns.append(_loading(block, age))
            rows.append(_at(block, index, block.position[0]))
        log_rates = np.stack(columns, axis=2) @ np.stack(rows, axis=1)
        for block in self._cohorts:
            log_rates += _loaded(block, age, _at(block, index, block.position))
        return np.asarray(log_rates)


def _at(block: Block, index: Floats, position: Ints) -> Floats:
    """Each set's index at these positions, and zero past its end."""
    return np.hstack([index[:, block.span], np.zeros((len(index), 1))]).take(position, axis=1)


def _loading(block: Block, age: Floats) -> Floats:
    return np.broadcast_to(block.fixed, age.shape[:2]) if block.column is None else age[..., block.column]


def _loaded(block: Block, age: Floats, cells: Floats) -> Floats:
    """(sets, rows, years) cells times the term's loading, where it has one."""
    return cells * _loading(block, age)[..., None] if block.term.loading or block.term.shape else cells
