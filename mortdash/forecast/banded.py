"""Inverting a banded matrix from its Cholesky factor."""

import numpy as np
from scipy.linalg.lapack import dtrtri

from mortdash.arrays import Floats


def banded_inverse(bands: Floats, block: int) -> Floats:
    """(LL')⁻¹, from the lower `bands` of L as `cholesky_banded` gives them. `block` must divide the matrix's size.

    This is Takahashi's recursion, a block of rows at a time from the last. It is all matrix products, which are many
    times faster than LAPACK's solve for each column in turn.
    """
    size, columns = bands.shape[1], np.arange(block)
    inverse, panel = np.empty((size, size)), np.zeros((block + len(bands) - 1, block))
    for first in range(size - block, -1, -block):
        own, later = slice(first, first + block), slice(first + block, size)
        # The panel is these columns of L, from the diagonal down.
        panel[np.arange(len(bands))[:, None] + columns, columns] = bands[:, own]
        pivot = dtrtri(panel[:block], lower=True)[0]
        weights = panel[block : size - first] @ pivot
        near = slice(later.start, later.start + len(weights))
        inverse[own, later] = -weights.T @ inverse[near, later]
        inverse[later, own] = inverse[own, later].T
        diagonal = pivot.T @ pivot - inverse[own, near] @ weights
        inverse[own, own] = (diagonal + diagonal.T) / 2
    return inverse
