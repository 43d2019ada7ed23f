"""Text has room at every width; folded settings, faults and long tables behave."""

from pathlib import Path

import pytest

from mortdash.ui.shell import TABS, VIEWS
from tests.browser.driver import QUICK, extract
from tests.client import User

FAULTS = Path(__file__).with_name("layout.js").read_text(encoding="utf-8")
# The first is a laptop's 1,366 px at 150% zoom.
SIZES = [(910, 512), (1024, 768), (1920, 1080)]
# Each view that the page once had, and the view or the fold that its links now open.
OLD_VIEWS = {
    name: name
    for name in (
        *("files", "maps", "series", "explained", "fits", "league", "hindsight", "revalued", "choices", "windows"),
        *("tilt", "maxima", "estimates", "fans", "adaptive", "improvement", "reduction", "values", "uncertainty"),
        *("annuitants", "basis-level", "basis-capital", "pack"),
    )
} | {
    **{"sexes": "estimates", "exports": "values", "gap": "values", "basis-improvement": "improvement"},
    **{"present": "pack", "python": "pack", "basis-value": "what-if", "changed": "what-if", "births": "generations"},
}


@pytest.fixture
def resized(dashboard):
    def resize(width, height):
        dashboard.page.set_viewport_size({"width": width, "height": height})
        dashboard.page.wait_for_function(
            """() => [...document.querySelectorAll('.js-plotly-plot')].filter(plot => plot.offsetParent).every(
                 plot => plot.fitsHeadings && Math.abs(plot._fullLayout.width - plot.offsetWidth) < 2)"""
        )
        dashboard.settle()

    yield resize
    dashboard.page.set_viewport_size({"width": 1366, "height": 768})


def test_there_are_few_tabs_and_views():
    assert len(TABS) <= 8
    assert len(VIEWS) <= 15


def test_every_view_opens_on_its_picture_for_one_sex_and_for_both_and_both_fit_1024_px(dashboard, resized):
    dashboard.visit(dashboard.page.url + QUICK)
    dashboard.upload(extract())
    dashboard.reload()  # which clears the account of the upload
    assert dashboard.page.is_checked("#both_sexes")
    hidden, crowded = {}, {}
    for sexes in ("both", "one"):
        for tab, view in ((one, view) for one in TABS for view in one.views):
            dashboard.open(tab.label, view.label if len(tab.views) > 1 else None)
            first = dashboard.page.locator(".cards:not([hidden]) .card.drawn .body").first
            # A pack's first page is the answer in a few figures, and the scenarios are a table.
            if view.id == "pack":
                first = dashboard.page.locator("#slide-summary-reading .tiles")
            assert first.locator({"pack": "strong", "what-if": "td"}.get(view.id, ".cartesianlayer")).count(), view.id
            box = first.bounding_box()
            if not 0 < box["y"] < 768 - box["height"] / 2:
                hidden[view.id, sexes] = box
            if sexes == "both":
                resized(1024, 768)
                crowded[view.id] = dashboard.page.evaluate(FAULTS)
                resized(1366, 768)
        if sexes == "both":
            dashboard.open("Data")
            dashboard.switch("both_sexes")
    assert hidden == {}
    assert {view: faults for view, faults in crowded.items() if faults} == {}


@pytest.mark.parametrize("tab", TABS, ids=lambda tab: tab.id)
def test_every_fold_draws_and_no_text_is_crushed_or_overflows(dashboard, resized, tab):
    page, faults = dashboard.page, {}
    dashboard.visit(page.url + QUICK + "&appendix=true" * (tab.id == "report"))
    if tab.id == "scheme":
        dashboard.upload(extract())
    for view in tab.views:
        if tab.id == "parameters":
            dashboard.toggle("M", "M7")  # which have the further parameters
        for fold in view.folds:
            assert not page.locator(f"#{fold.id}-fold .card.drawn").filter(visible=True).count()
            dashboard.go_to(fold.label)
            drawn = page.locator(f"#{fold.id}-fold :is(.drawn :is(td, .cartesianlayer), .model-option)")
            assert drawn.filter(visible=True).count(), fold.id
            assert 0 < page.locator(f"#{fold.id}-fold").bounding_box()["y"] < page.viewport_size["height"], fold.id
        if not view.folds:
            dashboard.open(tab.label, view.label if len(tab.views) > 1 else None)
        if view.id == "what-if":
            dashboard.press("Add the usual scenarios")
        assert page.locator(".cards:not([hidden]) .faulted").all_inner_texts() == []
        if view.needs_basis:
            dashboard.reveal("#edition")
        for size in SIZES:
            resized(*size)
            if found := page.evaluate(FAULTS):
                faults[view.id, size[0]] = found
    assert faults == {}


def test_a_link_to_any_old_view_opens_what_took_its_place(dashboard):
    address, _, fragment = (dashboard.page.url + QUICK).partition("#")
    user, opened = User(address), {}
    for old in OLD_VIEWS:
        changed = user.call("link", {"fragment": f"{fragment}&view={old}", "number": 1})
        view, fold = changed[f"{changed['tabs']['value']}-view"]["value"], changed["method"]["value"]
        assert changed["link-message"]["children"] is None
        opened[old] = fold or view
    assert (len(opened), opened) == (32, OLD_VIEWS)
    # The browser follows one of each kind: a view, a fold and a view that has gone.
    for old, card in {"hindsight": "backtest-fans", "reduction": "reduction-chart", "gap": "answer"}.items():
        dashboard.page.goto(f"{address}#{fragment}&view={old}")
        dashboard.page.wait_for_selector(f"#{card}-card.drawn")
        dashboard.settle()


def test_the_check_sees_a_crushed_title_and_a_cut_one(dashboard):
    style = dashboard.page.add_style_tag(
        content="#heatmaps-title { width: 9px } #cohort-title { white-space: pre; padding-left: 100% }"
    )
    found = " ".join(dashboard.page.evaluate(FAULTS))
    style.evaluate("style => style.remove()")
    assert "broken word: Death rates" in found
    assert "cut off: Those born" in found


def test_present_shows_the_ticked_sections_and_a_long_comment_fits(dashboard, resized):
    page = dashboard.page
    dashboard.visit(page.url + QUICK)
    dashboard.open("Report")
    dashboard.switch("appendix")
    dashboard.press("Remove", "#slide-fading-card")
    page.fill("#slide-scenarios-card .comment", "A long comment. " * 93)
    dashboard.fill(title="Any")
    dashboard.press("Present", ".pack-title")
    resized(1024, 768)
    titles, count = [], int(dashboard.text("#slide-number").split()[-1])
    for number in range(1, count + 1):
        page.wait_for_selector(f"#slide-number:text-is('{number} of {count}')")
        titles.append(dashboard.text("[data-current] h2"))
        resized(1024, 768)
        assert page.evaluate(FAULTS) == [], titles[-1]
        page.keyboard.press("ArrowRight")
    assert titles[0].startswith("Mortality improved faster")
    assert len(set(titles)) == count
    assert len([title for title in titles if title != "Every warning"]) == 23
    assert not page.locator("#slide-fading-card.drawn").count()


def test_the_answer_is_in_view_without_scrolling(dashboard, resized):
    dashboard.open("Life expectancy")
    resized(1024, 600)
    tiles = dashboard.page.locator("#answer-reading .tiles")
    assert tiles.inner_text().count("95% range") == 2
    assert sum(tiles.bounding_box()[side] for side in ("y", "height")) < 600


def test_one_bad_setting_gives_one_message_beside_it_and_can_be_reset(dashboard):
    page = dashboard.page
    dashboard.open("Life expectancy")
    before = dashboard.text("#answer-title")
    dashboard.fill(kappa_lookback=20, horizon=500)
    assert dashboard.text("main").count("The horizon cannot be 500") == 1
    message, control = page.wait_for_selector(".fault.beside").bounding_box(), page.locator("#horizon").bounding_box()
    gaps = message["y"] - control["y"] - control["height"], control["y"] - message["y"] - message["height"]
    assert 0 < max(gaps) < 30  # it is just below the control, or just above
    assert "Horizon: 500 · Calibration period of κ: 20" in dashboard.text("#off-default")
    dashboard.select("errors", "Gaussian log rates")
    assert "Gaussian log rates" in dashboard.text("#off-default")
    dashboard.press("Reset", "#off-default")
    assert (dashboard.text("#off-default"), dashboard.text("#answer-title")) == ("", before)


def test_a_long_table_sorts_and_keeps_its_headings_in_view(dashboard):
    dashboard.go_to("Residuals as time series, by birth year")
    heading = dashboard.page.locator("#cohort-table th.sorts", has_text="Mean")
    heading.click()
    means = [float(row["Mean"].replace("−", "-")) for row in dashboard.table("cohort-table")]
    assert means == sorted(means)
    assert means[0] < 0 < means[-1]
    top = heading.bounding_box()["y"]
    assert (
        dashboard.page.eval_on_selector("#cohort-table .table", "frame => (frame.scrollTop = 600, frame.scrollTop)")
        == 600
    )
    assert heading.bounding_box()["y"] == pytest.approx(top, abs=2)
