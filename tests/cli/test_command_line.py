import json
import os
import re
import subprocess
import sys
import tomllib
import zipfile

import pytest
from pptx import Presentation

import mortdash
from tests.browser.driver import chromium_path
from tests.client import User, running
from tests.command import run, run_apart
from tests.shared import ROOT, fault, shared

DEMO = ROOT / "data/denmark.csv"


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
        (["report", "-o", "pack.doc"], "End it in one of .html"),
        (["fit", DEMO], "Choose one of female and male"),
        (["fit", DEMO, "--series", "male", "--ages", "old"], "such as 55-89"),
    ],
)
def test_bad_input_exits_with_2_and_no_traceback(arguments, message):
    outcome = run(*arguments)
    assert (outcome.returncode, outcome.stdout) == (2, "")
    assert message in outcome.stderr
    assert "Traceback" not in outcome.stderr


def test_a_real_process_exits_with_2_too():
    outcome = run_apart("read", "absent.csv")
    assert (outcome.returncode, outcome.stdout, "Traceback" in outcome.stderr) == (2, "", False)


def test_the_library_loads_nothing_of_the_page():
    check = "import sys; from mortdash import *; print({'dash', 'flask', 'plotly'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", check], text=True).strip() == "set()"


def test_app_py_serves():
    with running(command=[sys.executable, ROOT / "app.py"]) as server:
        assert User(server.address).get("healthz") == b"OK"


def test_the_wheel_runs_outside_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    where = [sys.executable, "-c", "import mortdash; print(mortdash.__file__)"]
    assert str(tmp_path) in subprocess.check_output(where, cwd=tmp_path / "site", text=True)
    with running(cwd=tmp_path / "site") as server:
        assert User(server.address).datasets() == ["Denmark"]
        assert b".sidebar" in User(server.address).get("assets/style.css")
    assert run_apart("report", "--section", "fan", "-o", "pack.html", cwd=tmp_path / "site").returncode == 0
    assert "cohort effect is strong" in (tmp_path / "site/pack.html").read_text(encoding="utf-8")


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
    cells = mortdash.demo().select("female", (45, 95), clip=0)
    assert (strength, float(gain)) == ("strong", pytest.approx(mortdash.cohort_evidence(cells).gain))
    assert "'colour'" in run("table", "evidence", "--set", "colour=red").stderr


def test_every_table_and_setting_that_a_release_listed_is_still_listed():
    listed = set(re.findall(r"[\w-]+", run("table", "list").stdout))
    assert set((ROOT / "tests/stored/table-list.txt").read_text().split()) - listed == set()


def draw_slides(path, browser):
    saved = ROOT / "tests/stored/format-1/simulated.mortdash"
    return run_apart(
        "report", saved, "--section", "diagonals", "-o", path, env=os.environ | {"BROWSER_PATH": str(browser)}
    )


def test_report_says_that_it_has_no_browser_to_draw_slides(tmp_path):
    refused = draw_slides(tmp_path / "a.pptx", tmp_path / "absent")
    assert (refused.returncode, "no browser was found" in refused.stderr) == (2, True)
    assert "Traceback" not in refused.stderr


@pytest.mark.skipif(os.name == "nt" and "WINEPREFIX" in os.environ, reason="needs a browser, and Wine has none")
def test_report_draws_slides_from_a_saved_analysis(tmp_path):
    assert draw_slides(tmp_path / "a.pptx", chromium_path()).returncode == 0
    slides = list(Presentation(tmp_path / "a.pptx").slides)
    assert slides[0].shapes.title.text == "Simulated lives"
    assert sum(hasattr(shape, "image") for slide in slides for shape in slide.shapes) == 1


def test_a_base_table_is_asked_about_and_answered():
    (path,) = fault("base-second-block")
    command = ["table", "q-table", "--series", "male", "--model", "LC", "--set", f"base_table={path}"]
    asked = run(*command, "--set", "base_year=2012")
    assert (asked.returncode, '"base.csv:use=retired"' in asked.stderr) == (2, True)
    answered = run(*command, "--set", "base_year=2012", "--correct", "base.csv:use=retired")
    assert "'retired' is used" in answered.stderr
    assert re.search(r"^LC,65,0\.01192[78]", answered.stdout, re.MULTILINE)


def test_help_imports_nothing_slow():
    shown = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "mortdash", "fit", "--help"], capture_output=True, text=True
    )
    assert "--exclude-years" in shown.stdout
    assert not re.search(r"\| +(numpy|pandas|dash|rich)$", shown.stderr, re.MULTILINE)


def test_wildcards_need_no_shell():
    folder = fault("thousands-marks")[0].parent
    assert run("read", folder / "*.csv").stdout == run("read", *fault("thousands-marks")).stdout != ""
    assert "*.xls cannot be read" in run("read", folder / "*.xls").stderr


def test_the_script_prints_greek_letters_where_the_output_is_cp1252(tmp_path):
    assert run("report", "--model", "LC", "--set", "paths=200", "-o", tmp_path / "a.py").returncode == 0
    with (tmp_path / "a.py").open("a", encoding="utf-8") as script:
        script.write("print('LC warning: κ')\n")
    printed = subprocess.check_output(
        [sys.executable, tmp_path / "a.py"], env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    assert "LC warning: κ" in printed.decode()
