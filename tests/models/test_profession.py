"""The two methods that the profession uses, against published figures, dense solutions and closed forms."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import mortdash
from mortdash import InputError
from tests.shared import dataset, shared

METHODS = ("Smoothed APCI", "Whittaker")
# The SOA's annuities at 65, 75, 85 and 95, on Pri-2012 retirees with MP-2020, and the numbers of those tables.
PUBLISHED = {
    "male": ((13.3508, 9.4200, 5.4691, 2.8823), 3534, 3610),
    "female": ((14.2154, 10.2131, 6.1713, 3.3468), 3533, 3609),
}


def simulated(seed=0, ages=(60, 79), years=(1995, 2012), lives=50_000):
    generator = np.random.default_rng(seed)
    age, year = np.arange(ages[0], ages[1] + 1)[:, None], np.arange(years[0], years[1] + 1)
    log_rates = -10.5 + 0.1 * age - 0.02 * (year - years[0]) + 0.04 * np.sin((year - age) / 4)
    exposure = lives * generator.uniform(0.5, 1.5, log_rates.shape)
    deaths = generator.poisson(exposure * np.exp(log_rates)).astype(float)
    return mortdash.Experience(("male",), age[:, 0], year, deaths, exposure, np.ones_like(deaths))


def third_differences(size, order=3):
    return np.diff(np.eye(size), order, axis=0)


def cubic(u):
    u = np.minimum(u, 1)
    return 1 - 3 * u**2 + 2 * u**3


def forces(projection, first_age, years):
    table = projection.tables.forces(projection.rates_in, first_age, np.array(years))
    return pd.DataFrame(table, range(first_age, 121), years)


def improvements_in_q(projection, first_age, years):
    q = -np.expm1(-forces(projection, first_age, years))
    return (1 - q / q.shift(axis=1)).iloc[:, 1:]


@pytest.mark.parametrize(
    ("sex", "published", "prototype", "at_one_per_cent"), [("male", 19.8, 19.82, 19.53), ("female", 22.4, 22.47, 22.14)]
)
def test_england_and_wales_has_the_published_life_expectancies(sex, published, prototype, at_one_per_cent):
    data = dataset("england-wales-2018.csv.gz")
    fit = mortdash.fit(data.select(sex, (20, 100), (1978, 2018)), "Smoothed APCI")
    e65 = mortdash.project(fit).life_expectancy(65, 2019, "cohort")
    assert e65 == pytest.approx(published, abs=0.1)
    assert e65 == pytest.approx(prototype, abs=0.05)
    slower = mortdash.project(fit, long_term_rate=0.01).life_expectancy(65, 2019, "cohort")
    assert slower == pytest.approx(at_one_per_cent, abs=0.05)
    before = mortdash.fit(data.select(sex, (20, 100), (1977, 2017)), "Smoothed APCI", period_smoothing=7.5)
    assert mortdash.project(before).life_expectancy(65, 2019, "cohort") - e65 == pytest.approx(0.5, abs=0.15)


@cache
def american(sex, source):
    """The projection from HMD's data, or from the SSA's q with HMD's exposure."""
    cells = dataset("hmd/USA").select(sex, (15, 97), (1950, 2018), clip=0)
    if source == "SSA":
        q = pd.read_csv(shared("data/official/ssa-q-2020.csv.gz")).query("sex == @sex")
        q = q.pivot_table(index="age", columns="year", values="q").loc[15:97].to_numpy()
        cells = replace(cells, deaths=-np.log1p(-q) * cells.exposure)
    return mortdash.project(mortdash.fit(cells, "Whittaker"))


@pytest.mark.parametrize("sex", PUBLISHED)
def test_the_graduation_gives_mp_2020s_history(sex):
    published = mortdash.read_scale(shared(f"data/tables/t{PUBLISHED[sex][2]}.xml"))
    points = 100 * (improvements_in_q(american(sex, "SSA"), 20, range(1950, 2041)) - published.loc[:, :2036])
    history = points.loc[:, 1951:2005]
    assert np.sqrt((history.loc[:95] ** 2).mean(axis=None)) < 0.005
    # The file's 2018 is the SSA's own estimate. Below Medicare's ages the gap grows toward it, from about 2003.
    assert history.loc[65:].abs().max(axis=None) <= 0.01
    assert history.loc[:, :2000].abs().max(axis=None) <= 0.01
    assert points[2036].abs().max() <= 0.01


@pytest.mark.parametrize(("source", "tolerance"), [("SSA", 0.001), ("HMD", 0.003)])
@pytest.mark.parametrize("sex", PUBLISHED)
def test_it_gives_the_published_annuities_on_pri_2012(sex, source, tolerance):
    annuities, table, _ = PUBLISHED[sex]
    base = mortdash.BaseTable(mortdash.read_base_table(shared(f"data/tables/t{table}.xml")), 2012)
    for age, published in zip((65, 75, 85, 95) if source == "SSA" else (65,), annuities, strict=False):
        value = american(sex, source).annuity(age, 2021, 0.04, timing="due", base=base) - 11 / 24
        assert value == pytest.approx(published, rel=tolerance)


def dense_smoothed_apci(cells, weights, powers):
    """Newton's method on the whole system with Lagrange multipliers, with nothing shared with the model's own code."""
    ages, years = cells.ages, cells.years
    cohorts, centred = np.arange(years[0] - ages[-1], years[-1] - ages[0] + 1), years - years.mean()
    design = np.array(
        [
            np.r_[ages == age, (ages == age) * (year - years.mean()), years == year, cohorts == year - age]
            for age in ages
            for year in years
        ]
    )
    size, sizes = design.shape[1], (len(ages), len(ages), len(years), len(cohorts))
    penalty, starts = np.zeros((size, size)), np.cumsum([0, *sizes])
    scale = (weights * cells.deaths).sum() / weights[0].sum() / 275_000
    for start, count, order, power in zip(starts, sizes, (3, 3, 2, 3), powers, strict=False):
        rough = third_differences(count, order)
        penalty[start : start + count, start : start + count] = scale * 10**power * rough.T @ rough
    constraints, born = np.zeros((5, size)), cohorts - cohorts.mean()
    constraints[:2, starts[2] : starts[3]] = [centred**0, centred]
    constraints[2:, starts[3] :] = [born**0, born, born**2]
    deaths, exposure = (weights * cells.deaths).ravel(), (weights * cells.exposure).ravel()
    parameters = np.r_[np.log(cells.deaths.sum(axis=1) / cells.exposure.sum(axis=1)), np.zeros(size - len(ages))]
    for _ in range(15):
        expected = exposure * np.exp(design @ parameters)
        information = design.T @ (expected[:, None] * design)
        system = np.block([[information + penalty, constraints.T], [constraints, np.zeros((5, 5))]])
        slope = np.r_[design.T @ (deaths - expected) - penalty @ parameters, np.zeros(5)]
        parameters = parameters + np.linalg.solve(system, slope)[:size]
    return np.split(parameters, starts[1:-1]), np.trace(np.linalg.inv(system)[:size, :size] @ information)


@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.sampled_from([200, 50_000]), st.sampled_from([6.0, 7.0, 8.5]))
def test_smoothed_apci_equals_a_dense_solution(seed, lives, smoothing):
    cells, lighter = simulated(seed, lives=lives), {2005: 0.0, 2012: 0.25}
    fit = mortdash.fit(cells, "Smoothed APCI", period_smoothing=smoothing, shock_weights=lighter)
    weights = np.ones_like(cells.deaths) * [lighter.get(year, 1.0) for year in cells.years]
    parts, dimension = dense_smoothed_apci(cells, weights, (7, 9, smoothing, 7))
    for name, expected in zip(("alpha", "beta", "kappa", "iota"), parts, strict=True):
        assert fit.parameters[name].to_numpy() == pytest.approx(expected, abs=1e-7)
    assert fit.n_params == pytest.approx(dimension, rel=1e-5)


@pytest.mark.parametrize(("ages", "years"), [((60, 79), (1995, 2012)), ((60, 71), (1990, 2012))])
def test_whittaker_equals_a_dense_solution(ages, years):
    cells = simulated(1, ages, years)
    rows, columns = cells.deaths.shape
    by_age, by_year = (
        np.kron(third_differences(rows), np.eye(columns)),
        np.kron(np.eye(rows), third_differences(columns)),
    )
    weights = np.diag((cells.exposure / cells.exposure.mean()).ravel())
    smoother = np.linalg.solve(weights + 400 * by_age.T @ by_age + 100 * by_year.T @ by_year, weights)
    log_q = smoother @ np.log(1 - np.exp(-cells.deaths / cells.exposure)).ravel()
    fit = mortdash.fit(cells, "Whittaker")
    assert np.log(1 - np.exp(-fit.rates.to_numpy())).ravel() == pytest.approx(log_q, abs=1e-9)
    assert fit.n_params == pytest.approx(np.trace(smoother), rel=1e-5)


def test_the_penalties_follow_the_size_of_the_population():
    cells = simulated()
    larger = replace(cells, deaths=100 * cells.deaths, exposure=100 * cells.exposure)
    for method in METHODS:
        assert mortdash.fit(larger, method).rates.to_numpy() == pytest.approx(
            mortdash.fit(cells, method).rates.to_numpy()
        )


@pytest.mark.parametrize("age", [20, 35, 55, 70, 88, 97, 104, 112])
def test_smoothed_apci_converges_by_its_closed_form(age):
    fit = mortdash.fit(simulated(2, (20, 100), (1990, 2012), 500_000), "Smoothed APCI")
    _, beta, kappa, iota = (fit.parameters[name] for name in ("alpha", "beta", "kappa", "iota"))
    projection = mortdash.project(fit, long_term_rate=0.0125, initial_addition=0.004)
    falls = -np.log(forces(projection, 20, range(2012, 2060))).diff(axis=1)

    def initial(x):
        used, taper = min(x, 100), np.clip((110 - x) / 10, 0, 1)
        return taper * (kappa[2011] - kappa[2012] - beta[used] + 0.004), taper * (iota[2011 - used] - iota[2012 - used])

    long_term = 0.0125 * np.clip((110 - age) / 25, 0, 1)
    for elapsed in (1, 4, 9, 15, 30, 45):
        period = np.interp(age, [50, 60, 80, 95], [10, 20, 20, 5])
        expected = long_term + (initial(age)[0] - long_term) * cubic(elapsed / period)
        if (then := age - elapsed) >= 20:
            expected += initial(then)[1] * cubic(elapsed / np.interp(then, [20, 50, 60, 95], [10, 40, 40, 5]))
        assert falls.loc[age, 2012 + elapsed] == pytest.approx(expected, abs=1e-12)
    shown = projection.initial_improvements.loc[age]
    assert (shown["age-period"], shown["cohort"], shown["long-term"]) == pytest.approx((*initial(age), long_term))


@pytest.mark.parametrize("stated", [None, 0.01])
@pytest.mark.parametrize("age", [25, 50, 70, 90, 100, 116])
def test_whittaker_converges_by_its_closed_form(age, stated):
    fit = mortdash.fit(simulated(3, (15, 97), (1990, 2012), 500_000), "Whittaker")
    q = 1 - np.exp(-fit.rates)
    found = improvements_in_q(mortdash.project(fit, long_term_rate=stated), 20, range(2010, 2040))

    def initial(x):
        used = int(np.clip(x, 20, 95))
        return (1 - q.loc[used, 2010] / q.loc[used, 2009]) * np.clip((115 - x) / 20, 0, 1)

    def long_term(x):
        if stated:
            return stated * np.clip((110 - x) / 25, 0, 1)
        return np.interp(x, [62, 80, 95, 115], [0.0135, 0.011, 0.004, 0])

    for s in (1, 5, 12, 20):
        by_age = long_term(age) + (initial(age) - long_term(age)) * cubic(s / 10)
        by_cohort = long_term(age - s + 20) + (initial(age - s) - long_term(age - s + 20)) * cubic(s / 20)
        assert found.loc[age, 2010 + s] == pytest.approx((by_age + by_cohort) / 2, abs=1e-12)
    assert found.loc[age, 2035] == pytest.approx(long_term(age), abs=1e-12)


def test_a_steady_improvement_at_the_long_term_rate_is_carried_on():
    cells = simulated(4, (50, 85), (1980, 2012))
    rates = np.exp(-10.5 + 0.1 * cells.ages[:, None] - 0.015 * (cells.years - 1980))
    projection = mortdash.project(mortdash.fit(replace(cells, deaths=rates * cells.exposure), "Smoothed APCI"))
    assert projection.rates[2040].to_numpy() == pytest.approx(rates[:, -1] * np.exp(-0.015 * 28), rel=1e-7)
    target = projection.annuity(65, 2013)
    rate = brentq(lambda r: mortdash.project(projection.fit, long_term_rate=r).annuity(65, 2013) - target, 0, 0.03)
    assert rate == pytest.approx(0.015)


@pytest.mark.parametrize("method", METHODS)
def test_they_have_no_range_and_say_so(method):
    cells = simulated(5, (60, 89), (1985, 2012))
    fit = mortdash.fit(cells, method)
    fan = mortdash.project(fit).rate_fan(65)
    assert fan["central"].notna().all()
    assert fan.drop(columns="central").isna().all(axis=None)
    with pytest.raises(InputError, match="deterministic"):
        mortdash.simulate(fit)
    scores = mortdash.backtest(cells, method, [2005]).scores
    assert scores["life_error"].notna().all()
    assert scores.filter(like="held").isna().all(axis=None)


@pytest.mark.parametrize("method", METHODS)
def test_the_pandemic_is_given_less_weight_and_full_weight_is_warned_of(method):
    cells = simulated(6, (60, 89), (1995, 2022))
    struck = replace(cells, deaths=cells.deaths * np.where(np.isin(cells.years, (2020, 2021)), 1.2, 1))
    assert mortdash.fit(struck, method).rates.to_numpy() == pytest.approx(mortdash.fit(cells, method).rates.to_numpy())
    in_full = mortdash.project(mortdash.fit(struck, method, shock_weights=dict.fromkeys((2020, 2021, 2022), 1)))
    assert any("excess deaths in 2020-2022 are projected as if" in warning for warning in in_full.warnings)
    usual = mortdash.project(mortdash.fit(struck, method))
    assert not any("full weight" in warning for warning in usual.warnings)
    assert any("SOA has not" in warning for warning in usual.warnings) == (method == "Whittaker")
    assert in_full.life_expectancy(65, 2023, "cohort") < usual.life_expectancy(65, 2023, "cohort") - 0.2


@pytest.mark.parametrize("method", METHODS)
def test_bad_input_is_refused_or_has_a_stated_fallback(method):
    cells = simulated(7)
    with pytest.raises(InputError, match="needs single ages"):
        mortdash.fit(replace(cells, ages=5 * np.arange(20), last_width=5), method)
    with pytest.raises(InputError, match="needs 10 or more years that have weight, and this window has 8"):
        mortdash.fit(simulated(7, years=(2005, 2012)), method)
    alone = replace(cells, deaths=cells.observed_rates, exposure=np.ones_like(cells.deaths), rates_only=True)
    with pytest.raises(InputError, match="rates alone"):
        mortdash.fit(alone, method)
    fallback = mortdash.fit(alone, method, errors="gaussian")
    assert "same weight" in fallback.message
    assert fallback.rates.to_numpy() == pytest.approx(mortdash.fit(cells, method).rates.to_numpy(), rel=0.05)


def test_a_setting_that_a_model_does_not_take_is_refused():
    cells = simulated(8)
    with pytest.raises(InputError, match="period smoothing is for Smoothed APCI, not Whittaker"):
        mortdash.fit(cells, "Whittaker", period_smoothing=7)
    with pytest.raises(InputError, match="cannot be 70"):
        mortdash.fit(cells, "Smoothed APCI", period_smoothing=70)
    with pytest.raises(InputError, match="initial addition is for Smoothed APCI, not Adaptive"):
        mortdash.project(mortdash.fit(cells, "Adaptive"), initial_addition=0.005)
    with pytest.raises(InputError, match="lasting excess is for Adaptive, not Smoothed APCI"):
        mortdash.project(mortdash.fit(cells, "Smoothed APCI"), lasting_excess=1)
    assert "few" in mortdash.fit(simulated(8, lives=100), "Whittaker").caution


@pytest.mark.parametrize("method", METHODS)
def test_the_exported_table_and_scale_give_the_same_annuities(method):
    projection = mortdash.project(mortdash.fit(dataset("hmd/GBR_NP").select("male", (45, 95), (1982, 2022)), method))
    loaded = mortdash.project_table(*projection.table_and_scale())
    for age in (55, 65, 75, 85):
        assert loaded.annuity(age, 2026) == pytest.approx(projection.annuity(age, 2026), rel=0.001)
