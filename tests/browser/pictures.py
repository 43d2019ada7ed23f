"""Retakes the pictures in the docs, from the demo: `python -m tests.browser.pictures`."""

from benchmarks.page import served
from tests.browser.driver import Dashboard, chromium
from tests.shared import ROOT

IMAGES = ROOT / "docs/images"

with served() as address, chromium() as browser:
    dashboard = Dashboard(browser, address, (1366, 900))
    dashboard.page.locator("#heatmaps-card").screenshot(path=IMAGES / "heatmaps.png")
    dashboard.fill(traced_cohort=1930)
    dashboard.page.evaluate("scrollTo(0, 0)")
    dashboard.page.screenshot(path=IMAGES / "residuals.png")
    dashboard.open("Life expectancy")
    dashboard.page.screenshot(
        path=IMAGES / "life-expectancy.png", full_page=True, clip={"x": 0, "y": 0, "width": 1366, "height": 1080}
    )
    dashboard.open("Back-test")
    dashboard.page.screenshot(path=IMAGES / "back-test.png")
    dashboard.open("Report")
    pack = dashboard.download("[data-export=html]")
    dashboard.page.goto(pack.rename(pack.with_suffix(".html")).as_uri())
    dashboard.page.locator("#summary").screenshot(path=IMAGES / "pack.png")
