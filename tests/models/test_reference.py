"""Agreement with R's StMoMo and forecast packages, with HMD's life tables, and with the papers."""

import numpy as np
import pandas as pd
import pytest

import mortdash
from tests.shared import dataset, england_wales, reference, shared


def cells(table):
    return [(int(age), int(year), value) for year, column in table.items() for age, value in column.items()]


def reference_fit(model):
    expected = reference()["fits"][model]
    return mortdash.fit(england_wales(clip=expected["clip"]), model, tilt="free"), expected


def test_every_reference_log_likelihood_is_reached():
    rows = pd.read_csv(shared("reference/logliks.csv")).fillna({"tilt": "zero"})
    assert len(rows) > 20
    for row in rows.itertuples():
        data = dataset(row.data if "/" in row.data else f"{row.data}.csv")
        ages, years = (tuple(map(int, text.split("-"))) for text in (row.ages, row.years))
        fit = mortdash.fit(data.select(row.series, ages, years, row.clip), row.model, row.tilt)
        assert fit.status == "converged", row
        assert fit.loglik >= row.loglik - 0.01, row
        assert row.model in ("M", "H2", "AC") or fit.loglik <= row.loglik + 0.01, row


@pytest.mark.parametrize("model", ["LC", "H0", "H1"])
def test_fit_matches_stmomo(model):
    fit, expected = reference_fit(model)
    assert (fit.status, fit.n_params, fit.n_cells) == ("converged", expected["n_params"], expected["n_cells"])
    assert fit.loglik == pytest.approx(expected["loglik"], abs=0.001)
    assert fit.deviance == pytest.approx(expected["deviance"], abs=0.002)
    for age, year, rate in cells(expected["fitted_rates"]):
        assert fit.rates.loc[age, year] == pytest.approx(rate, rel=1e-5)
    for name, values in fit.parameters.items():
        assert values.dropna().to_dict() == pytest.approx({int(k): v for k, v in expected[name].items()}, abs=1e-4)
    scaled = fit.experience.frame(mortdash.residuals(fit).scaled)
    for age, year, residual in cells(expected["scaled_deviance_residuals"]):
        assert scaled.loc[age, year] == pytest.approx(residual, abs=1e-4)


@pytest.mark.parametrize("model", ["CBD", "M6", "M7", "M8", "Plat", "APCI"])
def test_the_fixed_shape_models_match_stmomo_and_glm(model):
    fit, expected = reference_fit(model)
    assert (fit.status, fit.n_params, fit.n_cells) == ("converged", expected["n_params"], expected["n_cells"])
    assert fit.loglik == pytest.approx(expected["loglik"], abs=0.001)
    if model != "APCI":  # the reference has no rates for it, so the next test makes some
        for age, year, rate in cells(expected["fitted_rates"]):
            assert fit.rates.loc[age, year] == pytest.approx(rate, rel=1e-5)


def test_apcis_rates_match_statsmodels_glm():
    import statsmodels.api as sm

    fit = reference_fit("APCI")[0]
    used = fit.experience.used
    rows, columns = np.nonzero(used)
    age, year, born = (pd.get_dummies(labels).to_numpy(float) for labels in (rows, columns, columns - rows))
    design = np.hstack([age, age * columns[:, None] / 47, year[:, 1:-1], np.delete(born, [0, 37, 74], axis=1)])
    deaths, exposure = fit.experience.deaths[used], fit.experience.exposure[used]
    glm = sm.GLM(deaths, design, sm.families.Poisson(), exposure=exposure).fit()
    assert fit.rates.to_numpy()[used] == pytest.approx(glm.mu / exposure, rel=1e-6)


def test_the_age_period_p_spline_matches_mortalitysmooth():
    expected = reference()["p_spline_age_period"]
    fit = mortdash.fit(england_wales(), "P-spline AP", smoothing=tuple(expected["smoothing"].values()))
    assert [fit.deviance, fit.n_params] == pytest.approx(
        [expected["deviance"], expected["effective_dimension"]], abs=1e-3
    )
    for age, year, rate in cells(expected["fitted_rates"]):
        assert fit.rates.loc[age, year] == pytest.approx(rate, rel=1e-5)


@pytest.mark.parametrize("model", ["LC", "H0", "H1", "CBD"])
def test_projection_matches_stmomo(model):
    fit, expected = reference_fit(model)
    for key, table in expected["projected_rates"].items():
        rates = mortdash.project(fit, 30, key.removeprefix("jump_off_")).rates
        for age, year, rate in cells(table):
            assert rates.loc[age, year] == pytest.approx(rate, rel=1e-3)


@pytest.mark.parametrize("key", ["0,1,0", "1,1,0", "2,1,0", "0,1,1", "0,1,0 with drift uncertainty"])
def test_arima_matches_r(key):
    expected = reference()["lc_kappa_arima"][key]
    order = mortdash.Arima(tuple(map(int, key[:5].split(","))))
    projection = mortdash.project(reference_fit("LC")[0], kappa=order, drift_uncertainty="drift" in key)
    fan = projection.index_fan("kappa").loc[2037].rename({"central": "mean"})
    assert fan[list(expected["year_2037"])].to_dict() == pytest.approx(expected["year_2037"], abs=1e-3)
    if "coef" in expected:
        series = projection.time_series["kappa"]
        assert series.terms == pytest.approx(expected["coef"] | {"sigma2": expected["sigma2"]}, abs=1e-4)
        assert series.aicc == pytest.approx(expected["aicc"], abs=1e-3)


def test_forfar_table_1():
    lc, elc = (mortdash.fit(england_wales(ages=(0, 89)), model, tilt="free") for model in ("LC", "H1"))
    (test,) = mortdash.ratio_tests([lc, elc])
    assert (lc.n_params, elc.n_params, test.degrees_of_freedom) == (225, 360, 135)
    assert [round(-fit.deviance / 2) for fit in (lc, elc)] == [-11478, -4486]
    assert round(test.statistic) == 13982


@pytest.mark.parametrize(("oldest", "tolerance"), [(99, 0.02), (89, 0.06)])
def test_life_expectancy_matches_hmd(oldest, tolerance):
    folder = shared("data/layouts/hmd-uk-mx-pop-lifetable")
    data = mortdash.read(folder / "Deaths_1x1.txt", folder / "Exposures_1x1.txt")
    table = pd.read_csv(folder / "mltper_1x1.txt", skiprows=2, sep=r"\s+", dtype={"Age": str})
    published = table.set_index(["Age", "Year"])["ex"]
    projection = mortdash.project(mortdash.fit(data.select("male", (0, oldest), (1961, 2021)), "LC"))
    errors = [
        projection.life_expectancy(age, year, kind="period") - published[str(age), year]
        for age in (0, 65)
        for year in range(1961, 2022)
    ]
    assert np.abs(errors).max() < tolerance
