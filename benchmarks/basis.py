"""Member records beside pandas, and one-year value at risk."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import Figure, in_fresh_process, seconds
from tests.shared import files

_LIVES = 1_000_000


def simulated_members():
    generator = np.random.default_rng(0)
    born = np.datetime64("1920-01-01") + generator.integers(0, 38 * 365, _LIVES)
    entry = np.maximum(born + 60 * 365, np.datetime64("2010-01-01")) + generator.integers(0, 300, _LIVES)
    force = 0.012 * np.exp(0.1 * ((entry - born).astype(int) / 365 - 65))
    death = entry + (3650 * np.log1p(0.1 * generator.exponential(1, _LIVES) / force)).astype(int)
    died = death < np.datetime64("2020-01-01")
    return pd.DataFrame(
        {
            "id": np.arange(_LIVES),
            "sex": generator.choice(["F", "M"], _LIVES),
            "date of birth": born.astype(str),
            "date of entry": entry.astype(str),
            "date of exit": np.where(died, death.astype(str), "2019-12-31"),
            "status": np.where(died, "dead", "alive"),
            "pension": generator.lognormal(8.5, 1, _LIVES).round(2),
        }
    )


def run():
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "members.csv"
        simulated_members().to_csv(path, index=False)
        time, memory, _ = in_fresh_process("", f"mortdash.read({str(path)!r})")
        plain = seconds(lambda: pd.read_csv(path, parse_dates=[2, 3, 4]))
        yield Figure(f"A million simulated members, {path.stat().st_size / 1e6:.0f} MB", time, "s", aim=10, guard=18)
        yield Figure("the same ÷ pandas.read_csv with its dates", time / plain, "times")
        yield Figure("the same: peak memory of the whole process", memory, "MB", aim=1000, guard=1000)

    cells = f"mortdash.read({str(files('england-wales.csv')[0])!r}).select('male', (50, 89), (1961, 2007))"
    for model in ("LC", "H1", "Adaptive"):
        time = in_fresh_process(f"fit = mortdash.fit({cells}, {model!r})", "mortdash.value_at_risk(fit)")[0]
        yield Figure(f"Value at risk of {model}, 1,000 runs", time, "s", aim=5, guard=10)
