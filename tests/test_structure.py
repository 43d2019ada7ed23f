"""Rules about the source that import-linter cannot state."""

import ast

import pytest

from mortdash.figures.style import colour, has_colour
from mortdash.models.catalogue import MODELS
from mortdash.ui.shell import TABS
from tests.shared import ROOT

# These send a model to the engine that it declares, or build that engine's parts.
BUILDERS = (
    "models/fitting.py",
    "forecast/project.py",
    "forecast/cross_check.py",
    "forecast/cohort_worth.py",
    "simulation/simulate.py",
)


def singles_out_adaptive(source, may_build=False):
    """The lines that name its constant, compare with its name or its engine, or use its classes."""
    lines, words = set(), ("Adaptive", "PROVEN") if may_build else ("Adaptive", "PROVEN", "'filter'")
    for node in ast.walk(ast.parse(source)):
        name = (
            getattr(node, "id", "") or getattr(node, "attr", "") or (node.name if isinstance(node, ast.alias) else "")
        )
        is_test = isinstance(node, ast.Compare | ast.match_case) or (
            isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("isinstance", "issubclass")
        )
        named = is_test and any(word in ast.unparse(node) for word in words)
        if named or name == "ADAPTIVE" or (name.startswith("Adaptive") and not may_build):
            lines.add(getattr(node, "lineno", 0))
    return sorted(lines)


def test_outside_its_own_files_and_the_catalogue_no_code_tests_for_adaptive():
    found = {}
    for path in (ROOT / "mortdash").rglob("*.py"):
        name = path.relative_to(ROOT / "mortdash").as_posix()
        if "adaptive" not in name and name != "models/catalogue.py":
            found[name] = singles_out_adaptive(path.read_text(encoding="utf-8"), name in BUILDERS)
    assert {name: lines for name, lines in found.items() if lines} == {}


@pytest.mark.parametrize(
    "line",
    ["name == 'Adaptive'", "PROVEN in models", "isinstance(fit, AdaptiveFit)", "x = ADAPTIVE", "m.engine != 'filter'"],
)
def test_the_check_sees_each_way_of_doing_so(line):
    assert singles_out_adaptive(line, may_build="engine" not in line) == [1]


def test_every_model_has_a_colour_of_its_own():
    assert all(map(has_colour, MODELS))
    assert len(set(map(colour, MODELS))) == len(MODELS)


def test_no_two_views_or_folds_share_an_id():
    ids = [place.id for tab in TABS for view in tab.views for place in (view, *view.folds)]
    assert len(set(ids)) == len(ids)
