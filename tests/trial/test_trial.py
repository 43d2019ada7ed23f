"""The Adaptive model's record, and that of the warnings, on the trial's 15 countries."""

import json
import re
from contextlib import suppress

import numpy as np
import pytest

import mortdash
from mortdash.forecast.cohort_ar1 import AR1_SUFFIX
from mortdash.models.adaptive import EDITIONS, NEWEST_EDITION
from mortdash.models.adaptive.settings import shipped
from mortdash.models.catalogue import MODELS, standalone
from mortdash.studies import resemblance, trial_record
from tests.shared import ROOT, shared
from trial import learn, panel, scoring, ssa, summary, world
from trial.__main__ import varied
from trial.countries import country, populations


@pytest.fixture
def countries():
    shared("data/trial")


@pytest.mark.usefixtures("countries")
def test_adaptive_beats_lee_carter_and_the_page_shows_the_true_record():
    field = ["Adaptive", "LC", "H1", "Smoothed APCI"]
    scores = scoring.run(field)
    found = summary.records(scores, scoring.run(field, outside=True))
    adaptive = found.loc["Adaptive"]
    assert max(adaptive["life_error"], adaptive["rate_error"]) <= 0.75
    assert 0.72 <= adaptive["held80"] <= 0.88
    assert adaptive["held95"] >= 0.92
    assert adaptive["width"] < 2.6
    assert adaptive["failed"] == 0
    assert adaptive["life_error"] <= 0.64
    assert adaptive["latest_life_error"] <= 0.8
    for model, figures in found.to_dict("index").items():
        shown = {name: getattr(trial_record.records()[model], name) for name in figures}
        assert shown == pytest.approx(figures, abs=0.01, nan_ok=True)
    large, small = summary.warned_shares(scores.drop("LC", level="model"))
    assert large >= 0.8
    assert small <= 0.25


@pytest.mark.usefixtures("countries")
def test_adaptive_beats_lee_carter_from_age_0():
    def error(model, window):
        return scoring.rate_error(scoring.forecast(scoring.Entrant.usual(model), window), window)

    adaptive, lee_carter = [], []
    for window in scoring.windows((0, 89), summary.ERAS["1989-2009"]):
        adaptive.append(error("Adaptive", window))  # which must never fail
        with suppress(mortdash.InputError):
            lee_carter.append(error("LC", window))
    assert np.mean(adaptive) / np.mean(lee_carter) <= 0.85


@pytest.mark.usefixtures("countries")
def test_its_cohort_life_expectancy_holds_when_the_window_moves():
    for name, sex in populations():
        data = country(name)

        def e65(ages=(45, 95), years=(1961, 2019), data=data, sex=sex):
            fit = mortdash.fit(data.select(sex, ages, years), "Adaptive")
            return mortdash.project(fit).life_expectancy(65, 2020, "cohort")

        usual = e65()
        moved = [e65(ages=(60, 95)), e65(ages=(45, 89)), e65(ages=(45, 85)), e65(years=(1990, 2019))]
        assert moved == pytest.approx([usual] * 4, abs=0.4), (name, sex)
        assert e65(years=(1961, min(2021, data.surface(sex).year_range[1]))) == pytest.approx(usual, abs=0.6)


@pytest.mark.usefixtures("countries")
def test_the_settings_are_those_that_the_years_up_to_each_vintage_give():
    for year in (1989, 2004, 2024):
        found = world.vintage(*learn.log_rates(year))
        assert shipped().vintages[year] == pytest.approx(found.lasting, abs=1e-5)
        assert shipped().worlds[year].falls == pytest.approx(found.world.falls, abs=1e-5)
    early = learn.log_rates(1989)
    assert shipped().standard == pytest.approx(learn.standard_curve(*early), abs=1e-3)
    for likeliest in (shipped("2026"), learn.tempered(shipped(), 1 / learn.TEMPER)):
        best = learn.misfit(*early, 55, likeliest)
        for name, part in likeliest.parts.items():
            for factor in (0.9, 1.1):
                other = learn.changed(likeliest, [(name, "size")], np.log([factor * part.size]))
                assert learn.misfit(*early, 55, other) > best


def test_every_model_has_a_record_and_the_docs_hold_it():
    assert set(trial_record.records()) == {*standalone(), "LC" + AR1_SUFFIX}
    assert all(
        "nan" not in trial_record.records()[name].brief + trial_record.records()[name].sentence for name in MODELS
    )
    assert summary.table(trial_record.records().values()) in (ROOT / "docs/trial.md").read_text("utf-8")


@pytest.mark.usefixtures("countries")
def test_the_windows_follow_the_rules():
    windows = {window[:3]: window for window in scoring.windows()}
    assert ("latvia", "male", 1974) not in windows
    assert ("uk", "male", 2019) not in windows
    assert windows["sweden", "male", 1974].fitted_years == (1950, 1974)
    assert windows["sweden", "male", 2014].fitted_years == (1975, 2014)
    assert windows["sweden", "male", 2014].scored_years.tolist() == [2015, 2016, 2017, 2018, 2019, 2023, 2024]


@pytest.mark.usefixtures("countries")
def test_a_cohort_is_scored_on_the_years_that_it_lived_from_65_to_85():
    window, surface = scoring.Window("sweden", "male", 1999), country("sweden").surface("male")
    projection = scoring.forecast(scoring.Entrant.usual("LC"), window)
    cells = surface.cut((65, 84), (2000, 2019))

    def lived(forces):
        return np.trapezoid(np.exp(-np.cumsum([0, *forces])))

    forecast = lived(projection.rates.loc[65 + step, 2000 + step] for step in range(20))
    miss = forecast - lived(np.diag(cells.deaths / cells.exposure))
    assert scoring.scores_of(projection, window)["cohort_bias"] == pytest.approx(miss)
    later = window._replace(cutoff=2004)
    assert np.isnan(scoring.scores_of(scoring.forecast(scoring.Entrant.usual("LC"), later), later)["cohort_bias"])


@pytest.mark.usefixtures("countries")
def test_a_model_is_scored_under_other_settings_against_the_usual_lee_carter():
    scores = scoring.run(["LC", varied("LC", {"kappa_lookback": "10"})], cutoffs=[1999])
    errors = summary.summary(scores)["life_error"]
    assert errors["LC"] == 1
    assert errors["LC, kappa_lookback=10"] < 0.95


def test_each_sentence_of_a_record_holds_one_number_at_most():
    for record in trial_record.records().values():
        assert "In the latest forecasts" in record.sentence
        assert all(len(re.findall(r"\d+", sentence)) <= 1 for sentence in record.sentence.split(". "))


def test_each_edition_has_its_own_record():
    errors = [trial_record.records(edition)["Adaptive"].life_error for edition in EDITIONS]
    assert len(set(errors)) == len(EDITIONS)
    assert trial_record.records(NEWEST_EDITION) == trial_record.records()


@pytest.mark.usefixtures("countries")
def test_the_stored_panel_is_that_of_the_trials_countries():
    stored = json.loads((ROOT / "mortdash/studies" / resemblance.FILE_NAME).read_text("utf-8"))
    for sex, years in stored.items():
        assert np.array(list(years.values())) == pytest.approx(panel.typical_log_rates(sex).to_numpy(), abs=5e-4)


@pytest.mark.usefixtures("countries")
def test_the_ssas_past_errors_are_those_that_were_found_independently():
    errors = ssa.errors(["LC"])
    assert errors.loc["SSA", ["male", "female"]].tolist() == pytest.approx([0.99, 0.97], abs=0.05)
    assert errors.loc["LC", ["male", "female"]].tolist() == pytest.approx([0.66, 0.46], abs=0.1)
