"""Yearly improvement in mortality: 1 − μ(x, t) ÷ μ(x, t − 1)."""

import numpy as np
import pandas as pd

from mortdash.errors import InputError
from mortdash.experience.experience import Experience
from mortdash.forecast.projection import Projection
from mortdash.imports import late

SMOOTHING_YEARS = 2.0


def observed_improvements(experience: Experience, smoothed: bool = False) -> pd.DataFrame:
    """Ages down, years across; NaN where either year has no deaths or is excluded.

    Smoothing averages the change in log μ with a Gaussian kernel of two years along both axes, each cell weighted
    by its precision.
    """
    if len(experience.series) > 1:
        raise InputError("Improvements are for one series at a time. Take one, with experience.part(series).")
    deaths = np.where(experience.admitted & (experience.deaths > 0), experience.deaths, np.nan)
    change = np.diff(np.log(deaths / experience.exposure), axis=1)
    if smoothed:
        gaussian_filter = late("scipy.ndimage").gaussian_filter
        weight = np.nan_to_num(1 / (1 / deaths[:, 1:] + 1 / deaths[:, :-1]))
        total, mass = (
            gaussian_filter(
                a, (SMOOTHING_YEARS / np.median(np.diff(experience.ages)), SMOOTHING_YEARS), mode="constant"
            )
            for a in (np.nan_to_num(change) * weight, weight)
        )
        change = total / np.where(weight > 0, mass, np.nan)
    return experience.frame(-np.expm1(change), experience.years[1:])


def improvements(projection: Projection) -> pd.DataFrame:
    """The model's improvements, fitted and then projected. They do not depend on the jump-off."""
    years = np.r_[projection.fit.experience.years, projection.years]
    change = np.diff(projection.modelled_log_rates(years), axis=1)
    return projection.fit.experience.frame(-np.expm1(change), years[1:])


def yearly_change(projection: Projection, age: int) -> pd.DataFrame:
    """The change in log μ at one age from each year to the next: its period part, its cohort part, and the total."""
    experience = projection.part(None).fit.experience
    row, years = experience.row_of(age), np.r_[experience.years, projection.years]
    period, cohort = (np.diff(part[row]) for part in projection.period_and_cohort(years))
    return pd.DataFrame(
        {"period": period, "cohort": cohort, "total": period + cohort}, pd.Index(years[1:], name="year")
    )


def improvements_in_q(projection: Projection, first: int, last: int) -> pd.DataFrame:
    """Return the scale by which a projection moves a base table between two years, at every age of its life table.

    Years before the data's first take the improvements of its second.
    """
    own, cells = projection.on(None), projection.fit.experience
    start = max(first, int(cells.years[0]))
    years = np.arange(start, max(last, start + 1) + 1)
    forces = own.tables.forces(
        lambda years, rows: np.exp(own.modelled_log_rates(years)[rows]), int(cells.ages[0]), years
    )
    q = pd.DataFrame(-np.expm1(-forces), cells.ages[0] + np.arange(len(forces)), years)
    return (1 - q / q.shift(axis=1)).iloc[:, 1:].ffill().fillna(0.0).clip(-0.99, 0.99)
