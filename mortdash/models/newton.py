"""The linear algebra of one second-order step, with no design matrix."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dsymm, dsyr2k, dsyrk
from scipy.linalg.lapack import dgeqrf, dorgqr, dposv

from mortdash.arrays import Floats
from mortdash.models.likelihood import Cells
from mortdash.models.problem import Parameters, Problem


class Point(NamedTuple):
    """Parameters, with the rows' design (rows, p, years) and the likelihood's cells there.

    `whiten` is the rows' `whitening`, and `age_gradient` the age parameters' gradient after it.
    """

    parameters: Parameters
    design: Floats
    cells: Cells
    loss: float
    whiten: Floats
    age_gradient: Floats


class Step(NamedTuple):
    """A change in the parameters, and the gain in log-likelihood that the quadratic model predicts."""

    change: Parameters
    gain: float


class Inverse(NamedTuple):
    """A system's inverse, in parts: the rows' `whitening`, the coupling after it, and the inverse for the indices."""

    whiten: Floats
    coupling: Floats
    reduced: Floats

    def times(self, gradients: Floats) -> Floats:
        """The Newton step for each of (sets, parameters) gradients, laid out as `Parameters.flat`."""
        (rows, p, _), sets = self.whiten.shape, len(gradients)
        by_age, by_index = gradients.T[: rows * p], gradients.T[rows * p :]
        whitened = (self.whiten @ by_age.reshape(rows, p, sets)).reshape(-1, sets)
        index = self.reduced @ (by_index - self.coupling.T @ whitened)
        remainder = (whitened - self.coupling @ index).reshape(rows, p, sets)
        age = (self.whiten.transpose(0, 2, 1) @ remainder).reshape(-1, sets)
        return np.ascontiguousarray(np.vstack([age, index]).T)


def whitening(design: Floats, information: Floats) -> Floats:
    """The inverse Cholesky factor of each row's own block of the Hessian, as (rows, p, p).

    With p at most three, a loop over entries that handles all rows at once beats LAPACK's loop over rows.
    """
    blocks = ((design * information[:, None]) @ design.transpose(0, 2, 1)).transpose(1, 2, 0)
    inverse = np.zeros(blocks.shape)
    for i in range(len(blocks)):
        # The floor keeps a blank or a repeated regressor solvable.
        pivot, floor = blocks[i, i], 1e-12 * blocks[i, i] + 1e-30
        inverse[i, i] = 1.0
        for j in range(i):
            below = (inverse[j] * blocks[i]).sum(axis=0)
            pivot = pivot - below**2
            inverse[i] -= below * inverse[j]
        inverse[i] /= np.sqrt(np.maximum(pivot, floor))
    return np.ascontiguousarray(inverse.transpose(2, 0, 1))


def solve_ages(problem: Problem, parameters: Parameters, tolerance: float) -> Point:
    """Re-solve every row's small regression for the given indices (variable projection).

    Newton's method runs on all rows at once, and a row whose step overshoots has it cut back.
    """
    design, offset = problem.regressors(parameters.index)
    if not problem.has_age_parameters:
        cells, nothing = problem.likelihood.cells(offset), np.zeros(len(offset))
        return Point(parameters, design, cells, float(cells.loss.sum()), nothing[:, None, None], nothing)

    def evaluate(age: Floats) -> tuple[Cells, Floats]:
        cells = problem.likelihood.cells((age[:, None] @ design)[:, 0] + offset)
        return cells, cells.loss.sum(axis=1)

    age = parameters.age
    cells, loss = evaluate(age)
    for attempts_left in reversed(range(12)):
        whiten = whitening(design, cells.information)
        gradient = (whiten @ (design @ cells.score[..., None]))[..., 0]
        if np.vdot(gradient, gradient) / 2 <= tolerance or not attempts_left:
            break
        change = (gradient[:, None] @ whiten)[:, 0]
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
    return Point(Parameters(age, parameters.index), design, cells, float(loss.sum()), whiten, gradient.ravel())


class Workspace:
    """The large arrays of one climb. Allocating them afresh at each step would cost a fifth of the time."""

    def __init__(self, problem: Problem) -> None:
        rows, p, n = len(problem.likelihood.used), problem.n_columns, problem.n_index
        self.matrix, self.factor = np.empty((n, n)), np.empty((n, n), order="F")
        self.whitened = np.zeros((rows, p, n))
        # One spare entry at the end takes the cells that have no parameter.
        self._flat = np.zeros(rows * p * n + 1)
        self.coupling = self._flat[:-1].reshape(rows, p, n)
        starts = n * np.arange(rows * p).reshape(rows, p, 1)
        self._targets = [
            np.where(block.position[:, None] < block.size, starts + block.span.start + block.position[:, None], -1)
            for block in problem.blocks
            if problem.has_age_parameters
        ]

    def place(self, block: int, entries: Floats) -> None:
        """A row meets each year and each cohort once, so (rows, p, years) cells are single entries of B."""
        self._flat[self._targets[block]] = entries


class ReducedSystem:
    """Newton's equations for the indices alone.

    With A the rows' blocks, D the indices' block and B the coupling between them, the age parameters are
    eliminated to leave the Schur complement S = D − Bᵀ A⁻¹ B. S is scaled by D's diagonal and projected
    off the forbidden moves. `exact` adds the residual terms that turn the expected information into the
    Hessian; they sit where a loading meets its own index. A system lives in the workspace, until the next is built.
    """

    def __init__(self, problem: Problem, point: Point, exact: bool, space: Workspace) -> None:
        gradient = _derivatives(problem, point, exact, space)
        matrix, self._factor = space.matrix, space.factor
        information = matrix.diagonal() + 1e-30

        self._whiten, self._age_gradient = point.whiten, point.age_gradient
        if problem.has_age_parameters:
            np.matmul(self._whiten, space.coupling, out=space.whitened)
        self._coupling = space.whitened.reshape(-1, problem.n_index)
        self._scale = information**-0.5
        gradient = (gradient - self._age_gradient @ self._coupling) * self._scale

        # BLAS updates one triangle in place. Transposing gives it the Fortran order that it wants, uncopied.
        matrix = matrix.T
        if problem.has_age_parameters:
            matrix = dsyrk(-1.0, self._coupling.T, beta=1.0, c=matrix, lower=True, overwrite_c=True)
        matrix *= self._scale
        matrix *= self._scale[:, None]

        # P S P + Q Qᵀ, where Q spans the forbidden moves and P = I − Q Qᵀ, as one low-rank update.
        basis = _orthonormal(problem.forbidden_moves(point.parameters.index, information) * self._scale[:, None])
        image = dsymm(1.0, matrix, basis, lower=True)
        image -= basis @ (basis.T @ image + np.eye(basis.shape[1])) / 2
        self._matrix = dsyr2k(-1.0, basis, image, beta=1.0, c=matrix, lower=True, overwrite_c=True)
        self._gradient, self._basis = gradient - basis @ (gradient @ basis), basis

    def inverse(self) -> Inverse:
        """It shares the workspace's coupling, so the workspace must be left as it is."""
        lower = np.tril(self._matrix)
        reduced = np.linalg.inv(lower + np.tril(lower, -1).T) - self._basis @ self._basis.T
        reduced *= np.outer(self._scale, self._scale)
        return Inverse(self._whiten, self._coupling, reduced)

    def step(self, damping: float) -> Step | None:
        """The Levenberg-Marquardt step, or None where the damped system is not positive definite."""
        damped = self._factor
        damped[:] = self._matrix
        np.einsum("ii->i", damped)[:] += damping
        _, scaled, failed = dposv(damped, self._gradient, lower=True, overwrite_a=True)
        if failed:
            return None
        index = scaled * self._scale
        remainder = (self._age_gradient - self._coupling @ index).reshape(len(self._whiten), 1, -1)
        gain = scaled @ self._gradient + damping * scaled @ scaled + self._age_gradient @ self._age_gradient
        return Step(Parameters((remainder @ self._whiten)[:, 0], index), float(gain / 2))


def _orthonormal(columns: Floats) -> Floats:
    """The Q of a QR factorisation, without `numpy.linalg.qr`'s overhead. With no columns, one of zeros."""
    if not columns.shape[1]:
        return np.zeros((len(columns), 1))
    return np.asarray(dorgqr(*dgeqrf(columns)[:2])[0])


def _derivatives(problem: Problem, point: Point, exact: bool, space: Workspace) -> Floats:
    """Return the indices' gradient, and fill in the upper triangle of their block D and the coupling B."""
    age, cells = point.parameters.age, point.cells
    gradient, matrix = np.empty(problem.n_index), space.matrix
    matrix.fill(0.0)
    for number, block in enumerate(problem.blocks):
        loading = block.loading(age)[:, None]
        loaded = cells.information * loading
        gradient[block.span] = block.total(cells.score * loading)
        np.einsum("ii->i", matrix)[block.span] = block.total(loaded * loading)

        for other in problem.blocks[:number]:
            products = loaded * other.loading(age)[:, None]
            if other.term.axis == block.term.axis:
                np.einsum("ii->i", matrix[other.span, block.span])[:] = block.total(products)
                continue
            pairs = other.position * (block.size + 1) + block.position
            cross = np.bincount(pairs.ravel(), products.ravel(), (block.size + 1) * (other.size + 1))
            matrix[other.span, block.span] = cross.reshape(other.size + 1, -1)[:-1, :-1]

        if problem.has_age_parameters:
            entries = loaded[:, None] * point.design
            if exact and block.column is not None:
                entries[:, block.column] -= cells.score
            space.place(number, entries)
    return gradient
