"""The learning of an edition, on small simulated panels."""

import json

import numpy as np
import pytest

import mortdash
from mortdash.models.adaptive import EDITIONS
from mortdash.models.adaptive.fitting import fit_adaptive
from mortdash.models.adaptive.settings import Settings
from mortdash.models.catalogue import MODELS
from tests.models.editions import population
from trial import learn, world

AGES, YEARS = np.arange(101), np.arange(1950, 2025)


def panel(paces, populations=2):
    """Log rates that fall at these paces, year by year, and their precision."""
    truth = (-10 + 0.09 * AGES)[:, None] - np.cumsum([0, *paces[:-1]])
    noise = np.random.default_rng(0).normal(0, 0.02, (populations, *truth.shape))
    return truth + noise, np.full(noise.shape, 2500.0)


def test_a_forecast_from_a_cut_off_does_not_change_when_later_years_of_the_panel_do(monkeypatch):
    monkeypatch.setenv("MORTDASH_WORKERS", "1")
    values, precision = panel(np.full(44, 0.015), populations=1)
    later = YEARS[:44] > 1990

    def fans(values, precision):
        stored = json.loads(learn.as_json(learn.learned("test", values, precision, most_steps=1)))
        settings = Settings.from_json("test", stored)
        cells = (population().select(years=(1961, cutoff)) for cutoff in (1990, 1993))
        return [
            mortdash.project(fit_adaptive(one, MODELS["Adaptive"], "poisson", settings)).rate_fan(70) for one in cells
        ]

    first, second = fans(values, precision), fans(values - 0.1 * later, precision * np.where(later, 0.01, 1))
    assert first[0].equals(second[0])
    assert (second[1]["central"].iloc[-1] / first[1]["central"].iloc[-1]) < 0.99


def test_a_planted_swing_is_found_and_dies_away():
    swing = 0.005 * np.sin(2 * np.pi * (YEARS[:70] - 1950) / 28)
    lasting, found = world.vintage(*panel(0.015 + swing))
    assert lasting[8:19] == pytest.approx(0.015, abs=2 * found.lasting_doubt)
    assert found.falls[5:60] == pytest.approx(swing[5:60], abs=0.002)
    assert found.swing.period == pytest.approx(28, abs=4)
    assert np.abs(found.falls[-20:]).max() < 0.0005


def test_the_pandemic_is_passed_over_and_the_years_after_it_count():
    values, precision = panel(np.full(len(YEARS), 0.015))
    steady = world.vintage(values, precision)
    stricken = world.vintage(values + 0.2 * np.isin(YEARS, (2020, 2021, 2022)), precision)
    assert np.array_equal(stricken.lasting, steady.lasting)
    stalled = world.vintage(values + 0.015 * np.maximum(YEARS - 2019, 0), precision)
    paces = [one.lasting[15] + one.world.falls[len(YEARS) - 1] for one in (steady, stalled)]
    assert paces[1] < paces[0] - 0.002


def test_a_population_that_joins_or_leaves_does_not_move_the_mean():
    values, precision = panel(np.full(60, 0.015))
    whole = world.panel_mean(values, precision)
    values[1] += 1
    precision[1][:, :9] = precision[1][:, -2:] = 0
    assert world.panel_mean(values, precision) == pytest.approx(whole, abs=0.05)


@pytest.mark.parametrize("edition", EDITIONS)
def test_an_edition_is_never_learned_again(edition, capsys):
    with pytest.raises(SystemExit):
        learn.main([edition])
    assert "An edition never changes" in capsys.readouterr().err
