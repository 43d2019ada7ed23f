"""Li-Lee for a group of countries, and how its time grows with their number."""

import mortdash
from benchmarks.measuring import Figure, in_turn, seconds
from benchmarks.page import served
from mortdash.backend.populations import key_of
from tests.client import User
from tests.shared import dataset, files


def fit_all(members):
    """The pool is new each time, so its own fit is timed too."""
    parent = mortdash.pool(members)
    return [mortdash.fit(member, "Li-Lee", parent=parent) for member in members]


def _map_of_generations(data):
    """From a new server with an empty cache."""
    window = {"age_from": 45, "age_to": 90, "year_from": 1970, "year_to": 2018}
    others = sorted({key_of(data.content_hash, series) for series in data.series})
    with served(*files("groups/europe-14.csv.gz")) as address:
        user, settings = User(address), {"data": data.content_hash, "series": "be male", "others": others} | window
        shown = []
        elapsed = seconds(lambda: shown.append(user.text("lead-map", settings)))
    assert "of 14 populations" in shown[0]
    return elapsed


def run():
    data = dataset("groups/europe-14.csv.gz")
    yield Figure("The map of generations for 14 countries, from cold", _map_of_generations(data), "s", aim=3, guard=5)
    members = [data.select(data.sexes(series), (0, 90)) for series in data.series if series.endswith(" female")]
    whole, half = in_turn([lambda: fit_all(members), lambda: fit_all(members[::2])], 5)
    yield Figure("Pool and fit 14 countries, both sexes, 91 ages × 49 years", whole, "s", aim=1, guard=0.6)
    yield Figure("  That ÷ the time for 7 of them", whole / half, "times", aim=2.5, guard=3)
    fits = fit_all(members)
    yield Figure("  Project them all", seconds(lambda: [mortdash.project(fit) for fit in fits], repeats=3), "s")
    paths = seconds(lambda: mortdash.simulate(fits[0]).life_expectancy(65, 2019, "cohort", series="at male"), repeats=3)
    yield Figure("  1,000 paths of one, to cohort e65", paths, "s", aim=1, guard=1)
