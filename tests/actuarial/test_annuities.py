"""Annuities under a constant force of mortality, where each is a geometric series."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mortdash import InputError
from mortdash.actuarial.interest import YieldCurve
from mortdash.actuarial.life_table import annuity

FORCE = 0.08
FORCES = np.full(600, FORCE)


@given(
    st.floats(0, 0.08),
    st.floats(-0.02, 0.03),
    st.sampled_from([1, 2, 12]),
    st.integers(0, 20),
    st.sampled_from(["arrears", "due"]),
)
def test_closed_form_and_a_flat_curve(interest, increase, frequency, deferment, timing):
    yearly = np.exp(-FORCE) / (1 + interest)
    part = yearly ** (1 / frequency)
    first_year = (1 - yearly) / (1 - part) / frequency * (part if timing == "arrears" else 1)
    expected = yearly**deferment * first_year / (1 - (1 + increase) * yearly)
    for rates in (interest, {1: interest, 30: interest}):
        assert annuity(FORCES, rates, timing, increase, frequency, deferment) == pytest.approx(expected, rel=1e-9)


def test_each_payment_is_discounted_at_its_own_spot_rate():
    spot = [0.02, 0.03, 0.04, 0.04]
    expected = sum(np.exp(-FORCE * term) / (1 + rate) ** term for term, rate in enumerate(spot, 1))
    for curve in ({1: 0.02, 3: 0.04}, spot):
        assert annuity(FORCES[:4], curve, "arrears") == pytest.approx(expected)


@pytest.mark.parametrize("text", ["1: 4.1, 10: 4.5", "1\t4.1%\n10\t4.5%", "1=4.1; 10=4.5", "1,4.1,10,4.5"])
def test_a_typed_or_pasted_curve(text):
    curve = YieldCurve.from_text(text)
    assert (curve.terms, curve.rates) == ((1, 10), pytest.approx((0.041, 0.045)))


@pytest.mark.parametrize("text", ["4.1", "1: 4,1; 10: 4,5", "10: 4, 1: 3", "1: 410", "one: 4"])
def test_an_unclear_curve_is_refused(text):
    with pytest.raises(InputError, match="yield curve"):
        YieldCurve.from_text(text)
