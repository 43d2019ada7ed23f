"""The linear algebra of one second-order step, with no design matrix."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dsymm, dsyr2k, dsyrk
from scipy.linalg.lapack import dgeqrf, dorgqr, dposv

from mortdash.arrays import Floats
from mortdash.models.likelihood import Cells
from mortdash.models.problem import Parameters, Problem


class Point(NamedTuple):
    """Parameters, with the rows' design (rows, p, years) and the likelihood's cells there."""

    parameters: Parameters
    design: Floats
    cells: Cells
    loss: float


class Step(NamedTuple):
    """A change in the parameters, and the gain in log-likelihood that the quadratic model predicts."""

    change: Parameters
    gain: float


def age_information(design: Floats, information: Floats) -> Floats:
    """Each row's own block of the Hessian, (rows, p, p), nudged so that a blank regressor is solvable."""
    blocks = (design * information[:, None]) @ design.transpose(0, 2, 1)
    diagonal = np.einsum("rpp->rp", blocks)
    diagonal *= 1 + 1e-12
    diagonal += 1e-30
    return blocks


def solve_ages(problem: Problem, parameters: Parameters, tolerance: float) -> Point:
    """Re-solve every row's small regression for the given indices (variable projection).

    Newton's method runs on all rows at once, and a row whose step overshoots has it halved.
    """
    design, offset = problem.regressors(parameters.index)

    def evaluate(age: Floats) -> tuple[Cells, Floats]:
        cells = problem.likelihood.cells((age[:, None] @ design)[:, 0] + offset)
        return cells, cells.loss.sum(axis=1)

    age = parameters.age
    cells, loss = evaluate(age)
    for _ in range(12):
        gradient = design @ cells.score[..., None]
        change = np.linalg.solve(age_information(design, cells.information), gradient)[..., 0]
        if np.vdot(change, gradient) / 2 <= tolerance:
            break
        for _ in range(10):
            cells, trial_loss = evaluate(age + change)
            worse = ~(trial_loss <= loss + tolerance)
            if not worse.any():
                break
            change[worse] /= 4
        else:
            change[worse] = 0.0
            cells, trial_loss = evaluate(age + change)
        age, loss = age + change, trial_loss
    return Point(Parameters(age, parameters.index), design, cells, float(loss.sum()))


class ReducedSystem:
    """Newton's equations for the indices alone.

    With A the rows' blocks, D the indices' block and B the coupling between them, the age parameters are
    eliminated to leave the Schur complement S = D − Bᵀ A⁻¹ B. S is scaled by D's diagonal and projected
    off the forbidden moves. `exact` adds the residual terms that turn the expected information into the
    Hessian; they sit where a loading meets its own index.
    """

    def __init__(self, problem: Problem, point: Point, exact: bool) -> None:
        gradient, matrix, coupling = _derivatives(problem, point, exact)
        information = matrix.diagonal() + 1e-30

        blocks = age_information(point.design, point.cells.information)
        self._whiten = np.linalg.inv(np.linalg.cholesky(blocks))
        self._coupling = (self._whiten @ coupling).reshape(-1, problem.n_index)
        self._age_gradient = (self._whiten @ (point.design @ point.cells.score[..., None])).ravel()
        self._scale = information**-0.5
        gradient = (gradient - self._age_gradient @ self._coupling) * self._scale

        # BLAS updates one triangle in place. Transposing gives it the Fortran order that it wants, uncopied.
        matrix = dsyrk(-1.0, self._coupling.T, beta=1.0, c=matrix.T, lower=True, overwrite_c=True)
        matrix *= self._scale
        matrix *= self._scale[:, None]

        # P S P + Q Qᵀ, where Q spans the forbidden moves and P = I − Q Qᵀ, as one low-rank update.
        basis = _orthonormal(problem.forbidden_moves(point.parameters.index, information) * self._scale[:, None])
        image = dsymm(1.0, matrix, basis, lower=True)
        image -= basis @ (basis.T @ image + np.eye(basis.shape[1])) / 2
        self._matrix = dsyr2k(-1.0, basis, image, beta=1.0, c=matrix, lower=True, overwrite_c=True)
        self._gradient = gradient - basis @ (gradient @ basis)

    def step(self, damping: float) -> Step | None:
        """The Levenberg-Marquardt step, or None where the damped system is not positive definite."""
        damped = self._matrix.copy(order="F")
        np.einsum("ii->i", damped)[:] += damping
        _, scaled, failed = dposv(damped, self._gradient, lower=True, overwrite_a=True)
        if failed:
            return None
        index = scaled * self._scale
        remainder = (self._age_gradient - self._coupling @ index).reshape(len(self._whiten), 1, -1)
        gain = scaled @ self._gradient + damping * scaled @ scaled + self._age_gradient @ self._age_gradient
        return Step(Parameters((remainder @ self._whiten)[:, 0], index), float(gain / 2))


def _orthonormal(columns: Floats) -> Floats:
    """The Q of a QR factorisation, without `numpy.linalg.qr`'s overhead."""
    return np.asarray(dorgqr(*dgeqrf(columns)[:2])[0])


def _derivatives(problem: Problem, point: Point, exact: bool) -> tuple[Floats, Floats, Floats]:
    """The indices' gradient (n,), the upper triangle of their block D (n, n), and the coupling B (rows, p, n)."""
    age, cells, n = point.parameters.age, point.cells, problem.n_index
    rows = np.arange(len(age))[:, None]
    gradient, matrix = np.empty(n), np.zeros((n, n))
    coupling = np.empty((len(age), problem.n_columns, n))
    for number, block in enumerate(problem.blocks):
        loading = block.loading(age)[:, None]
        loaded = cells.information * loading
        gradient[block.span] = block.total(cells.score * loading)
        np.fill_diagonal(matrix[block.span, block.span], block.total(loaded * loading))

        for other in problem.blocks[:number]:
            pairs = block.position * (other.size + 1) + other.position
            products = loaded * other.loading(age)[:, None]
            cross = np.bincount(pairs.ravel(), products.ravel(), (block.size + 1) * (other.size + 1))
            matrix[other.span, block.span] = cross.reshape(block.size + 1, -1)[:-1, :-1].T

        # A row meets each year and each cohort once, so these entries are single cells.
        target = (rows * (block.size + 1) + block.position).ravel()
        for column in range(problem.n_columns):
            entries = loaded * point.design[:, column]
            if exact and column == block.column:
                entries -= cells.score
            spread = np.zeros(len(age) * (block.size + 1))
            spread[target] = entries.ravel()
            coupling[:, column, block.span] = spread.reshape(len(age), -1)[:, :-1]
    return gradient, matrix, coupling
