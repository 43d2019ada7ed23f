"""The basis in one line, its panel, and pinning it."""

import zipfile
from datetime import date

import numpy as np
import pandas as pd
import pytest

import mortdash


def test_two_long_term_rates_are_compared_by_pinning_one(dashboard, danish_women):
    page = dashboard.page
    dashboard.open("Life expectancy", "Scenarios")
    dashboard.fill(long_term_percent=1.25, valuation_date="31 March 2014")
    assert dashboard.text("#basis-line") == (
        "100% of Denmark's death rates, with Adaptive improvements converging to a long-term rate of 1.25%, valued "
        "on 31 March 2014 at 5% interest."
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
    dashboard.toggle("Adaptive", "Smoothed APCI")
    assert not page.is_enabled("#long_term_percent")
    assert "No ticked model takes a long-term rate" in dashboard.text("#basis-panel")
    assert "with LC improvements" in dashboard.text("#basis-line")
    dashboard.toggle("Adaptive")
    assert page.is_enabled("#long_term_percent")
    assert "No ticked model takes a long-term rate" not in dashboard.text("#basis-panel")


def test_a_table_with_smoothed_apci_is_the_proposed_basis_beside_adaptive_and_exports(
    dashboard, danish_women, tmp_path
):
    ages = np.arange(20, 111)
    q = pd.Series(-np.expm1(-np.exp(-11 + 0.1 * ages)), pd.Index(ages, name="age"), name="q")
    q.to_csv(tmp_path / "standard.csv")
    dashboard.open("Life expectancy", "Scenarios")
    dashboard.fill(base_percent=92, long_term_percent=1.5)
    dashboard.attach("base_table", tmp_path / "standard.csv")
    dashboard.fill(base_year=2010)
    dashboard.select("lead", "Smoothed APCI")
    assert dashboard.text("#basis-line").startswith(
        "92% of standard in 2010, with Smoothed APCI improvements converging to a long-term rate of 1.5%"
    )
    dashboard.press("Add the usual scenarios")
    shown = {row["Basis"]: row["Women\ne65"].split("\n")[0] for row in dashboard.table("scenario-table")}
    base = mortdash.BaseTable(q, 2010, 0.92)
    apci, adaptive = (
        mortdash.project(mortdash.fit(danish_women, name), long_term_rate=0.015).on(base)
        for name in ("Smoothed APCI", "Adaptive")
    )
    assert shown["Proposed basis"] == f"{apci.life_expectancy(65, 2013, 'cohort'):.2f}"
    assert shown["Adaptive improvements"] == f"{adaptive.life_expectancy(65, 2013, 'cohort'):.2f}"

    dashboard.open("Life expectancy", "Values")
    with zipfile.ZipFile(dashboard.download("[data-export=basis-xtbml]")) as files:
        files.extractall(tmp_path / "exported")
    table, scale = (next((tmp_path / "exported").glob(f"*female*{kind}*")) for kind in ("table", "improvements"))
    loaded = mortdash.project_table(
        mortdash.BaseTable(mortdash.read_base_table(table), 2012), mortdash.read_scale(scale)
    )
    assert loaded.annuity(65, 2013) == pytest.approx(apci.annuity(65, 2013), rel=0.003)
