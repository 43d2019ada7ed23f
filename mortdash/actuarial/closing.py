"""How far each year's own top ages can be trusted to close a life table."""

from dataclasses import replace

import numpy as np
from scipy.special import logit

from mortdash.actuarial.closure import Closure, aimed_slope
from mortdash.experience.experience import Experience
from mortdash.experience.surface import AGE_SHIFTS

_POOLED_YEARS = 15
# A year's slope stands alone if its standard error is below this, which takes about 340 deaths at each of ten ages.
_SOUND_ERROR = 0.006
# How far the true slopes of national populations lie from the aimed one, as a standard deviation.
_USUAL_SPREAD = 0.009
# A line from top ages up to the first of these is too flat for what follows. From the second on, it is not.
_STEERED_AGES, _STEERING = (85, 89), 0.7


def closure_of(experience: Experience) -> Closure:
    """Where deaths are few, the slope is pooled over the recent years, and that is shrunk toward the usual one."""
    plain = Closure(tuple(experience.ages.tolist()), experience.oldest, shift=AGE_SHIFTS[experience.age_basis])
    if plain.is_temporary:
        return plain
    ages, columns = plain.curve_ages, np.flatnonzero(experience.admitted.any(axis=0))[-_POOLED_YEARS:]
    deaths, exposure = (
        np.where(experience.admitted, cells * np.minimum(experience.own_weights, 1), 0.0)
        .reshape(len(experience.series), len(experience.ages), -1)
        .sum(axis=0)[-len(ages) :, columns]
        for cells in (experience.deaths, experience.exposure)
    )
    totals, centred = deaths.sum(axis=1) + 0.5, ages - ages.mean()
    error = np.sqrt(len(columns) * (centred**2 / totals).sum()) / (centred**2).sum()
    # Rates alone, and deaths by amount, show their noise only in how the slope jumps from year to year.
    jumps = np.diff(plain.curve(deaths / np.maximum(exposure, 1e-30))[1])
    if (jumps := jumps[np.isfinite(jumps)]).size:
        error = max(error, np.sqrt((jumps**2).mean() / 2) / (1 if experience.rates_only else 2))
    if error <= _SOUND_ERROR:
        return plain

    logits = logit(np.minimum(totals / np.maximum(exposure.sum(axis=1), 1e-30), 0.9))
    middle, level = np.average(ages, weights=totals), np.average(logits, weights=totals)
    pooled = np.polyfit(ages, logits, 1, w=np.sqrt(totals))[0]
    share = _USUAL_SPREAD**2 / (_USUAL_SPREAD**2 + error**2 / len(columns))
    trust = float(_SOUND_ERROR / error) ** 2
    departure = share * float(pooled - aimed_slope(middle, level))
    return replace(plain, trust=trust, pooled=(1 - trust) * departure).steered((1 - trust) * steering_at(plain.oldest))


def steering_at(oldest: int) -> float:
    """How far to prefer the aimed slope, for tables that end at this age."""
    return float(np.interp(oldest, _STEERED_AGES, (_STEERING, 0.0)))
