"""One law of mortality, tabulated on each age basis, gives the same values at exact ages."""

import numpy as np
import pytest
from scipy.integrate import quad

import mortdash


def hazard_to(age):
    """Kannisto's law, integrated from birth."""
    return np.log1p(np.exp(0.11 * (age - 104))) / 0.11


def alive(years, age=65):
    return np.exp(hazard_to(age) - hazard_to(age + years))


def projected(read, heading, starts_below, **corrections):
    rates = {age: hazard_to(age + 1 - starts_below) - hazard_to(age - starts_below) for age in range(60, 100)}
    rows = [
        f"{year},{age},{1e6 * rate * 0.99 ** (year - 2010):.3f},1000000\n"
        for year in range(2000, 2011)
        for age, rate in rates.items()
    ]
    data = read(f"year,{heading},deaths,exposure\n" + "".join(rows), **corrections)
    return mortdash.project(mortdash.fit(data.select("all", clip=0)))


@pytest.mark.parametrize(
    ("heading", "starts_below", "corrections"),
    [
        ("age", 0, {}),
        ("age last birthday", 0, {}),
        ("age nearest", 0.5, {}),
        ("age next birthday", 1, {}),
        ("age", 0.5, {"age_basis": "nearest"}),
    ],
)
def test_values_are_for_exact_ages(read, heading, starts_below, corrections):
    projection = projected(read, heading, starts_below, **corrections)
    assert projection.life_expectancy(65, 2010) == pytest.approx(quad(alive, 0, 60)[0], abs=0.02)
    years = np.arange(1, 60)
    assert projection.annuity(65, 2010, 0.03, "period") == pytest.approx(alive(years) @ 1.03**-years, abs=0.01)
    assert projection.q_table().loc[65, 2010] == pytest.approx(1 - alive(1), rel=0.002)


def test_an_unstated_basis_is_said_and_matters(read):
    assert projected(read, "age", 0.5).life_expectancy(65, 2010) - quad(alive, 0, 60)[0] == pytest.approx(0.4, abs=0.05)
    notes = " ".join(read("year,age,deaths,in force\n2000,60,5,100\n").notes)
    assert "taken as age last birthday" in notes
    assert '"in force" is taken as central exposure' in notes
