"""The basis in one line, its panel, and pinning it."""

from datetime import date

import mortdash


def test_two_long_term_rates_are_compared_by_pinning_one(dashboard, danish_women):
    page = dashboard.page
    dashboard.open("Life expectancy", "Scenarios")
    dashboard.fill(long_term_percent=1.25, valuation_date="31 March 2014")
    assert dashboard.text("#basis-line") == (
        "100% of Denmark's death rates, with Adaptive improvements to a long-term rate of 1.25%, valued on 31 March "
        "2014 at 5% interest."
    )
    dashboard.press("Pin")
    assert "Give the basis a name" in dashboard.text("#pin-message")
    page.fill("#pin-name", "Low <i>")
    dashboard.press("Pin")
    dashboard.fill(long_term_percent=1.75)
    dashboard.reload()

    fit, day = mortdash.fit(danish_women, "Adaptive"), date(2014, 3, 31)
    low, high = (
        mortdash.project(fit, long_term_rate=rate).life_expectancy(75, day, "cohort") for rate in (0.0125, 0.0175)
    )
    shown = {row["Basis"]: row["Women\ne75"] for row in dashboard.table("scenario-table")}
    assert shown == {"Proposed basis": f"{high:.2f}", "Low <i>": f"{low:.2f}\n−{high - low:.2f}"}
    dashboard.select("differences_from", "Low <i>")
    assert "From “Low <i>” to “Proposed basis”" in dashboard.text("#waterfall-title")
    dashboard.press("Remove", "#scenario-table")
    assert [row["Basis"] for row in dashboard.table("scenario-table")] == ["Proposed basis"]


def test_a_control_with_no_effect_is_disabled_and_says_why(dashboard):
    page = dashboard.page
    dashboard.open("Forecast")
    dashboard.reveal("#long_term_percent")
    assert (page.is_enabled("#long_term_percent"), page.is_enabled("#spouse_percent")) == (True, False)
    assert "There are no pensions to value" in dashboard.text("#basis-panel")
    dashboard.toggle("Adaptive")
    assert not page.is_enabled("#long_term_percent")
    assert "No ticked model takes a long-term rate" in dashboard.text("#basis-panel")
    assert "with LC improvements" in dashboard.text("#basis-line")
    dashboard.toggle("Adaptive")
    assert page.is_enabled("#long_term_percent")
    assert "No ticked model takes a long-term rate" not in dashboard.text("#basis-panel")
