"""Residuals › Generations, as a new user would ask about the golden generation."""

from pptx import Presentation

import mortdash
from tests.shared import dataset, files


def test_the_question_becomes_slides_and_the_birth_years_can_be_typed_or_dragged(dashboard):
    dashboard.upload(*files("hmd/GBR_NP"))
    dashboard.open("Residuals", "Generations")
    women = dataset("hmd/GBR_NP").select("female", (45, 95), (1961, 2022))
    fastest = mortdash.cohort_evidence(women).fastest
    assert f"women born in {fastest.born} fell" in dashboard.text("#lead-map-title")
    assert dashboard.text("#fading-title").endswith("has faded, but has not gone")
    assert [row["Model"] for row in dashboard.table("lead-worth")] == [
        model for model in ("Adaptive", "H1", "Smoothed APCI") for _ in ("life expectancy", "annuity")
    ]

    last = dashboard.page.get_by_label("Last birth year slider")
    assert last.get_attribute("aria-valuenow") == str(fastest.last)
    last.press("ArrowRight")
    dashboard.page.wait_for_selector(f"#lead-map-title:has-text('{fastest.first}-{fastest.last + 1}')")

    dashboard.fill(generation="1925-45")
    golden = mortdash.cohort_improvement(women, born=(1925, 1945))
    assert f"1925-1945 fell {100 * golden.lead:.1f} points" in dashboard.text("#lead-map-title")
    assert last.get_attribute("aria-valuenow") == "1945"
    dashboard.reload()
    assert "1925-1945" in dashboard.text("#fading-title")

    dashboard.open("Report")
    titles = [
        slide.shapes.title.text for slide in Presentation(dashboard.download(".pack-title [data-export=pptx]")).slides
    ]
    assert len(titles) <= 10
    assert ["1925-1945 fell" in titles[2], "1925-1945" in titles[3], "future cohort effects" in titles[5]] == [True] * 3

    dashboard.open("Residuals")
    dashboard.press("Back to the fastest generation")
    assert fastest.born in dashboard.text("#lead-map-title")
