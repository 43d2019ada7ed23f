"""The evidence panel, suspect data, cohort time series and improvements."""

import numpy as np
import pytest
from statsmodels.regression.linear_model import yule_walker

import mortdash
from mortdash import Arima
from mortdash.diagnostics.cohort_series import by_cohort
from tests.shared import dataset, england_wales
from tests.simulated import dataset_of, simulate, wave


def test_a_cohort_effect_is_seldom_claimed_where_there_is_none():
    """Any verdict but "no evidence" counts. Overdispersion is in turn proportional, and growing with deaths."""
    claims = 0
    for seed in range(200):
        data, log_rates = simulate(seed, ages=(50, 89))
        surface, generator = data.surface("all"), np.random.default_rng(seed)
        mean = surface.exposure * np.exp(log_rates)
        if seed % 2:
            shape = mean / 3 if seed % 4 == 1 else 0.05**-2
            mean = mean * generator.gamma(shape, 1 / shape, mean.shape)
        experience = dataset_of(surface.ages, surface.years, generator.poisson(mean), surface.exposure).select()
        claims += mortdash.cohort_evidence(experience).strength != "no evidence"
    assert claims <= 10


@pytest.mark.parametrize(("seed", "first", "last", "size"), [(1, 1920, 1926, 0.06), (2, 1908, 1912, -0.08)])
def test_a_planted_cohort_effect_is_found_and_named(seed, first, last, size):
    data, _ = simulate(seed, cohort_effect=lambda born: size * ((born >= first) & (born <= last)))
    evidence = mortdash.cohort_evidence(data.select())
    found = evidence.generations[0]
    assert evidence.strength == "strong"
    assert found.first <= first < last <= found.last
    assert 0.5 < found.excess / size < 1.1
    assert found.born in evidence.sentences[1]


def test_known_spikes_and_shocks_are_flagged():
    spikes = {spike.birth_year for spike in mortdash.cohort_spikes(mortdash.fit(england_wales(), "LC"))}
    assert {1886, 1919, 1920} <= spikes
    assert len(spikes) <= 6
    shocks = {shock.year for shock in mortdash.shock_years(dataset("hmd/NLD").select("male", (0, 95), (1900, 2021)))}
    assert {1918, 1944, 1945, 2020, 2021} <= shocks
    assert not shocks & set(range(1950, 2020))


def test_clean_data_has_no_suspects_and_planted_ones_are_found():
    for seed in range(10):
        experience = simulate(seed, cohort_effect=wave)[0].select()
        assert mortdash.shock_years(experience) == mortdash.cohort_spikes(mortdash.fit(experience, "LC")) == ()
    data, _ = simulate(cohort_effect=lambda born: 0.1 * (born == 1915))
    data.surface("all").deaths[:, 1995 - 1981] *= 1.25
    assert [shock.year for shock in mortdash.shock_years(data.select())] == [1995]
    assert [spike.birth_year for spike in mortdash.cohort_spikes(mortdash.fit(data.select(), "LC"))] == [1915]


def test_jumping_off_from_covid_is_warned_of_until_it_is_excluded():
    def warnings(**options):
        experience = dataset("hmd/GBR_NP").select("male", (55, 89), (1961, 2020), **options)
        return " ".join(mortdash.project(mortdash.fit(experience, "LC")).warnings)

    assert "starts from 2020, a shock year" in warnings()
    assert warnings(exclude_years=[2020]) == ""


def test_an_excluded_cohort_does_not_set_the_jump_off():
    data, _ = simulate(cohort_effect=lambda born: 0.5 * (born == 1935))
    rates = mortdash.project(mortdash.fit(data.select(exclude_cohorts=[1935]), "H1")).rates[2030]
    assert rates[75] == pytest.approx(np.sqrt(rates[74] * rates[76]), rel=0.1)


def test_sunamotos_table():
    fit = mortdash.fit(dataset("hmd/JPN").select("male", (0, 84), (1962, 2004), clip=0), "LC", method="svd")
    table = mortdash.cohort_autocorrelations(fit)
    assert table.loc[1938, "rho1"] == pytest.approx(0.63, abs=0.005)
    assert table.loc[1914, "order"] == 2
    expected = yule_walker(by_cohort(fit).loc[1914].dropna(), 2, method="mle", result_object=True).rho
    assert table.loc[1914, ["phi1", "phi2"]].to_numpy() == pytest.approx(expected)


def test_cohort_ar1_follows_sunamotos_recursion(danish_women):
    fit = mortdash.fit(danish_women, "LC")
    plain, carried = mortdash.project(fit, jump_off="fitted"), mortdash.project(fit, cohort_ar1=True)
    errors = np.log(danish_women.frame(danish_women.observed_rates) / fit.rates)
    series = np.array([errors.loc[year - 1930, year] for year in range(1975, 2013)])
    centred = series - series.mean()
    residual, phi = series[-1], centred[1:] @ centred[:-1] / (centred @ centred)
    for year in range(2013, 2020):
        residual = series.mean() + phi * (residual - series.mean())
        assert np.log(carried.rates / plain.rates).loc[year - 1930, year] == pytest.approx(residual)
    assert carried.rates.loc[45, 2030] == pytest.approx(plain.rates.loc[45, 2030])


def test_reduction_factors_changes_and_improvements_agree_with_the_rates(danish_women):
    projection = mortdash.project(mortdash.fit(danish_women, "M"))
    rates, latest = projection.rates, danish_women.observed_rates[:, -1:]
    assert projection.reduction_factors.iloc[:, 1:].to_numpy() == pytest.approx(rates.to_numpy() / latest)
    assert mortdash.improvements(projection).loc[70, 2020] == pytest.approx(
        1 - rates.loc[70, 2020] / rates.loc[70, 2019]
    )
    change, found = mortdash.yearly_change(projection, 70).loc[2000], projection.fit.parameters
    assert change["period"] == pytest.approx(found["beta"][70] * found["kappa"].diff()[2000])
    assert change["cohort"] == pytest.approx(found["beta0"][70] * found["iota"].diff()[1930])


def test_smoothing_keeps_a_steady_improvement():
    ages, years = np.arange(60, 80), np.arange(2000, 2020)
    deaths = np.outer(np.linspace(100, 900, 20), 0.98 ** (years - 2000))
    experience = dataset_of(ages, years, deaths, np.full((20, 20), 1e4)).select(exclude_years=[2010])
    for smoothed in (False, True):
        found = mortdash.observed_improvements(experience, smoothed)
        assert found[[2010, 2011]].isna().all(axis=None)
        assert found.drop(columns=[2010, 2011]).to_numpy() == pytest.approx(0.02)


def test_a_quadratic_trend_and_the_year_that_a_target_is_reached(danish_women):
    fit = mortdash.fit(danish_women, "LC")
    kappa = fit.parameters["kappa"]
    projection = mortdash.project(fit, kappa=Arima((0, 0, 0), trend="quadratic"))
    curve = np.polynomial.Polynomial.fit(kappa.index, kappa, 2)
    assert projection.index_fan("kappa").loc[2030, "central"] == pytest.approx(curve(2030))
    year = projection.year_reaching(25, 65)
    assert projection.life_expectancy(65, year - 1) < 25 <= projection.life_expectancy(65, year)
    assert projection.year_reaching(70, 65) is None


def test_a_uniform_weight_does_not_change_the_verdict(denmark):
    plain, light = (
        mortdash.cohort_evidence(denmark.select("male", (45, 95), weights=np.full((51, 39), w))) for w in (1, 0.01)
    )
    assert (light.strength, light.p_value) == (plain.strength, pytest.approx(plain.p_value, rel=1e-3, abs=0))
