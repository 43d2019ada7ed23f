"""Adaptive with a parent: a known gap, shrinkage, shared draws, and parents of other years and ages."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import mortdash
from mortdash import InputError
from mortdash.experience.dataset import Dataset
from mortdash.experience.surface import Surface
from mortdash.figures import adaptive as figures
from mortdash.forecast.cohort_worth import cohort_worth
from mortdash.forecast.tables import Measure
from mortdash.models.adaptive.system import matern
from mortdash.studies.bases import matching_rate
from tests.simulated import true_log_rates, wave

AGES, YEARS = np.arange(70, 90), np.arange(1997, 2022)
TRUTH = true_log_rates(AGES, YEARS, np.random.default_rng(0), wave) + 0.15 * (YEARS >= 2020)
ALL = slice(None)


def population(name, gap=0.0, lives=2e4, seed=1):
    """With no seed, the deaths are the expected ones."""
    expected = lives * np.exp(TRUTH + gap)
    deaths = expected if seed is None else np.random.default_rng(seed).poisson(expected).astype(float)
    return Dataset(name, {"male": Surface(AGES, YEARS, deaths, np.full(TRUTH.shape, lives))})


def cells(data, ages=(70, 89), years=(1997, 2021), **options):
    return data.select("male", ages, years, clip=0, **options)


NATION, STATE = population("Nation", lives=2e6, seed=0), population("State", 0.1)
PARENT = cells(NATION)


def fitted(member, parent=PARENT, **options):
    return mortdash.fit(member, "Adaptive", parent=parent, **options)


@pytest.fixture(scope="module")
def fit():
    """It has fewer ages and years than its parent."""
    return fitted(cells(STATE, (75, 88), (2000, 2021)))


def test_a_known_gap_is_recovered_and_forecast_with_intervals_that_hold():
    generator, kept, parent = np.random.default_rng(2), np.exp(-1 / 20), cells(NATION, years=(1997, 2019))
    today, ahead, errors = [], [], []

    def draw(size, reach):
        return size * np.linalg.cholesky(matern(AGES, reach)) @ generator.standard_normal(len(AGES))

    for seed in range(40):
        constant, fading = draw(0.2, 40), [draw(0.05, 25)]
        for _ in range(32):
            fading.append(kept * fading[-1] + draw(0.05 * np.sqrt(1 - kept**2), 25))
        gap = constant[:, None] + np.transpose(fading)
        fit = fitted(cells(population("State", gap[:, :25], 5e3, seed), years=(1997, 2019)), parent)
        found, variance = np.log1p(fit.gap), list(fit.own_gap.covariances(10))[-1].diagonal()
        today.append((found["lower95"] < gap[:, 22]) & (gap[:, 22] < found["upper95"]))
        ahead.append((fit.own_gap.central(np.array([2029]))[:, 0] - gap[:, 32]) / np.sqrt(variance))
        errors.append(fit.log_rates - (TRUTH + gap[:, :25])[:, :23])
    assert 0.9 < np.mean(today) < 0.99
    assert 0.8 < np.std(ahead) < 1.2
    assert np.sqrt(np.mean(np.square(errors))) < 0.02


def test_few_deaths_shrink_the_gap_and_widen_its_interval():
    gaps = [np.log1p(fitted(cells(population("Scheme", 0.3, lives, None))).gap).mean() for lives in (0.3, 3, 3e4)]
    few, some, many = (gap["central"] for gap in gaps)
    assert 0 < few < 0.12 < some < 0.28
    assert many == pytest.approx(0.3, abs=0.01)
    assert (np.diff([gap["upper95"] - gap["lower95"] for gap in gaps]) < 0).all()


def test_members_share_the_parents_fit_and_draws_and_their_paths_match_their_fans(fit):
    other, alone, years = fitted(cells(population("Other", seed=5))), mortdash.fit(PARENT, "Adaptive"), np.array([2041])
    assert other.of_parent is fit.of_parent
    assert np.array_equal(fit.of_parent.log_rates, alone.log_rates)
    assert fitted(cells(STATE), shock_weights={2021: 1}).of_parent is not fit.of_parent

    def at_80(one, seed):
        paths = mortdash.simulate(one, 20, 200, seed=seed)
        return paths.modelled(np.arange(200), years, ALL)[:, one.experience.row_of(80), 0]

    own, others, parents = (at_80(one, 3) for one in (fit, other, alone))
    assert np.corrcoef(own, others)[0, 1] > 0.8 > 0.25 > abs(np.corrcoef(own, at_80(other, 4))[0, 1])
    assert abs(np.corrcoef(own - parents, others - parents)[0, 1]) < 0.25
    assert (own - parents).var() == pytest.approx(list(fit.own_gap.covariances(20))[-1][5, 5], rel=0.25)
    fan = np.log(mortdash.project(fit, 20).rate_fan(80).loc[2041])
    assert own.mean() == pytest.approx(fan["central"], abs=0.03)
    assert own.std() == pytest.approx((fan["upper95"] - fan["central"]) / 1.96, rel=0.15)


def test_paths_go_on_alike_and_split_by_source(fit):
    short, long = (mortdash.simulate(fit, horizon, 10) for horizon in (5, 30))
    assert np.allclose(short.rates(3), pickle.loads(pickle.dumps(long)).rates(3).iloc[:, :5])
    today = long.only("noise").modelled(np.arange(10), np.array([2021]), ALL)
    assert np.allclose(today, long.projection.modelled_log_rates(np.array([2021])))


def test_the_outlook_acts_on_the_parent(fit):
    def moved(one):
        stated = mortdash.project(one, long_term_rate=0.01, lasting_excess=0.5)
        return (stated.rates / mortdash.project(one).rates).loc[75:88]

    assert np.allclose(moved(fit), moved(fit.of_parent))
    projection, measure = mortdash.project(fit), Measure(75, "cohort")
    value = mortdash.project(fit, long_term_rate=0.01).value(measure, 2022)
    assert matching_rate(value, projection, measure, 2022) == pytest.approx(0.01, abs=1e-4)


def test_a_parents_later_years_are_not_used():
    member = cells(STATE, years=(1997, 2015), exclude_years=[2015])
    spoilt = replace(PARENT, deaths=PARENT.deaths * np.where(YEARS > 2014, 2, 1))
    first, second = fitted(member), fitted(member, spoilt)
    assert mortdash.project(first).rates.equals(mortdash.project(second).rates)
    assert "The parent's later years are not used: 2015-2021" in first.details


def test_a_parent_that_ends_earlier_is_carried_on_and_one_that_starts_later_will_do():
    parent = cells(NATION, years=(2002, 2016))
    fit = fitted(cells(STATE), parent)
    projection = mortdash.project(fit)
    assert np.allclose(
        projection.of_parent.rates, mortdash.project(mortdash.fit(parent, "Adaptive"), 35).rates.iloc[:, 5:], rtol=0.01
    )
    assert np.sqrt(np.mean((fit.log_rates - TRUTH - 0.1) ** 2)) < 0.03
    assert "The parent has no data for 2017-2021" in " ".join(projection.warnings)
    assert "Years set apart in the gap alone: 1997-2001" in " ".join(fit.details)


def test_an_incomplete_last_year_does_not_bend_the_gap():
    fit = fitted(cells(population("Scheme", np.log(0.6) * (YEARS == 2019)), years=(1997, 2019)))
    assert "Check that it is complete" in fit.caution
    assert fit.gap["central"].abs().max() < 0.04


def test_what_is_borrowed_is_the_parents_and_says_so(fit):
    projection, parents, annuity = mortdash.project(fit), mortdash.project(fit.of_parent), Measure(75, "cohort", 0.03)
    assert projection.pace(10).equals(parents.pace(10).loc[75:88])
    assert fit.generations.equals(fit.of_parent.generations.loc[75:88, 2000:])
    assert list(fit.generations_today.index) == list(range(1933, 1947))
    assert projection.passing_years == (2020, 2021)
    worths = [cohort_worth(one, annuity, 2022) for one in (projection, parents)]
    assert worths[0].value == pytest.approx(projection.value(annuity, 2022))
    assert worths[0].deviation == pytest.approx(worths[1].deviation, rel=0.3)
    shown = [figures.pace_chart(projection), figures.generation_map(fit), figures.shock_table(fit)]
    for text in (fit.details[0], projection.improvement[0], *(one.notes[-1] for one in shown)):
        assert "parent" in text
        assert "Nation" in text
    assert 0.8 < fit.dispersion < 1.2
    assert 0 < mortdash.value_at_risk(fit, 75, runs=200).capital < 0.1


def test_back_tests_and_stability_cut_the_parent():
    member, spoilt = cells(STATE), replace(PARENT, deaths=PARENT.deaths * np.where(YEARS > 2010, 2, 1))
    first, second = (mortdash.backtest(member, "Adaptive", [2010], paths=100, parent=one) for one in (PARENT, spoilt))
    assert first.trials[2010].fan.equals(second.trials[2010].fan)
    window = mortdash.stability(member, "Adaptive", "end year", [2015], parent=PARENT).windows[2015]
    assert window.fit.parent.years[-1] == 2015


def test_a_parent_that_lacks_ages_and_a_bootstrap_are_refused(fit):
    with pytest.raises(InputError, match="lacks some of the member's"):
        fitted(cells(STATE), cells(NATION, (75, 89)))
    with pytest.raises(InputError):
        mortdash.simulate(fit, bootstrap="poisson")
