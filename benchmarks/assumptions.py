"""How soon a changed assumption shows on the UK, with both sexes and a simulated scheme, as the page asks for it."""

import time
from statistics import median

import mortdash
from benchmarks.measuring import Figure, seconds
from benchmarks.page import served
from mortdash.backend.analysis import VERSION
from mortdash.backend.money import simulated_for
from mortdash.backend.saved import save
from mortdash.backend.site import Site
from mortdash.backend.workspace import first_view
from tests.client import User, encoded
from tests.shared import files

_REPEATS = 5


def with_a_scheme(data):
    """Return the settings and the saved file of the page's first view, with a simulated scheme."""
    backend = Site.from_environment(data).backend("benchmark")
    results = backend.results(first_view(data))
    backend.store.add(scheme := simulated_for(results))
    analysis = results.analysis.changed(scheme=scheme.content_hash, both_sexes=True)
    content = save(backend.store, analysis)
    backend.delete(scheme.content_hash)
    return analysis.settings | {"version": VERSION}, content


def first_and_whole(user, card, settings):
    """Return the seconds until a card shows its figures, and until it has their ranges and the capital too."""
    started = time.perf_counter()
    while "empty" in user.ask(card, settings)[f"{card}-card"]["className"]:
        pass
    first = time.perf_counter() - started
    user.card(card, settings)
    return first, time.perf_counter() - started


def run():
    paths = [str(path) for path in files("hmd/GBR_NP")]
    settings, saved = with_a_scheme(mortdash.read(*paths))
    with served(*paths) as address:
        user = User(address)
        alone = settings | {"scheme": None}
        user.card("heatmaps", alone)
        cards = ("lead-map", "lead-profile", "fading", "lead-worth")
        yield Figure(
            "Residuals › Generations, both sexes, after the heatmaps",
            seconds(lambda: [user.card(card, alone) for card in cards]),
            "s",
            aim=1,
            guard=1.5,
        )

        user.call("upload", [encoded(saved)], upload_filename=["uk.mortdash"], **{"pending-files_data": {}})
        for shift, (view, card) in enumerate({"Money": "pension-value", "Life expectancy": "answer"}.items()):
            user.card(card, settings)
            for name, setting in (("interest rate", "interest_percent"), ("long-term rate", "long_term_percent")):
                values = (1 + step / 10 + shift / 100 for step in range(_REPEATS))
                first, whole = zip(
                    *(first_and_whole(user, card, settings | {setting: value}) for value in values), strict=True
                )
                yield Figure(f"{view}: the figures at a new {name}", median(first), "s", aim=0.5, guard=0.6)
                yield Figure("the same, with the ranges and any capital", median(whole), "s")
        waits = [
            seconds(lambda sign=sign: user.card("pension-value", settings | {"currency": sign})) for sign in "£$€¥₹"
        ]
        yield Figure("Money: a new currency sign", median(waits), "s", aim=0.2, guard=0.4)
