"""The user's own deck: editing it in place, its order, its template, plain figures and the demo's examples."""

import io
import re

from PIL import Image
from pptx import Presentation

from tests.browser.driver import QUICK
from tests.templates import FOOTER, house

MARKUP = "<b id=planted>Mine</b> & {{7*7}}"


def rewrite(dashboard, selector, text):
    dashboard.page.fill(selector, text)
    dashboard.page.press(selector, "Enter")
    dashboard.settle()


def shown(dashboard):
    return dashboard.page.eval_on_selector_all("#deck .card", "slides => slides.map(slide => slide.id.slice(6, -5))")


def titles(deck):
    return [slide.shapes.title.text for slide in deck.slides]


def test_edits_and_order_are_printed_kept_in_the_link_and_flagged_when_their_figures_change(dashboard):
    page = dashboard.page
    dashboard.visit(page.url + "&paths=200")
    page.click("#cohort-card [data-section]")
    dashboard.settle()
    dashboard.open("Report")
    assert shown(dashboard)[-3:] == ["scenarios", "limits", "card-cohort"]
    dashboard.press("Move up", "#slide-card-cohort-card")
    dashboard.press("Remove", "#slide-lead-projected-card")
    order = ["summary", "lead-map", "fading", "lead-worth", "scenarios", "card-cohort", "limits"]
    assert shown(dashboard) == order

    rewrite(dashboard, "#slide-scenarios-title", MARKUP)
    rewrite(dashboard, "#slide-question", "Should we allow for it?")
    rewrite(dashboard, "#slide-recommendation", "Yes, we should.")
    dashboard.fill(author="A. Writer")
    dashboard.switch("draft")
    template = {"name": "house.pptx", "mimeType": "application/zip", "buffer": house()}
    assert "In use: house" in dashboard.attach("template", template)
    dashboard.reload()
    assert (dashboard.text("#slide-scenarios-title"), page.locator("#planted").count()) == (MARKUP, 0)
    on_the_page = page.locator("#deck h2").all_inner_texts()

    deck = Presentation(str(dashboard.download(".pack-title [data-export=pptx]")))
    assert titles(deck)[1:] == on_the_page
    assert deck.slide_width / deck.slide_height == 4 / 3
    words = " ".join(shape.text_frame.text for slide in deck.slides for shape in slide.shapes if shape.has_text_frame)
    for expected in ("Should we allow for it?", "Yes, we should.", "Prepared by A. Writer", "DRAFT", FOOTER):
        assert expected in words

    assert "have changed since" not in dashboard.text("#deck")
    dashboard.fill(long_term_percent=1)
    assert "have changed since its headline was written" in dashboard.text("#slide-scenarios-reading")
    dashboard.press("My headline is still true")
    assert "have changed since" not in dashboard.text("#slide-scenarios-reading")
    rewrite(dashboard, "#slide-scenarios-title", "")
    assert dashboard.text("#slide-scenarios-title").startswith("The largest change")


def test_what_is_being_typed_outlasts_the_redrawing_that_the_last_edit_causes(dashboard):
    page = dashboard.page
    dashboard.visit(page.url + QUICK)
    dashboard.open("Report")
    page.fill("#slide-question", "First?")
    page.fill("#slide-summary-title", "Half")
    dashboard.settle()
    page.keyboard.type(" and whole")
    page.keyboard.press("Enter")
    dashboard.settle()
    dashboard.reload()
    assert (dashboard.text("#slide-question"), dashboard.text("#slide-summary-title")) == ("First?", "Half and whole")


def test_a_plain_figure_has_no_headline_and_its_lines_differ_in_greyscale(dashboard):
    dashboard.visit(dashboard.page.url + QUICK)
    dashboard.go_to("Values by year")
    dashboard.page.click("#annuity-card [data-plain]")
    drawing = dashboard.download("#plain-figure [value=svg]").read_text("utf-8")
    assert dashboard.text("#annuity-title") not in drawing
    assert "Denmark" not in drawing
    lines = re.findall(r'<path class="js-line" d="M[^"]{80,}" style="([^"]*)"', drawing)
    patterns = {
        re.search(r"stroke: (rgb[^;]*)", style)[1]: re.findall("stroke-dasharray: ([^;]*)", style) for style in lines
    }
    assert len(patterns) == len(set(map(str, patterns.values()))) == 4

    dashboard.page.click("#annuity-card [data-plain]")
    dashboard.page.fill("#plain-figure input", "127")
    picture = Image.open(io.BytesIO(dashboard.download("#plain-figure [value=png]").read_bytes()))
    assert picture.width == 1500  # five inches at 300 dots an inch


def test_the_demo_offers_each_deck_in_one_click_and_changes_nothing(dashboard):
    address = dashboard.page.url
    dashboard.open("Residuals", "Generations")
    cohort, basis = (
        Presentation(str(dashboard.download(f"#welcome [data-example={name}]"))) for name in ("cohort", "basis")
    )
    assert titles(cohort)[0] == "Denmark: the evidence on cohort effects"
    assert titles(basis)[0] == "Simulated scheme: the mortality basis"
    assert all(5 <= len(deck.slides) <= 10 for deck in (cohort, basis))
    dashboard.open("Data")
    assert (dashboard.text("#uploads"), dashboard.page.url) == ("", address.replace("view=maps", "view=files"))
