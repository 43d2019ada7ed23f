"""Retakes the pictures in the docs, by following their two worked examples: `python -m tests.browser.pictures`."""

from benchmarks.page import served
from tests.browser.driver import Dashboard, chromium
from tests.shared import ROOT

IMAGES = ROOT / "docs/images"


def take(dashboard, name, selector=None):
    """Photograph the window, or one part of the page, and print its words for checking against the docs."""
    dashboard.page.evaluate("document.activeElement.blur(); scrollTo(0, 0)")
    if selector:
        style = ".top { position: static !important; }"  # or it would cover the top of a tall card
        dashboard.page.locator(selector).screenshot(path=IMAGES / f"{name}.png", style=style)
    else:
        dashboard.page.screenshot(path=IMAGES / f"{name}.png")
    print(f"--- {name}\n{dashboard.text(selector or 'main')}")


def cohort_evidence(dashboard):
    take(dashboard, "generations")
    take(dashboard, "fading", "#fading-card")
    take(dashboard, "worth", "#lead-worth-card")
    dashboard.open("Residuals", "Heatmaps")
    take(dashboard, "residuals")
    dashboard.open("Models", "Back-test")
    take(dashboard, "back-test")
    dashboard.switch("both_sexes")
    dashboard.open("Report")
    take(dashboard, "pack")


def a_schemes_basis(dashboard):
    dashboard.open("Scheme")
    dashboard.press("Try a simulated scheme")
    take(dashboard, "experience")
    take(dashboard, "factors", "#level-factors-card")
    dashboard.select("lead", "Smoothed APCI")
    dashboard.fill(long_term_percent=1.25, interest_percent=3, increase_percent=2)
    dashboard.fill(currency="DKK", revaluation_percent=2, spouse_percent=50)
    take(dashboard, "basis", "#basis-panel")
    dashboard.page.click("#basis-panel > summary")
    dashboard.open("Scheme", "Money")
    take(dashboard, "liability")
    dashboard.open("Life expectancy", "Scenarios")
    dashboard.press("Add the usual scenarios")
    take(dashboard, "scenarios")


with served() as address, chromium() as browser:
    for example in (cohort_evidence, a_schemes_basis):
        example(Dashboard(browser, address, (1366, 768)))
