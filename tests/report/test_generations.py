"""Is the golden generation real, is it fading, and what is it worth: as the page and the pack answer."""

import base64
import io
from dataclasses import replace

import numpy as np
import pytest
from pptx import Presentation
from scipy.special import ndtr

import mortdash
from mortdash import InputError
from mortdash.backend.analysis import Analysis
from mortdash.findings.notices import notices
from mortdash.findings.summary import usual_recommendation
from mortdash.forecast.cohort_component import component_worth, projected_component
from mortdash.forecast.tables import Measure
from mortdash.report.pack import assemble
from mortdash.report.slides import to_pptx
from tests.findings import find, opened, table, words
from tests.report.test_pack import years_of
from tests.shared import dataset
from tests.simulated import dataset_of, simulate, wave


@pytest.fixture
def uk(shared_results):
    return opened(dataset("hmd/GBR_NP"), both_sexes=True, value_year=2026)


def marked(finding):
    return sorted(note["text"] for note in finding.exhibit.canvas.layout["annotations"] if note["text"][0] == "1")


def test_the_page_and_the_slides_name_the_golden_generation_and_say_that_it_has_faded(uk):
    women, men = (population.evidence.fastest for population in uk.populations)
    assert all(lead.first <= 1931 <= lead.last for lead in (women, men))
    pages = assemble(uk).pages
    for found in (find(uk, "heatmaps"), find(uk, "lead-map"), pages["lead-map"]):
        assert found.headline.startswith(
            f"Death rates of women born in {women.born} fell {100 * women.lead:.1f} points"
        )
        assert f"men born in {men.born}, {100 * men.lead:.1f} points a year faster" in found.headline
        assert f"{100 * men.lower95:.1f} to {100 * men.upper95:.1f} for men" in found.reading
        assert "The lead has partly faded for women and men." in found.reading
        assert "neighbours" not in found.headline + found.reading
        assert "higher mortality than those born just before and after" in " ".join(found.why)
    assert pages["fading"].headline.endswith("has faded, but has not gone")
    assert list(pages)[1:5] == ["lead-map", "fading", "lead-projected", "lead-worth"]
    assert len(pages) <= 9


def test_a_projection_that_runs_against_a_generations_past_is_warned_of_and_not_recommended_outright(uk):
    us = opened(dataset("hmd/USA"), both_sexes=True, value_year=2026)
    women, men = us.populations
    for population, sign in ((women, 1), (men, -1)):
        lead = population.generation
        assert lead.by_decade["lead"].iloc[-1] > 0
        assert np.sign(projected_component(population.basis.lead, (lead.first, lead.last)).mean()) == sign
    warned = [str(warning) for warning in find(us, "fading").warnings if "projects a lag" in str(warning)]
    assert len(warned) == 1
    assert f"for men born in {men.generation.born}" in warned[0]
    assert f"men born in {men.generation.born} to lag, having led so far" in usual_recommendation(us, True)
    assert usual_recommendation(uk, True).endswith("Adaptive, does so.")
    assert not any("projects a lag" in str(warning) for warning in find(uk, "fading").warnings)


def test_a_generation_too_old_to_value_is_named(uk):
    later = uk.changed(value_year=2027)
    men = later.populations[1].generation
    assert 2027 - (men.first + men.last) // 2 > later.experience.oldest
    assert (
        f"Of men born in {men.born}, those born in the middle year are by then over 95"
        in find(later, "lead-worth").reading
    )


def test_the_slide_on_fading_is_a_chart_with_error_bars(uk):
    pack = assemble(uk.changed(sections=["fading"]))
    slides = Presentation(io.BytesIO(to_pptx(pack, None, {}))).slides
    chart = next(shape.chart for shape in slides[2].shapes if shape.has_chart)
    assert set(np.diff(years_of(chart))) == {1}
    assert chart._chartSpace.xpath("//c:errBars")


def test_data_with_no_generation_keeps_the_heatmap_in_the_pack(shared_results):
    plain = assemble(opened(simulate()[0])).pages
    assert "diagonals" in plain
    assert not {"lead-map", "fading", "lead-worth"} & set(plain)


def test_an_analysis_of_version_4_keeps_its_pages(uk):
    settings = {name: value for name, value in uk.analysis.settings.items() if name != "sections"}
    earlier = replace(uk, analysis=Analysis.parse(settings | {"version": 4}))
    assert list(assemble(earlier).pages) == [
        "summary",
        "diagonals",
        "choice",
        "outlook",
        "worth",
        "spread",
        "risks",
        "basis",
    ]


def test_every_heatmap_marks_the_same_generations(uk):
    men = uk.changed(series="male", both_sexes=False)
    expected = [f"{men.evidence.fastest.born}: faster", f"{men.evidence.slowest.born}: slower"]
    for name in (
        "heatmaps",
        "diagonals",
        "lead-map",
        "clean",
        "improvement-maps",
        "generation-map",
        "adaptive-residuals",
    ):
        assert marked(find(men, name)) == expected, name


def test_the_pandemic_does_not_bleed_into_the_map(uk):
    men = uk.changed(series="male", both_sexes=False)
    with_covid, before = table(men, "lead-map"), table(men.changed(year_to=2019), "lead-map")
    assert with_covid["year"].max() == 2019
    assert with_covid.to_numpy() == pytest.approx(before.to_numpy())


def test_chosen_birth_years_lead_all_three_answers(uk):
    men = uk.changed(series="male", both_sexes=False, generation="1925-1945")
    lead = mortdash.cohort_improvement(men.experience, born=(1925, 1945))
    assert f"men born in 1925-1945 fell {100 * lead.lead:.1f} points" in find(men, "lead-map").headline
    measured = table(men, "fading").query("source == 'measured'")
    assert measured["lead"].tolist() == lead.by_decade["lead"].tolist()
    assert sorted(set(table(men, "lead-worth")["age"])) == [65, 75, 85, 2026 - 1935]
    with pytest.raises(InputError, match="one run of birth years"):
        men.changed(generation="1925, 1945")
    with pytest.raises(InputError, match="Choose birth years from"):
        find(men.changed(generation="1990-1995"), "fading")


def test_the_worth_is_given_under_each_model_with_a_cohort_term_and_the_chosen_one_first(uk):
    men = uk.changed(series="male", both_sexes=False, models=["Adaptive", "LC", "H1", "P-spline AC"], lead="H1")
    found = find(men, "lead-worth")
    assert list(dict.fromkeys(found.exhibit.data["model"])) == ["H1", "Adaptive"]
    assert found.headline.startswith("Under the H1 model")
    quoted = table(men, "lead-figure")["central"].tolist()
    assert found.exhibit.data.loc[0, ["life expectancy", "annuity"]].tolist() == pytest.approx(quoted)
    with pytest.raises(InputError, match="No ticked model has a cohort term"):
        find(men.changed(models=["LC"]), "lead-worth")


def test_the_worth_and_the_projected_component_follow_from_iota_by_hand():
    cells = simulate(ages=(55, 78), cohort_effect=wave)[0].select()
    fit = mortdash.fit(cells, "H1")
    projection, iota = mortdash.project(fit, jump_off="fitted"), fit.parameters["iota"]
    assert projected_component(projection, (1940, 1948))[2011] == pytest.approx((iota[1939] - iota[1948]) / 9)

    # A life aged 65 in 2012 was born in 1947. Without the component, it meets the ι of each age in 2012.
    ages = np.arange(65, 79)
    forces = np.array([projection.rates.loc[age, 1947 + age] for age in ages])
    held = forces * np.exp(iota[2012 - ages].to_numpy() - iota[1947])
    by_hand = [np.exp(-np.cumsum(mu)) @ 1.03 ** -np.arange(1.0, 15) for mu in (forces, held)]
    assert component_worth(projection, Measure(65, "cohort", 0.03), 2012) == pytest.approx(by_hand)


def test_a_pattern_that_is_no_generation_carries_a_warning(shared_results):
    _, log_rates = simulate(ages=(45, 95), years=(1970, 2019), lives=500_000)
    ages, years = np.arange(45, 96), np.arange(1970, 2020)
    exposure = np.full(log_rates.shape, 500_000)
    spreading = -0.15 * ndtr((years - 1980 - 2 * (ages[:, None] - 60)) / 6)
    deaths = np.random.default_rng(0).poisson(exposure * np.exp(log_rates + spreading))
    found = find(opened(dataset_of(ages, years, deaths, exposure)), "heatmaps")
    assert "does not move at one year of age a year" in " ".join(found.warnings)
    assert "general trend" not in found.reading + found.headline
    assert "Far too clear" not in words(found)


def test_renshaw_and_habermans_set_up_is_reached_by_the_pages_own_advice(shared_results):
    paper = {"age_from": 0, "age_to": 99, "year_from": 1961, "year_to": 2003, "clip": 0, "value_year": 2005}
    results = opened(dataset("england-wales.csv"), "female", models=["LC", "AC", "M"], two_stage_models=["M"], **paper)
    assert {fit.name: fit.method for fit in results.fits.items} == {"LC": "joint", "AC": "joint", "M": "two-stage"}
    said = notices(results)
    assert "It converges with 3 cohorts clipped at each end." in said.messages[0]
    assert "tilt" not in said.messages[0]
    mended = results.changed(**said.actions[0].settings)
    lee_carter, cohort = (mended.projection(name).life_expectancy(65, 2005, "cohort") for name in ("LC", "M"))
    assert (lee_carter, cohort) == pytest.approx((20.6, 26.7), abs=0.15)
    headings = find(mended, "residual-profiles").exhibit.canvas
    assert (headings.rows, headings.columns) == (3, 3)
    with pytest.raises(InputError, match="CBD has no two-stage fit"):
        results.changed(two_stage_models=["CBD"])


def test_adaptives_picture_of_its_generations_leaves_out_each_years_parabola_and_its_table_keeps_it(shared_results):
    results = opened(mortdash.demo())
    effects, ages = results.fit("Adaptive").generations.to_numpy(), results.experience.ages
    chart = find(results, "generation-map").exhibit
    drawn = np.frombuffer(base64.b64decode(chart.canvas.traces[0]["z"]["bdata"]), "<f4").reshape(effects.shape)
    assert drawn == pytest.approx(effects - np.vander(ages, 3) @ np.polyfit(ages, effects, 2), abs=1e-4)
    assert chart.data["generation effect"].to_numpy() == pytest.approx(effects.ravel())
