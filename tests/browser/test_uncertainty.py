"""The bootstrap, annuities, official projections and the back-test."""

import zipfile

import numpy as np
import pandas as pd
import pytest

import mortdash
from mortdash.backend import studies
from mortdash.simulation import bootstrap
from tests.browser.driver import PAGE_H1, page_projection, values
from tests.shared import shared


def test_start_watch_and_cancel_a_bootstrap(dashboard, danish_women, computed, stall):
    stall(bootstrap, "_refit", call=3)
    page = dashboard.page
    dashboard.go_to("Where the uncertainty comes from")
    dashboard.go_to("Fans and percentiles of life expectancy")
    dashboard.fill(refits=100)
    page.click("#bootstrap")
    page.get_by_role("option", name="Poisson deaths").click()
    page.wait_for_selector("#period-fans-notes progress")
    page.wait_for_selector("main .job:has-text('batch 3 of 4')")
    assert page.evaluate("[...document.querySelectorAll('progress')].some(bar => bar.value > 0.01)")
    assert "Refitting LC 100 times" in dashboard.text("main")
    dashboard.press("Cancel", "#period-fans-card")
    assert "Cancelled" in dashboard.text("#period-fans-notes")
    assert computed["bootstrap"] == 0

    dashboard.fill(refits=40)
    paths = mortdash.simulate(mortdash.fit(danish_women, "H1"), **PAGE_H1, bootstrap="poisson", refits=40, workers=1)
    row = next(r for r in dashboard.table("percentiles") if list(r.values())[:3] == ["H1", "cohort", "2013"])
    assert row["97.5%"] == f"{np.percentile(paths.life_expectancy(65, 2013, 'cohort'), 97.5):.2f}"
    assert "H1: 40 refits" in dashboard.why("split")
    dashboard.open("Parameters")
    band = dashboard.traces("parameters", fill="toself", xaxis="x4")[0]
    assert max(band["y"]) == pytest.approx(paths.bootstrap.bands("iota")["upper95"].max())
    assert computed["bootstrap"] == 2


def test_a_base_table_and_an_official_projection(dashboard, danish_women):
    dashboard.open("Life expectancy", "Scenarios")
    dashboard.attach("official", shared("data/official/ons-uk-2018-based.xls"))
    dashboard.go_to("Values by year")
    dashboard.select("series", "male")
    assert values(dashboard.traces("expectancy", name="ONS 2018-based, United Kingdom")[0])[2040] == 20.6
    dashboard.select("series", "female")

    dashboard.open("Scheme")
    q = pd.Series(0.008 * 1.09 ** np.arange(51), range(60, 111), name="qx").rename_axis("age")
    dashboard.attach("base_table", {"name": "q.csv", "mimeType": "text/csv", "buffer": q.to_csv().encode()})
    assert "Fill in the base year" in dashboard.text("main")
    dashboard.fill(base_year=2010, base_percent=90)
    dashboard.go_to("Fans and percentiles of annuities")
    dashboard.select("annuity_basis", "No improvement")
    base, rows = mortdash.BaseTable(q, 2010, 0.9), dashboard.table("annuities")
    paths = mortdash.simulate(mortdash.fit(danish_women, "H1"), **PAGE_H1)
    assert rows[-1]["Age 75"] == f"{np.percentile(paths.annuity(75, 2013, base=base), 99.5):.3f}"
    unimproved = (np.cumprod(1 - 0.9 * q.to_numpy()) / 1.05 ** np.arange(1, 52)).sum()
    assert float(rows[0]["Age 60"]) == pytest.approx(unimproved, abs=1e-3)
    dashboard.open("Life expectancy", "Values")
    with zipfile.ZipFile(dashboard.download("[data-export=basis-csv]")) as files:
        exported = pd.read_csv(files.open("female-base-table-2012.csv"), index_col="age")["q"]
    lead = mortdash.project(mortdash.fit(danish_women, "Adaptive"))
    assert exported.to_numpy() == pytest.approx(lead.on(base).table_and_scale()[0].q.to_numpy(), rel=0.01)


def test_a_back_test(dashboard, danish_women):
    dashboard.go_to("The back-test's scores")
    dashboard.fill(cutoffs="1995, 2000-2001")
    scores = mortdash.backtest(danish_women, "H1", [1995, 2000, 2001], projector=page_projection).scores
    row = next(row for row in dashboard.table("backtest-scores") if (row["Model"], row["Years ahead"]) == ("H1", "10"))
    assert row["Life: error"] == f"{scores.loc[10, 'life_error']:.2f}"
    assert "1995 and 2000-2001" in dashboard.why("backtest-fans")
    dashboard.go_to("An annuity revalued each year")
    latest = mortdash.project(mortdash.fit(danish_women, "LC")).annuity(65, 2013)
    assert values(dashboard.traces("revaluation", name="Revalued")[1])[2013] == pytest.approx(latest)


def test_the_ranking_shows_its_rows_as_they_finish(dashboard, computed, stall):
    dashboard.visit(dashboard.page.url + "&cutoffs=2010")
    dashboard.open("Models")
    stall(studies, "backtest", call=3)
    dashboard.page.click("#league-fold > summary")
    dashboard.page.wait_for_selector("#league-table-title:has-text('2 of 17 back-tested so far')")
    rows = dashboard.table("league-table")
    assert (len(rows), sum(row["Forecast rank"] != "–" for row in rows)) == (17, 2)
    assert dashboard.page.is_visible("#league-table td")
    dashboard.press("Cancel", "#league-table-card")
    assert not dashboard.page.is_visible("#league-table td")


def test_all_the_models_ranked_and_a_p_spline_smoothed_by_hand(dashboard, danish_women):
    dashboard.open("Models", "Back-test")
    dashboard.fill(cutoffs=2005)
    dashboard.go_to("All the models ranked")
    rows = {row["Model"]: row for row in dashboard.table("league-table")}
    assert len(rows) == 17
    errors = mortdash.backtest(danish_women, "M7", [2005], projector=page_projection).to_frame()["rate_error"]
    assert rows["M7"]["Error in log rates"] == f"{np.sqrt((errors**2).mean()):.3f}"
    dashboard.press("Tick", "#league-table tr:has-text('P-spline AC')")
    dashboard.open("Parameters")
    dashboard.fill(age_smoothing=10, time_smoothing=100)
    smooth = mortdash.fit(danish_women, "P-spline AC", smoothing=(10, 100))
    assert dashboard.table("smoothing")[0]["Effective dimension"] == f"{smooth.n_params:.1f}"
    dashboard.go_to("Where the uncertainty comes from")
    assert "P-spline AC gives percentile bands but no sample paths" in dashboard.why("split")
    (labels,) = (trace["text"] for trace in dashboard.traces("model-spread") if "text" in trace)
    assert len(labels) == 5
    assert labels[3].startswith(f"{page_projection(smooth).life_expectancy(65, 2013, 'cohort'):.1f} (")
