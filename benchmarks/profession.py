"""The profession's two methods, beside a dense solve of the same cells."""

import numpy as np
from scipy.linalg import cholesky

import mortdash
from benchmarks.measuring import Figure, seconds
from mortdash.models.blas import one_thread
from tests.shared import dataset


def run():
    cells = dataset("england-wales-2018.csv.gz").select("male", (20, 100), (1978, 2018))
    matrix = np.eye(cells.deaths.size) + 1
    with one_thread():
        dense = seconds(lambda: cholesky(matrix, check_finite=False), repeats=2)
    for name in ("Smoothed APCI", "Whittaker"):
        ours = seconds(lambda name=name: mortdash.fit(cells, name), repeats=7)
        yield Figure(f"{name}, 81 ages × 41 years", ours, "s", aim=0.1, guard=0.2)
        yield Figure("  One dense Cholesky factor of those cells ÷ that", dense / ours, "times")
