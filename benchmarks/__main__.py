"""Runs the named benchmarks, or all of them: `python -m benchmarks [NAME...]`."""

import importlib
import os
import platform
import sys

NAMES = (
    "fitting",
    "catalogue",
    "adaptive",
    "populations",
    "windows",
    "simulation",
    "reading",
    "basis",
    "pensions",
    "waits",
    "page",
    "load",
)

chosen = sys.argv[1:] or NAMES
if unknown := set(chosen) - set(NAMES):
    sys.exit(f"No benchmark named {', '.join(unknown)}. Choose from {', '.join(NAMES)}.")
print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
verdicts = []
for name in chosen:
    print(f"\n{name}")
    for figure in importlib.import_module(f"benchmarks.{name}").run():
        print(figure, flush=True)
        verdicts.append(figure.met)
sys.exit(False in verdicts)
