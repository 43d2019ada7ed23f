"""Working along a column of cells."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from mortdash.reading.files.sheet import Cell, Cells


def mapped(cells: Cells, read: Callable[[Cell], Any], blank: Any, dtype: DTypeLike | None = None) -> np.ndarray:
    """Read each distinct cell once. `blank` stands for those that give None."""
    codes, distinct = pd.factorize(cells)
    return np.array([blank if (value := read(cell)) is None else value for cell in distinct], dtype)[codes]


def filled_down(cells: Cells) -> Cells:
    """Fill each blank with the label above it. A pivot table gives a label only on the first row that it applies to."""
    return cells[np.maximum.accumulate(np.where(cells != "", np.arange(len(cells)), 0))]
