"""The world's pace of improvement, where it moves: a lasting pace that wanders, and a swing about it that dies away."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm

from mortdash.arrays import Floats, Ints

# The swing, and the doubt about the world's pace, hold in full up to the first age and are nil from the second.
_TAPER = (95, 110)


def exposure_to_world(ages: Floats) -> Floats:
    """The share of a change in the world's pace that is felt at each age."""
    return np.asarray(np.interp(ages, _TAPER, (1.0, 0.0)))


@dataclass(frozen=True)
class Swing:
    """A damped oscillation, kept going by chance. It has the standard deviation `size`, loses 63% of its height in
    `fade` years, and comes round in about `period` years. Its state is its value and its rate of change.
    """

    size: float
    fade: float
    period: float

    @property
    def _stiffness(self) -> float:
        return (2 * np.pi / self.period) ** 2 + self.fade**-2

    @property
    def transition(self) -> Floats:
        return np.asarray(expm(np.array([[0.0, 1.0], [-self._stiffness, -2 / self.fade]])))

    @property
    def covariance(self) -> Floats:
        """Of its state, where nothing is known."""
        return self.size**2 * np.diag([1.0, self._stiffness])

    def between(self, lags: Ints) -> Floats:
        """The covariance of its values so many years apart."""
        apart, turn = np.abs(lags), 2 * np.pi / self.period
        wave = np.cos(turn * apart) + np.sin(turn * apart) / (turn * self.fade)
        return np.asarray(self.size**2 * np.exp(-apart / self.fade) * wave)


@dataclass(frozen=True, eq=False)
class World:
    """What was known of the world's pace in one year, beyond the lasting pace itself.

    `falls` is the swing, past and forecast: the further fall in log μ from each year to the next, from `first_year` on.
    `swing_doubt` and `lasting_doubt` are the standard errors of today's swing and lasting pace, which have that
    `correlation`. From here the first moves as `swing` does, and the second takes yearly steps of size `wander`,
    correlated over about `reach` ages.
    """

    first_year: int
    falls: Floats
    swing: Swing
    swing_doubt: float
    lasting_doubt: float
    correlation: float
    wander: float
    reach: float

    def fallen(self, years: Ints) -> Floats:
        """The sum of the `falls` up to each of these years. There is no swing outside their span."""
        totals = np.append(0.0, np.cumsum(self.falls))
        return np.asarray(totals[np.clip(years - self.first_year, 0, len(self.falls))])
