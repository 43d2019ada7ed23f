"""How the death rates of each pension band or section stand to the whole scheme's."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mortdash.actuarial.actual_expected import ActualExpected
from mortdash.actuarial.level import Level

# With this many deaths a group's own level counts for half, as it would if groups differed by about 14%.
_HALF_WEIGHT_DEATHS = 50


def group_levels(groups: Mapping[str, ActualExpected], whole: Level) -> pd.DataFrame:
    """A row for each group, whose deaths were set against the reference that the `whole` scheme's were.

    `ratio`, `lower95` and `upper95` are actual ÷ expected. `multiple` is of the scheme's own level at the group's ages,
    shrunk towards 1 by giving the group's deaths their `weight`, and then scaled so that the groups together expect
    the deaths that the scheme's level does. `level` is that multiple, put as actual ÷ expected.
    """
    rows = {}
    for name, found in groups.items():
        at_level = float(whole.factors(found.experience.middle_ages) @ found.expected.sum(axis=1))
        # The deaths that the scheme's level expects decide the weight. Actual ones would trust the high ratios more.
        deaths = at_level * found.expected.sum() / found.own_variance.sum()
        weight = deaths / (deaths + _HALF_WEIGHT_DEATHS)
        shrunk = 1 + weight * (found.actual.sum() / at_level - 1)
        rows[name] = (found.ratio, *found.interval, weight, shrunk, at_level, found.expected.sum())
    frame = pd.DataFrame.from_dict(
        rows, "index", columns=["ratio", "lower95", "upper95", "weight", "multiple", "at_level", "expected"]
    )
    frame["multiple"] /= np.average(frame["multiple"], weights=frame["at_level"])
    return frame.assign(level=frame["multiple"] * frame.pop("at_level") / frame.pop("expected"))
