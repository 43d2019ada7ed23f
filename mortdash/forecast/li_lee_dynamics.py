"""Li-Lee's time series: K(t) = K(t − 1) + θ + ε(t), and κ(t) = c + a κ(t − 1) + δ(t), with ε and δ jointly normal.

The published estimates are by iterated seemingly unrelated regression (SUR) of all the equations, which is maximum
likelihood. That likelihood factors into the parent's, and the member's given ε: δ = Γ ε + u. So θ and ε's covariance
come from the parent alone, and only κ's equations are iterated, with ε among their regressors. The estimates are the
same; the two may cover different years; and every member of a parent has the same K.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError
from mortdash.models.li_lee.fit import Stages

# Beyond 1 the gap would grow exponentially, so it is held to a random walk with drift.
_LOWEST_AR, _HIGHEST_AR = -0.99, 1.0
# Yearly steps, beyond one for each coefficient and each sex. With fewer, the likelihood may have no maximum.
_SPARE_STEPS = 3
_MOST_ROUNDS, _SETTLED = 500, 1e-10
# Keeps a covariance definite where an index has no noise, or two move as one.
_JITTER = 1e-12


class Normals(NamedTuple):
    """Standard normals, with the paths along the last axis.

    `drift` is (sexes, paths) and `coefficients` (coefficients, paths). The noises are (years, sexes, paths): the
    parent's from the year after its own last, and the member's from the year after the member's.
    """

    drift: Floats
    coefficients: Floats
    parent_noise: Floats
    own_noise: Floats


@dataclass(frozen=True, eq=False)
class Dynamics:
    """`coefficients` has a row a sex: c, a, and then Γ. `own_covariance` is u's. Covariances divide by n."""

    stages: Sequence[Stages]
    parent_covariance: Floats
    coefficients: Floats
    own_covariance: Floats
    coefficient_root: Floats  # times its own transpose, the covariance of the flattened coefficients

    @property
    def last(self) -> int:
        """The member's last fitted year."""
        return int(self.stages[0].gap.terms[0].fitted[0][-1])

    @property
    def parent_last(self) -> int:
        return int(self.stages[0].common.term.fitted[0][-1])

    @property
    def autoregression(self) -> Floats:
        return self.coefficients[:, 1]

    @property
    def drift_covariance(self) -> Floats:
        return self.parent_covariance / np.ptp(self.stages[0].common.term.fitted[0])

    @property
    def covariance(self) -> Floats:
        """Of the errors: each sex's ε, and then each sex's δ."""
        sexes = len(self.stages)
        mixing = np.block([[np.eye(sexes), np.zeros((sexes, sexes))], [self.coefficients[:, 2:], np.eye(sexes)]])
        return np.asarray(mixing @ block_diag(self.parent_covariance, self.own_covariance) @ mixing.T)

    def central(self, years: Ints) -> Floats:
        """K and κ in any years, as (2, sexes, years)."""
        future = np.arange(self.last + 1, max(int(years.max()), self.last) + 1)
        found = np.empty((2, len(self.stages), len(years)))
        for sex, (stages, forecast) in enumerate(zip(self.stages, self._forecast(future)[1:].T, strict=True)):
            known, values = stages.gap.terms[0].fitted
            found[0, sex] = stages.common.index(years)
            found[1, sex] = np.interp(years, np.append(known, future), np.append(values, forecast))
        return found

    def _forecast(self, future: Ints) -> Floats:
        """κ in the last fitted year and the `future` ones, as (years, sexes). A parent that knows more informs it."""
        pushes = self.coefficients[:, 0] + _surprises(self.stages, future) @ self.coefficients[:, 2:].T
        kappa = [np.array([one.gap.terms[0].fitted[1][-1] for one in self.stages])]
        for push in pushes:
            kappa.append(self.autoregression * kappa[-1] + push)
        return np.array(kappa)

    def shapes(self, end: int) -> list[tuple[int, ...]]:
        """Those of one path's `Normals`, up to the year `end`."""
        sexes, parent_years, own_years = len(self.stages), max(end - self.parent_last, 0), max(end - self.last, 0)
        return [(sexes,), (self.coefficients.size,), (parent_years, sexes), (own_years, sexes)]

    def departures(self, normals: Normals) -> Floats:
        """K and κ less their central values, as (2, sexes, years from `last` on, paths).

        Error in the coefficients acts to first order, so the paths are normal and agree with the fans.
        """
        steps, sexes, count = normals.own_noise.shape
        future = self.last + 1 + np.arange(steps)
        regressors = _regressors(self._forecast(future)[:-1], _surprises(self.stages, future))
        drift = np.linalg.cholesky(self.drift_covariance) @ normals.drift
        coefficients = (self.coefficient_root @ normals.coefficients).reshape(sexes, -1, count)
        parent_root, own_root = np.linalg.cholesky(self.parent_covariance), np.linalg.cholesky(self.own_covariance)
        found = np.zeros((2, sexes, steps + 1, count))
        common, own = found
        for step, year in enumerate(future):
            surprise = np.zeros((sexes, count))
            if year > self.parent_last:
                surprise = drift + parent_root @ normals.parent_noise[year - self.parent_last - 1]
            noise = self.coefficients[:, 2:] @ surprise + own_root @ normals.own_noise[step]
            misjudged = np.einsum("sc,scp->sp", regressors[:, step], coefficients)
            common[:, step + 1] = common[:, step] + surprise
            own[:, step + 1] = self.autoregression[:, None] * own[:, step] + noise + misjudged
        return found

    def responses(self, years: Ints, drift_uncertainty: bool) -> Floats:
        """What each standard normal adds to K and κ, as (2, sexes, years, normals). Their squares sum to variances."""
        shapes = self.shapes(int(years.max()))
        sizes = [int(np.prod(shape)) for shape in shapes]
        units = np.eye(sum(sizes))
        units[: sizes[0] + sizes[1]] *= drift_uncertainty
        blocks = np.split(units, np.cumsum(sizes)[:-1])
        normals = Normals(*(block.reshape(*shape, len(units)) for block, shape in zip(blocks, shapes, strict=True)))
        return self.departures(normals)[:, :, np.maximum(years - self.last, 0)]


def estimate(name: str, stages: Sequence[Stages]) -> Dynamics:
    """The time series of one sex, or of both together. `name` is for messages."""
    known = stages[0].gap.terms[0].fitted[0]
    kappa = np.transpose([one.gap.terms[0].fitted[1] for one in stages])
    steps = np.flatnonzero(np.diff(known) == 1)
    regressors = _regressors(kappa[steps], _surprises(stages, known[steps + 1]))
    shared = np.isin(known[steps + 1], stages[0].common.term.fitted[0]).sum()
    if shared < (needed := regressors.shape[2] + len(stages) + _SPARE_STEPS):
        raise InputError(
            f"{name}'s κ has {shared} steps from one year to the next beside the parent's, and its time series needs "
            f"{needed}. Use more years, or exclude fewer."
        )
    return Dynamics(stages, _parent_covariance(stages), *_bounded(regressors, kappa[steps + 1]))


def _surprises(stages: Sequence[Stages], years: Ints) -> Floats:
    """ε as (years, sexes). It is zero after the parent's last year."""
    return np.transpose([one.common.index(years) - one.common.index(years - 1) - one.common.drift for one in stages])


def _regressors(previous: Floats, surprises: Floats) -> Floats:
    """(sexes, years, coefficients), from last year's κ and this year's ε, each (years, sexes)."""
    return np.array([np.column_stack([np.ones(len(own)), own, surprises]) for own in previous.T])


def _parent_covariance(stages: Sequence[Stages]) -> Floats:
    """A step across excluded years has the variance of that many."""
    spans = np.diff(stages[0].common.term.fitted[0])
    errors = [(np.diff(one.common.term.fitted[1]) - spans * one.common.drift) / np.sqrt(spans) for one in stages]
    return _covariance(np.array(errors))


def _covariance(errors: Floats) -> Floats:
    """Of (sexes, years) errors."""
    found = errors @ errors.T / errors.shape[1]
    return found + np.diag(_JITTER * found.diagonal() + _JITTER**2)


def _bounded(regressors: Floats, outcomes: Floats) -> tuple[Floats, Floats, Floats]:
    """As `_iterated_sur`, but an autoregression that comes out beyond its bounds is held at the nearer."""
    held = np.full(regressors.shape[::2], np.nan)
    while True:
        found = _iterated_sur(regressors, outcomes, held)
        estimates = found[0][:, 1]
        allowed = np.clip(estimates, _LOWEST_AR, _HIGHEST_AR)
        if not (outside := np.abs(allowed - estimates) > 0).any():
            return found
        held[outside, 1] = allowed[outside]


def _iterated_sur(regressors: Floats, outcomes: Floats, held: Floats) -> tuple[Floats, Floats, Floats]:
    """The coefficients, the errors' covariance, and a root of the coefficients' covariance.

    `outcomes` is (years, sexes). `held` is shaped as the coefficients, with NaN for those to estimate.
    """
    sexes, years = regressors.shape[:2]
    free, coefficients = np.isnan(held).ravel(), np.nan_to_num(held).ravel()
    whole = block_diag(*regressors)
    design, target = whole[:, free], outcomes.T.ravel() - whole @ coefficients
    covariance = np.eye(sexes)
    for _ in range(_MOST_ROUNDS):
        whitening = np.kron(np.linalg.inv(np.linalg.cholesky(covariance)), np.eye(years))
        solver = np.linalg.pinv(whitening @ design)
        coefficients[free] = solver @ whitening @ target
        before, covariance = covariance, _covariance((target - design @ coefficients[free]).reshape(sexes, years))
        if np.allclose(covariance, before, rtol=_SETTLED, atol=0):
            break
    root = np.zeros((len(free), len(free)))
    root[np.ix_(free, free)] = np.linalg.qr(solver.T).R.T
    return coefficients.reshape(held.shape), covariance, root * np.sign(root.diagonal())
