"""The views that come from the papers, and work in the background."""

import pandas as pd
import pytest

import mortdash
from mortdash.models import starts
from tests.browser.driver import page_projection, values
from tests.shared import files


def test_evidence_and_the_residuals_time_series(dashboard, danish_women):
    assert "The evidence of a cohort effect is strong" in dashboard.text("#heatmaps-reading")
    assert "born in 1934-1942 fell 2.5 points a year faster" in dashboard.text("#heatmaps-title")
    assert "born in 1927-1935 had 8.3% higher mortality" in dashboard.why("heatmaps")
    lc = mortdash.fit(danish_women, "LC")
    expected = mortdash.cohort_autocorrelations(lc).loc[1930]
    dashboard.go_to("Residuals as time series, by birth year")
    assert values(dashboard.traces("cohort-series", type="bar")[0])[1930] == pytest.approx(expected["mean"])
    assert {row["Birth year"]: row["ρ1"] for row in dashboard.table("cohort-table")}[
        "1930"
    ] == f"{expected['rho1']:.3f}"
    dashboard.go_to("R² by age")
    assert values(dashboard.traces("r-squared", name="LC")[0])[70] == pytest.approx(
        mortdash.residuals(lc).r_squared[70]
    )


def test_other_errors_two_stages_and_weights(dashboard, denmark):
    dashboard.open("Models")
    dashboard.press("More options")
    dashboard.select("errors", "Gaussian, with LC by SVD")
    dashboard.fill(clip=0)
    assert "singular value decomposition" in dashboard.why("comparison")
    dashboard.select("two_stage_models", "H1")
    dashboard.page.keyboard.press("Escape")
    file = {"name": "w.csv", "mimeType": "text/csv", "buffer": b"year,age,weight\n2000,60,0\n2001,60,3\n"}
    dashboard.page.set_input_files("#weights-upload input", file)
    dashboard.page.wait_for_selector("#context:has-text('own weights')")
    dashboard.settle()
    experience = denmark.select("female", (45, 95), clip=0, weights=pd.DataFrame({2000: {60: 0}, 2001: {60: 3}}))
    expected = mortdash.fit(experience, "H1", errors="gaussian", method="two-stage")
    assert dashboard.table("comparison")[1]["Log-likelihood"] == f"{expected.loglik:,.1f}"


def test_elcc_and_the_sexes_on_every_tab(dashboard, denmark):
    joint = mortdash.fit(denmark.select(["female", "male"], (45, 95)), "ELCC")
    projection = page_projection(joint)
    dashboard.toggle("ELCC")
    assert list(dashboard.maps()) == ["Smooth surface", "LC", "H1", "ELCC", "Smoothed APCI"]
    dashboard.open("Models")
    assert dashboard.table("joint")[0]["Deviance"] == f"{joint.deviance:,.1f}"
    dashboard.go_to("Age profiles")
    assert values(dashboard.traces("age-profiles", name="ELCC")[0])[80] == pytest.approx(
        projection.rates.loc[("female", 80), 2042]
    )
    dashboard.go_to("When life expectancy reaches a target")
    dashboard.fill(target_expectancy=22)
    assert dashboard.table("target")[3]["Period"] == str(projection.year_reaching(22, 65, series="female"))
    dashboard.open("Parameters")
    dashboard.switch("both_sexes")
    men = mortdash.fit(denmark.select("male", (45, 95)), "H1")
    assert values(dashboard.traces("parameters", name="H1")[-1])[1930] == pytest.approx(men.parameters["iota"][1930])


def test_improvements_reduction_factors_and_the_cohort_ar1(dashboard, danish_women):
    dashboard.go_to("Each model's map of improvement, and the yearly change in log μ")
    dashboard.switch("smoothed")
    projection = page_projection(mortdash.fit(danish_women, "H1"))
    observed, _, _, h1, _ = dashboard.traces("improvement-maps", type="heatmap")
    assert observed["z"][25][25] == pytest.approx(mortdash.observed_improvements(danish_women).loc[70, 2000], abs=1e-4)
    assert h1["z"][25][45] == pytest.approx(mortdash.improvements(projection).loc[70, 2020], abs=1e-4)
    total = values(dashboard.traces("yearly-change", name="Total, H1")[0])
    assert total[2020] == pytest.approx(mortdash.yearly_change(projection, 65).loc[2020, "total"])

    dashboard.go_to("Reduction factors")
    dashboard.switch("cohort_ar1")
    dashboard.press("Quadratic")
    curved = mortdash.Arima(trend="quadratic")
    carried = mortdash.project(mortdash.fit(danish_women, "LC"), kappa=curved, cohort_ar1=True)
    factor = carried.reduction_factors.loc[65, 2020]
    assert values(dashboard.traces("reduction-chart", name=carried.name)[0])[2020] == pytest.approx(factor)
    exported = pd.read_csv(dashboard.download("#reduction-table-csv"), index_col=[0, 1])
    assert exported.loc[(carried.name, 65), "2020"] == pytest.approx(factor)


def test_suspect_data_is_excluded_with_one_click(dashboard):
    dashboard.upload(*files("hmd/GBR_NP"))
    dashboard.press(dashboard.text("#suspects-notes button:has-text('born in')"))
    assert "without those born in" in dashboard.text("#context")
    dashboard.fill(year_to=2021)
    dashboard.open("Forecast")
    assert "LC failed a check" in dashboard.text("#rate-fans-reading")
    assert "starts from 2021, a shock year" in dashboard.why("rate-fans")
    dashboard.toggle("Adaptive")  # which needs no year left out
    assert "starts from 2021, a shock year" in dashboard.text("#rate-fans-reading")
    dashboard.press("Exclude 2020-2021", "#rate-fans-card")
    assert dashboard.page.input_value("#exclude_years") == "2020-2021"
    assert "observed rates of 2019" in dashboard.why("rate-fans")


def test_moving_windows_and_the_tilt_profile(dashboard, danish_women):
    dashboard.go_to("Moving windows")
    dashboard.press("End year")
    expected = mortdash.stability(danish_women, "H1", "end year", projector=page_projection).to_frame()
    shown = values(dashboard.traces("window-outcomes", name="H1")[0])
    assert shown.to_dict() == pytest.approx(expected["life_expectancy"].to_dict())
    assert {trace["name"] for trace in dashboard.traces("window-parameters")} == set(map(str, expected.index))
    assert len(dashboard.table("window-table")) == 4 * len(expected)
    dashboard.go_to("The linear trend in ι")
    likelihood, expectancy = map(values, dashboard.traces("tilt-profile"))
    assert expectancy[0] == pytest.approx(expected.loc[2012, "life_expectancy"], abs=1e-3)
    (shade, _) = [shape for shape in dashboard.figure("tilt-profile")["layout"]["shapes"] if shape["type"] == "rect"][
        :2
    ]
    assert shade["x0"] <= likelihood.idxmax() <= shade["x1"]


def test_a_search_shows_progress_can_be_cancelled_and_a_maximum_adopted(dashboard, danish_women, computed, stall):
    page = dashboard.page
    dashboard.go_to("Other maxima")
    stall(starts, "random_start", call=5)
    page.fill("#starts", "500")
    page.press("#starts", "Enter")
    page.wait_for_function("document.querySelector('#maxima-table-card progress')")
    page.locator("main .views").get_by_text("Compare").click()
    page.wait_for_selector("#comparison td")  # the page stays usable
    page.locator("main .views").get_by_text("Stability").click()
    page.wait_for_function("[...document.querySelectorAll('progress')].some(bar => bar.value > 0)")
    page.click("#maxima-table-card button:has-text('Cancel')")
    page.wait_for_selector("#maxima-table-card button:has-text('Resume')")
    dashboard.settle()
    assert computed["search"] == 1

    dashboard.fill(starts=10)
    maxima = mortdash.fit(danish_women, "M", starts=10).maxima
    logliks = [f"{fit.loglik:,.1f}".replace("-", "−") for fit in maxima]
    assert [row["Log-likelihood"] for row in dashboard.table("maxima-table")] == logliks
    assert dashboard.traces("maxima-parameters", name="Maximum 2")
    dashboard.press("Adopt")
    dashboard.open("Models", "Compare")
    assert {row["Model"]: row["Log-likelihood"] for row in dashboard.table("comparison")}["M"] == logliks[
        maxima[0].is_default
    ]
    assert "adopted" in dashboard.banner
