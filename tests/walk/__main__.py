"""`make walk`: many draws, or with one seed, a replay that prints its settings, refusals and slowest steps."""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

from mortdash.wording import parse_numbers, spans
from tests.walk.checks import faults_in
from tests.walk.outputs import outputs_of


def main():
    parser = argparse.ArgumentParser(prog="make walk ARGS=", description=__doc__)
    parser.add_argument("seeds", nargs="?", default="0-299", type=parse_numbers, help="such as 0-299, or 17")
    parser.add_argument("--every-topic", action="store_true", help="make all the page's findings, not a sample")
    arguments = parser.parse_args()
    seeds = arguments.seeds
    os.environ["MORTDASH_WORKERS"] = "1"
    start, failed, packs = time.perf_counter(), [], 0
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            outputs = outputs_of(seed, Path(folder), arguments.every_topic)
            faults = faults_in(outputs)
        if len(seeds) == 1:
            _describe(outputs)
        made = f"{len(outputs.findings)} findings, {len(outputs.refusals)} refusals, {len(faults)} faults"
        print(f"Seed {seed}: {made}, {sum(outputs.seconds.values()):.1f} s", *faults, sep="\n", flush=True)
        packs += "html" in outputs.files
        if faults:
            failed.append(seed)
    print(f"{len(seeds)} draws, {packs} with a pack, in {time.perf_counter() - start:.0f} s.")
    if failed:
        sys.exit(f"Failed: {spans(failed, most=len(failed))}. Replay one with: make walk ARGS={failed[0]}")


def _describe(outputs):
    if results := outputs.results:
        for part in vars(results.analysis).values():
            print(*(f"{name}={value}\n" for name, value in part.model_dump(exclude_defaults=True).items()), end="")
    for name, message in outputs.refusals.items():
        print(f"Refused {name}: {message}")
    slowest = sorted(outputs.seconds.items(), key=lambda step: -step[1])[:8]
    print("Slowest:", ", ".join(f"{name} {seconds:.2f} s" for name, seconds in slowest))


if __name__ == "__main__":
    main()
