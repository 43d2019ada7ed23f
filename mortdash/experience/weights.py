"""A user's own weights for cells."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mortdash.arrays import Floats, Ints
from mortdash.errors import InputError


def weights_on(weights: pd.DataFrame | ArrayLike | None, ages: Ints, years: Ints) -> Floats:
    """Lay weights on a window, as (ages, years). A frame is matched by its labels; a cell it lacks gets one."""
    if weights is None:
        return np.ones((len(ages), len(years)))
    try:
        if isinstance(weights, pd.DataFrame):
            frame = weights.reindex(index=ages, columns=years)
            if frame.isna().all(axis=None):
                raise InputError(
                    "None of the weights lies in the chosen window. Label them with whole ages down and years across."
                )
            weights = frame.fillna(1.0)
        grid = np.array(weights, dtype=float)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError("The weights must be numbers, with each age once down and each year once across.") from None
    if grid.shape != (len(ages), len(years)):
        raise InputError(f"The weights have shape {grid.shape}. Give {len(ages)} ages by {len(years)} years.")
    if len(bad := np.argwhere(~(np.isfinite(grid) & (grid >= 0)))):
        row, column = bad[0]
        raise InputError(f"The weight at age {ages[row]} in {years[column]} is {grid[row, column]}. Use 0 or more.")
    return grid
