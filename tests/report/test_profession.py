"""The profession's two methods as a basis, and what is said of a model's record."""

from dataclasses import fields
from datetime import date

import numpy as np
import pytest

import mortdash
from mortdash.backend.inactive import inactive_settings
from mortdash.backend.money import simulated_for
from mortdash.backend.scenarios import usual_scenarios, with_added
from mortdash.backend.workspace import first_view
from mortdash.findings.statement import basis_line
from mortdash.findings.track_record import records_for
from mortdash.report.formats import pack_of
from mortdash.studies.resemblance import resemblance
from mortdash.studies.trial_record import Untried, records
from tests.findings import find, opened, table, words
from tests.shared import dataset

pytestmark = pytest.mark.usefixtures("shared_results")
QUICK = {"paths": 400, "capital_runs": 100, "cutoffs": "2005, 2010"}


def british(lead="Smoothed APCI", **settings):
    return opened(dataset("hmd/GBR_NP"), "male", **QUICK, models=["Adaptive", lead], lead=lead, **settings)


def test_a_new_analysis_on_the_page_ticks_smoothed_apci():
    assert set(first_view(mortdash.demo()).choice.models) == {"Adaptive", "LC", "H1", "Smoothed APCI"}


def test_the_basis_states_the_long_term_rate_the_weights_and_any_other_setting():
    results = british(valuation_date="2026-03-31")
    assert basis_line(results) == (
        "100% of the United Kingdom's death rates, with Smoothed APCI improvements converging to a long-term rate of "
        "1.5%, 2020-2021 given no weight, 2022 weighted at 25%, valued on 31 March 2026 at 5% interest."
    )
    own = results.changed(long_term_percent=1.25, period_smoothing=7.5, addition_percent=0.25, shock_weights="2022: 10")
    assert (
        "1.25%, period smoothing of 7.5, an initial addition of 0.25%, 2020-2021 given no weight, 2022 weighted at 10%"
        in (basis_line(own))
    )
    fit = mortdash.fit(results.experience, "Smoothed APCI", period_smoothing=7.5, shock_weights={2022: 0.1})
    alone = mortdash.project(fit, long_term_rate=0.0125, initial_addition=0.0025)
    assert own.answer.life_expectancy == pytest.approx(alone.life_expectancy(65, date(2026, 3, 31), "cohort"))
    assert "not the CMI's model" in words(find(own, "answer"))
    assert "to MP-2020's long-term rates, 2020-2022 given no weight" in basis_line(british("Whittaker"))


def test_a_setting_of_one_model_leaves_the_others_alone():
    results = british()
    other = results.changed(addition_percent=0.5, period_smoothing=8)
    assert other.projection("Adaptive").annuity(65, 2026) == results.projection("Adaptive").annuity(65, 2026)
    assert results.changed(lasting_percent=100).answer.annuity == results.answer.annuity
    assert {"addition_percent", "period_smoothing"} <= set(inactive_settings(british("Whittaker")))
    assert not {"addition_percent", "period_smoothing", "long_term_percent"} & set(inactive_settings(results))


@pytest.mark.parametrize("lead", ["Smoothed APCI", "Whittaker"])
def test_each_is_placed_in_adaptives_range_even_if_that_is_not_ticked(lead):
    results = british(lead).changed(models=[lead])
    paths = mortdash.simulate(mortdash.fit(results.experience, "Adaptive", edition="2027"), paths=400)
    share = np.mean(paths.life_expectancy(65, results.value_year, "cohort") < results.answer.life_expectancy)
    assert (
        f"At percentile {100 * share:.0f} of the Adaptive model's range" in find(results, "answer").tiles[0].details[0]
    )
    assert f"it lies at percentile {100 * share:.0f}" in find(results, "model-spread").reading
    assert f"{lead} has no range, and is not shown" in find(results, "cohort-fans").reading


@pytest.mark.parametrize("lead", ["Smoothed APCI", "Whittaker"])
def test_each_gives_a_scheme_its_liability_its_scenarios_and_its_pack(lead):
    results = british(lead)
    results.backend.store.add(members := simulated_for(results))
    results = results.changed(scheme=members.content_hash)
    rows = table(results.changed(scenarios=with_added(results, usual_scenarios(results))), "scenarios")
    assert rows["liability"].is_unique
    assert rows["liability"].iloc[0] == results.answer.liability
    assert {"Adaptive improvements", "2020-2022 counted in full"} <= set(rows["scenario"])
    assert pack_of(results).left_out == ()


def test_the_initial_improvements_are_split_and_add_up():
    shown = table(british(), "initial-improvements").set_index("age")
    assert (shown["age-period"] + shown["cohort"]).to_numpy() == pytest.approx(shown["total"].to_numpy())
    rates = mortdash.fit(british().experience, "Smoothed APCI").rates
    assert shown.loc[:95, "total"].to_numpy() == pytest.approx(np.log(rates[2021] / rates[2022]).to_numpy())
    assert find(british("LC"), "initial-improvements") is None


def test_adaptive_is_quoted_beside_smoothed_apci_and_outside_its_panel():
    said, known = words(find(british("Adaptive"), "answer")), records()
    share = 1 - known["Adaptive"].life_error / known["Smoothed APCI"].life_error
    assert f"{share:.0%} smaller than Smoothed APCI's" in said
    assert "In four populations unlike the trial's" in said
    assert "may not apply" not in said


def test_each_model_is_quoted_with_the_settings_in_use():
    results = british("H1")
    usual, on_the_page = (
        table(own, "which-model").set_index("model").loc["H1", "life_error"]
        for own in (results, results.changed(thin_cohorts=6, best_lookback=True))
    )
    assert (usual, on_the_page) == pytest.approx((1.39, 1.05), abs=0.01)
    assert "you have changed some" in words(find(results.changed(kappa_lookback=10), "answer"))


def test_a_population_unlike_the_panel_leads_with_its_own_back_test():
    results = opened(dataset("trial-outside/russia.csv.gz"), "male", cutoffs="1999, 2004", paths=200)
    answer, which = find(results, "answer"), find(results, "which-model")
    assert any("will not apply if" in warning for warning in answer.warnings)
    assert "42% smaller" not in words(answer)
    errors = table(results, "backtest").set_index("model")["life_error"]
    assert which.headline == f"In this data's own back-test, {errors.idxmin()} forecast life expectancy best"


@pytest.mark.parametrize(("times", "faster", "is_alike"), [(1, 0, True), (1.8, 0, False), (1, 0.015, False)])
def test_resemblance_recovers_a_planted_gap(times, faster, is_alike):
    cells = dataset("trial/uk.csv.gz").select("male", (50, 95), (1980, 2019))
    before = resemblance(cells)
    deaths = cells.deaths * times * np.exp(-faster * (cells.years - 2019))
    found = resemblance(
        mortdash.Experience(cells.series, cells.ages, cells.years, deaths, cells.exposure, cells.own_weights)
    )
    assert (found.level - before.level, found.improvement - before.improvement) == pytest.approx(
        (np.log(times), faster)
    )
    assert found.is_alike == is_alike
    assert resemblance(dataset("trial/uk.csv.gz").select("male", (20, 50))) is None


def test_a_model_with_no_record_is_not_called_the_best(monkeypatch):
    known = records_for(results := british("H1").changed(models=["H1"]))
    untried = {"H1": Untried("H1", *[np.nan] * (len(fields(Untried)) - 1))}
    monkeypatch.setattr("mortdash.findings.models.records_for", lambda _: dict(known) | untried)
    finding = find(results, "which-model")
    assert finding.headline == "No ticked model has a record across 15 countries"
    assert any(warning.startswith("H1: It has not yet been tested") for warning in finding.warnings)
