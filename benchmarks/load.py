"""Ten simulated users explore their own data for a minute, while an eleventh runs bootstraps.

Their clock ticks once in a gnm fit, so that a slow machine bears the same load as a fast one.
"""

import random
import re
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

import numpy as np

import mortdash
from benchmarks import peers
from benchmarks.measuring import Figure
from benchmarks.page import stop
from mortdash.backend.workspace import first_view
from tests.client import User, running
from tests.simulated import simulate, wave

USERS, TICKS = 10, 60
_VIEWS = (
    ("banner", "heatmaps", "cohort"),
    ("banner", "which-model", "comparison"),
    ("banner", "parameters"),
    ("banner", "rate-fans", "kappa-fans", "iota-fans", "time-series"),
    ("banner", "answer", "differences", "expectancy", "annuity"),
)


def _explore(user, settings, seed, until, tick):
    """Each step changes the top age and opens a view, whose cards are asked for at once. Then the user reads."""
    chance, steps = random.Random(seed), []
    time.sleep(tick * chance.uniform(0, 4))
    with ThreadPoolExecutor(6) as pool:
        while time.monotonic() < until:
            chosen, started = settings | {"age_to": chance.randint(80, 95)}, time.monotonic()

            def draw(card, chosen=chosen, started=started):
                return card, user.card(card, chosen), time.monotonic() - started

            steps.append((chosen, list(pool.map(draw, chance.choice(_VIEWS)))))
            time.sleep(tick * chance.uniform(2, 6))
    return steps


def _is_right(data, chosen, card, shown):
    """None for a card that is not checked against the library."""
    if card not in ("comparison", "parameters", "expectancy"):
        return None
    fit = mortdash.fit(data.select(ages=(chosen["age_from"], chosen["age_to"])))
    if card == "comparison":
        return f"{fit.deviance:,.1f}" in str(shown)
    lines = [trace for trace in shown[card]["figure"]["data"] if trace["name"] == "LC"]
    found = lines[-1 if card == "parameters" else 0]["y"][-1]
    kappa = fit.parameters["kappa"].iloc[-1] * fit.parameters["beta"].mean()
    return bool(np.isclose(found, kappa if card == "parameters" else mortdash.project(fit).life_expectancy(65, 2040)))


def _megabytes(process):
    return int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) / 1000


def run():
    tick = peers.yardstick()
    data = [simulate(seed, (50, 95), (1961, 2010), cohort_effect=wave)[0] for seed in range(USERS + 1)]
    with (
        tempfile.TemporaryDirectory() as folder,
        running(MORTDASH_DATA_DIR=folder, MORTDASH_CACHE_DIR=folder) as server,
    ):
        users = [User(server.address) for _ in data]
        files = [one.to_frame().drop(columns="series").to_csv(index=False).encode() for one in data]
        # Every setting, as a browser sends them. With fewer, the server would take them for an older analysis.
        settings = [
            first_view(one).settings | user.upload("lives.csv", file)
            for one, user, file in zip(data, users, files, strict=True)
        ]
        until, memory = time.monotonic() + tick * TICKS, []
        with ThreadPoolExecutor(USERS) as pool:
            explored = pool.map(_explore, users[:USERS], settings, range(USERS), [until] * USERS, [tick] * USERS)
            seeds, refitting = count(), settings[-1] | {"bootstrap": "poisson", "refits": 2000, "models": ["H1"]}
            while time.monotonic() < until:
                if "pending" not in users[-1].ask("parameters", refitting)["parameters-card"]["className"]:
                    refitting["path_seed"] = next(seeds) + 1
                memory.append(((time.monotonic() - until) / tick + TICKS, _megabytes(server)))
                time.sleep(0.3)
            steps = [(data[user], *step) for user, own in enumerate(explored) for step in own]
        stop(server)

    cards = [(one, chosen, *drawn) for one, chosen, view in steps for drawn in view]
    verdicts = [_is_right(*card[:4]) for card in cards]
    errors = sum("empty" in shown[f"{card}-card"]["className"] for _, _, card, shown, _ in cards)
    times = [elapsed for *_, elapsed in cards]
    middle, last = (np.median([size for when, size in memory if start <= when < start + 20]) for start in (20, 40))
    yield Figure(f"{USERS} users: views opened", len(steps), "views")
    yield Figure(f"Errors among {len(cards)} cards", errors, "cards", aim=0, guard=0)
    yield Figure(
        f"Wrong among {len(cards) - verdicts.count(None)} checked", verdicts.count(False), "cards", aim=0, guard=0
    )
    yield Figure("From a change to a card's finished result: median", float(np.median(times)), "s")
    yield Figure("the same: 95th percentile", float(np.percentile(times, 95)), "s", aim=2, guard=4)
    yield Figure("The server's memory in the last third", float(last), "MB")
    yield Figure("the same, against the third before", float(last / middle), "times", aim=1.1, guard=1.3)
