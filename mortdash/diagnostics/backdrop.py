"""Least squares on a surface that can change with age and with time, but has no generations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.linalg import cho_factor, cho_solve

from mortdash.arrays import Floats

# Directions this much smaller than the largest only relabel parameters, or have no cells.
_NEGLIGIBLE = 1e-11


@dataclass(frozen=True, eq=False)
class Backdrop:
    """For each year a polynomial in age, plus for each age a polynomial in time. `weights` is (ages, years).

    With degrees 2 and 1 it is α(x) + β(x) t + κ¹(t) + κ²(t) x + κ³(t) x².
    """

    weights: Floats
    degree_in_age: int
    degree_in_time: int

    @property
    def n_params(self) -> int:
        ages, years = int(self.weights.any(axis=1).sum()), int(self.weights.any(axis=0).sum())
        each_year, each_age = self.degree_in_age + 1, self.degree_in_time + 1
        return years * each_year + ages * each_age - each_year * each_age

    def remainder(self, surfaces: Floats) -> Floats:
        """What the backdrop cannot fit of one surface, (ages, years), or of several, (ages, years, count)."""
        stack = self._less_years(np.atleast_3d(surfaces))
        scores = self._time_shapes.T @ (self.weights[:, :, None] * stack)
        by_age = cho_solve(self._age_factor, scores.reshape(-1, stack.shape[2]), check_finite=False)
        return self._less_years(stack - self._time_shapes @ by_age.reshape(scores.shape)).reshape(surfaces.shape)

    def _less_years(self, stack: Floats) -> Floats:
        """Surfaces, (ages, years, count), less each year's own polynomial in age."""
        weighted = (self.weights[:, :, None] * stack).swapaxes(0, 1)
        by_year = self._age_shapes.swapaxes(1, 2) @ weighted
        return stack - (self._age_shapes @ by_year).swapaxes(0, 1)

    @cached_property
    def _time_shapes(self) -> Floats:
        """The polynomials in time, as (years, terms)."""
        return np.asarray(legvander(np.linspace(-1, 1, self.weights.shape[1]), self.degree_in_time), dtype=float)

    @cached_property
    def _age_shapes(self) -> Floats:
        """The polynomials in age, orthonormal under each year's weights, as (years, ages, terms)."""
        shapes = legvander(np.linspace(-1, 1, self.weights.shape[0]), self.degree_in_age)
        sizes, directions = np.linalg.eigh(shapes.T @ (self.weights.T[:, :, None] * shapes))
        sizes = np.where(sizes > _NEGLIGIBLE * sizes[:, -1:], sizes, np.inf)
        return shapes @ (directions / np.sqrt(sizes)[:, None])

    @cached_property
    def _age_factor(self) -> tuple[Floats, bool]:
        """Cholesky's factor of the ages' normal equations, once the years' parameters are eliminated."""
        weighted = self.weights[:, :, None] * self._time_shapes
        (ages, _, terms), each = weighted.shape, np.arange(len(weighted))
        shared = np.einsum("xtj,txi->xjti", weighted, self._age_shapes).reshape(ages * terms, -1)
        blocks = np.zeros((ages, terms, ages, terms))
        blocks[each, :, each] = self._time_shapes.T @ weighted
        own = blocks.reshape(len(shared), -1)
        ridge = _NEGLIGIBLE * np.where(own.diagonal() > 0, own.diagonal(), 1.0)
        return cho_factor(own - shared @ shared.T + np.diag(ridge), check_finite=False)
