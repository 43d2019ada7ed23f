"""Several populations in one analysis."""

import io
import json
import re
from dataclasses import replace
from urllib.parse import urlencode

import numpy as np
import pandas as pd
import pytest
from pptx import Presentation

import mortdash
from mortdash.backend.links import from_link
from mortdash.backend.populations import key_of
from mortdash.backend.saved import restore
from mortdash.backend.site import Site
from mortdash.figures.exhibit import Chart
from mortdash.findings.notices import notices
from mortdash.reading.files.sheet import File
from mortdash.report.formats import export
from mortdash.report.pack import assemble
from mortdash.report.slides import to_pptx
from mortdash.ui.shell import VIEWS
from tests.findings import find, opened, table, words
from tests.shared import ROOT
from tests.simulated import simulate

pytestmark = pytest.mark.usefixtures("shared_results")

PICTURE = (ROOT / "docs/images/residuals.png").read_bytes()
NAMES = ["A name of twenty-four <b", "South", "West", "Abroad"]


def bump(born):
    return 0.08 * np.exp(-(((born - 1925) / 4) ** 2) / 2)


@pytest.fixture(scope="module")
def regions():
    """North and South share a generation, and West has none. Abroad has it, in a shorter data set of its own."""
    effects = {"north": bump, "south": bump, "west": None}
    surfaces = {
        f"{name} male": simulate(seed, cohort_effect=one)[0].surface("all")
        for seed, (name, one) in enumerate(effects.items())
    }
    surfaces["lone female"] = surfaces["west male"]
    abroad = simulate(9, years=(1985, 2010), cohort_effect=bump)[0]
    return replace(abroad, name="Regions", surfaces=surfaces), replace(
        abroad, name="Abroad", surfaces={"male": abroad.surface("all")}
    )


@pytest.fixture
def results(regions):
    home, abroad = regions
    keys = [*(key_of(home.content_hash, series) for series in home.series), key_of(abroad.content_hash, "male")]
    found = opened(home, "north male", paths=200, cutoffs="2008", models=["LC", "Adaptive"])
    found.backend.store.add(abroad)
    return found.changed(others=keys, names=f"north = {NAMES[0]}")


def test_the_map_shows_who_shares_a_generation_and_one_that_cannot_be_fitted_stops_no_other(results):
    found = find(results, "generation-profile")
    at_1925 = found.exhibit.data[found.exhibit.data["birth year"] == 1925].set_index("population")["excess"]
    assert (at_1925 > 0.03).to_dict() == dict(zip(NAMES, [True, True, False, True], strict=True))
    # The planted generation dies more, so those born as it ends improve fastest.
    born = int(re.search(r"\d{4}", found.headline)[0])
    sharing = [one.evidence.fastest for one in results.populations if one.evidence.fastest]
    count = sum(lead.first <= born <= lead.last for lead in sharing)
    assert found.headline.endswith(f"improved fastest in {count} of 4 populations")
    assert notices(results).messages == ("Lone is left out. It has no series for male lives.",)


def test_each_populations_values_are_the_librarys_and_its_window_is_said(results, regions):
    home, abroad = regions
    cells = [*(home.select(f"{name} male") for name in ("north", "south", "west")), abroad.select()]
    wanted = [mortdash.project(mortdash.fit(one, "Adaptive")).life_expectancy(65, 2011, "cohort") for one in cells]
    values = table(results, "differences").set_index("Population")
    assert values["Life expectancy"].to_dict() == pytest.approx(dict(zip(NAMES, wanted, strict=True)))
    assert (values.loc["Abroad", "Years"], "years differ" in words(find(results, "answer"))) == ("1985-2010", True)
    assert f"{max(wanted):.1f} years ({NAMES[np.argmax(wanted)]})" in find(results, "answer").headline
    sheet = pd.read_excel(io.BytesIO(export(results, "xlsx", dict)), "Values", engine="calamine")
    assert dict(sheet[["Population", "New basis"]].to_numpy()[::2]) == pytest.approx(
        values["Life expectancy"].to_dict()
    )


def test_every_view_follows_the_choice_or_says_that_it_is_for_the_first(results):
    for card in (
        card
        for view in VIEWS
        for card, fold in view.cards.items()
        if not fold and card.id not in ("summary", "sources")
    ):
        if found := find(results, card.id):
            owners = [subject.owner for subject in found.subjects]
            if card.id.endswith("fading"):  # one population has no generation, and the card says so
                assert "Nothing is shown for West" in words(found)
                owners.insert(2, "West")
            assert owners == (NAMES[:1] if "first population alone" in words(found) else NAMES), card.id
            assert found.headline, card.id
            if isinstance(found.exhibit, Chart):
                assert NAMES[0] not in json.dumps(found.exhibit.canvas.figure), card.id  # as it would be markup
    deck = Presentation(io.BytesIO(export(results, "pptx", lambda figures: dict.fromkeys(figures, PICTURE))))
    assert len(deck.slides) == 5


def test_a_link_and_a_saved_analysis_carry_the_comparison(results, tmp_path, monkeypatch):
    settings = results.analysis.settings
    link = {name: settings[name] for name in ("data", "series", "age_from", "age_to", "year_from", "year_to", "names")}
    linked = from_link(urlencode({"v": 4, "others": json.dumps(settings["others"])} | link), results.backend.store)
    assert (linked.analysis.comparing, linked.resets) == (results.analysis.comparing, ())
    content = export(results, "mortdash", dict)
    for name in ("MORTDASH_DATA_DIR", "MORTDASH_CACHE_DIR"):
        monkeypatch.setenv(name, str(tmp_path / "elsewhere"))
    elsewhere = Site.from_environment().backend("another")
    with pytest.raises(mortdash.InputError, match="not among your uploads"):
        elsewhere.results(results.analysis)
    again = elsewhere.results(restore(elsewhere.store, File("saved", content)))
    assert table(again, "differences").equals(table(results, "differences"))


def test_too_many_populations_and_unreadable_names_are_refused(results):
    many = [f"{results.analysis.selection.data}:group {number}" for number in range(16)]
    with pytest.raises(mortdash.InputError, match="17 populations, and the most is 16"):
        find(results.changed(others=many), "answer")
    with pytest.raises(mortdash.InputError, match="write each as BE = Belgium"):
        results.changed(names="Belgium")


@pytest.mark.parametrize("parent", ["pooled", "south male"])
def test_a_parent_on_the_page_and_in_the_script_gives_the_librarys_figure(
    results, regions, parent, tmp_path, monkeypatch
):
    home = regions[0]
    north, south, west = (home.select(f"{name} male") for name in ("north", "south", "west"))
    cells = mortdash.pool([north, south, west]) if parent == "pooled" else south
    wanted = mortdash.project(mortdash.fit(north, "Li-Lee", parent=cells)).life_expectancy(65, 2011, "cohort")
    others, key = (
        results.analysis.comparing.others[:3],
        parent if parent == "pooled" else key_of(home.content_hash, parent),
    )
    results = results.changed(others=others, parent=key, models=["LC", "Li-Lee"], lead="Li-Lee")
    found = find(results, "differences")
    assert found.exhibit.data["Life expectancy"][0] == pytest.approx(wanted)
    assert len(found.subjects) == (3 if parent == "pooled" else 2)  # South is not its own parent
    assert "nan" not in export(results, "html", dict).decode().partition("<main>")[2].partition("</main>")[0]
    monkeypatch.chdir(tmp_path)
    (tmp_path / "analysis.mortdash").write_bytes(export(results, "mortdash", dict))
    script = {}
    exec(export(results, "py", dict), script)
    assert script["projections"]["Li-Lee"].life_expectancy(65, 2011, "cohort") == pytest.approx(wanted)


def test_adaptive_takes_the_pages_parent_and_the_pack_keeps_its_pages(results, regions):
    home, alone = regions[0], results.changed(others=[])
    fit = mortdash.fit(home.select("north male"), "Adaptive", parent=home.select("south male"))
    results = alone.changed(parent=key_of(home.content_hash, "south male"))
    assert np.allclose(results.projection("Adaptive").rates, mortdash.project(fit).rates)
    pack = export(results, "html", dict).decode()
    assert pack.count("<section") == 7
    assert "Rates follow those of the parent, South" in pack


def test_a_population_alone_keeps_its_short_name_and_takes_its_data_set_as_its_pool(results):
    alone = results.changed(others=[], parent="pooled", models=["Li-Lee"], lead="Li-Lee")
    found, home = find(alone, "answer"), results.source
    cells = [
        home.select(f"{name} male", alone.experience.ages[[0, -1]].tolist()) for name in ("north", "south", "west")
    ]
    assert found.label == f"{NAMES[0]}: men"
    assert list(alone.parents) == [NAMES[0], "South", "West"]
    expected = mortdash.project(mortdash.fit(cells[0], "Li-Lee", parent=mortdash.pool(cells)))
    assert f"{expected.life_expectancy(65, alone.value_year, 'cohort'):.1f} years" in found.headline


def test_a_pool_that_may_hold_a_whole_and_its_parts_is_doubted(regions):
    north, south = (regions[0].surface(f"{name} male") for name in ("north", "south"))
    whole = replace(north, deaths=north.deaths + south.deaths, exposure=north.exposure + south.exposure)
    data = replace(regions[0], surfaces={"north male": north, "south male": south, "nation male": whole})
    assert "Nation outnumbers the rest" in " ".join(notices(opened(data, "north male", parent="pooled")).messages)
    assert "outnumbers" not in " ".join(notices(opened(regions[0], "north male", parent="pooled")).messages)


def test_a_comparison_on_deterministic_improvements_says_that_it_has_no_ranges_and_still_makes_its_slides(results):
    deterministic = results.changed(models=["Smoothed APCI"], lead="Smoothed APCI")
    with pytest.raises(mortdash.InputError, match="no range to draw"):
        find(deterministic, "model-spread")
    pack = assemble(deterministic.changed(sections=["outlook", "spread"]))
    slides = Presentation(io.BytesIO(to_pptx(pack, None, {}))).slides
    said = " ".join(shape.text_frame.text for slide in slides for shape in slide.shapes if shape.has_text_frame)
    assert "no range to draw" in said
    assert not re.search(r"\bnan\b", said)
