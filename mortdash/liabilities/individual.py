"""The risk that remains when the death rates are known: chance in the members' own lifetimes."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mortdash.actuarial.dates import ValuationDate
from mortdash.actuarial.interest import YieldCurve
from mortdash.arrays import Floats
from mortdash.experience.in_force import DEFERRED, DEPENDANT, SQUARES
from mortdash.liabilities.members import OTHER_SEX
from mortdash.liabilities.sources import source_of
from mortdash.liabilities.survival import Survival, Table
from mortdash.liabilities.terms import Terms
from mortdash.liabilities.valuation import tables_for, youngest_ages


def individual_variance(members: pd.DataFrame, bases: Mapping[str, Any], when: ValuationDate, terms: Terms) -> float:
    """Return the variance of the pensions' present value on best estimates, with all lives independent.

    `members` are `checked`, and each row also has the sum of its members' squared pensions.
    """
    youngest = youngest_ages(members, terms)
    sources = {sex: source_of(bases[sex], sex) for sex in OTHER_SEX if sex in youngest}
    tables, variance = next(tables_for(sources, youngest, when, None)), 0.0
    for sex in OTHER_SEX:
        if len(own := members[members["sex"] == sex]):
            of_spouses = tables[OTHER_SEX[sex]] if terms.passing else None
            variance += own[SQUARES] @ _variances(own, tables[sex], of_spouses, terms.spouse_older_by(sex), terms)
    return float(variance)


def _variances(members: pd.DataFrame, table: Table, of_spouses: Table | None, older_by: float, terms: Terms) -> Floats:
    """Return that of 1 a year for each row. A year's payments are taken as one, at their mean date."""
    ages, in_arrears = members["age"].to_numpy(), terms.timing == "arrears"
    lives = Survival(table, ages, members["level"].to_numpy())
    spouses = Survival(of_spouses, np.maximum(ages + older_by, 0)) if of_spouses else None
    count = math.ceil(max(survival.longest for survival in (lives, spouses) if survival)) + 1
    deferments = np.where(members["status"] == DEFERRED, np.maximum(terms.retirement_age - ages, 0), 0.0)
    waits = deferments + (terms.frequency + (1 if in_arrears else -1)) / (2 * terms.frequency)
    values = YieldCurve.of(terms.interest).discount(waits[:, None] + np.arange(count))
    values = values * (1 + terms.increase) ** np.arange(count) * ((1 + terms.revaluation) ** deferments)[:, None]

    # Each is (rows, dates): the chance that the member is alive, and that there is a spouse who is.
    alive, married = (
        lives.chances(waits, count, in_arrears)[..., 0],
        np.where(members["status"] == DEPENDANT, 0, terms.married),
    )
    spouse_alive = married[:, None] * spouses.chances(waits, count, in_arrears)[..., 0] if spouses else 0 * alive
    share = terms.spouse
    mean = (values * (alive + share * (1 - alive) * spouse_alive)).sum(axis=1)

    def up_to_each_date(weights: Floats | float) -> Floats:
        """Sum over the pairs whose later date is each one: twice for the earlier dates, and once for itself."""
        return np.asarray(2 * (values * weights).cumsum(axis=1) - values * weights)

    # At the later date of a pair the member is paid, or the spouse is. At the earlier, either may have been.
    whole, while_alive = up_to_each_date(1.0), up_to_each_date(alive)
    member_then_spouse, spouse_twice = while_alive - alive * whole, whole - while_alive
    squared = values * (alive * whole + spouse_alive * (share * member_then_spouse + share**2 * spouse_twice))
    return np.asarray(np.maximum(squared.sum(axis=1) - mean**2, 0.0))
