"""Runs the named benchmarks, or all of them: `python -m benchmarks [NAME...]`."""

import importlib
import os
import platform
import sys

from benchmarks import peers

NAMES = (
    "fitting",
    "catalogue",
    "adaptive",
    "profession",
    "populations",
    "windows",
    "simulation",
    "reading",
    "basis",
    "pensions",
    "assumptions",
    "waits",
    "page",
    "load",
)

chosen = sys.argv[1:] or NAMES
if unknown := set(chosen) - set(NAMES):
    sys.exit(f"No benchmark named {', '.join(unknown)}. Choose from {', '.join(NAMES)}.")
print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
missed, broken, after = [], [], peers.yardstick()
for name in chosen:
    figures = list(importlib.import_module(f"benchmarks.{name}").run())
    before, after = after, peers.yardstick()
    yardstick = min(before, after)  # the stricter
    print(f"\n{name} (gnm fits H1 in {yardstick:.2f} s)")
    for figure in (measured.beside(yardstick) for measured in figures):
        print(figure, flush=True)
        if not figure.is_within(figure.aim):
            missed.append(figure.name)
        if not figure.is_within(figure.guard):
            broken.append(figure.name)
print(f"\nAims missed: {len(missed)}", *missed, sep="\n  ")
print(f"Guards broken: {len(broken)}", *broken, sep="\n  ")
sys.exit(bool(broken))
