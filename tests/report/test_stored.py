"""Analyses that each release saved with every kind of attachment, against the figures that it gave for them."""

import contextlib
import io
import json

import pytest

from mortdash.backend.links import from_link
from mortdash.backend.money import Money
from mortdash.backend.saved import restore, save
from mortdash.backend.site import Site
from mortdash.findings.notices import notices
from mortdash.reading.files.sheet import File, load
from mortdash.report.formats import export
from mortdash.storage import dataset_file
from tests.findings import find, table, words
from tests.shared import ROOT

STORED = ROOT / "tests/stored/every-attachment"


def opened(name):
    backend = Site.from_environment().backend("user")
    return backend.results(restore(backend.store, load(STORED / f"version-{name}.mortdash")))


def assert_frozen(results, name):
    for card, columns in json.loads((STORED / f"version-{name}.json").read_text(encoding="utf-8")).items():
        found = table(results, card)
        for column, figures in columns.items():
            assert found[column].tolist() == pytest.approx(figures, rel=1e-5, abs=1e-7), (card, column)


@pytest.mark.parametrize("name", ["1", "2", "3", "3-no-table", "4"])
def test_it_gives_the_figures_that_it_gave_even_when_saved_again(name):
    results = opened(name)
    assert_frozen(results, name)
    again = restore(results.backend.store, File("again", save(results.backend.store, results.analysis)))
    assert again == results.analysis


def test_a_link_of_version_1_keeps_its_base_table_for_annuities():
    results = opened("1")
    names = ("data", "series", "age_from", "age_to", "year_from", "year_to", "weights", "base_table", "base_year")
    link = "&".join(f"{name}={results.analysis.settings[name]}" for name in names)
    analysis = from_link(f"v=1&{link}&base_percent=95&paths=200", results.backend.store).analysis
    assert_frozen(results.backend.results(analysis), "1")
    assert (
        from_link(
            f"v=1&data={analysis.selection.data}&base_percent=95", results.backend.store
        ).analysis.base_mortality.base_percent
        == 100
    )


def test_the_page_says_what_an_old_base_table_is_for_and_offers_it_for_everything():
    results = opened("2")
    messages, actions = notices(results)
    assert "not life expectancies" in " ".join(messages)
    assert "on the base table" in find(results, "annuities").headline
    assert "paid in arrears, at 5% interest." in words(find(results, "answer"))
    moved = results.changed(**actions[-1].settings)
    life = [table(one, "lead-figure")["central"][0] for one in (results, moved)]
    assert life[1] > life[0] + 2
    assert find(results, "slide-summary").tiles[1].value == find(moved, "slide-summary").tiles[1].value


@pytest.mark.parametrize("name", ["1", "3-no-table", "4"])
def test_its_script_repeats_its_annuity(name, tmp_path, monkeypatch):
    results = opened(name)
    (tmp_path / "analysis.mortdash").write_bytes(export(results, "mortdash", None))
    monkeypatch.chdir(tmp_path)
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(export(results, "py", None), {})
    lines = dict(line.partition(": ")[::2] for line in printed.getvalue().splitlines())
    values = table(results, "pack-summary").set_index("Model")["Annuity"]
    assert {model: float(lines[f"{model} annuity"]) for model in values.index} == pytest.approx(values.to_dict())


def test_an_older_analysis_names_its_edition_and_is_offered_the_newest_with_the_difference():
    results = opened("3-no-table")
    messages, actions = notices(results)
    newer = results.changed(**next(action.settings for action in actions if "edition" in action.label))
    old, new = (table(one, "lead-figure")["central"][0] for one in (results, newer))
    assert f"by {new - old:+.2f} years, to {new:.2f}".replace("-", "−") in " ".join(messages)
    assert ["2026 edition" in find(one, "answer").reading for one in (results, newer)] == [True, False]
    assert "edition" not in " ".join(notices(newer).messages)


def test_pensions_in_force_open_with_the_value_that_they_had():
    """A simulated extract, as a data set of version 3 and as the scheme of an analysis that also has a list."""
    folder, backend = STORED.with_name("pensions"), Site.from_environment().backend("user")
    results = backend.results(restore(backend.store, load(folder / "simulated.mortdash")))
    stored = dataset_file.from_bytes((folder / "scheme.npz").read_bytes())
    assert stored.content_hash == results.analysis.base_mortality.scheme
    found = {"list": results, "extract by band": results.changed(pensions=None, money_levels="band")}
    totals = {name: Money(one).proposed.total for name, one in found.items()}
    assert totals == pytest.approx(json.loads((folder / "figures.json").read_text(encoding="utf-8")), rel=1e-6)
