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
