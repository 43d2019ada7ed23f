"""Times LC in pystmomo, under that package's own interpreter. Arguments: cells.csv repeats."""

import json
import sys
import time
from importlib.metadata import version

import pandas as pd
import pystmomo
from scipy.stats import poisson

cells = pd.read_csv(sys.argv[1])
deaths, exposure = (cells.pivot(index="age", columns="year", values=name) for name in ("deaths", "exposure"))
seconds = []
for _ in range(int(sys.argv[2])):
    started = time.perf_counter()
    fit = pystmomo.lc().fit(
        deaths.to_numpy(float),
        exposure.to_numpy(float),
        ages=deaths.index.values,
        years=deaths.columns.values,
    )
    seconds.append(time.perf_counter() - started)
loglik = poisson.logpmf(deaths, fit.fitted_rates * exposure.to_numpy()).sum()
report = {"seconds": min(seconds), "loglik": loglik, "version": version("pystmomo")}
print(json.dumps(report))
