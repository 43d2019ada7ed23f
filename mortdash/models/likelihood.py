"""Error structures: what the solver needs to know of a distribution."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from mortdash.arrays import Floats
from mortdash.experience.experience import Experience


class Cells(NamedTuple):
    """Half the deviance, and minus its first and its second derivative in log μ; each (rows, years)."""

    loss: Floats
    score: Floats
    information: Floats


class Likelihood(ABC):
    """`deaths` and `exposure` are weighted, and zero in unused cells, where `log_rates` is zero too."""

    def __init__(self, experience: Experience, deaths: Floats | None = None) -> None:
        """Any `deaths` stand in for the experience's own."""
        self.used = experience.used
        self._weights = experience.weights
        self._deaths = np.where(self.used, experience.deaths if deaths is None else deaths, 0.0)
        self.deaths = self._weights * self._deaths
        self.exposure = self._weights * np.where(self.used, experience.exposure, 0.0)
        self.log_rates = np.log(
            np.divide(self._deaths, experience.exposure, out=np.ones(self.used.shape), where=self._deaths > 0)
        )

    @cached_property
    def total_information(self) -> float:
        return float(self.cells(self.log_rates).information[self.deaths > 0].sum())

    @abstractmethod
    def cells(self, log_rates: Floats) -> Cells: ...

    @abstractmethod
    def loglik(self, deviance: float) -> float: ...


class Poisson(Likelihood):
    """Deaths are Poisson with mean exposure × μ."""

    def cells(self, log_rates: Floats) -> Cells:
        # The cap keeps a wild trial step finite, so that it is rejected rather than overflowing.
        expected = self.exposure * np.exp(np.minimum(log_rates, 100.0))
        score = self.deaths - expected
        return Cells(self.deaths * (self.log_rates - log_rates) - score, score, expected)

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
