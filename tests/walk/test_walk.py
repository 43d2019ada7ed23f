"""A few of the walk's draws. `make walk` takes hundreds."""

import pandas as pd
import pytest

from mortdash.figures.canvas import Canvas
from mortdash.figures.exhibit import Chart, Table
from mortdash.findings.finding import Finding
from tests.walk.checks import faults_in
from tests.walk.outputs import Outputs, outputs_of


@pytest.mark.parametrize("seed", [0, 3, 4, 5, 6, 7])
def test_a_draw_gives_results_or_refusals_in_sound_words(seed, tmp_path):
    outputs = outputs_of(seed, tmp_path)
    assert not faults_in(outputs)
    assert outputs.findings


def test_the_checks_find_planted_faults(danish_women):
    exhibits = {
        "cell": Table("A table", "", pd.DataFrame({"Change": ["+nan%"]})),
        "axis": Chart("A chart", "", pd.DataFrame(), Canvas("Year", "From -inf")),
        "heading": Table("A table", "", pd.DataFrame({"Cohort e65": [13.0]})),
        "sound": Table("None of the information is financial", "", pd.DataFrame({"e65 (to age 80)": [13.0]})),
    }
    findings = {name: Finding.of(danish_women.subject, exhibit) for name, exhibit in exhibits.items()}
    outputs = Outputs(findings=findings, is_temporary=True)
    outputs.headlines = {"page": {"model": "H1"}, "pack": {"model": "LC"}}
    outputs.attempt("sum", lambda: 1 / 0)
    assert {fault.split()[0] for fault in faults_in(outputs)} == {"cell", "axis", "heading", "sum", "pack"}
