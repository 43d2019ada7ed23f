"""The Adaptive model on awkward data, and what it reports."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import mortdash
from mortdash import InputError
from mortdash.forecast.cohort_worth import cohort_worth
from mortdash.forecast.tables import Measure
from mortdash.models.adaptive.fitting import fit_adaptive
from mortdash.models.adaptive.settings import shipped
from mortdash.models.adaptive.system import system_for
from tests.shared import dataset, fault
from tests.simulated import dataset_of

AGES, YEARS = np.arange(55, 96), np.arange(1976, 2016)
STEADY = (-10.4 + 0.096 * AGES)[:, None] - 0.02 * (YEARS - 2015)


def cells(log_rates=STEADY, lives=100_000.0, seed=0):
    deaths = np.random.default_rng(seed).poisson(lives * np.exp(log_rates))
    return dataset_of(AGES, YEARS, deaths, np.full(deaths.shape, lives)).select()


def adaptive(*how, **options):
    return mortdash.fit(cells(*how, **options), "Adaptive")


def e65(fit, year=2016):
    return mortdash.project(fit).life_expectancy(65, year, "cohort")


@pytest.fixture(scope="module")
def steady():
    return adaptive()


def test_todays_pace_is_found_and_fades_to_the_usual_one(steady):
    now, later = steady.pace(), steady.pace(150)
    assert now["central"].loc[55:80].to_numpy() == pytest.approx(0.02, abs=0.003)
    assert ((now["lower95"] < 0.0198) & (now["upper95"] > 0.0198)).all()
    assert later["central"].to_numpy() == pytest.approx(later["usual"].to_numpy(), abs=1e-5)
    period = mortdash.yearly_change(mortdash.project(steady), 90)["period"]
    assert -np.expm1(period[2026]) == pytest.approx(steady.pace(10).loc[90, "central"])
    assert steady.shocks.empty
    assert not mortdash.project(steady).warnings


@pytest.mark.parametrize("years", [(1990,), (2013, 2014), (2015,)])
def test_a_shock_in_any_year_is_found_and_does_not_bend_the_trend(steady, years):
    fit = adaptive(STEADY + np.log(1.3) * np.isin(YEARS, years))
    assert tuple(fit.shocks.index) == years
    assert ((fit.shocks["lower95"] < 0.3) & (fit.shocks["upper95"] > 0.3)).all()
    assert e65(fit) == pytest.approx(e65(steady), abs=0.1)
    assert ("taken as temporary" in " ".join(mortdash.project(fit).warnings)) == (years == (2015,))


def test_a_population_that_follows_the_world_is_found_to():
    system = system_for(shipped(), AGES, 95, 2015)
    log_rates = STEADY[:, -1:] - np.outer(system.usual_pace + 0.002, YEARS - 2015) + system.swung(YEARS, 2015)
    fit, falls = adaptive(log_rates), -np.expm1(log_rates[:, -1] - log_rates[:, -2])
    now = fit.pace()
    assert now["central"].loc[55:80].to_numpy() == pytest.approx(falls[AGES <= 80], abs=0.003)
    assert ((now["lower95"] < falls) & (now["upper95"] > falls)).all()
    follower = fit_adaptive(fit.experience, fit.model, "poisson", replace(shipped(), straying=None))
    assert e65(fit) == pytest.approx(e65(follower), abs=0.01)


def test_a_pace_that_has_strayed_fades_from_the_last_year_with_data():
    ended, padded = (
        mortdash.fit(one, "Adaptive")
        for one in (
            dataset_of(AGES, YEARS, cells().deaths, cells().exposure).select(years=(1976, 2010)),
            replace(cells(), exclude_years=tuple(range(2011, 2016))),
        )
    )
    assert padded.pace()["central"].to_numpy() == pytest.approx(ended.pace(5)["central"].to_numpy(), abs=1e-5)
    assert padded.states_in(np.array([2040])) == pytest.approx(ended.states_in(np.array([2040])), abs=1e-3)


def test_an_incomplete_last_year_is_set_apart_and_warned_of(steady):
    fit = adaptive(STEADY + np.log(0.7) * (YEARS == 2015))
    assert e65(fit) == pytest.approx(e65(steady), abs=0.1)
    assert "Check that it is complete" in " ".join(mortdash.project(fit).warnings)


def test_a_lasting_step_moves_the_level_and_not_the_pace():
    fit, shifted = adaptive(STEADY + 0.3 * (YEARS >= 2008)), adaptive(STEADY + 0.3)
    assert (fit.breaks, fit.shocks.empty) == ((2008,), True)
    assert e65(fit) == pytest.approx(e65(shifted), abs=0.15)
    assert "new level in 2008" in fit.message


def test_a_restless_population_is_warned_of():
    swings = 0.07 * (-1) ** np.arange(len(YEARS))
    assert "too narrow" in adaptive(STEADY + swings, lives=2_000.0).message


def test_the_wars_and_pandemics_of_history_are_found():
    sweden = mortdash.fit(dataset("hmd/SWE").select("male", (15, 60), (1751, 1930)), "Adaptive")
    assert (sweden.shocks.loc[[1773, 1809, 1918], "lower95"] > 0.2).all()
    assert 0.5 < sweden.dispersion < 1.5
    usa = mortdash.fit(dataset("hmd/USA").select("male", (45, 95), (1961, 2021)), "Adaptive").shocks
    assert list(usa.index) == [2020, 2021]
    assert usa["excess"].to_numpy() == pytest.approx(0.18, abs=0.04)


def test_a_planted_generation_is_found_and_valued(steady):
    effect = -0.08 * np.exp(-(((YEARS - AGES[:, None] - 1941) / 5) ** 2))
    fit = adaptive(STEADY + effect)
    born = YEARS - AGES[:, None]
    own, neighbours = (fit.generations.to_numpy()[np.isin(born, each)].mean() for each in ([1941], [1931, 1951]))
    assert own - neighbours == pytest.approx(-0.08, abs=0.02)
    assert fit.generations_today["central"].idxmin() == pytest.approx(1941, abs=1)
    projection = mortdash.project(fit, 60)
    worth = cohort_worth(projection, Measure(75, "cohort"), 2016)
    assert worth.value == pytest.approx(projection.life_expectancy(75, 2016, "cohort"))
    assert worth.difference > cohort_worth(mortdash.project(steady), Measure(75, "cohort"), 2016).difference + 0.1

    def e75(state):
        moved = replace(fit, states=np.column_stack([fit.states[:, :-1], state]))
        cohort = moved.system.cohort_parts(moved.states_in(projection.years)).sum(axis=0)
        closed = projection.closure.close(
            np.exp(projection.period_and_cohort(projection.years)[0] + fit.alpha[:, None] + cohort)
        )
        alive = np.exp(-np.cumsum(np.append(0, closed[20:].diagonal())))
        return (alive[1:] + alive[:-1]).sum() / 2

    draws = np.random.default_rng(0).multivariate_normal(fit.states[:, -1], fit.covariance, 400)
    assert worth.without == pytest.approx(e75(np.zeros(len(fit.covariance))))
    assert worth.deviation == pytest.approx(np.std([e75(state) for state in draws]), rel=0.12)


def test_rates_alone_give_nearly_what_the_counts_give(danish_women):
    rates = replace(
        danish_women, deaths=1e5 * danish_women.observed_rates, exposure=np.full((51, 39), 1e5), rates_only=True
    )
    counted, alone = (mortdash.simulate(mortdash.fit(one, "Adaptive")) for one in (danish_women, rates))
    expected, found = (np.percentile(one.life_expectancy(65, 2013, "cohort"), [5, 50, 95]) for one in (counted, alone))
    assert found == pytest.approx(expected, abs=0.1)


def test_deaths_by_amount_are_not_mistaken_for_precision():
    lives = cells(lives=1_000.0)
    amounts = mortdash.fit(replace(lives, deaths=5_000 * lives.deaths, exposure=5_000 * lives.exposure), "Adaptive")
    assert "times a Poisson count's variance" in amounts.message
    assert amounts.log_rates == pytest.approx(mortdash.fit(lives, "Adaptive").log_rates, abs=0.01)


def test_age_bands_from_birth_agree_with_single_ages():
    banded, single = (
        mortdash.fit(dataset(name).select("female", (0, 94), (1980, 2019)), "Adaptive")
        for name in ("layouts/hmd-uk-5x1", "hmd/GBR_NP")
    )
    assert "no cohort parts" in banded.message
    assert not banded.generations.to_numpy().any()
    for age in (0, 65):
        values = [mortdash.project(fit).life_expectancy(age, 2030) for fit in (banded, single)]
        assert values[0] == pytest.approx(values[1], abs=0.35)
    with pytest.raises(InputError, match="needs single ages"):
        cohort_worth(mortdash.project(banded), Measure(65, "cohort"), 2020)


def test_little_data_leaves_it_near_the_usual_pace_and_at_its_own_level():
    """The scheme is simulated at 85% of the rates of UK males."""
    scheme = mortdash.fit(mortdash.read(*fault("small-scheme")).select(), "Adaptive")
    nation = dataset("hmd/GBR_NP").select("male", (60, 100), (1980, 2019))
    truth = mortdash.fit(replace(nation, deaths=0.85 * nation.deaths), "Adaptive")
    assert e65(scheme, 2020) == pytest.approx(e65(truth, 2020), abs=0.7)
    pace = scheme.pace()
    assert ((pace["central"] - pace["usual"]).abs() < (pace["upper95"] - pace["lower95"]) / 4).all()


@pytest.mark.parametrize("errors", ["poisson", "gaussian", "gaussian-weighted"])
def test_cells_with_no_weight_change_nothing(errors):
    sound = replace(cells(), exclude_years=(2000,), exclude_cohorts=(1930,))
    spoilt = replace(sound, deaths=np.where(sound.used, sound.deaths, 7 * sound.deaths))
    first, second = (mortdash.fit(one, "Adaptive", errors=errors) for one in (sound, spoilt))
    assert np.array_equal(first.log_rates, second.log_rates)
    assert first.log_rates == pytest.approx(STEADY, abs=0.05)


def test_it_converges_with_hardly_any_deaths():
    for seed in range(10):
        fit = adaptive(lives=0.5, seed=seed)
        assert fit.converged
        assert np.exp(fit.log_rates).mean() == pytest.approx(np.exp(STEADY).mean(), rel=0.4)


def test_it_converges_with_deaths_that_have_next_to_no_exposure():
    for seed in range(8):
        sound = cells(lives=300.0, seed=seed)
        deaths, exposure = sound.deaths.copy(), sound.exposure.copy()
        deaths[3:20:4, 5], exposure[3:20:4, 5] = 1, 1e-8
        assert mortdash.fit(replace(sound, deaths=deaths, exposure=exposure), "Adaptive").converged


def test_the_other_models_choices_do_not_apply(steady):
    plain = mortdash.project(steady)
    assert mortdash.project(steady, jump_off="fitted", kappa=mortdash.Arima((1, 1, 1))).rates.equals(plain.rates)
    for ask, message in [
        (lambda: mortdash.simulate(steady, bootstrap="poisson"), "already allow for error in its parameters"),
        (lambda: mortdash.project(steady, cohort_ar1=True), "already has a cohort term"),
        (lambda: plain.index_fan("kappa"), "has no index"),
        (lambda: mortdash.simulate(steady).index("kappa"), "has no index"),
        (lambda: mortdash.fit(steady.experience, "Adaptive", method="two-stage"), "no two-stage fit"),
    ]:
        with pytest.raises(InputError, match=message):
            ask()


def test_its_paths_are_stored_without_their_draws(steady):
    paths = mortdash.simulate(steady)
    values, stored = paths.annuity(65, 2016), pickle.dumps(paths)
    assert len(stored) < 2_000_000
    assert np.array_equal(pickle.loads(stored).annuity(65, 2016), values)


def test_a_back_test_from_before_its_settings_were_learned_says_so(danish_women):
    test = mortdash.backtest(danish_women, "Adaptive", [1985, 1989, 2000], paths=100)
    assert "up to 1989, so its forecasts from 1985 had some hindsight" in test.hindsight
    windows = mortdash.stability(danish_women, "Adaptive").to_frame()
    assert np.ptp(windows["life_expectancy"]) < 0.3
