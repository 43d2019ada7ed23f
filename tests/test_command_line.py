import json
import re
import subprocess
import sys
import tomllib
import urllib.request
import zipfile
from contextlib import contextmanager

import pytest

from tests.shared import ROOT, shared

DEMO = ROOT / "data/denmark.csv"


def run(*arguments):
    command = [sys.executable, "-m", "mortdash", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120)


@contextmanager
def serving(command, **options):
    with subprocess.Popen(
        [*command, "--port", "0", "--no-browser"], stdout=subprocess.PIPE, text=True, **options
    ) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            yield lambda path: direct.open(address + path, timeout=30).read().decode()
        finally:
            server.kill()


def test_fit_prints_json():
    options = "--series male --ages 0-89 --years 1961-2007 --clip 0 --model H1 --json"
    report = json.loads(run("fit", shared("data/england-wales.csv"), *options.split()).stdout)
    assert (report["status"], round(report["loglik"], 2)) == ("converged", -23187.31)


def test_read_prints_a_tidy_csv():
    lines = run("read", DEMO).stdout.splitlines()
    assert lines[:2] == ["series,year,age,deaths,exposure", "female,1974,0,303.0,34382.8333"]
    assert len(lines) == 7801


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["read", "absent.csv"], "absent.csv cannot be read"),
        (["absent.csv"], "absent.csv cannot be read"),
        (["fit", DEMO], "Choose one of female and male"),
        (["fit", DEMO, "--series", "male", "--ages", "old"], "such as 55-89"),
    ],
)
def test_bad_input_exits_with_2_and_no_traceback(arguments, message):
    outcome = run(*arguments)
    assert (outcome.returncode, outcome.stdout) == (2, "")
    assert message in outcome.stderr
    assert "Traceback" not in outcome.stderr


def test_the_library_loads_nothing_of_the_page():
    check = "import sys, mortdash; print({'dash', 'flask', 'flask_caching', 'plotly'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", check], text=True).strip() == "set()"


def test_app_py_serves():
    with serving([sys.executable, ROOT / "app.py"]) as get:
        assert get("healthz") == "OK"


def test_the_wheel_runs_outside_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    where = [sys.executable, "-c", "import mortdash; print(mortdash.__file__)"]
    assert str(tmp_path) in subprocess.check_output(where, cwd=tmp_path / "site", text=True)
    with serving([sys.executable, "-m", "mortdash"], cwd=tmp_path / "site") as get:
        assert "Denmark" in get("_dash-layout")
        assert ".sidebar" in get("assets/style.css")


def test_the_pins_satisfy_pyproject():
    from packaging.requirements import Requirement

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    pins = re.findall(r"^([\w.-]+)==(\S+)", (ROOT / "requirements.txt").read_text(), re.MULTILINE)
    for wanted in map(Requirement, project["dependencies"]):
        versions = [version for name, version in pins if name == wanted.name.lower()]
        assert versions, f"{wanted.name} is not pinned: run `make requirements`"
        assert all(version in wanted.specifier for version in versions)


def test_fit_takes_the_papers_options():
    options = [DEMO, "--ages", "60-89", "--json"]
    joint = json.loads(run("fit", *options, "--model", "ELCC", "--errors", "gaussian", "--method", "two-stage").stdout)
    assert (joint["series"], joint["errors"], joint["method"]) == ("female,male", "gaussian", "two-stage")
    assert list(joint["parameters"]["beta"]) == ["female", "male"]
    search = json.loads(run("fit", *options, "--series", "male", "--model", "M", "--starts", "8").stdout)
    assert search["loglik"] == max(one["loglik"] for one in search["maxima"])


def test_table_prints_an_exhibit():
    outcome = run("table", "evidence", "--set", "clip=0")
    assert "strong evidence" in outcome.stderr
    strength, gain, *_ = outcome.stdout.splitlines()[1].split(",")
    assert (strength, round(float(gain))) == ("strong", 1627)
    assert "'colour'" in run("table", "evidence", "--set", "colour=red").stderr
