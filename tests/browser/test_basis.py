"""From a nation and a small scheme to a pack on the scheme's basis."""

import re

import pandas as pd
import pytest

import mortdash
from tests.shared import dataset, fault, files, shared


def test_level_improvement_and_value(dashboard):
    dashboard.upload(*files("hmd/GBR_NP"), *fault("small-scheme"))
    assert "Loaded two data sets" in dashboard.text("#upload-message")
    dashboard.open("Forecast")
    assert "too small or too short for a trend" in dashboard.text("#trend-borrow-title")
    dashboard.select("trend-borrow-from", "United Kingdom")
    dashboard.page.wait_for_selector("#level-title:has-text('interval')")
    _, lower, upper = map(float, re.findall(r"(\d+\.\d)%", dashboard.text("#level-title")))
    assert lower < 85 < upper

    dashboard.press("2  Improvement", "main")
    dashboard.fill(long_term_percent=1.5, current_year=2012)
    dashboard.attach("current_table", shared("data/tables/t3534.xml"))
    dashboard.attach("scale", shared("data/tables/t3610.xml"))
    assert "would match it" in dashboard.text("#current-basis-reading")

    dashboard.press("3  Value", "main")
    dashboard.fill(value_year=2026)
    nation = dataset("hmd/GBR_NP").select("male", (45, 95), (1961, 2022))
    level = mortdash.actual_expected(mortdash.read(*fault("small-scheme")), nation).level
    wanted = mortdash.project(mortdash.fit(nation, "Adaptive"), long_term_rate=0.015).on(level)
    life = wanted.life_expectancy(65, 2026, "cohort")
    assert dashboard.table("basis-values")[0]["New basis"] == f"{life:.2f}"
    dashboard.open("Life expectancy")
    assert f"{life:.1f} years" in dashboard.text("#lead-figure-title")

    dashboard.reload()
    dashboard.open("Report")
    book = pd.read_excel(dashboard.download("[data-export=xlsx]"), "Annuity factors", engine="calamine")
    assert book.set_index("Age").loc[65, "Male"] == pytest.approx(wanted.annuity(65, 2026))


def test_member_records_are_asked_about_and_read(dashboard):
    rows = "".join(f"{n},M,1940-01-15,1999-01-01,{2015 + n % 5}-06-30,dead\n" for n in range(40))
    content = f"id,sex,born,joined,left,status\n{rows}".encode()
    dashboard.upload({"name": "members.csv", "mimeType": "text/csv", "buffer": content})
    assert "deaths may not have been recorded" in dashboard.text("#upload-message")
    dashboard.page.get_by_label("Investigation period").fill("2015-01-01/2019-12-31")
    dashboard.press("Read again with these corrections")
    assert [dashboard.table("summary")[0][name] for name in ("Years", "Deaths")] == ["2015-2019", "40"]


def test_capital(dashboard, danish_women):
    dashboard.toggle("H1")
    dashboard.open("Basis", "Capital")
    found = mortdash.value_at_risk(mortdash.fit(danish_women, "LC"), 65, 0.05, workers=1)
    assert dashboard.table("capital")[1]["One-year capital"] == f"{found.capital:.1%}"
