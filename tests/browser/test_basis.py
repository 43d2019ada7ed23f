"""From a nation and a small scheme to a pack on the scheme's basis."""

import re

import pandas as pd
import pytest
from pptx import Presentation

import mortdash
from tests.browser.driver import QUICK, extract
from tests.shared import dataset, fault, files, shared


def test_level_improvement_and_value(dashboard):
    dashboard.upload(*files("hmd/GBR_NP"), *fault("small-scheme"))
    dashboard.press("Use it as the scheme")
    assert "Its improvements are those of the United Kingdom" in dashboard.text("#upload-message")
    dashboard.press("See its experience")
    lower, upper = map(float, re.findall(r"(\d+\.\d)%", dashboard.text("#level-bars-reading"))[:2])
    assert lower < 85 < upper

    dashboard.open("Forecast", "Improvement")
    dashboard.fill(long_term_percent=1.5)
    dashboard.open("Life expectancy", "Scenarios")
    dashboard.attach("current_table", shared("data/tables/t3534.xml"))
    dashboard.attach("scale", shared("data/tables/t3610.xml"))
    dashboard.fill(current_year=2012, valuation_date="1 January 2026")
    assert "From “Current basis” to “Proposed basis”" in dashboard.text("#waterfall-title")

    nation = dataset("hmd/GBR_NP").select("male", (45, 95), (1961, 2022))
    level = mortdash.actual_expected(mortdash.read(*fault("small-scheme")), nation).level
    wanted = mortdash.project(mortdash.fit(nation, "Adaptive"), long_term_rate=0.015).on(level)
    life = wanted.life_expectancy(65, 2026, "cohort")
    assert dashboard.table("scenario-table")[0]["Men\ne65"].startswith(f"{life:.2f}")
    dashboard.open("Life expectancy", "Values")
    assert f"{life:.1f} years" in dashboard.text("#answer-title")

    dashboard.reload()
    dashboard.open("Report")
    book = pd.read_excel(dashboard.download("[data-export=xlsx]"), "Annuity factors", engine="calamine")
    assert book.set_index("Age").loc[65, "Male"] == pytest.approx(wanted.annuity(65, 2026))


def test_a_thin_data_set_is_warned_of_as_the_data_and_becomes_the_scheme_when_asked(dashboard):
    dashboard.upload(*fault("small-scheme"))
    assert "too small or too short for a trend" in dashboard.text("#upload-message")
    assert "scheme=" not in dashboard.page.url
    dashboard.open("Forecast")
    assert "too small or too short for a trend" in dashboard.text("#rate-fans-reading")
    dashboard.open("Data")
    dashboard.press("Use it as the scheme")
    assert "as the scheme" in dashboard.text("#upload-message")
    assert dashboard.text("#context").startswith("Denmark: men")
    assert "scheme=" in dashboard.page.url


def test_member_records_are_asked_about_and_read(dashboard):
    rows = "".join(f"{n},M,1940-01-15,1999-01-01,{2015 + n % 5}-06-30,dead\n" for n in range(40))
    content = f"id,sex,born,joined,left,status\n{rows}".encode()
    dashboard.upload({"name": "members.csv", "mimeType": "text/csv", "buffer": content})
    assert "deaths may not have been recorded" in dashboard.text("#upload-message")
    dashboard.page.get_by_label("Investigation period").fill("2015-01-01/2019-12-31")
    dashboard.press("Read again with these corrections")
    assert "40 lives, with 40 deaths" in dashboard.text("#upload-message")
    dashboard.press("Use it as the data instead")
    assert [dashboard.table("summary")[0][name] for name in ("Years", "Deaths")] == ["2015-2019", "40"]


def test_capital(dashboard, danish_women):
    dashboard.toggle("H1", "Smoothed APCI")
    dashboard.go_to("One-year capital")
    found = mortdash.value_at_risk(mortdash.fit(danish_women, "LC"), 65, 0.05, workers=1)
    assert dashboard.table("capital")[1]["One-year capital"] == f"{found.capital:.1%}"


def test_two_hmd_files_and_an_extract_give_the_slide_of_the_liability(dashboard, tmp_path):
    members = extract()
    dashboard.upload(*files("hmd/GBR_NP"))
    dashboard.upload(members)
    dashboard.open("Scheme", "Money")
    dashboard.fill(currency="£", spouse_percent=50)
    (tmp_path / "members.csv").write_bytes(members["buffer"])
    scheme, bases = mortdash.read(tmp_path / "members.csv"), {}
    for sex in ("female", "male"):
        nation = dataset("hmd/GBR_NP").select(sex, (45, 95), (1961, 2022))
        level = mortdash.actual_expected(scheme, nation, series=f"{sex} by amounts").level
        bases[sex] = mortdash.project(mortdash.fit(nation, "Adaptive")).on(level)
    total = f"£{mortdash.value_pensions(scheme.pensions, bases, 2013, interest=0.05, spouse=0.5).total / 1e6:#.4g}m"
    assert total in dashboard.text("#pension-value-title")
    dashboard.open("Report")
    slides = list(Presentation(dashboard.download(".pack-title [data-export=pptx]")).slides)
    texts = [" ".join(shape.text_frame.text for shape in one.shapes if shape.has_text_frame) for one in slides]
    assert (len(slides), total in slides[1].shapes.title.text) == (9, True)
    assert [total in text for text in texts if "Pensions a year" in text] == [True]


def test_a_simulated_scheme_is_called_so_and_a_list_dropped_anywhere_is_valued(dashboard):
    dashboard.visit(dashboard.page.url + QUICK)
    dashboard.open("Scheme", "Money")
    dashboard.press("Try a simulated scheme")
    assert dashboard.text("#pension-value-label") == "Simulated scheme, with Denmark improvements: women and men"
    totals = b"sex,age,count,pension\nM,70,3,9000\nF,64,3,1000\n"
    dashboard.upload({"name": "list.csv", "mimeType": "text/csv", "buffer": totals})
    dashboard.press("See their value")
    assert dashboard.text("#pension-value-label").startswith("list (Simulated scheme)")
    assert "In the file: 6 members, 10.00k" in dashboard.text("#pension-value-reading")
    bad = {"name": "bad.csv", "mimeType": "text/csv", "buffer": b"sex,age,pension\nM,70,9000\nF,64,\n"}
    assert "no pension in line 3" in dashboard.attach("pensions", bad)


def test_a_simulated_scheme_takes_a_real_ones_place_only_when_asked_twice(dashboard):
    dashboard.open("Scheme", "Experience")
    dashboard.drop("scheme-upload", extract())
    dashboard.open("Scheme", "Experience")
    assert "Pension band" in {row["Factor"] for row in dashboard.table("level-factors")}
    dashboard.select("level_factors", "pension band")
    assert "varied by pension band for the liability" in dashboard.text("#basis-line")
    dashboard.page.keyboard.press("Escape")
    dashboard.press("Try a simulated scheme")
    assert "would take the place of members" in dashboard.text("#link-message")
    assert dashboard.page.input_value("#scheme") == "members"
    dashboard.press("Replace it with a simulated scheme")
    assert dashboard.page.input_value("#scheme") == "Simulated scheme"
