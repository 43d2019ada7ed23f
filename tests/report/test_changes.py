"""What changed between two saved analyses."""

from dataclasses import replace

import pytest

import mortdash
from mortdash.backend.saved import restore, save
from mortdash.backend.site import Site
from mortdash.reading.files.sheet import File
from mortdash.report.formats import pack_of
from tests.findings import find, opened
from tests.shared import ROOT

pytestmark = pytest.mark.usefixtures("shared_results")

EARLIER = {
    "age_from": 60,
    "age_to": 89,
    "year_to": 2010,
    "value_year": 2012,
    "models": ["LC", "Adaptive"],
    "paths": 200,
}
ONE_THING = {
    "Time passing": {"value_year": 2015},
    "Revised data": {},
    "New years of data": {"year_to": 2012},
    "Window": {"year_from": 1985, "age_to": 85},
    "Model and edition": {"lead": "LC"},
    "Assumptions": {"long_term_percent": 0.5},
    "Scheme level": {"base_percent": 85},
    "Financial terms": {"interest_percent": 3},
}


@pytest.fixture
def saved(tmp_path, denmark):
    male = denmark.surface("male")
    revised = replace(denmark, surfaces=denmark.surfaces | {"male": replace(male, exposure=male.exposure * 1.02)})

    def saved(*steps):
        changes = {name: value for step in steps for name, value in ONE_THING[step].items()}
        results = opened(revised if "Revised data" in steps else denmark, "male", **EARLIER | changes)
        path = tmp_path / f"{len(list(tmp_path.glob('*.mortdash')))}.mortdash"
        path.write_bytes(save(results.backend.store, results.analysis))
        return path

    return saved


@pytest.mark.parametrize("step", ONE_THING)
def test_changing_one_thing_puts_the_whole_change_in_that_step(saved, step):
    found = mortdash.explain_change(saved(), saved(step))
    assert (list(found.steps.index), list(found.steps)) == (list(ONE_THING), ["life_expectancy", "annuity"])
    assert found.steps.loc[step].tolist() == (found.end - found.start).tolist()
    assert abs(found.steps.loc[step, "annuity"]) > 0.005
    assert not found.steps.drop(step).any(axis=None)


def test_the_steps_add_up_from_the_librarys_figure_to_the_librarys_figure(saved, denmark):
    found = mortdash.explain_change(saved(), saved(*ONE_THING))
    before = mortdash.project(mortdash.fit(denmark.select("male", (60, 89), (1974, 2010)), "Adaptive"))
    later = mortdash.read(saved(*ONE_THING)).select("male", (60, 85), (1985, 2012))
    after = mortdash.project(mortdash.fit(later, "LC")).on(mortdash.Level(0.85))
    assert found.start.tolist() == pytest.approx([before.life_expectancy(65, 2012, "cohort"), before.annuity(65, 2012)])
    assert found.end.tolist() == pytest.approx(
        [after.life_expectancy(65, 2015, "cohort"), after.annuity(65, 2015, 0.03)]
    )
    assert (found.start + found.steps.sum()).tolist() == pytest.approx(found.end.tolist(), abs=1e-12)


def test_without_an_earlier_file_it_is_since_a_year_less_of_data(denmark):
    found = find(opened(denmark, "male", both_sexes=True, models=["LC"]), "change")
    men = found.exhibit.data.query("Lives == 'male'").set_index("step")["life_expectancy"]
    cells = [denmark.select("male", (45, 95), (1974, last)) for last in (2011, 2012)]
    ends = [mortdash.project(mortdash.fit(one)).life_expectancy(65, one.years[-1] + 1, "cohort") for one in cells]
    assert men[men != 0].index.tolist() == ["Before", "Time passing", "New years of data", "Now"]
    assert found.headline.endswith("from {:.2f} to {:.2f} years for men".format(*ends))


def test_an_earlier_analysis_of_another_age_is_shown_at_todays(denmark):
    earlier = opened(denmark, "male", models=["LC"])
    found = find(earlier.changed(earlier=earlier.analysis.as_earlier, value_age=75), "change")
    assert found.exhibit.data["life_expectancy"].iloc[1:-1].eq(0).all()
    assert "life expectancy at 75" in found.headline


def test_a_saved_analysis_carries_the_earlier_one_whole_and_the_pack_stays_short(denmark, saved, tmp_path, monkeypatch):
    results = opened(denmark, "male", **EARLIER)
    sample = ROOT / "tests/stored/every-attachment/version-3.mortdash"
    of_others = restore(results.backend.store, File("old", sample.read_bytes()))
    refused = pack_of(results.changed(earlier=of_others.as_earlier, cutoffs="2008"))
    assert "change" not in refused.pages
    assert "two different populations" in refused.left_out[0]
    earlier = restore(results.backend.store, File("old", saved("Revised data", "Scheme level").read_bytes()))
    results = results.changed(earlier=earlier.as_earlier, cutoffs="2008")
    pages = pack_of(results).pages
    assert ("change" in pages, len(pages) <= 9) == (True, True)
    monkeypatch.setenv("MORTDASH_DATA_DIR", str(tmp_path / "elsewhere"))
    monkeypatch.setenv("MORTDASH_CACHE_DIR", str(tmp_path / "elsewhere"))
    elsewhere = Site.from_environment().backend("another")
    again = restore(elsewhere.store, File("new", save(results.backend.store, results.analysis)))
    assert find(elsewhere.results(again), "change").exhibit.data.equals(pages["change"].exhibit.data)
