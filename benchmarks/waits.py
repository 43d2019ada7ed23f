"""Where people wait: for the server, the page, help, a back-test, the ranking and the pack."""

import subprocess
import sys
import time
import urllib.request

import mortdash
from benchmarks.measuring import Figure, in_fresh_process, seconds
from benchmarks.page import served
from mortdash.experience.selection import narrowed
from tests.browser.driver import chromium
from tests.client import User, running
from tests.shared import ROOT, england_wales, files

_REPEATS = 5
_DRAWN = "() => document.querySelector('#heatmaps .hm image') && performance.now() / 1000"
_SENT = "performance.getEntries().filter(one => 'transferSize' in one).map(one => one.transferSize)"


def _python(*arguments):
    return seconds(lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True))


def _start():
    started = time.perf_counter()
    with served() as address:
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address).close()
        return time.perf_counter() - started


def starting():
    pairs = [(_python("-c", "import numpy, pandas, scipy.linalg, dash"), _start()) for _ in range(_REPEATS)]
    imports, start = map(min, zip(*pairs, strict=True))
    yield Figure("From `mortdash` to a server that answers", start, "s")
    yield Figure("the same ÷ importing numpy, pandas, scipy.linalg and dash", start / imports, "times", at_most=1.5)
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
            with running(command=(sys.executable, "-m", "benchmarks.empty_page"), cwd=ROOT) as empty:
                floors.append(opened(browser, empty.address)[0])
    (time, sizes), floor = min(ours), min(floors)
    yield Figure("From opening the page to the first heatmap", time, "s")
    yield Figure(f"the same ÷ a Dash page of one small heatmap ({floor:.2f} s)", time / floor, "times", at_most=1.5)
    yield Figure(f"the same: sent, in {len(sizes)} requests", sum(sizes) / 1e6, "MB", at_most=2)


def back_testing():
    cells = england_wales(ages=(0, 89), clip=3)
    windows = [narrowed(cells, years=(1961, year)) for year in range(1987, 2007)]
    fits = seconds(lambda: [mortdash.fit(window, "H1") for window in windows], _REPEATS)
    alone = seconds(lambda: mortdash.backtest(cells, "H1", workers=1), _REPEATS)
    setup = f"cells = mortdash.read({str(files('england-wales.csv')[0])!r}).select('male', (0, 89), (1961, 2007))"
    judged = in_fresh_process(setup, "mortdash.backtest(cells, 'H1', workers=1, judged=True)")[0]
    yield Figure(f"A back-test of H1 on one worker ÷ its own fits ({fits:.2f} s)", alone / fits, "times", at_most=6)
    yield Figure("the same on the page, which also fits Adaptive for the warnings", judged / fits, "times")


def reporting():
    """Each from a new server with an empty cache."""
    uk = {"data": mortdash.read(*files("hmd/GBR_NP")).content_hash, "series": "male", "value_year": 2026}
    uk |= {"age_from": 45, "age_to": 95, "year_from": 1961, "year_to": 2022}

    def pack(user):
        while (reply := user.get("_export", {"ending": "html", "settings": uk, "page": "page"})).startswith(b"{"):
            assert b'"error"' not in reply

    def ranking(user):
        assert "fits best" in user.text("league-table", uk)

    for name, work, aim in (("All models ranked, UK males", ranking, 5), ("The UK pack, from nothing", pack, 4)):
        with served(*files("hmd/GBR_NP")) as address:
            user = User(address)
            yield Figure(name, seconds(lambda work=work, user=user: work(user)), "s", at_most=aim)


def run():
    for group in (starting, opening, back_testing, reporting):
        yield from group()
