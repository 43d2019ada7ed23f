import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

import mortdash
from mortdash.actuarial.closure import Closure
from tests.shared import dataset, england_wales, fault
from tests.simulated import dataset_of


def cohort_e65(experience, model, year):
    return mortdash.project(mortdash.fit(experience, model)).life_expectancy(65, year, "cohort")


@pytest.mark.parametrize("model", ["LC", "Adaptive"])
def test_iceland_to_age_80_agrees_with_iceland_to_age_100(model):
    short, whole = (dataset("hmd/ISL").select("male", (60, top), (1970, 2015)) for top in (80, 100))
    assert cohort_e65(short, model, 2016) == pytest.approx(cohort_e65(whole, model, 2016), abs=0.5)


def test_one_noisy_year_does_not_set_the_closure():
    """The law behind this simulated file gives 21.7, and is flatter above 80 than real populations are."""
    projection = mortdash.project(mortdash.fit(mortdash.read(*fault("closure-from-noisy-year")).select(), "LC"))
    assert projection.life_expectancy(65, 2016, "cohort") == pytest.approx(21.7, abs=1.5)
    assert "The data stops at age 80" in " ".join(projection.warnings)
    assert "recent years taken together" in projection.closure.note


@pytest.mark.parametrize("rates_only", [False, True])
def test_the_closures_slope_is_steady_from_year_to_year_and_along_paths(rates_only):
    ages, years = np.arange(60, 91), np.arange(1981, 2011)
    rates = expit(0.85 + 0.13 * (ages - 105))[:, None] * np.ones(len(years))
    exposure = 20 / rates
    deaths = np.random.default_rng(0).poisson(20, rates.shape)
    data = dataset_of(ages, years, deaths, exposure)
    if rates_only:
        data = dataset_of(ages, years, 1e5 * deaths / exposure, np.full(rates.shape, 1e5), rates_only=True)
    fit = mortdash.fit(data.select(), "LC", errors="gaussian" if rates_only else None)
    paths = mortdash.simulate(fit, 1, 50, None if rates_only else "poisson", refits=50)
    tables = np.hstack([deaths / exposure, *(paths.rates(path) for path in range(50))])
    assert paths.projection.closure.curve(tables)[1] == pytest.approx(0.13, abs=0.015)
    assert Closure(tuple(ages), 90).curve(tables)[1].std() > 0.015


def test_a_large_population_keeps_the_plain_curve():
    for model in ("LC", "Adaptive"):
        assert mortdash.project(mortdash.fit(england_wales(), model)).closure == Closure(tuple(range(55, 90)), 89)


@given(trust=st.floats(0, 1), share=st.floats(0, 1), slope=st.floats(0.09, 0.16))
def test_a_curve_that_already_aims_true_is_left_alone(trust, share, slope):
    truth = expit(0.85 + slope * (np.arange(60, 121) - 105))[:, None]
    closure = Closure(tuple(range(60, 86)), 85, trust).steered(share)
    assert closure.close(truth[:26]) == pytest.approx(truth)
