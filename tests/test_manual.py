"""The examples in docs/python.md and the README run, and the manual names the whole interface."""

import doctest
import re

import pandas as pd
import pytest

import mortdash
from tests.shared import ROOT

MANUAL = ROOT / "docs/python.md"


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))  # an example runs the command line, which must be this checkout's


def test_the_manuals_examples_print_what_it_shows(empty_folder):
    # doctest would take a closing fence for output. Blanking it keeps the page's line numbers.
    text = re.sub(r"(?m)^```.*$", "", MANUAL.read_text(encoding="utf-8"))
    examples = doctest.DocTestParser().get_doctest(text, {}, MANUAL.name, str(MANUAL), 0)
    runner, report = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE), []
    with pd.option_context("display.width", 120, "display.max_columns", 20):  # whatever the terminal's size
        results = runner.run(examples, out=report.append)
    assert results.attempted > 0
    assert results.failed == 0, "".join(report)


def test_the_readmes_example_runs(empty_folder, capsys):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)
    exec(compile(example, "README.md", "exec"), {})
    assert capsys.readouterr().out.startswith("converged ")


def test_the_manual_names_everything_that_is_exported():
    code = re.findall(r"```.*?```|`[^`]+`", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    assert set(mortdash.__all__) - set(re.findall(r"\w+", " ".join(code))) == set()
