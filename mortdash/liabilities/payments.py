"""What a pension of 1 a year is expected to pay, for lives of some chosen ages."""

import math
from typing import NamedTuple

import numpy as np

from mortdash.actuarial.interest import YieldCurve
from mortdash.arrays import Floats, Mask
from mortdash.liabilities.survival import Survival, Table
from mortdash.liabilities.terms import Terms

MOST_YEARS = 200
# Lives × draws in one block: small enough to stay in the processor's cache.
_BLOCK = 2400


class Points(NamedTuple):
    """Model lives of one sex, with the total of the `pensions` that each stands for."""

    ages: Floats
    deferred: Mask
    dependant: Mask
    levels: Floats
    pensions: Floats


class Payments(NamedTuple):
    """`values` are for 1 a year, as (points, draws). The rest are for all the pensions, added over the draws: the
    `flows` in each year from the valuation, and the sum of each payment's present value × its time."""

    values: Floats
    flows: Floats
    timed: float


def payments(points: Points, own: Table, of_spouses: Table | None, spouse_older_by: float, terms: Terms) -> Payments:
    """A spouse is paid on the dates that the member would have been, and has the table's own level."""
    draws = max(table.forces.shape[2] for table in (own, of_spouses) if table)
    values, flows, timed = np.zeros((len(points.ages), draws)), np.zeros(MOST_YEARS), 0.0
    curve, in_arrears = YieldCurve.of(terms.interest), terms.timing == "arrears"
    for block in np.array_split(np.argsort(points.ages), math.ceil(len(points.ages) * draws / _BLOCK)):
        ages, pensions = points.ages[block], points.pensions[block, None]
        members = Survival(own, ages, points.levels[block])
        spouses = Survival(of_spouses, np.maximum(ages + spouse_older_by, 0)) if of_spouses else None
        count = math.ceil(max(one.longest for one in (members, spouses) if one)) + 1
        deferments = np.where(points.deferred[block], np.maximum(terms.retirement_age - ages, 0), 0.0)
        passing = np.where(points.dependant[block], 0.0, terms.passing)[:, None, None]
        revalued = (1 + terms.revaluation) ** deferments
        amounts = np.outer(revalued, (1 + terms.increase) ** np.arange(count)) / terms.frequency
        for part in range(in_arrears, terms.frequency + in_arrears):
            waits = deferments + part / terms.frequency
            paid = members.chances(waits, count, in_arrears)
            if spouses:
                paid = paid + passing * (1 - paid) * spouses.chances(waits, count, in_arrears)
            times = (waits[:, None] + np.arange(count)).round(12)
            discounts = curve.discount(times)
            values[block] += ((amounts * discounts)[:, None] @ paid)[:, 0]
            expected = pensions * amounts * paid.sum(axis=2)
            # A payment in arrears at the year's very end belongs to the year that it closes.
            years = (np.ceil(times) - 1 if in_arrears else np.floor(times)).astype(int)
            flows += np.bincount(years.ravel(), expected.ravel(), MOST_YEARS)[:MOST_YEARS]
            timed += float((expected * discounts * times).sum())
    return Payments(values, flows, timed)
