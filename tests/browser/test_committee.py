"""The pack, the presentation, links, saved analyses, and use without a mouse."""

import io
import re
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from PIL import Image
from pptx import Presentation

import mortdash
from mortdash.ui.shell import TABS
from tests.browser.driver import PAGE_H1, Dashboard, extract, values
from tests.client import running
from tests.shared import ROOT, files

MARKUP = "<b id=planted>x</b>"


def serious(page, within="html"):
    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
    found = page.evaluate("async part => (await axe.run(part, {resultTypes: ['violations']})).violations", within)
    return [(one["id"], one["nodes"][0]["html"][:200]) for one in found if one["impact"] in ("serious", "critical")]


def test_the_pack_opens_with_no_server_and_the_browser_draws_the_slides(dashboard, danish_women, tmp_path):
    dashboard.open("Life expectancy", "Scenarios")
    official = b"age,year,period ex\n65,2020,20\n65,2030,21\n"
    dashboard.attach("official", {"name": "<i>plan %{y}.csv", "mimeType": "text/csv", "buffer": official})
    assert dashboard.table("scenario-table")[-1]["Basis"] == "<i>plan %{y}"
    dashboard.go_to("Values by year")
    assert "<i>plan %{y}" in dashboard.page.text_content("#expectancy .legend")
    dashboard.open("Report")
    dashboard.press("Remove", "#slide-scenarios-card")
    for page in ("Life expectancy by year", "The cohort model's map"):
        dashboard.select("adding-page", page)
    dashboard.fill(title=MARKUP)
    dashboard.page.fill("#slide-expectancy-card .comment", f"Typed just now {MARKUP}")
    pack = Path(dashboard.download("[data-export=html]")).rename(tmp_path / "pack.html")

    deck = Presentation(str(dashboard.download(".pack-title [data-export=pptx]")))
    pictures = [shape.image.blob for slide in deck.slides for shape in slide.shapes if hasattr(shape, "image")]
    assert len(set(pictures)) == 2
    assert sum(any(shape.has_chart for shape in slide.shapes) for slide in deck.slides) == 3
    assert all(len(Image.open(io.BytesIO(picture)).getcolors(10**6)) > 100 for picture in pictures)

    offline = dashboard.context.browser.new_context(offline=True)
    page, faults = offline.new_page(), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda request: request.url.startswith("http") and faults.append(request.url))
    page.goto(pack.as_uri())
    page.wait_for_function("() => document.querySelectorAll('.js-plotly-plot .cartesianlayer').length === 5")
    line = next(t for t in page.evaluate("document.getElementById('expectancy-figure').data") if t["name"] == "H1")
    assert values(line)[2030] == pytest.approx(
        mortdash.project(mortdash.fit(danish_women, "H1"), **PAGE_H1).life_expectancy(65, 2030)
    )
    assert (page.inner_text("h1"), page.inner_text("#expectancy .comment")) == (MARKUP, f"Typed just now {MARKUP}")
    assert page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") == 8
    assert (faults, page.locator("#planted, #scenarios").count(), serious(page)) == ([], 0, [])
    offline.close()


def test_a_country_and_an_extract_in_either_order_give_a_short_pack_for_both_sexes(dashboard, tmp_path):
    opening, links = dashboard.page.url, []
    drops = [[extract()], files("hmd/GBR_NP")]
    for order in (drops, drops[::-1]):
        dashboard.visit(opening)
        for drop in order:
            dashboard.upload(*drop)
        links.append(dashboard.page.url)
    # A link holds the whole analysis, so the two orders give one pack.
    assert links[0] == links[1]

    dashboard.open("Report")
    headline = dashboard.text("#slide-summary-title")
    assert re.fullmatch(r"The pensions are worth \S+m on the proposed basis", headline)
    lives = r"Women: life expectancy at 65\s+\S+ years.*Men: life expectancy at 65\s+\S+ years"
    assert re.search(lives, dashboard.text("#slide-summary-reading"), re.DOTALL)
    deck = Presentation(str(dashboard.download(".pack-title [data-export=pptx]")))
    assert len(deck.slides) <= 10
    assert headline in [slide.shapes.title.text for slide in deck.slides]
    pack = Path(dashboard.download("[data-export=html]")).rename(tmp_path / "pack.html")
    assert not dashboard.page.locator("main details[open]:not(#corrections *)").count()
    with dashboard.context.new_page() as page:
        page.goto(pack.as_uri())
        page.wait_for_selector("#level .cartesianlayer")
        assert headline in page.inner_text("#summary")
        assert "Against the United Kingdom's rates" in page.inner_text("#level")
        assert 0 < page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") <= 10

    dashboard.open("Scheme")
    dashboard.select("dataset", "Denmark")
    assert "Against Denmark's rates" in dashboard.text("#level-bars-title")
    assert re.search("for women and .* for men", dashboard.text("#level-bars-title"))


def test_links_survive_back_a_reload_and_a_restart_under_a_path_prefix(browser):
    prefix = {"MORTDASH_PREFIX": "/tools/mortdash"}
    named = (ROOT / "data/denmark.csv").read_bytes()
    with running(**prefix) as server:
        assert server.address.endswith("/tools/mortdash/")
        dashboard = Dashboard(browser, server.address)
        dashboard.upload({"name": "<b id=planted>.csv", "mimeType": "text/csv", "buffer": named})
        dashboard.open("Life expectancy")
        dashboard.toggle("CBD")
        before = dashboard.table("differences")
        dashboard.fill(age_to=89)
        after = dashboard.table("differences")
        for move, expected in ((dashboard.page.go_back, before), (dashboard.page.go_forward, after)):
            move()
            dashboard.settle()
            assert dashboard.table("differences") == expected
        assert before != after
        bookmark = dashboard.page.url.partition("#")[2]

    with running(**prefix) as server:
        dashboard.visit(f"{server.address}#{bookmark}")
        assert dashboard.table("differences") == after
        assert dashboard.text("#context").startswith("<b id=planted>: women, ages 45-89")
        dashboard.open("Report")
        saved = Path(dashboard.download("[data-export=mortdash]")).read_bytes()

        dashboard.open("Data")
        dashboard.page.on("dialog", lambda dialog: dialog.accept())
        dashboard.page.click("#uploads summary")
        dashboard.press("Delete", "#uploads")
        assert (dashboard.text("#uploads"), dashboard.text("#context")[:8]) == ("", "Denmark:")
        dashboard.visit(f"{server.address}#{bookmark}")
        assert "not among your uploads" in dashboard.text("#link-message")

        dashboard.toggle("CBD")
        dashboard.upload({"name": "mine.mortdash", "mimeType": "text/plain", "buffer": saved})
        dashboard.open("Life expectancy")
        assert dashboard.table("differences") == after
        assert (dashboard.faults, dashboard.page.locator("#planted").count()) == ([], 0)
        dashboard.context.close()


def test_the_keyboard_alone_reaches_the_presentation_and_steps_through_it(dashboard):
    page = dashboard.page

    def tab_to(selector):
        for _ in range(120):
            page.keyboard.press("Tab")
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"Tab never reaches {selector}")

    tab_to("[role=tab]")
    for _ in range(2):  # from Residuals, round to Report
        page.keyboard.press("ArrowLeft")
    dashboard.settle()
    tab_to("#more-models summary")
    page.keyboard.press("Enter")
    page.locator("label", has_text="H0").first.wait_for()
    page.keyboard.press("Shift+Tab")
    tab_to("input[value=H0]")
    page.keyboard.press("Space")
    dashboard.settle()
    tab_to("button[data-step='0']")
    page.keyboard.press("Enter")
    dashboard.settle()
    assert not page.locator(".sidebar, .toolbar, [role=tablist]").filter(visible=True).count()
    titles = []
    expected = [
        "Mortality improved faster",
        "born in",
        "lead in improvement",
        "year of birth leaves future improvement",
        "future cohort effects leave",
        "The largest change",
        "future values depend on the forecast",
    ]
    for _ in expected:
        titles.append(page.locator(".card h2").filter(visible=True).inner_text())
        # The summary has its figures in place of a picture.
        box = page.locator(".card .body").filter(visible=True).first.bounding_box()
        assert (300 if len(titles) > 1 else 0) < box["height"] < 768 - box["y"]
        page.keyboard.press("ArrowRight")
    for title, words in zip(titles, expected, strict=True):
        assert words in title
    assert serious(page) == []
    page.keyboard.press("Escape")
    dashboard.settle()
    assert page.is_checked(".chips input[value=H0]")
    assert page.is_visible(".sidebar")
    assert dashboard.text("#slide-summary-title").startswith("Mortality improved faster")

    with page.expect_file_chooser():  # it takes a moment to start listening
        dashboard.open("Data")
        tab_to("#upload button")
        page.keyboard.press("Enter")


def test_no_tab_has_a_serious_accessibility_fault_or_a_control_out_of_the_keyboards_reach(dashboard):
    dashboard.visit(dashboard.page.url + "&cutoffs=2008&paths=200&year_from=1995&age_from=65&horizon=5")
    dashboard.press("More options")
    for tab, view in [*((tab.label, None) for tab in TABS), ("Life expectancy", "Scenarios")]:
        dashboard.open(tab, view)
        if view:
            dashboard.reveal("#technical")
            dashboard.press("Technical settings")
        part = "html" if tab == "Data" else "main > :not([hidden], [role=tabpanel]), .cards:not([hidden])"
        assert serious(dashboard.page, part) == [], tab
        unreachable = dashboard.page.eval_on_selector_all(
            ":is(button, input, textarea, summary)[tabindex='-1']:not([role=tab], [aria-hidden], [type=file])",
            "found => found.filter(one => one.offsetParent && !one.closest('.modebar')).map(one => one.outerHTML)",
        )
        assert unreachable == [], tab
