"""Life expectancies and annuities: Renshaw and Haberman's equations 8 and 9.

Each function takes `forces`, (..., ages): the μ that one life meets at each age from now to the table's end.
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


def forces_met(rates: Floats, columns: Ints, kind: str) -> Floats:
    """Read (..., ages, years) rates down each of these columns (period), or each diagonal from them (cohort)."""
    require_choice("The kind", kind, KINDS)
    if kind == "period" and np.array_equal(columns, np.arange(rates.shape[-1])):
        return rates.swapaxes(-1, -2)
    steps = np.arange(rates.shape[-2])
    return rates[..., steps, columns[:, None] + steps * (kind == "cohort")]


def survivors(forces: Floats) -> Floats:
    """The share alive after 0, 1, … years, with q = 1 − exp(−μ): one more entry than `forces` has."""
    by_age = np.moveaxis(forces, -1, 0)
    alive = np.zeros((len(by_age) + 1, *by_age.shape[1:]))
    if by_age[:1].size < _MANY_LIVES:
        np.cumsum(-by_age, axis=0, out=alive[1:])
    else:
        for age, force in enumerate(by_age):
            np.subtract(alive[age], force, out=alive[age + 1])
    return np.moveaxis(np.exp(alive, out=alive), 0, -1)


def life_expectancy(forces: Floats) -> Floats:
    """Σ l(1 − q/2): those who die in a year live half of it."""
    alive = survivors(forces)
    return np.asarray(alive.sum(axis=-1) - (alive[..., 0] + alive[..., -1]) / 2)


def annuity(
    forces: Floats, interest: Interest, timing: str, increase: float = 0.0, frequency: int = 1, deferment: int = 0
) -> Floats:
    """The value of 1 a year for life, in `frequency` parts, each paid at the end ("arrears") or the start ("due") of
    its period. It starts after `deferment` years, and rises by `increase` a year after that.

    Within a year of age μ is level.
    """
    require_choice("The timing", timing, TIMINGS)
    curve = YieldCurve.of(interest)
    frequency = require_whole("The number of payments a year", frequency, 1, 52)
    deferment = require_whole("The deferment", deferment, 0, 100)
    if not (isinstance(increase, Real) and -0.2 <= increase <= 0.2):
        raise InputError(f"The yearly increase cannot be {increase}. Give a fraction from -0.2 to 0.2: 0.03 is 3%.")
    years = np.arange(forces.shape[-1])
    amounts = np.where(years >= deferment, (1.0 + increase) ** (years - deferment), 0.0) / frequency
    alive, total = survivors(forces), np.zeros(forces.shape[:-1])
    if frequency == 1:
        late = int(timing == "arrears")
        return np.asarray(alive[..., late : late + len(years)] @ (amounts * curve.discount(years + late)))
    living, step = alive[..., :-1], np.exp(-forces / frequency)
    for part in range(frequency + 1):
        if part != (0 if timing == "arrears" else frequency):
            total += living @ (amounts * curve.discount(years + part / frequency))
        living = living * step
    return total
