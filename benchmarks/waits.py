"""Where people wait: for the server, the page, help, a back-test, the ranking, the slides and the liability."""

import json
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager

import numpy as np

import mortdash
from benchmarks.assumptions import first_and_whole, with_a_scheme
from benchmarks.measuring import Figure, in_gnm_fits, seconds
from benchmarks.page import served
from tests.browser.driver import chromium
from tests.client import User, encoded, running
from tests.shared import ROOT, england_wales, files

_REPEATS = 3
_IMPORTS = "import numpy, pandas, scipy.linalg, dash"
_DRAWN = "() => document.querySelector('#lead-map .hm image') && performance.now() / 1000"
_SENT = "performance.getEntries().filter(entry => 'transferSize' in entry).map(entry => entry.transferSize)"
# How long a user looks at the Models tab before opening the ranking. The workers start meanwhile.
_READING_SECONDS = 5


def _python(*arguments):
    return seconds(lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True))


def _start(server):
    started = time.perf_counter()
    with server as address:
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address).close()
        return time.perf_counter() - started


@contextmanager
def _empty_page():
    with running(command=(sys.executable, "-c", f"{_IMPORTS}, benchmarks.empty_page"), cwd=ROOT) as server:
        yield server.address


def starting():
    imports, start = np.transpose([(_python("-c", _IMPORTS), _start(served())) for _ in range(2 * _REPEATS)])
    yield Figure("From `mortdash` to a server that answers", start.min(), "s")
    # The machine's speed drifts, so each start is compared with the imports that were timed just before it.
    ratio = np.median(start / imports)
    yield Figure("Starting ÷ importing numpy, pandas, scipy.linalg and dash", ratio, "times", aim=1.5, guard=3)
    helping = min(_python("-m", "mortdash", "--help") for _ in range(_REPEATS))
    yield Figure("`mortdash --help`", helping, "s", aim=0.3, guard=0.5)


def opening():
    """Time a new server with an empty cache, and a browser with an empty one."""

    def opened(browser, address):
        with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
            page = context.new_page()
            page.goto(address, wait_until="commit")
            return page.wait_for_function(_DRAWN, polling=20).json_value(), page.evaluate(_SENT)

    ours, bare = [], []
    with chromium() as browser:
        for _ in range(_REPEATS):
            with served() as address:
                ours.append(opened(browser, address))
            with _empty_page() as address:
                bare.append(opened(browser, address)[0])
    (wait, sizes), peer = min(ours), min(bare)
    yield Figure("From opening the page to the first map", wait, "s", aim=2)
    yield Figure(f"the same ÷ a bare Dash page of one small map ({peer:.2f} s)", wait / peer, "times", guard=2)
    yield Figure(f"the same: sent, in {len(sizes)} requests", sum(sizes) / 1e6, "MB", aim=2, guard=2.2)


def back_testing():
    cells = england_wales(ages=(0, 89), clip=3)
    wait = seconds(lambda: mortdash.backtest(cells, "H1", workers=1), _REPEATS)
    yield Figure("A back-test of H1 over 20 cut-offs, on one worker", wait, "s", guard=2)


def _first_and_all(ask, has_something):
    """Ask as the page does, and return the seconds until there is something to see and until it is all there."""
    started, first = time.perf_counter(), None
    while True:
        shown, is_pending = ask()
        if first is None and has_something(shown):
            first = time.perf_counter() - started
        if not is_pending:
            assert first is not None, shown
            return first, time.perf_counter() - started


def on_the_uk():
    """Time each wait on a new server, on which the user has seen only the first view."""
    paths = [str(path) for path in files("hmd/GBR_NP")]
    settings, saved = with_a_scheme(mortdash.read(*paths))
    men = settings | {"scheme": None, "both_sexes": False, "series": "male"}

    def asking(user, card, chosen):
        def ask():
            shown = user.ask(card, chosen)
            return json.dumps(shown), "pending" in shown[f"{card}-card"]["className"]

        return ask

    def ranking(user):
        user.card("which-model", men)
        user.notify("which-model-request", {"settings": men})
        time.sleep(_READING_SECONDS)
        return _first_and_all(asking(user, "league-table", men), lambda shown: "Fit rank" in shown)

    def slides(user):
        return _first_and_all(asking(user, "deck", settings), lambda shown: "slide-summary-title" in shown)

    def money(user):
        return first_and_whole(user, "pension-value", settings)

    def best(wait):
        times = []
        for _ in range(_REPEATS):
            with served(*paths) as address:
                user = User(address)
                user.call("upload", [encoded(saved)], upload_filename=["uk.mortdash"], **{"pending-files_data": {}})
                user.card("lead-map", settings)
                user.card("banner", settings)
                times.append(wait(user))
        return np.min(times, axis=0)

    first, whole = best(ranking)
    yield Figure("All models ranked, UK men: the first rows", first, "s", aim=in_gnm_fits(1), guard=2.5)
    yield Figure("All models ranked, UK men: all of them", whole, "s", aim=in_gnm_fits(3), guard=20)
    first, whole = best(slides)
    yield Figure("The Report tab, both sexes and a scheme: the first slide", first, "s", aim=in_gnm_fits(1), guard=3)
    yield Figure("The Report tab, both sexes and a scheme: all slides", whole, "s", aim=in_gnm_fits(3), guard=7)
    first, whole = best(money)
    yield Figure("Money, first opened: the liability", first, "s", aim=in_gnm_fits(1), guard=1.5)
    yield Figure("Money, first opened: with its range and capital", whole, "s", guard=9)


def run():
    for group in (starting, opening, back_testing, on_the_uk):
        yield from group()
