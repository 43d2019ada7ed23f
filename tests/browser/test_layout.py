"""Text has room at every width; folded settings, faults and long tables behave."""

from pathlib import Path

import pytest

from mortdash.ui.shell import TABS

FAULTS = Path(__file__).with_name("layout.js").read_text(encoding="utf-8")
# The first is a laptop's 1,366 px at 150% zoom.
SIZES = [(910, 512), (1024, 768), (1920, 1080)]
QUICK = "&cutoffs=2008&paths=200&year_from=1990&age_from=55&starts=2&capital_runs=200"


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


@pytest.mark.parametrize("tab", TABS, ids=lambda tab: tab.id)
def test_no_text_is_crushed_or_overflows(dashboard, resized, tab):
    dashboard.visit(dashboard.page.url + QUICK)
    faults = {}
    for view in (view for view in tab.views if view.id != "present"):
        dashboard.open(tab.label, view.label if len(tab.views) > 1 else None)
        for size in SIZES:
            resized(*size)
            if found := dashboard.page.evaluate(FAULTS):
                faults[view.id, size[0]] = found
    assert faults == {}


def test_the_check_sees_a_crushed_title_and_a_cut_one(dashboard):
    style = dashboard.page.add_style_tag(
        content="#evidence-title { flex: 0 0 9px } #cohort-title { white-space: pre; flex: none; padding-left: 100% }"
    )
    found = " ".join(dashboard.page.evaluate(FAULTS))
    style.evaluate("style => style.remove()")
    assert "broken word: There is strong" in found
    assert "cut off: Those born" in found


def test_present_shows_the_ticked_sections_and_a_long_comment_fits(dashboard, resized):
    page = dashboard.page
    dashboard.visit(page.url + QUICK)
    dashboard.open("Report")
    dashboard.reveal("#sections")
    dashboard.press("The back-test", ".sections")
    page.get_by_label("Comment on Annuity values").fill("A long comment. " * 93)
    dashboard.fill(title="Any")
    dashboard.press("Present", ".card header")
    resized(1024, 768)
    titles, count = [], int(dashboard.text("#slide-number").split()[-1])
    for number in range(1, count + 1):
        page.wait_for_selector(f"#slide-number:text-is('{number} of {count}')")
        titles.append(dashboard.text("[data-current] h2"))
        resized(1024, 768)
        assert page.evaluate(FAULTS) == [], titles[-1]
        page.keyboard.press("ArrowRight")
    assert titles[0].startswith("Life expectancy at 65 is")
    assert len(set(titles)) == count
    assert len([title for title in titles if title != "Every warning"]) == 14
    assert not page.locator("#slide-backtest-card.drawn").count()


def test_the_answer_is_in_view_without_scrolling(dashboard, resized):
    dashboard.open("Life expectancy")
    resized(1024, 600)
    tiles = dashboard.page.locator("#lead-figure .tiles")
    assert tiles.inner_text().count("95% range") == 2
    assert sum(tiles.bounding_box()[side] for side in ("y", "height")) < 600


def test_one_bad_setting_gives_one_message_beside_it_and_can_be_reset(dashboard):
    page = dashboard.page
    dashboard.open("Life expectancy")
    before = dashboard.text("#lead-figure-title")
    dashboard.fill(kappa_lookback=20, horizon=500)
    assert dashboard.text("main").count("The horizon cannot be 500") == 1
    message, control = page.wait_for_selector(".fault.beside").bounding_box(), page.locator("#horizon").bounding_box()
    assert 0 < message["y"] - control["y"] < 60
    assert "Horizon: 500 · Look-back of κ: 20" in dashboard.text("#off-default")
    dashboard.press("Reset", "#off-default")
    assert (dashboard.text("#off-default"), dashboard.text("#lead-figure-title")) == ("", before)


def test_a_long_table_sorts_and_keeps_its_headings_in_view(dashboard):
    dashboard.open("Residuals", "Cohort time series")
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
