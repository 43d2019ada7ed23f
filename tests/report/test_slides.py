"""The two storylines, the user's own words, and the user's own template."""

import io
import zipfile
from collections import Counter
from itertools import combinations
from urllib.parse import urlencode

import numpy as np
import pytest
from pptx import Presentation
from pptx.enum.shapes import PP_PLACEHOLDER

from mortdash import InputError
from mortdash.backend.analysis import VERSION, Analysis
from mortdash.backend.examples import example
from mortdash.backend.links import from_link
from mortdash.backend.saved import restore
from mortdash.backend.scenarios import usual_scenarios
from mortdash.backend.site import Site
from mortdash.figures.style import colour
from mortdash.reading import templates
from mortdash.reading.files.sheet import File
from mortdash.report.formats import pack_of
from mortdash.report.pack import with_edits_dated
from mortdash.storage.attachments import BASE_TABLE, TEMPLATE
from tests.findings import find, opened, words
from tests.report.test_pack import MARKUP, text_of, workbook, written
from tests.shared import dataset
from tests.templates import ACCENT, FONT, FOOTER, SECRET, house

pytestmark = pytest.mark.usefixtures("shared_results")

COHORT_STORY = ["summary", "lead-map", "fading", "lead-projected", "lead-worth", "scenarios", "limits"]
SCHEME_STORY = ["summary", "scheme-data", "level", "improvements", "expectancies", "liability", "scenarios", "basis"]
PRIVATE_WORDS = (" pace", "swing", "weather", "strayed", "misfit", "look-back", " tilt", "in doubt", "Do not rely")


@pytest.fixture
def uk():
    return opened(dataset("hmd/GBR_NP"), both_sexes=True, paths=200, models=["Adaptive", "LC", "H1", "Smoothed APCI"])


@pytest.fixture
def scheme(denmark):
    return example(Site.from_environment(denmark).backend("user"), "basis").changed(paths=200)


@pytest.fixture
def women(denmark):
    return opened(denmark, "female", paths=200)


def deck_of(results):
    return Presentation(io.BytesIO(written(results, "pptx")))


def on_template(results, content):
    return results.changed(template=results.backend.store.attach(TEMPLATE, File("house.pptx", content)))


@pytest.mark.parametrize(("name", "story"), [("uk", COHORT_STORY), ("scheme", SCHEME_STORY)])
def test_each_story_has_its_slides_in_order_and_says_each_warning_once(request, name, story):
    results = request.getfixturevalue(name)
    pack, deck = pack_of(results), deck_of(results)
    assert list(pack.pages) == story
    assert [slide.shapes.title.text for slide in deck.slides][1:] == [page.headline for page in pack.pages.values()]
    assert len(deck.slides) <= 10
    assert len(pack.pages["summary"].tiles) == 3
    assert set(Counter(text for page in pack.pages.values() for text in page.warnings).values()) <= {1}
    assert results.source.content_hash not in text_of(deck.slides)
    assert results.source.content_hash in deck.slides[0].notes_slide.notes_text_frame.text
    said = " ".join(map(words, pack.pages.values())) + text_of(deck.slides)
    assert [word for word in PRIVATE_WORDS if word in said] == []


def test_a_model_that_fails_a_check_is_named_once_and_drawn_only_in_the_appendix(uk):
    main = [text_of([slide]) for slide in deck_of(uk).slides]
    assert [number for number, text in enumerate(main) if "H1" in text] == [len(main) - 1]
    assert "Lee-Carter (LC) and Lee-Carter with cohorts (H1) failed a check" in main[-1]
    assert "Smoothed APCI improvements" in main[-2]
    assert "H1" in set(find(uk, "slide-spread").exhibit.data["model"])


def test_a_chosen_model_that_fails_a_check_is_kept_and_the_summary_points_to_its_warning(uk):
    pack = pack_of(uk.changed(lead="H1", sections=["lead-worth"]))
    assert pack.pages["lead-worth"].headline.startswith("Under the H1 model")
    assert any("H1: " in warning for warning in pack.pages["lead-worth"].warnings)
    assert "read the warnings under “What it is worth” (slide 3)" in pack.pages["summary"].warnings[-1]


def test_what_is_chosen_is_printed_in_that_order_with_its_comments(scheme):
    chosen = ["card-level-factors", "worth", "level", "card-rate-fans"]
    results = scheme.changed(sections=chosen, comments={"worth": "Kept."})
    assert list(pack_of(results).pages) == ["summary", *chosen]
    assert pack_of(results).pages["card-rate-fans"].headline == find(scheme, "rate-fans").headline
    assert "Kept." in text_of([deck_of(results).slides[3]])
    with pytest.raises(InputError, match="no chart or table 'nothing'"):
        pack_of(scheme.changed(sections=["card-nothing"]))


def test_an_older_analysis_keeps_its_own_pages_in_the_order_that_they_had(women):
    older = Analysis.parse(women.analysis.settings | {"version": 4, "sections": ["basis", "outlook", "diagonals"]})
    assert older.report.sections == ("diagonals", "outlook", "basis")
    link = from_link(f"v=4&data={women.source.content_hash}", women.backend.store).analysis
    assert link.report.sections[-3:] == ("spread", "risks", "basis")
    assert link.report.storyline == "basis"


def test_edited_words_stay_text_in_every_format_and_are_kept_in_saved_analyses_and_links(women):
    own = {name: f"={name} {MARKUP}" for name in ("question", "recommendation", "author", "reviewer")}
    edits = own | {"headlines": {"fading": f"=headline {MARKUP}"}, "draft": True, "report_date": "3 March 2027"}
    results = with_edits_dated(women.changed(sections=["fading"], **edits), ["fading", "recommendation"])
    texts = [*own.values(), f"=headline {MARKUP}"]
    slides, page = text_of(deck_of(results).slides), written(results, "html").decode()
    assert all(text in slides for text in [*texts, "3 March 2027"])
    assert slides.count("DRAFT") == 3
    assert (page.count("&lt;img src=x"), "<img src=x" in page) == (5, False)
    assert set(texts) <= set(workbook(results)["Assumptions"]["Detail"])

    elsewhere = Site.from_environment().backend("someone else")
    assert restore(elsewhere.store, File("a.mortdash", written(results, "mortdash"))).report == results.analysis.report
    query = {"v": VERSION, "data": women.source.content_hash, "headlines": '{"fading": "A & B"}', **own}
    linked = from_link(urlencode(query), women.backend.store).analysis.report
    assert (linked.headlines, linked.question) == ({"fading": "A & B"}, own["question"])


def test_an_edit_is_flagged_only_when_the_figures_beneath_it_change(women):
    edits = {"headlines": {"fading": "Past", "scenarios": "Future"}, "recommendation": "Adopt it."}
    results = with_edits_dated(
        women.changed(sections=["fading", "scenarios"], **edits), ["fading", "scenarios", "recommendation"]
    )
    assert pack_of(results.changed(title="Another", author="Someone")).outdated == ()
    moved = results.changed(long_term_percent=1.0)
    assert pack_of(moved).outdated == ("scenarios", "recommendation")
    assert text_of(deck_of(moved).slides).count("have changed since") == 2
    assert "fading" in pack_of(results.changed(series="male")).outdated


def test_a_tables_name_is_the_users_and_travels_with_a_saved_analysis(women):
    store, q = women.backend.store, "".join(f"{age},{0.004 * 1.1 ** (age - 50):.5f}\n" for age in range(45, 101))
    held = store.attach(BASE_TABLE, File("t17_final.csv", f"age,qx\n{q}".encode()))
    analysis = women.analysis.changed(base_table=held, base_year=2010, storyline="basis", sections=[])
    assert "100% of t17_final in 2010" in pack_of(women.backend.results(analysis)).recommendation
    store.rename_table(held, "S3PFA")
    saved = written(women.backend.results(analysis), "mortdash")
    for backend in (women.backend, Site.from_environment().backend("someone else")):
        pack = pack_of(backend.results(restore(backend.store, File("a.mortdash", saved))))
        assert "100% of S3PFA in 2010" in pack.recommendation
        assert pack.pages["summary"].label == "S3PFA, with Denmark improvements: women"


@pytest.mark.parametrize(
    ("size", "layouts", "used"),
    [
        ((10, 7.5), None, "Title Only"),
        ((13.333, 7.5), None, "Title Only"),
        ((10, 5.625), ["Title and Content", "Blank"], "Title and Content"),
    ],
)
def test_slides_take_a_templates_master_and_stay_clear_of_its_title_and_footer(scheme, size, layouts, used):
    content = written(on_template(scheme, house(*size, layouts=layouts)), "pptx")
    deck = Presentation(io.BytesIO(content))
    assert (deck.slide_width.inches, deck.slide_height.inches) == pytest.approx(size, abs=1e-3)
    assert len(deck.slides) == len(SCHEME_STORY) + 1
    for slide in list(deck.slides)[1:]:
        assert slide.slide_layout.name == used
        assert all(shape.text_frame.text for shape in slide.placeholders)
        (footer,) = (shape for shape in slide.placeholders if shape.placeholder_format.type == PP_PLACEHOLDER.FOOTER)
        assert footer.text_frame.text == FOOTER
        for shape in (shape for shape in slide.shapes if not shape.is_placeholder):
            assert slide.shapes.title.top + slide.shapes.title.height <= shape.top
            assert shape.top + shape.height <= footer.top
            assert 0 <= shape.left < shape.left + shape.width <= deck.slide_width
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        parts = {name: package.read(name) for name in package.namelist()}
    assert all(own.encode() in parts["ppt/theme/theme1.xml"] for own in (FONT, ACCENT))
    assert not any(b"typeface" in xml for name, xml in parts.items() if name.startswith(("ppt/slides", "ppt/charts")))
    assert not any(SECRET.encode() in part for part in parts.values())
    assert deck.element.sldSz.get("type") == ("screen4x3" if size == (10, 7.5) else None)


def test_the_default_deck_lists_its_notes_master_and_claims_no_size_that_it_lacks(women):
    deck = deck_of(women.changed(sections=[]))
    order = [child.tag.rpartition("}")[2] for child in deck.element]
    assert order[:4] == ["sldMasterIdLst", "notesMasterIdLst", "sldIdLst", "sldSz"]
    (key,) = deck.element.xpath("p:notesMasterIdLst/p:notesMasterId/@r:id")
    assert deck.part.related_part(key) is deck.notes_master.part
    assert deck.element.sldSz.get("type") is None


def test_every_chart_on_a_slide_has_a_scale(scheme):
    deck = deck_of(
        scheme.changed(sections=["liability", "spread", "risks", "change"], waterfall_to="x", appendix=False)
    )
    charts = [shape.chart for slide in deck.slides for shape in slide.shapes if shape.has_chart]
    assert len(charts) >= 4
    for chart in charts:
        assert chart.value_axis.visible
        assert chart.value_axis.tick_label_position.name == "LOW"


def repacked(change_types=bytes, **added):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(house())) as given, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as copy:
        for name in given.namelist():
            copy.writestr(name, change_types(given.read(name)) if name == "[Content_Types].xml" else given.read(name))
        for name, content in added.items():
            copy.writestr(f"ppt/{name}.bin", content)
    return stream.getvalue()


def test_a_potx_is_a_template_too():
    potx = repacked(lambda types: types.replace(b"presentation.main", b"template.main"))
    assert len(Presentation(io.BytesIO(templates.template_from(File("house.potx", potx)))).slides) == 0


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: repacked(vbaProject=b"code"), "can hold macros"),
        (lambda: repacked(lambda types: types.replace(b"presentation.main", b"macroEnabled.main")), "can hold macros"),
        (lambda: repacked(padding=bytes(2_000_000)), "unpacks to over 1 MB"),
        (lambda: house(layouts=["Blank", "Title Slide"]), "has no usable layout"),
        (lambda: house()[:5000], "not a PowerPoint file"),
        (lambda: b"age,qx\n65,0.01\n", "not a PowerPoint file"),
    ],
)
def test_a_template_that_cannot_be_used_is_refused_with_the_reason(monkeypatch, make, message):
    monkeypatch.setattr(templates, "MAX_UNPACKED_BYTES", 1_000_000)
    with pytest.raises(InputError, match=f"mine.pptx.* {message}"):
        templates.template_from(File("mine.pptx", make()))


def test_models_that_are_drawn_together_differ_in_lightness_or_far_in_colour():
    def channels(model):
        return np.array(list(bytes.fromhex(colour(model)[1:])), float)

    for first, second in (("H1", "M"), ("LC", "AC")):
        assert abs((channels(first) - channels(second)) @ [0.299, 0.587, 0.114]) > 35
    for first, second in combinations(["Adaptive", "LC", "H1", "M", "AC", "Smoothed APCI"], 2):
        assert np.linalg.norm(channels(first) - channels(second)) > 85, (first, second)


def test_a_currency_sign_is_written_as_itself_on_a_slides_bars(scheme):
    slide = deck_of(scheme.changed(currency="$", sections=["liability"])).slides[2]
    (chart,) = (shape.chart for shape in slide.shapes if shape.has_chart)
    assert chart.series[0].points[0].data_label.text_frame.text.startswith("±$")


def test_the_years_since_the_pandemic_count_in_full_with_it():
    results = opened(dataset("hmd/USA"), "male", paths=200, models=["Adaptive"])
    scenarios = find(results, "scenarios-in-brief")
    # The name gives only the years that the basis does not already count in full.
    assert "2020-2022 counted in full" in scenarios.exhibit.data.iloc[:, 0].tolist()
    (counted,) = (scenario for scenario in usual_scenarios(results) if "counted in full" in scenario.name)
    assert counted.settings["shock_weights"] == "2020-2023: 100"
    assert "taken as temporary" not in " ".join(scenarios.warnings)
