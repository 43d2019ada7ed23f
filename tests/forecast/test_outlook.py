"""The long-term rate, shock weights and a lasting excess, and comparing with a current basis."""

import numpy as np
import pandas as pd
import pytest

import mortdash
from mortdash import InputError
from tests.shared import dataset


@pytest.fixture(scope="module")
def men():
    return dataset("hmd/GBR_NP").select("male", (55, 95), (1990, 2021))


@pytest.fixture(scope="module")
def adaptive(men):
    return mortdash.fit(men, "Adaptive")


def falls_in(projection):
    forces = -np.log1p(-projection.q_table())
    return 1 - forces / forces.shift(axis=1)


def test_the_pace_fades_from_todays_to_the_long_term_rate_with_its_taper(adaptive):
    usual, stated = (mortdash.project(adaptive, 150, long_term_rate=rate) for rate in (None, 0.015))
    ages = [60, 85, 90, 95, 100, 105, 110, 115]
    wanted = 0.015 * np.array([1, 1, 0.8, 0.6, 0.4, 0.2, 0, 0])
    assert falls_in(stated).loc[ages, 2171].tolist() == pytest.approx(wanted, abs=1e-4)
    assert stated.rates[2022].tolist() == pytest.approx(usual.rates[2022].tolist())
    assert stated.pace(150).loc[70, ["central", "usual"]].tolist() == pytest.approx([0.015, 0.015], abs=1e-5)


def test_the_fan_lies_around_the_stated_rate(adaptive):
    low, high = (mortdash.simulate(adaptive, long_term_rate=rate) for rate in (0.0, 0.03))
    for paths in (low, high):
        centre = paths.projection.life_expectancy(65, 2040, "cohort")
        assert np.median(paths.life_expectancy(65, 2040, "cohort")) == pytest.approx(centre, abs=0.15)
    assert (high.annuity(65, 2040) > low.annuity(65, 2040)).all()


def test_shock_weights_run_from_setting_a_year_apart_to_counting_it(men, adaptive):
    fits = [mortdash.fit(men, "Adaptive", shock_weights={2020: w, 2021: w}) for w in (0, 0.1, 0.5, 1)]
    values = [mortdash.project(one).life_expectancy(65, 2025, "cohort") for one in fits]
    assert fits[0].log_rates == pytest.approx(adaptive.log_rates)
    assert (np.diff(values) < -0.1).all()
    assert fits[-1].shocks.empty


def test_a_share_of_the_last_years_excess_stays(adaptive, denmark):
    passing, half = (mortdash.project(adaptive, lasting_excess=share).rates for share in (0, 0.5))
    deaths = adaptive.experience.deaths[:, -1]
    for year in (2022, 2050):
        rise = np.average(np.log(half[year] / passing[year]), weights=deaths)
        assert rise == pytest.approx(np.log1p(adaptive.shocks.loc[2021, "excess"]) / 2, rel=0.03)
    calm = mortdash.fit(denmark.select("male", (55, 90), (1995, 2012)), "Adaptive")
    assert "no excess to stay" in mortdash.project(calm, lasting_excess=0.5).warnings[0]


def test_they_are_refused_where_they_would_do_nothing(men, adaptive):
    with pytest.raises(InputError, match="for Adaptive"):
        mortdash.project(mortdash.fit(men), long_term_rate=0.015)
    with pytest.raises(InputError, match=r"0\.015 is 1\.5%"):
        mortdash.project(adaptive, long_term_rate=1.5)


def test_a_current_basis_made_from_a_known_rate_gives_that_rate_back(adaptive):
    q = mortdash.project(adaptive, 100, long_term_rate=0.0125).q_table()
    scale = (1 - q / q.shift(axis=1)).iloc[:, 1:]
    same, heavier = (mortdash.project_table(mortdash.BaseTable(q[2021], 2021, share), scale) for share in (1, 1.1))
    paths = mortdash.simulate(adaptive, long_term_rate=0.0125)
    found = mortdash.compare_bases(same, mortdash.project(adaptive), 65, 2026, 0.03)
    assert (found.long_term_rate, found.step.level) == pytest.approx((0.0125, 0), abs=1e-6)
    assert mortdash.compare_bases(same, paths, 65, 2026, 0.03).percentile == pytest.approx(50, abs=5)
    step = mortdash.compare_bases(heavier, paths, 65, 2026).step
    assert (step.improvement, step.level) == (pytest.approx(0, abs=1e-6), pytest.approx(0.75, abs=0.1))


def test_a_base_gives_every_figure(adaptive):
    table = mortdash.BaseTable(pd.Series(0.2, range(55, 121)), 2021, 0.85)
    projection = mortdash.project(adaptive).on(table)
    assert projection.life_expectancy(65, 2021) == pytest.approx(1 / 0.17 - 0.5, abs=1e-3)
    assert projection.annuity(65, 2021, 0.0, "period") == pytest.approx(0.83 / 0.17, abs=1e-3)
    assert projection.rates.loc[70, 2030] == pytest.approx(-np.log1p(-projection.q_table().loc[70, 2030]))
    assert projection.rate_fan(70).loc[2030, "central"] == pytest.approx(projection.rates.loc[70, 2030])
