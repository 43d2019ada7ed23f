"""The last year of life, and ages and deferments between birthdays, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mortdash
from mortdash import BaseTable, InputError
from tests.shared import fault, shared

FORCE = 0.3
LEVEL = mortdash.project_table(BaseTable(pd.Series(-np.expm1(-FORCE), range(20, 121)), 2020))


def test_where_q_is_one_the_deaths_are_spread_over_the_year():
    basis = mortdash.project_table(BaseTable(mortdash.read_base_table(*fault("base-short-lives")), 2020))
    assert basis.annuity(109, 2020, 0.0, timing="due", frequency=12) == pytest.approx(13 / 24)
    assert basis.annuity(109, 2020, 0.0, frequency=12) == pytest.approx(11 / 24)
    assert basis.annuity(109.5, 2020, 0.0, timing="due", frequency=12) == pytest.approx(7 / 24)
    assert basis.life_expectancy(109.5, 2020) == pytest.approx(0.25)


@given(st.floats(20, 40), st.floats(0, 10), st.sampled_from([1, 4, 12]), st.sampled_from(["due", "arrears"]))
def test_any_age_and_deferment_under_a_level_force(age, deferment, frequency, timing):
    decay = FORCE + np.log(1.04)
    first = deferment + (timing == "arrears") / frequency
    wanted = np.exp(-decay * first) / frequency / -np.expm1(-decay / frequency)
    found = LEVEL.annuity(age, 2020, 0.04, timing=timing, frequency=frequency, deferment=deferment)
    assert found == pytest.approx(wanted)


def test_a_life_between_birthdays_meets_each_years_rates_on_the_right_days():
    q = pd.DataFrame({year: 0.01 * 1.1 ** np.arange(45) * 0.9 ** (year - 2020) for year in range(2020, 2070)})
    basis = mortdash.project_table(q.set_axis(range(60, 105)))
    times = (np.arange(55.75 * 12) + 0.5) / 12
    forces = -np.log1p(-basis.q_table(range(2020, 2076)).to_numpy()[(5.25 + times).astype(int), times.astype(int)])
    alive = np.exp(-forces.cumsum() / 12)
    wanted = (alive * 1.03 ** -(times + 1 / 24)).sum() / 12
    assert basis.annuity(65.25, 2020, 0.03, frequency=12) == pytest.approx(wanted, rel=2e-4)
    assert basis.life_expectancy(65.25, 2020, "cohort") == pytest.approx(
        alive.sum() / 12 + (1 - alive[-1]) / 24, abs=0.02
    )


def test_a_model_and_its_paths_value_between_birthdays(danish_women):
    fit = mortdash.fit(danish_women, "LC")
    for source in (mortdash.project(fit), mortdash.simulate(fit, paths=200)):
        younger, between, older = (np.mean(source.annuity(age, 2015)) for age in (65, 65.5, 66))
        assert between == pytest.approx((younger + older) / 2, rel=1e-3)


def test_a_table_of_q_by_year_is_a_whole_basis():
    q = mortdash.read_q_table(*fault("q-by-age-and-year"))
    basis = mortdash.project_table(q)
    assert round(basis.life_expectancy(65, 2025, "cohort"), 2) == 24.54
    assert basis.q_table(q.columns).loc[q.index].to_numpy() == pytest.approx(q.to_numpy())
    with pytest.raises(InputError, match="takes no scale"):
        mortdash.project_table(q, q * 0)
    with pytest.raises(InputError, match="consecutive calendar years"):
        mortdash.project_table(q.iloc[:, ::5])
    with pytest.raises(InputError, match="above 0"):
        mortdash.project_table(q * 0)


@pytest.mark.parametrize(("name", "published"), [("mannen", 20.0), ("vrouwen", 22.9)])
def test_the_dutch_table_gives_its_published_life_expectancy(name, published):
    basis = mortdash.project_table(mortdash.read_q_table(shared(f"data/official/prognosetafel2020_{name}.csv")))
    assert round(basis.life_expectancy(65, 2021, "cohort"), 1) == published
    table = basis.expectancies([2021]).set_index(["kind", "age"])["life_expectancy"]
    assert round(table["cohort", 65], 1) == published
