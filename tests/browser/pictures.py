"""Retakes the pictures in the docs, from the demo: `python -m tests.browser.pictures`."""

from benchmarks.page import served
from tests.browser.driver import Dashboard, chromium
from tests.shared import ROOT

IMAGES = ROOT / "docs/images"

with served() as address, chromium() as browser:
    dashboard = Dashboard(browser, address, (1366, 768))
    dashboard.page.screenshot(path=IMAGES / "generations.png")
    dashboard.open("Residuals", "Heatmaps")
    dashboard.page.screenshot(path=IMAGES / "residuals.png")
    dashboard.open("Life expectancy")
    dashboard.page.screenshot(path=IMAGES / "life-expectancy.png")
    dashboard.open("Life expectancy", "Scenarios")
    dashboard.press("Add the usual scenarios")
    dashboard.page.screenshot(path=IMAGES / "scenarios.png")
    dashboard.open("Models", "Back-test")
    dashboard.page.screenshot(path=IMAGES / "back-test.png")
    dashboard.open("Report")
    pack = dashboard.download("[data-export=html]")
    dashboard.page.goto(pack.rename(pack.with_suffix(".html")).as_uri())
    dashboard.page.wait_for_selector(".js-plotly-plot .cartesianlayer")
    dashboard.page.locator("#summary").screenshot(path=IMAGES / "pack.png")
