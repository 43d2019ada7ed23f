import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import poisson

import mortdash
from mortdash import InputError
from mortdash.models.catalogue import MODELS
from tests.shared import dataset
from tests.simulated import dataset_of, simulate, wave

SIX = ("LC", "H0", "H1", "H2", "M", "AC")


def slope(series):
    known = series.dropna()
    return np.polyfit(known.index, known, 1)[0]


def test_h0_equals_a_glm_with_gaps_and_clipping(denmark):
    experience = denmark.select("male", (60, 80), (1990, 2012), clip=2, exclude_years=[2000, 2001])
    fit = mortdash.fit(experience, "APC")
    cells = mortdash.residuals(fit).to_frame()
    design = pd.get_dummies(cells[["age", "year", "birth year"]].astype(str), drop_first=True, dtype=float)
    exposure = experience.exposure[experience.used]
    glm = sm.GLM(cells["actual"], sm.add_constant(design.iloc[:, :-1]), sm.families.Poisson(), exposure=exposure).fit()
    assert fit.loglik == pytest.approx(glm.llf, abs=1e-6)
    assert fit.n_params == glm.df_model + 1
    assert (fit.aic, fit.bic) == pytest.approx((glm.aic, glm.bic_llf))
    assert cells["expected"].to_numpy() == pytest.approx(glm.mu, rel=1e-7)
    assert fit.parameters["kappa"].loc[2000:2001].isna().all()


@pytest.mark.parametrize("model", SIX)
def test_reported_parameters_obey_their_constraints_and_give_the_likelihood(danish_women, model):
    fit = mortdash.fit(danish_women, model)
    assert fit.converged
    for name, values in fit.parameters.items():
        if name != "alpha":
            assert values.sum() == pytest.approx(float(name.startswith("beta")), abs=1e-9)
    if model in ("H0", "H1", "H2", "M"):
        assert slope(fit.parameters["iota"]) == pytest.approx(0, abs=1e-10)
    expected = fit.rates.to_numpy() * danish_women.exposure
    used = danish_women.used
    assert poisson.logpmf(danish_women.deaths[used], expected[used]).sum() == pytest.approx(fit.loglik, abs=1e-6)


def test_exact_data_gives_back_its_rates():
    data, truth = simulate(cohort_effect=wave, noise=False)
    fit = mortdash.fit(data.select(clip=0), "H1", tilt="free")
    assert fit.converged
    assert np.log(fit.rates.to_numpy()) == pytest.approx(truth, abs=1e-6)


@given(seed=st.integers(0, 999), power=st.integers(-3, 6), model=st.sampled_from(["LC", "H0", "H1"]))
def test_the_size_of_the_population_does_not_change_the_rates(seed, power, model):
    small = simulate(seed, ages=(70, 84), years=(1990, 2009), cohort_effect=wave)[0].surface("all")
    fits = [
        mortdash.fit(dataset_of(small.ages, small.years, small.deaths * k, small.exposure * k).select(), model)
        for k in (1.0, 10.0**power)
    ]
    assert [fit.status for fit in fits] == ["converged"] * 2
    np.testing.assert_allclose(fits[0].rates, fits[1].rates, rtol=1e-5)


@given(seed=st.integers(0, 999), lives=st.sampled_from([30.0, 300.0, 30_000.0]), clip=st.integers(0, 3))
def test_any_data_gets_a_status_and_a_converged_fit_is_stationary(seed, lives, clip):
    experience = simulate(seed, (70, 81), (1995, 2009), lives, wave)[0].select(clip=clip)
    fit = mortdash.fit(experience, SIX[seed % 6], ("zero", "free")[seed % 5 == 0])
    assert np.isfinite(fit.loglik)
    if fit.converged:
        found = mortdash.residuals(fit)
        assert found.by("age")["actual/expected"].to_numpy() == pytest.approx(1, abs=1e-4)
    else:
        with pytest.raises(InputError, match=fit.status):
            mortdash.project(fit)


def test_cells_of_weight_zero_have_no_influence():
    surface = simulate(cohort_effect=wave)[0].surface("all")
    deaths, exposure = surface.deaths.copy(), surface.exposure.copy()
    deaths[3, 4], exposure[5, 6] = np.nan, 0.0
    changed = deaths.copy()
    changed[:, 10], changed[0, -1], changed[5, 6] = 0, 1e6, 77
    first, second = (
        mortdash.fit(dataset_of(surface.ages, surface.years, d, exposure).select(exclude_years=[1991]), "H1")
        for d in (deaths, changed)
    )
    assert first.n_cells == 900 - 30 - 12 - 2
    assert first.loglik == second.loglik


@pytest.mark.parametrize(
    ("cells", "model", "advice"),
    [
        (np.s_[4, :], "LC", "no deaths at age 64"),
        (np.s_[0, -1], "H0", "born in 1950. It converges with 3 cohorts clipped"),
    ],
)
def test_no_deaths_means_no_maximum(cells, model, advice):
    surface = simulate()[0].surface("all")
    surface.deaths[cells] = 0
    fit = mortdash.fit(
        dataset_of(surface.ages, surface.years, surface.deaths, surface.exposure).select(ages=(60, 89), clip=0),
        model,
    )
    assert fit.status == "unbounded"
    assert advice in fit.message
    assert np.isfinite(mortdash.residuals(fit).scaled).all()


def test_cohorts_cut_off_from_one_another_are_not_called_converged():
    experience = simulate(ages=(70, 77))[0].select(clip=0, exclude_years=range(1990, 2001))
    assert mortdash.fit(experience, "H0").status == "not converged"


def test_only_nested_pairs_are_tested(danish_women):
    def pairs(tilt):
        fits = [mortdash.fit(danish_women, model, tilt) for model in SIX]
        return {(test.simpler, test.larger) for test in mortdash.ratio_tests(fits)}

    always = {("LC", "H1"), ("H0", "H1"), ("H0", "H2"), ("LC", "M"), ("H0", "M"), ("H1", "M"), ("H2", "M")}
    assert pairs("zero") == always
    assert pairs("free") == always | {("AC", "M")}


def test_fits_to_different_cells_are_not_compared(denmark):
    fits = [mortdash.fit(denmark.select("male", (60, 80), clip=clip), "LC") for clip in (0, 3)]
    with pytest.raises(InputError, match="different cells"):
        mortdash.compare(fits)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"series": "cats"}, "no series 'cats'. Choose one of female and male"),
        ({"series": None}, "several series"),
        ({"ages": (50, 99)}, r"99\+ is an open age group"),
        ({"ages": (80, 60)}, "backwards"),
        ({"ages": (60.5, 80)}, "two whole numbers"),
        ({"years": (1960, 2000)}, "within 1974-2012"),
        ({"ages": (60, 62)}, "too small"),
        ({"ages": (60, 66), "years": (2000, 2005), "clip": 4}, "too small"),
        ({"clip": -1}, "clipped cohorts cannot be -1"),
        ({"exclude_years": 2000}, "as a list"),
    ],
)
def test_a_bad_selection_says_what_to_do(denmark, choice, message):
    with pytest.raises(InputError, match=message):
        denmark.select(**({"series": "male"} | choice))


def test_a_bad_request_for_a_fit_says_what_to_do(denmark):
    tiny = denmark.select("male", (60, 64), (2000, 2004), clip=0)
    with pytest.raises(InputError, match="too small to fit M"):
        mortdash.fit(tiny, "M", "free")
    with pytest.raises(InputError, match=f"no model 'X'. Choose one of {next(iter(MODELS))}"):
        mortdash.fit(tiny, "X")
    with pytest.raises(InputError, match="'zero' or 'free'"):
        mortdash.fit(tiny, "H1", "some")


def test_a_zero_tilt_that_wrecks_a_thin_cohort_is_named():
    sweden = dataset("hmd/SWE")
    males, total = (mortdash.fit(sweden.select(series, (0, 100), (1751, 2024)), "H1") for series in ("male", "total"))
    assert (males.status, total.status) == ("unbounded", "converged")
    assert "distorts ι for those born in 1654" in males.message
    assert "distorts ι for those born in 1654" in mortdash.project(total).warnings[0]
    assert mortdash.fit(males.experience, "H1", "free").converged
