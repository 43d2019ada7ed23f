import pickle
from dataclasses import astuple, replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import xlogy

import mortdash
from mortdash import Arima, BaseTable, InputError
from mortdash.forecast.arima import Process, fit_series
from mortdash.forecast.tables import Measure
from mortdash.models.refitting import Refitter
from mortdash.simulation.resampling import PoissonDeaths, ResidualDeaths, deaths_at
from mortdash.simulation.series import draw, reestimated
from mortdash.simulation.spread import Bands, split
from tests.shared import dataset, england_wales, reference
from tests.simulated import dataset_of, simulate, wave


@pytest.fixture(scope="module")
def h1(danish_women):
    return mortdash.fit(danish_women, "H1")


def test_refits_come_back_from_a_pickle_as_they_were(h1):
    before = mortdash.bootstrap(h1, refits=30, workers=1)
    after = pickle.loads(pickle.dumps(before))
    assert len({one.alpha[0] for one in after.refits}) == 30
    for ours, theirs in zip(before.refits, after.refits, strict=True):
        np.testing.assert_equal(astuple(ours), astuple(theirs))


@pytest.mark.parametrize("name", ["0,1,0", "1,1,0", "2,1,0", "0,1,1", "0,1,0 with drift uncertainty"])
def test_simulated_kappa_matches_the_analytic_intervals(name):
    expected, count = reference()["lc_kappa_arima"][name]["year_2037"], 40_000
    order = Arima(tuple(map(int, name[:5].split(","))))
    fit = mortdash.fit(england_wales(), "LC")
    kappa = mortdash.simulate(fit, paths=count, kappa=order, drift_uncertainty="drift" in name).index("kappa")[2037]
    # Four standard errors of a 2.5% point.
    tolerance = 4 * 2.67 * (expected["upper95"] - expected["mean"]) / 1.96 / np.sqrt(count)
    found = [kappa.quantile(0.025), kappa.mean(), kappa.quantile(0.975)]
    assert found == pytest.approx([expected[key] for key in ("lower95", "mean", "upper95")], abs=tolerance)


@given(
    st.sampled_from([(0, 1, 0), (1, 1, 0), (2, 1, 0), (1, 0, 0), (0, 0, 0), (1, 2, 0), (1, 1, 1)]),
    st.sampled_from([{}, {"drift": False}, {"trend": "quadratic"}]),
    st.sampled_from([(), (12, 13), (38,)]),
    st.integers(0, 99),
)
def test_draws_have_exactly_the_forecasts_mean_and_covariance(order, options, gaps, seed):
    labels = np.setdiff1d(np.arange(40), gaps)
    values = np.cumsum(np.random.default_rng(seed).normal(-0.5, 1, 40))[labels]
    series = fit_series("κ", labels, values, Arima(order, **options))
    forecast, (mean, drift, noise) = series.forecast(8), draw(series, np.eye(3, 8), np.eye(8))
    assert mean[:, 0] == pytest.approx(forecast.mean, rel=1e-6, abs=1e-6)
    assert noise @ noise.T == pytest.approx(forecast.noise, rel=1e-5, abs=1e-6)
    assert drift @ drift.T == pytest.approx(forecast.trend, rel=1e-5, abs=1e-6)


def test_autocovariances_match_statsmodels():
    from statsmodels.tsa.arima_process import arma_acovf

    for ar, ma in [([0.6], []), ([], [0.4, -0.2]), ([0.5, -0.3, 0.1], [0.7])]:
        expected = arma_acovf(np.r_[1, -np.array(ar)], np.r_[1, ma], nobs=12)
        assert Process(np.array(ar), 0, np.array(ma), 0).covariance(12)[0] == pytest.approx(expected)


def test_the_refits_time_series_scatter_as_full_estimates_do(h1):
    labels, iota = h1.terms[1].fitted
    samples = iota + np.random.default_rng(0).normal(0, 0.01, (12, len(iota)))
    before, *full = (fit_series("ι", labels, values, Arima((1, 1, 0))) for values in (iota, *samples))
    quick, full = (pd.DataFrame(one.terms for one in found) for found in (reestimated(before, samples), full))
    assert (quick.corrwith(full) > 0.97).all()
    assert quick["ar1"].std() == pytest.approx(full["ar1"].std(), rel=0.1)
    assert quick[["ar1", "sigma2"]].mean().tolist() == pytest.approx([before.terms["ar1"], before.sigma2])


def test_paths_scatter_about_the_projection_as_its_fans_say(h1):
    paths = mortdash.simulate(h1, 10, 600, seed=3)
    logs = np.log([paths.rates(path).loc[50, 2022] for path in range(len(paths))])
    fan = np.log(paths.projection.rate_fan(50).loc[2022])
    deviation = (fan["upper95"] - fan["central"]) / 1.96
    assert logs.mean() == pytest.approx(fan["central"], abs=4 * deviation / np.sqrt(len(logs)))
    assert logs.std() == pytest.approx(deviation, rel=0.1)


def test_a_cohort_value_follows_one_whole_path(denmark):
    paths = mortdash.simulate(
        mortdash.fit(denmark.select("male", (50, 79)), "H1"), paths=3, bootstrap="poisson", refits=10
    )
    rates = paths.rates(2)
    alive = np.exp(-np.cumsum([rates.loc[65 + step, 2015 + step] for step in range(15)]))
    assert paths.annuity(65, 2015, 0.03)[2] == pytest.approx((alive / 1.03 ** np.arange(1, 16)).sum())


def test_the_seed_decides_the_paths_and_a_longer_horizon_extends_them(h1):
    short, long, other = (mortdash.simulate(h1, *given) for given in [(10, 50), (40, 50), (10, 50, None, 1)])
    assert short.life_expectancy(65, 2020, "cohort") == pytest.approx(long.life_expectancy(65, 2020, "cohort"))
    assert not np.isin(short.life_expectancy(65, 2020), other.life_expectancy(65, 2020)).any()
    assert short.life_expectancy(65, 2000) == pytest.approx(short.projection.life_expectancy(65, 2000))


@pytest.mark.parametrize(("kind", "lumps"), [("poisson", 1), ("poisson", 4), ("residual", 4)])
def test_bands_and_forecast_intervals_cover_about_95_percent(kind, lumps):
    """The truth is Lee-Carter with a random walk. Deaths in lumps of four have a dispersion of four."""
    bands, forecasts = [], []
    for seed in range(40):
        data, truth = simulate(seed, (65, 79), (1971, 2020), noise=False)
        surface = data.surface("all")
        deaths = lumps * np.random.default_rng([seed, 1]).poisson(surface.deaths / lumps)
        fit = mortdash.fit(
            dataset_of(surface.ages, surface.years, deaths, surface.exposure).select(years=(1971, 2010), clip=0)
        )
        paths = mortdash.simulate(fit, 10, 400, kind, seed, refits=80)
        alpha = truth[:, :40].mean(axis=1)
        kappa = (truth[:, :40] - alpha[:, None]).sum(axis=0)
        for name, true in {"alpha": alpha, "kappa": kappa, "beta": (truth[:, 0] - alpha) / kappa[0]}.items():
            band = paths.bootstrap.bands(name)
            bands.extend((band["lower95"] <= true) & (true <= band["upper95"]))
        for year in (2011, 2015, 2020):
            alive = np.exp(-np.cumsum(np.exp(truth[:, year - 1971])))
            low, high = np.percentile(paths.annuity(65, year, 0.0, "period"), [2.5, 97.5])
            forecasts.append(low <= alive.sum() <= high)
    # The 2.5% points of 80 refits hold 92.7% on average.
    assert 0.91 < np.mean(bands) < 0.96
    assert 0.88 < np.mean(forecasts) < 0.995


def test_forecast_intervals_of_a_cohort_model_cover_about_95_percent():
    held = []
    for seed in range(150):
        iota = np.cumsum(np.random.default_rng([seed, 2]).normal(0, 0.01, 200))
        data, truth = simulate(seed, (60, 79), (1971, 2020), 1e7, lambda born, iota=iota: iota[born - 1850])
        fit = mortdash.fit(data.select(years=(1971, 2010)), "H1", "free")
        if fit.converged:
            low, high = np.percentile(
                mortdash.simulate(fit, 10, 400, iota=Arima()).annuity(60, 2020, 0, "period"), [2.5, 97.5]
            )
            held.append(low <= np.exp(-np.cumsum(np.exp(truth[:, -1]))).sum() <= high)
    assert len(held) > 140
    assert 0.90 < np.mean(held) < 0.99


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("LC", {}),
        ("H0", {}),
        ("M7", {}),
        ("M8", {"x_c": 120}),
        ("APCI", {}),
        ("H1", {}),
        ("H1", {"tilt": 0.01}),
        ("H1", {"method": "two-stage"}),
    ],
)
def test_a_refit_is_the_fit_that_those_deaths_would_get_from_scratch(danish_women, model, options):
    fit = mortdash.fit(danish_women, model, **options)
    deaths = np.random.default_rng(0).poisson(danish_women.deaths).astype(float)
    alpha, terms = Refitter(fit).refit(deaths)
    afresh = mortdash.fit(replace(danish_women, deaths=deaths), model, **options)
    assert replace(fit, alpha=alpha, terms=terms).log_rates == pytest.approx(afresh.log_rates, abs=1e-6, nan_ok=True)


@given(st.floats(0, 1e5), st.floats(0.01, 1e5))
def test_deviance_residuals_turn_back_into_their_deaths(deaths, expected):
    deviance = 2 * max(xlogy(deaths, deaths) - xlogy(deaths, expected) - deaths + expected, 0)
    residual = np.array([np.sign(deaths - expected) * np.sqrt(deviance)])
    assert deaths_at(residual, np.array([expected]))[0] == pytest.approx(deaths, rel=1e-5, abs=1e-5 * expected)


def test_simulated_deaths_are_unbiased_where_deaths_are_few():
    fit = mortdash.fit(dataset("hmd/ISL").select("male", (30, 89), (1971, 2019)))
    generator = np.random.default_rng(0)
    for resampler in (PoissonDeaths.about(fit), ResidualDeaths.about(fit, fit)):
        mean = np.mean([resampler.draw(generator) for _ in range(100)], axis=0)
        for cells in (resampler.expected < 3, resampler.expected > 20):
            assert mean[cells].sum() == pytest.approx(resampler.expected[cells].sum(), rel=0.01)


def test_failed_refits_are_counted_and_told():
    fit = mortdash.fit(simulate(1, lives=150.0, cohort_effect=wave)[0].select(clip=2), "H0")
    paths = mortdash.simulate(fit, paths=50, bootstrap="poisson", refits=50)
    assert 0 < paths.failed_refits == 50 - len(paths.bootstrap.refits)
    assert f"{paths.failed_refits} failed" in paths.warnings[-1]


@pytest.mark.parametrize("lives", [500.0, 50_000.0])
def test_the_sources_of_uncertainty_add_up(lives):
    fit = mortdash.fit(simulate(lives=lives)[0].select())
    parts = split(mortdash.simulate(fit, paths=2000, bootstrap="poisson", refits=100), {"e65": (Measure(65), 2030)})[
        "e65"
    ]
    assert (parts > 0).all()
    assert (parts.drop("all") ** 2).sum() == pytest.approx(parts["all"] ** 2, rel=0.15)


def test_a_joint_fit_has_paths_for_each_sex(denmark):
    fit = mortdash.fit(denmark.select(["female", "male"], (60, 89)), "ELCC")
    paths = mortdash.simulate(fit, paths=300, bootstrap="residual", refits=20)
    for sex in ("female", "male"):
        central = paths.projection.life_expectancy(65, 2020, series=sex)
        assert np.median(paths.life_expectancy(65, 2020, series=sex)) == pytest.approx(central, abs=0.15)
    with pytest.raises(InputError, match="Say which"):
        paths.life_expectancy(65, 2020)


@pytest.mark.parametrize("timing", ["arrears", "due"])
def test_annuities_on_paths_and_base_tables_match_closed_forms(timing):
    """Under a constant force the annuity is a geometric series, over the 56 years from 65 to the table's end."""
    ages, years, force = np.arange(60, 90), np.arange(1991, 2011), 0.06
    exposure = np.full((30, 20), 1e12)
    deaths = np.random.default_rng(0).poisson(exposure * force)
    paths = mortdash.simulate(mortdash.fit(dataset_of(ages, years, deaths, exposure).select(), "H0"), paths=20)

    def closed_form(survival):
        ratio = survival / 1.045
        return (1 - ratio**56) / (1 - ratio) * (ratio if timing == "arrears" else 1)

    assert paths.annuity(65, 2015, 0.045, timing=timing) == pytest.approx(closed_form(np.exp(-force)), rel=1e-4)
    base = BaseTable(pd.Series(0.1, range(50, 121)), 2000, 0.8)
    for source in (paths, paths.projection):
        assert source.annuity(65, 2015, 0.045, timing=timing, base=base) == pytest.approx(closed_form(0.92), rel=1e-4)


def test_a_base_table_moves_by_the_models_improvements(h1):
    q = pd.Series(np.minimum(0.01 * 1.1 ** np.arange(-10, 56), 1.0), range(50, 116))
    base, fitted = BaseTable(q, 2012, 0.9), mortdash.project(h1, 70, "fitted")
    table, own = mortdash.project(h1, 70).q_table(base), fitted.q_table()
    assert table.loc[70, 2012] == pytest.approx(0.9 * q[70])
    assert table.loc[70, 2030] / table.loc[70, 2012] == pytest.approx(own.loc[70, 2030] / own.loc[70, 2012])
    assert table.loc[115].to_numpy() == pytest.approx(1.0)
    alive = np.cumprod([1 - table.loc[65 + step, 2013 + step] for step in range(56)])
    assert fitted.annuity(65, 2013, 0.0, base=base) == pytest.approx(alive.sum())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: mortdash.simulate(fit, paths=10**6), "from 1 to 50000"),
        (lambda fit: mortdash.simulate(fit, horizon=151), "from 1 to 150"),
        (lambda fit: mortdash.simulate(fit, bootstrap="poisson", refits=10**5), "from 10 to 5000"),
        (lambda fit: mortdash.simulate(fit, bootstrap="wild"), "'poisson' or 'residual'"),
        (lambda fit: mortdash.simulate(fit, 5).life_expectancy(65, 2030), "Lengthen the horizon"),
        (lambda fit: mortdash.bootstrap(mortdash.fit(fit.experience, errors="gaussian")), "needs Poisson errors"),
        (
            lambda fit: mortdash.simulate(fit, bootstrap=mortdash.bootstrap(mortdash.fit(fit.experience), refits=10)),
            "another fit",
        ),
        (lambda fit: mortdash.project(fit).annuity(65, 2013, base=pd.Series([0.1, 0.2])), "as mortdash.BaseTable"),
        (lambda fit: BaseTable(pd.Series(12.0, range(60, 100)), 2000), "not percentages"),
        (
            lambda fit: mortdash.project(fit).annuity(65, 2013, base=BaseTable(pd.Series(0.1, range(70, 99)), 2000)),
            "starts at age 70",
        ),
        (
            lambda fit: mortdash.project(fit).annuity(65, 2013, base=BaseTable(pd.Series(0.1, range(60, 99)), 1950)),
            "base year cannot be 1950",
        ),
    ],
)
def test_limits_and_bad_requests_are_refused_with_a_remedy(h1, call, message):
    with pytest.raises(InputError, match=message):
        call(h1)


def test_the_q_table_starts_where_the_projection_does(denmark):
    q = mortdash.project(mortdash.fit(denmark.select("female", (5, 89), exclude_years=[2012]))).q_table().loc[:89]
    assert (q[2013] / q[2012]).to_numpy() == pytest.approx((q[2014] / q[2013]).to_numpy(), rel=1e-4)


def test_bands_on_a_base_table_are_ordered_or_refused(danish_women):
    fit, q = mortdash.fit(danish_women, "P-spline AP"), pd.Series(0.01 * 1.1 ** np.arange(-5, 36), range(60, 101))

    def points(year, jump_off="observed"):
        measure = Measure(65, "cohort", 0.05, "due", BaseTable(q, year))
        return Bands(mortdash.project(fit, 30, jump_off)).percentiles(measure, [2013], [2.5, 50, 97.5]).iloc[0]

    assert points(2010).is_monotonic_increasing
    assert points(2010).equals(points(2010, "fitted"))
    with pytest.raises(InputError, match="earlier base table"):
        points(2025)
