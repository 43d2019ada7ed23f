import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.special import expit
from statsmodels.tsa.arima.model import ARIMA

import mortdash
from mortdash import Arima, InputError
from mortdash.actuarial import life_table
from mortdash.actuarial.closure import Closure
from mortdash.forecast.arima import fit_series
from tests.simulated import dataset_of, simulate


@pytest.fixture(scope="module")
def h1(danish_women):
    return mortdash.fit(danish_women, "H1")


@pytest.mark.parametrize(
    ("order", "drift", "trend"),
    [
        ((0, 1, 0), True, "t"),
        ((1, 1, 1), True, "t"),
        ((1, 1, 0), False, "n"),
        ((0, 2, 1), True, "n"),
        ((1, 0, 0), True, "ct"),
    ],
)
def test_a_forecast_across_gaps_equals_the_kalman_filter(order, drift, trend):
    values = np.cumsum(np.random.default_rng(1).normal(-0.5, 1, 50))
    values[[20, 21, 47]] = np.nan
    known = np.flatnonzero(np.isfinite(values))
    series = fit_series("κ", known, values[known], Arima(order, drift))
    terms = series.terms
    # statsmodels counts time from one.
    lead = (
        [terms["level"] - terms["drift"], terms["drift"]] if trend == "ct" else [terms["drift"]] if trend == "t" else []
    )
    peer = ARIMA(values, order=order, trend=trend).filter(
        [*lead, *series.process.ar, *series.process.ma, series.sigma2]
    )
    expected, forecast = peer.get_forecast(20), series.forecast(20)
    assert forecast.mean == pytest.approx(expected.predicted_mean, abs=1e-4)
    assert forecast.noise.diagonal() == pytest.approx(expected.var_pred_mean, rel=1e-4)


@pytest.mark.parametrize(
    ("differences", "drift", "trend"), [(0, True, "ct"), (1, True, "t"), (1, False, "n"), (2, True, "n")]
)
@pytest.mark.parametrize("phi", [-0.6, 0.5])
def test_a_lone_ar_coefficient_is_the_one_that_statsmodels_finds(differences, drift, trend, phi):
    values = lfilter([1], [1, -phi], np.random.default_rng(2).normal(size=60))
    for _ in range(differences):
        values = np.cumsum(values)
    series = fit_series("ι", np.arange(60), values, Arima((1, differences, 0), drift))
    steps = np.diff(values, differences)
    peer = ARIMA(steps, order=(1, 0, 0), trend=trend.replace("t", "c") if differences else trend).fit()
    assert series.process.ar == pytest.approx(peer.arparams, abs=1e-4)


def test_excluded_years_stay_as_gaps_and_are_never_the_jump_off(denmark):
    fit = mortdash.fit(denmark.select("male", (60, 90), exclude_years=[1990, 1991, 2011, 2012]), "LC")
    projection, kappa = mortdash.project(fit, 10), fit.parameters["kappa"]
    drift = (kappa[2010] - kappa[1974]) / 36
    assert projection.jump_off_year == 2010
    assert list(projection.rates.columns) == list(range(2013, 2023))
    observed = fit.experience.frame(fit.experience.observed_rates)[2010]
    expected = observed * np.exp(fit.parameters["beta"] * drift * 3)
    assert projection.rates[2013].to_numpy() == pytest.approx(expected.to_numpy())


def test_ages_with_few_expected_deaths_jump_off_from_the_fitted_rate(denmark):
    fit = mortdash.fit(denmark.select("female", (0, 60)), "LC")
    observed, fitted = (mortdash.project(fit, 5, jump_off).rates[2013] for jump_off in ("observed", "fitted"))
    few = fit.rates[2012].to_numpy() * fit.experience.exposure[:, -1] < 10
    assert list(few) != list(fit.experience.deaths[:, -1] < 10)
    assert list(observed == fitted) == list(few)


def test_the_observed_jump_off_is_unbiased_for_a_small_scheme():
    """About ten deaths are expected at most ages, where a choice made on the observed count does most harm."""
    ages, years = np.arange(60, 96), np.arange(1990, 2020)
    rates = np.exp((-10.3 + 0.095 * ages)[:, None] - 0.015 * (years - 2019))
    exposure, ratios = np.linspace(8.0, 13.0, len(ages))[:, None] / rates[:, -1:] * np.ones(len(years)), []
    for seed in range(80):
        deaths = np.random.default_rng(seed).poisson(exposure * rates)
        fit = mortdash.fit(dataset_of(ages, years, deaths, exposure).select(), "LC")
        observed, fitted = (mortdash.project(fit, 1, start).annuity(65, 2020) for start in ("observed", "fitted"))
        ratios.append(observed / fitted)
    assert np.mean(ratios) == pytest.approx(1, abs=0.004)


def test_look_back_drift_and_automatic_order(h1):
    kappa = h1.parameters["kappa"]

    def series(**choice):
        return mortdash.project(h1, kappa=Arima(**choice)).time_series["kappa"]

    assert series(lookback=11).terms["drift"] == pytest.approx((kappa[2012] - kappa[2002]) / 10)
    assert series(drift=False).forecast(5).mean == pytest.approx([kappa[2012]] * 5)
    assert series(order="auto").aicc <= min(series(order=order).aicc for order in [(0, 1, 0), (1, 1, 0), (0, 1, 1)])
    with pytest.raises(InputError, match="too few"):
        series(order=(3, 1, 2), lookback=6)


def test_rate_fan_matches_a_simulation_of_both_indices(h1):
    """At age 45 the jump-off cohort is itself a forecast, so only the change in ι is uncertain."""
    projection = mortdash.project(h1, 20, drift_uncertainty=False)
    kappa, iota = (projection.time_series[name].terms for name in ("kappa", "iota"))
    generator, paths = np.random.default_rng(0), 100_000
    steps = np.zeros((24, paths))
    for step in range(1, 24):
        steps[step] = iota["ar1"] * steps[step - 1] + generator.normal(0, np.sqrt(iota["sigma2"]), paths)
    change = steps[4:].sum(axis=0) + h1.parameters["beta"][45] * generator.normal(
        0, np.sqrt(20 * kappa["sigma2"]), paths
    )
    fan = projection.rate_fan(45).loc[2032]
    assert np.log(fan["upper80"] / fan["central"]) == pytest.approx(np.quantile(change, 0.9), rel=0.02)


@given(force=st.floats(0.005, 0.8), interest=st.floats(0.0, 0.2), years=st.integers(1, 60))
def test_closed_forms_under_a_constant_force(force, interest, years):
    forces, p = np.full(years, force), np.exp(-force)
    due = (1 - (p / (1 + interest)) ** years) / (1 - p / (1 + interest))
    assert life_table.annuity(forces, interest, "due") == pytest.approx(due)
    assert life_table.annuity(forces, interest, "arrears") == pytest.approx(due * p / (1 + interest))
    assert life_table.life_expectancy(forces) == pytest.approx((1 + p) / 2 * (1 - p**years) / (1 - p))


def test_closure_continues_a_logistic_curve_past_empty_cells():
    truth = expit(-10.5 + 0.105 * np.arange(60, 121))[:, None]
    rates = truth[:30].copy()
    rates[-3] = 0.0
    assert Closure(tuple(range(60, 90)), 89).close(rates)[30:] == pytest.approx(truth[30:])


def test_cohort_values_follow_the_diagonal_whatever_the_horizon(h1):
    closed = Closure(tuple(range(45, 96)), 95).close(mortdash.project(h1, 70).rates.to_numpy())
    alive, expectancy, annuity = 1.0, 0.0, 0.0
    for step, age in enumerate(range(65, 121)):
        q = 1 - np.exp(-closed[age - 45, 2020 - 2013 + step])
        expectancy += alive * (1 - q / 2)
        alive *= 1 - q
        annuity += alive / 1.04 ** (step + 1)
    short = mortdash.project(h1, 1)
    assert short.life_expectancy(65, 2020, kind="cohort") == pytest.approx(expectancy)
    assert short.annuity(65, 2020, interest=0.04, kind="cohort", timing="arrears") == pytest.approx(annuity)


def test_a_table_that_stops_young_gives_temporary_values(denmark):
    projection = mortdash.project(mortdash.fit(denmark.select("male", (40, 69)), "LC"))
    assert "Temporary" in projection.closure.note
    assert 9 < projection.life_expectancy(60, 2020) < 10


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda p: p.life_expectancy(0, 2020), "no figure for age 0"),
        (lambda p: p.life_expectancy(65, 1950), "year cannot be 1950"),
        (lambda p: p.life_expectancy(65, 2020, "both"), "'period' or 'cohort'"),
        (lambda p: p.annuity(65, 2020, interest=5), "0.05 is 5%"),
        (lambda p: p.annuity(65, 2020, timing="monthly"), "'arrears' or 'due'"),
        (lambda p: mortdash.project(p.fit, horizon=0), "horizon cannot be 0"),
        (lambda p: mortdash.project(p.fit, jump_off="actual"), "'observed' or 'fitted'"),
    ],
)
def test_bad_requests_say_what_to_do(h1, ask, message):
    with pytest.raises(InputError, match=message):
        ask(mortdash.project(h1))


@pytest.mark.parametrize("weight", [0.0, 0.001])
def test_a_cell_that_the_user_distrusts_does_not_set_the_projection(weight):
    clean, spoiled = simulate()[0], simulate()[0]
    spoiled.surface("all").deaths[10, -1] *= 5
    weights = pd.DataFrame({2010: {70: weight}})
    expected, found = (mortdash.project(mortdash.fit(d.select(weights=weights), "LC")) for d in (clean, spoiled))
    assert found.life_expectancy(65, 2011) == pytest.approx(expected.life_expectancy(65, 2011), abs=0.01)
    if not weight:
        assert found.life_expectancy(65, 2010) == pytest.approx(expected.life_expectancy(65, 2010))


def test_the_drift_of_a_quadratic_trend_is_its_latest_slope():
    years = np.arange(2000, 2020)
    series = fit_series("κ", years, -0.5 * (years - 2000.0) - 0.01 * (years - 2000.0) ** 2, Arima(trend="quadratic"))
    assert (series.terms["drift"], series.terms["curvature"]) == pytest.approx((-0.5 - 0.02 * 19, -0.01))
