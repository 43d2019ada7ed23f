"""A fitted term carried into the future by its time series."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from mortdash.arrays import Floats, Ints
from mortdash.forecast.arima import TimeSeries
from mortdash.models.fit import FittedTerm
from mortdash.models.structure import Term

LEVELS = (50, 80, 95)


@dataclass(frozen=True, eq=False)
class ProjectedTerm:
    fitted: FittedTerm
    series: TimeSeries
    drift_uncertainty: bool

    def steps(self, labels: Ints) -> Ints:
        """How far each label lies beyond the last fitted one; zero for the past."""
        return np.maximum(labels - self.series.last, 0)

    def central(self, labels: Ints) -> Floats:
        """The index at any labels: fitted, forecast, or interpolated across a gap."""
        steps = self.steps(labels)
        future = np.append(np.nan, self.series.mean(max(int(steps.max()), 1)))
        return np.where(steps > 0, future[steps], np.interp(labels, *self.fitted.fitted))

    def variance(self, labels: Ints, origin: Ints | None = None) -> Floats:
        """The forecast variance of the index at `labels`, or of its change since `origin`."""
        steps = self.steps(labels)
        before = np.zeros_like(steps) if origin is None else np.broadcast_to(self.steps(origin), steps.shape)
        forecast = self.series.forecast(max(int(steps.max()), int(before.max()), 1))
        covariance = np.zeros((len(forecast.mean) + 1,) * 2)
        covariance[1:, 1:] = forecast.noise + self.drift_uncertainty * forecast.trend
        change = covariance[steps, steps] + covariance[before, before] - 2 * covariance[steps, before]
        return np.maximum(change, 0.0)


def correlation_of(terms: Sequence[Term], series: Sequence[TimeSeries]) -> Floats:
    """Between the terms' innovations. Several period indices move together; a cohort index goes its own way."""
    correlation = np.eye(len(terms))
    together = [number for number, term in enumerate(terms) if not (term.is_cohort or term.is_known)]
    if len(together) > 1:
        innovations = np.array([series[number].innovations for number in together])
        innovations /= np.maximum(np.linalg.norm(innovations, axis=1, keepdims=True), 1e-150)
        # The shrinkage keeps the matrix definite where there are hardly more years than indices.
        correlation[np.ix_(together, together)] = innovations @ innovations.T * (1 - 1e-12)
        np.fill_diagonal(correlation, 1.0)
    return correlation


def normal_fan(index: pd.Index, central: Floats, variance: Floats) -> pd.DataFrame:
    """Columns central, lower50, upper50, lower80, upper80, lower95 and upper95."""
    columns = {"central": central}
    for level in LEVELS:
        width = ndtri(0.5 + level / 200) * np.sqrt(variance)
        columns |= {f"lower{level}": central - width, f"upper{level}": central + width}
    return pd.DataFrame(columns, index)
