"""Working Paper 25's Figure 1: an annuity valued afresh each year, against the fan that was drawn in the first."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from mortdash.errors import InputError
from mortdash.forecast.tables import Measure
from mortdash.parallel import run_all
from mortdash.simulation.spread import fan_of, spread_of
from mortdash.studies.backtest import Hindsight


@dataclass(frozen=True, eq=False)
class Revaluation:
    """By valuation year: the `fan` from the data up to `cutoff`, and the value `revised` with each year's data."""

    model: str
    cutoff: int
    fan: pd.DataFrame
    revised: pd.Series

    @property
    def first_outside(self) -> int | None:
        """The first year whose revised value lies outside the 95% interval."""
        outside = (self.revised < self.fan["lower95"]) | (self.revised > self.fan["upper95"])
        return int(outside.idxmax()) if outside.any() else None


def revalue(hindsight: Hindsight, measure: Measure, cutoff: int, paths: int, seed: int) -> Revaluation:
    first = hindsight.projection(cutoff).part(hindsight.series)
    fan = fan_of(spread_of(first, paths, seed), measure, first.years)
    doing = f"Revaluing with {hindsight.model}: year {{number}} of {{count}}"
    revised = run_all(partial(_value, hindsight, measure), first.years.tolist(), doing)
    return Revaluation(hindsight.model, cutoff, fan, pd.Series(revised, fan.index))


def _value(hindsight: Hindsight, measure: Measure, year: int) -> float:
    try:
        return float(hindsight.projection(year - 1).part(hindsight.series).by_year(measure, [year]).iloc[0])
    except InputError:
        return np.nan
