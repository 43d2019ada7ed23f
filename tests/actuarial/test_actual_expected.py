"""The level of simulated schemes whose true level is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import mortdash
from mortdash import InputError
from mortdash.experience.selection import whole
from mortdash.experience.surface import Surface
from tests.shared import dataset, fault

AGES, YEARS = np.arange(60, 100), np.arange(2014, 2020)
FORCES = pd.Series(0.012 * np.exp(0.1 * (np.arange(50, 106) - 65)), range(50, 106))
TABLE = mortdash.BaseTable(-np.expm1(-FORCES), 2016)


def scheme(seed, level=0.85, slope=0.0, lives=4000, spread=None):
    """Each life keeps its age and its pension, and is replaced on its death. `spread` is that of the log pensions."""
    generator = np.random.default_rng(seed)
    rows = np.minimum(generator.exponential(12, lives).astype(int), len(AGES) - 1)
    rates = level * FORCES[AGES].to_numpy() * np.exp(slope * (AGES - 75))
    died = generator.poisson(rates[rows, None], (lives, len(YEARS)))
    amounts = generator.lognormal(8, spread, lives) if spread else np.ones(lives)
    deaths, exposure, squares = np.zeros((3, len(AGES), len(YEARS)))
    for total, each in (
        (deaths, died * amounts[:, None]),
        (exposure, amounts[:, None]),
        (squares, amounts[:, None] ** 2),
    ):
        np.add.at(total, rows, each)
    return whole("all", Surface(AGES, YEARS, deaths, exposure, squares=squares if spread else None))


@pytest.mark.parametrize("spread", [None, 1.0])
def test_the_interval_holds_the_true_level_95_times_in_100(spread):
    found = [mortdash.actual_expected(scheme(seed, spread=spread), TABLE) for seed in range(600)]
    # Three standard errors each way.
    assert np.mean([one.interval[0] < 0.85 < one.interval[1] for one in found]) == pytest.approx(0.95, abs=0.027)
    assert np.mean([one.slope_test.rejects for one in found]) == pytest.approx(0.05, abs=0.027)


def test_amounts_without_their_records_still_widen_the_interval():
    known = scheme(1, lives=40_000, spread=1.0)
    exact, blind = (mortdash.actual_expected(one, TABLE) for one in (known, replace(known, squares=None)))
    assert np.ptp(blind.interval) == pytest.approx(np.ptp(exact.interval), rel=0.2)


def test_a_slope_by_age_agrees_with_a_glm():
    found = mortdash.actual_expected(scheme(2, slope=0.015, lives=30_000), TABLE)
    level, by_age = found.level, found.by("age")
    ages = np.clip(by_age.index, *level.ages) - level.pivot
    glm = sm.GLM(by_age["actual"], sm.add_constant(ages), sm.families.Poisson(), exposure=by_age["expected"]).fit()
    assert not found.fits_all_ages
    assert [np.log(level.ratio), level.slope] == pytest.approx(glm.params.tolist())
    assert np.array(level.covariance) == pytest.approx(glm.cov_params().to_numpy(), rel=1e-5)
    assert found.base_table.q[80] == pytest.approx(-np.expm1(-0.85 * np.exp(0.075) * FORCES[80]), rel=0.03)
    assert mortdash.actual_expected(found.experience, TABLE, slope=False).level.slope == 0


def test_each_axis_adds_up_and_a_small_scheme_is_partly_credible():
    found = mortdash.actual_expected(scheme(3, lives=500), TABLE)
    for axis in ("age", "year", "birth year"):
        totals = found.by(axis).sum()
        assert totals["actual"] / totals["expected"] == pytest.approx(found.ratio)
    assert found.credibility == pytest.approx(np.sqrt(found.actual.sum() / 1082))
    assert found.credibility < 1


def test_the_small_scheme_against_the_nation():
    nation = dataset("hmd/GBR_NP").select("male", (45, 100), (1961, 2022))
    found = mortdash.actual_expected(mortdash.read(*fault("small-scheme")).select(), nation)
    assert found.interval[0] < 0.85 < found.interval[1]
    assert found.fits_all_ages
    projection = mortdash.project(mortdash.fit(nation, "Adaptive"))
    own, at_level, on_table = (
        projection.life_expectancy(65, 2026, "cohort", base=base) for base in (None, found.level, found.base_table)
    )
    assert at_level - own == pytest.approx(1.1, abs=0.15)
    assert on_table == pytest.approx(at_level, abs=0.15)


def test_the_reference_is_moved_to_the_schemes_age_basis():
    nearest = scheme(4)
    exact = nearest.exposure * 0.012 * np.exp(0.1 * (AGES[:, None] - 65.5))
    found = mortdash.actual_expected(replace(nearest, deaths=exact, age_basis="nearest"), TABLE)
    assert found.ratio == pytest.approx(1, abs=0.002)


def test_intervals_of_values_include_the_doubt_about_the_level(danish_women):
    found = mortdash.actual_expected(scheme(5, lives=600), TABLE)
    paths = mortdash.simulate(mortdash.fit(danish_women, "LC"), paths=4000)
    doubted, sure = (paths.annuity(65, 2013, base=b).var() for b in (found.level, mortdash.Level(found.ratio)))
    ends = [paths.projection.annuity(65, 2013, base=mortdash.Level(ratio)) for ratio in found.interval]
    assert doubted - sure == pytest.approx((np.ptp(ends) / 3.92) ** 2, rel=0.12)


def test_nothing_in_common_is_refused(danish_women):
    with pytest.raises(InputError, match="no age and year in common"):
        mortdash.actual_expected(scheme(6), danish_women)


def test_a_death_on_a_birthday_is_counted():
    table = mortdash.BaseTable(pd.Series(0.02, range(50, 111)), 2016)
    found = mortdash.actual_expected(mortdash.read(*fault("members-death-on-birthday")), table)
    assert (found.actual.sum(), round(found.ratio, 1)) == (2, 18.8)
    assert found.by("age")["actual"].sum() == 2


def kannisto(ages, years, size, level=1.0):
    """Expected deaths exactly, where logit μ is a line in age and falls by 2% a year."""
    odds = 0.012 * np.exp(0.105 * (ages[:, None] - 65) - 0.02 * (years - 2010))
    exposure = size * np.exp(-0.1 * (ages[:, None] - 60)) * np.ones(len(years))
    return whole("all", Surface(ages, years, level * exposure * odds / (1 + odds), exposure))


def test_deaths_beyond_the_references_ages_and_years_are_brought_in_and_the_rest_accounted_for():
    nation = kannisto(np.arange(60, 90), np.arange(1995, 2017), 1e7)
    own = kannisto(np.arange(55, 105), np.arange(2014, 2022), 1e4, level=0.85)
    found, narrow = (mortdash.actual_expected(own, nation, extend=extend) for extend in (True, False))
    assert found.by("age")["ratio"].to_numpy() == pytest.approx(0.85, rel=0.005)
    assert found.by("year")["ratio"].to_numpy() == pytest.approx(0.85, rel=0.002)
    assert found.deaths_left_out == pytest.approx(own.deaths[:5].sum())
    assert found.deaths_brought_in == pytest.approx(found.actual.sum() - own.deaths[5:35, :3].sum())
    assert (narrow.deaths_brought_in, narrow.actual.sum()) == (0, pytest.approx(own.deaths[5:35, :3].sum()))
