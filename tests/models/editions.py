"""Figures of the Adaptive model that an edition, once published, must keep."""

import numpy as np

import mortdash
from mortdash.forecast.cohort_worth import cohort_worth
from mortdash.forecast.tables import Measure
from tests.simulated import dataset_of

AGES, YEARS = np.arange(55, 96), np.arange(1961, 2024)


def population():
    """Made up without random numbers: a quickening trend, a favoured generation, a break and a pandemic."""
    time, born = YEARS - 2015, YEARS - AGES[:, None]
    log_rates = (-10.4 + 0.096 * AGES)[:, None] - 0.02 * time - 0.0001 * time**2 + 0.01 * np.sin(born * time)
    log_rates += (
        0.25 * (YEARS >= 2001) + 0.15 * np.isin(YEARS, (2020, 2021)) - 0.06 * np.exp(-((born - 1935) ** 2) / 40)
    )
    return dataset_of(AGES, YEARS, np.round(50_000 * np.exp(log_rates)), np.full(log_rates.shape, 50_000.0))


def figures(**edition):
    """By name: lists of numbers, and lists of sentences. Paths are drawn in single precision, and are listed apart."""
    numbers, drawn, words = {}, {}, {}
    for last in (1985, 2021, 2023):
        fit = mortdash.fit(population().select(years=(1961, last)), "Adaptive", **edition)
        usual, stated = mortdash.project(fit), mortdash.project(fit, long_term_rate=0.015, lasting_excess=0.5)
        numbers[f"fit {last}"] = [fit.deviance, *fit.log_rates[::10, -1], *fit.pace(10).loc[70]]
        drawn[f"dimension {last}"] = [fit.n_params]
        for name, projection in (("usual", usual), ("stated", stated)):
            numbers[f"{name} {last}"] = [
                projection.life_expectancy(65, last + 3, "cohort"),
                *projection.rate_fan(75).iloc[-1],
                *projection.pace(10).loc[90],
                *cohort_worth(projection, Measure(75, "cohort"), last + 1),
            ]
            words[f"{name} {last}"] = [*projection.warnings, *projection.improvement]
        paths = mortdash.simulate(fit, 30, 200, seed=3)
        for name, own in (("all", paths), *((source, paths.only(source)) for source in paths.sources)):
            drawn[f"paths {name} {last}"] = list(own.life_expectancy(65, last + 1, "cohort")[:3])
    test = mortdash.backtest(population().select(), "Adaptive", [1985, 2010], paths=200, **edition)
    numbers["back-test"] = list(test.to_frame()["rate_error"].dropna()[::5])
    drawn["back-test"] = [end for trial in test.trials.values() for end in trial.fan.iloc[-1]]
    words["back-test"] = [test.hindsight]
    return {"numbers": numbers, "drawn": drawn, "words": words}
