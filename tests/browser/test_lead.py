import re
from datetime import date

import numpy as np
import pytest

import mortdash
from mortdash.studies.trial_record import records
from tests.browser.driver import PAGE_IOTA, values
from tests.shared import dataset, files


def answer(experience, model, year=2013, **options):
    """The headline, the date and the range that the library gives."""
    paths = mortdash.simulate(mortdash.fit(experience, model), **options)
    low, high = np.percentile(paths.life_expectancy(65, year, "cohort"), [2.5, 97.5])
    central = paths.projection.life_expectancy(65, year, "cohort")
    return f"Life expectancy at 65 is {central:.1f} years", f"1 January {year}", f"95% range {low:.1f} to {high:.1f}"


def shown(text):
    return tuple(
        re.search(form, text)[0]
        for form in (r"Life exp.* is \S+ years", r"1 January \d+", r"95% range [\d.]+ to [\d.]+")
    )


def test_dropping_the_uk_on_the_page_gives_a_pack_that_leads_with_adaptive(dashboard):
    dashboard.upload(*files("hmd/GBR_NP"))
    dashboard.open("Report")
    dashboard.press("Make the slides about a basis instead")
    page = dashboard.download("[data-export=html]").read_text("utf-8")
    year = date.today().year if date.today().year <= 2028 else 2023
    expected = answer(dataset("hmd/GBR_NP").select("female", (45, 95), (1961, 2022)), "Adaptive", year)
    assert shown(re.sub("<[^>]*>", "\n", page.partition('id="summary"')[2])) == expected


def test_the_lead_model_heads_the_life_expectancy_tab_and_can_be_changed(dashboard, danish_women):
    assert list(dashboard.maps()) == ["Smooth surface", "LC", "H1", "Smoothed APCI"]
    dashboard.open("Residuals", "Generations")
    assert list(dashboard.table("lead-worth")[0])[2:] == ["At 65", "At 75", "At 85", "At the generation's own age"]
    dashboard.open("Life expectancy")
    assert shown(dashboard.text("#answer-card")) == answer(danish_women, "Adaptive")
    dashboard.reveal("#edition")
    assert "Adaptive needs no jump-off" in dashboard.text("main")
    dashboard.select("lead", "APCI")
    assert "APCI is not ticked, so these figures come from" in dashboard.text("#answer-reading")
    dashboard.toggle("APCI")
    assert shown(dashboard.text("#answer-card")) == answer(danish_women, "APCI", iota=PAGE_IOTA)
    assert dashboard.table("differences")[0]["Model"] == "APCI"


def test_an_old_link_keeps_its_own_models(dashboard, denmark):
    window = "series=male&age_from=60&age_to=89&year_from=1974&year_to=2012"
    dashboard.visit(f"{dashboard.page.url.partition('#')[0]}#v=1&view=values&data={denmark.content_hash}&{window}")
    for _ in range(2):
        assert [row["Model"] for row in dashboard.table("differences")] == ["LC", "H1"]
        assert "these figures come from LC" in dashboard.text("#answer-reading")
        dashboard.reload()


def test_what_adaptive_found_and_each_models_record_are_shown(dashboard, danish_women):
    fit = mortdash.fit(danish_women, "Adaptive")
    dashboard.go_to("Adaptive's improvements, shock years and residuals")
    now = dashboard.traces("pace", name="This population", xaxis="x")[-1]
    assert values(now).to_numpy() == pytest.approx(fit.pace()["central"].to_numpy())
    dashboard.go_to("Every model's formula and record")
    assert f"Error {records(as_on_the_page=True)['H1'].life_error:.2f} × LC" in dashboard.text(
        ".model-option:has([value=H1])"
    )
