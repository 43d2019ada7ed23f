"""The Adaptive model: fitting and projecting it, and its paths, beside a dense solve of the same size."""

import numpy as np
from scipy.linalg import cholesky

import mortdash
from benchmarks.measuring import Figure, in_fresh_process, seconds
from mortdash.models.blas import one_thread
from tests.shared import dataset

_SWEDEN = "from tests.shared import dataset; cells = dataset('hmd/SWE').select('male', (0, 100))"
_FIT_AND_PROJECT = "mortdash.project(mortdash.fit(cells, 'Adaptive')).rate_fan(65)"


def run():
    for ages, aim, guard in (((45, 95), 0.15, 0.25), ((0, 100), 0.5, 0.9)):
        cells = dataset("hmd/GBR_NP").select("male", ages, (1963, 2022))
        size, fit = "{} ages × {} years".format(*cells.deaths.shape), mortdash.fit(cells, "Adaptive")
        ours = seconds(lambda cells=cells: mortdash.project(mortdash.fit(cells, "Adaptive")).rate_fan(65), repeats=5)
        yield Figure(f"Fit and project, {size}", ours, "s", aim=aim, guard=guard)
        matrix = np.eye(cells.deaths.size) + 1
        with one_thread():
            dense = seconds(lambda matrix=matrix: cholesky(matrix, check_finite=False))
        yield Figure("  One dense Cholesky factor of those cells ÷ that", dense / ours, "times")
        paths = seconds(lambda fit=fit: mortdash.simulate(fit).life_expectancy(65, 2023, "cohort"), repeats=3)
        yield Figure("  1,000 paths to cohort e65", paths, "s", aim=1, guard=1.5)
    time, peak, _ = in_fresh_process(_SWEDEN, _FIT_AND_PROJECT)
    yield Figure("Fit and project, Sweden, 101 ages × 274 years", time, "s", aim=3, guard=4.5)
    yield Figure("  Peak memory of the whole process", peak, "MB", aim=500, guard=500)
