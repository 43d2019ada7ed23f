"""Life expectancies and annuities: Renshaw and Haberman's equations 8 and 9.

Each function takes `forces`, (..., ages): the μ that one life meets at each age from now to the table's end. The
life is `start`, a share of a year, past the first of those ages. Within a year of age μ is level, except that where
q = 1 the deaths are spread evenly.
"""

from numbers import Real

import numpy as np

from mortdash.actuarial.interest import Interest, YieldCurve
from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError, require_choice, require_whole

KINDS = ("period", "cohort")
TIMINGS = ("arrears", "due")
# From here on, adding one age at a time for all lives is faster than numpy's running sum.
_MANY_LIVES = 500
# A force above this stands for q = 1.
CERTAIN = 15.0


def forces_met(rates: Floats, columns: Ints, kind: str, start: float = 0.0) -> Floats:
    """Read (..., ages, years) rates down each of these columns (period), or each diagonal from them (cohort).

    A life that is `start` past its birthday on 1 January spends that share of each later age in the year before.
    """
    require_choice("The kind", kind, KINDS)
    if kind == "period" and np.array_equal(columns, np.arange(rates.shape[-1])):
        return rates.swapaxes(-1, -2)
    steps = np.arange(rates.shape[-2])
    met = rates[..., steps, columns[:, None] + steps * (kind == "cohort")]
    if start and kind == "cohort":
        return met + start * (rates[..., steps, columns[:, None] + np.maximum(steps - 1, 0)] - met)
    return met


def part_way_on(rates: Floats, share: float) -> Floats:
    """Turn (..., years) rates for calendar years into those for years that start this share of a year later."""
    if not share:
        return rates
    following = np.concatenate([rates[..., 1:], rates[..., -1:]], axis=-1)
    return rates + share * (following - rates)


def survivors(forces: Floats) -> Floats:
    """The share alive after 0, 1, … years, with q = 1 − exp(−μ): one more entry than `forces` has."""
    by_age = np.moveaxis(forces, -1, 0)
    alive = np.empty_like(by_age, float, shape=(len(by_age) + 1, *by_age.shape[1:]))
    alive[0] = 0.0
    if by_age[:1].size < _MANY_LIVES:
        np.cumsum(-by_age, axis=0, out=alive[1:])
    else:
        for age, force in enumerate(by_age):
            np.subtract(alive[age], force, out=alive[age + 1])
    return np.moveaxis(np.exp(alive, out=alive), 0, -1)


def life_expectancy(forces: Floats, start: float = 0.0) -> Floats:
    """Σ l(1 − q/2): those who die in a year live half of it."""
    alive = survivors(forces)
    if not start:
        return np.asarray(alive.sum(axis=-1) - (alive[..., 0] + alive[..., -1]) / 2)
    now = _surviving(forces[..., 0], start)
    later = alive[..., 1:].sum(axis=-1) - (alive[..., 1] + alive[..., -1]) / 2
    return np.asarray(((1 - start) * (now + alive[..., 1]) / 2 + later) / now)


def annuity(
    forces: Floats,
    interest: Interest,
    timing: str,
    increase: float = 0.0,
    frequency: int = 1,
    deferment: float = 0,
    start: float = 0.0,
) -> Floats:
    """The value of 1 a year for life, in `frequency` parts, each paid at the end ("arrears") or the start ("due") of
    its period. It starts after `deferment` years, and rises by `increase` a year after that.
    """
    require_choice("The timing", timing, TIMINGS)
    curve = YieldCurve.of(interest)
    frequency = require_whole("The number of payments a year", frequency, 1, 52)
    if not (isinstance(deferment, Real) and 0 <= deferment <= 100):
        raise InputError(f"The deferment cannot be {deferment}. Use a number of years from 0 to 100.")
    if not (isinstance(increase, Real) and -0.2 <= increase <= 0.2):
        raise InputError(f"The yearly increase cannot be {increase}. Give a fraction from -0.2 to 0.2: 0.03 is 3%.")
    alive, total, is_late = survivors(forces), np.zeros(forces.shape[:-1]), timing == "arrears"
    for part in range(is_late, frequency + is_late):
        wait = deferment + part / frequency
        first, into_year = divmod(round(start + wait, 12), 1)
        # A payment in arrears on the day that the table ends is the last.
        living = alive[..., int(first) : None if is_late and not into_year else -1]
        if into_year:
            living = living * _surviving(forces[..., int(first) :], into_year)
        years = np.arange(living.shape[-1])
        total += living @ ((1.0 + increase) ** years * curve.discount(wait + years)) / frequency
    return total / _surviving(forces[..., 0], start) if start else total


def _surviving(forces: Floats, share: float) -> Floats:
    """The chance of living through this share of a year of age."""
    level = np.exp(-share * forces)
    return np.where(is_last, 1 - share, level) if (is_last := forces > CERTAIN).any() else level
