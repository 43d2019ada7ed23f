"""A model laid over an experience: where each parameter acts, and which moves are ruled out."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mortdash.arrays import Floats, Ints
from mortdash.experience.experience import Experience
from mortdash.models.likelihood import Likelihood
from mortdash.models.structure import Model, Term


@dataclass(frozen=True, eq=False)
class Parameters:
    """`age` is (rows, p): α, then each estimated loading. `index` is the terms' indices end to end."""

    age: Floats
    index: Floats

    @classmethod
    def viewing(cls, flat: Floats, age_shape: tuple[int, ...]) -> "Parameters":
        """The parameters that are `flat`, sharing its memory."""
        size = age_shape[0] * age_shape[1]
        return cls(flat[:size].reshape(age_shape), flat[size:])

    @property
    def flat(self) -> Floats:
        """The age parameters row by row, and then the indices."""
        return np.concatenate([self.age.ravel(), self.index])


@dataclass(frozen=True, eq=False)
class Block:
    """One term's place among the parameters.

    `labels` are the years or birth years that have a cell in use. `position`, (rows, years), points from
    each cell into them, or one past their end for a cell that has none. `column` is the loading's column of
    the age parameters; where it has none, `fixed` is the loading.
    """

    term: Term
    labels: Ints
    position: Ints
    span: slice
    column: int | None
    fixed: Floats

    @property
    def size(self) -> int:
        return len(self.labels)

    @cached_property
    def trend(self) -> Floats:
        return self.labels - self.labels.mean()

    @cached_property
    def polynomials(self) -> Floats:
        """Orthonormal rows, from the constant up to the degree that the term trades with others."""
        count = 0 if self.term.traded is None else self.term.traded + 1
        return np.asarray(np.linalg.qr(np.vander(self.trend / self.size, count, increasing=True))[0].T)

    def slope(self, index: Floats) -> float:
        return float(self.trend @ index[self.span] / (self.trend @ self.trend))

    def on_grid(self, index: Floats) -> Floats:
        """This term's index at every cell, as (rows, years)."""
        padded = np.zeros(self.size + 1)
        padded[:-1] = index[self.span]
        return padded.take(self.position)

    def total(self, cells: Floats) -> Floats:
        """Column sums or diagonal sums of a (rows, years) array."""
        if not self.term.is_cohort:
            return np.asarray(cells.sum(axis=0)[self.position[0] < self.size])
        return np.asarray(np.bincount(self.position.ravel(), cells.ravel(), self.size + 1)[:-1], float)

    def loading(self, age: Floats) -> Floats:
        return self.fixed if self.column is None else age[:, self.column]


class Problem:
    """The solver's view of one fit.

    With `hold_tilt`, the cohort index keeps the slope that it starts with. With `two_stage`, α is fixed first at
    each age's mean log rate. Shifting or tilting an index then changes the rates, as α cannot absorb it.
    """

    def __init__(
        self, experience: Experience, model: Model, likelihood: Likelihood, hold_tilt: bool, two_stage: bool = False
    ) -> None:
        self.experience = experience
        self.model = model
        self.likelihood = likelihood
        self.two_stage = two_stage
        self.has_tilt = model.tilt == "ridge" or (model.tilt == "relabels" and two_stage)
        self.hold_tilt = hold_tilt if self.has_tilt else model.tilt == "relabels"
        self.blocks: list[Block] = []
        self.n_columns, self.n_index = 1, 0
        self.is_alpha_free = model.has_alpha and not two_stage
        self.known: list[tuple[Term, int]] = []
        for term in model.terms:
            if term.is_known:
                self.known.append((term, self.n_columns))
                self.n_columns += 1
                continue
            fixed = term.shape.at(experience.middle_ages) if term.shape else np.ones(len(experience.ages))
            grid = term.labels(experience.row_ages, experience.years)
            present = np.zeros(np.ptp(grid) + 1, dtype=bool)
            offset = grid - grid.min()
            present[offset[likelihood.used]] = True
            labels = np.flatnonzero(present) + grid.min()
            position = np.where(present, np.cumsum(present) - 1, len(labels))[offset]
            span = slice(self.n_index, self.n_index + len(labels))
            column = self.n_columns if term.loading else None
            self.blocks.append(Block(term, labels, position, span, column, np.tile(fixed, len(experience.series))))
            self.n_columns += term.loading is not None
            self.n_index = span.stop

    @cached_property
    def is_linear(self) -> bool:
        """Whether no index meets an estimated loading. The expected information is then the Hessian."""
        return all(block.column is None for block in self.blocks)

    @property
    def has_age_parameters(self) -> bool:
        return self.is_alpha_free or self.n_columns > 1

    def with_deaths(self, deaths: Floats) -> "Problem":
        """The same cells and layout, with other deaths in them."""
        other = copy(self)
        other.likelihood = type(self.likelihood)(self.experience, deaths)
        vars(other).pop("mean_log_rates", None)
        return other

    @cached_property
    def mean_log_rates(self) -> Floats:
        weights = self.experience.weights * (self.likelihood.deaths > 0)
        return (weights * self.likelihood.log_rates).sum(axis=-1) / np.maximum(weights.sum(axis=-1), 1e-300)

    @cached_property
    def centred_years(self) -> Floats:
        return self.experience.years - self.experience.years.mean()

    def alpha(self, parameters: Parameters) -> Floats:
        return self.mean_log_rates if self.two_stage else parameters.age[:, 0] * self.model.has_alpha

    @cached_property
    def n_params(self) -> int:
        ones = np.ones(self.n_index)
        n_age = len(self.likelihood.used) * (self.n_columns - (not self.model.has_alpha))
        return n_age + self.n_index - self.forbidden_moves(ones, ones).shape[1]

    def regressors(self, index: Floats) -> tuple[Floats, Floats]:
        """For given indices each row is a small regression: its design (rows, p, years) and its offset."""
        rows, years = self.likelihood.used.shape
        design = np.ones((rows, self.n_columns, years))
        offset = np.zeros((rows, years))
        design[:, 0] = self.is_alpha_free
        if self.two_stage:
            offset += self.mean_log_rates[:, None]
        for _, column in self.known:
            design[:, column] = self.centred_years
        for block in self.blocks:
            if block.term.shape:
                offset += block.fixed[:, None] * block.on_grid(index)
            elif block.column is None:
                offset += block.on_grid(index)
            else:
                design[:, block.column] = block.on_grid(index)
        return design, offset

    def log_rates(self, parameters: Parameters) -> Floats:
        design, offset = self.regressors(parameters.index)
        return (parameters.age[:, None] @ design)[:, 0] + offset

    def forbidden_moves(self, index: Floats, information: Floats) -> Floats:
        """Vectors, as columns, to which every step in the indices must be orthogonal.

        Shifting an index (α absorbs it) and rescaling one (its loading absorbs it) only relabel the
        parameters. They are weighted by the information, which makes them the null vectors of the system
        once it is scaled to a unit diagonal. The tilt and any traded polynomial are held exactly.
        """
        columns, count = np.zeros((self.n_index, 3 * len(self.blocks)), order="F"), 0
        for block in self.blocks:
            weight = information[block.span]
            # With α fixed, only two indices that both lack a loading can trade a shift.
            trades = self.two_stage and self.n_columns == 1 and block is not self.blocks[0]
            vectors = [weight] if trades or self.is_alpha_free else []
            if block.term.traded is not None:
                vectors.extend(block.polynomials[len(vectors) :])
            if block.column is not None:
                vectors.append(weight * index[block.span])
            if block.term.is_cohort and self.hold_tilt:
                vectors.append(block.trend)
            for vector in vectors:
                columns[block.span, count] = vector
                count += 1
        return columns[:, :count]

    def relabelled(self, parameters: Parameters) -> Parameters:
        """The same rates, with each index centred and each loading at a root mean square of one."""
        age, index = parameters.age.copy(), parameters.index.copy()
        for block in self.blocks:
            centre = index[block.span].mean() if self.is_alpha_free else 0.0
            index[block.span] -= centre
            age[:, 0] += centre * block.loading(age)
            if block.column is not None:
                scale = np.sqrt(np.mean(age[:, block.column] ** 2)) or 1.0
                age[:, block.column] /= scale
                index[block.span] *= scale
        return Parameters(age, index)

    def reach(self, parameters: Parameters) -> float:
        """The most that one term adds to log μ for any age and any index value, met in the data or not."""
        return max(
            float(np.abs(block.loading(parameters.age)).max() * np.abs(parameters.index[block.span]).max())
            for block in self.blocks
        )
