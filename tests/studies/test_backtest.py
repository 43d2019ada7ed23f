from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mortdash
from mortdash import InputError
from mortdash.forecast.tables import Measure
from mortdash.studies.backtest import looking_back
from mortdash.studies.ranking import ranked
from mortdash.studies.revaluation import revalue
from tests.shared import england_wales
from tests.simulated import simulate


@pytest.mark.parametrize("model", ["LC", "H1", "M", "Adaptive"])
def test_data_after_the_cut_off_changes_nothing_in_the_forecast(danish_women, model):
    later = danish_women.years > 2000
    scramble = np.where(later, np.random.default_rng(0).uniform(0.3, 3, danish_women.deaths.shape), 1)
    changed = replace(
        danish_women, deaths=danish_women.deaths * scramble, exposure=danish_women.exposure * scramble[::-1]
    )
    true, false = (
        mortdash.backtest(cells, model, [2000], judged=True).trials[2000] for cells in (danish_women, changed)
    )
    assert true.fan.equals(false.fan)
    assert (true.bic, true.warnings) == (false.bic, false.warnings)
    assert (true.scores["rate_error"] < false.scores["rate_error"]).all()


def test_judged_briefly_the_same_forecasts_carry_a_warning_and_each_keeps_one(danish_women):
    counts = set()
    for model in ("LC", "H1", "AC"):
        fully, briefly = (
            mortdash.backtest(danish_women, model, [1990, 2005], paths=100, judged=how) for how in (True, "briefly")
        )
        assert briefly.to_frame().equals(fully.to_frame())
        for cutoff, trial in fully.trials.items():
            kept = briefly.trials[cutoff].warnings
            assert len(kept) == min(len(trial.warnings), 1)
            assert set(kept) <= set(trial.warnings)
            counts.add(min(len(trial.warnings), 2))
    assert counts >= {0, 2}


def test_scores_are_those_of_a_fit_to_the_earlier_years(denmark, danish_women):
    row = (
        mortdash.backtest(danish_women, "H1", [1995, 2000]).to_frame().query("cutoff == 2000 and horizon == 7").iloc[0]
    )
    then = mortdash.project(mortdash.fit(denmark.select("female", (45, 95), (1974, 2000)), "H1"))
    now = mortdash.project(mortdash.fit(danish_women))
    errors = np.log(then.rates[2007] * danish_women.exposure[:, 33] / (danish_women.deaths[:, 33] + 0.5))
    assert [row["rate_bias"], row["rate_error"]] == pytest.approx([errors.mean(), np.sqrt((errors**2).mean())])
    assert row["life_bias"] == pytest.approx(then.life_expectancy(65, 2007) - now.life_expectancy(65, 2007))


def test_the_true_models_intervals_hold_as_often_as_they_say():
    tests = [
        mortdash.backtest(simulate(seed, (65, 79), (1961, 2010), 1e6)[0].select(), "LC", [1995, 2000, 2005], paths=300)
        for seed in range(40)
    ]
    scores = pd.concat(test.to_frame() for test in tests).query("horizon <= 5").mean()
    assert [scores["rate_held95"], scores["life_held95"]] == pytest.approx([0.95, 0.95], abs=0.04)
    assert [scores["rate_held80"], scores["life_held80"]] == pytest.approx([0.80, 0.80], abs=0.07)


def test_intervals_one_year_ahead_allow_for_the_noise_in_the_jump_off_and_the_outcome():
    tests = [
        mortdash.backtest(simulate(seed, (65, 79), (1961, 2010), 2e4)[0].select(), "LC", range(2000, 2010), paths=200)
        for seed in range(30)
    ]
    scores = pd.concat(test.to_frame() for test in tests).query("horizon == 1").mean()
    assert [scores["rate_held80"], scores["rate_held95"]] == pytest.approx([0.80, 0.95], abs=0.03)
    assert [scores["life_held80"], scores["life_held95"]] == pytest.approx([0.80, 0.95], abs=0.09)


def test_a_model_that_fits_better_and_forecasts_worse_is_named():
    cells = england_wales(ages=(0, 89), clip=3)
    ranking = ranked([mortdash.backtest(cells, model, [1987, 1992, 1997], paths=100) for model in ("LC", "H1")])
    assert (
        ranking.headline
        == "In past forecasts of death rates, LC was the most accurate, although H1 had fitted best by BIC"
    )


def test_models_are_compared_on_the_cut_offs_that_all_of_them_passed(danish_women):
    lc, h1 = (mortdash.backtest(danish_women, model, [1995, 2000, 2005], paths=100) for model in ("LC", "H1"))
    patchy = replace(h1, trials={2000: h1.trials[2000], 2005: h1.trials[2005]}, failures={1995: "It ran away."})
    ranking = ranked([lc, patchy])
    assert ranking.overall["forecasts"].tolist() == [12 + 7] * 2
    assert any("no forecast from 1995" in note for note in ranking.notes)


def test_excluded_years_are_neither_cut_offs_nor_scored(denmark):
    test = mortdash.backtest(denmark.select("male", (60, 89), exclude_years=[2005]), paths=100)
    assert 2005 not in {*test.trials, *test.to_frame()["year"]}
    with pytest.raises(InputError, match="from 1978 to 2011"):
        mortdash.backtest(denmark.select("male"), cutoffs=[2012])


def test_the_revalued_annuity_uses_the_data_up_to_the_year_before(denmark, danish_women):
    found = revalue(looking_back(danish_women, "LC", None, {}, None), Measure(60, "cohort", 0.045, "due"), 2005, 500, 0)
    then = mortdash.project(mortdash.fit(denmark.select("female", (45, 95), (1974, 2008))))
    assert found.revised[2009] == pytest.approx(then.annuity(60, 2009, 0.045, timing="due"))
    assert list(found.fan.index) == list(range(2006, 2014))


def test_a_cell_that_is_ruled_out_does_not_move_the_scores(danish_women):
    weights, deaths = danish_women.own_weights.copy(), danish_women.deaths.copy()
    weights[20, -2], deaths[20, -2] = 0, 20 * deaths[20, -2]
    sound, spoilt = (
        mortdash.backtest(cells, "LC", [2005]).to_frame()
        for cells in (danish_women, replace(danish_women, own_weights=weights, deaths=deaths))
    )
    assert spoilt["life_bias"].to_numpy() == pytest.approx(sound["life_bias"].to_numpy(), abs=0.03)
