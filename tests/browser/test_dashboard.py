import numpy as np
import pandas as pd
import pytest

import mortdash
from tests.browser.driver import PAGE_H1, values
from tests.shared import dataset, files

TABS = ("Data", "Models", "Parameters", "Residuals", "Forecast", "Life expectancy", "Scheme")
BY_YEAR = "Values by year"


def test_uploaded_hmd_files_through_every_tab(dashboard):
    experience = dataset("hmd/GBR_NP").select("male", (55, 89), (1961, 2019))
    lc, h1 = (mortdash.fit(experience, model) for model in ("LC", "H1"))
    projection = mortdash.project(h1, **PAGE_H1)

    dashboard.upload(*files("hmd/GBR_NP"))
    dashboard.select("series", "male")
    dashboard.fill(age_from=55, age_to=89, year_to=2019)
    assert dashboard.text("#context") == "United Kingdom: men, ages 55-89, 1961-2019"
    assert [row["Open age group"] for row in dashboard.table("summary")] == ["110+"] * 3
    (surface,) = dashboard.traces("surface")
    assert 10 ** surface["z"][65 - 55][2010 - 1961] == pytest.approx(4201 / 318900.67, rel=1e-3)

    dashboard.open("Models")
    shown = [(row["Model"], row["Status"], row["Deviance"]) for row in dashboard.table("comparison")]
    fits = lc, h1, *(mortdash.fit(experience, model) for model in ("Adaptive", "Smoothed APCI"))
    assert sorted(shown) == sorted((fit.name, "converged", f"{fit.deviance:,.1f}") for fit in fits)
    dashboard.go_to("Likelihood-ratio tests")
    assert dashboard.table("ratio-tests")[0]["Likelihood ratio"] == f"{lc.deviance - h1.deviance:,.1f}"

    dashboard.open("Parameters")
    (iota,), (kappa,) = (dashboard.traces("parameters", name=n, xaxis=x) for n, x in (("H1", "x4"), ("LC", "x3")))
    assert values(iota)[1931] == pytest.approx(h1.parameters["iota"][1931])
    assert values(kappa)[2000] == pytest.approx(lc.parameters["kappa"][2000] / 35)

    dashboard.open("Residuals")
    maps = dashboard.maps()
    assert list(maps) == ["Smooth surface", "LC", "H1", "Smoothed APCI"]
    for fit, heatmap in ((lc, maps["LC"]), (h1, maps["H1"])):
        assert heatmap["z"][10][49] == pytest.approx(4201 / 318900.67 / fit.rates.loc[65, 2010], abs=1e-4)
        assert heatmap["customdata"][10][49][:3] == [1945, 2010, 4201]

    dashboard.open("Forecast")
    central = next(trace for trace in dashboard.traces("rate-fans", name="H1") if "customdata" in trace)
    assert values(central)[2049] == pytest.approx(projection.rates.loc[65, 2049])
    dashboard.go_to("ARIMA fans of κ and ι")
    assert dashboard.table("time-series")[2]["Time series"] == "ARIMA(1,1,0) with drift"

    dashboard.go_to(BY_YEAR)
    period, cohort = map(values, dashboard.traces("expectancy", name="H1"))
    assert period[2040] == pytest.approx(projection.life_expectancy(65, 2040, "period"))
    assert cohort[2020] == pytest.approx(projection.life_expectancy(65, 2020, "cohort"))
    dashboard.fill(interest_percent=3, valuation_date=2020)
    annuity, base = (one.annuity(65, 2020, 0.03) for one in (projection, mortdash.project(lc)))
    row = dashboard.table("differences")[2]
    assert (row["Cohort annuity, 2020"], row["Annuity vs LC"]) == (
        f"{annuity:.3f}",
        f"{annuity / base - 1:+.1%}",
    )


def test_the_demo_shows_its_diagonal_and_a_click_traces_it(dashboard):
    assert dashboard.text("#context") == "Denmark: women, ages 45-95, 1974-2012"
    _, lc, h1, _ = dashboard.maps().values()
    born = np.array(lc["customdata"], dtype=float)[..., 0]
    between_the_wars = (born >= 1925) & (born <= 1935)
    assert np.array(lc["z"], dtype=float)[between_the_wars].mean() > 1.05
    assert np.array(h1["z"], dtype=float)[between_the_wars].mean() == pytest.approx(1, abs=0.01)

    dashboard.page.mouse.move(*dashboard.cell_position("heatmaps", 1988, 60, panel=2))
    dashboard.page.wait_for_selector("#heatmaps .hovertext:has-text('Born 1928')")
    dashboard.page.mouse.click(*dashboard.cell_position("heatmaps", 1988, 60, panel=2))
    dashboard.page.wait_for_selector("#cohort-title:has-text('born in 1928')")
    dashboard.settle()
    rails = dashboard.traces("heatmaps", name="Marked birth years")[2::3]  # after the fastest and the slowest
    assert [trace["xaxis"] for trace in rails] == ["x", "x2", "x3", "x4"]
    assert all([trace["x"][at] - trace["y"][at] for at in (-6, -3)] == [1927, 1929] for trace in rails)
    assert "Born 1928" in [note["text"] for note in dashboard.figure("heatmaps")["layout"]["annotations"]]
    assert values(dashboard.traces("cohort", name="LC")[0])[60] == pytest.approx(lc["z"][15][14], abs=1e-4)

    dashboard.page.mouse.move(*dashboard.cell_position("heatmaps", 1980, 80))
    dashboard.page.mouse.down()
    dashboard.page.mouse.move(*dashboard.cell_position("heatmaps", 2000, 60), steps=5)
    dashboard.page.mouse.up()
    dashboard.settle()
    assert dashboard.figure("heatmaps")["layout"]["xaxis2"]["range"] == pytest.approx([1980, 2000], abs=0.3)

    dashboard.switch("by_birth_year")
    upright = dashboard.maps()["LC"]
    assert upright["z"][15][upright["x"].index(1928)] == lc["z"][15][14]


def test_tabs_and_the_horizon_recompute_nothing(dashboard, computed):
    for tab in TABS[:-1]:
        dashboard.open(tab)
    assert (computed["fit"], computed["projection"]) == (4 + 1, 4)  # the Data tab checks the other sex with LC
    dashboard.open("Scheme")
    dashboard.open("Models", "Stability")
    before = dict(computed)
    for tab in TABS:
        dashboard.open(tab)
    assert computed == before
    dashboard.go_to(BY_YEAR)
    dashboard.fill(horizon=50)
    assert dashboard.traces("expectancy", name="LC")[0]["x"][-1] == 2062
    assert (computed["fit"], computed["projection"]) == (before["fit"], before["projection"])


def test_bad_input_is_explained_and_nothing_is_lost(dashboard):
    text = b"year,age,deaths,exposure\n2000,60,-1,9\n"
    dashboard.upload({"name": "<b>bad.csv", "mimeType": "text/csv", "buffer": text})
    assert "<b>bad.csv, line 2" in dashboard.text("#upload-message")
    assert dashboard.page.input_value("#dataset") == "Denmark"

    dashboard.open("Residuals")
    dashboard.fill(age_from=94)
    assert "too small to fit" in dashboard.banner
    assert not dashboard.page.is_visible("#heatmaps")
    dashboard.fill(age_from=60)
    assert dashboard.maps()["LC"]["y"][0] == 60

    dashboard.open("Life expectancy")
    dashboard.fill(value_age=30)
    assert dashboard.text("main").count("no figure for age 30") == 1


def test_a_failed_model_leaves_the_others_in_view(dashboard):
    dashboard.upload(*files("england-wales.csv"))
    dashboard.select("series", "male")
    dashboard.fill(age_from=0, age_to=14, year_from=1961, year_to=2007, clip=0)
    dashboard.go_to("Every model's formula and record")
    dashboard.press("M · Renshaw-Haberman")
    assert dashboard.page.is_checked(".chips input[value=M]")
    assert {row["Model"]: row["Status"] for row in dashboard.table("comparison")}["M"] == "unbounded"
    dashboard.go_to(BY_YEAR)
    assert "unbounded" in dashboard.banner
    assert "Temporary" in dashboard.text("#expectancy-title")
    assert dashboard.traces("expectancy", name="LC")
    assert not dashboard.traces("expectancy", name="M")


def test_downloads(dashboard):
    assert dashboard.download("#heatmaps-png").read_bytes().startswith(b"\x89PNG")
    picture = dashboard.download("#heatmaps-svg").read_text(encoding="utf-8")
    assert dashboard.text("#heatmaps-title") in picture
    assert "red gives way to blue" in picture
    assert "Denmark: women" in picture
    cells = pd.read_csv(dashboard.download("#heatmaps-csv"))
    assert cells.groupby("model").size().to_dict() == {"H1": 1977, "LC": 1977, "Smoothed APCI": 1977}


def test_a_lost_server_is_announced(dashboard):
    dashboard.page.route("**/_dash-update-component*", lambda route: route.abort())
    dashboard.toggle("H0")
    assert "did not answer" in dashboard.text("#connection")
    dashboard.faults.clear()
