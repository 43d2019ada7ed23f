"""Each quick way to a forecast, against the plain one."""

import numpy as np
import pytest
from scipy.linalg import cho_solve_banded, cholesky_banded

import mortdash
from mortdash.forecast.arima import Process, complete
from mortdash.forecast.banded import banded_inverse
from mortdash.forecast.credibility import first_doubt
from mortdash.forecast.cross_check import _shelf
from mortdash.forecast.tables import Measure
from mortdash.models.adaptive.fitting import fit_adaptive


@pytest.fixture(scope="module")
def adaptive(danish_women):
    return mortdash.fit(danish_women, "Adaptive")


@pytest.mark.parametrize("steps", [1, 12])
@pytest.mark.parametrize(
    ("ar", "differences", "degree"), [([], 1, 1), ([], 0, 1), ([0.6], 1, 0), ([0.5, -0.3], 0, 0), ([-0.4], 2, 2)]
)
def test_an_autoregressions_recursion_is_its_conditional_distribution(ar, differences, degree, steps):
    values = np.random.default_rng(0).standard_normal(30).cumsum()
    values[10] = np.nan
    series = complete(Process(np.array(ar), differences, np.zeros(0), degree), 1980, values)
    assert series.is_recursive
    for quick, plain in zip(series.forecast(steps), series._conditioned(steps), strict=True):
        assert quick == pytest.approx(plain, rel=1e-7, abs=1e-8)
    assert np.array_equal(series.mean(steps), series.forecast(steps).mean)


def test_a_gap_among_the_last_values_rules_the_recursion_out():
    values = np.random.default_rng(0).standard_normal(30).cumsum()
    values[-2] = np.nan
    series = complete(Process(np.array([0.6]), 1, np.zeros(0), 1), 1980, values)
    assert not series.is_recursive
    assert np.isfinite(series.mean(5)).all()


@pytest.mark.parametrize(("block", "blocks", "width"), [(4, 9, 16), (4, 4, 16), (5, 6, 3), (1, 7, 2)])
def test_a_banded_inverse_is_lapacks(block, blocks, width):
    bands = np.random.default_rng(0).uniform(-1, 1, (width, block * blocks))
    bands[0] = 2 * width
    factor = cholesky_banded(bands, lower=True)
    assert banded_inverse(factor, block) == pytest.approx(cho_solve_banded((factor, True), np.eye(block * blocks)))


@pytest.mark.parametrize("steps", [0, 1, 30])
def test_weights_carried_back_give_the_variance_of_the_covariance_carried_on(adaptive, steps):
    projection, weights = mortdash.project(adaptive), np.random.default_rng(0).random((3, len(adaptive.alpha)))
    *_, covariance = projection.covariances(steps)
    assert projection.variance_of(weights, steps) == pytest.approx(np.diag(weights @ covariance @ weights.T))


def test_a_fit_of_the_trend_only_has_the_same_trend(adaptive):
    trend = fit_adaptive(adaptive.experience, adaptive.model, "poisson", trend_only=True)
    assert trend.states == pytest.approx(adaptive.states)
    assert trend.covariance == pytest.approx(adaptive.covariance)


@pytest.mark.parametrize("age", [45, 65, 90])
def test_slopes_are_those_of_nudging_every_age(adaptive, age):
    projection, years = mortdash.project(adaptive), np.array([2020])
    tables, rates = projection.tables, projection.rates_in(years, slice(None))
    nudged = rates * np.exp(1e-4 * np.eye(len(rates) + 1, len(rates)))[..., None]
    values = tables.values(lambda _, rows: nudged[:, rows], Measure(age), years)
    assert tables.slopes(rates, age) == pytest.approx((values[:-1] - values[-1]) / 1e-4, abs=1e-8)


def test_adaptive_is_not_fitted_to_find_a_first_doubt_where_there_is_another(denmark):
    projection = mortdash.project(mortdash.fit(denmark.select("female", (55, 82)), "LC"))
    asked = _shelf.cache_info()
    assert "The data stops at age 82" in first_doubt(projection)[0]
    assert _shelf.cache_info() == asked
