"""Loading files on the Data tab."""

import re

import pytest

import mortdash
from tests.browser.driver import values
from tests.shared import dataset, fault, files


def observed_rate(dashboard, age, year):
    (surface,) = dashboard.traces("surface")
    return surface["customdata"][surface["y"].index(age)][surface["x"].index(year)][1:]


def test_a_workbook_then_a_pair_in_two_drops_and_switching_back(dashboard):
    dashboard.upload(*files("layouts/ons-ew-uk-syoa-xlsx"))
    assert [f"{row['Population']} {row['Series']}" for row in dashboard.table("summary")] == [
        "EW female",
        "EW male",
        "UK female",
        "UK male",
    ]
    dashboard.go_to("Files and sheets")
    sources = dashboard.table("sources")
    assert any("other tables" in row["File or sheet"] and "left out" in row["Taken as"] for row in sources)
    assert "GRAPH" not in str(sources)
    dashboard.select("series", "uk male")
    assert observed_rate(dashboard, 65, 1990) == [7132, 267845]

    deaths, exposures = files("layouts/cmi-assured-lives")
    dashboard.upload(deaths)
    assert "Waiting for another file" in dashboard.text("#upload-message")
    assert re.match(r"UK \(.*\): men", dashboard.text("#context"))
    dashboard.upload(exposures)
    assert observed_rate(dashboard, 65, 1990) == [535, 36316.6]

    dashboard.select("dataset", "Denmark")
    dashboard.page.wait_for_selector("#context:has-text('Denmark: women, ages 45-95')")


def test_a_question_is_asked_with_a_preview_and_answered(dashboard):
    counts, _, deaths = files("layouts/scb-sweden")
    dashboard.upload(counts, deaths)
    assert "is a head count" in dashboard.text("#upload-message")
    assert "60589" in dashboard.text(".found-table.asked .table")
    dashboard.page.locator(".found-table.asked").get_by_role("combobox", name="Head count on").click()
    dashboard.page.get_by_role("option", name="31 December").click()
    dashboard.press("Read again with these corrections")
    dashboard.select("series", "male")
    assert observed_rate(dashboard, 65, 2010) == [739, 61554]


def test_a_question_about_members_is_answered(dashboard):
    rows = [f"{n},M,1940-01-15,2015-01-01,2018-06-{10 + n},{'dead' if n < 5 else ''}" for n in range(8)]
    rows += [f"{n},M,1940-01-15,2015-01-01,,alive" for n in range(8, 40)]
    content = "\n".join(["id,sex,date of birth,date of entry,date of exit,status", *rows]).encode()
    dashboard.upload({"name": "members.csv", "mimeType": "text/csv", "buffer": content})
    dashboard.page.get_by_label("Investigation period").fill("2015-01-01/2019-12-31")
    dashboard.press("Read again with these corrections")
    assert "all left alive or all died" in dashboard.text("#upload-message")
    dashboard.page.get_by_role("combobox", name="With no status, they").click()
    dashboard.page.get_by_role("option", name="died").click()
    dashboard.press("Read again with these corrections")
    assert "40 lives, with 8 deaths" in dashboard.text("#upload-message")


def test_the_age_basis_is_shown_and_corrected(dashboard):
    dashboard.upload(*fault("age-nearest"))
    assert dashboard.table("summary")[0]["Age basis"] == "nearest birthday"
    dashboard.press("Check or correct how the files were read")
    dashboard.page.get_by_role("combobox", name="Ages are").click()
    dashboard.page.get_by_role("option", name="last birthday").click()
    dashboard.press("Read again with these corrections")
    assert dashboard.table("summary")[0]["Age basis"] == "last birthday"
    assert "scheme=" not in dashboard.page.url


def test_files_that_name_no_population_are_said_to_be_joined(dashboard):
    dashboard.upload(*files("layouts/cmi-assured-lives"))
    years_left = dashboard.table("summary")[0]["Implied life expectancy"].split()[0]
    assert f"same one. Together they imply a life expectancy of {years_left} years" in dashboard.text("#summary-card")


def test_the_page_asks_which_base_table(dashboard):
    dashboard.open("Scheme")
    dashboard.attach("base_table", *fault("base-second-block"))
    assert "several columns or tables of q" in dashboard.text("#base_table-message")
    dashboard.page.get_by_role("combobox", name="Your answer").click()
    dashboard.page.get_by_role("option", name="retired").click()
    dashboard.page.wait_for_selector("#base_table-message .in-use")
    assert "'retired' is used" in dashboard.text("#base_table-message")


def test_bands_and_rates_alone_work_through_to_life_expectancy(dashboard):
    dashboard.upload(*files("layouts/hmd-uk-5x1"))
    dashboard.open("Residuals")
    assert "H1 needs single ages" in dashboard.banner
    assert list(dashboard.maps()) == ["LC"]
    dashboard.go_to("Values by year")
    expected = mortdash.project(mortdash.fit(dataset("layouts/hmd-uk-5x1").select("female", (45, 94), (1961, 2021))))
    assert values(dashboard.traces("expectancy", name="LC")[0])[2030] == pytest.approx(
        expected.life_expectancy(65, 2030)
    )

    dashboard.upload(*files("layouts/swiss-ads-long"))
    dashboard.open("Models")
    assert "Gaussian errors" in dashboard.text("#context")
    assert [row["Status"] for row in dashboard.table("comparison")] == ["converged"] * 4


def test_the_template_loads_and_an_oversized_file_is_refused_at_once(dashboard, tmp_path):
    dashboard.open("Data")
    dashboard.upload(dashboard.download("#example-file"))
    assert dashboard.table("summary")[0]["Years"] == "2015-2024"
    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(60_000_000)
    dashboard.upload(tmp_path / "huge.csv")
    assert "huge.csv is over the limit of 50 MB" in dashboard.text(".loader .upload-refusal")
