"""Other errors, two stages, the SVD, weights, both sexes, and the search for other maxima."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.optimize import minimize

import mortdash
from mortdash import InputError
from tests.shared import england_wales
from tests.simulated import simulate, wave


def dummies(fit, axes):
    cells = mortdash.residuals(fit).to_frame()
    design = pd.get_dummies(cells[axes].astype(str), drop_first=True, dtype=float)
    return cells, sm.add_constant(design)


def test_gaussian_lc_equals_the_svd_on_complete_data():
    experience = england_wales(ages=(0, 89))
    logs = np.log(experience.observed_rates)
    left, values, right = np.linalg.svd(logs - logs.mean(axis=1, keepdims=True))
    expected = logs.mean(axis=1, keepdims=True) + values[0] * np.outer(left[:, 0], right[0])
    svd, gaussian = mortdash.fit(experience, "LC", method="svd"), mortdash.fit(experience, "LC", errors="gaussian")
    for fit in (svd, gaussian):
        assert np.log(fit.rates.to_numpy()) == pytest.approx(expected, abs=1e-6)
        assert fit.parameters["beta"].to_numpy() == pytest.approx(left[:, 0] / left[:, 0].sum(), abs=1e-7)
    assert svd.loglik == pytest.approx(gaussian.loglik)
    assert mortdash.residuals(svd).r_squared[65] == pytest.approx(np.corrcoef(logs[65], right[0])[0, 1] ** 2)
    assert "by iteration" in mortdash.fit(england_wales(clip=3), "LC", method="svd").message


@pytest.mark.parametrize("errors", ["gaussian", "gaussian-weighted"])
def test_gaussian_h0_equals_least_squares(denmark, errors):
    fit = mortdash.fit(denmark.select("male", (60, 80), (1990, 2012)), "H0", errors=errors)
    cells, design = dummies(fit, ["age", "year", "birth year"])
    logs = np.log(fit.experience.observed_rates[fit.experience.used])
    peer = sm.WLS(logs, design.iloc[:, :-1], cells["actual"] if "weighted" in errors else 1.0).fit()
    assert (fit.loglik, fit.deviance, fit.dispersion) == pytest.approx((peer.llf, peer.ssr, peer.scale))


def test_gaussian_fits_say_that_they_leave_out_cells_with_no_deaths():
    experience = simulate(lives=400.0)[0].select(clip=0)
    empty = int((experience.deaths == 0).sum())
    fit = mortdash.fit(experience, "LC", errors="gaussian")
    assert fit.n_cells == 900 - empty
    assert f"{empty} cells with no deaths" in fit.message


def test_likelihoods_are_never_compared_across_errors(danish_women):
    fits = [mortdash.fit(danish_women, "LC"), mortdash.fit(danish_women, "H1", errors="gaussian")]
    for comparison in (mortdash.compare, mortdash.ratio_tests):
        with pytest.raises(InputError, match="cannot be compared"):
            comparison(fits)


def test_two_stage_h0_equals_a_glm_with_alpha_as_an_offset(denmark):
    experience = denmark.select("male", (60, 80), (1990, 2012), clip=0)
    fit = mortdash.fit(experience, "H0", "free", method="two-stage")
    cells, design = dummies(fit, ["year", "birth year"])
    alpha = np.log(experience.observed_rates).mean(axis=1, keepdims=True)
    offset = (alpha + np.log(experience.exposure)).ravel()
    glm = sm.GLM(cells["actual"], design, sm.families.Poisson(), offset=offset).fit()
    assert fit.loglik == pytest.approx(glm.llf, abs=1e-6)
    assert fit.n_params == glm.df_model + 1 + 21


@pytest.mark.parametrize("model", ["LC", "H0", "H1", "H2", "M", "AC"])
def test_every_structure_fits_in_two_stages(model):
    experience = simulate(cohort_effect=lambda born: 3 * wave(born))[0].select(clip=0)
    fit = mortdash.fit(experience, model, method="two-stage")
    assert fit.converged
    assert fit.parameters["alpha"].to_numpy() == pytest.approx(np.log(experience.observed_rates).mean(axis=1))
    assert fit.loglik < mortdash.fit(experience, model, "free").loglik or model in ("H2", "M", "AC")


def test_own_weights_equal_a_weighted_glm(denmark):
    weights = pd.DataFrame(np.random.default_rng(0).choice([0, 0.5, 2], (10, 8)), range(65, 75), range(2000, 2008))
    fit = mortdash.fit(denmark.select("male", (60, 80), (1990, 2012), weights=weights), "H0")
    cells, design = dummies(fit, ["age", "year", "birth year"])
    own = weights.stack().reindex(zip(cells["age"], cells["year"], strict=True), fill_value=1.0).to_numpy()
    exposure = fit.experience.exposure[fit.experience.used]
    glm = sm.GLM(cells["actual"], design.iloc[:, :-1], sm.families.Poisson(), exposure=exposure, var_weights=own).fit()
    assert (fit.deviance, fit.loglik) == pytest.approx((glm.deviance, glm.llf))
    with pytest.raises(InputError, match="weight at age 65 in 2000 is -1"):
        denmark.select("male", weights=weights * 0 - 1)


def test_a_fixed_tilt_equals_a_general_optimiser():
    experience = simulate(ages=(70, 77), years=(2000, 2011), cohort_effect=wave)[0].select(clip=0)
    fit, born = mortdash.fit(experience, "H1", 0.01), experience.birth_years - 1923
    trend = np.arange(19) - 9.0

    def half_deviance(flat):
        alpha, beta, kappa, iota = np.split(flat, [8, 16, 28])
        iota = iota + (0.01 - iota @ trend / (trend @ trend)) * trend
        expected = experience.exposure * np.exp(alpha[:, None] + np.outer(beta, kappa) + iota[born])
        return np.sum(experience.deaths * np.log(experience.deaths / expected) - experience.deaths + expected)

    start = np.r_[np.log(experience.observed_rates).mean(axis=1), np.ones(8), np.linspace(0.1, -0.1, 12), np.zeros(19)]
    assert fit.deviance / 2 == pytest.approx(minimize(half_deviance, start).fun, abs=1e-3)


def test_elcc_matches_the_reference_and_forfar():
    both = england_wales(["male", "female"], ages=(0, 89))
    for tilt, loglik in (("zero", -49291.048), ("free", -49289.867)):
        fit = mortdash.fit(both, "ELCC", tilt)
        assert (fit.status, fit.loglik) == ("converged", pytest.approx(loglik, abs=0.01))
        assert fit.part("male").loglik + fit.part("female").loglik == pytest.approx(fit.loglik)
        projection = mortdash.project(fit)
        assert projection.life_expectancy(0, 2054, series="male") == pytest.approx(91, abs=3)
        assert projection.life_expectancy(0, 2054, series="female") == pytest.approx(95, abs=3)
    assert projection.rates.loc["female"].equals(projection.part("female").rates)
    with pytest.raises(InputError, match="Say which"):
        projection.life_expectancy(0, 2054)
    with pytest.raises(InputError, match="two series at once"):
        mortdash.fit(england_wales(), "ELCC")


def test_the_search_finds_the_best_known_maximum_of_m_and_repeats():
    experience = england_wales(ages=(0, 89))
    found = mortdash.fit(experience, "M", starts=40)
    logliks = [one.loglik for one in found.maxima]
    assert found.loglik == logliks[0] >= -22513.4
    assert (np.diff(logliks) < -0.001).all()
    assert [one.loglik for one in found.maxima if one.is_default] == [mortdash.fit(experience, "M").loglik]
    assert [one.loglik for one in mortdash.fit(experience, "M", starts=40).maxima] == logliks
