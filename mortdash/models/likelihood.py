"""Error structures: what the solver needs to know of a distribution."""

from abc import ABC, abstractmethod
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from mortdash.arrays import Floats, Ints
from mortdash.experience.experience import Experience

# The cap keeps a wild trial step finite, so that it is rejected rather than overflowing.
_MOST_LOG_RATE = 100.0


class Cells(NamedTuple):
    """Half the deviance, and minus its first and its second derivative in log μ; each (rows, years)."""

    loss: Floats
    score: Floats
    information: Floats


class Likelihood(ABC):
    """`deaths` and `exposure` are weighted, and zero in unused cells, where `log_rates` is zero too."""

    def __init__(self, experience: Experience, deaths: Floats | None = None) -> None:
        """Any `deaths` stand in for the experience's own. They may be a stack of sets, as (sets, rows, years)."""
        self.used = experience.used
        self._weights = experience.weights
        self._deaths = np.where(self.used, experience.deaths if deaths is None else deaths, 0.0)
        self.deaths = self._weights * self._deaths
        self.exposure = self._weights * np.where(self.used, experience.exposure, 0.0)
        self.log_rates = np.log(
            np.divide(self._deaths, experience.exposure, out=np.ones(self._deaths.shape), where=self._deaths > 0)
        )

    @cached_property
    def total_information(self) -> float:
        return float(self.cells(self.log_rates).information[self.deaths > 0].sum())

    def only(self, sets: Ints) -> "Likelihood":
        """Some of a stack's sets."""
        other = copy(self)
        other._deaths, other.deaths, other.log_rates = self._deaths[sets], self.deaths[sets], self.log_rates[sets]
        return other

    def loss_and_score(self, log_rates: Floats) -> tuple[Floats, Floats]:
        """Each set's total loss, and its cells' scores. `log_rates` may be overwritten."""
        cells = self.cells(log_rates)
        return cells.loss.sum(axis=(1, 2)), cells.score

    @abstractmethod
    def cells(self, log_rates: Floats) -> Cells: ...

    @abstractmethod
    def loglik(self, deviance: float) -> float: ...


class Poisson(Likelihood):
    """Deaths are Poisson with mean exposure × μ."""

    def cells(self, log_rates: Floats) -> Cells:
        expected = self.exposure * np.exp(np.minimum(log_rates, _MOST_LOG_RATE))
        score = self.deaths - expected
        return Cells(self.deaths * (self.log_rates - log_rates) - score, score, expected)

    def loss_and_score(self, log_rates: Floats) -> tuple[Floats, Floats]:
        """As `cells`, but in place: a stack's arrays take longer to allocate than to fill."""
        loss = np.einsum("sxt,sxt->s", self.deaths, self.log_rates - log_rates)
        expected = np.exp(np.minimum(log_rates, _MOST_LOG_RATE, out=log_rates), out=log_rates)
        expected *= self.exposure
        score = np.subtract(self.deaths, expected, out=expected)
        return loss - score.sum(axis=(1, 2)), score

    def loglik(self, deviance: float) -> float:
        """The full log-likelihood, with log Γ(deaths + 1): the saturated model's, less half the deviance."""
        deaths = self._deaths
        saturated = deaths * np.log(np.where(deaths > 0, deaths, 1.0)) - deaths - gammaln(deaths + 1)
        return float((self._weights * saturated).sum() - deviance / 2)


class Gaussian(Likelihood):
    """Log rates are normal with variance σ² ÷ precision. The deviance is the weighted sum of squares."""

    @property
    def precision(self) -> Floats:
        return self._weights

    def cells(self, log_rates: Floats) -> Cells:
        errors = self.log_rates - log_rates
        score = self.precision * errors
        return Cells(score * errors / 2, score, self.precision)

    def loglik(self, deviance: float) -> float:
        """At σ²'s maximum-likelihood estimate."""
        n = int(self.used.sum())
        variance = max(deviance / n, 1e-300)
        return float(np.log(self.precision[self.used]).sum() - n * (np.log(2 * np.pi * variance) + 1)) / 2


class WeightedGaussian(Gaussian):
    """Weighted by deaths, which brings the estimates close to the Poisson ones."""

    @property
    def precision(self) -> Floats:
        return self.deaths


ERRORS: dict[str, type[Likelihood]] = {"poisson": Poisson, "gaussian": Gaussian, "gaussian-weighted": WeightedGaussian}
