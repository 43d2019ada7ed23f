"""The Kalman filter and smoother, for values observed with a known precision. A precision of zero is a missing cell.

Covariances do not depend on the values, so a `Filter` works them out once, and can then smooth any values cheaply.
Arrays of cells are (rows, years).
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg.blas import dtrmm
from scipy.linalg.lapack import dpotrf, dtrtri

from mortdash.arrays import Floats
from mortdash.models.adaptive.system import System
from mortdash.progress import checkpoint


@dataclass(frozen=True, eq=False)
class Upsets:
    """Further covariance of log μ in some years, by column: that which passes, and that which lasts."""

    passing: Mapping[int, Floats] = field(default_factory=dict)
    lasting: Mapping[int, Floats] = field(default_factory=dict)


class Whitener(NamedTuple):
    """`matrix` turns a year's forecast errors into independent standard normals.

    Their log density is −(`log_determinant` + the sum of squares) ÷ 2, up to a term in the precisions alone.
    """

    matrix: Floats
    log_determinant: float

    @classmethod
    def of(cls, covariance: Floats, precision: Floats) -> "Whitener":
        root = np.sqrt(precision)
        scaled = root[:, None] * covariance * root
        scaled.flat[:: len(root) + 1] += 1
        factor, failed = dpotrf(scaled.T, lower=True, overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError("A year's covariance is not positive definite.")
        log_determinant = 2 * float(np.log(factor.diagonal()).sum())
        return cls(dtrtri(factor, lower=True, overwrite_c=True)[0] * root, log_determinant)

    def log_density(self, errors: Floats) -> float:
        return -float(self.log_determinant + ((self.matrix @ errors) ** 2).sum()) / 2


def room_for_gains(system: System, years: int) -> Floats:
    """(years, rows, state). One block costs the operating system far less to hand over than a piece for each year."""
    return np.empty((years, system.rows, len(system.drift)))


def learn_from(whitener: Whitener, covariance: Floats, gain: Floats) -> None:
    """Reduce the state's `covariance`, in place, by what one year tells. Fills in the year's `gain`."""
    gain[:] = covariance[: len(gain)]
    dtrmm(1.0, whitener.matrix, gain.T, side=1, lower=True, trans_a=True, overwrite_b=True)
    covariance -= gain.T @ gain  # NumPy sees that this is symmetric, and works out only half


@dataclass(frozen=True, eq=False)
class Smoothed:
    """`pull` is each cell's pull on the prior, and `carried`, (years, state), that of each year and all after it.

    The posterior means, of the state and of what passes, are worked out from these only when they are wanted.
    """

    system: System
    upsets: Upsets
    pull: Floats
    carried: Floats

    @cached_property
    def states(self) -> Floats:
        """(state, years)."""
        system, rows, carried = self.system, self.system.rows, self.carried
        states = carried @ system.noise
        states[0] = system.start_mean + system.start_covariance @ carried[0]
        for year, covariance in self.upsets.lasting.items():
            states[year, :rows] += covariance @ carried[year, :rows]
        for year in range(1, len(states)):
            states[year] += system.next_mean(states[year - 1])
        return states.T

    @cached_property
    def weather(self) -> Floats:
        return self.system.weather @ self.pull

    @cached_property
    def shocks(self) -> Floats:
        shocks = np.zeros(self.pull.shape)
        for year, covariance in self.upsets.passing.items():
            shocks[:, year] = covariance @ self.pull[:, year]
        return shocks


@dataclass(frozen=True, eq=False)
class Filter:
    """Each year has a whitener and a gain. `covariance` is that of the state in the last, given them all."""

    system: System
    precision: Floats
    upsets: Upsets
    whiteners: Sequence[Whitener]
    gains: Floats
    covariance: Floats

    @classmethod
    def run(cls, system: System, precision: Floats, upsets: Upsets, room: Floats | None = None) -> "Filter":
        """`room` is the gains of a filter that is done with. They are written over."""
        rows, passing, covariance = system.rows, system.passing, system.start_covariance.copy(order="C")
        whiteners, gains = [], room_for_gains(system, precision.shape[1]) if room is None else room
        for year, own in enumerate(precision.T):
            checkpoint()
            if year:
                covariance = system.advance(covariance)
            if year in upsets.lasting:
                covariance[:rows, :rows] += upsets.lasting[year]
            whitener = Whitener.of(covariance[:rows, :rows] + passing + upsets.passing.get(year, 0.0), own)
            learn_from(whitener, covariance, gains[year])
            whiteners.append(whitener)
        return cls(system, precision, upsets, whiteners, gains, covariance)

    @cached_property
    def years(self) -> list[tuple[Whitener, Floats]]:
        return list(zip(self.whiteners, self.gains, strict=True))

    @cached_property
    def _backwards(self) -> sparse.csr_array:
        return self.system.transition.T.tocsr()

    def log_likelihood(self, values: Floats) -> float:
        """The marginal one, up to a term in the precisions alone."""
        squares = sum(surprise @ surprise for surprise in self._surprises(values))
        return -float(squares + sum(whitener.log_determinant for whitener in self.whiteners)) / 2

    def smooth(self, values: Floats) -> Smoothed:
        system, rows, count = self.system, self.system.rows, len(self.years)
        pull, carried = np.empty((count, rows)), np.empty((count, len(system.drift)))
        later = np.zeros(len(system.drift))
        for year, surprise in reversed(list(enumerate(self._surprises(values)))):
            whitener, gain = self.years[year]
            pull[year] = (surprise - gain @ later) @ whitener.matrix
            later[:rows] += pull[year]
            carried[year] = later
            later = self._backwards @ later
        return Smoothed(system, self.upsets, pull.T, carried)

    def curvatures(self) -> Iterator[tuple[int, Floats]]:
        """For each year, last first: minus the derivative of its `pull` in its own values, (rows, rows).

        What the later years add to it is worked out in single precision, which is ample and twice as fast.
        """
        rows, later = self.system.rows, np.zeros(self.covariance.shape, np.float32)
        backwards = self._backwards.astype(np.float32)
        for year, (whitener, gain) in reversed(list(enumerate(self.years))):
            checkpoint()
            weights = (whitener.matrix.T @ gain).astype(np.float32)
            # Single precision is very slow near its smallest numbers.
            weights[np.abs(weights) < 1e-10] = 0
            crossed = weights @ later
            curvature = whitener.matrix.T @ whitener.matrix + crossed @ weights.T
            curvature = (curvature + curvature.T) / 2  # any asymmetry from rounding would double each year
            yield year, curvature
            later[:rows] -= crossed
            later[:, :rows] -= crossed.T
            later[:rows, :rows] += curvature
            later[:] = (backwards @ later).T
            later = backwards @ later

    def responses(self, changes: Floats) -> tuple[Floats, Floats]:
        """What some changes to the latest years' values, (years, rows, changes), do to the filter.

        Returns what they add to those years' surprises, (cells, changes), and to the last state, (state, changes).
        """
        moved, surprises = np.zeros((len(self.covariance), changes.shape[2])), []
        for (whitener, gain), own in zip(self.years[-len(changes) :], changes, strict=True):
            moved = self.system.transition @ moved
            surprises.append(whitener.matrix @ (own - moved[: len(own)]))
            moved += gain.T @ surprises[-1]
        return np.vstack(surprises), moved

    def _surprises(self, values: Floats) -> Iterator[Floats]:
        mean = self.system.start_mean
        for (whitener, gain), own in zip(self.years, values.T, strict=True):
            surprise = whitener.matrix @ (own - mean[: len(own)])
            yield surprise
            mean = self.system.next_mean(mean + surprise @ gain)
