"""Single ages whose projected rates move further than rates ever have."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mortdash.arrays import Floats
from mortdash.caveats import Caveat
from mortdash.forecast.projection import Projection
from mortdash.models.catalogue import PROVEN

# The limits are factors, for any lead up to this many years. They compound beyond it.
_YEARS = 30
# In 30 years, no rate in the trial's countries has risen over 2.7-fold, or fallen over 20-fold, or 3-fold from age 50.
_MOST_RISE = 3.0
_FALL_AGES, _MOST_FALLS = (10, 50), (25.0, 7.0)
_MOST_APART, _NEARBY = 3.0, 5


def runaways(projection: Projection, years_checked: int) -> Iterator[Caveat]:
    """For one series: the ages whose rates go furthest too high and too low, alone or beside the ages around them."""
    experience, start, leads = projection.fit.experience, projection.jump_off_year, np.arange(years_checked + 1)
    log_rates = projection.modelled_log_rates(start + leads)
    changes = log_rates - log_rates[:, :1]
    # Bands lie far enough apart to differ in earnest.
    nearby = changes if experience.is_banded else _nearby(changes)
    apart = (changes - nearby) / np.log(_MOST_APART)
    most_fall = np.interp(experience.middle_ages, _FALL_AGES, _MOST_FALLS)[:, None]
    high, low = np.maximum(changes / np.log(_MOST_RISE), apart), np.maximum(-changes / np.log(most_fall), -apart)
    shares = np.array([high, low]) / np.maximum(leads / _YEARS, 1)
    if not (count := int((shares > 1).any(axis=(0, 2)).sum())):
        return

    def described(side: Floats) -> str:
        row, lead = np.unravel_index(side.argmax(), side.shape)
        own, around = changes[row, lead], nearby[row, lead]
        beside = f", against {np.exp(around):.3g} at the ages around it" if abs(own - around) > np.log(2) else ""
        age = experience.age_label(int(experience.ages[row]))
        return f"Its death rate at age {age} in {start + lead} is {np.exp(own):.3g} times that of {start}{beside}."

    worst = [described(side) for side in shares if side.max() > 1]
    extent = f", and it has them at {count} ages" if count > len(worst) else ""
    remedy = "check the data" if "learned" in projection.fit.model.offers else f"use {PROVEN}"
    advice = f"Such changes are not credible{extent}. Fit a narrower range of ages, or {remedy}."
    yield Caveat("runaway rates", worst[0], " ".join([*worst[1:], advice]))


def _nearby(changes: Floats) -> Floats:
    """For each row, the median of the nearest few, itself among them."""
    rows, width = len(changes), min(_NEARBY, len(changes))
    medians = np.median(sliding_window_view(changes, width, axis=0), axis=-1)
    return np.asarray(medians[np.clip(np.arange(rows) - width // 2, 0, rows - width)])
