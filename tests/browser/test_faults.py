"""The inputs that were once misread, on the page; and what the server keeps of the members among them."""

import logging
import math
from urllib.parse import parse_qsl

import pytest

from mortdash.storage.attachments import BASE_TABLE, SCALE
from tests.browser.driver import extract, values
from tests.client import User, encoded
from tests.searching import has_name
from tests.shared import ROOT, fault, files, shared

MEMBERS = sorted(path.name for path in (ROOT / "tests/reading/faults").glob("members-*"))
ACCOUNT = "400 lives, with 76 deaths in 1,998.7 years"
AGAIN = "Read again with these corrections"


def choose(dashboard, label, option):
    dashboard.page.get_by_label(label, exact=True).filter(visible=True).first.click()
    dashboard.page.get_by_role("option", name=option).first.click()
    dashboard.settle()


def answer(dashboard, setting, option):
    choose(dashboard, "Your answer", option)
    return dashboard.text(f"#{setting}-message")


def read_members(dashboard, name):
    dashboard.upload(*fault(name))
    assert fault(name)[0].name in dashboard.text("#corrections h2 >> nth=0")
    for column, role in {"6": "death", "7": "amount"}.items() if name == "members-no-header" else ():
        choose(dashboard, f"Column {column}", role)
        dashboard.press(AGAIN)
    if name != "members-death-on-birthday":
        dashboard.page.get_by_label("Investigation period").first.fill("2014-01-01/2019-12-31")
        dashboard.press(AGAIN)
    return dashboard.text("#upload-message")


def test_every_extract_is_accounted_for_and_no_surname_is_kept(dashboard, computed, tmp_path, caplog, capfd):
    caplog.set_level(logging.DEBUG)
    wanted = {
        "members-unreadable-death-dates": "in rows 6, 26",
        "members-death-on-birthday": "3 lives, with 2 deaths",
        "members-pension-number": ACCOUNT,
    }
    for name in MEMBERS:
        said = read_members(dashboard, name)
        assert wanted.get(name, ACCOUNT) in said, name
        assert ("366,750 ceased" in said) == (name not in wanted), name
        assert ("too small to hide a member" in said) == (name == "members-alone-in-group")
        assert not has_name("Invented", dashboard.text("body"))

    # The page's requests try every extract on every input for a table, and the browser tries one on each.
    user = User(dashboard.page.url.partition("#")[0])
    for setting in ("base_table", "current_table", "scale", "proposed_scale", "curve"):
        for (file,) in map(fault, MEMBERS):
            contents = [encoded(file.read_bytes())]
            changed = user.call(f"{setting}-upload", contents, **{f"{setting}-upload_filename": [file.name]})
            assert changed["scheme-upload"] == {"filename": [file.name], "contents": contents}, (setting, file)
            assert not {setting, "yield_curve"} & set(changed), (setting, file)
        dashboard.open("Scheme")
        assert "read as the scheme" in dashboard.attach(setting, *fault("members-clean")), setting
        assert "400 lives" in dashboard.text("#upload-message")
        assert not has_name("Invented", dashboard.page.text_content("body"))

    read_members(dashboard, "members-alone-in-group")
    dashboard.open("Report")
    assert "could work out their pension" in dashboard.text("#sparse-totals")
    saved = dashboard.download("[data-export=mortdash]").read_bytes()
    # The data folder and the cache are both here.
    kept = [path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()]
    assert not has_name("Executive", saved)
    assert len(kept) > len(MEMBERS)
    assert not has_name("Invented", saved, caplog.text, "".join(capfd.readouterr()), *kept)


def test_an_extract_dropped_as_a_base_table_becomes_the_scheme(dashboard):
    dashboard.open("Scheme")
    assert "read as the scheme" in dashboard.attach("base_table", extract())
    assert "3,000 lives" in dashboard.text("#upload-message")
    dashboard.press("See its experience")
    assert "Against Denmark's rates" in dashboard.text("#level-bars-title")
    assert "base_table" not in dashboard.page.url


def test_a_refusal_clears_the_last_files_corrections(dashboard):
    dashboard.upload(*fault("members-clean"))
    dashboard.upload({"name": "list.csv", "mimeType": "text/csv", "buffer": b"Surname,Age\nInvented,61\n"})
    assert "list.csv seems to list people" in dashboard.text("#upload-message")
    assert dashboard.text("#corrections") == ""
    assert b"date of entry" in dashboard.download("#template-members").read_bytes()


@pytest.mark.parametrize(
    "name",
    ["numbered-groups-ages-across", "constant-column-names-deaths", "bands-beside-single-ages", "years-as-suffixes"],
)
def test_awkward_deaths_and_exposures_load(dashboard, name):
    dashboard.upload(*fault(name))
    assert dashboard.text("#upload-message").startswith("Loaded")


def stored(dashboard, app, kind):
    """The table that the page's link now names."""
    (token,) = (cookie["value"] for cookie in dashboard.context.cookies() if cookie["name"] == "mortdash")
    held = dict(parse_qsl(dashboard.page.url.partition("#")[2]))[kind.folder]
    return app.server.extensions["mortdash"].backend(token).store.attachment(kind, held)[1]


def test_scales_and_base_tables(dashboard, app):
    dashboard.open("Life expectancy", "Scenarios")
    for chosen, is_change, year, wanted in (
        (fault("scale-as-change"), True, 2020, 0.012),
        ([shared("data/tables/t1440.xml")], True, None, 0.00252),
        (fault("scale-ultimate-column"), False, None, 0.005),
        (fault("scale-year-spans"), False, 2015, -0.001),
        (fault("scale-among-other-sheets"), False, 2020, 0.012),
    ):
        said = dashboard.attach("scale", *chosen)
        if is_change:
            assert "mortality getting worse" in said
            said = answer(dashboard, "scale", "changes in q")
        assert "life expectancy at 65" in said
        assert dashboard.page.locator("#scale-message img").count() >= 1
        scales = stored(dashboard, app, SCALE).by_sex
        at_65 = scales.get("male", next(iter(scales.values()))).loc[65]
        assert (at_65[year] if year else at_65.iloc[-1]) == pytest.approx(wanted), chosen
        dashboard.page.click("#scale-remove")  # or a scale for the other sex would be added to it
        dashboard.settle()

    dashboard.open("Scheme", "Experience")
    for chosen, option, wanted in (
        (fault("base-q-before-age"), None, 0.011928),
        (fault("base-per-100000"), "per 100,000", 0.011928),
        (fault("base-note-beside-table"), "etiree", 0.011928),
        (fault("base-a-sheet-a-table"), "XP90", 0.011928),
        ([shared("data/tables/t2360.xml")], None, 0.014243),
    ):
        dashboard.attach("base_table", *chosen)
        while dashboard.page.locator("#base_table-message .asking").count():
            answer(dashboard, "base_table", option)
        q = stored(dashboard, app, BASE_TABLE).q
        assert q.loc[65, "male" if "male" in q else q.columns[0]] == pytest.approx(wanted, abs=1e-6), chosen


def test_curves(dashboard):
    dashboard.open("Life expectancy", "Scenarios")
    for name in ("as-fractions", "one-column", "with-header", "dates-down"):
        said = dashboard.attach("curve", *fault(f"curve-{name}"))
        if name == "as-fractions":
            said = answer(dashboard, "curve", "fractions")
        assert "3.632% at ten" in said
        assert ("the latest is used" in said) == (name == "dates-down")
        assert dashboard.page.locator("#curve-message img").count() == 1
        assert "10: 3.632%" in dashboard.page.input_value("#yield_curve")
    assert "a yield curve of 3.095%" in dashboard.text("#basis-line")
    mixed = b"Term,Spot rate %\n1,3.2\n5,3.4\n10,3.6\n\nContinuously compounded until 2020 and then compounded annually"
    file = {"name": "mixed.csv", "mimeType": "text/csv", "buffer": mixed}
    assert "Say which its rates have" in dashboard.attach("curve", file)
    assert "converted to yearly" in answer(dashboard, "curve", "continuous")
    assert f"10: {math.expm1(0.036):.6%}" in dashboard.page.input_value("#yield_curve")
    dashboard.fill(yield_curve="1: 0.031, 10: 0.036")
    assert "give them in per cent" in dashboard.text("body")
    assert dashboard.text("#curve-message") == ""


def test_a_question_or_a_refusal_about_a_curve_shows_with_its_fold_closed(dashboard):
    def drop(content):
        dashboard.drop("curve-upload", {"name": "curve.csv", "mimeType": "text/csv", "buffer": content})
        return dashboard.page.locator("#basis-panel:not([open]) + #curve-message")

    dashboard.open("Life expectancy", "Scenarios")
    message = drop(b"Term,Forward rate\n1,3.2\n5,3.4\n10,3.6")
    assert message.locator(".refused").is_visible()
    message = drop(b"Term,Spot rate\n1,0.032\n5,0.034\n10,0.036")
    assert message.locator(".asking").is_visible()
    assert "not in use until you answer" in message.inner_text()
    choose(dashboard, "Your answer", "fractions")
    assert "10: 3.6%" in dashboard.page.input_value("#yield_curve")
    assert not drop(b"Term,Spot rate (%)\n1,3.214\n5,3.414\n10,3.614").is_visible()
    assert "10: 3.614%" in dashboard.page.input_value("#yield_curve")


def test_a_table_of_q_by_year_is_the_current_basis_or_an_official_projection(dashboard):
    dashboard.select("series", "male")
    dashboard.open("Life expectancy", "Scenarios")
    assert "needs no year and no scale" in dashboard.attach("current_table", *fault("q-by-age-and-year"))
    dashboard.fill(valuation_date=2025)
    assert dashboard.table("scenario-table")[1]["Men\ne65"].split("\n")[0] == "24.54"
    dashboard.attach("official", shared("data/official/prognosetafel2020_mannen.csv"))
    dashboard.go_to("Values by year")
    period, cohort = map(values, dashboard.traces("expectancy", name="prognosetafel2020_mannen"))
    assert cohort[2021] == pytest.approx(20.020, abs=5e-4)
    assert period[2021] < cohort[2021]


def test_the_last_year_of_life(dashboard):
    dashboard.upload(*files("hmd/GBR_NP"))
    dashboard.toggle("H1", "Adaptive", "Smoothed APCI")
    dashboard.fill(age_from=80, age_to=109)
    dashboard.open("Scheme", "Experience")
    dashboard.attach("base_table", *fault("base-short-lives"))
    dashboard.fill(base_year=2020)
    dashboard.open("Life expectancy")
    dashboard.press("In advance", "main")
    dashboard.switch("monthly")
    dashboard.fill(value_age=109, interest_percent=0)
    assert "annuity at 109\n0.54" in dashboard.text("#answer-reading")


def test_a_death_on_a_birthday(dashboard):
    flat = ("age,qx\n" + "".join(f"{age},0.02\n" for age in range(50, 111))).encode()
    dashboard.upload(*fault("members-death-on-birthday"))
    dashboard.open("Scheme", "Experience")
    dashboard.attach("base_table", {"name": "flat.csv", "mimeType": "text/csv", "buffer": flat})
    # The expected deaths are easy to work out by hand only if the table is not rolled to each year.
    dashboard.visit(dashboard.page.url + "&scheme_method=as+saved")
    assert "1880.0% of those expected" in dashboard.banner
