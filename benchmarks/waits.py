"""Where people wait: for the server, the page, help, a back-test, the ranking and the pack."""

import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from dataclasses import replace
from itertools import count

import numpy as np

import mortdash
from benchmarks.measuring import Figure, in_fresh_process, seconds
from benchmarks.page import served
from mortdash.experience.selection import narrowed
from mortdash.models.catalogue import MODELS, PROVEN, standalone
from tests.browser.driver import chromium
from tests.client import User, running
from tests.shared import ROOT, england_wales, files

_REPEATS = 5
_IMPORTS = "import numpy, pandas, scipy.linalg, dash"
_DRAWN = "() => document.querySelector('#heatmaps .hm image') && performance.now() / 1000"
_SENT = "performance.getEntries().filter(one => 'transferSize' in one).map(one => one.transferSize)"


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
    runs = [(_python("-c", _IMPORTS), _start(_empty_page()), _start(served())) for _ in range(2 * _REPEATS)]
    imports, floor, start = np.transpose(runs)
    yield Figure("From `mortdash` to a server that answers", start.min(), "s")
    # The machine's speed drifts, so each start is compared with what was measured just before it.
    yield Figure("the same ÷ importing numpy, pandas, scipy.linalg and dash", np.median(start / imports), "times")
    yield Figure("its floor, those and an empty page on Mantine, ÷ the same", np.median(floor / imports), "times")
    yield Figure("Starting the server ÷ its floor", np.median(start / floor), "times", at_most=1.5)
    yield Figure(
        "`mortdash --help`", min(_python("-m", "mortdash", "--help") for _ in range(_REPEATS)), "s", at_most=0.3
    )


def opening():
    """A new server with an empty cache, and a browser with an empty one."""

    def opened(browser, address):
        with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
            page = context.new_page()
            page.goto(address, wait_until="commit")
            return page.wait_for_function(_DRAWN, polling=20).json_value(), page.evaluate(_SENT)

    ours, floors = [], []
    with chromium() as browser:
        for _ in range(_REPEATS):
            with served() as address:
                ours.append(opened(browser, address))
            with _empty_page() as address:
                floors.append(opened(browser, address)[0])
    (time, sizes), floor = min(ours), min(floors)
    yield Figure("From opening the page to the first heatmap", time, "s")
    yield Figure(f"the same ÷ a Dash page of one small heatmap ({floor:.2f} s)", time / floor, "times", at_most=1.3)
    yield Figure(f"the same: sent, in {len(sizes)} requests", sum(sizes) / 1e6, "MB", at_most=2)


def back_testing():
    """In CPU time, since all of it is on one thread."""
    cells = england_wales(ages=(0, 89), clip=3)
    windows = [narrowed(cells, years=(1961, year)) for year in range(1987, 2007)]
    # The warnings hold each forecast up against Adaptive's, from the last 30 years.
    recent = [narrowed(cells, years=(max(1961, year - 29), year)) for year in range(1987, 2007)]
    runs = count()

    def busy(action):
        started = time.thread_time()
        action()
        return time.thread_time() - started

    def tested(judged):
        # What the warnings rest on is remembered by its cells, so no two runs have quite the same.
        unseen = replace(cells, exposure=cells.exposure * (1 + 1e-9 * next(runs)))
        return busy(lambda: mortdash.backtest(unseen, "H1", workers=1, judged=judged))

    def times():
        return (
            busy(lambda: [mortdash.fit(window, "H1") for window in windows]),
            *map(tested, (False, "briefly", True)),
            busy(lambda: [mortdash.fit(window, "Adaptive") for window in recent]),
        )

    # As for starting, each is compared with the fits of its own round.
    fits, *tests, adaptive = np.transpose([times() for _ in range(3 * _REPEATS)])
    floor = fits + adaptive
    alone, page, judged = np.median(np.divide(tests, [fits, fits, floor]), axis=1)
    yield Figure(f"A back-test of H1 on one worker ÷ its own fits ({fits.min():.2f} s)", alone, "times", at_most=4)
    yield Figure("the same on the page, which asks if each forecast had a warning", page, "times", at_most=6)
    yield Figure(
        f"with every warning ÷ its own fits and Adaptive's ({floor.min():.2f} s)", judged, "times", at_most=1.25
    )


def reporting():
    """Each from a new server with an empty cache. Its floor is a new process starting workers for the fits alone."""
    paths = [str(path) for path in files("hmd/GBR_NP")]
    uk = {"data": mortdash.read(*paths).content_hash, "series": "male", "value_year": 2026}
    uk |= {"age_from": 45, "age_to": 95, "year_from": 1961, "year_to": 2022}
    setup = (
        "from mortdash.parallel import run_all\n"
        "from mortdash.studies.windows import fit_window\n"
        f"cells = mortdash.read(*{paths}).select('male', (45, 95), (1961, 2022))\n"
        "def refit(task): return fit_window(cells, task[0], {}, None, (1961, task[1])).bic"
    )

    def pack(user):
        while (reply := user.get("_export", {"ending": "html", "settings": uk, "page": "page"})).startswith(b"{"):
            assert b'"error"' not in reply

    def ranking(user):
        assert "fits best" in user.text("league-table", uk)

    def wait_and_floor(work, models):
        with served(*paths) as address:
            user = User(address)
            wait = seconds(lambda: work(user))
        tasks = [(model, cutoff) for model in models for cutoff in range(2002, 2022)]
        return wait, in_fresh_process(setup, f"run_all(refit, {tasks}, '')")[0]

    ranked = [model for model in standalone() if not MODELS[model].both_sexes]
    for name, work, models, aim in (
        ("All models ranked, UK males", ranking, ranked, 2.5),
        ("The UK pack, from nothing", pack, [PROVEN], 2),
    ):
        wait, floor = map(min, zip(*(wait_and_floor(work, models) for _ in range(3)), strict=True))
        yield Figure(name, wait, "s")
        yield Figure(
            f"the same ÷ starting workers for its fits alone ({floor:.1f} s)", wait / floor, "times", at_most=aim
        )


def run():
    for group in (starting, opening, back_testing, reporting):
        yield from group()
