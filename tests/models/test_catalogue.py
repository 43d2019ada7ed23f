"""The CBD family, APCI and the P-splines; and every model through every figure."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BSpline

import mortdash
from mortdash import Arima, InputError
from mortdash.backend.analysis import Analysis
from mortdash.backend.results import Backend
from mortdash.figures.exhibit import Chart
from mortdash.models.catalogue import MODELS
from mortdash.report.tables import TABLES
from mortdash.simulation.capital import MIN_RUNS
from mortdash.storage.cache import ResultCache, folder_config
from mortdash.storage.uploads import DatasetStore
from tests.shared import dataset
from tests.simulated import simulate, wave


@pytest.fixture(scope="module")
def men(denmark):
    return denmark.select("male", (60, 89))


@pytest.mark.parametrize(("model", "degree"), [("M6", 1), ("M7", 2), ("M8", 0), ("Plat", 2), ("APCI", 2)])
@given(seed=st.integers(0, 99), clip=st.integers(0, 3), excluded=st.sets(st.integers(1991, 2005), max_size=2))
def test_at_the_maximum_totals_match_and_iota_has_no_traded_trend(model, degree, seed, clip, excluded):
    cells = simulate(seed, (65, 76), (1991, 2005), cohort_effect=wave)[0].select(clip=clip, exclude_years=excluded)
    fit = mortdash.fit(cells, model)
    assert fit.converged
    iota, by_year = fit.parameters["iota"].dropna(), mortdash.residuals(fit).by("year")
    assert np.polyfit(iota.index - 1930, iota, degree) == pytest.approx(0, abs=1e-9)
    assert by_year["actual/expected"].to_numpy() == pytest.approx(1, abs=1e-7)


def test_several_period_indices_are_a_joint_random_walk(men):
    fit = mortdash.fit(men, "M7")
    names = ["kappa", "kappa2", "kappa3"]
    steps = np.diff([fit.parameters[name] for name in names])
    expected = np.cov(steps) * (10 + 10**2 / steps.shape[1])
    paths = mortdash.simulate(fit, 10, 20_000)
    found = np.cov([paths.index(name)[2022] for name in names])
    scale = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    assert found / scale == pytest.approx(expected / scale, abs=0.04)

    # At 89 every cohort to 2022 has been fitted, so the fan is the period indices' alone.
    loadings, fan = (
        np.array([term.loading[-1] for term in fit.terms[:3]]),
        np.log(paths.projection.rate_fan(89).loc[2022]),
    )
    assert fan["upper95"] - fan["central"] == pytest.approx(1.959964 * np.sqrt(loadings @ expected @ loadings))
    assert "joint random walk" in mortdash.project(fit, kappa=Arima((1, 1, 0))).warnings[0]


def test_apcis_trend_goes_on_whatever_the_time_series(men):
    fit = mortdash.fit(men, "APCI")
    found, still = fit.parameters, Arima(drift=False)
    paths = mortdash.simulate(fit, 10, 200, jump_off="fitted", kappa=still)
    known = found["alpha"][85] + found["beta"][85] * (2022 - 1993) + found["iota"][1937]
    assert np.log(paths.projection.rates.loc[85, 2022]) == pytest.approx(known + found["kappa"][2012])
    assert np.log(paths.rates(3).loc[85, 2022]) == pytest.approx(known + paths.index("kappa").loc[3, 2022])


def test_young_ages_are_warned_of_and_apci_is_not_called_the_cmis(denmark, men):
    young = denmark.select("male", (20, 89))
    assert all("pension ages" in mortdash.project(mortdash.fit(young, name)).warnings[0] for name in ("CBD", "M8"))
    assert "pension ages" not in mortdash.fit(men, "CBD").message
    assert "not the CMI's" in mortdash.fit(men, "APCI").message


def test_nested_pairs_among_the_fixed_shapes(men):
    tests = mortdash.ratio_tests([mortdash.fit(men, name) for name in ("H0", "CBD", "M6", "M7", "Plat")])
    assert {(test.simpler, test.larger) for test in tests} == {
        *(("CBD", larger) for larger in ("M6", "M7", "Plat")),
        ("M6", "M7"),
        ("M6", "Plat"),
        ("H0", "Plat"),
    }
    assert all(test.statistic > 0 and test.degrees_of_freedom > 0 for test in tests)


def dense_p_spline(cells, smoothing, extra_knots=0):
    """The age-cohort P-spline from a full design matrix: a function giving rows of it, θ, and θ's covariance."""

    def basis(low, high, extra):
        count = (high - low + 1) // 5
        width = 1.02 * (high - low) / count
        knots = low - 0.01 * (high - low) + width * np.arange(-3, count + extra + 4)
        return lambda points: BSpline.design_matrix(np.asarray(points, float), knots, 3).toarray()

    born = cells.birth_years
    by_age, by_cohort = basis(cells.ages[0], cells.ages[-1], 0), basis(born.min(), born.max(), extra_knots)

    def rows(ages, cohorts):
        return np.array([np.kron(a, c) for a, c in zip(by_age(ages), by_cohort(cohorts), strict=True)])

    used = cells.used
    design = rows(cells.ages[np.nonzero(used)[0]], born[used])
    across, along = np.eye(by_age([cells.ages[0]]).size), np.eye(by_cohort([born.min()]).size)
    rough = np.kron(np.diff(across, 2, axis=0), along), np.kron(across, np.diff(along, 2, axis=0))
    penalty = sum(weight * part.T @ part for weight, part in zip(smoothing, rough, strict=True))
    log_rates = np.log(cells.observed_rates[used])
    for _ in range(20):
        expected = cells.exposure[used] * np.exp(log_rates)
        information = design.T * expected @ design
        theta = np.linalg.solve(
            information + penalty, design.T @ (expected * log_rates + cells.deaths[used] - expected)
        )
        log_rates = design @ theta
    covariance = np.linalg.inv(information + penalty)
    return rows, theta, covariance, log_rates, np.trace(covariance @ information)


def test_the_age_cohort_p_spline_and_its_projection_match_a_dense_solution(denmark):
    cells = denmark.select("male", (70, 85), (1995, 2012), clip=1, exclude_years=[2003])
    fit = mortdash.fit(cells, "P-spline AC", smoothing=(30, 300))
    *_, log_rates, dimension = dense_p_spline(cells, (30, 300))
    assert fit.log_rates[cells.used] == pytest.approx(log_rates, abs=1e-7)
    assert fit.n_params == pytest.approx(dimension, abs=1e-4)

    rows, theta, covariance, *_ = dense_p_spline(cells, (30, 300), extra_knots=37)
    row, fan = rows([75], [1955])[0], np.log(mortdash.project(fit, jump_off="fitted").rate_fan(75).loc[2030])
    assert fan["central"] == pytest.approx(row @ theta, abs=1e-5)
    assert fan["upper95"] - fan["central"] == pytest.approx(
        1.959964 * np.sqrt(fit.dispersion * row @ covariance @ row), rel=1e-4
    )


def test_bic_finds_smoothing_that_recovers_a_smooth_truth():
    data = simulate(noise=False)[0]
    smooth = np.log(mortdash.fit(data.select(), "P-spline AP", smoothing=(1e3, 1e2)).rates.to_numpy())
    data.surface("all").deaths[:] = 5 * np.random.default_rng(0).poisson(50_000 * np.exp(smooth) / 5)
    chosen, rough, stiff = (
        mortdash.fit(data.select(), "P-spline AP", smoothing=s) for s in (None, (0.01, 0.01), (1e8, 1e8))
    )
    errors = [np.std(fit.log_rates - smooth) for fit in (chosen, rough, stiff)]
    assert errors[0] < 0.75 * min(errors[1:])
    assert chosen.dispersion == pytest.approx(5, rel=0.15)


def test_p_splines_have_no_paths_but_lend_their_residuals(men):
    with pytest.raises(InputError, match="percentile bands but no sample paths"):
        mortdash.simulate(mortdash.fit(men, "P-spline AP"))
    fit = mortdash.fit(men, "CBD")
    own, lent = (mortdash.bootstrap(fit, "residual", 200, residuals=name) for name in (None, "P-spline AC"))
    widths = [(one.bands("kappa")["upper95"] - one.bands("kappa")["lower95"]).mean() for one in (own, lent)]
    ratio = np.sqrt(mortdash.fit(men, "P-spline AC").dispersion / fit.dispersion)
    assert widths[1] / widths[0] == pytest.approx(ratio, rel=0.05)
    assert "P-spline AC's" in lent.summary


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("M8", {"x_c": 80}, "above the top age"),
        ("LC", {"x_c": 110}, "has no x_c"),
        ("LC", {"smoothing": (1, 1)}, "for the P-splines"),
        ("P-spline AP", {"smoothing": 5}, "one number for age and one for time"),
        ("CBD", {"method": "two-stage"}, "Fit it jointly"),
    ],
)
def test_options_that_do_not_suit_a_model_are_refused(men, model, options, message):
    with pytest.raises(InputError, match=message):
        mortdash.fit(men, model, **options)


# These need a scheme, a current basis, an earlier analysis or thin data.
NOT_ALWAYS_SHOWN = {
    *("level-groups", "liability", "money", "pension-value", "liability-groups"),
    *("fading", "lead-by-decade", "lead-projected", "waterfall", "liability-in-brief", "liability-range"),
    *("level-factors", "level-by-age", "level-by-year", "level-references", "scheme-data"),
    "trend-borrow",
    "level-borrow",
    "level-bars",
    "level-map",
    "current-basis",
    "earlier-change",
}


@pytest.mark.parametrize(
    ("name", "window"),
    [
        ("england-wales.csv", {"age_from": 60, "age_to": 82, "year_from": 1978, "year_to": 2007, "vary": "top age"}),
        ("hmd/ISL", {"age_from": 60, "age_to": 95, "year_from": 1990, "year_to": 2019}),
        (
            "hmd/GBR_NP",
            {"age_from": 60, "age_to": 82, "year_from": 1993, "vary": "top age", "exclude_years": "2020-2021"},
        ),
    ],
)
def test_every_model_gives_finite_results_or_a_reason_in_every_figure(tmp_path, name, window):
    data = dataset(name)
    backend = Backend(DatasetStore(tmp_path, data), ResultCache(folder_config(tmp_path / "cache", 10**9)))
    quick = {"starts": 2, "paths": 200, "horizon": 6, "bootstrap": "poisson", "refits": 10}
    quick |= {"default_year": None, "capital_runs": MIN_RUNS}
    settings = Analysis.opening(data, "male").settings | window | quick | {"models": list(MODELS)}
    results = backend.results(Analysis.parse(settings | {"cutoffs": (min(settings["year_to"], 2019) - 2,)}))

    assert len(results.projections.items) + len(results.projections.failures) == len(MODELS) >= 19
    assert len(results.projections.items) >= 11
    assert all(len(reason) > 40 for reason in results.projections.failures.values())
    for one in results.projections.items:
        assert np.isfinite(mortdash.residuals(one.fit).scaled[one.fit.experience.used]).all()
        assert np.isfinite(one.rate_fan(65) if one.has_range else one.rate_fan(65)["central"]).all(axis=None)
        assert 0 < one.life_expectancy(65, results.value_year, "cohort") < 56
    for table, topic in TABLES.items():
        if table.startswith("slide-") or table == "level-map":  # the first repeat others, and the last needs a scheme
            continue
        if table == "generation-profile" and window["age_to"] == 82:
            with pytest.raises(InputError, match="too narrow"):
                topic.find(results)
            continue
        if (found := topic.find(results)) is None:
            assert table in NOT_ALWAYS_SHOWN
            continue
        assert not np.isinf(found.exhibit.data.select_dtypes("number")).any(axis=None), table
        for trace in found.exhibit.canvas.traces if isinstance(found.exhibit, Chart) else ():
            if trace.get("name") in MODELS and trace.get("mode") == "lines" and table != "window-outcomes":
                assert any(value is not None for value in trace["y"]), (table, trace["name"])
