"""Life expectancies and annuities: Renshaw and Haberman's equations 8 and 9.

Each function takes `forces`, (..., ages): the μ that one life meets at each age from now to the table's end.
"""

import math
from numbers import Real

import numpy as np

from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError, require_choice

KINDS = ("period", "cohort")
TIMINGS = ("arrears", "due")


def forces_met(rates: Floats, columns: Ints, kind: str) -> Floats:
    """Read (..., ages, years) rates down each of these columns (period), or each diagonal from them (cohort)."""
    require_choice("The kind", kind, KINDS)
    steps = np.arange(rates.shape[-2])
    return rates[..., steps, columns[:, None] + steps * (kind == "cohort")]


def survivors(forces: Floats) -> Floats:
    """The share alive after 0, 1, … years, with q = 1 − exp(−μ): one more entry than `forces` has."""
    hazard = np.cumsum(forces, axis=-1)
    return np.exp(-np.concatenate([np.zeros_like(hazard[..., :1]), hazard], axis=-1))


def life_expectancy(forces: Floats) -> Floats:
    """Σ l(1 − q/2): those who die in a year live half of it."""
    alive = survivors(forces)
    return (alive[..., :-1] + alive[..., 1:]).sum(axis=-1) / 2


def annuity(forces: Floats, interest: float, timing: str) -> Floats:
    """The value of 1 a year for life, paid at the end ("arrears") or the start ("due") of each year."""
    require_choice("The timing", timing, TIMINGS)
    if not (isinstance(interest, Real) and math.isfinite(interest) and -0.2 <= interest <= 0.5):
        raise InputError(f"The interest rate cannot be {interest}. Give it as a fraction from -0.2 to 0.5: 0.05 is 5%.")
    alive = survivors(forces)
    values = alive * (1.0 + interest) ** -np.arange(alive.shape[-1])
    return (values[..., 1:] if timing == "arrears" else values[..., :-1]).sum(axis=-1)
