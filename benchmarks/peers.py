"""Other software, run on the same cells."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from tests.shared import ROOT, england_wales


def _rscript():
    if not shutil.which("Rscript"):
        sys.exit("This benchmark needs R and gnm. On Debian: apt-get install r-cran-gnm libopenblas0")
    return "Rscript"


def gnm(experience, repeats=3):
    return _run([_rscript(), ROOT / "benchmarks/gnm_fit.R"], experience, repeats)


def yardstick():
    """The seconds that gnm takes over H1 just now."""
    return gnm(england_wales(ages=(0, 89)))["seconds"]


def glm(experience, repeats=3):
    """M7, by R's own glm."""
    return _run([_rscript(), ROOT / "benchmarks/glm_fit.R"], experience, repeats)


def pystmomo(experience, repeats=15):
    """pystmomo needs an older pandas, so it gets an environment of its own."""
    python = ROOT / ".venv-pystmomo/bin/python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", python.parent.parent], check=True)
    subprocess.run([python, "-m", "pip", "install", "-q", "pystmomo==0.1.1"], check=True, capture_output=True)
    return _run([python, ROOT / "benchmarks/pystmomo_fit.py"], experience, repeats)


def _run(command, experience, repeats):
    cells = pd.DataFrame(
        {name: experience.frame(getattr(experience, name)).stack() for name in ("deaths", "exposure", "weights")}
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "cells.csv"
        cells.to_csv(path)
        return json.loads(subprocess.check_output([*command, path, str(repeats)]))
