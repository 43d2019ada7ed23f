"""No population stands under another's name, and each data set has one name everywhere."""

import errno

import pytest

from mortdash.storage import uploads
from tests.shared import dataset, files


def offered(dashboard, control):
    dashboard.reveal(f"#{control}")
    dashboard.page.click(f"#{control}")
    dashboard.page.get_by_role("option").first.wait_for()
    options = dashboard.page.get_by_role("option").all_inner_texts()
    dashboard.page.keyboard.press("Escape")
    return options


def listed_for_deleting(dashboard):
    return dashboard.page.locator("#uploads td:first-child").all_text_contents()


def mens_deaths(dashboard, series="male"):
    (row,) = (row for row in dashboard.table("summary") if row["Series"] == series)
    return row["Population"], float(row["Deaths"].replace(",", ""))


def test_japan_dropped_with_fourteen_european_countries_keeps_its_own_name(dashboard):
    dashboard.upload(*files("groups/europe-14.csv.gz"), *files("trial/japan.csv.gz"))
    assert listed_for_deleting(dashboard) == ["europe-14", "japan"]
    assert dashboard.text("#context").startswith("japan: women")
    japan = dataset("trial/japan.csv.gz").surface("male").deaths.sum()
    assert mens_deaths(dashboard) == ("japan", pytest.approx(japan, abs=1))
    dashboard.press("Show it")
    assert dashboard.text("#context").startswith("AT (europe-14): women")
    assert len({row["Population"] for row in dashboard.table("summary")}) == 14


def test_a_finished_upload_takes_in_no_later_file_without_a_question(dashboard):
    deaths, exposures = files("layouts/cmi-assured-lives")
    dashboard.upload(*files("layouts/swiss-ads-long"))
    dashboard.upload(deaths)
    said = dashboard.text("#upload-message")
    assert "Waiting for another file" in said
    assert "Are these files for one population?" in said
    assert "Loaded" not in said
    assert listed_for_deleting(dashboard) == ["CHE"]
    dashboard.upload(exposures)
    assert listed_for_deleting(dashboard) == ["CHE", "CMI_Deaths"]
    assert [row["Population"] for row in dashboard.table("summary")] == ["CMI_Deaths"]


def test_rates_and_deaths_are_joined_when_the_user_says_so(dashboard):
    deaths, rates = files("hmd/GBR_SCO")
    dashboard.upload(rates)
    dashboard.upload(deaths)
    dashboard.press("They are one population: read them together")
    assert listed_for_deleting(dashboard) == ["Scotland"]
    assert f"data={dataset('hmd/GBR_SCO').content_hash}" in dashboard.page.url
    assert "Gaussian" not in dashboard.text("#context")


def test_a_nation_never_becomes_the_scheme_unasked(dashboard):
    dashboard.upload(*files("layouts/cdc-wonder"))
    assert dashboard.text("#context").startswith("us_annual_deaths: women")
    assert "scheme=" not in dashboard.page.url
    dashboard.upload(*files("england-wales.csv"), *files("hmd/JPN"))
    assert dashboard.text("#context").startswith("Japan: women")
    assert "scheme=" not in dashboard.page.url
    assert listed_for_deleting(dashboard) == ["us_annual_deaths", "england-wales", "Japan"]


def test_each_data_set_has_one_name_everywhere_and_the_user_can_change_it(dashboard):
    dashboard.upload(*files("hmd/GBR_NP"))
    dashboard.upload(*files("layouts/hmd-uk-5x1"))
    assert listed_for_deleting(dashboard) == ["United Kingdom", "United Kingdom (2)"]
    assert dashboard.page.input_value("#dataset") == "United Kingdom (2)"
    assert dashboard.text("#surface-label") == "United Kingdom (2): women"

    dashboard.rename("Name of the data", "united kingdom")
    assert "Another data set has that name" in dashboard.text("#naming")
    dashboard.rename("Name of the data", "UK in bands")
    assert listed_for_deleting(dashboard) == ["United Kingdom", "UK in bands"]
    assert offered(dashboard, "dataset") == ["Denmark", "United Kingdom", "UK in bands"]
    assert dashboard.text("#surface-label") == "UK in bands: women"
    assert dashboard.table("summary")[0]["Population"] == "UK in bands"
    dashboard.reload()
    assert dashboard.text("#context").startswith("UK in bands: women")
    assert dashboard.page.locator("#naming").get_by_label("Name of the data").input_value() == "UK in bands"


def test_a_correction_replaces_its_reading_and_coming_back_loses_no_comparison(dashboard):
    dashboard.upload(*files("england-wales.csv"))
    dashboard.select("others", "Denmark")
    dashboard.page.keyboard.press("Escape")
    dashboard.fill(age_from=60)
    dashboard.press("Check or correct how the files were read")
    dashboard.page.get_by_role("combobox", name="Ages are").click()
    dashboard.page.get_by_role("option", name="nearest birthday").click()
    dashboard.press("Read again with these corrections")
    assert listed_for_deleting(dashboard) == ["england-wales"]
    understood = {row["Population"]: row["Age basis"] for row in dashboard.table("summary")}
    assert understood == {"england-wales": "nearest birthday", "Denmark": "last birthday"}

    compared = dashboard.text("#context")
    assert compared.startswith("england-wales and Denmark: women, ages 60-")
    dashboard.select("dataset", "Denmark")
    assert dashboard.text("#context").startswith("Denmark: women, ages 45-")
    assert not dashboard.page.is_visible("#upload-message")
    dashboard.select("dataset", "england-wales")
    assert dashboard.text("#context") == compared


def test_a_full_disk_is_named_as_the_reason(dashboard, monkeypatch):
    def full(path, content):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(uploads, "write_whole", full)
    rows = "".join(f"{'MF'[number % 2]},{60 + number // 2},{1000 + number}\n" for number in range(40))
    dashboard.upload({"name": "list.csv", "mimeType": "text/csv", "buffer": f"sex,age,pension\n{rows}".encode()})
    assert "No space left on device" in dashboard.text("#upload-message")
