from dataclasses import replace

import numpy as np
import pytest

import mortdash
from mortdash import Arima
from tests.shared import dataset, england_wales, fault
from tests.simulated import simulate


def warnings(experience, *model):
    return " ".join(mortdash.project(mortdash.fit(experience, *model)).warnings)


def test_warnings_come_only_where_deserved(danish_women):
    assert warnings(simulate()[0].select(), "LC") == ""
    assert "far outside Adaptive's interval" in warnings(danish_women, "AC")
    assert "rests on only 8 values" in warnings(simulate(years=(2003, 2010))[0].select(), "LC")
    assert warnings(england_wales(clip=3), "LC") == ""
    assert warnings(england_wales(clip=3), "Adaptive") == ""
    assert "mostly cancel" in warnings(england_wales(ages=(0, 60)), "H1", "free")


def test_an_implausible_gain_in_life_expectancy_is_warned_of_with_its_size():
    experience = dataset("hmd/GBR_NP").select("female", (45, 95), (1961, 2019))
    h1, adaptive = (mortdash.project(mortdash.fit(experience, name)) for name in ("H1", "Adaptive"))
    gap = h1.life_expectancy(65, 2039) - adaptive.life_expectancy(65, 2039)
    assert gap > 2
    assert f"in 2039 is {gap:.1f} years above Adaptive's" in " ".join(h1.warnings)


def test_excluding_the_pandemic_does_not_silence_the_warning_on_h1():
    experience = dataset("hmd/GBR_NP").select("male", (45, 95), (1961, 2022), exclude_years=[2020, 2021, 2022])
    assert "outside that model's 95% interval" in warnings(experience, "H1")


@pytest.mark.parametrize("excluded", [[], [2020, 2021, 2022]])
def test_a_cohort_effect_that_turns_round_is_named_as_the_cause_of_a_high_forecast(excluded):
    experience = dataset("hmd/GBR_NP").select("male", (45, 95), (1961, 2022), exclude_years=excluded)
    projection = mortdash.project(mortdash.fit(experience, "H1"))
    (found,) = [text for text in projection.warnings if "faster improvement at ages 86-95" in text]
    iota, last = projection.fit.parameters["iota"], projection.jump_off_year
    now, later = (iota.loc[year - 95 : year - 86].mean() for year in (last, last + 30))
    assert f"by {(later - now) / 30:+.1%} a year to {last + 30}" in found
    assert "may overstate life expectancy" in found
    assert "Compare with LC, or use Adaptive." in found
    assert "Its cohort term gives" not in warnings(experience, "H0") + warnings(experience, "APCI")


def test_a_turn_the_other_way_is_too_low_and_a_slight_one_is_let_be():
    women, men = (dataset("hmd/JPN").select(sex, (45, 95), (1961, 2022)) for sex in ("female", "male"))
    assert "may understate life expectancy" in warnings(women, "H1")
    assert "Its cohort term gives" not in warnings(men, "H1")


@pytest.mark.parametrize("jump_off", ["fitted", "observed"])
def test_an_age_whose_rate_soars_is_named_beside_one_whose_rate_plunges(jump_off):
    fit = mortdash.fit(dataset("hmd/ISL").select("female", (60, 95), (1970, 2014)), "M")
    (found,) = [text for text in mortdash.project(fit, 25, jump_off).warnings if "times that of 2014" in text]
    assert "at age 94 in" in found
    assert "at age 95 in" in found
    assert "Fit a narrower range of ages, or use Adaptive." in found


def with_factors(factors):
    """LC's warnings, with β set so that each age's rate changes by its factor in 30 years, and the others' by 0.6."""
    projection = mortdash.project(mortdash.fit(england_wales(), "LC"))
    (term,), ages = projection.terms, projection.fit.experience.ages
    change = np.diff(term.central(np.array([2007, 2037])))
    fitted = replace(term.fitted, loading=np.log([factors.get(age, 0.6) for age in ages]) / change)
    changed = replace(projection, terms=(replace(term, fitted=fitted),))
    return " ".join(text for text in changed.warnings if "times that of" in text)


@pytest.mark.parametrize(
    ("factors", "expected"),
    [
        ({70: 2.0}, "at age 70 in 2037 is 2 times that of 2007, against 0.6 at the ages around it."),
        ({55: 0.18}, "at age 55 in 2037 is 0.18 times that of 2007, against 0.6 at the ages around it."),
        (dict.fromkeys(range(55, 90), 3.2) | {60: 3.3}, "at age 60 in 2037 is 3.3 times that of 2007. Such"),
        (dict.fromkeys(range(55, 90), 0.13), "not credible, and it has them at 35 ages."),
    ],
)
def test_a_rate_may_not_run_away_from_its_start_or_from_its_neighbours(factors, expected):
    assert expected in with_factors(factors)


@pytest.mark.parametrize("factors", [{70: 1.5}, {55: 0.25}, dict.fromkeys(range(55, 90), 0.16)])
def test_a_rate_within_the_limits_is_let_be(factors):
    assert with_factors(factors) == ""


@pytest.mark.parametrize("model", ["LC", "Adaptive"])
def test_the_fast_falls_of_childhood_and_a_long_horizon_raise_no_alarm(model):
    fit = mortdash.fit(dataset("hmd/JPN").select("female", (0, 95), (1960, 1990)), model)
    assert "times that of" not in " ".join(mortdash.project(fit, 150).warnings)


def test_rates_that_plunge_at_the_top_ages_are_warned_of():
    assert "at age 90-95 fall by 3." in warnings(england_wales(ages=(45, 95), years=None, clip=3), "H1")


def test_each_sex_of_a_joint_model_is_checked():
    found = warnings(dataset("hmd/NLD").select(["female", "male"], (45, 95), (1961, 2009)), "ELCC")
    assert "Female: Its" in found
    assert "Male: Its" in found


def test_fans_that_are_far_too_narrow_are_warned_of():
    assert "far too narrow" in warnings(england_wales(clip=3), "AC")


@pytest.mark.parametrize("model", ["LC", "H1", "CBD", "Adaptive"])
def test_a_small_schemes_fan_is_credible_or_warned_of(model):
    paths = mortdash.simulate(mortdash.fit(mortdash.read(*fault("small-scheme")).select(), model))
    low, high = np.percentile(paths.life_expectancy(65, 2049), [10, 90])
    assert (19 < low < high < 27) != ("their ends are not credible" in " ".join(paths.warnings))


def test_a_leap_in_the_first_projected_year_is_warned_of():
    projection = mortdash.project(mortdash.fit(simulate()[0].select(), "LC"), kappa=Arima((0, 0, 0), drift=False))
    assert "leap back" in " ".join(projection.warnings)
