import re
from datetime import date

import numpy as np
import pytest

import mortdash
from mortdash.studies.trial_record import records
from tests.browser.driver import values
from tests.shared import dataset, files


def headline(experience, model, year=2013):
    paths = mortdash.simulate(mortdash.fit(experience, model))
    low, high = np.percentile(paths.life_expectancy(65, year, "cohort"), [2.5, 97.5])
    central = paths.projection.life_expectancy(65, year, "cohort")
    return f"Life expectancy at 65 is {central:.1f} years on 1 January {year} (95% range {low:.1f} to {high:.1f})"


def test_dropping_the_uk_on_the_page_gives_a_pack_that_leads_with_adaptive(dashboard):
    dashboard.upload(*files("hmd/GBR_NP"))
    dashboard.open("Report")
    page = dashboard.download("[data-export=html]").read_text("utf-8")
    year = date.today().year if date.today().year <= 2028 else 2023
    expected = headline(dataset("hmd/GBR_NP").select("female", (45, 95), (1961, 2022)), "Adaptive", year)
    assert re.search(r'class="headline">([^<]*)', page)[1] == expected


def test_the_lead_model_heads_the_life_expectancy_tab_and_can_be_changed(dashboard, danish_women):
    assert [trace["name"] for trace in dashboard.traces("heatmaps", type="heatmap")] == ["LC", "H1"]
    dashboard.open("Life expectancy")
    assert dashboard.text("#lead-figure-title") == headline(danish_women, "Adaptive")
    dashboard.press("Technical settings")
    assert "Adaptive needs no jump-off" in dashboard.text("main")
    assert [row["Age"] for row in dashboard.table("cohort-worth")] == ["55", "65", "75", "85"]
    dashboard.select("lead", "APCI")
    dashboard.press("Tick APCI")
    assert dashboard.text("#lead-figure-title") == headline(danish_women, "APCI")
    assert dashboard.table("differences")[0]["Model"] == "APCI"


def test_an_old_link_keeps_its_own_models(dashboard, denmark):
    window = "series=male&age_from=60&age_to=89&year_from=1974&year_to=2012"
    dashboard.visit(f"{dashboard.page.url.partition('#')[0]}#v=1&view=values&data={denmark.content_hash}&{window}")
    for _ in range(2):
        assert [row["Model"] for row in dashboard.table("differences")] == ["LC", "H1"]
        assert dashboard.text("#lead-figure-title") == "No model leads"
        dashboard.reload()


def test_what_adaptive_found_and_each_models_record_are_shown(dashboard, danish_women):
    fit = mortdash.fit(danish_women, "Adaptive")
    dashboard.open("Forecast", "What Adaptive found")
    now = dashboard.traces("pace", name="This population", xaxis="x")[-1]
    assert values(now).to_numpy() == pytest.approx(fit.pace()["central"].to_numpy())
    assert dashboard.traces("generation-map", type="heatmap")[0]["z"] == pytest.approx(
        fit.generations.to_numpy(), abs=1e-4
    )
    dashboard.open("Models")
    dashboard.reveal("#model-options")
    assert f"Error {records()['H1'].life_error:.2f} × LC" in dashboard.text(".model-option:has([value=H1])")
