"""Li-Lee for a group of countries, and how its time grows with their number."""

import mortdash
from benchmarks.measuring import Figure, seconds
from tests.shared import dataset


def fit_all(members):
    """The pool is new each time, so its own fit is timed too."""
    parent = mortdash.pool(members)
    return [mortdash.fit(member, "Li-Lee", parent=parent) for member in members]


def run():
    data = dataset("groups/europe-14.csv.gz")
    members = [data.select(data.sexes(series), (0, 90)) for series in data.series if series.endswith(" female")]
    whole = seconds(lambda: fit_all(members), repeats=5)
    yield Figure("Pool and fit 14 countries, both sexes, 91 ages × 49 years", whole, "s", at_most=1)
    half = seconds(lambda: fit_all(members[::2]), repeats=5)
    yield Figure("  That ÷ the time for 7 of them", whole / half, "times", at_most=2.5)
    fits = fit_all(members)
    yield Figure("  Project them all", seconds(lambda: [mortdash.project(fit) for fit in fits], repeats=3), "s")
    paths = seconds(lambda: mortdash.simulate(fits[0]).life_expectancy(65, 2019, "cohort", series="at male"), repeats=3)
    yield Figure("  1,000 paths of one, to cohort e65", paths, "s", at_most=1)
